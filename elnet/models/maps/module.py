"""The Lightning module of every network that learns maps."""

from typing import TYPE_CHECKING

import numpy as np
import torch
from torch.nn import functional

from elnet.data.batches import Batch
from elnet.data.distributed import from_all_ranks
from elnet.maps.classes import INACTIVE, MAX_INACTIVE_LEVEL, role_of
from elnet.maps.scores import count_pixels, mean_f1, score_maps
from elnet.maps.thresholds import OFFSETS, best_offset
from elnet.maps.verdict import surest_count
from elnet.models.maps.base import MappingModel
from elnet.models.maps.losses import MapLoss
from elnet.models.networks.module import FLIPS, Network, NetworkModel
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.maps.unet import UnetSettings

# How fast the logit of `inactive` is capped as a pixel's brightness nears the limit.
DARKNESS_GAIN = 60.0


class MapModel(MappingModel, NetworkModel):
    """Maps each class of its task's legend, and gives a cell the probability of its worst defect.

    Beside the scores of any model, it logs ``map_f1`` and each class's ``f1_at_2`` and ``iou``.
    Calibrating also moves each class's threshold to where its F1@2 on the validation cells is best.
    """

    settings: "UnetSettings"
    offsets: torch.Tensor

    def __init__(self, settings: "UnetSettings", task: Task, network: Network) -> None:
        super().__init__(settings, task, network)
        self.map_loss = MapLoss(self.legend.defect_planes, surest_count(self.size))
        self.register_buffer("offsets", torch.zeros(len(self.legend.classes)))
        # Of each cell of a validation: its evidence, its pixel counts, its target and its weight.
        self._judged: list[tuple[np.ndarray, np.ndarray, float, float]] = []
        self._progress = 0.0

    def crop_logits(self, crops: torch.Tensor) -> torch.Tensor:
        """Return the uncalibrated logits of squares that are at the model's scale already."""
        return self._logits(self.preprocessing.standardise(crops))

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        super().on_train_batch_start(batch, batch_idx)
        done = self.current_epoch + batch_idx / self.trainer.num_training_batches
        self._progress = done / self._epochs

    def batch_loss(self, batch: Batch) -> torch.Tensor:
        logits = self.crop_logits(batch["image"])
        with torch.autocast(logits.device.type, enabled=False):
            loss: torch.Tensor = self.map_loss(logits, batch["truth"], self._progress)
        return loss

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        """Score the batch under each offset that the end of the epoch may choose."""
        logits = self._logits(self.preprocessing(batch["image"]), self.settings.views)
        truths, evidence, counts = own_parts(batch["truth"], batch), [], []
        for offsets in self._candidates():
            moved = logits + offsets[:, None, None]
            evidence.append(self._evidence(moved, batch["shape"]).cpu().numpy())
            counts.append(list(map(count_pixels, truths, own_parts(moved > 0, batch))))
        labels = (batch["target"][:, 0].tolist(), batch["weight"].tolist())
        by_cell = (np.swapaxes(part, 0, 1) for part in (evidence, counts))
        self._judged += zip(*by_cell, *labels, strict=True)

    def test_step(self, batch: Batch, batch_idx: int) -> None:
        self.validation_step(batch, batch_idx)

    def on_validation_epoch_end(self) -> None:
        self._conclude("val")
        super().on_validation_epoch_end()

    def on_test_epoch_end(self) -> None:
        self._conclude("test")
        super().on_test_epoch_end()

    @property
    def output_layer(self) -> None:
        """There is none whose input describes a whole cell."""
        return None

    def square_logits(self, squares: torch.Tensor) -> torch.Tensor:
        logits = self._logits(self.preprocessing.standardise(squares), self.settings.views)
        return logits + self.offsets[:, None, None]

    def _logits(self, inputs: torch.Tensor, views: int = 1) -> torch.Tensor:
        logits = self.head(self._features(inputs)).float().contiguous()
        for axes in FLIPS[1:views]:
            logits = logits + self.head(self._features(inputs.flip(axes))).float().flip(axes)
        planes = list((logits / views if views > 1 else logits).split(1, dim=1))
        for plane, name in enumerate(self.legend.classes):
            if role_of(name) == INACTIVE:
                # Left to itself, a network takes any featureless area for an inactive one.
                level = functional.avg_pool2d(self.preprocessing.brightness(inputs), 3, 1, 1)
                planes[plane] = planes[plane].minimum(DARKNESS_GAIN * (MAX_INACTIVE_LEVEL - level))
        return torch.cat(planes, dim=1)

    def _candidates(self) -> torch.Tensor:
        """Return the ``(candidates, classes)`` offsets that this validation may choose from."""
        if self.calibrates and self._is_learning:
            return self.offsets.new_tensor(OFFSETS)[:, None].expand(-1, len(self.offsets))
        return self.offsets[None]

    def _conclude(self, stage: str) -> None:
        """Choose the offsets, log the maps' scores, and hold the cells' for the base class."""
        judged, self._judged = self._judged, []
        classes, planes = self.legend.classes, np.arange(len(self.legend.classes))
        counts = np.array(from_all_ranks([cell[1] for cell in judged]))
        best = np.array([best_offset(name, counts[:, :, i]) for i, name in enumerate(classes)])
        self.offsets.copy_(self._candidates()[best, planes])
        scores = score_maps(classes, counts[:, best, planes])
        map_f1 = mean_f1(scores)  # None without masks, as when adapting.
        self.log(f"{stage}/map_f1", map_f1 or 0.0, prog_bar=map_f1 is not None)
        for name, own in scores.items():
            if own.recall_at_2 is not None:
                self.log(f"{stage}/{name}/f1_at_2", own.f1_at_2 or 0.0)
                self.log(f"{stage}/{name}/iou", own.iou or 0.0)
        defects = self.legend.defect_planes
        targets = np.array(from_all_ranks([cell[2] for cell in judged]))
        for evidence, _, target, weight in judged:
            weight *= self._commonness(target, targets) if stage == "val" else 1
            score = self.offsets.new_tensor([[evidence[best[defects], range(len(defects))].max()]])
            output = score if stage == "val" else self.probabilities(score)
            self._held.append((output.cpu(), torch.tensor([[target]]), torch.tensor([weight])))

    def _commonness(self, target: float, targets: np.ndarray) -> float:
        """Return how much commoner a verdict is by ``prevalence`` than among these ``targets``."""
        if (prevalence := self.settings.prevalence) is None:
            return 1.0
        return (prevalence if target else 1 - prevalence) / float(np.mean(targets == target))


def own_parts(squares: torch.Tensor, batch: Batch) -> list[np.ndarray]:
    """Cut each cell's own part from ``(cells, planes, size, size)`` squares."""
    cells = zip(squares.cpu().numpy(), batch["shape"].tolist(), strict=True)
    return [square[:, :height, :width] for square, (height, width) in cells]
