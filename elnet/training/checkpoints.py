"""Saving checkpoints as training goes on."""

import io
import math
from pathlib import Path
from typing import Any, Literal

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.io import TorchCheckpointIO

from elnet.io.files import write_bytes
from elnet.models.checkpoints import read_checkpoint
from elnet.runs import Run


class SafeCheckpointIO(TorchCheckpointIO):
    """A kill cannot leave half a checkpoint, and resuming cannot run code."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None
    ) -> None:
        # By way of memory, as torch reports a full disk as a fault in its zip writer.
        content = io.BytesIO()
        torch.save(checkpoint, content)
        write_bytes(Path(path), content.getvalue())

    def load_checkpoint(
        self, path: str | Path, map_location: Any = None, weights_only: bool | None = None
    ) -> dict[str, Any]:
        return torch.load(path, map_location="cpu", weights_only=True)


class BestAndLast(Checkpoint):
    """Keeps the scores of each validation and epoch, and the best and the last checkpoint.

    Its state holds no path, unlike ModelCheckpoint's, so a run can be moved and then resumed.
    """

    def __init__(self, run: Run, monitor: str, mode: Literal["min", "max"]) -> None:
        self.history: list[dict[str, float]] = []
        self._run, self._monitor = run, monitor
        self._choose = min if mode == "min" else max

    @property
    def best(self) -> dict[str, float]:
        """What was logged for the best checkpoint. With nothing to judge by, that is the last."""
        judged = [scores for scores in self.history if self._monitor in scores]
        if self._monitor == "epoch" or not judged:
            return self.history[-1]
        return self._choose(judged, key=lambda scores: scores[self._monitor])

    def restore(self) -> None:
        """Read the history back, which other processes have made."""
        callbacks = read_checkpoint(self._run.last_checkpoint)["callbacks"]
        self.load_state_dict(callbacks[self.state_key])

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if not trainer.sanity_checking:
            self.history.append(_logged(trainer, of_validation=True))
            self._save_if_best(trainer)

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        scores = _logged(trainer, of_validation=False)
        if not self.history or self.history[-1]["epoch"] != scores["epoch"]:  # Not validated.
            self.history.append({"epoch": scores["epoch"]})
            self._save_if_best(trainer)
        self.history[-1] |= scores
        trainer.save_checkpoint(self._run.last_checkpoint)

    def state_dict(self) -> dict[str, Any]:
        return {"history": self.history}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.history = state_dict["history"]

    def _save_if_best(self, trainer: pl.Trainer) -> None:
        if self.best is self.history[-1]:
            trainer.save_checkpoint(self._run.best_checkpoint, weights_only=True)


def _logged(trainer: pl.Trainer, of_validation: bool) -> dict[str, float]:
    """Return one side's scores only, as Lightning also keeps the other's from earlier on."""
    return {"epoch": trainer.current_epoch + 1} | {
        name: float(value)
        for name, value in trainer.callback_metrics.items()
        if name.startswith("val/") == of_validation and math.isfinite(value)
    }
