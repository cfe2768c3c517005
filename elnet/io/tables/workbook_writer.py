"""Workbooks of any length, written in seconds and with flat memory.

The rows are streamed into the file as XML. Given a large site's four million values one by one,
openpyxl or XlsxWriter would take half a minute.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape
from itertools import chain, islice
from numbers import Real
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from elnet.io.files import atomic_path
from elnet.io.tables import workbook_parts

# Excel's limits: a sheet's rows below its header, and a cell's characters.
MAX_ROWS, MAX_CHARACTERS = 2**20 - 1, 2**15 - 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads _x0041_ as the letter A, unless its first underscore is written in that way too.
CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
EMPTY = "<c/>"
MIN_WIDTH = 9
# The quickest level, as compressing takes longer than all the rest.
COMPRESSION = 1


@dataclass(frozen=True)
class Sheet:
    """A table of ``length`` rows, each a sequence of what `entry` returns.

    Attributes:
        widths: in characters, by header, of the columns that are wider than their header.
        is_filtered: whether the header has buttons to sort and filter.
    """

    name: str
    header: Sequence[str]
    rows: Iterable[Iterable[str]]
    length: int
    widths: dict[str, int]
    is_filtered: bool = True


def entry(value: object) -> str:
    """Return a cell's XML. Text stays text, even if it looks like a formula or a number."""
    if isinstance(value, str):
        return _text(value) if value else EMPTY
    if isinstance(value, Real) and math.isfinite(value):
        return f"<c><v>{float(value):.15g}</v></c>"
    return EMPTY


@lru_cache(maxsize=4096)
def number_entry(written: str) -> str:
    """Return the XML for a field of a CSV file's column of numbers."""
    try:
        return f"<c><v>{written}</v></c>" if math.isfinite(float(written)) else EMPTY
    except ValueError:
        return entry(written)


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write the sheets atomically. One that is too long for Excel goes on in further sheets."""
    parts = [part for sheet in sheets for part in _within_limit(sheet)]
    others = workbook_parts.other_files({part.name: _filtered(part) for part in parts})
    with (
        atomic_path(path) as temporary,
        ZipFile(temporary, "w", ZIP_DEFLATED, compresslevel=COMPRESSION) as archive,
    ):
        for name, content in others.items():
            with archive.open(name, "w") as file:
                file.write(content.encode())
        for number, part in enumerate(parts, start=1):
            with archive.open(workbook_parts.sheet_file(number), "w") as file:
                _write_sheet(file, part)


def _legal(text: str) -> str:
    return NOT_IN_XML.sub("\ufffd", text[:MAX_CHARACTERS])


def _text(text: str, style: str = "") -> str:
    content = escape(CHARACTER_CODE.sub("_x005F_", _legal(text)), quote=False)
    return f'<c{style} t="inlineStr"><is><t xml:space="preserve">{content}</t></is></c>'


def _within_limit(sheet: Sheet) -> Iterator[Sheet]:
    rows = iter(sheet.rows)
    for number, start in enumerate(range(0, max(sheet.length, 1), MAX_ROWS), start=1):
        name = sheet.name if number == 1 else f"{sheet.name} {number}"
        length = min(MAX_ROWS, sheet.length - start)
        yield replace(sheet, name=name, rows=islice(rows, MAX_ROWS), length=length)


def _filtered(sheet: Sheet) -> workbook_parts.Filtered:
    return (len(sheet.header), sheet.length + 1) if sheet.is_filtered else None


def _write_sheet(file: IO[bytes], sheet: Sheet) -> None:
    widths = [sheet.widths.get(name, max(MIN_WIDTH, len(name) + 4)) for name in sheet.header]
    header = (_text(name, f' s="{workbook_parts.BOLD}"') for name in sheet.header)
    rows = enumerate(chain([header], sheet.rows), start=1)
    lines = (f'<row r="{number}">{"".join(row)}</row>' for number, row in rows)
    file.write(workbook_parts.before_rows(widths).encode())
    while chunk := "".join(islice(lines, 1000)):
        file.write(chunk.encode())
    file.write(workbook_parts.after_rows(_filtered(sheet)).encode())
