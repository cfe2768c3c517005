"""The Lightning module of every model that is trained by gradient descent."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import torch
from torch import nn

from elnet.data.batches import Batch
from elnet.errors import InputError
from elnet.models.base import CellModel
from elnet.models.networks.migration import migrate_manual_optimization
from elnet.models.networks.own_loss import OwnLoss
from elnet.models.preprocessing import Preprocessing
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.networks.settings import NetworkSettings, Optimizer

# Rounding a regression to the nearest of 0, 1/3, 2/3 and 1 calls a cell defective from here up.
REGRESSION_THRESHOLD = 1 / 6
# The axes to mirror for each view: none, the half turn, then the two mirror images.
FLIPS = ((), (2, 3), (2,), (3,))


@dataclass(frozen=True)
class Network:
    """A backbone that gives each cell a feature vector, and a head that scores it.

    Attributes:
        is_foreign: it is the user's, so it may use ``view``, which channels-last tensors refuse.
    """

    preprocessing: Preprocessing
    backbone: nn.Module
    head: nn.Module
    is_foreign: bool = False

    @torch.no_grad()
    def try_out(self) -> Any:
        """Return the output for two grey cells, without learning anything from them."""
        layers = nn.Sequential(self.preprocessing, self.backbone, self.head).eval()
        output = layers(torch.full((2, 1, self.preprocessing.size, self.preprocessing.size), 0.5))
        layers.train()
        return output


class NetworkModel(CellModel):
    """Trains a `Network`: optionally the head alone first, then all that is not frozen."""

    settings: "NetworkSettings"

    def __init__(self, settings: "NetworkSettings", task: Task, network: Network) -> None:
        super().__init__(settings, task, network.preprocessing)
        self.backbone, self.head = network.backbone, network.head
        self.regresses = settings.regression and task.kind == "probability"
        self.own_loss = OwnLoss(settings.loss) if settings.loss else None
        self.is_foreign = network.is_foreign
        self._is_head_stage = settings.head_share > 0
        self._layout = torch.contiguous_format
        self.use_channels_last(True)

    def use_channels_last(self, wanted: bool) -> None:
        """Choose the memory layout. Channels last is about twice as fast, on a CPU too."""
        if not self.is_foreign:
            self._layout = torch.channels_last if wanted else torch.contiguous_format
            self.to(memory_format=self._layout)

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
    def output_layer(self) -> nn.Module | None:
        """The layer whose input is the last hidden one, if that can be told."""
        layers = reversed([*self.backbone.modules(), *self.head.modules()])
        linear = (layer for layer in layers if isinstance(layer, nn.Linear))
        return next((one for one in linear if one.out_features == len(self.task.outputs)), None)

    def probabilities(self, scores: torch.Tensor) -> torch.Tensor:
        return scores.float().clamp(0, 1) if self.regresses else super().probabilities(scores)

    def losses(self, scores: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        if self.own_loss:
            return self.own_loss(
                scores.float(), targets if self.regresses else (targets > 0).float()
            )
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

    def configure_optimizers(self) -> torch.optim.Optimizer:
        """Return the optimiser of the stage that training is in."""
        learning = self.head if self._is_head_stage else self
        return self._optimizer.build(part for part in learning.parameters() if part.requires_grad)

    def on_train_start(self) -> None:
        self._enter_stage()  # A run resumed in the middle of an epoch is not told of its start.

    def on_train_epoch_start(self) -> None:
        self._enter_stage()

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        """Set the rate from the position in the stage, unless a callback has taken it over."""
        if self.trainer.lr_scheduler_configs:
            return
        now = self.current_epoch + (batch_idx + 0.5) / self.trainer.num_training_batches
        epochs = self._epochs
        switch = self.settings.head_epochs(epochs)
        start, end = (0, switch) if self._is_head_stage else (switch, epochs)
        rate = self._optimizer.rate_at((now - start) / (end - start))
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = rate * group.get("lr_share", 1)

    def batch_loss(self, batch: Batch) -> torch.Tensor:
        """Return what a training step minimises."""
        return (self.losses(self.scores(batch["image"]), batch["target"]) * batch["weight"]).mean()

    def training_step(self, batch: Batch, batch_idx: int) -> torch.Tensor:
        loss = self.batch_loss(batch)
        if not loss.isfinite():
            raise InputError(f"model={self.settings.kind}: training diverged; lower its lr")
        per_epoch: dict[str, Any] = {"on_step": False, "on_epoch": True, "sync_dist": True}
        self.log("train/loss", loss, prog_bar=True, batch_size=len(batch["image"]), **per_epoch)
        return loss

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["is_head_stage"] = self._is_head_stage

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if checkpoint["elnet"]["format_version"] == 1:
            migrate_manual_optimization(checkpoint)
        self._is_head_stage = checkpoint["is_head_stage"]

    @property
    def _optimizer(self) -> "Optimizer":
        of_head = self.settings.head_optimizer if self._is_head_stage else None
        return of_head or self.settings.optimizer

    @property
    def _epochs(self) -> float:
        """How long the Trainer will train, by whichever of its limits comes first."""
        trainer = self.trainer
        steps = math.ceil(trainer.num_training_batches / trainer.accumulate_grad_batches)
        limits = (trainer.max_epochs or -1, trainer.max_steps / steps)
        epochs = min((limit for limit in limits if limit > 0), default=math.inf)
        if epochs == math.inf and (self.settings.head_share or self._optimizer.is_scheduled):
            raise InputError(
                f"model={self.settings.kind}: its schedule needs the length of the training; "
                "give the Trainer max_epochs or max_steps"
            )
        return epochs

    def _enter_stage(self) -> None:
        is_head_stage = self.current_epoch < self.settings.head_epochs(self._epochs)
        if is_head_stage != self._is_head_stage:
            # Automatic optimisation takes one optimiser, so the second replaces the first.
            self._is_head_stage = is_head_stage
            self.trainer.optimizers = [self.configure_optimizers()]
        self.train()
        self.backbone.train(not is_head_stage)
        for module in self.backbone.modules():
            # A frozen normalisation layer keeps its statistics too.
            if any(not parameter.requires_grad for parameter in module.parameters(recurse=False)):
                module.training = module is self.backbone and module.training
