"""What a person says of photos for their loss: the current, the camera and the wiring."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from elnet.errors import InputError
from elnet.io.tables.units import factor_to
from elnet.power.conditions import CURRENT_LIMITS, GAMMA_LIMITS
from elnet.power.linear import Response

# By the name of each option, its value as it was written.
Entries = dict[str, str]

# Values outside these are slips of the pen, or are in another unit.
ISC_AMPERES, BREAKDOWN_VOLTS = (0.05, 30), (1, 100)
CURRENT_FORMS = "9.2A, 10% or 0.1 Isc"

_NUMBER = r"(?P<number>\d+(?:[.,]\d*)?|[.,]\d+)"
_ISC = r"(?:[x×*·]|of|von)?\s*\(?i[_ ]?sc\)?"
_START = r"(?:i\s*=\s*)?(?:~|≈|ca\.?|about)?\s*"
_SHARE = re.compile(rf"{_START}(?:{_NUMBER}\s*)?(?P<percent>%|percent|pct)?\s*(?P<isc>{_ISC})?")
_PART_OF_ISC = re.compile(rf"{_START}(?:1\s*/\s*([1-9]\d*)\s*{_ISC}|{_ISC}\s*/\s*([1-9]\d*))")
_AMPERES = re.compile(rf"{_START}{_NUMBER}\s*(?P<unit>m?(?:a|amps?|amp[eè]res?))(?:\s*dc)?")


@dataclass(frozen=True)
class Current:
    """A current, in amperes or as a share of Isc."""

    value: float
    is_share: bool


@dataclass(frozen=True)
class Entered:
    """The entries that a folder keeps.

    Attributes:
        photos: those of each photo, by its ``photo_id``.
        folder: those given for the whole folder, which also hold for photos that are added later.
    """

    photos: dict[str, Entries] = field(default_factory=dict)
    folder: Entries = field(default_factory=dict)

    def with_photos(self, ids: Iterable[str], entries: Entries) -> "Entered":
        """Give these photos the entries, in place of earlier ones of the same names."""
        own = {one: self.photos.get(one, {}) | entries for one in ids} if entries else {}
        return Entered(self.photos | own, self.folder)

    def with_folder(self, ids: Iterable[str], entries: Entries) -> "Entered":
        """Give the entries to the folder's photos, which are these, and to those added later."""
        return Entered(
            self.with_photos({*ids, *self.photos}, entries).photos, self.folder | entries
        )

    def without(self, name: str, ids: Iterable[str] | None) -> "Entered":
        """Forget one entry of these photos, or with None of the whole folder."""

        def rest(entries: Entries) -> Entries:
            return {key: text for key, text in entries.items() if key != name}

        chosen = self.photos.keys() if ids is None else self.photos.keys() & ids
        photos = self.photos | {one: rest(self.photos[one]) for one in chosen}
        return Entered(photos, rest(self.folder) if ids is None else self.folder)


def read_current(text: str) -> Current | None:
    """Read a current. Any other text, and a number without a unit, gives None."""
    text = _tidy(text)
    if found := _AMPERES.fullmatch(text):
        factor = factor_to("A", found["unit"].replace("è", "e")) or 1
        return Current(round(_number(found["number"]) * factor, 9), False)
    if found := _PART_OF_ISC.fullmatch(text):
        return Current(1 / int(found[1] or found[2]), True)
    found = _SHARE.fullmatch(text)
    if not found or not (found["number"] if found["percent"] else found["isc"]):
        return None
    return Current(_number(found["number"] or "1") / (100 if found["percent"] else 1), True)


def read_isc(text: str) -> float:
    """Read a short-circuit current, which is in amperes if it has no unit."""
    current = read_current(text)
    amperes = current.value if current and not current.is_share else _number(text)
    return _within(amperes, ISC_AMPERES, "give the module's short-circuit current, such as 9.7A")


def read_response(text: str) -> Response | None:
    """Read how a file's values follow the light. None leaves it to be inferred."""
    word = _tidy(text)
    if word in ("linear", "srgb", "auto"):
        return None if word == "auto" else word
    gamma = _number(word.removeprefix("gamma").lstrip(" ="))
    return _within(gamma, GAMMA_LIMITS, "give linear, srgb, auto, or a gamma such as 2.2")


def read_black_level(text: str) -> float | None:
    """Read the file's value for no light. None leaves it to be estimated."""
    if _tidy(text) == "auto":
        return None
    return _within(_number(text), (0, 2**32), "give the file's value for no light, such as 64")


def read_substrings(text: str) -> int | tuple[int, ...]:
    """Read a count of bypass diodes, or the number of strings behind each."""
    parts = re.split(r"\s*[,;+/ -]\s*", _tidy(text).strip("()[]"))
    if not all(map(str.isdecimal, parts)) or (len(parts) > 1 and 0 in map(int, parts)):
        raise ValueError("give the number of bypass diodes, or the strings behind each, as 2,4,2")
    return int(parts[0]) if len(parts) == 1 else tuple(map(int, parts))


def read_breakdown_voltage(text: str) -> float:
    """Read a cell's breakdown voltage, with or without its minus sign."""
    volts = _number(_tidy(text).lstrip("-−–").removesuffix("v"))
    return -_within(volts, BREAKDOWN_VOLTS, "give a cell's breakdown voltage, such as -5.5")


def checked(**options: str | float | Sequence[int] | None) -> Entries:
    """Return the options that were given, as text. One that cannot be used is refused."""
    entries = {name: str(value).strip() for name, value in options.items() if value is not None}
    for name, text in entries.items():
        try:
            _CHECKS[name](text)
        except ValueError as error:
            raise InputError(f"--{name.replace('_', '-')} {text}: {error}") from error
    return entries


def _check_current(text: str) -> None:
    if current := read_current(text):
        limits = CURRENT_LIMITS if current.is_share else (1e-3, 2 * ISC_AMPERES[1])
        _within(current.value, limits, f"is no current of an EL photo; write it as {CURRENT_FORMS}")


_CHECKS: Mapping[str, Callable[[str], object]] = {
    "current": _check_current,
    "isc": read_isc,
    "response": read_response,
    "black_level": read_black_level,
    "substrings": read_substrings,
    "breakdown_voltage": read_breakdown_voltage,
}


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _number(text: str) -> float:
    found = re.fullmatch(_NUMBER, _tidy(text))
    return float(found[0].replace(",", ".")) if found else math.nan


def _within(value: float, limits: tuple[float, float], advice: str) -> float:
    if not limits[0] <= value <= limits[1]:
        raise ValueError(advice)
    return value
