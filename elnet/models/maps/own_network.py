"""The user's own map network."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import nn

from elnet.errors import InputError
from elnet.models.maps.square_input import Framing
from elnet.models.networks.module import Network
from elnet.models.preprocessing import MID_GREY
from elnet.user_code import TARGET, blaming, build


def own_layers(part: Mapping[str, Any], outputs: int, size: int, crop: int) -> Network:
    """Build the network with ``outputs=N``, and try it on both sides that it will be given."""
    own = build(part, nn.Module, outputs=outputs)
    for key, side in (("model.size", size), ("model.crop", crop)):
        way_out = f"it must take (cells, 1, {side}, {side}), so check it and {key}"
        with blaming(part, way_out), torch.no_grad():
            logits = own.eval()(torch.full((2, 1, side, side), MID_GREY))
        found = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        if found != (2, outputs, side, side):
            raise InputError(
                f"{part[TARGET]}: gave {found} for 2 cells of {side} pixels ({key}); "
                f"it must give (2, {outputs}, {side}, {side}) logits"
            )
    if not any(parameter.requires_grad for parameter in own.parameters()):
        raise InputError(f"{part[TARGET]}: has no weights to train; give it some")
    return Network(Framing(size, "none"), own.train(), nn.Identity(), is_foreign=True)
