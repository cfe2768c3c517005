"""Keeping the sender's folders out of a report, which is made to be sent on."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath

_STARTS_A_WORD = r"(?<![^\s'\"(\[=“])"
_ROOT = r"(?:[A-Za-z]:|~|\.\.?|\\)?[\\/]"
# A folder's name may hold spaces, but does not run on past a file's name or a clause.
_FOLDER = r"(?!\s)(?:(?!\.[A-Za-z]{3,4}[\s,]|[:;]\s)[^\\/\n])+(?<!\s)[\\/]"
_RELATIVE = r"(?:[^\s\\/:'\"(]+[\\/])+(?=[^\s\\/]*\.[A-Za-z]{3,4}\b)"
_ANY_FOLDERS = rf"{_ROOT}(?:{_FOLDER})+|{_RELATIVE}"


class FolderRemover:
    """Reduces each path in a message to the name of its file.

    Args:
        photos: what the report calls each photo, by its path. Namesakes keep a folder or two.
    """

    def __init__(self, photos: Mapping[str, str] | None = None) -> None:
        self._called: dict[str, str] = {}
        for path, name in (photos or {}).items():
            if "/" in name:
                self._called |= {path: name, name: name}
            if folder := path.removesuffix(PureWindowsPath(path).name):
                self._called[folder] = ""
        known = map(re.escape, sorted(self._called, key=len, reverse=True))
        # After a known folder come further ones or a file's name, and never the rest of a date.
        further = rf"(?:(?<![\\/])|{_RELATIVE}|(?=[^\\/]*\.[A-Za-z]))"
        self._pattern = re.compile(
            rf"{_STARTS_A_WORD}(?:({'|'.join(known) or '(?!)'}){further}|{_ANY_FOLDERS})"
        )

    def __call__(self, message: str) -> str:
        if "/" not in message and "\\" not in message:
            return message
        return self._pattern.sub(lambda found: self._called.get(found[1], ""), message)
