"""What an inspection's page, its PDF and its workbook all say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import PureWindowsPath

import numpy as np

from elnet.errors import counted, listing
from elnet.reports.site.cell_data import Row
from elnet.reports.site.colours import UNJUDGED_COLOURS, fault_colours, grade_colours, layers_of
from elnet.reports.site.loss_notes import about_loss
from elnet.reports.site.method import ModelSummary, method_paragraphs
from elnet.reports.site.private_paths import FolderRemover

DEFAULT_TITLE = "EL inspection report"
MAX_LISTED = 4
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# Such as "; give --rows and --cols", which is nothing to a client.
ADVICE_ON_OPTIONS = re.compile(r"[:;] [^:;]*give --[^;]*")


@dataclass(frozen=True)
class Original:
    """A photo's file: the folders of its modules, and its hash, which is empty if not known."""

    folders: tuple[str, ...]
    sha256: str


@dataclass(frozen=True)
class Inspection:
    """All that is reported.

    Attributes:
        heading: what the user gave of title, client, operator, date, current, number and remarks.
        modules: the rows of ``modules.csv``: the ranked ones in order, then the others.
        cells: by each module's folder, its cells as `elnet.reports.site.cell_data` packs them.
        summary: the site's grades, defects, strings, losses, and the folders to ``replace``.
        criteria: each grade's ``name``, and in words the limits of its ``cells`` and ``modules``.
        choices: the labels that a reviewer can give, and which are ``sound`` and ``harmless``.
        missing: the modules that the site lists and no photo shows, each with its ``photo``,
            ``serial``, ``string``, ``position`` and ``nameplate`` as far as they were given.
        notes: plain sentences on which photos were not merged, or how their order was chosen.
        logo: a PNG in base 64, or empty.
        originals: one for each photo.
        is_for_client: leave elnet's options out of the messages.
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
    logo: str = ""
    originals: Sequence[Original] = ()
    is_for_client: bool = False

    @property
    def title(self) -> str:
        """The user's, or a plain one."""
        return self.heading.get("title") or DEFAULT_TITLE

    @property
    def facts(self) -> list[tuple[str, str]]:
        """Who inspected for whom, when and with what."""
        days = sorted({day[0] for one in self.modules if (day := ISO_DAY.match(self.taken(one)))})
        facts = {"Report number": self.heading.get("number")}
        facts |= {name.title(): self.heading.get(name) for name in ("client", "operator", "date")}
        facts["Current"] = self._currents
        facts |= {"Camera": self._of_photos("camera"), "Exposure": self._of_photos("_exposure")}
        facts["Photos taken"] = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
        return [(name, value) for name, value in facts.items() if value]

    @property
    def remarks(self) -> str:
        """The inspector's, in lines."""
        return "\n".join(self.heading.get("remarks", "").strip().expandtabs().splitlines())

    def _of_photos(self, key: str) -> str:
        """Sum up what the photos' files say, which may be known for only some of them."""
        texts = list({one["image"]: one.get(key) for one in self.modules if one["number"]}.values())
        given = list(dict.fromkeys(filter(None, texts)))
        parts = given if len(given) <= MAX_LISTED else [f"{len(given)} different ones"]
        unknown = sum(not text for text in texts)
        is_partial = bool(given and unknown)
        return "; ".join(parts + [f"not known for {counted(unknown, 'photo')}"] * is_partial)

    @property
    def _currents(self) -> str | None:
        texts = [module["_current_text"] for module in self.modules if module["number"]]
        given = listing(list(dict.fromkeys(filter(None, texts))), MAX_LISTED)
        if given and "" in texts:
            return f"{given}; not given for {counted(texts.count(''), 'module')}"
        return given or self.heading.get("current")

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
    def with_pictures(self) -> list[Row]:
        """The modules that were found in a photo, worst first, each by its latest photo."""
        latest = (module for module in self.modules if not module["_is_superseded"])
        return [module for module in latest if module["folder"] in self.cells]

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

    def _shown(self, message: str) -> str:
        message = self.without_folders(message)
        return ADVICE_ON_OPTIONS.sub("", message) if self.is_for_client else message

    @property
    def missing_modules(self) -> list[Row]:
        """The rows of `missing`, with only the file's name of each photo."""
        return [
            one | {"photo": PureWindowsPath(one.get("photo") or "").name} for one in self.missing
        ]

    @property
    def shown_notes(self) -> list[str]:
        """The `notes`, as they can be sent on."""
        return list(map(self._shown, self.notes))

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
        return self._shown(module["reason"])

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

    def shot(self, module: Row) -> str:
        """Name a module's photo, with its time and current."""
        current = module["_current_text"] if module["_current"] else ""
        return " · ".join(filter(None, (self.photo(module), self.taken(module), current)))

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
        return [self._shown(one) for one in (of_photo, of_power) if one]

    def note_on(self, module: Row) -> str:
        """Return what was said of a photo that needs no warning."""
        return self._shown(module["message"]) if module["status"] == "ok" else ""

    @cached_property
    def colours(self) -> dict[str, tuple[str, str]]:
        """Each grade's colour, and that of text on it."""
        colours = grade_colours([grade["name"] for grade in self.criteria])
        return {module["grade"]: UNJUDGED_COLOURS for module in self.modules} | colours

    @cached_property
    def legend(self) -> Row:
        """What the numbers in `cells` mean, and how they are drawn."""
        return self.choices | {
            "grades": [[one["name"], *self.colours[one["name"]]] for one in self.criteria],
            "layers": self.layers,
            "faults": fault_colours(self.fault_classes),
        }

    @property
    def layers(self) -> list[Row]:
        """How each class of the maps is drawn."""
        return layers_of(self.model.task.maps)

    @cached_property
    def fault_classes(self) -> list[str]:
        """The classes that a region model found, in the order of their colours."""
        return sorted({name for module in self.modules for name in module["_faults"]})

    @property
    def method(self) -> list[tuple[str, str]]:
        """How the results came about and what they cannot show, as titled paragraphs."""
        return method_paragraphs(self.model, self.modules)
