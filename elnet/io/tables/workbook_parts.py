"""The XML around a workbook's rows, as ECMA-376 lays it out."""

from collections.abc import Mapping, Sequence
from html import escape

OPEN_XML = "http://schemas.openxmlformats.org"
MAIN = f"{OPEN_XML}/spreadsheetml/2006/main"
RELATIONS = f"{OPEN_XML}/officeDocument/2006/relationships"
SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# The second of the two styles of a cell.
BOLD = 1
FONT = '<sz val="11"/><name val="Calibri"/>'
STYLES = (
    f'<styleSheet xmlns="{MAIN}">'
    f'<fonts count="2"><font>{FONT}</font><font><b/>{FONT}</font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)

# The columns and the rows, with the header, that a sheet's filter covers; None for no filter.
Filtered = tuple[int, int] | None


def sheet_file(number: int) -> str:
    """Name the file of a sheet, counted from 1."""
    return f"xl/worksheets/sheet{number}.xml"


def before_rows(widths: Sequence[int]) -> str:
    """Open a sheet whose first row stays in view, and whose columns have these widths."""
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
        for n, width in enumerate(widths, start=1)
    )
    return (
        f'{DECLARATION}<worksheet xmlns="{MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
    )


def after_rows(filtered: Filtered) -> str:
    """Close a sheet."""
    buttons = f'<autoFilter ref="A1:{_letters(filtered[0])}{filtered[1]}"/>' if filtered else ""
    return f"</sheetData>{buttons}</worksheet>"


def other_files(sheets: Mapping[str, Filtered]) -> dict[str, str]:
    """Return all of a workbook's files but its sheets', given those by their names."""
    parts = {sheet_file(number + 1): "worksheet" for number in range(len(sheets))}
    parts["xl/styles.xml"] = "styles"
    files = {
        "[Content_Types].xml": _content_types(parts | {"xl/workbook.xml": "sheet.main"}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relations(
            {file.removeprefix("xl/"): kind for file, kind in parts.items()}
        ),
        "xl/workbook.xml": _workbook(sheets),
        "xl/styles.xml": STYLES,
    }
    return {name: DECLARATION + content for name, content in files.items()}


def _workbook(sheets: Mapping[str, Filtered]) -> str:
    listed, filters = "", ""
    for place, (name, filtered) in enumerate(sheets.items()):
        listed += f'<sheet name="{escape(name)}" sheetId="{place + 1}" r:id="rId{place + 1}"/>'
        if filtered:
            quoted = escape(name.replace("'", "''"), quote=False)
            filters += (
                f'<definedName name="_xlnm._FilterDatabase" localSheetId="{place}" hidden="1">'
                f"'{quoted}'!$A$1:${_letters(filtered[0])}${filtered[1]}</definedName>"
            )
    names = f"<definedNames>{filters}</definedNames>" if filters else ""
    return (
        f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets>{names}</workbook>"
    )


def _content_types(kinds: Mapping[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/{file}" ContentType="{SPREADSHEET}.{kind}+xml"/>'
        for file, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{OPEN_XML}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )


def _relations(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{RELATIONS}/{kind}" Target="{file}"/>'
        for number, (file, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{OPEN_XML}/package/2006/relationships">{links}</Relationships>'


def _letters(column: int) -> str:
    """Name a column, counted from 1: A to Z, then AA."""
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)
