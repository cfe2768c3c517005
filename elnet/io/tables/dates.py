"""Dates as people write them. Where day and month could be swapped, the whole column decides."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("dmy", "mdy", "ymd")
# English, German, French, Spanish, Italian, Portuguese and Dutch, without their accents.
MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
SHORTEST_MONTH_NAME = 3
FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
    r"|st|nd|rd|th|er|o|of|the|at|de|del|le|a|am|um|den|uhr|t|[年月日년월일]"
)
CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.? ?m\b))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?:z|utc|gmt|[cmepw]e?[sd]?t|mes?z)? ?(?:[+-]\d\d(?::?\d\d)?)?(?: ?uhr| ?h)?$"
)
COMPACT = re.compile(r"(\d{8})(?:[t_ -]?(\d\d)(\d\d)(\d\d)?z?)?")
EXCEL_EPOCH = date(1899, 12, 30)
# A year outside these is a slip of the hand, or no year at all.
YEARS = range(1980, 2080)
SECONDS_A_DAY = 24 * 60 * 60


@dataclass(frozen=True)
class Moment:
    """A day, and the time of day if one was written."""

    day: date
    clock: time | None = None

    def __str__(self) -> str:
        return f"{self.day} {self.clock}" if self.clock else str(self.day)


# What a text means in each of the `ORDERS` that is possible. Empty if it is no date.
Readings = dict[str, Moment]


def read_dates(texts: Sequence[str], header: str = "") -> list[Readings]:
    """Read a column of dates. ``25/03/2026`` in it shows that ``04/03/2026`` is in March too.

    Args:
        texts: the column.
        header: may state the order, as ``Date (DD/MM/YYYY)`` does.
    """
    each = [_readings(text) for text in texts]
    stated = _order_in(header)
    fitting = [order for order in ORDERS if all(order in one for one in each if one)]
    orders = [stated] if stated in fitting else fitting
    return [_narrowed(one, orders, text) for one, text in zip(each, texts, strict=True)]


def only_meaning(readings: Readings) -> Moment | None:
    """Return the date that a text stands for, unless it is ambiguous or unreadable."""
    meanings = set(readings.values())
    return meanings.pop() if len(meanings) == 1 else None


def _narrowed(readings: Readings, orders: Sequence[str], text: str) -> Readings:
    if not readings:
        return {}
    kept = {order: readings[order] for order in orders} or readings
    # Those who part a date with dots put the day first.
    if DAY_FIRST in orders and re.match(r"\d\d?\. ?\d\d?\.", text):
        return dict.fromkeys(ORDERS, readings[DAY_FIRST])
    return dict.fromkeys(ORDERS, moment) if (moment := only_meaning(kept)) else kept


def _order_in(header: str) -> str:
    pattern = re.search(r"([dtmyja])\1+\W?([dtm])\2+\W?([dtmyja])\3+", header.casefold())
    return "".join(pattern.groups()).translate(str.maketrans("tja", "dyy")) if pattern else ""


def _readings(text: str) -> Readings:
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = " ".join(unicodedata.normalize("NFC", bare).split())
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _from_excel(float(text.replace(",", ".")))
    try:
        text, clock = _without_clock(text)
    except ValueError:
        return {}
    return {order: Moment(day, clock) for order, day in _days(text).items()}


def _from_excel(days: float) -> Readings:
    """A date in a cell that is formatted as a number shows its count of days."""
    whole, seconds = divmod(round(days * SECONDS_A_DAY), SECONDS_A_DAY)
    day = EXCEL_EPOCH + timedelta(whole)
    clock = time(seconds // 3600, seconds // 60 % 60, seconds % 60) if seconds else None
    return dict.fromkeys(ORDERS, Moment(day, clock)) if day.year in YEARS else {}


def _without_clock(text: str) -> tuple[str, time | None]:
    if compact := COMPACT.fullmatch(text):
        day, *parts = compact.groups()
        hour, minute, second = (int(part or 0) for part in parts)
        return day, time(hour, minute, second) if parts[0] else None
    found = CLOCK.search(text)
    if not found:
        return text, None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    return text[: found.start()], time(hour, minute, second)


def _days(text: str) -> dict[str, date]:
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not FILLERS.fullmatch(word)]
    if len(words) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _in_any_order(_day(year, _month(words[0]), day))
    if words:
        return {}
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        if compact := _day(digits[:4], digits[4:6], digits[6:]):
            return _in_any_order(compact)
        numbers = [digits[:2], digits[2:4], digits[4:]]
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return _in_any_order(_day(first, second, third))
    days = {DAY_FIRST: _day(third, second, first), MONTH_FIRST: _day(third, first, second)}
    # A short year comes last, except in dates that are cut from 2026-03-25.
    if "-" in text or not any(days.values()):
        days[YEAR_FIRST] = _day(first, second, third)
    return {order: day for order, day in days.items() if day}


def _in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, day) if day else {}


def _month(word: str) -> str:
    """Return the number of the one month whose name starts with ``word``, or else 0."""
    fitting = [n for n, names in enumerate(MONTHS, start=1) if f" {word}" in f" {names}"]
    return str(fitting[0]) if len(fitting) == 1 and len(word) >= SHORTEST_MONTH_NAME else "0"


def _day(year: str, month: str, day: str) -> date | None:
    fitting = [one for one in YEARS if year in (str(one), str(one)[2:])]
    with suppress(ValueError, IndexError, OverflowError):
        return date(fitting[0], int(month), int(day))
    return None
