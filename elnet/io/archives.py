"""Unpacking a zip of images."""

import hashlib
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from elnet.errors import InputError, first_line
from elnet.io.cache import cache_folder
from elnet.io.files import make_folder
from elnet.io.paths import IMAGE_SUFFIXES, is_hidden

MAX_UNPACKED_GB = 10
MAX_FILES = 200_000


def unpacked(archive: Path) -> Path:
    """Return a folder in the cache that holds the archive's images, unpacking it the first time."""
    try:
        with zipfile.ZipFile(archive) as opened:
            members = _images(opened, archive)
            listing = repr([(member.filename, member.CRC) for member in members.values()])
            name = hashlib.sha256(listing.encode()).hexdigest()[:16]
            folder = cache_folder() / "archives" / name
            if not all((folder / place).is_file() for place in members):
                _extract(opened, members, folder)
    except (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{archive}: cannot be unpacked ({first_line(error)}); download it again"
        ) from error
    return folder


def _images(opened: zipfile.ZipFile, archive: Path) -> dict[Path, zipfile.ZipInfo]:
    members = opened.infolist()
    size = sum(member.file_size for member in members)
    if len(members) > MAX_FILES or size > MAX_UNPACKED_GB * 2**30:
        raise InputError(
            f"{archive}: holds over {MAX_FILES} files or {MAX_UNPACKED_GB} GB; "
            "unpack it yourself and name the folder"
        )
    images = {}
    for member in members:
        name = PureWindowsPath(member.filename)  # Either slash separates, and drives show.
        if name.anchor or ".." in name.parts or any(":" in part for part in name.parts):
            raise InputError(
                f"{archive}: its entry '{member.filename}' points outside the archive; "
                "get a clean copy"
            )
        if name.suffix.lower() in IMAGE_SUFFIXES and not any(map(is_hidden, name.parts)):
            images[Path(*name.parts)] = member
    if not images:
        raise InputError(f"{archive}: holds no images; check the path")
    return images


def _extract(opened: zipfile.ZipFile, members: dict[Path, zipfile.ZipInfo], folder: Path) -> None:
    make_folder(folder.parent)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        for place, member in members.items():
            # Written as a plain file whatever its mode says, so that no link is ever made.
            partial, final = Path(scratch, "part"), folder / place
            with opened.open(member) as source, partial.open("wb") as target:
                shutil.copyfileobj(source, target)
            final.parent.mkdir(parents=True, exist_ok=True)
            partial.replace(final)
