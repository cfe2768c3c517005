"""How much of a module's cracks the bundled model still finds as its photo gets worse.

    python scripts/benchmarks/exposure.py PHOTO...

Each photo is spoilt in steps. The cracks mapped on it as it is stand in for the truth, so this
shows where they are lost, and not how many were found to begin with. The limits of elnet's warnings
are set by it.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

import elnet
from elnet.geometry.module import Module
from elnet.inspection.cell_maps import map_cell
from elnet.io.images.pixels import to_unit_range

# A crack counts as kept if one is found within this many pixels of the map.
REACH = 3
MAX_CELLS = 24


def spoilt(module: Module) -> Iterator[tuple[str, np.ndarray]]:
    """Yield worse copies of an 8-bit photo."""
    photo, side = module.photo.astype(np.float32), max(module.grid.cell_size)
    light = float(np.percentile(module.cells, 70))
    noise = np.random.default_rng(0).standard_normal(photo.shape, np.float32)
    for share in (0.05, 0.1, 0.2, 0.3):
        yield f"noise {share}", (photo + share * light * noise) * 100 / light
    for percentile in (90, 70, 50, 30):
        yield f"white from {percentile} %", photo * 255 / np.percentile(module.cells, percentile)
    for share in (0.005, 0.01, 0.015, 0.02):
        yield f"blur {share}", cv2.GaussianBlur(photo, (0, 0), share * side)
    for levels in (20, 10, 5):
        yield f"{levels} grey levels", photo * levels / light


def cracks_on(cells: np.ndarray, model: elnet.ExportedModel) -> np.ndarray:
    """Map the cracks of ``(count, height, width)`` cells."""
    crack = model.legend.classes.index("crack")
    return np.array([map_cell(model, to_unit_range(cell)).found[crack] for cell in cells])


def main() -> None:
    """Print, for each step, the measures and the share of the cracks that is kept."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="+")
    model = elnet.ExportedModel()
    for photo in parser.parse_args().photos:
        module = elnet.find_module(photo)
        truth = cracks_on(np.concatenate(list(module.cells)), model)
        chosen = np.flatnonzero(truth.any(axis=(1, 2)))[:MAX_CELLS]
        print(f"{photo.name}: {len(chosen)} cracked cells")
        for name, values in spoilt(module):
            pixels = values.round().clip(0, 255).astype(np.uint8)
            found = cracks_on(
                np.concatenate(list(replace(module, photo=pixels).cells))[chosen], model
            )
            near = [
                cv2.dilate(one.astype(np.uint8), np.ones((2 * REACH + 1,) * 2)) for one in found
            ]
            kept = (truth[chosen] & np.array(near, dtype=bool)).sum() / truth[chosen].sum()
            seen = elnet.find_module(pixels)
            print(
                f"  {name:16} kept {kept:4.0%}  sharpness {seen.sharpness:.2f}  noise "
                f"{seen.noise:.3f}  saturation {seen.saturation:.2f}  {seen.message[:40]}"
            )


if __name__ == "__main__":
    main()
