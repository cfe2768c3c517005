"""Which cell a mask or an annotation belongs to, where many have the same name."""

from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath

from elnet.data.cell_folders import MASK_ENDING, is_generic, own_folders, part_in
from elnet.errors import InputError, listing
from elnet.io.paths import IMAGE_SUFFIXES, folded
from elnet.io.uploaded_names import before_upload, plain_name, served_path, unescaped
from elnet.tasks.class_names import means_sound

# What a name and its cell's may have in common, from the strictest to the loosest.
_KEYS: tuple[Callable[[str], str], ...] = (
    folded,
    plain_name,
    before_upload,
    lambda name: before_upload(unescaped(name)),
    lambda name: before_upload(plain_name(name)),
)
_SUFFIXES = IMAGE_SUFFIXES | {".xml", ".json"}


class Owners:
    """The ``cells`` under ``root``, for the files of marks under ``place``."""

    def __init__(self, root: Path, cells: Sequence[Path], place: Path) -> None:
        self._root, self._place = root, place
        self._by_key: list[dict[str, list[Path]]] = [{} for _ in _KEYS]
        for key, named in zip(_KEYS, self._by_key, strict=True):
            for cell in cells:
                named.setdefault(key(cell.stem), []).append(cell)
        self._names_repeat = len({folded(cell.stem) for cell in cells}) < len(cells)
        one_per_folder = {cell.parent: cell for cell in cells}.values()
        self._parts = {part_in(self._folders(cell)) for cell in one_per_folder} - {""}
        self._groups = {folded(one) for cell in one_per_folder for one in own_folders(cell, root)}

    def has_namesake(self, file: Path) -> bool:
        """Whether any cell is named as a file is."""
        return bool(self._named(file.stem))

    def find(self, written: str) -> Path | None:
        """Return the one cell that a line of a list means."""
        matches = self._matches(written, (), "")
        return matches[0] if len(matches) == 1 else None

    def of_file(self, file: Path) -> Path | None:
        """Return the cell of a file that is named after it, and lies in like folders."""
        return self.of_name(f"{file.stem}.png", file, "")

    def of_name(self, written: str, file: Path, subset: str) -> Path | None:
        """Return the cell that ``file`` calls ``written``, or None if it is missing."""
        matches = self.candidates(written, file, subset)
        if len(matches) > 1:
            raise InputError(
                f"{file}: marks '{PureWindowsPath(written).stem}', and {len(matches)} images under "
                f"data.root have that name ({listing(matches, 2)}); make it one"
            )
        return next(iter(matches), None)

    def candidates(self, written: str, file: Path, subset: str) -> list[Path]:
        """Return the cells that ``file`` may mean by ``written``."""
        folders = self._folders(file)
        for spelling in dict.fromkeys((written, unescaped(written))):  # A slash may be escaped.
            above = PureWindowsPath(spelling).parent.parts
            matches = self._matches(spelling, folders, subset)
            if own := [one for one in matches if self._may_own(one, folders, above, subset)]:
                return own
        return []

    def _may_own(
        self, cell: Path, folders: Sequence[str], written: Sequence[str], subset: str
    ) -> bool:
        """Keep the marks of a missing cell from its namesake in another part or module."""
        if not self._names_repeat:
            return True
        parts = {subset, part_in(folders), part_in(written)} & self._parts
        groups = {*map(folded, (*folders, *written))} & self._groups
        own_part = part_in(self._folders(cell))
        own_groups = set(map(folded, own_folders(cell, self._root)))
        in_other_part = parts and own_part and own_part not in parts
        return not (in_other_part or (groups and own_groups and groups.isdisjoint(own_groups)))

    def _folders(self, file: Path) -> tuple[str, ...]:
        top = self._root if file.is_relative_to(self._root) else self._place
        return file.parent.relative_to(top).parts

    def _named(self, stem: str) -> list[Path]:
        bare = MASK_ENDING.sub("", stem)
        stems = dict.fromkeys((stem, bare, _without_suffix(bare)))  # As in ``c0.jpg.txt``.
        pairs = zip(_KEYS, self._by_key, strict=True)
        return next(
            filter(None, (named.get(key(one)) for key, named in pairs for one in stems)), []
        )

    def _matches(self, written: str, folders: Sequence[str], subset: str) -> list[Path]:
        """Return the namesakes whose folders are most like those of the marks."""
        path = PureWindowsPath(served_path(written) or written)
        cells = self._named(_without_suffix(path.name)) if written else []
        if len(cells) < 2:
            return cells
        around = [*folders, *path.parent.parts]
        subset, names = subset or part_in(around), {folded(name) for name in around}

        def likeness(cell: Path) -> tuple[int, ...]:
            own = self._folders(cell)
            telling = {folded(name) for name in own if not is_generic(name)}
            return (
                part_in(own) == subset,
                len(telling & names),
                own == tuple(folders),
                not any(map(means_sound, own)),  # anomalib numbers each class's images from 0.
                -len(telling - names),
                folded(cell.name) == folded(path.name),
            )

        best = max(map(likeness, cells))
        return [cell for cell in cells if likeness(cell) == best]


def _without_suffix(name: str) -> str:
    stem, dot, suffix = name.rpartition(".")
    return stem if f"{dot}{suffix}".lower() in _SUFFIXES else name
