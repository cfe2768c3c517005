"""Helpers that are not fixtures."""

import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

from elnet.io.images.pixels import write_image
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design, lay_out
from elnet.simulation.scenes.racks import Mounting, photograph_rack
from elnet.simulation.scenes.single_modules import Recipe

CHECKOUT = Path(__file__).parents[1]
QUICK = ("data.limit=80", "trainer.max_epochs=2", "trainer.progress_bar=false")
TRAIN = [sys.executable, str(CHECKOUT / "train.py")]
OWN_NETWORK = ("model=custom", "model.network._target_=mylab.Net", "model.size=16")
TWO_STAGES = ("model=cnn", "+model.head_share=0.5", "+model.head_optimizer={name:adam,lr:0.01}")
SMALL_UNET = ("model=unet", "model.size=64", "model.batch_size=4")


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Whether the command stopped with status 2 and one line that has all of ``words``."""
        lines = self.err.strip().splitlines()
        return self.status == 2 and len(lines) == 1 and all(str(w) in lines[0] for w in words)


SMALL_MODELS = {
    "lite0_svm": ("model=lite0_svm", "model.size=64"),
    "lite0": ("model=lite0", "model.size=64", "model.views=2"),
    "cnn": ("model=cnn",),
    "svm": ("model=svm",),
    "rf": ("model=rf", "model.trees=20"),
    "vlad": ("model=vlad_svm", "model.size=64", "model.words=4", "model.search=false"),
    "timm": ("model=timm", "model.size=64", "model.freeze=3"),
    "vgg19": (
        "model=vgg19",
        "model.weights=none",
        "model.size=32",
        "trainer.limit_train_batches=1",
    ),
}


def write_photo(path, width=1600, **design):
    """Compose a module from ELPV cells, and save its photo."""
    scene = Recipe(Design(**{"block": 1255, **design}), Shot(width=width)).compose()
    write_image(Path(path), scene.pixels)
    return Path(path)


def wait_for(path, process):
    """Wait until a running process has written ``path``."""
    while not Path(path).exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.02)


def write_rack(path, modules=2, rows=4, cols=9):
    """Save the photo of a row of small modules, the last of which has a dead cell."""
    designs = [Design(rows, cols, block=1255)] * modules
    designs[-1] = replace(designs[0], dead=frozenset({(1, 1)} if rows > 2 else ()))
    mounting, shot = Mounting(cols=modules, gap=0.8, beyond=(False,) * 4), Shot(width=900, blur=0.5)
    scene = photograph_rack(lambda *size: lay_out(designs.pop(0), *size), mounting, shot)
    write_image(Path(path), scene.pixels)
    return Path(path)
