"""A module's features for predicting power: those of Karimi et al. (2020), and some for cracks."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from elnet.features.busbars import find_busbars
from elnet.features.dead import substrings
from elnet.io.images.pixels import resize

PAPER = ("f_med", "f_fdp", "f_nbbw", "f_bbcr")
INACTIVE = ("inactive_area", "substring_inactive_area")
CHANGES = ("darkened_area", "substring_darkened_area", "light_loss", "substring_light_loss")
FEATURES = (*PAPER, *INACTIVE, *CHANGES)

PAPER_SIZE = 250
# Coarse enough for two photos of a cell to line up, and for noise to average out.
MAP_SIZE, MAP_BORDER = 50, 2
# A pixel is inactive under this share of its usual light.
DARK_LEVEL = 0.7
# A loss of light within this share is noise, or a lens's vignetting after a shift.
LOSS_TOLERANCE = 0.1

# Gives each of a list of cells its level of corrosion, 0 to 4.
Grader = Callable[[list[np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Measures:
    """The features of one photo. One that cannot be measured is NaN, and has a reason.

    Attributes:
        cells: a row per cell, row by row, with ``row`` and ``col`` from 1.
        light: ``(rows, cols, 46, 46)`` coarse maps of the cells, with the module's usual light as
            1, and NaN on busbars.
        number: which of the photo's modules it is.
    """

    module: dict[str, float]
    cells: pd.DataFrame
    light: np.ndarray
    half_cut: bool
    reasons: dict[str, str] = field(default_factory=dict)
    number: int = 1

    def since(self, baseline: "Measures | None") -> "Measures":
        """Add how each cell has changed from the same cell in the baseline photo."""
        if baseline is None or baseline.light.shape != self.light.shape:
            reason = "no baseline photo" if baseline is None else "its baseline has another grid"
            return replace(self, reasons=self.reasons | dict.fromkeys(CHANGES, reason))
        was_lit = baseline.light >= DARK_LEVEL / 2
        kept = self.light / np.where(was_lit, baseline.light, np.nan)
        # Both photos are scaled by their own usual light, which damage shifts; this undoes that.
        kept /= np.nanmedian(kept) or 1
        loss = (1 - LOSS_TOLERANCE - kept).clip(min=0) / (1 - LOSS_TOLERANCE)
        changes = {"darkened_area": _share(kept < DARK_LEVEL), "light_loss": _share(loss)}
        return self._with_areas(changes)

    def _with_areas(self, areas: dict[str, np.ndarray]) -> "Measures":
        """Add ``(rows, cols)`` shares: each cell's, their mean, and that of the worst cells.

        Cells in series all carry the current of the worst, so each substring counts by that one.
        """
        module = dict(self.module)
        rows, cols = self.light.shape[:2]
        strings = list(substrings(rows, cols, self.half_cut).values()) or [np.s_[:, :]]
        for name, shares in areas.items():
            module[name] = float(shares.mean())
            module[f"substring_{name}"] = float(np.mean([shares[one].max() for one in strings]))
        cells = self.cells.assign(**{name: shares.ravel() for name, shares in areas.items()})
        return replace(self, module=module, cells=cells)


def measure(cells: np.ndarray, half_cut: bool = False, grader: Grader | None = None) -> Measures:
    """Measure ``(rows, cols, height, width)`` cells, in the photo's own grey levels.

    As in the paper (doi:10.1109/JPHOTOV.2020.2973448), on cells of 250×250: ``f_med`` is the median
    of the cells' medians, ``f_fdp`` the mean share of a cell's pixels under the middle of its
    range, ``f_nbbw`` the mean width of a busbar over the cell's side, and ``f_bbcr`` the mean level
    of corrosion.
    """
    rows, cols = cells.shape[:2]
    originals = [cell for row in cells for cell in row]
    each = np.stack([resize(cell.astype(np.float32), PAPER_SIZE) for cell in originals])
    typical = np.median(each[:: 1 + len(each) // 16], axis=0)
    busbars = find_busbars(typical)
    widths = [np.diff(busbars.spans(cell)).mean() if busbars.centres else np.nan for cell in each]
    table = pd.DataFrame(
        {
            "row": np.repeat(np.arange(rows), cols) + 1,
            "col": np.tile(np.arange(cols), rows) + 1,
            "f_med": np.median(each, axis=(1, 2)).astype(float),
            "f_fdp": [dark_fraction(cell) for cell in each],
            "f_nbbw": np.where(np.greater(widths, 0), np.divide(widths, PAPER_SIZE), np.nan),
            "f_bbcr": grader(originals) if grader else np.nan,
        }
    )
    module = dict.fromkeys(FEATURES, np.nan) | table[list(PAPER)].mean().to_dict()
    module["f_med"] = float(table["f_med"].median())
    causes = {
        "f_fdp": "the cells are blank",
        "f_nbbw": "no busbars found",
        "f_bbcr": "no corrosion model given",
    }
    reasons = {name: cause for name, cause in causes.items() if np.isnan(module[name])}

    light = _light(each, busbars.mask(typical)).reshape(
        rows, cols, *[MAP_SIZE - 2 * MAP_BORDER] * 2
    )
    measures = Measures(module, table, light, half_cut, reasons)
    return measures._with_areas({"inactive_area": _share(light < DARK_LEVEL)})


def dark_fraction(cell: np.ndarray) -> float:
    """Return the share of pixels under the middle of the cell's range; NaN if it has no range."""
    low, high = float(cell.min()), float(cell.max())
    return float((cell < (low + high) / 2).mean()) if high > low else np.nan


def _light(cells: np.ndarray, on_busbars: np.ndarray) -> np.ndarray:
    inside = np.s_[..., MAP_BORDER:-MAP_BORDER, MAP_BORDER:-MAP_BORDER]
    maps = np.stack([resize(cell, MAP_SIZE) for cell in cells])[inside]
    covered = resize(on_busbars.astype(np.float32), MAP_SIZE)[inside] > 0.5
    # Corroded busbars can darken most of a cell, and that is damage to be counted.
    maps[:, covered if covered.mean() < 0.4 else False] = np.nan
    # The upper quartile stays on lit pixels until three quarters of a module are dark.
    return maps / max(float(np.nanpercentile(maps, 75)), 1e-7)


def _share(values: np.ndarray) -> np.ndarray:
    """Average over each cell's pixels; those that could not be judged count as unharmed."""
    return np.nan_to_num(values.astype(np.float32)).mean(axis=(2, 3), dtype=float)
