"""The encoders of segmentation-models-pytorch, and where their weights come from."""

from typing import Any

import timm

from elnet.errors import InputError, suggest
from elnet.models.networks.lite0 import prepare_stages
from elnet.models.weights import (
    EMBEDDED,
    embedded_backbone,
    find_weights,
    loading_weights,
    read_weights,
)

LITE0 = "lite0"
# The library's prefix for any backbone of timm.
TIMM = "tu-"


def library_name(encoder: str) -> str:
    """Return what the library calls ``model.encoder``."""
    from segmentation_models_pytorch.encoders import get_encoder_names

    name = TIMM + EMBEDDED if encoder == LITE0 else encoder
    # This also shuts out "hf-hub:" names, with which a checkpoint could cause a download.
    if name in get_encoder_names() or (name.startswith(TIMM) and timm.is_model(name[len(TIMM) :])):
        return name
    choices = [LITE0, *get_encoder_names(), *(TIMM + model for model in timm.list_models())]
    raise InputError(f"model.encoder={encoder}: no such encoder; {suggest(encoder, choices)}")


def load_encoder(encoder: Any, name: str, weights: str) -> None:
    """Give an encoder ``model.weights``: ``imagenet``, ``none``, or a file."""
    from segmentation_models_pytorch.encoders import encoders

    if name == TIMM + EMBEDDED and weights == "imagenet":
        encoder.model.load_state_dict(embedded_backbone(True).state_dict(), strict=False)
    elif name.startswith(TIMM):
        if path := find_weights(name.removeprefix(TIMM), weights):
            overlay = {"file": str(path), "custom_load": False}
            with loading_weights(path, name):
                trained = timm.create_model(
                    name.removeprefix(TIMM),
                    True,
                    pretrained_cfg_overlay=overlay,
                    features_only=hasattr(encoder.model, "feature_info")
                    and not encoder.model.__dict__.get("num_prefix_tokens"),
                )
                missing = encoder.model.load_state_dict(trained.state_dict(), strict=False)
                if missing.missing_keys:
                    raise KeyError(missing.missing_keys[0])
    else:
        published = encoders[name]["pretrained_settings"].get("imagenet", {})
        if path := find_weights(name, weights, published.get("repo_id"), published.get("revision")):
            with loading_weights(path, name):
                encoder.load_state_dict(read_weights(path))


def trim_lite0(encoder: Any, depth: int, freeze: int, freeze_depthwise: bool) -> None:
    """Drop the stages that a shallow decoder never looks at, and freeze as ``model=lite0`` does."""
    network = encoder.model
    last = network.feature_info.info[depth - 1]["stage"]
    network.blocks = network.blocks[:last]
    prepare_stages(network, freeze, freeze_depthwise)
