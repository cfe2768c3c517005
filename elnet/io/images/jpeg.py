"""JPEG files, which have no checksum: libjpeg only warns of damage, and paints on."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import simplejpeg

from elnet.io.images.jpeg_tears import is_torn

START, END = b"\xff\xd8", b"\xff\xd9"
MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")
PROGRESSIVE_FRAME, CODE_TABLES, SCAN, FIRST_METADATA = 0xC2, 0xC4, 0xDA, 0xE0
# What a scan's header ends with, unless the file is progressive. Some phones write zeros.
ALL_COEFFICIENTS = b"\x00\x3f\x00"
DAMAGE = re.compile(r"Corrupt JPEG|Premature end|Inconsistent progression")
LEFT_OVER = re.compile(r"(\d+) extraneous bytes before marker 0xd9")
# Cameras leave a few stray bytes after the picture. More than this is a lost part of it.
MAX_STRAY_BYTES, MAX_STRAY_BYTES_PROGRESSIVE = 1024, 128
# libjpeg does not count as left over the bytes that it had read ahead.
READ_AHEAD = 16
# No picture's detail is coded as this many zero bytes. A progressive one's may have 125.
ZERO_RUN, ZERO_RUN_PROGRESSIVE = 16, 128
# Stray bytes do not repeat this many of the picture's by chance.
ECHO = 4
DAMAGED = "part of its picture is corrupt"


@dataclass(frozen=True)
class Decoded:
    """A JPEG's ``(height, width, channels)`` pixels, or else libjpeg's first complaint."""

    pixels: np.ndarray | None = None
    complaint: str = ""


@dataclass(frozen=True)
class Segment:
    """A marker with its parameters, and the coded picture that follows it if it is a scan's."""

    header: bytes
    data: bytes

    @property
    def kind(self) -> int:
        """The marker's code."""
        return self.header[1]


def checked_grey(content: bytes) -> np.ndarray | None:
    """Decode a JPEG as grey. Returns None for one that shows no damage, but needs a laxer decoder.

    Raises:
        ValueError: the picture's data is damaged or cut short.
    """
    decoded = as_it_is = _decode(content)
    if decoded.complaint:
        # Only the first warning is reported, so a harmless one in the header could hide damage.
        decoded = _decode(content := _without_quirks(content))
        if left_over := LEFT_OVER.search(decoded.complaint):
            decoded = _decode(content := _without_stray_bytes(content, int(left_over[1])))
        if DAMAGE.search(decoded.complaint):
            raise ValueError(DAMAGED)
    if decoded.pixels is not None and (_is_zeroed(content) or is_torn(decoded.pixels[..., 0])):
        raise ValueError(DAMAGED)
    return None if as_it_is.pixels is None else as_it_is.pixels[..., 0]


def _decode(content: bytes, colours: str = "GRAY") -> Decoded:
    try:
        return Decoded(simplejpeg.decode_jpeg(content, colours, strict=True))
    except ValueError as error:
        return Decoded(complaint=str(error))


def _segments(content: bytes) -> Iterator[Segment]:
    """Yield what the first picture is made of, without metadata or bytes that belong to nothing."""
    marker = MARKER.search(content)
    while marker and marker[0] != END:
        start, kind = marker.start(), marker[0][1]
        end = start + 2 + int.from_bytes(content[start + 2 : start + 4])
        marker = MARKER.search(content, end)
        if kind == SCAN and not marker:
            raise ValueError("the file is cut short")
        if marker and kind < FIRST_METADATA:
            yield Segment(content[start:end], content[end : marker.start()] * (kind == SCAN))


def _is_progressive(segments: list[Segment]) -> bool:
    return any(segment.kind == PROGRESSIVE_FRAME for segment in segments)


def _without_quirks(content: bytes) -> bytes:
    segments = list(_segments(content))
    is_sequential = not _is_progressive(segments)
    parts = [
        (one.header[:-3] + ALL_COEFFICIENTS if one.data and is_sequential else one.header)
        + one.data.rstrip(b"\xff")
        for one in segments
    ]
    return b"".join([START, *parts, END])


def _without_stray_bytes(content: bytes, left_over: int) -> bytes:
    """Drop stray bytes after a whole picture, but not the data that a damaged one left unread."""
    data = content.removesuffix(END)
    if data.endswith(b"\0"):
        unpadded = data.rstrip(b"\0")
        unpadded += b"\0" * unpadded.endswith(b"\xff") + END
        if not _decode(unpadded).complaint:
            return unpadded
    if left_over > MAX_STRAY_BYTES:
        return content
    latest = len(data) - left_over
    length = bisect_left(
        range(latest),
        True,
        lo=max(0, latest - READ_AHEAD),
        key=lambda end: "premature" not in _decode(data[:end] + END).complaint,
    )
    if _is_progressive(list(_segments(content))):  # Its last bits need not show in the picture.
        is_whole = left_over <= MAX_STRAY_BYTES_PROGRESSIVE
    else:
        is_whole = _ends_as_written(data[:length]) and not _goes_on(data[:length], data[length:])
    return data[:length] + END if is_whole else content


def _ends_as_written(data: bytes) -> bool:
    """Whether the bits that the last byte has to spare are ones, as an encoder fills them.

    If its last zero is a spare bit, then setting that bit changes nothing in the picture.
    """
    if data.endswith(b"\xff\0"):  # How a byte of ones is stored.
        return True
    changed = data[-1] | (data[-1] + 1)
    ending = b"\xff\0" if changed >= 0xFF else bytes([changed])
    before, after = (_decode(one + END, "RGB").pixels for one in (data, data[:-1] + ending))
    return before is not None and (after is None or not np.array_equal(before, after))


def _goes_on(data: bytes, rest: bytes) -> bool:
    """Whether the rest repeats bytes from the end of the data, as a dark background's code does."""
    last = data[-MAX_STRAY_BYTES:]
    return any(rest[start : start + ECHO] in last for start in range(len(rest) - ECHO + 1))


def _is_zeroed(content: bytes) -> bool:
    """Whether a scan has a run of zeros that cannot stand for an even area of the picture."""
    segments = list(_segments(content))
    if _is_progressive(segments):
        details = [one.data for one in segments if one.data and one.header[-3] > 0]
        return any(bytes(ZERO_RUN_PROGRESSIVE) in data for data in details)
    tables = b"".join(one.header[4:] for one in segments if one.kind == CODE_TABLES)
    if not tables or _zeros_may_be_even(tables):
        return False
    return any(bytes(ZERO_RUN) in one.data for one in segments)


def _zeros_may_be_even(tables: bytes) -> bool:
    """Whether, in every table for a block's detail, the code of zeros says that it has none.

    A table is a byte for its use, 16 counts of codes by length, and the meaning of each code.
    """
    while len(tables) > 17:
        is_for_detail, meaning_of_zeros = tables[0] >> 4, tables[17]
        if is_for_detail and meaning_of_zeros:
            return False
        tables = tables[17 + sum(tables[1:17]) :]
    return True
