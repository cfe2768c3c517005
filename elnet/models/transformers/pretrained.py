"""DINOv2, or another of timm's vision transformers, with its publisher's weights."""

from typing import Any

import timm
import torch
from timm.models import VisionTransformer

from elnet.errors import InputError, suggest
from elnet.models.weights import find_weights, loading_weights, read_weights

DINOV2 = "dinov2"
PRETRAINED = "pretrained"
DINOV2_REPOSITORY, DINOV2_IN_TIMM = "facebook/dinov2-small", "vit_small_patch14_dinov2"
# Parts of tensors' names: as in Meta's file, and as in timm.
RENAMED = {
    "embeddings.cls_token": "cls_token",
    "embeddings.position_embeddings": "pos_embed",
    "embeddings.patch_embeddings.projection": "patch_embed.proj",
    "encoder.layer": "blocks",
    "attention.output.dense": "attn.proj",
    "layer_scale1.lambda1": "ls1.gamma",
    "layer_scale2.lambda1": "ls2.gamma",
    "layernorm": "norm",
}


def load_vit(name: str, size: int, weights: str, **options: Any) -> Any:
    """Build timm's ``VisionTransformer`` for square pictures.

    Args:
        name: ``dinov2`` for DINOv2-small, or a name in timm.
        size: the side in pixels, which is rounded to a whole number of patches.
        weights: ``pretrained`` for the publisher's, from the hub; ``none``; or a file.
        options: for ``timm.create_model``.
    """
    architecture = _architecture(name)
    patch = _patch_side(architecture)
    options["img_size"] = max(1, round(size / patch)) * patch
    repository = DINOV2_REPOSITORY if name == DINOV2 else None
    path = find_weights(name, "imagenet" if weights == PRETRAINED else weights, repository)
    if path is None:
        return timm.create_model(architecture, **options)
    with loading_weights(path, name):
        overlay = {"state_dict": in_timm_layout(read_weights(path)), "custom_load": False}
        return timm.create_model(architecture, True, pretrained_cfg_overlay=overlay, **options)


def origin_of(name: str) -> str:
    """Say whose pretrained weights a name stands for, and under which licence."""
    if name == DINOV2:
        return f"DINOv2-small by Meta ({DINOV2_REPOSITORY}), Apache-2.0"
    config: Any = timm.get_pretrained_cfg(name)
    return f"{config.hf_hub_id or name}, {config.license or 'with no licence stated'}"


def in_timm_layout(tensors: dict[str, torch.Tensor]) -> dict[str, torch.Tensor]:
    """Convert DINOv2 from the layout of ``transformers``. Other weights are returned as given."""
    if "embeddings.cls_token" not in tensors:
        return tensors
    converted = {}
    for name, tensor in tensors.items():
        for theirs, timms in RENAMED.items():
            name = name.replace(theirs, timms)
        converted[name] = tensor
    converted.pop("embeddings.mask_token", None)  # Only pretraining uses it.
    for name in [name for name in converted if ".query." in name]:
        parts = [converted.pop(name.replace("query", part)) for part in ("query", "key", "value")]
        converted[name.replace("attention.attention.query", "attn.qkv")] = torch.cat(parts)
    return converted


def _architecture(name: str) -> str:
    if name == DINOV2:
        return DINOV2_IN_TIMM
    # This also shuts out "hf-hub:" names, with which a checkpoint could cause a download.
    if not timm.is_model(name):
        hint = suggest(name, [DINOV2, *timm.list_models(["vit_*", "deit*"])])
        raise InputError(f"model.name={name}: timm has no such model; {hint}")
    try:
        timm.get_pretrained_cfg(name)
    except RuntimeError as error:
        raise InputError(f"model.name={name}: no such tag; drop the tag") from error
    return name


def _patch_side(architecture: str) -> int:
    if architecture == DINOV2_IN_TIMM:
        return 14  # Asking timm takes a second.
    with torch.device("meta"):
        outline: Any = timm.create_model(architecture)
    if not isinstance(outline, VisionTransformer) or hasattr(outline.patch_embed, "backbone"):
        raise InputError(
            f"model.name={architecture}: is not a plain vision transformer; "
            "name one such as vit_small_patch16_224, or use model=timm"
        )
    return int(outline.patch_embed.patch_size[0])
