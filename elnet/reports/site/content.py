"""What an inspection's page, its PDF and its workbook all say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from elnet.errors import counted, listing
from elnet.maps.classes import BUSBAR, CORROSION, role_of
from elnet.reports.pictures.maps import class_colours
from elnet.reports.site.loss_notes import about_loss
from elnet.reports.site.method import ModelSummary, method_paragraphs
from elnet.reports.site.private_paths import FolderRemover

Row = dict[str, Any]

DEFAULT_TITLE = "EL inspection report"
DASHES: dict[str | None, str] = {CORROSION: "5 2", BUSBAR: "2 3"}
# From the best grade to the worst. Each is darker than the last, so they are told apart in grey.
BEST_COLOUR, GRADE_COLOURS = "#d9f0e3", [(247, 214, 84), (235, 140, 30), (165, 20, 30)]
UNJUDGED_COLOURS = ("#e3e6ea", "#1c2530")
MAX_LISTED_CHANGES, MAX_LISTED_CURRENTS = 5, 4
KIND_NAMES = {
    "crack": "cracks",
    "inactive": "inactive areas",
    "finger": "broken fingers",
    "dead": "dead cells",
    "defective": "unnamed defects",
    "dim": "dim cells",
    "other": "dark areas that have no name",
}


@dataclass(frozen=True)
class Inspection:
    """All that is reported.

    Attributes:
        heading: what the user gave of title, client, operator, date and current.
        modules: the rows of ``modules.csv``: the ranked ones in order, then the others.
        cells: by each module's folder, its cells as `elnet.reports.site.cell_data` packs them.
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
        currents = dict.fromkeys(filter(None, (one["_current_text"] for one in self.modules)))
        current = listing(list(currents), MAX_LISTED_CURRENTS) or self.heading.get("current")
        facts |= {"Current": current, "Camera": ", ".join(cameras)}
        facts["Photos taken"] = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
        return [(name, value) for name, value in facts.items() if value]

    @cached_property
    def figures(self) -> Row:
        """The `summary`, with the counts of what it leaves out. Every output shows these."""
        counted_ones = [module for module in self.modules if not module["_is_superseded"]]
        lower = sum("_main" in module for module in self.modules)
        return self.summary | {
            "unjudged": sum(not module.get("rank") for module in self.modules),
            "warned": sum(bool(self.warnings_of(module)) for module in self.modules),
            "earlier_photos": len(self.modules) - len(counted_ones) - lower,
            "other_currents": lower,
            "about_loss": about_loss(counted_ones, self.name),
            "missing": len(self.missing),
            "cautions": self.cautions,
        }

    @cached_property
    def by_folder(self) -> dict[str, Row]:
        """Each module's row, by its folder."""
        return {module["folder"]: module for module in self.modules}

    @property
    def pairs(self) -> list[tuple[Row, Row]]:
        """Each photo of a module with the next one: the worst module first, and then by time."""
        latest = (one for one in self.modules if one["_change"] and not one["_is_superseded"])
        return [pair for module in latest for pair in pairwise(self.history(module))]

    def history(self, module: Row) -> list[Row]:
        """Return a module's photos from the first up to this one."""
        photos = [module]
        while change := photos[-1]["_change"]:
            photos.append(self.by_folder[change.earlier])
        return photos[::-1]

    @cached_property
    def photo_names(self) -> dict[str, str]:
        """What to call each photo: its file, with as many folders as tell it apart."""
        paths = {one["image"]: PureWindowsPath(one["image"]).parts for one in self.modules}
        short: dict[str, str] = {}
        for depth in range(1, max(map(len, paths.values()), default=0) + 1):
            tails = {image: "/".join(parts[-depth:]) for image, parts in paths.items()}
            unique, counts = np.unique(list(tails.values()), return_counts=True)
            is_alone = dict(zip(unique.tolist(), counts == 1, strict=True))
            short = {image: tail for image, tail in tails.items() if is_alone[tail]} | short
        return {image: short.get(image, parts[-1]) for image, parts in paths.items()}

    @cached_property
    def names(self) -> dict[str, str]:
        """What to call each module's photo, by the module's folder."""
        several = {one["image"] for one in self.modules if (one["number"] or 0) > 1}
        return {
            one["folder"]: self.photo_names[one["image"]]
            + (f", module {one['number']}" if one["image"] in several else "")
            for one in self.modules
        }

    @cached_property
    def without_folders(self) -> FolderRemover:
        """Takes the sender's folders out of a message."""
        return FolderRemover(self.photo_names)

    @property
    def missing_modules(self) -> list[Row]:
        """The rows of `missing`, with only the file's name of each photo."""
        return [
            one | {"photo": PureWindowsPath(one.get("photo") or "").name} for one in self.missing
        ]

    @property
    def shown_notes(self) -> list[str]:
        """The `notes`, as they can be sent on."""
        return list(map(self.without_folders, self.notes))

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before believing any grade."""
        return [self.model.warning] if self.model.warning else []

    def photo(self, module: Row) -> str:
        """Name the photo that shows a module."""
        return self.names[module["folder"]]

    def taken(self, module: Row) -> str:
        """Say when a module's photo was taken. The user's date comes before the camera's."""
        date, captured = module.get("_date") or "", module.get("captured") or ""
        return captured[:16] if captured.startswith(date) else date

    def reason(self, module: Row) -> str:
        """Say why a module has its grade, or has none."""
        return self.without_folders(module["reason"])

    def name(self, module: Row) -> str:
        """Return a module's serial number, or else the name of its photo."""
        return str(module.get("serial") or self.photo(module))

    def place(self, module: Row) -> str:
        """Say where on the site a module is."""
        return ", ".join(
            f"{key} {module[key]}" for key in ("string", "position") if module.get(key)
        )

    def source(self, module: Row) -> str:
        """Say which photo shows a module, if its name does not, and where and when it was taken."""
        photo = self.photo(module) if module.get("serial") else ""
        current = module["_current_text"] if module["_current"] else ""
        return " · ".join(filter(None, (self.place(module), photo, self.taken(module), current)))

    def companions(self, module: Row) -> list[Row]:
        """Return the photos at lower currents that go with this one."""
        return [self.by_folder[name] for name in module.get("_companions", ())]

    def currents_in_words(self, module: Row) -> str:
        """Say with which photos at other currents this one was used."""
        if "_main" in module:
            main = self.photo(self.by_folder[module["_main"]])
            return f"The module is graded and counted once, by {main} together with this photo."
        others = [f"{self.photo(one)} at {one['_current_text']}" for one in self.companions(module)]
        return f"The module was also photographed as {listing(others)}." if others else ""

    def warnings_of(self, module: Row) -> list[str]:
        """List a module's warnings, about its photo and about its power."""
        of_photo = module["message"] if module["status"] == "warning" else ""
        of_power = module.get("power_warning") and f"power: {module['power_warning']}"
        return [self.without_folders(one) for one in (of_photo, of_power) if one]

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

    @cached_property
    def fault_classes(self) -> list[str]:
        """The classes that a region model found, in the order of their colours."""
        return sorted({name for module in self.modules for name in module["_faults"]})

    @property
    def method(self) -> list[tuple[str, str]]:
        """How the results came about and what they cannot show, as titled paragraphs."""
        return method_paragraphs(self.model, self.modules)


