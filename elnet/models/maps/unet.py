"""``model=unet``: an encoder and a decoder that map defects."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator
from torch import nn

from elnet.data.class_balance import Sampling
from elnet.data.maps.crops import MIN_BOX_SHARE
from elnet.data.maps.labels import labelled_samples, map_samples
from elnet.data.samples import Samples
from elnet.errors import InputError, first_line, suggest
from elnet.models.checkpoints import StoredModel
from elnet.models.maps.adapting import AdaptingModel
from elnet.models.maps.dinov2_encoder import register_dinov2
from elnet.models.maps.encoders import LITE0, SMALL, library_name, load_encoder, trim_lite0
from elnet.models.maps.light_decoder import DEPTH, WIDTHS, LightUnet, light_head
from elnet.models.maps.module import MapModel
from elnet.models.maps.own_network import own_layers
from elnet.models.maps.sizes import REFUSALS, SIDE_STEP, check_sides
from elnet.models.maps.small_unet import CHANNELS, SmallUnet
from elnet.models.maps.square_input import Framing
from elnet.models.networks.lite0 import MEAN, STD, plain_name
from elnet.models.networks.module import Network
from elnet.models.networks.settings import NetworkSettings
from elnet.models.transformers.pretrained import DINOV2
from elnet.runtime.shipped_models import LITE0_WEIGHTS, WEIGHTS
from elnet.tasks.task import Task
from elnet.user_code import TARGET, Part, targets_in

LIGHT = "light"
# Every class is rare, and a network that starts by knowing it wastes no steps on finding out.
FIRST_LOGIT = -3.0


class UnetSettings(NetworkSettings):
    """Any encoder and decoder of segmentation-models-pytorch, or one of elnet's own.

    Attributes:
        network: the user's own, in place of the encoder and the decoder.
        options: the decoder's further arguments, such as ``decoder_channels``.
        encoder: None takes that of ``init``, or else Lite0.
        size: the pixels on a cell's long side.
        crop: the side of the squares that it trains on, or None for ``size``.
        freeze: how many stages after the stem keep their weights, in Lite0 or a small ``init``.
        freeze_depthwise: keep Lite0's depthwise kernels too, which is much quicker on a CPU.
        prevalence: the share of defective cells that probabilities are calibrated for. By default
            it is that of the validation cells.
        adapt: learn from the labels of whole cells, and keep the maps of ``init``.
    """

    kind: Literal["unet"] = "unet"
    network: Part | None = None
    encoder: str = LITE0
    decoder: str = LIGHT
    options: dict[str, bool | int | float | str | list[int]] = Field(default_factory=dict)
    weights: str = "imagenet"
    size: int = Field(default=256, ge=64, le=4096, multiple_of=SIDE_STEP)
    crop: int | None = Field(default=128, ge=64, multiple_of=SIDE_STEP)
    freeze: int = Field(default=2, ge=0, le=4)
    freeze_depthwise: bool = True
    prevalence: float | None = Field(default=None, gt=0, lt=1)
    adapt: bool = False
    regression: Literal[False] = False
    loss: None = None

    @model_validator(mode="before")
    @classmethod
    def _encoder_of_init(cls, values: Any) -> Any:
        """Settle the encoder now, so that what is stored does not depend on ``init``'s file."""
        if not isinstance(values, dict) or values.get("encoder") is not None:
            return values
        encoder = LITE0
        if init := values.get("init"):
            with suppress(InputError):  # Loading its weights will say what is wrong.
                start = StoredModel(WEIGHTS.get(str(init)) or Path(str(init)).expanduser())
                encoder = getattr(start.settings, "encoder", LITE0)
        return values | {"encoder": encoder}

    @property
    def init_path(self) -> Path | None:
        # With Lite0, as in the runs of earlier releases, `bundled` means the model of that time.
        is_earlier = (self.init, self.encoder) == ("bundled", LITE0)
        return LITE0_WEIGHTS if is_earlier else super().init_path

    @property
    def label(self) -> str:
        if self.network:
            return str(self.network[TARGET])
        return self.kind if self._is_our_design else f"{self.decoder} on {self.encoder}"

    @property
    def crop_side(self) -> int:
        """The side of a training crop."""
        return min(self.crop or self.size, self.size)

    @property
    def learns_from_whole_cells(self) -> bool:
        """Whether a crop holds enough of a cell to show what the cell is labelled with."""
        return (self.crop_side / self.size) ** 2 >= MIN_BOX_SHARE

    @property
    def gains_from_cpu_bfloat16(self) -> bool:
        is_frozen_lite0 = self.encoder == LITE0 and self.freeze_depthwise
        is_quick = is_frozen_lite0 or self.encoder in (SMALL, DINOV2)
        return is_quick and not self.network

    @property
    def may_leave_weights_unused(self) -> bool:
        return not self._is_our_design

    @property
    def _is_our_design(self) -> bool:
        return self.encoder in (LITE0, SMALL) and self.decoder == LIGHT

    def weight_name(self, name: str) -> str:
        return name if self.network else plain_name(name)

    def starting_model(self) -> MapModel:
        """Load the model that is adapted. It may name only the code that these settings name."""
        path, trusted = self.init_path, targets_in(self.model_dump()).values()
        model = StoredModel(path).load(trusted) if path else None
        if not isinstance(model, MapModel):
            raise InputError("model.adapt: needs model.init=bundled, open, or a run of model=unet")
        return model

    def check(self, sampling: Sampling) -> None:
        if self.adapt and self.crop_side < self.size:
            raise InputError("model.adapt: a label is about a whole cell; set model.crop=null")
        if sampling.kind not in ("none", "weighted"):
            raise InputError(
                f"sampling={sampling.kind}: is for whole cells, and model=unet aims its crops at "
                "rare classes already; use sampling=none or weighted"
            )

    def rows(self, cells: Samples) -> Samples:
        if self.adapt:
            return labelled_samples(cells, self.starting_model().legend)
        if cells.legend is None:
            raise InputError(
                f"{cells.source}: model=unet needs faults marked on the cells; use data=marked, "
                "escdd or outdoor_uk, or for cell labels experiment=adapt"
            )
        if not any(one.is_sure and not one.is_box for own in cells.rows["extents"] for one in own):
            raise InputError(
                f"{cells.source}: has only boxes, which cannot teach a map alone; "
                "give it as extra_data beside data with masks, or use model=lite0"
            )
        return map_samples(cells, cells.legend)

    def build(self, task: Task, pretrained: bool = True) -> MapModel:
        if task.maps is None:
            raise InputError("model=unet: its task has no classes to map")
        return (AdaptingModel if self.adapt else MapModel)(
            self, task, self.layers(len(task.maps.classes), pretrained)
        )

    def layers(self, outputs: int, pretrained: bool) -> Network:
        if self.network:
            return own_layers(self.network, outputs, self.size, self.crop_side)
        if self.encoder == SMALL:
            return self._small_layers(outputs)
        register_dinov2()
        name = library_name(self.encoder)
        try:
            backbone, head = self._parts(name, outputs)
            if name == DINOV2:
                backbone.encoder.load(self.size, self.weights if pretrained else "none")
            last = [layer for layer in head.modules() if isinstance(layer, nn.Conv2d)][-1]
            nn.init.constant_(last.get_parameter("bias"), FIRST_LOGIT)
            check_sides(nn.Sequential(backbone, head), name, self.label, self.size, self.crop_side)
        except REFUSALS as error:
            raise InputError(
                f"model.decoder={self.decoder}: does not work with model.encoder={self.encoder} "
                f"at size {self.size} ({first_line(error)[:120]}); choose another pair"
            ) from error
        if pretrained and name != DINOV2:
            load_encoder(backbone.encoder, name, self.weights)
        if self.encoder == LITE0:
            depth = len(backbone.encoder.out_channels) - 1
            trim_lite0(backbone.encoder, depth, self.freeze, self.freeze_depthwise)
        return Network(Framing(self.size, "none", MEAN, STD), backbone, head)

    def _small_layers(self, classes: int) -> Network:
        if self.decoder != LIGHT or self.options:
            raise InputError(
                f"model.decoder={self.decoder}: model.encoder={SMALL} has a decoder of its own, "
                "with no options; leave them out, or choose another encoder"
            )
        unet, head = SmallUnet(), light_head(CHANNELS[0], classes)
        nn.init.constant_(head.get_parameter("0.bias"), FIRST_LOGIT)
        if self.init and self.freeze:  # With no init, it has nothing to keep.
            unet.down[: 1 + self.freeze].requires_grad_(False)
        return Network(Framing(self.size, "none", MEAN[:1], STD[:1]), unet, head)

    def _parts(self, encoder: str, classes: int) -> tuple[Any, nn.Module]:
        import segmentation_models_pytorch as smp  # It takes a second to load.

        decoders = [LIGHT, *smp.MODEL_ARCHITECTURES_MAPPING]
        if self.decoder.lower() not in decoders:
            hint = suggest(self.decoder.lower(), decoders)
            raise InputError(f"model.decoder={self.decoder}: no such decoder; {hint}")
        for key in self.options:  # Others reach timm, which would open any file or hub they name.
            if self.decoder.lower() == LIGHT or not key.startswith(("decoder_", "encoder_depth")):
                raise InputError(f"model.options.{key}: is no option of {self.decoder}; remove it")
        if self.decoder.lower() == LIGHT:
            features = smp.encoders.get_encoder(encoder, depth=DEPTH)
            unet = LightUnet(features, features.out_channels)
            return unet, light_head(WIDTHS[-1], classes)
        any_size = {"dynamic_img_size": True} if self.decoder.lower() == "dpt" else {}
        model = smp.create_model(
            self.decoder, encoder, None, 3, classes, **any_size, **self.options
        )
        head, model.segmentation_head = model.segmentation_head, nn.Identity()
        return model, head
