"""The Lightning module of every model that makes maps."""

from typing import TYPE_CHECKING

import numpy as np
import torch
from torch.nn import functional

from elnet.data.batches import Batch
from elnet.data.ranks import from_all_ranks
from elnet.maps.classes import INACTIVE, MAX_INACTIVE_LEVEL, role_of
from elnet.maps.scores import count_pixels, mean_f1, score_maps
from elnet.maps.verdict import MAX_LOGIT, rim_width, surest_count
from elnet.models.maps.framing import Framing
from elnet.models.maps.losses import MapLoss
from elnet.models.networks.module import FLIPS, Network, NetworkModel
from elnet.tasks import Task

if TYPE_CHECKING:
    from elnet.models.maps.unet import UnetSettings

# How fast the logit of `inactive` is capped as a pixel's brightness nears the limit.
DARKNESS_GAIN = 60.0


class MapModel(NetworkModel):
    """Maps each class of its task's legend, and gives a cell the probability of its worst defect.

    Beside the scores of any model, it logs ``map_f1`` and each class's ``f1_at_2`` and ``iou``.
    """

    settings: "UnetSettings"
    preprocessing: Framing

    def __init__(self, settings: "UnetSettings", task: Task, network: Network) -> None:
        super().__init__(settings, task, network)
        assert task.maps is not None
        self.legend = task.maps
        self.map_loss = MapLoss(self.legend.defect_planes, surest_count(self.size))
        self._counts: list[np.ndarray] = []
        self._progress = 0.0

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.segment(images)[0]

    def maps(self, images: torch.Tensor) -> torch.Tensor:
        """Return ``(cells, classes, height, width)`` probabilities, of the size of ``images``."""
        return self.segment(images)[1]

    def segment(self, images: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return what calling the model and `maps` would, for the time of one."""
        logits = self._logits(self.preprocessing(images), self.settings.views)
        scores = self._evidence(logits, self.preprocessing.shape_of(images)[None])
        return self.probabilities(scores), self.preprocessing.restore(logits.sigmoid(), images)

    def scores(self, images: torch.Tensor) -> torch.Tensor:
        logits = self._logits(self.preprocessing(images))
        return self._evidence(logits, self.preprocessing.shape_of(images)[None])

    def judge(self, batch: Batch) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the raw scores of a batch of whole cells, and the logits of their squares."""
        logits = self._logits(self.preprocessing(batch["image"]), self.settings.views)
        return self._evidence(logits, batch["shape"]), logits

    def crop_logits(self, crops: torch.Tensor) -> torch.Tensor:
        """Return the logits of squares that are at the model's scale already."""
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
        self.hold(self._judge_and_count(batch), batch)

    def test_step(self, batch: Batch, batch_idx: int) -> None:
        self.hold(self.probabilities(self._judge_and_count(batch)), batch)

    def predict_step(self, batch: Batch | torch.Tensor, batch_idx: int = 0) -> torch.Tensor:
        return self.probabilities(self.judge(batch)[0]) if isinstance(batch, dict) else self(batch)

    def on_validation_epoch_end(self) -> None:
        super().on_validation_epoch_end()
        self._log_map_scores("val")

    def on_test_epoch_end(self) -> None:
        super().on_test_epoch_end()
        self._log_map_scores("test")

    @property
    def output_layer(self) -> None:
        """There is none whose input describes a whole cell."""
        return None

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

    def _evidence(self, logits: torch.Tensor, shapes: torch.Tensor) -> torch.Tensor:
        """Do as `elnet.maps.verdict.evidence`, on the ``(cells, 2)`` ``shapes`` of the squares."""
        pixels, rim = torch.arange(self.size, device=logits.device), rim_width(self.size)
        inside = (pixels >= rim) & (pixels < shapes[..., None] - rim)
        counted = inside[:, :1, :, None] & inside[:, 1:, None, :]
        defects = torch.where(counted, logits[:, self.legend.defect_planes], -MAX_LOGIT)
        surest = defects.flatten(2).topk(surest_count(self.size)).values
        return surest.clamp(-MAX_LOGIT, MAX_LOGIT).mean(dim=2).amax(dim=1, keepdim=True)

    def _judge_and_count(self, batch: Batch) -> torch.Tensor:
        scores, logits = self.judge(batch)
        cells = zip(own_parts(batch["truth"], batch), own_parts(logits > 0, batch), strict=True)
        self._counts += [count_pixels(truth, found) for truth, found in cells]
        return scores

    def _log_map_scores(self, stage: str) -> None:
        counts, self._counts = np.array(from_all_ranks(self._counts)), []
        scores = score_maps(self.legend.classes, counts)
        self.log(f"{stage}/map_f1", mean_f1(scores) or 0.0, prog_bar=True)
        for name, own in scores.items():
            if own.recall_at_2 is not None:
                self.log(f"{stage}/{name}/f1_at_2", own.f1_at_2 or 0.0)
                self.log(f"{stage}/{name}/iou", own.iou or 0.0)


def own_parts(squares: torch.Tensor, batch: Batch) -> list[np.ndarray]:
    """Cut each cell's own part from ``(cells, planes, size, size)`` squares."""
    cells = zip(squares.cpu().numpy(), batch["shape"].tolist(), strict=True)
    return [square[:, :height, :width] for square, (height, width) in cells]
