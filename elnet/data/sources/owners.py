"""Which cell a mask or an annotation belongs to, where many have the same name."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from elnet.class_names import means_sound
from elnet.data.cell_folders import MASK_ENDING, is_generic
from elnet.data.subsets import subset_in
from elnet.errors import InputError
from elnet.io.annotations import Entry
from elnet.io.paths import IMAGE_SUFFIXES, folded
from elnet.io.uploads import before_upload, served_path


class Owners:
    """The ``cells`` under ``root``, for the files of marks under ``place``."""

    def __init__(self, root: Path, cells: Sequence[Path], place: Path) -> None:
        self._root, self._place = root, place
        self._by_stem: dict[str, list[Path]] = {}
        self._by_upload: dict[str, list[Path]] = {}
        for cell in cells:
            self._by_stem.setdefault(folded(cell.stem), []).append(cell)
            self._by_upload.setdefault(before_upload(cell.stem), []).append(cell)

    def has_namesake(self, file: Path) -> bool:
        """Whether any cell is named as a file is."""
        return bool(self._named(file.stem))

    def find(self, written: str) -> Path | None:
        """Return the one cell that a line of a list means."""
        matches = self._matches(written, (), "")
        return matches[0] if len(matches) == 1 else None

    def of_file(self, file: Path) -> Path:
        """Return the cell of a file that is named after it, and lies in like folders."""
        return self.of_entry(Entry(f"{file.stem}.png", None), file, "")

    def of_entry(self, entry: Entry, file: Path, subset: str) -> Path:
        """Return the cell that ``file`` has an entry for."""
        top = self._root if file.is_relative_to(self._root) else self._place
        folders, subset = file.parent.relative_to(top).parts, subset_in([entry.subset]) or subset
        matches = self._matches(entry.image, folders, subset)
        matches = matches or self._matches(entry.other_name, folders, subset)
        if len(matches) != 1:
            raise InputError(
                f"{file}: marks '{PureWindowsPath(entry.image).stem}', and {len(matches)} images "
                "under data.root have that name; make it one"
            )
        return matches[0]

    def _named(self, stem: str) -> list[Path]:
        exact = self._by_stem.get(folded(stem)) or self._by_stem.get(
            folded(MASK_ENDING.sub("", stem))
        )
        return exact or self._by_upload.get(before_upload(stem), [])

    def _matches(self, written: str, folders: Sequence[str], subset: str) -> list[Path]:
        """Return the namesakes whose folders are most like those of the marks."""
        path = PureWindowsPath(served_path(written) or written)
        has_suffix = path.suffix.lower() in {*IMAGE_SUFFIXES, ".xml"}
        cells = self._named(path.stem if has_suffix else path.name) if written else []
        if len(cells) < 2:
            return cells
        around = [*folders, *path.parent.parts]
        subset, names = subset or subset_in(around), {folded(name) for name in around}

        def likeness(cell: Path) -> tuple[int, ...]:
            own = cell.parent.relative_to(self._root).parts
            telling = {folded(name) for name in own if not is_generic(name)}
            return (
                subset_in(own) == subset,
                len(telling & names),
                own == tuple(folders),
                not any(map(means_sound, own)),  # anomalib numbers each class's images from 0.
                -len(telling - names),
                folded(cell.name) == folded(path.name),
            )

        best = max(map(likeness, cells))
        return [cell for cell in cells if likeness(cell) == best]
