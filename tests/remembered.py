"""Work that many tests would do again on the same input, and that is done once instead.

It is half the time of a small training run. Commands that tests start as processes do all of it.
"""

import hashlib
import pickle
import re
from copy import deepcopy
from functools import cache

from hydra.core.config_store import ConfigStore
from matplotlib.figure import Figure
from omegaconf import OmegaConf

from elnet.data.sources.elpv import ElpvData
from elnet.geometry import find_modules
from elnet.io.elpv import elpv_root
from elnet.io.images import pixels
from elnet.reports.pictures import plots
from elnet.reports.runs import run_page
from elnet.runtime.model import ExportedModel


def remember_configs(patch):
    """Parse each text once. Hydra reads some twenty files, twice, for one command."""
    load, parsed = OmegaConf.load, {}

    def load_once(file):
        if not hasattr(file, "read"):
            return load(file)
        text = file.read()
        if text not in parsed:
            file.seek(0)
            parsed[text] = pickle.dumps(load(file))
        return pickle.loads(parsed[text])

    patch.setattr(OmegaConf, "load", staticmethod(load_once))
    # Hydra copies its whole store for each command, and then only reads from the copy.
    patch.setattr(ConfigStore, "__deepcopy__", lambda store, memo: store, raising=False)


def remember_onnx_operators(patch):
    """Build the exporter's table of operators once. It takes a second, and never changes."""
    from torch.onnx._internal.exporter._registration import ONNXRegistry

    patch.setattr(ONNXRegistry, "from_torchlib", staticmethod(cache(ONNXRegistry.from_torchlib)))


def remember_elpv_cells(patch):
    """List and decode the installed cells once. Any other file may change, so is read anew."""
    decode, folder = pixels.decode, elpv_root() / "images"
    decode_once, listed = cache(decode), ElpvData().read()

    def decode_any(path, page=0):
        if path.parent != folder:
            return decode(path, page)
        cell, orientation = decode_once(path, page)
        return cell.copy(), orientation

    patch.setattr(pixels, "decode", decode_any)
    patch.setattr(ElpvData, "read", lambda source: deepcopy(listed))


def remember_photos(patch):
    """Find the modules in the same pixels once, and map the same cell once with each model."""
    sight_modules, run_maps, answers = find_modules.sight_modules, ExportedModel.run_maps, {}

    def once(compute, image, given):
        key = (hashlib.sha256(image.tobytes()).digest(), image.shape, image.dtype, given)
        if key not in answers:
            answers[key] = compute()
        return deepcopy(answers[key])

    def sight_once(photo, hints):
        return once(lambda: sight_modules(photo, hints), photo, hints)

    def map_once(model, cell):
        return once(lambda: run_maps(model, cell), cell, model.sha256)

    patch.setattr(find_modules, "sight_modules", sight_once)
    patch.setattr(ExportedModel, "run_maps", map_once)


def remember_run_plots(patch):
    """Draw every plot of a run's page, but have matplotlib render only the first of each kind.

    A later plot with the same words and scale shows the picture of the first. So a test of what a
    picture shows must put `plots.plot` back, and train a run of its own.
    """
    pictures = {}

    def plot_once(caption, draw, *size, **options):
        axes = Figure().subplots()
        draw(axes)
        names = axes.get_legend_handles_labels()[1]
        kind = re.sub(r"\d", "", repr((caption, axes.get_xscale(), names)))
        if kind not in pictures:
            pictures[kind] = plots.plot(caption, draw, *size, **options).uri
        return plots.Plot(caption, pictures[kind])

    patch.setattr(run_page, "plot", plot_once)
