"""Every kind of model, and the only ones that a config or a checkpoint can name."""

from typing import Annotated

from pydantic import Field

from elnet.models.cnn import CnnSettings
from elnet.models.estimators import PixelForestSettings, PixelSvmSettings
from elnet.models.lite0 import Lite0Settings, Lite0SvmSettings
from elnet.models.regions import RegionForestSettings, RegionSvmSettings
from elnet.models.timm_backbone import TimmSettings
from elnet.models.vgg import Vgg19Settings
from elnet.models.vlad import VladSvmSettings

AnyModel = Annotated[
    Lite0SvmSettings
    | Lite0Settings
    | CnnSettings
    | Vgg19Settings
    | TimmSettings
    | PixelSvmSettings
    | PixelForestSettings
    | VladSvmSettings
    | RegionSvmSettings
    | RegionForestSettings,
    Field(discriminator="kind"),
]
