"""Telling a module's serial number from the other things that people put in that column."""

import re
import unicodedata

# In lower case, and without spaces or punctuation: "k. A." is "ka".
PLACEHOLDER = re.compile(
    r"|0+|x+|9{4,}|n[adnvc]|nan|nil|null|none|no|nr|void|empty|blank|false|error|fehler|dummy"
    r"|tb[acd]|todo|pending|unk|ka|k[ae]|oa|s[nd]|ref|value|wert|name|div0|num|ns|nosn"
    r"|(serial|serialnumber|sn|label|barcode|tag|sticker)?(is)?"
    r"(unknown|un(read|avail|identifi|scann)(able|ed)?|illegible|missing|damaged|faded|hidden"
    r"|covered|lost|gone|removed|worn|scratched|torn|obscured|inaccessible)[a-z]*"
    r"|(not|cannot|cant|couldnot|without|nicht|kein|ohne|non|pasde|sans|sin|sem|senza|niet|geen)"
    r"[a-z]{3,}|no(serial|label|barcode|data|read|tag|id|number|sticker|info|access|disp|legi)[a-z]*"
    r"|keine?|ohne|fehlt|unbekannt|unles(bar|erlich)|inconnue?|illisible|aucune?|manquant"
    r"|desconocido|desconhecido|ilegi[bv]le?l?|ninguno|sconosciuto|illeggibile|nessuno|onbekend"
    r"|onleesbaar|不明|未知|无|無|なし"
)
EXPONENT = re.compile(r"(\d)(?:[.,](\d+)e\+?|e\+)(\d{1,2})", flags=re.IGNORECASE)
# Excel keeps 15 digits of a number. From 12 digits on it shows, and saves in CSV, only the first 6.
ROUNDED = re.compile(r"[1-9]\d{5}0{6,}|[1-9]\d{14}0+|[1-9]\d{6,}0{5,}")
# A maker's letters, then the watts and more letters: XY-290M, JKM400M-54HL4, CS6K-290MS.
TYPE_NAME = re.compile(r"(?!.*\d{4})[a-z]{2}.*(?<!\d)[1-7]\d[05] ?-?[a-z].*", flags=re.IGNORECASE)


def as_serial(text: str) -> str:
    """Undo what a spreadsheet does to a number without losing a digit: ``1234.0`` is ``1234``."""
    if (parts := EXPONENT.fullmatch(text)) and len(parts[2] or "") == int(parts[3]):
        return parts[1] + (parts[2] or "")
    return re.sub(r"^(\d{5,})[.,]0+$", r"\1", text)


def is_placeholder(text: str) -> bool:
    """Whether a cell only says that there is nothing to fill in, as ``n/a`` and ``???`` do."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return bool(PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", letters)))


def why_no_serial(text: str) -> str:
    """Say why a text cannot even name a module. Empty if it can."""
    if is_placeholder(text):
        return "is no serial number"
    if EXPONENT.fullmatch(text):
        return "was rounded by a spreadsheet; format the column as text, and fill it in again"
    return ""


def why_not_unique(serial: str) -> str:
    """Say why several modules may well share a serial number. Empty if nothing suggests it."""
    if ROUNDED.fullmatch(re.sub(r"[ ,.']", "", serial)):
        return "it looks rounded by a spreadsheet; format the column as text, and fill it in again"
    if TYPE_NAME.fullmatch(serial):
        return "it looks like the name of a module type; give each module's own serial number"
    return ""
