"""PNG files, packed by libdeflate: a photo has hundreds, and libpng takes over twice as long."""

import struct
import zlib

import imagecodecs
import numpy as np

MAGIC = b"\x89PNG\r\n\x1a\n"
GREY, INDEXED = 0, 3
# The filter that stores each byte less the one above it.
UP = 2
NEEDED = (b"IHDR", b"PLTE", b"IDAT")


def encode_png(pixels: np.ndarray, palette: bytes = b"") -> bytes:
    """Encode ``(height, width)`` uint8 or uint16: grey, or as indices into RGB triples."""
    height, width = pixels.shape
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).view(np.uint8)
    filtered = np.empty((height, 1 + rows.shape[1]), dtype=np.uint8)
    filtered[:, 0], filtered[0, 1:] = UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    kind = INDEXED if palette else GREY
    header = struct.pack(">IIBBBBB", width, height, 8 * pixels.itemsize, kind, 0, 0, 0)
    # On the long runs of a mask, zlib-ng is quicker still.
    pack = imagecodecs.zlibng_encode if palette else imagecodecs.deflate_encode
    chunks = [(b"IHDR", header), *[(b"PLTE", palette)] * bool(palette)]
    chunks += [(b"IDAT", bytes(pack(filtered.tobytes(), level=1))), (b"IEND", b"")]
    return MAGIC + b"".join(_chunk(name + content) for name, content in chunks)


def _chunk(named: bytes) -> bytes:
    checksum = imagecodecs.zlibng_crc32(named)
    return struct.pack(">I", len(named) - 4) + named + struct.pack(">I", checksum)


def check_png(content: bytes) -> None:
    """Raise `ValueError` if a chunk that the picture needs fails its checksum, as Pillow won't."""
    view, start = memoryview(content), len(MAGIC)
    while start + 8 <= len(content):
        length, name = struct.unpack_from(">I4s", content, start)
        if name == b"IEND":
            return
        end = start + 8 + length
        checksum = view[end : end + 4]
        if name in NEEDED and zlib.crc32(view[start + 4 : end]) != int.from_bytes(checksum):
            raise ValueError(
                "part of its picture is corrupt" if len(checksum) == 4 else "the file is cut short"
            )
        start = end + 4
