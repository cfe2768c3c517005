"""What an inspection's page and its PDF both say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from elnet.errors import counted
from elnet.maps.classes import BUSBAR, CORROSION, role_of
from elnet.reports.map_pictures import class_colours
from elnet.tasks import Task

Row = dict[str, Any]

DEFAULT_TITLE = "EL inspection report"
DASHES: dict[str | None, str] = {CORROSION: "5 2", BUSBAR: "2 3"}
# From the best grade to the worst. Each is darker than the last, so they are told apart in grey.
BEST_COLOUR, GRADE_COLOURS = "#d9f0e3", [(247, 214, 84), (235, 140, 30), (165, 20, 30)]
UNJUDGED_COLOURS = ("#e3e6ea", "#1c2530")
MAX_LISTED_CHANGES = 5
KIND_NAMES = {
    "crack": "cracks",
    "inactive": "inactive areas",
    "finger": "broken fingers",
    "dead": "dead cells",
    "defective": "unnamed defects",
}
LOSS_METHOD = (
    "The loss is an estimate from the photo, and not a measurement. The dark parts of each "
    "defective cell become parts of an electrical model, and the module is solved with its "
    "substrings and bypass diodes. It is relative to the same module with sound cells; watts are "
    "that share of the nameplate power. The method and its range were checked on one module type "
    "only: three monocrystalline modules of 60 cells that were cracked under load."
)
LOSS_LIMITS = (
    "The estimate misses whatever leaves the light even: ageing of the whole module, soiling, "
    "discoloured encapsulant, and cells that are dimmer all over, as in early PID. It also misses "
    "cracks that are closed now and may open, and faults of cables, connectors and open diodes. "
    "A photo at low current shows cut-off areas less than one near the short-circuit current."
)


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


@dataclass(frozen=True)
class Inspection:
    """All that is reported.

    Attributes:
        heading: what the user gave of title, client, operator, date and current.
        modules: the rows of ``modules.csv``: the ranked ones in order, then the others.
        cells: by each module's folder, its cells as `elnet.reports.cell_data` packs them.
        summary: the site's grades, defects, strings, losses, and the folders to ``replace``.
        criteria: each grade's ``name``, and in words the limits of its ``cells`` and ``modules``.
        choices: the labels that a reviewer can give, and which are ``sound`` and ``harmless``.
        missing: the modules that the site lists and no photo shows, each with its ``photo``,
            ``serial``, ``string``, ``position`` and ``nameplate`` as far as they were given.
        notes: plain sentences on which photos were not merged, or how their order was chosen.
    """

    heading: dict[str, str]
    modules: list[Row]
    cells: dict[str, Row]
    summary: Row
    criteria: list[Row]
    is_own_criteria: bool
    model: ModelSummary
    choices: Row
    missing: Sequence[Row] = ()
    notes: Sequence[str] = ()

    @property
    def title(self) -> str:
        """The user's, or a plain one."""
        return self.heading.get("title") or DEFAULT_TITLE

    @property
    def facts(self) -> list[tuple[str, str]]:
        """Who inspected for whom, when and with what."""
        days = sorted(
            {module["captured"][:10] for module in self.modules if module.get("captured")}
        )
        cameras = dict.fromkeys(module["camera"] for module in self.modules if module.get("camera"))
        facts = {name.title(): self.heading.get(name) for name in ("client", "operator", "date")}
        facts |= {"Current": self.heading.get("current"), "Camera": ", ".join(cameras)}
        facts["Photos taken"] = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
        return [(name, value) for name, value in facts.items() if value]

    @cached_property
    def names(self) -> dict[str, str]:
        """What to call each module's photo: its file, with as many folders as tell it apart."""
        paths = {one["image"]: PureWindowsPath(one["image"]).parts for one in self.modules}
        short: dict[str, str] = {}
        for depth in range(1, max(map(len, paths.values()), default=0) + 1):
            tails = {image: "/".join(parts[-depth:]) for image, parts in paths.items()}
            unique, counts = np.unique(list(tails.values()), return_counts=True)
            is_alone = dict(zip(unique.tolist(), counts == 1, strict=True))
            short = {image: tail for image, tail in tails.items() if is_alone[tail]} | short
        several = {one["image"] for one in self.modules if (one["number"] or 0) > 1}
        return {
            one["folder"]: str(short.get(one["image"], one["image"]))
            + (f", module {one['number']}" if one["image"] in several else "")
            for one in self.modules
        }

    def name(self, module: Row) -> str:
        """Return a module's serial number, or else the name of its photo."""
        return str(module.get("serial") or self.names[module["folder"]])

    def place(self, module: Row) -> str:
        """Say where on the site a module is."""
        return ", ".join(
            f"{key} {module[key]}" for key in ("string", "position") if module.get(key)
        )

    def source(self, module: Row) -> str:
        """Say which photo shows a module, if its name does not, and where and when it was taken."""
        photo = self.names[module["folder"]] if module.get("serial") else ""
        taken = (module.get("captured") or module.get("_date") or "")[:16]
        return " · ".join(filter(None, (self.place(module), photo, taken)))

    def warnings_of(self, module: Row) -> list[str]:
        """List a module's warnings, about its photo and about its power."""
        of_photo = module["message"] if module["status"] == "warning" else ""
        of_power = module.get("power_warning") and f"power: {module['power_warning']}"
        return list(filter(None, (of_photo, of_power)))

    @cached_property
    def colours(self) -> dict[str, tuple[str, str]]:
        """Each grade's colour, and that of text on it."""
        first, *others = (grade["name"] for grade in self.criteria)
        colours = {first: (BEST_COLOUR, "#1c2530")}
        for name, share in zip(others, np.linspace(1, 0, len(others))[::-1], strict=True):
            rgb = [round(np.interp(share, (0, 0.5, 1), own)) for own in np.transpose(GRADE_COLOURS)]
            colours[name] = (f"#{bytes(rgb).hex()}", "#ffffff" if share > 0.7 else "#1c2530")
        return {module["grade"]: UNJUDGED_COLOURS for module in self.modules} | colours

    @property
    def layers(self) -> list[Row]:
        """How each class of the maps is drawn. Dashes tell them apart in grey too."""
        legend = self.model.task.maps
        return [
            {"name": name, "colour": colour, "dashes": DASHES.get(role_of(name), "none")}
            | {"isDesign": role_of(name) == BUSBAR}
            for name, colour in (class_colours(legend) if legend else {}).items()
        ]

    @property
    def method(self) -> list[tuple[str, str]]:
        """How the results came about and what they cannot show, as titled paragraphs."""
        model, legend = self.model, self.model.task.maps
        held_out = f"{model.split}s" if model.split in ("module", "photo", "lab") else "cells"
        about = [
            "Each photo was divided into cells, and a model judged each cell. It flags one from a "
            f"defect probability of {model.threshold:.2f}"
            + (f", for any of: {', '.join(legend.defects)}." if legend else "."),
            "What repeats in most cells of a module is taken for its design." if legend else "",
            "A cell counts as dead if it is dark all over, next to the rest of its module.",
            f"Model: {model.name}." if model.name else "",
            ""
            if model.accuracy is None
            else f"On held-out {held_out} of that data, it was right on "
            f"{100 * model.accuracy:.0f} % of the cells.",
            "Expect it to miss some defects and to flag some sound cells, and more so with cameras "
            "and modules unlike those that it learnt from.",
        ]
        reviewed = sum(module.get("reviewed_cells") or 0 for module in self.modules)
        corrected = sum(module.get("corrected_cells") or 0 for module in self.modules)
        review = (
            f"A person labelled {counted(reviewed, 'cell')}, "
            f"and changed the model's label on {corrected}."
        )
        paragraphs = {
            "Defects": " ".join(filter(None, about)),
            "Review": review if reviewed else "No cell has been reviewed by a person.",
            "Loss of power": LOSS_METHOD,
            "What it cannot see": LOSS_LIMITS,
            "Terms of the model": f"{model.licence}." if model.licence else "",
        }
        return [(title, text) for title, text in paragraphs.items() if text]


