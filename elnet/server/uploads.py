"""Receiving a file: straight to disk, within limits, and under a name that leads nowhere else."""

import re
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import BinaryIO

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from elnet.errors import InputError
from elnet.io.images.decoders import MAX_PIXELS, is_too_large
from elnet.io.scratch import ScratchFile
from elnet.server.limits import MEGABYTE, allow_body

# Holds an uncompressed 16-bit grey frame of MAX_PIXELS.
MAX_UPLOAD_BYTES = 250 * MEGABYTE
MAX_FIELDS = 32
MAX_FIELD_BYTES = 4096
# File systems allow 255 bytes, and the names of a photo's results add to its own.
MAX_STEM_BYTES = 150
MAX_SUFFIX_BYTES = 10

PHOTO = "photo"
UNSAFE_CHARACTERS = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')


@dataclass(frozen=True)
class Upload:
    """A file on disk under its `safe_name`, and the other fields of its form.

    ``given_name`` is what the client called it, folders included, and is not safe as a path.
    """

    path: Path
    given_name: str
    fields: dict[str, str]


@asynccontextmanager
async def received(
    request: Request, field: str = PHOTO, within: Path | None = None, limit: int = MAX_UPLOAD_BYTES
) -> AsyncIterator[Upload]:
    """Receive a form with one file in ``field``. It is deleted afterwards, unless it was moved.

    It lies in a hidden folder in ``within``, or else in the system's temporary folder. An
    `InputError` from the block names the file without that folder.
    """
    allow_body(request.scope, limit)
    with _temporary_folder(within) as folder:
        upload = await _Form(field, folder).read(request)
        await _check_pixels(upload.path)
        try:
            yield upload
        except InputError as error:
            raise InputError(str(error).replace(str(upload.path), upload.path.name)) from error


@contextmanager
def _temporary_folder(within: Path | None) -> Iterator[Path]:
    if within is not None:
        with TemporaryDirectory(prefix=".upload-", dir=within) as folder:
            yield Path(folder)
        return
    with closing(ScratchFile()) as scratch:  # Even a killed server leaves no photo for long.
        scratch.path.mkdir()
        yield scratch.path


async def _check_pixels(photo: Path) -> None:
    """Refuse with 413 a photo whose header states too many pixels."""
    if await run_in_threadpool(is_too_large, photo):
        raise HTTPException(
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
            f"{photo.name}: larger than {MAX_PIXELS // 10**6} megapixels; scale it down",
        )


def safe_name(given: str) -> str:
    """Return the last part of a client's file name, as a plain file's name on any system."""
    last = re.split(r"[/\\]", given)[-1]
    name = Path(UNSAFE_CHARACTERS.sub("_", last).strip(". ") or PHOTO)
    safe = _cut(name.stem, MAX_STEM_BYTES) + _cut(name.suffix, MAX_SUFFIX_BYTES)
    return f"_{safe}" if PureWindowsPath(safe).is_reserved() else safe


def _cut(text: str, size: int) -> str:
    return text.encode(errors="replace")[:size].decode(errors="ignore")


class _Form:
    """Takes a form's parts as they arrive. Starlette's own would hold or copy the photo."""

    def __init__(self, field: str, folder: Path) -> None:
        self._field, self._folder = field, folder
        self._advice = f"send multipart/form-data with one file in the field {field}"
        self._path: Path | None = None
        self._given_name = ""
        self._file: BinaryIO | None = None
        self._fields: dict[str, bytearray] = {}
        self._name = ""
        self._headers: list[tuple[bytearray, bytearray]] = []
        self._is_whole = False

    async def read(self, request: Request) -> Upload:
        kind, options = parse_options_header(request.headers.get("content-type"))
        if kind.lower() == b"multipart/form-data" and options.get(b"boundary"):
            try:
                parser = self._parser(options[b"boundary"])
                async for chunk in request.stream():
                    parser.write(chunk)
            except FormParserError as error:
                raise InputError(f"the form cannot be read; {self._advice}") from error
            finally:
                self._close()
        return self._upload()

    def _parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_begin": lambda: self._headers.append((bytearray(), bytearray())),
                "on_header_field": lambda data, i, j: self._headers[-1][0].extend(data[i:j]),
                "on_header_value": lambda data, i, j: self._headers[-1][1].extend(data[i:j]),
                "on_headers_finished": self._begin_part,
                "on_part_data": lambda data, i, j: self._add(data[i:j]),
                "on_part_end": self._close,
                "on_end": self._end,
            },
        )

    def _upload(self) -> Upload:
        if self._path is None:
            raise InputError(f"{self._field}: is missing; {self._advice}")
        if not self._is_whole:
            raise InputError(f"{self._path.name}: the upload was cut short; send it again")
        fields = {name: text.decode(errors="replace") for name, text in self._fields.items()}
        return Upload(self._path, self._given_name, fields)

    def _close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _begin_part(self) -> None:
        headers = {bytes(name).lower(): bytes(value) for name, value in self._headers}
        self._headers.clear()
        _, options = parse_options_header(headers.get(b"content-disposition"))
        self._name = options.get(b"name", b"").decode(errors="replace")
        if self._name in self._fields or (self._name == self._field and self._path):
            raise InputError(f"{self._name}: is in the form twice; send one in each request")
        if self._name == self._field:
            self._given_name = options.get(b"filename", b"").decode(errors="replace")
            self._path = self._folder / safe_name(self._given_name)
            self._file = self._path.open("xb")
        elif len(self._fields) < MAX_FIELDS and not options.get(b"filename"):
            self._fields[self._name] = bytearray()
        else:
            raise InputError(f"{self._name}: was not expected; {self._advice}")

    def _add(self, data: bytes) -> None:
        if self._file:
            self._file.write(data)
        elif len(self._fields[self._name]) + len(data) <= MAX_FIELD_BYTES:
            self._fields[self._name].extend(data)
        else:
            raise InputError(f"{self._name}: is longer than {MAX_FIELD_BYTES} bytes; shorten it")

    def _end(self) -> None:
        self._is_whole = True
