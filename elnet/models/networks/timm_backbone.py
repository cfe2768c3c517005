"""Any backbone from timm under a linear head."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import timm
from pydantic import Field, NonNegativeInt
from timm.models import group_parameters
from torch import nn

from elnet.errors import InputError, first_line, suggest
from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.preprocessing import Preprocessing, Scaling
from elnet.models.weights import LITE0_NAME, find_weights, lite0_backbone, loading_weights


class TimmSettings(NetworkSettings):
    """A timm model.

    Attributes:
        size: the input side in pixels, or None for the one that the weights were trained at.
        freeze: how many of timm's stages, counting the stem as the first, keep their weights.
    """

    kind: Literal["timm"] = "timm"
    name: str = LITE0_NAME
    size: int | None = Field(default=None, ge=32)
    scaling: Scaling = "mean"
    weights: str = "imagenet"
    freeze: NonNegativeInt | Literal["all"] = 0
    dropout: float = Field(default=0, ge=0, lt=1)

    @property
    def label(self) -> str:
        return self.name

    def layers(self, outputs: int, pretrained: bool) -> Network:
        with self._blaming_size():
            backbone = self._backbone(pretrained)
        backbone.reset_classifier(0)
        self._freeze(backbone)
        config = backbone.pretrained_cfg
        size = self.size or config["input_size"][-1]
        width = getattr(backbone, "head_hidden_size", backbone.num_features)
        network = Network(
            Preprocessing(size, self.scaling, config["mean"], config["std"]),
            backbone,
            nn.Sequential(nn.Dropout(self.dropout), nn.Linear(width, outputs)),
        )
        with self._blaming_size():
            network.try_out()
        return network

    @contextmanager
    def _blaming_size(self) -> Iterator[None]:
        """Windowed and patched backbones take only some sizes, and each fails in its own way."""
        try:
            yield
        except (AssertionError, RuntimeError, TypeError, ValueError) as error:
            if self.size is None:
                raise
            raise InputError(
                f"model.size={self.size}: {self.name} cannot take it ({first_line(error)}); "
                "use model.size=null, for the size that it was made for"
            ) from error

    def _backbone(self, pretrained: bool) -> Any:
        # This also shuts out "hf-hub:" names, with which a checkpoint could cause a download.
        if not timm.is_model(self.name):
            hint = suggest(self.name, timm.list_models())
            raise InputError(f"model.name={self.name}: timm has no such model; {hint}")
        if self.name == LITE0_NAME and self.weights == "imagenet":
            return lite0_backbone(pretrained)
        try:
            config = timm.get_pretrained_cfg(self.name)
        except RuntimeError as error:
            raise InputError(f"model.name={self.name}: no such tag; drop the tag") from error
        options: dict[str, Any] = {}
        if self.size and config and config.fixed_input_size:
            options["img_size"] = self.size
        path = find_weights(self.name, self.weights) if pretrained else None
        if path is None:
            return timm.create_model(self.name, **options)
        with loading_weights(path, self.name):
            overlay = {"file": str(path), "custom_load": False}
            return timm.create_model(self.name, True, pretrained_cfg_overlay=overlay, **options)

    def _freeze(self, backbone: Any) -> None:
        if not self.freeze:
            return
        groups = group_parameters(backbone, backbone.group_matcher(coarse=True), return_values=True)
        stages = [groups[number] for number in sorted(groups)]
        count = len(stages) if self.freeze == "all" else self.freeze
        if count > len(stages):
            raise InputError(
                f"model.freeze={count}: {self.name} has {len(stages)} stages; use fewer, or all"
            )
        for stage in stages[:count]:
            for parameter in stage:
                parameter.requires_grad_(False)
