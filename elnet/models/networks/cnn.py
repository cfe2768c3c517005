"""The small network of Karimi et al. (doi:10.1109/JPHOTOV.2019.2920732)."""

from typing import Literal

from pydantic import Field
from torch import nn

from elnet.errors import InputError
from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.preprocessing import Preprocessing

KERNEL = 3


class CnnSettings(NetworkSettings):
    """Two convolutions, each followed by pooling with stride 1, then the output layer.

    The 2019 paper pools 2×2, which leaves 61,952 values of a 50×50 cell; the 2020 one pools 3×3.
    """

    kind: Literal["cnn"] = "cnn"
    size: int = Field(default=50, gt=0)
    pool: int = Field(default=2, gt=0)

    def layers(self, outputs: int, pretrained: bool) -> Network:
        lost = 2 * (KERNEL - 1 + self.pool - 1)
        if self.size <= lost:
            raise InputError(f"model.size={self.size}: too small for model=cnn; use over {lost}")
        backbone = nn.Sequential(
            nn.Conv2d(1, 64, KERNEL),
            nn.ReLU(),
            nn.MaxPool2d(self.pool, stride=1),
            nn.Conv2d(64, 32, KERNEL),
            nn.ReLU(),
            nn.MaxPool2d(self.pool, stride=1),
            nn.Flatten(),
        )
        head = nn.Linear(32 * (self.size - lost) ** 2, outputs)
        for layer in (*backbone, head):
            if isinstance(layer, nn.Conv2d | nn.Linear):  # As Keras, which the paper used, does.
                nn.init.xavier_uniform_(layer.weight)
                nn.init.zeros_(layer.get_parameter("bias"))
        return Network(Preprocessing(self.size, "minmax"), backbone, head)
