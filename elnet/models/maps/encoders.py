"""The encoders of segmentation-models-pytorch, and where their weights come from."""

import logging
from pathlib import Path
from typing import Any

import timm

from elnet.errors import InputError, suggest
from elnet.models.networks.lite0 import prepare_stages
from elnet.models.weights import (
    LITE0_NAME,
    find_weights,
    lite0_backbone,
    loading_weights,
    read_weights,
)

log = logging.getLogger(__name__)

LITE0, SMALL = "lite0", "small"
# The library's prefix for any backbone of timm.
TIMM = "tu-"


def library_name(encoder: str) -> str:
    """Return what the library calls ``model.encoder``."""
    from segmentation_models_pytorch.encoders import get_encoder_names

    name = TIMM + LITE0_NAME if encoder == LITE0 else encoder
    # This also shuts out "hf-hub:" names, with which a checkpoint could cause a download.
    if name in get_encoder_names() or (name.startswith(TIMM) and timm.is_model(name[len(TIMM) :])):
        return name
    choices = [LITE0, SMALL, *get_encoder_names(), *(TIMM + model for model in timm.list_models())]
    raise InputError(f"model.encoder={encoder}: no such encoder; {suggest(encoder, choices)}")


def load_encoder(encoder: Any, name: str, weights: str) -> None:
    """Give an encoder ``model.weights``: ``imagenet``, ``none``, or a file."""
    if name == TIMM + LITE0_NAME and weights == "imagenet":
        encoder.model.load_state_dict(lite0_backbone(True).state_dict(), strict=False)
    elif name.startswith(TIMM):
        _load_from_timm(encoder, name.removeprefix(TIMM), weights)
    elif path := _published(name) if weights == "imagenet" else find_weights(name, weights):
        with loading_weights(path, name):
            encoder.load_state_dict(read_weights(path))


def _published(name: str) -> Path | None:
    """Fetch the library's own weights. Those of timm's model of the same name need not fit."""
    from segmentation_models_pytorch.encoders import encoders

    published = encoders[name]["pretrained_settings"]
    # Some were trained on more than ImageNet, and are listed only under a name that says so.
    kind = "imagenet" if "imagenet" in published else next(iter(published))
    repository = published[kind]["repo_id"]
    if kind != "imagenet":
        log.info("%s has no plain ImageNet weights, and takes '%s' (%s)", name, kind, repository)
    return find_weights(name, "imagenet", repository, published[kind]["revision"])


def _load_from_timm(encoder: Any, name: str, weights: str) -> None:
    """Go by way of timm, which knows how its files' names differ from those in an encoder."""
    from segmentation_models_pytorch.encoders import TimmUniversalEncoder

    if path := find_weights(name, weights):
        options: dict[str, Any] = {
            "pretrained_cfg_overlay": {"file": str(path), "custom_load": False},
            "features_only": isinstance(encoder, TimmUniversalEncoder),
        }
        with loading_weights(path, name):
            trained = timm.create_model(name, True, **options).state_dict()
            encoder.model.load_state_dict({key: trained[key] for key in encoder.model.state_dict()})


def trim_lite0(encoder: Any, depth: int, freeze: int, freeze_depthwise: bool) -> None:
    """Drop what a shallow decoder never looks at, and freeze the rest as ``model=lite0`` does."""
    network = encoder.model
    last = network.feature_info.info[depth - 1]["stage"]
    network.blocks = network.blocks[:last]
    prepare_stages(network, freeze, freeze_depthwise)
