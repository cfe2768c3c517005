"""How many cells a model flags on cameras and cells for which there are no masks.

    python scripts/benchmarks/cameras.py DATA [--model elpv]

DATA holds ``load-series/``, ``photos/`` and ``multi-busbar/``.
"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np

import elnet
from elnet.data.image_store import digests
from elnet.data.sources.multi_busbar import MultiBusbarData
from elnet.io.annotations.voc import voc_boxes
from elnet.io.images.pixels import fitted_shape, read_pixels, resize_to, write_image

# The standard deviation, in grey levels of 255.
STRONG_NOISE = 25


def worse_copies(photo: Path, folder: Path) -> list[Path]:
    """Write a photo with strong noise, and at a third of its resolution."""
    pixels = read_pixels(photo)
    noise = np.random.default_rng(0).normal(0, STRONG_NOISE, pixels.shape)
    copies = {
        "noisy": (pixels + noise).round().clip(0, 255).astype(np.uint8),
        "third": cv2.resize(pixels, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA),
    }
    for name, copy in copies.items():
        write_image(folder / f"{photo.stem}_{name}.png", copy)
    return [folder / f"{photo.stem}_{name}.png" for name in copies]


def check_photos(data: Path, model: str | None, scratch: Path) -> None:
    """Inspect the intact modules in each state, and the cracked ones."""
    series = data / "load-series/images"
    intact = sorted(series.glob("*_00.jpg"))
    photos = [*intact, *(copy for photo in intact for copy in worse_copies(photo, scratch))]
    photos += [max(series.glob("M404_*.jpg")), data / "photos/MMEL2.JPG"]
    modules = elnet.inspect(photos, scratch / "inspection", model=model).modules
    for module in sorted(modules.to_dict("records"), key=lambda row: Path(row["image"]).name):
        cells = module["rows"] * module["cols"]
        print(f"{Path(module['image']).stem}: {module['defective_cells']} of {cells} flagged")


def check_multi_busbar(root: Path, model: elnet.ExportedModel) -> None:
    """Score the cells of the pictures that the model did not learn from, by their boxes."""
    cells = MultiBusbarData(root=root).load()
    cells = cells.take(~np.isin(digests(cells), list(model.learnt or ())))
    flags: dict[str, list[bool]] = {}
    for file in cells.files:
        assert file.window is not None
        assert file.marking.file is not None
        cell = resize_to(file.read(), fitted_shape(file.window.true_shape, 600))
        is_flagged = bool(model.predict([cell])[0, 0] >= model.threshold())
        drawn = voc_boxes(file.marking.file, read_pixels(file.path).shape)
        boxes = [box for box in drawn if box.mask[file.window.slices].any()]
        for kind in {box.label for box in boxes} or {"unboxed"}:
            flags.setdefault(kind, []).append(is_flagged)
    for kind, own in sorted(flags.items()):
        print(f"multi-busbar, {kind}: {sum(own)} of {len(own)} flagged, {np.mean(own):.1%}")


def main() -> None:
    """Print every figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        check_photos(options.data, options.model, Path(scratch))
    check_multi_busbar(options.data / "multi-busbar", elnet.ExportedModel(options.model))


if __name__ == "__main__":
    main()
