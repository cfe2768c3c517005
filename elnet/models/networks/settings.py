"""What every network's recipe has in common."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import torch
from pydantic import Field
from torch import nn

from elnet.data.class_balance import Sampling
from elnet.errors import InputError
from elnet.models.networks.module import Network, NetworkModel
from elnet.models.settings import ModelSettings
from elnet.runtime.shipped_models import WEIGHTS
from elnet.settings import Settings, StoredPath
from elnet.tasks.task import Task
from elnet.user_code import Part

WARMUP_SHARE = 0.05


class Optimizer(Settings):
    """An optimiser and its schedule. ``cosine`` warms up over the first 5 % of the steps."""

    name: Literal["sgd", "adam", "adamw", "muon"]
    lr: float = Field(gt=0)
    momentum: float = Field(default=0.9, ge=0, lt=1)
    weight_decay: float = Field(default=0, ge=0)
    schedule: Literal["constant", "cosine"] = "constant"

    def build(self, parameters: Iterable[nn.Parameter]) -> torch.optim.Optimizer:
        """Make the torch optimiser."""
        if self.name == "sgd":
            return torch.optim.SGD(
                parameters, self.lr, momentum=self.momentum, weight_decay=self.weight_decay
            )
        if self.name == "muon":  # It trains a network from nothing in about half the steps.
            from timm.optim import Muon

            return Muon(list(parameters), self.lr, self.weight_decay, self.momentum, nesterov=True)
        adam = torch.optim.Adam if self.name == "adam" else torch.optim.AdamW
        return adam(parameters, self.lr, (self.momentum, 0.999), weight_decay=self.weight_decay)

    @property
    def is_scheduled(self) -> bool:
        """Whether the rate changes as training goes on."""
        return self.schedule != "constant"

    def rate_at(self, progress: float) -> float:
        """Return the learning rate when the share ``progress`` of the steps is done."""
        if not self.is_scheduled:
            return self.lr
        return self.lr * min(1, progress / WARMUP_SHARE) * (1 + math.cos(math.pi * progress)) / 2


class NetworkSettings(ModelSettings):
    """A network's recipe.

    Attributes:
        head_share: the share of the epochs, at the start, in which only the head learns.
        head_optimizer: the optimiser of those epochs, if it is not ``optimizer``.
        regression: fit a defect probability by mean squared error instead of classifying it.
        views: the trained model averages its features over this many flips of a cell, and takes
            as many times as long.
        loss: the user's own, in place of cross-entropy or squared error.
        init: a run whose trained weights to start from, ``bundled`` or ``open``.
    """

    optimizer: Optimizer
    head_share: float = Field(default=0, ge=0, le=1)
    head_optimizer: Optimizer | None = None
    regression: bool = False
    views: Literal[1, 2, 4] = 1
    loss: Part | None = None
    init: Literal["bundled", "open"] | StoredPath | None = Field(
        default=None, union_mode="left_to_right"
    )

    @property
    def init_path(self) -> Path | None:
        """The run or checkpoint that ``init`` names."""
        return WEIGHTS[self.init] if isinstance(self.init, str) else self.init

    @property
    def gains_from_cpu_bfloat16(self) -> bool:
        """Whether mixed precision is quicker on a CPU that has it. For most networks it is not."""
        return False

    @property
    def may_leave_weights_unused(self) -> bool:
        """Whether a step may give some weights no gradient, which DDP has to be told."""
        return False

    def head_epochs(self, epochs: float) -> int:
        """Return how many of ``epochs`` train the head alone."""
        return math.ceil(self.head_share * epochs) if self.head_share else 0

    @abstractmethod
    def layers(self, outputs: int, pretrained: bool) -> Network:
        """Make the layers."""

    def build(self, task: Task, pretrained: bool = True) -> NetworkModel:
        return NetworkModel(self, task, self.layers(len(task.outputs), pretrained))

    def weight_name(self, name: str) -> str:
        """Return a tensor's name in a form that does not depend on the recipe."""
        return name

    def check(self, sampling: Sampling) -> None:
        if sampling.synthesises:
            raise InputError(
                f"sampling={sampling.kind}: SMOTE blends feature vectors, and model={self.kind} "
                "learns from images; use sampling=weighted or class_weight"
            )
