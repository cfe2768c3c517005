"""Following the image paths in a table."""

import os
from functools import cached_property
from pathlib import Path, PureWindowsPath

from elnet.io.paths import folded, images_in
from elnet.io.uploaded_names import before_upload, served_path, unescaped


class ImageLocator:
    """Resolves the image paths of a table, which may have been written on another computer.

    Either slash separates, and letter case and Unicode normal form are ignored when there is no
    exact match, as are escapes such as ``%20``. An absolute path that does not exist here is looked
    for under ``root`` by its longest matching tail, and an upload to Label Studio by its old name.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, written: str) -> Path | None:
        """Return the one file that ``written`` means, or None."""
        if os.path.isfile(self.root / written):
            return self.root / written
        if (served := served_path(written)) is None:
            spellings = (written, unescaped(written), unescaped(written.replace("+", " ")))
            return next(filter(None, map(self._as_written, dict.fromkeys(spellings))), None)
        namesakes = self._uploads.get(before_upload(PureWindowsPath(served).name), [])
        found = self._as_written(written) or self._as_written(f"/{served}")
        return found or (namesakes[0] if len(namesakes) == 1 else None)

    @cached_property
    def _uploads(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for path in images_in(self.root):
            found.setdefault(before_upload(path.name), []).append(path)
        return found

    def _as_written(self, written: str) -> Path | None:
        path = PureWindowsPath(written)
        if not path.anchor:
            return self._descend(self.root, path.parts)
        tails = (path.parts[start:] for start in range(1, len(path.parts)))
        candidates = (self._descend(self.root, tail) for tail in tails)
        return self._descend(Path("/"), path.parts[1:]) or next(filter(None, candidates), None)

    def _descend(self, place: Path, parts: tuple[str, ...]) -> Path | None:
        for part in parts:
            exact = os.path.exists(place / part)
            matches = [part] if exact else self._listing(place).get(folded(part), [])
            if len(matches) != 1:
                return None
            place = place / matches[0]
        return place if place.is_file() else None

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            self._listings[folder] = {}
            readable = folder.is_dir() and os.access(folder, os.R_OK)
            for name in os.listdir(folder) if readable else []:
                self._listings[folder].setdefault(folded(name), []).append(name)
        return self._listings[folder]
