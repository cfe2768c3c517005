"""A module's figures and findings in words, which the page, the PDF and the workbook share."""

from elnet.errors import counted
from elnet.reports.site.cell_data import Row

MAX_LISTED_CHANGES = 5
KIND_NAMES = {
    "crack": "cracks",
    "inactive": "inactive areas",
    "finger": "broken fingers",
    "interconnect": "failed interconnects",
    "dead": "dead cells",
    "defective": "unnamed defects",
    "dim": "dim cells",
    "other": "dark areas that have no name",
}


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
