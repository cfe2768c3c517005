"""The user's own loss, as one value for each cell."""

import logging

import torch
from torch import nn

from elnet.errors import InputError
from elnet.user_code import TARGET, Part, blaming, build_callable

log = logging.getLogger(__name__)


class OwnLoss(nn.Module):
    """Calls ``loss(logits, targets)``, both ``(cells, outputs)``.

    A label's weight applies cell by cell, so a loss with torch's ``reduction`` is told not to
    reduce.
    """

    def __init__(self, part: Part) -> None:
        super().__init__()
        self._part, self._has_warned = part, False
        loss = build_callable(part)
        if hasattr(loss, "reduction") and "reduction" not in part:
            loss.reduction = "none"
        self.loss = loss

    def forward(self, logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        with blaming(self._part, "it must take (cells, outputs) logits and targets"):
            losses = self.loss(logits, targets)
        name, cells = self._part[TARGET], len(logits)
        if not isinstance(losses, torch.Tensor) or losses.shape[:1] not in ((), (cells,)):
            raise InputError(f"{name}: did not give a loss for each cell; return one row a cell")
        if losses.ndim:
            return losses.reshape(cells, -1).mean(dim=1)
        if not self._has_warned:
            self._has_warned = True
            log.warning("%s: gives one loss a batch, so label and class weights do not apply", name)
        return losses.expand(cells)
