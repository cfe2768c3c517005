"""What networks and estimators share: outputs, calibration and validation."""

from abc import abstractmethod
from dataclasses import asdict
from typing import Any, Literal

import pytorch_lightning as pl
import torch
from pydantic import Field

from elnet.data.batches import Batch
from elnet.data.samples import Samples
from elnet.data.sampling import Sampling
from elnet.metrics import score
from elnet.models.calibration import Calibration, activate, cross_entropy
from elnet.models.preprocessing import Preprocessing
from elnet.settings import Settings
from elnet.tasks import Task

CHECKPOINT_FORMAT = 1


class ModelSettings(Settings):
    """Everything needed to build a model again. Checkpoints store it as plain values.

    Attributes:
        calibrate: ``temperature`` only softens or sharpens, and leaves the decisions as they are.
    """

    kind: str
    batch_size: int = Field(default=16, gt=0)
    threshold: float | None = Field(default=None, gt=0, lt=1)
    calibrate: bool | Literal["temperature"] = True

    @abstractmethod
    def build(self, task: Task, pretrained: bool = True) -> "CellModel":
        """Make the model. ``pretrained=False`` skips the weights that a checkpoint will replace."""

    @property
    def label(self) -> str:
        """What to call the model in tables."""
        return self.kind

    def check(self, sampling: Sampling) -> None:
        """Refuse, before any work, what this model cannot be combined with."""

    def rows(self, cells: Samples) -> Samples:
        """Return what this model classifies: for most, the cells themselves."""
        return cells


class CellModel(pl.LightningModule):
    """Maps ``(cells, 1, height, width)`` grey levels to ``(cells, outputs)`` probabilities."""

    def __init__(self, settings: ModelSettings, task: Task, preprocessing: Preprocessing) -> None:
        super().__init__()
        self.settings = settings
        self.task = task
        self.preprocessing = preprocessing
        self.calibration = Calibration(task)
        # Estimators have no optimiser, and a two-stage network has two.
        self.automatic_optimization = False
        self._validated: list[tuple[torch.Tensor, ...]] = []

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

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["elnet"] = {
            "format_version": CHECKPOINT_FORMAT,
            "model": self.settings.model_dump(mode="json"),
            "task": asdict(self.task),
        }

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        self.record_validation(self.scores(batch["image"]), batch)

    def record_validation(self, scores: torch.Tensor, batch: Batch) -> None:
        """Keep a batch's scores for the end of the epoch."""
        self._validated.append((scores.float().cpu(), batch["target"].cpu(), batch["weight"].cpu()))

    def on_validation_epoch_end(self) -> None:
        """Calibrate and score, so that every checkpoint is complete in itself."""
        batches = _from_all_ranks(self._validated)
        self._validated = []
        scores, targets, weights = (torch.cat(part) for part in zip(*batches, strict=True))
        if self.calibrates:
            self.calibration.fit(scores, targets, weights, self.settings.calibrate is True)
        scores = scores.to(self.device)
        losses = self.losses(self.calibration(scores), targets.to(self.device)).cpu()
        probabilities = self.probabilities(scores).cpu().numpy()
        result = score(self.task, targets.numpy(), probabilities, self.threshold, weights.numpy())
        loss = float(losses @ weights / weights.sum())
        self.log_dict({"val/loss": loss, "val/accuracy": result.accuracy}, prog_bar=True)
        self.log_dict({"val/f1": result.f1, "val/roc_auc": result.roc_auc or 0.0})


def _from_all_ranks(items: list[Any]) -> list[Any]:
    if not (torch.distributed.is_available() and torch.distributed.is_initialized()):
        return items
    shares: list[list[Any]] = [[] for _ in range(torch.distributed.get_world_size())]
    torch.distributed.all_gather_object(shares, items)
    return [item for share in shares for item in share]
