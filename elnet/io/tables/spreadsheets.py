"""The cells of a CSV or xlsx file as text, however it was saved."""

import codecs
import csv
import io
import logging
import re
import zipfile
from collections import Counter
from datetime import datetime, time
from itertools import islice
from pathlib import Path

from elnet.errors import InputError
from elnet.io.files import reading
from elnet.io.tables.numbers import NUMBER

log = logging.getLogger(__name__)

# About a million labelled cells.
MAX_TABLE_BYTES = 100 * 2**20
# XML is wordy: a workbook may unpack to this many times the limit.
XML_ALLOWANCE = 4
SEPARATORS = "\t;,|"
# As a separator: any run of spaces.
SPACES = " "
SNIFFED_ROWS = 200
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
LEGACY_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"

# Rows of cells, keyed by the line or row number that an editor shows.
Rows = dict[int, list[str]]


def read_sheets(path: Path, separator: str | None = None) -> list[Rows]:
    """Return the non-empty rows of each sheet. A CSV file is one, and its separator is detected."""
    content = _read_bytes(path)
    if content.startswith(LEGACY_EXCEL_MAGIC):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    with reading(path, "not a readable table", "save it as CSV or xlsx"):
        is_xlsx = content.startswith(b"PK\3\4")
        sheets = _read_xlsx(path) if is_xlsx else [_read_csv(path, content, separator)]
    return [
        {line: [cell.strip() for cell in row] for line, row in rows.items() if "".join(row).strip()}
        for rows in sheets
    ]


def read_text(path: Path) -> str:
    """Return a text file's content, in whichever encoding it was saved."""
    try:
        return _decode(path, _read_bytes(path)).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is not text; check the path, or save it as UTF-8") from error


def _read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path")
    _check_size(path, path.stat().st_size)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check access") from error


def _check_size(path: Path, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise InputError(f"{path}: larger than {MAX_TABLE_BYTES // 2**20} MB; split the table")


def _read_xlsx(path: Path) -> list[Rows]:
    import openpyxl  # Slow to import, and most tables are CSV.

    with zipfile.ZipFile(path) as archive:
        _check_size(path, sum(item.file_size for item in archive.infolist()) // XML_ALLOWANCE)
    with path.open("rb") as file:
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = []
        for sheet in workbook.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Some writers record a wrong extent.
                rows = enumerate(sheet.iter_rows(values_only=True), start=1)
                sheets.append({line: [_as_text(value) for value in row] for line, row in rows})
        return sheets


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    return "" if value is None else str(value)


def _read_csv(path: Path, content: bytes, separator: str | None) -> Rows:
    text = _decode(path, content).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it holds binary data")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, flags=re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = separator or (declared[1] if declared else _separator_of(text))
    if separator == SPACES:  # A unit stays with its header.
        text = re.sub(r" +(?=[(\[])", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return {reader.line_num: row for row in reader}  # noqa: B035 (the reader advances)


def _decode(path: Path, content: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding)
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        log.warning("%s: not UTF-8, so read as Windows-1252; if wrong, save it as UTF-8", path)
        return content.decode("cp1252")


def _separator_of(text: str) -> str:
    best = max(SEPARATORS, key=lambda separator: _regularity(text, separator))
    lines = [line.split() for line in islice(io.StringIO(text), SNIFFED_ROWS) if line.strip()]
    if 2 * _regularity(text, best) > len(lines) or len({len(words) for words in lines}) != 1:
        return best
    # Names have spaces too, so only a table with numbers or files in a column is parted by them.
    columns = list(zip(*lines[1:], strict=True))
    has_values = any(all(map(NUMBER.fullmatch, column)) for column in columns)
    starts_with_files = bool(columns) and all(re.search(r"\.\w{3,4}$", one) for one in columns[0])
    return SPACES if len(columns) > 1 and (has_values or starts_with_files) else best


def _regularity(text: str, separator: str) -> int:
    """Count the rows that ``separator`` splits into the same number of cells, two or more.

    Decimal commas split the data rows as regularly as the real separator does, but not the
    header, so the real one wins.
    """
    lines = islice(io.StringIO(text, newline=""), SNIFFED_ROWS)
    widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
    return max(widths.values(), default=0)
