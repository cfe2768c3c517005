"""From a model's raw scores to probabilities, and the loss that goes with them."""

import math

import numpy as np
import torch
from scipy.optimize import minimize
from torch import nn
from torch.nn import functional

from elnet.tasks.task import Task

# Pulls towards no correction as hard as about one cell pulls away, so that a validation set that
# is tiny or perfectly separated cannot make a model certain.
PRIOR_STRENGTH = 0.5
# A module's cells err together, so one of a strange design among a few validation modules would
# otherwise set a temperature that flattens every probability to a half.
MAX_TEMPERATURE = 3


class Calibration(nn.Module):
    """Platt scaling of each output; for exclusive classes, one temperature for all."""

    log_scale: torch.Tensor
    shift: torch.Tensor

    def __init__(self, task: Task) -> None:
        super().__init__()
        self.task = task
        count = 1 if task.exclusive else len(task.outputs)
        self.register_buffer("log_scale", torch.zeros(count))
        self.register_buffer("shift", torch.zeros(count))

    def forward(self, scores: torch.Tensor) -> torch.Tensor:
        return scores * self.log_scale.exp() + self.shift

    @torch.inference_mode(False)
    @torch.enable_grad()
    def fit(
        self,
        scores: torch.Tensor,
        targets: torch.Tensor,
        weights: torch.Tensor,
        may_shift: bool = True,
    ) -> None:
        """Minimise the weighted loss on held-out ``scores``.

        Without ``may_shift``, the scores are taken to be logits that need only a temperature.
        """
        scores, targets, weights = (x.cpu().double() for x in (scores, targets, weights))

        def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
            values = torch.tensor(flat, requires_grad=True)
            log_scale, shift = values.chunk(2)
            losses = cross_entropy(self.task, scores * log_scale.exp() + may_shift * shift, targets)
            total = losses @ weights / weights.mean() + PRIOR_STRENGTH * values.square().sum()
            return total.item(), torch.autograd.grad(total, values)[0].numpy()

        best = minimize(objective, np.zeros(2 * len(self.shift)), jac=True, method="L-BFGS-B").x
        log_scale, shift = torch.tensor(best).to(self.shift).chunk(2)
        if not may_shift:
            log_scale = log_scale.clamp(min=-math.log(MAX_TEMPERATURE))
        self.log_scale, self.shift = log_scale.clone(), shift.clone()


def activate(task: Task, logits: torch.Tensor) -> torch.Tensor:
    """Turn logits into probabilities."""
    return logits.softmax(dim=1) if task.exclusive else logits.sigmoid()


def cross_entropy(task: Task, logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Return each cell's loss. Doubt about a label is in its weight, so targets are 0 or 1."""
    truth = (targets > 0).to(logits.dtype)
    if task.exclusive:
        return functional.cross_entropy(logits, truth, reduction="none")
    return functional.binary_cross_entropy_with_logits(logits, truth, reduction="none").mean(dim=1)
