"""Checkpoints: tensors and plain values only, written atomically."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.io import TorchCheckpointIO

from elnet.errors import InputError, first_line
from elnet.io.files import atomic_path, check_version
from elnet.models.base import CHECKPOINT_FORMAT, CellModel
from elnet.models.catalogue import AnyModel
from elnet.runs import Run
from elnet.settings import Settings, parse_settings
from elnet.tasks import Task


class _Description(Settings):
    format_version: int
    model: AnyModel
    task: Task


def load_model(path: str | PathLike[str]) -> CellModel:
    """Load a trained model, on the CPU and ready to predict. No code in the file is run.

    Args:
        path: a run's folder, for its best checkpoint, or a checkpoint.

    Returns:
        A torch module from ``(cells, 1, height, width)`` grey levels in 0..1, of any size, to
        ``(cells, outputs)`` probabilities. ``model.task.outputs`` names the outputs.
    """
    path = Path(path)
    path = Run(path).best_checkpoint if path.is_dir() else path
    checkpoint = read_checkpoint(path)
    try:
        description = parse_settings(_Description, checkpoint["elnet"])
        model = description.model.build(description.task, pretrained=False)
        model.load_state_dict(checkpoint["state_dict"])
    except (InputError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: damaged ({first_line(error)}); restore it") from error
    return model.eval()


def read_checkpoint(path: Path) -> dict[str, Any]:
    """Read a checkpoint of this or an earlier release."""
    if not path.is_file():
        raise InputError(f"{path}: no such checkpoint; name a run that has trained")
    try:
        checkpoint = dict(torch.load(path, map_location="cpu", weights_only=True))
    except Exception as error:  # Torch passes on whatever its zip reader and unpickler raise.
        raise InputError(
            f"{path}: damaged, or holds more than tensors ({type(error).__name__}); "
            "use a checkpoint that elnet wrote"
        ) from error
    check_version(checkpoint.get("elnet"), path, "a checkpoint", CHECKPOINT_FORMAT)
    return checkpoint


class SafeCheckpointIO(TorchCheckpointIO):
    """A kill cannot leave half a checkpoint, and resuming cannot run code."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None
    ) -> None:
        with atomic_path(Path(path)) as temporary, temporary.open("wb") as file:
            torch.save(checkpoint, file)

    def load_checkpoint(
        self, path: str | Path, map_location: Any = None, weights_only: bool | None = None
    ) -> dict[str, Any]:
        return torch.load(path, map_location="cpu", weights_only=True)


class BestAndLast(Checkpoint):
    """Keeps each epoch's scores, and the best and the last checkpoint.

    Its state holds no path, unlike ModelCheckpoint's, so a run can be moved and then resumed.
    """

    def __init__(self, run: Run, monitor: str, mode: Literal["min", "max"]) -> None:
        self.history: list[dict[str, float]] = []
        self._run, self._monitor = run, monitor
        self._choose = min if mode == "min" else max

    @property
    def best(self) -> dict[str, float]:
        """What was logged after the best epoch."""
        return self._choose(self.history, key=lambda scores: scores[self._monitor])

    def restore(self) -> None:
        """Read the history back, which other processes may have made."""
        callbacks = read_checkpoint(self._run.last_checkpoint)["callbacks"]
        self.load_state_dict(callbacks[self.state_key])

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        logged = {name: float(value) for name, value in trainer.callback_metrics.items()}
        self.history.append({"epoch": trainer.current_epoch + 1, **logged})
        if self.best is self.history[-1]:
            trainer.save_checkpoint(self._run.best_checkpoint, weights_only=True)
        trainer.save_checkpoint(self._run.last_checkpoint)

    def state_dict(self) -> dict[str, Any]:
        return {"history": self.history}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.history = state_dict["history"]
