"""The user's own network."""

from typing import Literal

import torch
from pydantic import Field
from torch import nn

from elnet.errors import InputError
from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.preprocessing import Preprocessing, Scaling
from elnet.user_code import TARGET, Part, blaming, build


class CustomSettings(NetworkSettings):
    """Any module that is built with ``outputs=N``, and maps cells to logits.

    Its head cannot be told from its backbone, so there is no stage for the head alone.
    """

    kind: Literal["custom"] = "custom"
    network: Part
    size: int = Field(default=128, gt=0, le=4096)
    scaling: Scaling = "mean"
    head_share: float = Field(default=0, ge=0, le=0)

    @property
    def label(self) -> str:
        return str(self.network[TARGET])

    def layers(self, outputs: int, pretrained: bool) -> Network:
        own = build(self.network, nn.Module, outputs=outputs)
        layers = Network(Preprocessing(self.size, self.scaling), own, nn.Identity(), True)
        cells = f"(cells, 1, {self.size}, {self.size})"
        with blaming(self.network, f"it must take {cells}, so check it and model.size"):
            logits = layers.try_out()
        found = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        if found != (2, outputs):
            raise InputError(
                f"{self.label}: gave {found} for 2 cells; it must give (2, {outputs}) logits"
            )
        if not any(parameter.requires_grad for parameter in own.parameters()):
            raise InputError(f"{self.label}: has no weights to train; give it some")
        return layers
