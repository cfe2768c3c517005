"""A site's photos as evidence: the conditions of each, and which are used together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from elnet.assessment.loss.conditions import Settled, settle
from elnet.assessment.loss.estimating import Evidence, Exposure
from elnet.assessment.site.currents import companions, lowest_of_each
from elnet.assessment.site.table import ROW_ENTRIES
from elnet.assessment.user_entries import Brief
from elnet.errors import InputError
from elnet.power.light import ModuleLight
from elnet.reports.site.cell_data import Row

# Returns the stored light of the module in a folder of ``modules``.
LightReader = Callable[[str], Row | None]

MAX_UNUSED = 5


def settle_each(
    modules: Sequence[Row], rows: Mapping[str, Row], brief: Brief
) -> dict[str, Settled]:
    """Return each module's conditions by its folder. ``rows`` are those of the site table.

    An option for a photo goes before its row, and that before what is said of all photos.
    """

    def entries(module: Row) -> dict[str, str]:
        of_site, of_row = (
            {key: own[key] for key in ROW_ENTRIES if key in own}
            for own in (brief.site.heading, rows.get(module["folder"], {}))
        )
        of_photo = brief.entered.photos.get(module["photo_id"], {})
        return of_site | brief.entered.folder | of_row | of_photo

    return {one["folder"]: settle(one, entries(one)) for one in modules if one["number"]}


class SitePhotos:
    """Gives each module the evidence for its loss.

    Args:
        usable: the modules that may be used with another photo, with their site's columns.
    """

    def __init__(
        self,
        folder: Path,
        settled: Mapping[str, Settled],
        usable: Sequence[Row],
        read_light: LightReader,
    ) -> None:
        self._folder, self._settled, self._read_light = folder, settled, read_light
        self._usable = {module["folder"]: module for module in usable}
        self.companions = companions(usable, folder)
        self._lowest = lowest_of_each(self.companions, self._usable)

    def evidence(self, name: str, light: Row | None) -> Evidence | None:
        """Return the evidence for the module in this folder, unless its light was never stored."""
        own, (other, turns) = self._exposure(name, light), self._other_photo(name)
        second = self._exposure(other, self._read_light(other)) if other else None
        return Evidence(own, second, turns) if own else None

    def basis(self, name: str) -> object:
        """Return all that `evidence` goes by, beside the module's own light."""
        other, turns = self._other_photo(name)
        second = other and (self._settled[other], self._read_light(other), turns)
        return self._settled.get(name), second

    def notes(self) -> Iterator[str]:
        """Say which entries could not be used, and which photos could not be checked."""
        unused = list(dict.fromkeys(note for one in self._settled.values() for note in one.unused))
        yield from unused[:MAX_UNUSED]
        if more := unused[MAX_UNUSED:]:
            yield f"{len(more)} more values for the loss could not be used."
        for name, companion in self.companions.items():
            if not companion.is_matched:
                yield (
                    f"Serial {self._usable[name]['serial']}: its photos at different currents are "
                    "used together by the serial number alone, as their cells look too different "
                    "to confirm it; check the serial numbers. They are taken to be the same way up."
                )

    def _other_photo(self, name: str) -> tuple[str, int]:
        """Return the folder of a module's photo at another current, and the turns to this one."""
        if companion := self.companions.get(name):
            return companion.main, -companion.turns % 4
        lowest = self._lowest.get(name, "")
        return lowest, self.companions[lowest].turns if lowest else 0

    def _exposure(self, name: str, light: Row | None) -> Exposure | None:
        if light is None:
            return None
        try:
            return Exposure.of(ModuleLight.from_stored(light), self._settled[name])
        except (KeyError, TypeError, ValueError) as error:
            place = self._folder / "modules" / name
            raise InputError(f"{place}: damaged; delete it, and inspect its photo again") from error
