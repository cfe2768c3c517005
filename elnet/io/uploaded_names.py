"""The names that Label Studio gives to the images that it serves."""

import re
from urllib.parse import unquote

from elnet.io.paths import folded

_SERVED = re.compile(r"(?i)^[a-z][a-z0-9]+://|[/\\](upload|local-files)[/\\]")
_PREFIX = re.compile(r"^[0-9a-f]{8}(-|__)")


def without_query(address: str) -> str:
    """Drop a signed address's query. For a local file, the query is the path."""
    return address.partition("?d=")[2] or address.partition("?")[0]


def served_path(written: str) -> str | None:
    """Return the path in an address such as ``/data/upload/3/cfcd2084-c0.png``, if it is one."""
    return unquote(without_query(written)) if _SERVED.search(written) else None


def before_upload(name: str) -> str:
    """Return a key that a file's name shares with the name of its upload."""
    return re.sub(r"[^\w.-]", "", _PREFIX.sub("", folded(name)).replace(" ", "_"))


def unescaped(name: str) -> str:
    """Undo the escapes of an address, such as ``S%C3%BCd``, however often they were applied."""
    try:
        plain = unquote(name, errors="strict")
    except UnicodeDecodeError:  # Older software escapes the bytes of Windows' code page.
        plain = unquote(name, "cp1252")
    return name if plain == name else unescaped(plain)


def plain_name(name: str) -> str:
    """Return a key that a name shares with its spellings in addresses, where + is a space."""
    return folded(unescaped(name)).replace("+", " ")
