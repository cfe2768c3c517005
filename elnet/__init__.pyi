# The public API. Type checkers read this file, and so does __init__.py, to find each name.
from .config.python_api import evaluate as evaluate
from .config.python_api import prepare as prepare
from .config.python_api import train as train
from .data.datamodule import CellDataModule as CellDataModule
from .errors import InputError as InputError
from .exporting.export_run import export as export
from .geometry.camera.sensor import Sensor as Sensor
from .geometry.find_modules import find_module as find_module
from .geometry.find_modules import find_modules as find_modules
from .geometry.grid.locate import Hints as Hints
from .geometry.plane.lens import Lens as Lens
from .inspection.commands.cells import cut_cells as cut_cells
from .inspection.commands.combine import combine_frames as combine_frames
from .inspection.commands.inspect import inspect as inspect
from .inspection.commands.inspect_photo import inspect_photo as inspect_photo
from .inspection.commands.predict import predict as predict
from .inspection.commands.regions import find_regions as find_regions
from .inspection.commands.report import report as report
from .inspection.commands.segment import segment as segment
from .io.images.pixels import read_image as read_image
from .io.iv.curves import read_iv_curve as read_iv_curve
from .models.base import CellModel as CellModel
from .models.checkpoints import load_model as load_model
from .power.fitting import fit_power as fit_power
from .power.measuring import Measuring as Measuring
from .power.measuring import measure_features as measure_features
from .power.predicting import predict_power as predict_power
from .runtime.model import ExportedModel as ExportedModel
from .simulation.scenes.dataset import simulate as simulate
from .simulation.scenes.sample import write_sample as write_sample
from .training.comparison import compare as compare
from .training.doctor import diagnose as diagnose

__version__: str
