"""From each module's record to all that is reported of a site."""

import hashlib
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, filterfalse
from pathlib import Path

from elnet.assessment.changes import Change, State
from elnet.assessment.corrections import module_key
from elnet.assessment.criteria import UNJUDGED
from elnet.assessment.defects import Kinds, Vocabulary
from elnet.assessment.drawings import Drawings, drawn_modules, read_drawings
from elnet.assessment.drawn_cells import with_drawings
from elnet.assessment.grading import Graded, grade_module, why_not_judged
from elnet.assessment.loss.site_photos import LightReader, SitePhotos, settle_each
from elnet.assessment.site.placing import place
from elnet.assessment.site.same_module import merge
from elnet.assessment.site.table import SITE_COLUMNS
from elnet.assessment.summary import rank, summarise
from elnet.assessment.user_entries import Brief
from elnet.io.tables.table import as_csv, with_last_column
from elnet.power.estimate import LOSS_COLUMNS
from elnet.reports.site.cell_data import Row, layout_of, marks_of
from elnet.reports.site.content import Inspection, ModelSummary
from elnet.reports.site.page import MAX_EMBEDDED, write_marks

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
    labels: list[Kinds]
    grades: list[int]
    faults: list[str]
    packed: Row
    lines: str

    @classmethod
    def from_stored(cls, stored: Row) -> "Assessed":
        """Read its values as JSON gives them."""
        values: Row = stored | {"labels": list(map(tuple, stored["labels"]))}
        return cls(**values)


class Assessment:
    """Grades record after record, keeping of each only what the report needs.

    Args:
        columns: those of ``cells.csv``.
    """

    def __init__(
        self,
        folder: Path,
        brief: Brief,
        vocabulary: Vocabulary,
        modules: list[Row],
        columns: Sequence[str],
        read_light: LightReader,
    ) -> None:
        self.folder, self.brief, self.vocabulary, self.columns = folder, brief, vocabulary, columns
        self.placement = place(brief.site, modules)
        self.embeds_marks = len(modules) <= MAX_EMBEDDED
        self.states: list[State] = []
        self.cells: dict[str, Row] = {}
        self.changes: dict[str, Change] = {}
        self._for_all = hashlib.sha256(repr((brief.criteria.text, columns)).encode()).hexdigest()
        self._drawn = drawn_modules(folder)
        self._settled = settle_each(modules, self.placement.rows, brief)
        usable = [one for one in modules if one.get("_has_light") and not why_not_judged(one)]
        placed = [module | self._of_site(module) for module in usable]
        self._photos = SitePhotos(folder, self._settled, placed, read_light)

    def basis(self, modules: Sequence[Row]) -> str:
        """Return a hash of all that `assess` goes by for these modules, beside their records."""
        own = [
            (self._corrections(one), self._drawings(one), self._photos.basis(one["folder"]))
            for one in modules
        ]
        return hashlib.sha256(repr((self._for_all, own)).encode()).hexdigest()

    def as_drawn(self, found: Row, cells: list[Row]) -> list[Row]:
        """Return the cells of a module's record, with the masks that a person drew."""
        return with_drawings(self.folder, cells, self._drawings(found), self.vocabulary.task.maps)

    def grade(self, found: Row, cells: list[Row], light: Row | None) -> Graded:
        """Grade a module's record."""
        own, evidence = self._corrections(found), self._photos.evidence(found["folder"], light)
        cells = self.as_drawn(found, cells)
        return grade_module(found, cells, own, self.vocabulary, self.brief.criteria, evidence)

    def assess(self, found: Row, cells: list[Row], light: Row | None) -> Assessed:
        """Grade a module's record, and pack it for the report."""
        graded = self.grade(found, cells, light)
        faults = sorted({name for cell in cells for name, _ in cell.get("_outlines", [])})
        packed = self.packed(graded) if cells else {}
        lines = as_csv([cell.get(key) for key in self.columns] for cell in graded.cells)
        return Assessed(graded.module, graded.labels, graded.grades, faults, packed, lines)

    def add(self, assessed: Assessed) -> None:
        """Give a module its place in the site."""
        module: Row = assessed.module | {"rank": None} | self._of_site(assessed.module)
        kinds = chain.from_iterable(assessed.labels)
        module["_kinds"] = Counter(filterfalse(self.vocabulary.harmless.__contains__, kinds))
        module["_faults"] = set(assessed.faults)
        self.states.append(State(module, assessed.labels, assessed.grades))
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
        companions = self._photos.companions
        self._join_companions()
        judged = [state for state in judged if state.module["folder"] not in companions]
        merged = merge(judged, self.folder, criteria.grades)
        self.changes = merged.changes
        superseded = {change.earlier for change in self.changes.values()} | set(companions)
        for module in modules:
            module["_change"] = self.changes.get(module["folder"])
            module["_is_superseded"] = module["folder"] in superseded
        rank(modules, criteria)
        notes = [*self.placement.notes, *self._photos.notes(), *merged.notes]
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

    def _join_companions(self) -> None:
        modules = {state.module["folder"]: state.module for state in self.states}
        for name, companion in self._photos.companions.items():
            main = modules[companion.main]
            modules[name] |= {key: main[key] for key in OF_THE_MODULE if key in main}
            modules[name]["_main"] = companion.main
            self.cells[name] |= {"grade": main["grade"], "loss": main["estimated_loss_percent"]}
            main.setdefault("_companions", []).append(name)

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

    def _drawings(self, module: Row) -> Drawings:
        key = module_key(module) if "photo_id" in module else None
        return read_drawings(self.folder, key) if key in self._drawn else {}

    def packed(self, graded: Graded) -> Row:
        """Return a graded module's cells as the page takes them."""
        module, cells, own = graded.module, graded.cells, graded.by_person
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
        else:
            write_marks(own_folder, marks_of(cells, legend))
        return packed


def _warn_of(notes: Sequence[str]) -> None:
    for note in notes[:MAX_NOTES_ON_TERMINAL]:
        log.warning("%s", note)
    if len(notes) > MAX_NOTES_ON_TERMINAL:
        log.warning("The report has %d more such notes", len(notes) - MAX_NOTES_ON_TERMINAL)