def loss_percent(loss: float | None) -> str:
    """Format a loss in percent, as every output shows it."""
    return "–" if loss is None else f"{loss:.1f} %"


def loss_watts(watts: float | None) -> str:
    """Format a loss in watts, as every output shows it."""
    return "" if watts is None else f"{watts:.0f} W"


def why_not_counted(module: Row) -> str:
    """Say what a photo is, if its module is counted by another one."""
    if "_main" in module:
        return "photo at a lower current"
    return "earlier photo" if module["_is_superseded"] else ""


def changed_cells(module: Row) -> list[tuple[int, int, str]]:
    """List the row, the column and the change of each cell that is new or worse."""
    cells, cols = module["_change"].cells or {}, module["cols"]
    return [(index // cols + 1, index % cols + 1, what) for index, what in cells.items()]


def loss_in_words(module: Row) -> str:
    """Give a module's estimated loss with its range, and in watts if its nameplate is known."""
    if module.get("estimated_loss_percent") is None:
        return ""
    loss, low, high = (module[f"estimated_loss_{key}"] for key in ("percent", "low", "high"))
    words = f"Estimated loss {loss_percent(loss)} (likely {low:.0f} to {high:.0f} %)"
    if module.get("estimated_loss_watts") is not None:
        words += f", or {loss_watts(module['estimated_loss_watts'])} of {module['nameplate']:g} W"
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
    if by_light := module["_light_kinds"]:
        counts = ", ".join(f"{kind_name(kind)}: {count}" for kind, count in by_light.items())
        words.append(f"By their light, {counts}.")
    if "dim" in by_light:
        words += module.get("_dim_causes", ())
    if reviewed:
        extent = "Reviewed by a person" if reviewed == cells else f"A person labelled {reviewed}"
        words.append(f"{extent}, with {module['corrected_cells']} corrected.")
    return " ".join(words)


def change_in_words(module: Row) -> str:
    """Say what is new since the photo before; if that is little, with rows and columns."""
    change = module["_change"]
    if change.cells is None:
        return "The two photos were taken at different currents, so their cells are not compared."
    places = [f"row {row}, column {col} ({what})" for row, col, what in changed_cells(module)]
    words = ["Nothing is new since the photo before."]
    if places:
        listed = "; ".join(places) if len(places) <= MAX_LISTED_CHANGES else "each has a dot"
        words = [
            f"New or worse since the photo before, in {counted(len(places), 'cell')}: {listed}."
        ]
    if change.turns:
        words.append("That photo was taken another way up.")
    if not change.is_dated:
        words.append("No times are known, so the order was taken from the photos' names.")
    return " ".join(words)


def defect_in_words(defect: Row) -> str:
    """Name a row of the summary's defects."""
    is_by_light = defect["kind"] in ("dim", "other")
    remark = " (found by their light)" if is_by_light else " (no defect by themselves)"
    return kind_name(defect["kind"]) + remark * defect["is_harmless"]


def kind_name(kind: str) -> str:
    """Name a kind of defect in the plural."""
    return KIND_NAMES.get(kind, kind)
