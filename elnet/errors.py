"""The one exception that users are meant to see, and the words to raise it with."""

import difflib
from collections.abc import Iterable, Sequence

OUT_OF_MEMORY = "ran out of memory; close other programs, or use fewer workers"


class InputError(Exception):
    """A file, setting or call that elnet cannot use.

    The message is one line that names the input, the cause and the way out. The command line
    prints it without a traceback.
    """


def first_line(error: BaseException) -> str:
    """Return a library's complaint in a form that fits inside a one-line message."""
    lines = str(error).strip().splitlines()
    return lines[0].strip().rstrip(".") if lines else type(error).__name__


def listing(items: Sequence[object], limit: int = 12) -> str:
    """Join the first ``limit`` items with commas, and count the rest."""
    shown = ", ".join(str(item) for item in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit} more"


def counted(count: float, noun: str) -> str:
    """Put a number before a noun whose plural ends in s."""
    return f"{count:g} {noun}{'' if count == 1 else 's'}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """Offer the choice that ``word`` is probably a misspelling of, or else all of them."""
    options = list(choices)
    close = difflib.get_close_matches(word, options, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {listing(options)}"
