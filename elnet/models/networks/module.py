"""The Lightning module of every model that is trained by gradient descent."""

import math
from typing import TYPE_CHECKING, Any

import torch
from torch import nn

from elnet.data.batches import Batch
from elnet.errors import InputError
from elnet.models.base import CellModel
from elnet.models.preprocessing import Preprocessing
from elnet.tasks import Task

if TYPE_CHECKING:
    from elnet.models.networks.settings import NetworkSettings

# Rounding a regression to the nearest of 0, 1/3, 2/3 and 1 calls a cell defective from here up.
REGRESSION_THRESHOLD = 1 / 6
# The axes to mirror for each view: none, the half turn, then the two mirror images.
FLIPS = ((), (2, 3), (2,), (3,))


class Network(nn.Module):
    """A backbone that gives each cell a feature vector, and a head that scores it."""

    def __init__(self, preprocessing: Preprocessing, backbone: nn.Module, head: nn.Module) -> None:
        super().__init__()
        self.preprocessing, self.backbone, self.head = preprocessing, backbone, head


class NetworkModel(CellModel):
    """Trains a `Network`: optionally the head alone first, then all that is not frozen."""

    settings: "NetworkSettings"

    def __init__(self, settings: "NetworkSettings", task: Task, network: Network) -> None:
        super().__init__(settings, task, network.preprocessing)
        self.backbone, self.head = network.backbone, network.head
        self.regresses = settings.regression and task.kind == "probability"
        self.use_channels_last(True)

    def use_channels_last(self, wanted: bool) -> None:
        """Choose the memory layout. Channels last is about twice as fast, on a CPU too."""
        self._layout = torch.channels_last if wanted else torch.contiguous_format
        self.backbone.to(memory_format=self._layout)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        inputs = self.preprocessing(images)
        views = (inputs.flip(axes) if axes else inputs for axes in FLIPS[: self.settings.views])
        features = torch.stack([self._features(view) for view in views]).mean(dim=0)
        return self.probabilities(self.head(features))

    def scores(self, images: torch.Tensor) -> torch.Tensor:
        return self.head(self._features(self.preprocessing(images)))

    def _features(self, inputs: torch.Tensor) -> torch.Tensor:
        # Distributed training needs `requires_grad` to stay fixed, so it is not what freezes.
        with torch.set_grad_enabled(torch.is_grad_enabled() and self.backbone.training):
            return self.backbone(inputs.contiguous(memory_format=self._layout))

    @property
    def output_layer(self) -> nn.Module:
        """The layer whose input is the last hidden one."""
        return [layer for layer in self.head.modules() if isinstance(layer, nn.Linear)][-1]

    def probabilities(self, scores: torch.Tensor) -> torch.Tensor:
        return scores.float().clamp(0, 1) if self.regresses else super().probabilities(scores)

    def losses(self, scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        if self.regresses:
            return (scores.float() - targets).square().mean(dim=1)
        return super().losses(scores, targets)

    @property
    def threshold(self) -> float:
        if self.regresses and self.settings.threshold is None:
            return REGRESSION_THRESHOLD
        return super().threshold

    @property
    def calibrates(self) -> bool:
        return super().calibrates and not self.regresses

    def head_epochs(self, epochs: int) -> int:
        """Return how many of ``epochs`` train the head alone."""
        return math.ceil(self.settings.head_share * epochs)

    def configure_optimizers(self) -> list[torch.optim.Optimizer]:
        trainable = [parameter for parameter in self.parameters() if parameter.requires_grad]
        return [
            (self.settings.head_optimizer or self.settings.optimizer).build(self.head.parameters()),
            self.settings.optimizer.build(trainable),
        ]

    def on_train_epoch_start(self) -> None:
        self.backbone.train(self.current_epoch >= self.head_epochs(self._epochs))
        for module in self.backbone.modules():
            # A frozen normalisation layer keeps its statistics too.
            if any(not parameter.requires_grad for parameter in module.parameters(recurse=False)):
                module.training = module is self.backbone and module.training

    def training_step(self, batch: Batch, batch_idx: int) -> None:
        losses = self.losses(self.scores(batch["image"]), batch["target"])
        loss = (losses * batch["weight"]).mean()
        if not loss.isfinite():
            raise InputError(f"model={self.settings.kind}: training diverged; lower its lr")
        optimizer = self._scheduled_optimizer(batch_idx)
        self.zero_grad()
        self.manual_backward(loss)
        optimizer.step()
        per_epoch: dict[str, Any] = {"on_step": False, "on_epoch": True, "sync_dist": True}
        self.log("train/loss", loss, prog_bar=True, batch_size=len(losses), **per_epoch)

    @property
    def _epochs(self) -> int:
        return self.trainer.max_epochs or 1

    def _scheduled_optimizer(self, batch_idx: int) -> torch.optim.Optimizer:
        """Pick the stage's optimiser, and set its rate from the position in that stage."""
        settings, switch = self.settings, self.head_epochs(self._epochs)
        optimizers = self.optimizers()
        assert isinstance(optimizers, list)
        now = self.current_epoch + (batch_idx + 0.5) / self.trainer.num_training_batches
        if now < switch:
            optimizer = optimizers[0]
            rate = (settings.head_optimizer or settings.optimizer).rate_at(now / switch)
        else:
            optimizer = optimizers[1]
            rate = settings.optimizer.rate_at((now - switch) / (self._epochs - switch))
        for group in optimizer.param_groups:
            group["lr"] = rate
        return optimizer  # type: ignore[return-value]
