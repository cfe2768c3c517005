"""How a report's results came about, how far its model can be trusted, and what it cannot see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from elnet.errors import counted
from elnet.reports.rendering import percent
from elnet.reports.site.private_paths import FolderRemover
from elnet.tasks.task import Task

LOSS_METHOD = (
    "The loss is an estimate from the photo, and not a measurement. The light that each cell "
    "lacks, at the photo's current, gives the cell's curve in an electrical model, whether or not "
    "the cell was flagged. The module is then solved with its substrings and bypass diodes. The "
    "loss is relative to the same module with sound cells; watts are that share of the nameplate "
    "power. A grade rests on the loss only where the low end of its range reaches the limit. "
    "Against measured power, the method was checked on one module type only: three "
    "monocrystalline modules of 60 cells that were cracked under load."
)
LOSS_LIMITS = (
    "The estimate misses whatever dims all the cells alike: ageing of the whole module, soiling, "
    "and discoloured encapsulant. It also misses cracks that are closed now and may open, and "
    "faults of cables, connectors and open diodes. A photo at low current shows cut-off areas "
    "less, and shunted cells more, than one near the short-circuit current."
)
ABOUT_DESIGN = (
    "A crack or an inactive area that repeats in the cells of a module is taken for its design."
)
EXPECT_ERRORS = (
    "Expect it to miss some defects and to flag some sound cells, and more so with cameras and "
    "modules unlike those that it learnt from."
)
OPEN_MODEL = "For commercial work, elnet has a model without these terms: --model open."
# Where the test cells came from, by the way that the training data were split.
TEST_CELLS = {
    "cell": "Other cells of the same modules may have been used in training.",
    "photo": "They are from photos that were left out of its training.",
    "module": "They are from modules that were left out of its training.",
    "lab": "They are from labs that were left out of its training.",
}


@dataclass(frozen=True)
class UnseenLabs:
    """A test at ``threshold``: of the ``damaged`` cells ``found``, of the ``sound`` ``flagged``."""

    threshold: float
    damaged: int
    found: int
    sound: int
    flagged: int
    method: str


@dataclass(frozen=True)
class ModelSummary:
    """What a reader of the report should know about the model. Text is empty if it is not known."""

    name: str
    task: Task
    threshold: float
    functional: str | None
    accuracy: float | None
    split: str
    licence: str
    warning: str = ""
    unseen_labs: UnseenLabs | None = None

    @property
    def terms(self) -> str:
        """Its licence and, if that forbids paid work, the way out."""
        way_out = f" {OPEN_MODEL}" if "no commercial use" in self.licence else ""
        return f"{self.licence}.{way_out}" if self.licence else ""


def method_paragraphs(
    model: ModelSummary, modules: Sequence[dict[str, Any]]
) -> list[tuple[str, str]]:
    """Return each paragraph's title and text."""
    legend = model.task.maps
    about = [
        "Each photo was divided into cells, and a model judged each cell. It flags one from a "
        f"defect probability of {model.threshold:.2f}"
        + (f", for any of: {', '.join(legend.defects)}." if legend else "."),
        ABOUT_DESIGN if legend else "",
        "A cell counts as dead if it is dark all over, next to the rest of its module.",
        "A cell that is darker all over is called dim, and a dark area on a cell in which the "
        "model found no defect is called other. Neither counts as a defective cell.",
        f"Model: {FolderRemover()(model.name)}." if model.name else "",
    ]
    reviewed = sum(module.get("reviewed_cells") or 0 for module in modules)
    corrected = sum(module.get("corrected_cells") or 0 for module in modules)
    review = (
        f"A person labelled {counted(reviewed, 'cell')}, "
        f"and changed the model's label on {corrected}."
    )
    paragraphs = {
        "Defects": " ".join(filter(None, about)),
        "How far to trust the model": f"{_test_in_words(model)} {EXPECT_ERRORS}",
        "Review": review if reviewed else "No cell has been reviewed by a person.",
        "Loss of power": LOSS_METHOD,
        "What it cannot see": LOSS_LIMITS,
        "Terms of the model": model.terms,
    }
    return [(title, text) for title, text in paragraphs.items() if text]


def _test_in_words(model: ModelSummary) -> str:
    if test := model.unseen_labs:
        other_threshold = (
            f" That was at a threshold of {test.threshold:.2f}, not at this report's."
            if test.threshold != model.threshold
            else ""
        )
        return (
            "On photos from labs that it had not seen, the model found "
            f"{percent(test.found / test.damaged)} of the damaged cells ({test.found} of "
            f"{test.damaged}), and wrongly flagged {percent(test.flagged / test.sound)} of the "
            f"sound cells ({test.flagged} of {test.sound}).{other_threshold} {test.method}"
        )
    if model.accuracy is None:
        return "No test of this model is on record."
    sentences = (
        f"The model was right on {100 * model.accuracy:.0f} % of the test cells that were set "
        "aside from its own dataset.",
        TEST_CELLS.get(model.split),
        "It was not tested on cameras or labs outside that dataset.",
    )
    return " ".join(filter(None, sentences))
