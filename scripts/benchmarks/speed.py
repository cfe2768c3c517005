"""Inspection beside the first release, a VGG16 U-Net, float32 and pvimage; and on a large site.

    python scripts/benchmarks/speed.py DATA --pvimage PYTHON

DATA holds ``load-series/``, ``photos/`` and ``escdd/``. cells.py says how to install
pvimage. Where two sides are timed they take turns, so that a machine's changes of pace hit both.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import onnx
import segmentation_models_pytorch as smp
import torch
from cells import compare as compare_cutting
from commands import cost_of
from revisions import CHECKOUT, unpack

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.exporting.graphs import to_onnx
from elnet.io.paths import collect_images
from elnet.runtime.model import LEARNT_KEY, METADATA_KEY
from elnet.runtime.shipped_models import BUNDLED, BUNDLED_WEIGHTS

RELEASE = "4e8daef"
TURNS = 3
# Cells in one turn, so that both sides' turns are about as long.
OUR_CELLS, VGG_CELLS = 240, 8
SITE_PHOTO = CHECKOUT / "docs/sample.jpg"


def beside_release(options: argparse.Namespace, scratch: Path) -> None:
    """Time ``elnet inspect`` on the load series, from start-up to report, on every core."""
    photos = collect_images([options.data / "load-series/images"])
    sources = {"now": CHECKOUT, RELEASE: unpack(RELEASE, scratch)}
    totals = dict.fromkeys(sources, 0.0)
    for turn in range(TURNS):
        for name, source in sources.items():
            cost = cost_of("inspect", *photos, "-o", scratch / f"{name} {turn}", source=source)
            totals[name] += cost.seconds
            print(f"{name:8} {cost.seconds / len(photos):.2f} s a photo, {cost.megabytes:.0f} MB")
    print(f"{totals[RELEASE] / totals['now']:.2f} times as fast as {RELEASE}")


def beside_vgg(options: argparse.Namespace, scratch: Path) -> None:
    """Map ELPV cells on one core, with the bundled model and with a VGG16 U-Net in eager torch."""
    threads = cv2.getNumThreads(), torch.get_num_threads()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    model = elnet.ExportedModel()
    cells = [model.fit(file.read()) for file in ElpvData().load().files[:OUR_CELLS]]
    vgg = smp.Unet("vgg16", encoder_weights=None, classes=len(model.legend.classes)).eval()

    @torch.inference_mode()
    def theirs(cell: np.ndarray) -> object:
        return vgg(torch.from_numpy(cell).expand(1, 3, -1, -1)).softmax(1)

    sides = ((model.run_maps, cells), (theirs, cells[:VGG_CELLS]))
    each = np.mean([[_seconds_each(*side) for side in sides] for _ in range(3 * TURNS)], axis=0)
    print(f"{1 / each[0]:.1f} cells a second, VGG16 {1 / each[1]:.2f}: {each[1] / each[0]:.0f}×")
    cv2.setNumThreads(threads[0])
    torch.set_num_threads(threads[1])


def beside_float32(options: argparse.Namespace, scratch: Path) -> None:
    """Score the bundled model, and its checkpoint exported without rounding."""
    elpv = ElpvData().load()
    sound = elpv.take(elpv.targets[:, 0] == 0).files
    for name, path in (("int8", BUNDLED), ("float32", _unrounded(scratch / "float32.onnx"))):
        data = ("data=escdd", f"data.root={options.data / 'escdd'}", f"output_dir={scratch / name}")
        metrics, model = elnet.evaluate(path, *data).metrics, elnet.ExportedModel(path)
        assert metrics.maps
        (kept, flagged), (_, found) = metrics.test.unweighted.confusion
        alarms = np.mean([model.predict([file.read()]) >= model.threshold() for file in sound])
        print(
            f"{name:8} crack F1@2 {metrics.maps['crack'].f1_at_2:.3f}; defective cells found "
            f"{found:.0f}; false alarms {flagged:.0f} of {kept + flagged:.0f}, and {alarms:.2%} of "
            f"ELPV's {len(sound)} functional cells"
        )


def beside_pvimage(options: argparse.Namespace, scratch: Path) -> None:
    """Time both from file to cells."""
    if options.pvimage:
        compare_cutting(collect_images([options.data / "photos"]), options.pvimage)


def large_sites(options: argparse.Namespace, scratch: Path) -> None:
    """Inspect copies of the sample photo, and then one more."""
    for count in options.photos:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            photos, output = Path(folder, "photos"), Path(folder, "inspection")
            photos.mkdir()
            for number in range(count):
                _write_copy(photos, number)
            whole = cost_of("inspect", photos, "-o", output)
            _write_copy(photos, count)
            added = cost_of("inspect", photos, "-o", output)
        print(
            f"{count} photos: {whole.seconds / count:.2f} s each, {whole.megabytes:.0f} MB; "
            f"one more: {added.seconds:.1f} s, {added.megabytes:.0f} MB"
        )


def _write_copy(folder: Path, number: int) -> None:
    """Bytes after the end of a JPEG make it another photo, with the same pixels."""
    (folder / f"{number}.jpg").write_bytes(SITE_PHOTO.read_bytes() + str(number).encode())


def _seconds_each(work: Callable[[np.ndarray], object], cells: list[np.ndarray]) -> float:
    work(cells[0])
    start = time.perf_counter()
    for cell in cells:
        work(cell)
    return (time.perf_counter() - start) / len(cells)


def _unrounded(path: Path) -> Path:
    bundled = elnet.ExportedModel()
    description = bundled.description.model_copy(update={"int8": False})
    graph = to_onnx(elnet.load_model(BUNDLED_WEIGHTS), description)
    learnt = " ".join(bundled.learnt or ())
    onnx.helper.set_model_props(
        graph, {METADATA_KEY: description.model_dump_json(), LEARNT_KEY: learnt}
    )
    onnx.save(graph, path)
    return path


PARTS = {
    "release": beside_release,
    "vgg": beside_vgg,
    "float32": beside_float32,
    "pvimage": beside_pvimage,
    "site": large_sites,
}


def main() -> None:
    """Print the figures of each part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--pvimage", help="the Python of pvimage's environment")
    parser.add_argument("--photos", type=int, nargs="+", default=[200, 2000], help="of each site")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    for name in options.only:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](options, Path(scratch))


if __name__ == "__main__":
    main()
