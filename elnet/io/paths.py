"""Finding the images that users point at."""

import os
import re
import unicodedata
from collections.abc import Sequence
from glob import glob, has_magic
from pathlib import Path, PureWindowsPath

from elnet.errors import InputError

RAW_SUFFIXES = frozenset({".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".pef", ".raf", ".rw2"})
IMAGE_SUFFIXES = RAW_SUFFIXES | {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp"}


def is_hidden(name: str) -> bool:
    """Whether a file or folder is the litter of an operating system or an archiver."""
    return name.startswith(".") or name == "__MACOSX"


def natural_order(text: object) -> list[tuple[int, str]]:
    """A sort key under which ``cell2`` comes before ``cell10``."""
    parts = re.findall(r"(\d*)(\D*)", str(text))
    return [(int(digits or -1), letters.casefold()) for digits, letters in parts]


def images_in(folder: Path) -> list[Path]:
    """List the images at any depth under ``folder``, in natural order."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not is_hidden(name)]
        found += [
            Path(parent, name)
            for name in names
            if Path(name).suffix.lower() in IMAGE_SUFFIXES and not is_hidden(name)
        ]
    return sorted(found, key=lambda path: (natural_order(path), path))


def collect_images(
    places: Sequence[str | os.PathLike[str]], output: Path | None = None
) -> list[Path]:
    """Expand files, folders and globs into images, each once.

    A missing file stays in the list, to be reported in its turn. What a folder or a glob finds
    under ``output`` is left out, so that results are not taken for photos.
    """
    found: dict[Path, Path] = {}
    places = [places] if isinstance(places, str | os.PathLike) else places
    for place in map(Path, places):
        for path in _expand(place, output):
            found.setdefault(path.resolve(), path)
    if not any(path.exists() for path in found):
        raise InputError(f"{places[0] if places else 'input'}: no such file; check the path")
    return list(found.values())


def _expand(place: Path, output: Path | None) -> list[Path]:
    if place.is_dir():
        images = images_in(place)
    elif not place.exists() and has_magic(str(place)):
        matches = map(Path, sorted(glob(str(place), recursive=True), key=natural_order))
        images = [path for match in matches for path in (images_in(match) or [match])]
        images = [path for path in images if path.suffix.lower() in IMAGE_SUFFIXES]
    else:
        return [place]
    if output is not None:
        results = [output.resolve() / name for name in ("modules", "masks")]
        images = [path for path in images if set(results).isdisjoint(path.resolve().parents)]
    if not images:
        raise InputError(f"{place}: holds no PNG, JPEG, TIFF, BMP or RAW images; check the path")
    return images


class ImageLocator:
    """Resolves the image paths of a table, which may have been written on another computer.

    Either slash separates, and letter case and Unicode normal form are ignored when there is no
    exact match. An absolute path that does not exist here is looked for under ``root`` by its
    longest matching tail.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, written: str) -> Path | None:
        """Return the one file that ``written`` means, or None."""
        if os.path.isfile(self.root / written):
            return self.root / written
        path = PureWindowsPath(written)
        if not path.anchor:
            return self._descend(self.root, path.parts)
        tails = (path.parts[start:] for start in range(1, len(path.parts)))
        candidates = (self._descend(self.root, tail) for tail in tails)
        return self._descend(Path("/"), path.parts[1:]) or next(filter(None, candidates), None)

    def _descend(self, place: Path, parts: tuple[str, ...]) -> Path | None:
        for part in parts:
            exact = os.path.exists(place / part)
            matches = [part] if exact else self._listing(place).get(_folded(part), [])
            if len(matches) != 1:
                return None
            place = place / matches[0]
        return place if place.is_file() else None

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            self._listings[folder] = {}
            readable = folder.is_dir() and os.access(folder, os.R_OK)
            for name in os.listdir(folder) if readable else []:
                self._listings[folder].setdefault(_folded(name), []).append(name)
        return self._listings[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
