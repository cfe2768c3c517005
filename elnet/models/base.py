"""What networks and estimators share: outputs, calibration and validation."""

from abc import abstractmethod
from dataclasses import asdict
from os import PathLike
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.trainer.states import TrainerFn

from elnet.data.batches import Batch
from elnet.data.distributed import from_all_ranks
from elnet.models.calibration import Calibration, activate, cross_entropy
from elnet.models.checkpoints import CHECKPOINT_FORMAT, load_model
from elnet.models.preprocessing import Preprocessing
from elnet.models.settings import ModelSettings
from elnet.tasks.metrics import score
from elnet.tasks.task import Task


class CellModel(pl.LightningModule):
    """Maps ``(cells, 1, height, width)`` grey levels to ``(cells, outputs)`` probabilities.

    `elnet.prepare` makes one, and `load_from_checkpoint` loads one. It works in any Trainer, and
    logs ``loss``, ``accuracy``, ``f1`` and ``roc_auc``, weighted, under ``val/``, and the last
    three under ``test/``.
    """

    def __init__(self, settings: ModelSettings, task: Task, preprocessing: Preprocessing) -> None:
        super().__init__()
        self.settings = settings
        self.task = task
        self.preprocessing = preprocessing
        self.calibration = Calibration(task)
        self._held: list[tuple[torch.Tensor, ...]] = []

    @abstractmethod
    def scores(self, images: torch.Tensor) -> torch.Tensor:
        """Return raw ``(cells, outputs)`` scores, larger where an output is likelier."""

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.probabilities(self.scores(images))

    def probabilities(self, scores: torch.Tensor) -> torch.Tensor:
        """Turn raw scores into calibrated probabilities."""
        return activate(self.task, self.calibration(scores.float()))

    def losses(self, scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        """Return each cell's loss."""
        return cross_entropy(self.task, scores.float(), targets)

    @property
    def size(self) -> int:
        """The side of the square that the model sees, in pixels."""
        return self.preprocessing.size

    @property
    def threshold(self) -> float:
        """The probability from which an output counts as on."""
        return self.settings.threshold or 0.5

    @property
    def calibrates(self) -> bool:
        """Whether validation fits the calibration."""
        return bool(self.settings.calibrate)

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: str | PathLike[str],
        map_location: torch.device | str | None = None,
        *,
        trust_code: bool = False,
    ) -> "CellModel":
        """Load a checkpoint that any Trainer saved, as `elnet.load_model` does."""
        return load_model(checkpoint_path, trust_code=trust_code).to(map_location or "cpu")

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["elnet"] = {
            "format_version": CHECKPOINT_FORMAT,
            "model": self.settings.model_dump(mode="json"),
            "task": asdict(self.task),
        }

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        self.hold(self.scores(batch["image"]), batch)

    def on_validation_epoch_end(self) -> None:
        """Calibrate and score, so that every checkpoint is complete in itself."""
        scores, targets, weights = self._take_held()
        if self.calibrates and self._is_learning:
            self.calibration.fit(scores, targets, weights, self.settings.calibrate is True)
        scores = scores.to(self.device)
        losses = self.losses(self.calibration(scores), targets.to(self.device)).cpu()
        self.log("val/loss", float(losses @ weights / weights.sum()), prog_bar=True)
        self._log_scores("val", self.probabilities(scores).cpu(), targets, weights)

    def test_step(self, batch: Batch, batch_idx: int) -> None:
        self.hold(self(batch["image"]), batch)

    def on_test_epoch_end(self) -> None:
        self._log_scores("test", *self._take_held())

    def predict_step(self, batch: Batch | torch.Tensor, batch_idx: int = 0) -> torch.Tensor:
        probabilities: torch.Tensor = self(batch["image"] if isinstance(batch, dict) else batch)
        return probabilities

    @property
    def _is_learning(self) -> bool:
        """Whether this validation is part of training. Any other must leave the model as it is."""
        return self.trainer.state.fn == TrainerFn.FITTING and not self.trainer.sanity_checking

    def hold(self, outputs: torch.Tensor, batch: Batch) -> None:
        """Keep a batch's outputs, to score them all at the end of the epoch."""
        self._held.append((outputs.float().cpu(), batch["target"].cpu(), batch["weight"].cpu()))

    def _take_held(self) -> list[torch.Tensor]:
        batches, self._held = from_all_ranks(self._held), []
        return [torch.cat(part) for part in zip(*batches, strict=True)]

    def _log_scores(self, stage: str, *parts: torch.Tensor) -> None:
        probabilities, targets, weights = (part.numpy() for part in parts)
        result = score(self.task, targets, probabilities, self.threshold, weights)
        self.log(f"{stage}/accuracy", result.accuracy, prog_bar=True)
        self.log_dict({f"{stage}/f1": result.f1, f"{stage}/roc_auc": result.roc_auc or 0.0})
