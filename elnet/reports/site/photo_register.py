"""Every photo of an inspection, with the conditions that it was taken in and its hash."""

from dataclasses import dataclass

from elnet.io.paths import natural_order
from elnet.reports.site.content import Inspection, Original

HEADER = ("Photo", "Taken", "Current", "Camera", "Exposure", "Sharpness")
NOTE = (
    "IEC TS 60904-13 asks that the conditions of a photo be recorded. These are the ones that are "
    "known, from the inspector and from the photos' files; a dash stands for one that is not. The "
    "module's temperature and voltage are not recorded here. This report does not claim to "
    "conform to that specification. Its pictures are straightened, brightened and in grey; each "
    "hash is that of the original file."
)
UNKNOWN = "–"


@dataclass(frozen=True)
class Entry:
    """A photo: a text for each column of `HEADER`, its modules' serial numbers, and its hash."""

    columns: tuple[str, ...]
    serials: str
    sha256: str


@dataclass(frozen=True)
class Register:
    """The table of photos, as the page and the PDF print it."""

    entries: list[Entry]
    header: tuple[str, ...] = HEADER
    note: str = NOTE


def register(inspection: Inspection) -> Register:
    """List the photos by name, whether or not they could be judged."""
    entries = (_entry(inspection, original) for original in inspection.originals)
    return Register(sorted(entries, key=lambda entry: natural_order(entry.columns[0])))


def _entry(inspection: Inspection, original: Original) -> Entry:
    modules = [inspection.by_folder[folder] for folder in original.folders]
    sharpness = [one["sharpness"] for one in modules if one.get("sharpness") is not None]
    columns = (
        [inspection.photo_names[modules[0]["image"]]],
        [inspection.taken(module) for module in modules],
        [module["_current_text"] for module in modules],
        [modules[0].get("camera") or ""],
        [modules[0].get("_exposure") or ""],
        [f"{value:.2f}" for value in sharpness],
    )
    return Entry(
        tuple(_joined(texts) or UNKNOWN for texts in columns),
        _joined([module.get("serial") or "" for module in modules]),
        original.sha256 or "not recorded, and the photo has since been moved or changed",
    )


def _joined(texts: list[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts)))
