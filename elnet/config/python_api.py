"""The functions that take overrides: `train`, `prepare` and `evaluate`."""

from collections.abc import Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elnet.config.arguments import TRUST, Call, parse_call
from elnet.config.composing import check_trust, completed, compose, is_trusting, over_stored
from elnet.config.launching import destination_of, launch, settings_of
from elnet.config.model_choice import with_chosen_model
from elnet.config.overrides import key_of
from elnet.errors import InputError
from elnet.io.locks import locked
from elnet.processes.signals import exit_on_sigterm
from elnet.runs import Run
from elnet.runtime.model import ExportedModel
from elnet.runtime.shipped_models import NAMED

if TYPE_CHECKING:
    from elnet.data.datamodule import CellDataModule
    from elnet.models.base import CellModel
    from elnet.training.settings import RunSettings

EVALUATION_KEYS = ("data", "loading", "output_dir", "overwrite", "trust_code")
DEVICE_KEY = "trainer.accelerator"


def train(*overrides: str, trust_code: bool = False) -> Run:
    """Train and score one model. SIGTERM ends it with ``SystemExit(143)``.

    Args:
        overrides: as on the command line, such as ``"model=cnn"`` or ``"output_dir=runs/a"``.
            The path of a run's ``config.yaml`` repeats that run.
        trust_code: let a run that is resumed or repeated import what it names by ``_target_``.

    Returns:
        The finished run: its ``metrics``, and the paths of its files.

    Raises:
        InputError: the settings or the data cannot be used. Nothing has been written.
    """
    with exit_on_sigterm():
        return with_chosen_model(
            _call(overrides, trust_code), lambda words: launch(compose(words), words)[0]
        )


def prepare(*overrides: str, trust_code: bool = False) -> tuple["CellModel", "CellDataModule"]:
    """Make the model and the datamodule that `train` would, for a Trainer of your own.

    It takes the same arguments, sets the random seed, and writes no run.
    """
    from elnet.training.preparing import prepare_run

    return with_chosen_model(
        _call(overrides, trust_code), lambda words: prepare_run(settings_of(compose(words)))
    )


def evaluate(run: str | PathLike[str], *overrides: str, trust_code: bool = False) -> Run:
    """Score a model on every cell of a dataset that it has not learnt from.

    Args:
        run: a finished run's folder, a file from `elnet.export`, ``bundled``, ``open`` or
            ``elpv``.
        overrides: ``data=...`` and ``data.key=...``, ``output_dir=...``, ``overwrite=true`` and
            ``trainer.accelerator=...``. Without ``data=``, they change a run's own data
            settings, or for an exported model ELPV's.
        trust_code: let the run import the network, loss or reader that it names by ``_target_``.

    Returns:
        The evaluation, which has the files of a run except for checkpoints.
    """
    from elnet.models.checkpoints import load_model
    from elnet.training.devices import choose_device
    from elnet.training.evaluation import evaluate_export, evaluate_run

    words = [*overrides, *[TRUST] * trust_code]
    for key in map(key_of, words):
        if key.split(".")[0] not in EVALUATION_KEYS and key != DEVICE_KEY:
            raise InputError(
                f"{key}: evaluate takes only data, loading, output_dir, overwrite and {DEVICE_KEY}"
            )
    path, stamp = Path(run), f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"[:-3]
    if exported := _exported(path):
        stored = completed(exported.description.card.settings | {"data": {"kind": "elpv"}}, path)
        settings, target = _evaluation(stored, words, Path("runs", f"evaluation_{stamp}"))
        with locked(target.folder):
            return evaluate_export(exported, settings, target)
    source = Run(path)
    stored = completed(source.config, source.config_path)
    check_trust({key: stored[key] for key in ("model", "data")}, words, source.config_path)
    stored["trainer"]["accelerator"] = "auto"  # The machine that trained it may have been another.
    settings, target = _evaluation(stored, words, path / "evaluations" / stamp)
    device = choose_device(settings.trainer.accelerator)
    model = load_model(path, trust_code=is_trusting(words))
    with locked(target.folder):
        return evaluate_run(source, model, device, settings, target)


def _call(arguments: Sequence[str], trust_code: bool) -> Call:
    call = parse_call([*arguments, *[TRUST] * trust_code])
    if call.flags:
        raise InputError(
            f"{call.flags[0]}: is for the command line; here, write key=value, and name a folder "
            "of configs with hydra.searchpath=[file://FOLDER]"
        )
    return call


def _exported(path: Path) -> ExportedModel | None:
    if str(path).lower() in NAMED and not Run(path).config_path.exists():
        return ExportedModel(path)
    return ExportedModel(path) if path.is_file() or path.suffix.lower() == ".onnx" else None


def _evaluation(
    stored: dict[str, Any], overrides: Sequence[str], default: Path
) -> tuple["RunSettings", Run]:
    values = compose(over_stored(stored, overrides))
    if "output_dir" not in map(key_of, overrides):
        values["output_dir"] = default
    destination = destination_of(values)
    target = Run(destination.output_dir)
    if target.best_checkpoint.exists():
        raise InputError(f"{target.folder}: holds a trained model; choose another output_dir")
    if not destination.overwrite:
        target.refuse_if_used()
    return settings_of(values), target
