"""Files that appear whole or not at all, and the versions of stored formats."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from elnet.errors import OUT_OF_MEMORY, InputError, first_line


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
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` once the block has finished."""
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        if not os.path.isdir(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        os.replace(temporary, path)
    except BaseException as error:
        with suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            raise unwritable(path, error) from error
        raise


@contextmanager
def set_aside(paths: Sequence[Path]) -> Iterator[None]:
    """Move files and folders out of the way. They are deleted only if the block finishes."""
    moved: dict[Path, Path] = {}
    try:
        for path in paths:
            moved[path] = path.rename(path.with_name(f".{path.name}.{uuid.uuid4().hex[:6]}.old"))
        yield
    except BaseException:
        for path, hidden in moved.items():
            _delete(path)
            hidden.rename(path)
        raise
    for hidden in moved.values():
        _delete(hidden)


def _delete(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    """Create a folder for results, so that a bad place is found before the work is done."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


def refuse_existing(path: Path, overwrite: bool) -> None:
    """Protect a result that is already at ``path``."""
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists; choose another output or pass --overwrite")


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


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
        raise InputError(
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
        raise InputError(f"{path}: is not {what} written by elnet; check the path")
    if version > supported:
        raise InputError(
            f"{path}: has format version {version} and this elnet reads up to {supported}; "
            "upgrade elnet"
        )
    return dict(content)


def unwritable(path: Path, error: OSError) -> InputError:
    """Return the error for a place that the system would not write to."""
    cause = error.strerror or first_line(error)
    return InputError(f"{path}: cannot be written ({cause}); choose another place")
