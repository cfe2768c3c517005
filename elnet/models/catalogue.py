"""Every kind of model that a config or a checkpoint can name."""

from typing import Annotated

from pydantic import Field

from elnet.models.estimators.lite0_svm import Lite0SvmSettings
from elnet.models.estimators.pixels import PixelForestSettings, PixelSvmSettings
from elnet.models.estimators.region_classifiers import RegionForestSettings, RegionSvmSettings
from elnet.models.estimators.vlad import VladSvmSettings
from elnet.models.maps.unet import UnetSettings
from elnet.models.networks.cnn import CnnSettings
from elnet.models.networks.custom import CustomSettings
from elnet.models.networks.lite0 import Lite0Settings
from elnet.models.networks.timm_backbone import TimmSettings
from elnet.models.networks.vgg import Vgg19Settings
from elnet.models.one_class.settings import OneClassSettings
from elnet.models.transformers.classifier import Dinov2Settings

AnyModel = Annotated[
    Dinov2Settings
    | Lite0SvmSettings
    | Lite0Settings
    | UnetSettings
    | OneClassSettings
    | CnnSettings
    | Vgg19Settings
    | TimmSettings
    | CustomSettings
    | PixelSvmSettings
    | PixelForestSettings
    | VladSvmSettings
    | RegionSvmSettings
    | RegionForestSettings,
    Field(discriminator="kind"),
]
