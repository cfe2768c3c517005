"""Numbers as people type them: with a decimal comma, or with their thousands set apart."""

import re
from collections.abc import Sequence

import numpy as np

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", flags=re.IGNORECASE)
TRUTH_VALUES = {
    **dict.fromkeys(("true", "yes", "y", "wahr", "ja", "vrai", "oui"), 1.0),
    **dict.fromkeys(("false", "no", "n", "falsch", "nein", "faux", "non"), 0.0),
}
_SPACES = (
    " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
)
IN_THOUSANDS = (
    rf"[+-]?[1-9]\d{{0,2}}(?P<gap>[,.{_SPACES}])\d{{3}}(?:(?P=gap)\d{{3}})*(?:(?!(?P=gap))[.,]\d+)?"
)
_GROUPED = re.compile(IN_THOUSANDS)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("%"), ord("9") + 1)}
# One and a bit, or a thousand: only the rest of the column can tell.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([,.])\d{3}")
# A value is like the others of its column within this factor of their range.
LIKE_THE_REST = 3


def to_number(text: str) -> float:
    """Read one number, or NaN. Yes and no count as 1 and 0, and ``1,500`` as one and a half."""
    text = text.translate(_FULL_WIDTH)
    if text.lower() in TRUTH_VALUES:
        return TRUTH_VALUES[text.lower()]
    digits = text.removesuffix("%").strip().replace("\N{MINUS SIGN}", "-")
    if (grouped := _GROUPED.fullmatch(digits)) and not _EITHER.fullmatch(digits):
        digits = digits.replace(grouped["gap"], "")
    digits = digits.replace(",", ".")
    if not NUMBER.fullmatch(digits):
        return np.nan
    return float(digits) / (100 if text.endswith("%") else 1)


def to_numbers(texts: Sequence[str], are_counts: bool = False) -> np.ndarray | None:
    """Read a column, in which ``1,500`` means what the other values show it to.

    Args:
        texts: the column.
        are_counts: the values are hours or cycles, which seldom have decimals.

    Returns:
        The numbers. For counts, None if nothing shows which is meant.
    """
    values = np.array([to_number(text) for text in texts], dtype=float)
    marks = np.array([match[1] if (match := _EITHER.fullmatch(text)) else "" for text in texts])
    others = [text for text, mark in zip(texts, marks, strict=True) if not mark]
    rest = np.abs(values[(marks == "") & (values != 0) & np.isfinite(values)])
    for mark in set(marks.tolist()) - {""}:
        if any(re.search(rf"\d[{mark}]\d+$", text) and text.count(mark) == 1 for text in others):
            continue
        small = np.abs(values[marks == mark])
        as_decimals, as_thousands = (_are_like(rest, small * factor) for factor in (1, 1000))
        # Nobody pads some numbers of a column with zeros and leaves others bare.
        is_round = are_counts and any(others) and (np.rint(1000 * small) % 10 == 0).any()
        if is_round or (as_thousands and not as_decimals):
            values[marks == mark] = np.rint(1000 * values[marks == mark])
        elif are_counts and rest.size and as_decimals == as_thousands:
            return None
    return values


def _are_like(rest: np.ndarray, values: np.ndarray) -> bool:
    """Whether the nearest of ``values`` carries on from ``rest``."""
    if not rest.size:
        return False
    is_near = (values > rest.min() / LIKE_THE_REST) & (values < rest.max() * LIKE_THE_REST)
    return bool(is_near.any())
