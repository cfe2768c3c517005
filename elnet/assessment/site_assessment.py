"""From each module's record to all that is reported of a site."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from elnet.assessment.changes import Change, State
from elnet.assessment.corrections import module_key
from elnet.assessment.criteria import UNJUDGED
from elnet.assessment.defects import Kinds, Vocabulary
from elnet.assessment.grading import Graded, Row, grade_module, why_not_judged
from elnet.assessment.loss.conditions import Settled, settle
from elnet.assessment.loss.estimating import Evidence, Exposure
from elnet.assessment.site.currents import companions, lowest_of_each
from elnet.assessment.site.placing import place
from elnet.assessment.site.same_module import merge
from elnet.assessment.site.table import ROW_ENTRIES, SITE_COLUMNS
from elnet.assessment.summary import rank, summarise
from elnet.assessment.user_entries import Brief
from elnet.io.tables.table import as_csv, with_last_column
from elnet.power.estimate import LOSS_COLUMNS
from elnet.power.light import ModuleLight
from elnet.reports.site.cell_data import layout_of, marks_of
from elnet.reports.site.content import Inspection, ModelSummary
from elnet.reports.site.page import MARKS, MAX_EMBEDDED, write_marks

log = logging.getLogger(__name__)

# The report has them all.
MAX_NOTES_ON_TERMINAL = 20
# What a photo at a lower current takes from the photo by which its module is counted.
OF_THE_MODULE = (*LOSS_COLUMNS, "estimated_loss_watts", "grade", "reason", "findings")


@dataclass(frozen=True)
class Assessed:
    """All that a report needs of one module, in plain values that can be stored.

    Attributes:
        faults: the classes that a region model found on it.
        packed: its cells, for the page.
        lines: its part of ``cells.csv``.
    """

    module: Row
    labels: Sequence[Sequence[str]]
    grades: list[int]
    faults: list[str]
    packed: Row
    lines: str


class Assessment:
    """Grades record after record, keeping of each only what the report needs.

    Args:
        columns: those of ``cells.csv``.
        read_light: returns the stored light of the module in a folder of ``modules``.
    """

    def __init__(
        self,
        folder: Path,
        brief: Brief,
        vocabulary: Vocabulary,
        modules: list[Row],
        columns: Sequence[str],
        read_light: Callable[[str], Row | None],
    ) -> None:
        self.folder, self.brief, self.vocabulary, self.columns = folder, brief, vocabulary, columns
        self.placement = place(brief.site, modules)
        self.embeds_marks = len(modules) <= MAX_EMBEDDED
        self.states: list[State] = []
        self.cells: dict[str, Row] = {}
        self.changes: dict[str, Change] = {}
        self._read_light = read_light
        found = [module for module in modules if module["number"]]
        self._settled = {module["folder"]: self._settle(module) for module in found}
        lit = {
            module["folder"]: module | self._of_site(module)
            for module in found
            if module["_has_light"] and not why_not_judged(module)
        }
        self._companions = companions(list(lit.values()), folder)
        self._lowest = lowest_of_each(self._companions, lit)
        self._photo_ids = {name: module_key(module) for name, module in lit.items()}

    def basis(self, modules: Sequence[Row]) -> str:
        """Return a hash of all that `assess` goes by for these modules, beside their records."""
        given: list[object] = [self.brief.criteria.text, self.columns]
        for module in modules:
            other, turns = self._other_photo(module["folder"])
            settled = [self._settled.get(name) for name in (module["folder"], other)]
            given += [self._corrections(module), settled, self._photo_ids.get(other), turns]
        return hashlib.sha256(repr(given).encode()).hexdigest()

    def assess(self, found: Row, cells: list[Row], light: Row | None) -> Assessed:
        """Grade a module's record."""
        own, evidence = self._corrections(found), self._evidence(found["folder"], light)
        graded = grade_module(found, cells, own, self.vocabulary, self.brief.criteria, evidence)
        faults = sorted({name for cell in cells for name, _ in cell.get("_outlines", [])})
        packed = self._packed(cells, graded, own) if cells else {}
        lines = as_csv([cell.get(key) for key in self.columns] for cell in graded.cells)
        return Assessed(graded.module, graded.labels, graded.grades, faults, packed, lines)

    def add(self, assessed: Assessed) -> None:
        """Give a module its place in the site."""
        module: Row = assessed.module | {"rank": None} | self._of_site(assessed.module)
        labels = [tuple(label) for label in assessed.labels]
        kinds = (kind for label in labels for kind in label)
        module["_kinds"] = Counter(kind for kind in kinds if kind not in self.vocabulary.harmless)
        module["_faults"] = set(assessed.faults)
        self.states.append(State(module, labels, assessed.grades))
        if assessed.packed:
            self.cells[module["folder"]] = assessed.packed | {
                "group": module.get("serial") or module["folder"],
                **{key: module.get(key, "") for key in ("string", "position")},
            }

    def conclude(self, model: ModelSummary) -> Inspection:
        """Rank the modules, compare the photos of each, and sum up the site."""
        criteria, vocabulary = self.brief.criteria, self.vocabulary
        modules = [state.module for state in self.states]
        judged = [state for state in self.states if state.module["grade"] != UNJUDGED]
        self._join_companions()
        judged = [state for state in judged if state.module["folder"] not in self._companions]
        merged = merge(judged, self.folder, criteria.grades)
        self.changes = merged.changes
        superseded = {change.earlier for change in self.changes.values()} | set(self._companions)
        for module in modules:
            module["_change"] = self.changes.get(module["folder"])
            module["_is_superseded"] = module["folder"] in superseded
        rank(modules, criteria)
        unused = dict.fromkeys(note for one in self._settled.values() for note in one.unused)
        notes = [*self.placement.notes, *unused, *self._unmatched(), *merged.notes]
        _warn_of(notes)
        inspection = Inspection(
            heading=self.brief.site.heading,
            modules=sorted(modules, key=lambda module: module["rank"] or len(modules) + 1),
            cells=self.cells,
            summary=summarise(
                [one for one in judged if not one.module["_is_superseded"]],
                criteria,
                vocabulary.harmless,
            ),
            criteria=criteria.in_words(),
            is_own_criteria=criteria.is_default,
            model=model,
            choices={
                "choices": vocabulary.choices,
                "sound": vocabulary.sound,
                "harmless": sorted(vocabulary.harmless),
                "byLight": vocabulary.light_kinds,
            },
            missing=self.placement.missing,
            notes=notes,
        )
        for module in (module for module in modules if module["folder"] in self.cells):
            news = module["_change"] and module["_change"].cells
            self.cells[module["folder"]] |= {
                "title": inspection.name(module),
                "new": list(news or ()),
            }
        return inspection

    def lines_with_changes(self, folder_name: str, lines: str) -> str:
        """Add each cell's change to a module's `Assessed.lines`. Call it after `conclude`."""
        change = self.changes.get(folder_name)
        return with_last_column(lines, (change and change.cells) or {})

    def _settle(self, module: Row) -> Settled:
        """An option for the photo goes before its row, and that before what is said of them all."""
        row, entered = self.placement.rows.get(module["folder"], {}), self.brief.entered
        of_site, of_row = (
            {key: own[key] for key in ROW_ENTRIES if key in own}
            for own in (self.brief.site.heading, row)
        )
        of_photo = entered.photos.get(module["photo_id"], {})
        return settle(module, of_site | entered.folder | of_row | of_photo)

    def _other_photo(self, name: str) -> tuple[str, int]:
        """Return the folder of a module's photo at another current, and the turns to this one."""
        if companion := self._companions.get(name):
            return companion.main, -companion.turns % 4
        lowest = self._lowest.get(name, "")
        return lowest, self._companions[lowest].turns if lowest else 0

    def _evidence(self, name: str, light: Row | None) -> Evidence | None:
        def exposure(folder_name: str, stored: Row | None) -> Exposure | None:
            if stored is None:
                return None
            return Exposure(ModuleLight.from_stored(stored), self._settled[folder_name])

        own, (other, turns) = exposure(name, light), self._other_photo(name)
        second = exposure(other, self._read_light(other)) if other else None
        return Evidence(own, second, turns) if own else None

    def _join_companions(self) -> None:
        modules = {state.module["folder"]: state.module for state in self.states}
        for name, companion in self._companions.items():
            main = modules[companion.main]
            modules[name] |= {key: main[key] for key in OF_THE_MODULE if key in main}
            modules[name]["_main"] = companion.main
            self.cells[name] |= {"grade": main["grade"], "loss": main["estimated_loss_percent"]}
            main.setdefault("_companions", []).append(name)

    def _unmatched(self) -> Iterator[str]:
        for name, companion in self._companions.items():
            if not companion.is_matched:
                yield (
                    f"Serial {self.placement.rows[name]['serial']}: its photos at different "
                    "currents are used together by the serial number alone, as their cells look "
                    "too different to check that. They are taken to be the same way up."
                )

    def _of_site(self, module: Row) -> Row:
        given = self.placement.rows.get(module["folder"], {})
        settled = self._settled.get(module["folder"])
        row = {key: given[key] for key in SITE_COLUMNS if key in given} | {
            "_date": given.get("date", ""),
            "_readings": given.get("readings"),
            "_current": settled and settled.conditions.current,
            "_current_text": settled.current if settled else "",
        }
        if "nameplate" in row and module.get("estimated_loss_percent") is not None:
            watts = row["nameplate"] * module["estimated_loss_percent"] / 100
            row["estimated_loss_watts"] = round(watts, 1)
        return row

    def _corrections(self, module: Row) -> Mapping[int, Kinds]:
        return self.brief.corrections.get(module_key(module), {}) if "photo_id" in module else {}

    def _packed(self, cells: list[Row], graded: Graded, own: Mapping[int, Kinds]) -> Row:
        module = graded.module
        numbers, legend = self.vocabulary.numbers, self.vocabulary.task.maps
        lit = [cell for cell in graded.cells if cell["light"] is not None]
        packed = layout_of(module, cells) | {
            "key": module_key(module),
            "predicted": graded.offered,
            "person": {index: numbers(kinds) for index, kinds in own.items()},
            # In percent, and in hundredths of a percent, to keep the page small.
            "light": [round(100 * cell["light"]) for cell in lit],
            "cost": [round(100 * cell["loss_percent"]) for cell in lit],
            "soundLabel": numbers(()),
            "grades": [] if module["grade"] == UNJUDGED else graded.grades,
            "loss": module["estimated_loss_percent"],
            "defective": module["defective_cells"],
            "grade": module["grade"],
        }
        own_folder = self.folder / "modules" / module["folder"]
        if self.embeds_marks:
            packed["marks"] = marks_of(cells, legend)
        elif not (own_folder / MARKS).exists():
            write_marks(own_folder, marks_of(cells, legend))
        return packed


def _warn_of(notes: Sequence[str]) -> None:
    for note in notes[:MAX_NOTES_ON_TERMINAL]:
        log.warning("%s", note)
    if len(notes) > MAX_NOTES_ON_TERMINAL:
        log.warning("The report has %d more such notes", len(notes) - MAX_NOTES_ON_TERMINAL)
