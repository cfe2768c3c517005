"""``model=dinov2``: small heads on the tokens of a frozen, or partly tuned, transformer."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import nn

from elnet.data.batches import Batch
from elnet.data.datamodule import CellDataModule
from elnet.models.networks.module import FLIPS, Network, NetworkModel
from elnet.models.networks.settings import NetworkSettings
from elnet.models.transformers.backbone import TokenBackbone
from elnet.models.transformers.cached_tokens import DEFAULT_GIGABYTES, CachedTokens
from elnet.models.transformers.head import TokenHead
from elnet.models.transformers.pretrained import DINOV2, PRETRAINED
from elnet.tasks.task import Task


class Dinov2Settings(NetworkSettings):
    """Heads on a vision transformer's tokens.

    Attributes:
        name: ``dinov2``, or a vision transformer's name in timm.
        weights: ``pretrained`` for the publisher's, from the hub; ``none``; or a file.
        blocks: whose tokens are judged, counted from 1.
        heads: for each of those blocks. Each learns by itself, and their logits are averaged.
        tuned: how many blocks learn too, counting back from the last of ``blocks``.
        tuned_lr_share: their learning rate, as a share of the heads'.
        mix_styles: the share of the batches in which `MixStyle` changes the tokens.
        dropout: the share of the channels that training hides, in all of a cell's tokens.
        smoothing: the share of each label that training replaces by "do not know".
        views: the flips that it learns from, as well as averages over.
        cache_gb: the most that frozen tokens may take on disk; 0 keeps none.
    """

    kind: Literal["dinov2"] = "dinov2"
    name: str = DINOV2
    weights: str = PRETRAINED
    size: int = Field(default=280, ge=32)
    blocks: tuple[PositiveInt, ...] = Field(default=(8,), min_length=1)
    heads: PositiveInt = 1
    hidden: PositiveInt = 96
    tuned: int = Field(default=0, ge=0)
    tuned_lr_share: float = Field(default=0.02, gt=0)
    mix_styles: float = Field(default=0.5, ge=0, le=1)
    dropout: float = Field(default=0.1, ge=0, lt=1)
    smoothing: float = Field(default=0.1, ge=0, lt=1)
    cache_gb: float = Field(default=DEFAULT_GIGABYTES, ge=0, allow_inf_nan=False)

    @property
    def label(self) -> str:
        return self.name

    @property
    def gains_from_cpu_bfloat16(self) -> bool:
        return True

    def layers(self, outputs: int, pretrained: bool) -> Network:
        weights = self.weights if pretrained else "none"
        backbone = TokenBackbone(self.name, self.size, self.blocks, weights, self.tuned)
        heads = nn.ModuleList(
            TokenHead(backbone.width, self.hidden, outputs, self.mix_styles, self.dropout)
            for _ in backbone.chosen * self.heads
        )
        return Network(backbone.make_preprocessing(), backbone, heads)

    def build(self, task: Task, pretrained: bool = True) -> "TokenClassifier":
        return TokenClassifier(self, task, self.layers(len(task.outputs), pretrained))


class TokenClassifier(NetworkModel):
    """Uses the cache of tokens while a Trainer fits, validates or tests it, and in `scoring`.

    At any other time it computes its tokens, and writes nothing.
    """

    settings: Dinov2Settings
    backbone: TokenBackbone
    head: nn.ModuleList

    def __init__(self, settings: Dinov2Settings, task: Task, network: Network) -> None:
        super().__init__(settings, task, network)
        self._cached: CachedTokens | None = None

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        views = [self._evidence(_flipped(images, view)) for view in range(self.settings.views)]
        evidence = torch.stack(views).mean(dim=0)
        return self.probabilities(self._logits(evidence).mean(dim=0))

    def scores(self, images: torch.Tensor) -> torch.Tensor:
        return self._logits(self._evidence(images)).mean(dim=0)

    def batch_loss(self, batch: Batch) -> torch.Tensor:
        images = _flipped(batch["image"], int(torch.randint(self.settings.views, ())))
        of_heads = self._logits(self._evidence(images))
        losses = torch.stack([self._smoothed(logits, batch["target"]) for logits in of_heads])
        return (losses * batch["weight"]).mean()

    def configure_optimizers(self) -> torch.optim.Optimizer:
        optimizer = self._optimizer.build(self.head.parameters())
        tuned = [part for part in self.backbone.parameters() if part.requires_grad]
        if tuned and not self._is_head_stage:
            share = self.settings.tuned_lr_share
            rate = share * self._optimizer.lr
            optimizer.add_param_group({"params": tuned, "lr": rate, "lr_share": share})
        return optimizer

    @contextmanager
    def scoring(self) -> Iterator[None]:
        """Use the cache outside a Trainer, at the full precision that an export has too."""
        self._use_cache(bfloat16=False)
        try:
            yield
        finally:
            self._cached = None

    def on_train_start(self) -> None:
        super().on_train_start()
        self._use_cache(self._trainer_uses_bfloat16)

    def on_validation_start(self) -> None:
        if self._cached is None:
            self._use_cache(self._trainer_uses_bfloat16)

    def on_test_start(self) -> None:
        self._use_cache(self._trainer_uses_bfloat16)

    def teardown(self, stage: str) -> None:
        self._cached = None

    def _use_cache(self, bfloat16: bool) -> None:
        limit = self.settings.cache_gb
        self._cached = CachedTokens(self.preprocessing, self.backbone, bfloat16, limit)

    @property
    def _trainer_uses_bfloat16(self) -> bool:
        return self.trainer.precision.startswith("bf16")

    @property
    def _images_recur(self) -> bool:
        """Whether the same pixels will come again. Those of the user's own loader may not."""
        if not self.training:
            return True
        data = getattr(self.trainer, "datamodule", None)
        return isinstance(data, CellDataModule) and data.repeats_images

    def _evidence(self, images: torch.Tensor) -> torch.Tensor:
        """Return ``(heads, cells, evidence)``."""
        with torch.set_grad_enabled(torch.is_grad_enabled() and self.backbone.training):
            if self._cached is None:
                maps = self.backbone(self.preprocessing(images))
            else:
                maps = self._cached(images, keep=self._images_recur)
        pairs = zip(self._heads, maps * self.settings.heads, strict=True)
        return torch.stack([head.evidence(tokens) for head, tokens in pairs])

    def _logits(self, evidence: torch.Tensor) -> torch.Tensor:
        return torch.stack([head.judge(evidence[i]) for i, head in enumerate(self._heads)])

    @property
    def _heads(self) -> list[TokenHead]:
        return [head for head in self.head if isinstance(head, TokenHead)]

    def _smoothed(self, logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        losses = self.losses(logits, targets)
        if self.own_loss or self.regresses:
            return losses
        if self.task.exclusive:
            undecided = -logits.log_softmax(dim=1)
        else:
            undecided = nn.functional.softplus(logits) - logits / 2
        return losses.lerp(undecided.mean(dim=1), self.settings.smoothing)


def _flipped(images: torch.Tensor, view: int) -> torch.Tensor:
    return images.flip(FLIPS[view]) if view else images
