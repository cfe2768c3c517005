"""Finding the images that users point at."""

import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from glob import glob, has_magic
from pathlib import Path

from elnet.errors import InputError, listing

log = logging.getLogger(__name__)

# A file or a folder, as a caller may name it.
Place = str | os.PathLike[str]

RAW_SUFFIXES = frozenset({".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".pef", ".raf", ".rw2"})
IMAGE_SUFFIXES = RAW_SUFFIXES | {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp"}
# Pictures in formats that are not read.
OTHER_PICTURES = re.compile(
    r"\.(hei[cf]|avif|gif|jp2|j2k|jxl|jfif|jpe|p[bgp]m|psd|fits?|exr|raw|x3f|srw)"
)
LITTER = ("thumbs.db", "ehthumbs.db", "desktop.ini")
# Where systems keep thumbnails, deleted files and old copies, besides names that start with a dot.
SYSTEM_NAMES = re.compile(
    r"""
    @(eadir|tmp|sharebin|sharesnap) | \#(recycle|snapshot) | syno(photo|file)_thumb.*  # Synology
    | @(recycle|recently-snapshot|transcode|__thumb.*)  # QNAP
    | \$recycle\.bin | recycler | system\ volume\ information | dfsrprivate  # Windows
    | __macosx | network\ trash\ folder | temporary\ items  # macOS
    | ~snapshot | \#?recycle\ bin | trashbox | lost\+found  # other file servers
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A folder of elnet's results: the pictures in it, and a file beside them that tells it from others.
RESULTS = (
    *(("modules", "batch.json"), ("corrections", "batch.json")),
    *(("masks", "regions.csv"), ("masks", "classes.csv")),
)


def is_hidden(name: str) -> bool:
    """Whether a file or folder is the litter of an operating system, file server or archiver."""
    return name.startswith(".") or SYSTEM_NAMES.fullmatch(name) is not None


def natural_order(text: object) -> list[tuple[int, str]]:
    """A sort key under which ``cell2`` comes before ``cell10``."""
    parts = re.findall(r"(\d*)(\D*)", str(text))
    return [(int(digits or -1), letters.casefold()) for digits, letters in parts]


def words_in(name: str) -> list[str]:
    """Split ``el_imagesTrain2017`` into ``el``, ``images``, ``train`` and ``2017``."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def files_in(folder: Path) -> list[Path]:
    """List the files at any depth under ``folder``, in natural order. Links are followed."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [
            name for name in folders if not (is_hidden(name) or _loops(Path(parent, name)))
        ]
        found += [Path(parent, name) for name in names if not is_hidden(name)]
    return sorted(found, key=lambda path: (natural_order(path), path))


def _loops(folder: Path) -> bool:
    return folder.is_symlink() and any(
        above.resolve().is_relative_to(folder.resolve()) for above in folder.parents
    )


def images_in(folder: Path) -> list[Path]:
    """List the images among `files_in`."""
    return [path for path in files_in(folder) if path.suffix.lower() in IMAGE_SUFFIXES]


def warn_of_other_pictures(folder: Path) -> None:
    """Name the pictures of a dataset that are skipped for their format."""
    _warn_of_skipped(
        folder, [p for p in files_in(folder) if OTHER_PICTURES.fullmatch(p.suffix.lower())]
    )


def collect_images(
    places: Sequence[str | os.PathLike[str]], output: Path | None = None
) -> list[Path]:
    """Expand files, folders and globs into images, each once.

    A missing file stays in the list, to be reported in its turn. What a folder or a glob finds
    among elnet's own results, or those to come in ``output``, is not taken for a photo.
    """
    found: dict[Path, Path] = {}
    is_one = isinstance(places, str | os.PathLike) or not isinstance(places, Iterable)
    places = [places] if is_one else list(places)  # type: ignore[list-item]
    if not all(isinstance(place, str | os.PathLike) for place in places):
        raise InputError(
            "input: is no path of a file or a folder; give a photo to elnet.inspect_photo and "
            "cells to elnet.ExportedModel, or save an image that is in memory first"
        )
    for place in map(Path, places):
        for path in _expand(place, output):
            found.setdefault(path.resolve(), path)
    if not any(path.exists() for path in found):
        raise InputError(f"{places[0] if places else 'input'}: no such file; check the path")
    return list(found.values())


def _expand(place: Path, output: Path | None) -> list[Path]:
    if place.is_dir():
        files = files_in(place)
    elif not place.exists() and has_magic(str(place)):
        matches = map(Path, sorted(glob(str(place), recursive=True), key=natural_order))
        wanted = [match for match in matches if not _is_in_litter(match, place)]
        files = [path for match in wanted for path in (files_in(match) or [match])]
        files = [path for path in dict.fromkeys(files) if path.is_file()]
    else:
        return [place]
    files = _without_results(files, place, output)
    images = [path for path in files if path.suffix.lower() in IMAGE_SUFFIXES]
    if not images:
        raise InputError(
            f"{place}: holds no PNG, JPEG, TIFF, BMP, WebP or RAW images, other than any results "
            "of elnet's; check the path"
        )
    _warn_of_skipped(place, [path for path in files if path.suffix.lower() not in IMAGE_SUFFIXES])
    return images


def _is_in_litter(match: Path, pattern: Path) -> bool:
    """Whether a wildcard led into a system's folder. One that the pattern names is wanted."""
    return any(SYSTEM_NAMES.fullmatch(name) and name not in pattern.parts for name in match.parts)


def _without_results(files: list[Path], place: Path, output: Path | None) -> list[Path]:
    """Leave out the pictures in folders of results, unless ``place`` leads into one by name."""
    folders = {folder for path in files for folder in path.parents}
    results = {
        folder / pictures
        for folder in folders
        for pictures, sign in RESULTS
        if folder / pictures in folders and (folder / sign).exists()
    }
    results = {one for one in results if one.name not in place.parts[len(one.parts) - 1 :][:1]}
    if output is None:  # Scoring the cells of a batch is a use too.
        results -= {place / "modules"}
    coming = {output.resolve() / name for name, _ in RESULTS} if output else set()
    results |= {folder for folder in folders if folder.resolve() in coming}
    tops = {folder.parent for folder in results}
    return [
        path
        for path in files
        if results.isdisjoint(path.parents)
        and (path.suffix.lower() in IMAGE_SUFFIXES or path.parent not in tops)
    ]


def _warn_of_skipped(place: Path, skipped: Sequence[Path]) -> None:
    pictures = [path.name for path in skipped if OTHER_PICTURES.fullmatch(path.suffix.lower())]
    others = [path.name for path in skipped if path.name.lower() not in LITTER]
    if pictures:
        log.warning(
            "%s: skipped %s; save such pictures as PNG or TIFF", place, listing(pictures, 5)
        )
    if others := [name for name in others if name not in pictures]:
        log.info("%s: skipped what is no image: %s", place, listing(others, 5))


def folded(name: str) -> str:
    """Return a key for a name in any letter case and Unicode normal form."""
    return unicodedata.normalize("NFC", name).casefold()
