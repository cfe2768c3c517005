"""How alike the photos of one module are, and how alike those of different modules.

    python scripts/benchmarks/likeness.py DATA

DATA is the folder that ELNET_TEST_DATA names. The limit above which elnet takes two photos for one
module is set by this. The dead substring is synthetic: a third of a real photo is darkened.
"""

import argparse
import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np

import elnet
from elnet.assessment.site.likeness import Pattern, compare
from elnet.reports.pictures.modules import PREVIEW, write_module_pictures

PHOTOGRAPHED_TWICE = {"M0171": "M0136", "M0165": "M0134", "M0250": "M0249"}
DEAD_LEVEL = 0.05


def patterns(photo: Path) -> tuple[Pattern, Pattern]:
    """Return a photo's pattern as it is, and with its middle substring darkened."""
    module = elnet.find_module(photo)
    with tempfile.TemporaryDirectory() as folder:
        write_module_pictures(module, Path(folder))
        picture = np.asarray(cv2.imread(str(Path(folder) / PREVIEW), cv2.IMREAD_GRAYSCALE))
    darkened = picture.astype(float)
    strings = darkened if module.rows < module.cols else darkened.T
    strings[len(strings) // 3 : 2 * len(strings) // 3] *= DEAD_LEVEL
    grid = (module.rows, module.cols)
    return Pattern.of(picture, *grid), Pattern.of(darkened, *grid)


def module_of(photo: Path) -> str:
    """Name the module that a photo shows."""
    return PHOTOGRAPHED_TWICE.get(photo.stem, photo.stem.partition("_")[0])


def main() -> None:
    """Compare every pair of photos that have the same grid."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    photos = sorted([*data.glob("load-series/images/*.jpg"), *data.glob("fault-modules/*.jpg")])
    found = {photo: patterns(photo) for photo in photos}
    results = defaultdict(list)
    for first, second in combinations(photos, 2):
        kind = "one module" if module_of(first) == module_of(second) else "two modules"
        for later, state in zip(found[second], ("as taken", "dead substring"), strict=True):
            if sorted(later.shades.shape) == sorted(found[first][0].shades.shape):
                results[kind, state].append(compare(found[first][0], later))
    for (kind, state), pairs in sorted(results.items()):
        scores = [pair.score for pair in pairs]
        merged = sum(pair.is_same is not False for pair in pairs)
        print(
            f"{kind}, {state}: {min(scores):.2f} to {max(scores):.2f}; "
            f"{merged} of {len(pairs)} pairs taken for one"
        )
    print(f"least contrast: {min(whole.contrast for whole, _ in found.values()):.4f}")


if __name__ == "__main__":
    main()
