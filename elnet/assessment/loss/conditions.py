"""The conditions of each module's photo, from the options and the site table."""

from dataclasses import dataclass

from elnet.assessment import loss_entries as read
from elnet.assessment.loss_entries import CURRENT_FORMS, Entries
from elnet.geometry.grid.usual_grids import nominal_shape
from elnet.power.conditions import CURRENT_LIMITS, Conditions
from elnet.reports.site.cell_data import Row
from elnet.simulation.circuit import Wiring

# The Isc of modules with cells from 125 mm to 210 mm, and of the commonest, with 156 to 166 mm.
USUAL_ISC, LIKELY_ISCS = 9.5, (5.5, 18.5)
IN_WORDS = {
    "response": "camera's response",
    "black_level": "black level",
    "substrings": "substrings",
    "breakdown_voltage": "breakdown voltage",
}


@dataclass(frozen=True)
class Settled:
    """What a module's loss is worked out for.

    Attributes:
        current: as it was written, for the report.
        amperes: the current, if it was given so and the module's Isc was not.
        assumed: what was taken for granted here, in sentences.
        would_narrow: what the user could give, likewise.
        unused: entries that do not fit the module, likewise.
    """

    conditions: Conditions
    current: str = ""
    amperes: float | None = None
    assumed: tuple[str, ...] = ()
    would_narrow: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()


def is_cut(module: Row) -> bool:
    """Whether a module's cells are halves or thirds."""
    return nominal_shape(module["cell_width"], module["cell_height"])[0] != 1


def settle(module: Row, entries: Entries) -> Settled:
    """Turn the entries that hold for a module into the conditions of its photo."""
    written, (isc, unused) = entries.get("current", ""), _isc(entries.get("isc", ""))
    share, amperes, why_no_share = _share_of_isc(written, isc)
    unused += why_no_share
    wiring = _wiring(module, entries)
    if wiring and not wiring.fits(module["rows"], module["cols"]):
        unused += (
            f"The substrings '{entries['substrings']}' do not fit a module of "
            f"{min(module['rows'], module['cols'])} strings, so the usual wiring was assumed.",
        )
        wiring = _wiring(module, {k: text for k, text in entries.items() if k != "substrings"})
    conditions = Conditions(
        current=share,
        response=read.read_response(entries.get("response", "auto")),
        black=read.read_black_level(entries.get("black_level", "auto")),
        wiring=wiring,
    )
    said = [f"{words} {entries[key]}" for key, words in IN_WORDS.items() if key in entries]
    given = (f"As given: {'; '.join(said)}.",) if said else ()
    if amperes is None:
        return Settled(conditions, written, assumed=given, unused=unused)
    assumed = (
        f"The current is in amperes and the module's Isc is not known. It was taken as "
        f"{USUAL_ISC:g} A, and the range allows for {LIKELY_ISCS[0]:g} to {LIKELY_ISCS[1]:g} A."
    )
    advice = "Give the module's short-circuit current (Isc)."
    return Settled(conditions, written, amperes, (*given, assumed), (advice,), unused)


def _isc(written: str) -> tuple[float | None, tuple[str, ...]]:
    """Return the Isc, or why there is none. A site table may hold any text in its place."""
    try:
        return read.read_isc(written) if written else None, ()
    except ValueError as advice:
        return None, (f"The Isc '{written}' was not used; {advice}.",)


def _share_of_isc(
    written: str, isc: float | None
) -> tuple[float | None, float | None, tuple[str, ...]]:
    """Return the share, the amperes if it rests on an assumed Isc, and why there is no share."""
    current = read.read_current(written)
    if current is None:
        why = f"The current '{written}' is only printed. To use it, write it as {CURRENT_FORMS}."
        return None, None, (why,) if written else ()
    is_assumed = not current.is_share and isc is None
    share = current.value if current.is_share else current.value / (isc or USUAL_ISC)
    if not CURRENT_LIMITS[0] <= share <= CURRENT_LIMITS[1]:
        why = f"The current '{written}' would be {share:.1%} of Isc, and was not used; check both."
        return None, None, (why,)
    return (min(share, 1), current.value, ()) if is_assumed else (share, None, ())


def _wiring(module: Row, entries: Entries) -> Wiring | None:
    if not entries.keys() & {"substrings", "breakdown_voltage"}:
        return None
    usual = Wiring.usual(module["rows"], module["cols"], is_cut(module))
    strings, volts = usual.strings, usual.breakdown_voltage
    if "breakdown_voltage" in entries:
        volts = read.read_breakdown_voltage(entries["breakdown_voltage"])
    given = read.read_substrings(entries["substrings"]) if "substrings" in entries else strings
    if isinstance(given, tuple):
        strings = given
    elif given != len(strings):
        count = min(module["rows"], module["cols"])
        # More diodes than strings fit no module, however many more.
        strings = (max(1, count // given),) * min(given, count + 1) if given else ()
    return Wiring(strings, usual.is_cut, volts)
