"""From each module's record to all that is reported of a site."""

import hashlib
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from elnet.assessment.changes import Change, State
from elnet.assessment.corrections import module_key
from elnet.assessment.criteria import UNJUDGED
from elnet.assessment.defects import Kinds, Vocabulary
from elnet.assessment.grading import Graded, Row, grade_module
from elnet.assessment.site.placing import place
from elnet.assessment.site.same_module import merge
from elnet.assessment.site.table import SITE_COLUMNS
from elnet.assessment.summary import rank, summarise
from elnet.assessment.user_entries import Brief
from elnet.io.tables.table import as_csv, with_last_column
from elnet.reports.site.cell_data import layout_of, marks_of
from elnet.reports.site.content import Inspection, ModelSummary
from elnet.reports.site.page import MARKS, MAX_EMBEDDED, write_marks

log = logging.getLogger(__name__)

# The report has them all.
MAX_NOTES_ON_TERMINAL = 20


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
    """

    def __init__(
        self,
        folder: Path,
        brief: Brief,
        vocabulary: Vocabulary,
        modules: list[Row],
        columns: Sequence[str],
    ) -> None:
        self.folder, self.brief, self.vocabulary, self.columns = folder, brief, vocabulary, columns
        self.placement = place(brief.site, modules)
        self.embeds_marks = len(modules) <= MAX_EMBEDDED
        self.states: list[State] = []
        self.cells: dict[str, Row] = {}
        self.changes: dict[str, Change] = {}

    def basis(self, modules: Sequence[Row]) -> str:
        """Return a hash of all that `assess` goes by for these modules, beside their records."""
        given = (self.brief.criteria.text, self.columns, list(map(self._corrections, modules)))
        return hashlib.sha256(repr(given).encode()).hexdigest()

    def assess(self, found: Row, cells: list[Row]) -> Assessed:
        """Grade a module's record."""
        own = self._corrections(found)
        graded = grade_module(found, cells, own, self.vocabulary, self.brief.criteria)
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
        merged = merge(judged, self.folder, criteria.grades)
        self.changes = merged.changes
        superseded = {change.earlier for change in self.changes.values()}
        for module in modules:
            module["_change"] = self.changes.get(module["folder"])
            module["_is_superseded"] = module["folder"] in superseded
        rank(modules, criteria)
        notes = [*self.placement.notes, *merged.notes]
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

    def _of_site(self, module: Row) -> Row:
        given = self.placement.rows.get(module["folder"], {})
        row = {key: given[key] for key in SITE_COLUMNS if key in given} | {
            "_date": given.get("date", ""),
            "_readings": given.get("readings"),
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
        packed = layout_of(module, cells) | {
            "key": module_key(module),
            "predicted": [self.vocabulary.offered(cell) for cell in cells],
            "person": {index: numbers(kinds) for index, kinds in own.items()},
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
