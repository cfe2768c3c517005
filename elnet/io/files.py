"""Files that appear whole or not at all, and the versions of stored formats."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from elnet.errors import OUT_OF_MEMORY, InputError, first_line

# Windows' codes for a file that another program has open, or has locked a part of.
IN_USE_ON_WINDOWS = (32, 33)


class UnwritableError(InputError):
    """The system would not write a file. That is no fault of the input, so a batch stops."""


class DamagedError(InputError):
    """A file that elnet stored is no longer what it wrote."""


@contextmanager
def reading(path: Path, failure: str, way_out: str) -> Iterator[None]:
    """Put into one line whatever a library raises on a bad file, as each has its own exceptions."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{path}: {OUT_OF_MEMORY}") from error
    except Exception as error:
        cause = f"no {error}" if isinstance(error, KeyError) else first_line(error)
        raise InputError(f"{path}: {failure} ({cause}); {way_out}") from error


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Put into one line why the system would not write, move or delete ``path``."""
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from error


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` once the block has finished."""
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        with writing(path):
            if not os.path.isdir(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def remove_leftovers(folder: Path) -> None:
    """Delete the temporary files that a killed `atomic_path` left in a folder that is locked."""
    for path in folder.glob(f".{'[0-9a-f]' * 12}.part"):
        with suppress(OSError):
            path.unlink()


@contextmanager
def set_aside(paths: Sequence[Path]) -> Iterator[None]:
    """Move files and folders out of the way. They are deleted only if the block finishes."""
    moved: dict[Path, Path] = {}
    try:
        for path in paths:
            with writing(path):
                hidden = path.with_name(f".{path.name}.{uuid.uuid4().hex[:6]}.old")
                moved[path] = path.rename(hidden)
        yield
    except BaseException:
        for path, hidden in moved.items():
            with writing(path):
                _delete(path)
                hidden.rename(path)
        raise
    for hidden in moved.values():
        with suppress(OSError):  # It is out of the way, which is all that matters.
            _delete(hidden)


def _delete(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    """Create a folder for results, so that a bad place is found before the work is done."""
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)


def refuse_locked(paths: Iterable[Path]) -> None:
    """Stop before the work is done if a result cannot be replaced, as when Excel has it open."""
    for path in paths:
        if os.name == "nt" and path.is_file():  # Elsewhere an open file can be replaced.
            with writing(path):
                path.open("r+b").close()


def refuse_existing(path: Path, overwrite: bool) -> None:
    """Protect a result that is already at ``path``."""
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists; choose another output or pass --overwrite")


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_into_draft(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Write many files by their names, in half the time that `write_bytes` takes.

    None is written atomically, so ``folder`` must be one that nobody reads until it is whole.
    """
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files:
            with open(os.path.join(folder, name), "wb") as file:
                file.write(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode(errors="replace"))


def write_json(path: Path, content: Mapping[str, Any], indent: int | None = 2) -> None:
    """Write strict JSON atomically."""
    write_text(path, json.dumps(content, indent=indent, allow_nan=False) + "\n")


def read_json(path: Path, what: str, supported: int) -> dict[str, Any]:
    """Read a versioned JSON file that elnet wrote; ``what`` names it in errors."""
    try:
        content = _parsed(path.read_bytes())
    except (OSError, ValueError) as error:
        raise (InputError if isinstance(error, OSError) else DamagedError)(
            f"{path}: cannot be read as {what} ({first_line(error)}); check the path"
        ) from error
    return check_version(content, path, what, supported)


def _parsed(content: bytes) -> Any:
    try:
        return from_json(content)  # Twice as quick, for thousands of records.
    except ValueError:  # It takes neither a byte order mark nor a file name that is no Unicode.
        return json.loads(content)


def check_version(content: Any, path: Path, what: str, supported: int) -> dict[str, Any]:
    """Return stored ``content`` if this release understands its ``format_version``."""
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise DamagedError(f"{path}: is not {what} written by elnet; check the path")
    if version > supported:
        raise InputError(
            f"{path}: has format version {version} and this elnet reads up to {supported}; "
            "upgrade elnet"
        )
    return dict(content)


def unwritable(path: Path, error: OSError) -> UnwritableError:
    """Return the error for a place that the system would not write to."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        way_out = "make room on the disk, and run the command again"
    elif getattr(error, "winerror", None) in IN_USE_ON_WINDOWS or error.errno == errno.EBUSY:
        way_out = "close the program that has it open, and run the command again"
    elif isinstance(error, PermissionError) and os.path.exists(path):
        way_out = "close it if it is open in another program, or choose another place"
    else:
        way_out = "choose another place"
    cause = error.strerror or first_line(error)
    return UnwritableError(f"{path}: cannot be written ({cause}); {way_out}")
