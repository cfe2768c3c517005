"""The regression network of Deitsch et al. (doi:10.1016/j.solener.2019.02.067)."""

from typing import Literal

from pydantic import Field
from timm.data.constants import IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD
from torch import nn
from torchvision.models import vgg

from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.preprocessing import Preprocessing, Scaling
from elnet.models.weights import find_weights, loading_weights, read_weights


class Vgg19Settings(NetworkSettings):
    """VGG19's convolutions, global average pooling, and layers of 4,096 and 2,048 units."""

    kind: Literal["vgg19"] = "vgg19"
    size: int = Field(default=300, ge=32)
    scaling: Scaling = "none"
    weights: str = "imagenet"

    def layers(self, outputs: int, pretrained: bool) -> Network:
        path = find_weights("vgg19", self.weights) if pretrained else None
        convolutions = vgg.make_layers(vgg.cfgs["E"])
        if path is None:
            for layer in convolutions:
                if isinstance(layer, nn.Conv2d):  # Torch's default fades out over 16 layers.
                    nn.init.kaiming_normal_(layer.weight, mode="fan_out", nonlinearity="relu")
        else:
            with loading_weights(path, "vgg19"):
                # timm and torchvision name the convolutions alike, and differ after them.
                stored = read_weights(path)
                names = convolutions.state_dict()
                convolutions.load_state_dict({name: stored[f"features.{name}"] for name in names})
        head = nn.Sequential(
            nn.Linear(512, 4096),
            nn.ReLU(),
            nn.Linear(4096, 2048),
            nn.ReLU(),
            nn.Linear(2048, outputs),
        )
        return Network(
            Preprocessing(self.size, self.scaling, IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD),
            nn.Sequential(convolutions, nn.AdaptiveAvgPool2d(1), nn.Flatten()),
            head,
        )
