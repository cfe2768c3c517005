"""The Lightning module that learns from sound cells alone."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import torch
from torch.nn import functional

from elnet.data.batches import Batch
from elnet.data.datamodule import CellDataModule
from elnet.errors import InputError
from elnet.models.maps.base import MappingModel
from elnet.models.maps.square_input import Framing
from elnet.models.one_class.bank import PatchBank
from elnet.models.precision import has_quick_bfloat16
from elnet.models.preprocessing import LevelBusbars
from elnet.models.transformers.backbone import TokenBackbone
from elnet.models.transformers.cached_tokens import CachedTokens
from elnet.tasks.one_class import ASKED, HELD_OUT, FalseAlarms
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.one_class.settings import OneClassSettings

log = logging.getLogger(__name__)

# The bank is chosen from this many times as many patches as it keeps.
POOL_FACTOR = 8
# The share of a patch's distance that each neighbour gives. A fault seldom keeps to one patch.
NEIGHBOUR_SHARE = 0.1
# The median sound cell gets this logit, which is a score of 0.05.
TYPICAL_LOGIT = -3.0
# A few held-out cells may all be at one distance, and the scores would then be only 0 or 1.
MIN_MARGIN = 0.02


class OneClassModel(MappingModel):
    """Maps how far each patch is from any patch of the sound training cells.

    Validation sets the distance that counts as an anomaly, on the sound validation cells alone.
    That distance gets 0.5, on the map and for the cell. The scores are not probabilities.
    """

    settings: "OneClassSettings"
    limit: torch.Tensor
    gain: torch.Tensor

    def __init__(self, settings: "OneClassSettings", task: Task, backbone: TokenBackbone) -> None:
        super().__init__(settings, task, Framing(backbone.size, "none"))
        self.automatic_optimization = False  # There is no gradient to follow.
        self.backbone, self.backbone_input = backbone, backbone.make_preprocessing()
        self.level = LevelBusbars(backbone.size, "none")
        self.bank = PatchBank()
        self.register_buffer("limit", torch.tensor(0.0))
        self.register_buffer("gain", torch.tensor(1.0))
        self._cached: CachedTokens | None = None

    @contextmanager
    def scoring(self, bfloat16: bool = False) -> Iterator[None]:
        """Take tokens from the disk's cache, and add to it, until the block ends."""
        self._use_cache(bfloat16)
        try:
            yield
        finally:
            self._cached = None

    def configure_optimizers(self) -> None:
        return None

    def setup(self, stage: str) -> None:
        self.trainer.limit_train_batches = 1  # That step goes through all the cells, uncropped.

    def training_step(self, batch: Batch, batch_idx: int) -> None:
        data = getattr(self.trainer, "datamodule", None)
        if not isinstance(data, CellDataModule):
            raise InputError(
                "model=one_class: is fitted on a whole split, not from a loader; "
                "give Trainer.fit the datamodule from elnet.prepare"
            )
        self.backbone.eval()
        bfloat16 = self.settings.bfloat16 and has_quick_bfloat16(self.device.type)
        with torch.no_grad(), self.scoring(bfloat16):
            self._fill_bank(data)
        self.limit.fill_(0)  # Until validation, the logits are the distances themselves.
        self.gain.fill_(1)
        # Lightning's stand-in optimiser counts the step, without which it saves no checkpoint.
        self.optimizers().step()  # type: ignore[union-attr]
        self.trainer.should_stop = True

    def on_validation_epoch_start(self) -> None:
        self._use_cache(bfloat16=False)  # The threshold must hold in the export.

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        if not self.trainer.sanity_checking:  # Then the bank is still empty.
            self.hold(self.judge(batch)[0], batch)

    def test_step(self, batch: Batch, batch_idx: int) -> None:
        self.hold(self.predict_step(batch), batch)

    def on_validation_epoch_end(self) -> None:
        self._cached = None
        if self.trainer.sanity_checking:
            return
        if self._is_learning:
            distances, targets, weights = self._take_held()
            self._set_limit(distances[(targets == 0) & (weights[:, None] > 0)])
            self._held = [((distances - self.limit.cpu()) * self.gain.cpu(), targets, weights)]
        super().on_validation_epoch_end()

    def _use_cache(self, bfloat16: bool) -> None:
        room = self.settings.cache_gb
        self._cached = CachedTokens(self.backbone_input, self.backbone, bfloat16, room)

    def _fill_bank(self, data: CellDataModule) -> None:
        random = torch.Generator().manual_seed(data.seed)
        each = math.ceil(POOL_FACTOR * self.settings.patches / len(data.split.train))
        pool = [
            tokens[torch.randperm(len(tokens), generator=random)[:each]]
            for squares in data.training_images()
            for tokens in self._tokens(squares.to(self.device)).flatten(1, 2)
        ]
        self.bank.fit(torch.cat(pool), self.settings.patches, random)

    def _set_limit(self, sound: torch.Tensor) -> None:
        if not len(sound):
            raise InputError(
                "model=one_class: no validation cell is sound, so it cannot set its threshold; "
                "add sound cells, or use data.split=cell"
            )
        alarms = FalseAlarms(self.settings.false_alarms, len(sound))
        limit = float(sound.topk(alarms.rank).values[-1])
        self.limit.fill_(limit)
        self.gain.fill_(-TYPICAL_LOGIT / max(limit - float(sound.median()), MIN_MARGIN))
        self.log_dict({f"val/{ASKED}": alarms.asked, f"val/{HELD_OUT}": float(alarms.cells)})
        if not alarms.is_supported:
            log.warning("model.false_alarms=%g: %s", alarms.asked, alarms.shortfall)

    def _tokens(self, squares: torch.Tensor) -> torch.Tensor:
        """Return ``(cells, rows, columns, width)``, of the cells with their busbars level."""
        maps = (
            self._cached(squares) if self._cached else self.backbone(self.backbone_input(squares))
        )
        return maps[0].permute(0, 2, 3, 1)

    def square_logits(self, squares: torch.Tensor) -> torch.Tensor:
        with torch.autocast(squares.device.type, enabled=False):
            distances = _smoothed(self.bank(self._tokens(squares))[:, None])
            distances = torch.where(self._is_turned(squares), distances.mT, distances)
            logits = (distances - self.limit) * self.gain
            return functional.interpolate(logits, (self.size, self.size), mode="bilinear")

    def _is_turned(self, squares: torch.Tensor) -> torch.Tensor:
        """Tell which cells were transposed to level their busbars."""
        level = self.level(squares)
        from_turned, from_same = (
            (level - view).abs().mean(dim=(2, 3), keepdim=True) for view in (squares.mT, squares)
        )
        return from_turned < from_same


def _smoothed(distances: torch.Tensor) -> torch.Tensor:
    line = distances.new_tensor([NEIGHBOUR_SHARE, 1 - 2 * NEIGHBOUR_SHARE, NEIGHBOUR_SHARE])
    padded = functional.pad(distances, [1, 1, 1, 1], mode="replicate")
    return functional.conv2d(padded, line.outer(line)[None, None])