def loss_in_words(module: Row) -> str:
    """Give a module's estimated loss with its range, and in watts if its nameplate is known."""
    if module.get("estimated_loss_percent") is None:
        return ""
    loss, low, high = (module[f"estimated_loss_{key}"] for key in ("percent", "low", "high"))
    words = f"Estimated loss {loss:.1f} % (likely {low:.0f} to {high:.0f} %)"
    if module.get("estimated_loss_watts") is not None:
        words += f", or {module['estimated_loss_watts']:.0f} W of {module['nameplate']:g} W"
    return f"{words}."


def baseline_in_words(module: Row) -> str:
    """Give what a power model makes of a module, if one was used."""
    if "pmp_predicted" not in module:
        return ""
    return (
        "Against its baseline photo: {pmp_loss_percent:.1f} % less, {pmp_predicted:.1f} W from "
        "{pmp_baseline:.1f} W (95 % interval {pmp_low:.1f} to {pmp_high:.1f} W)."
    ).format(**module)


def findings_in_words(module: Row) -> str:
    """Count a module's defective cells, and say what a person had to do with that."""
    cells, reviewed = module["rows"] * module["cols"], module["reviewed_cells"]
    kinds = ", ".join(f"{kind_name(kind)}: {count}" for kind, count in module["_kinds"].items())
    words = [
        f"{module['defective_cells']} of {cells} cells defective"
        + (f" ({kinds})." if kinds else ".")
    ]
    if reviewed:
        extent = "Reviewed by a person" if reviewed == cells else f"A person labelled {reviewed}"
        words.append(f"{extent}, with {module['corrected_cells']} corrected.")
    return " ".join(words)


def change_in_words(module: Row) -> str:
    """Say what is new since the photo before; if that is little, with rows and columns."""
    change, cols = module["_change"], module["cols"]
    if change.cells is None:
        return "The two photos have different grids, so their cells cannot be compared."
    places = [
        f"row {n // cols + 1}, column {n % cols + 1} ({what})" for n, what in change.cells.items()
    ]
    words = ["Nothing is new since the photo before."]
    if places:
        listed = "; ".join(places) if len(places) <= MAX_LISTED_CHANGES else "each has a dot"
        words = [
            f"New or worse since the photo before, in {counted(len(places), 'cell')}: {listed}."
        ]
    if change.turns:
        words.append("That photo was taken another way up.")
    if not change.is_dated:
        words.append("No times are known, so the order is that of the photos' names.")
    return " ".join(words)


def defect_in_words(defect: Row) -> str:
    """Name a row of the summary's defects."""
    return kind_name(defect["kind"]) + " (no defect by themselves)" * defect["is_harmless"]


def kind_name(kind: str) -> str:
    """Name a kind of defect in the plural."""
    return KIND_NAMES.get(kind, kind)
