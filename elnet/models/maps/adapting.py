"""Teaching a map model a person's verdicts and drawn masks, without losing its maps."""

from typing import TYPE_CHECKING

import torch
from torch import nn
from torch.nn import functional

from elnet.data.batches import Batch
from elnet.maps.truth import ABSENT, BOXED, MARKED, UNKNOWN
from elnet.models.maps.losses import PIXEL_WEIGHT
from elnet.models.maps.module import MapModel
from elnet.models.networks.module import Network
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.maps.unet import UnetSettings

# How much a change of the maps costs, beside a wrong verdict.
KEEPING_WEIGHT = 1.0
# Marks are a few pixels in a thousand, and are what must be kept.
MARK_WEIGHT = 20.0
# Beyond this a logit is sure, and may move freely.
SURE_LOGIT = 6.0


class AdaptingModel(MapModel):
    """Learns from cell labels, and is held to the maps of the model that it started from.

    A label says nothing of where a defect is. Without that hold, any pixel would do to flag a cell.
    """

    def __init__(self, settings: "UnetSettings", task: Task, network: Network) -> None:
        super().__init__(settings, task, network)
        # A hundred cells of one camera would set the statistics to that camera alone.
        for layer in self.modules():
            if isinstance(layer, nn.BatchNorm2d):
                layer.requires_grad_(False)
        # In a list, so that it is neither trained nor saved.
        self._start: list[MapModel] = []

    def keep_calibration_of(self, start: MapModel) -> None:
        """Take over the thresholds, so that it gives the start's answers until it has learnt."""
        self.offsets.copy_(start.offsets)
        self.calibration.load_state_dict(start.calibration.state_dict())

    def on_train_start(self) -> None:
        super().on_train_start()
        self._start = [self.settings.starting_model().to(self.device)]

    def batch_loss(self, batch: Batch) -> torch.Tensor:
        crops, truth = batch["image"], batch["truth"]
        logits = self.crop_logits(crops) + self.offsets[:, None, None]
        with torch.no_grad():
            (start,) = self._start or [self]  # Before training, the step is only timed.
            before = start.crop_logits(crops) + self.offsets[:, None, None]
        with torch.autocast(logits.device.type, enabled=False):
            verdicts = self._verdict_losses(logits, batch) * batch["weight"]
            kept = KEEPING_WEIGHT * _drift(logits, before, truth)
            return verdicts.mean() + PIXEL_WEIGHT * _drawn_loss(logits, truth) + kept

    def _verdict_losses(self, logits: torch.Tensor, batch: Batch) -> torch.Tensor:
        """Return each cell's loss on its verdict, and on each defect that is known."""
        scores = self.calibration(self._evidence(logits, batch["shape"]))
        known = batch["truth"][:, self.legend.defect_planes].amax(dim=(2, 3))
        of_kinds = functional.binary_cross_entropy_with_logits(
            scores, (known >= BOXED).float(), (known != UNKNOWN).float(), reduction="none"
        )
        return self.losses(scores.amax(dim=1, keepdim=True), batch["target"]) + of_kinds.mean(dim=1)


def _drawn_loss(logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    """Return the cross-entropy of the cells that have drawn marks, and 0 for all others."""
    marked = (truth == MARKED).float()
    weights = marked.amax(dim=(1, 2, 3), keepdim=True) * (MARK_WEIGHT * marked + (truth == ABSENT))
    return functional.binary_cross_entropy_with_logits(logits.float(), marked, weights)


def _drift(logits: torch.Tensor, before: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    """Measure how far the maps have moved. A defect may fade where absent, and grow where drawn."""
    change = logits.clamp(-SURE_LOGIT, SURE_LOGIT) - before.clamp(-SURE_LOGIT, SURE_LOGIT)
    change = torch.where(truth == ABSENT, change.clamp(min=0), change)
    change = torch.where(truth == MARKED, change.clamp(max=0), change)
    marked = torch.maximum(logits.detach(), before).sigmoid()
    return ((1 + MARK_WEIGHT * marked) * change.square()).mean()
