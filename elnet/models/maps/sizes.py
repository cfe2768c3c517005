"""Checking that a network takes the squares that it will be given, before any work is done."""

import timm
import torch
from torch import nn

from elnet.errors import InputError, first_line
from elnet.models.maps.encoders import TIMM

# Networks refuse a size, or a partner, each in its own way.
REFUSALS = (AssertionError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)
# Between them, these suit windows and patches of 7, 8, 12, 14 and 16 pixels.
USUAL_SIDES = (256, 224, 384, 448, 512)
SIDE_STEP = 32


def check_sides(network: nn.Module, encoder: str, label: str, size: int, crop: int) -> None:
    """Refuse a ``size`` or ``crop`` that the network cannot map, and name one that it can.

    Args:
        network: from three channels to maps.
        encoder: the library's name for its encoder.
        label: what to call the network.
        size: the side of the squares that it is validated, scored and exported on.
        crop: the side of the squares that it trains on.

    Raises:
        ValueError: no usual size works either, so the encoder and the decoder do not fit.
    """
    if problem := _problem_at(network, size):
        others = (side for side in _sides_to_try(encoder) if side != size)
        side = next((side for side in others if not _problem_at(network, side)), None)
        if side is None:
            raise ValueError(problem)
        raise InputError(
            f"model.size={size}: {label} cannot take it ({problem}); "
            f"set model.size={side} model.crop=null"
        )
    if crop != size and (problem := _problem_at(network, crop)):
        raise InputError(
            f"model.crop={crop}: {label} cannot take it ({problem}); "
            f"set model.crop=null, to train on squares of {size} pixels"
        )


def _sides_to_try(encoder: str) -> list[int]:
    """List first the side that the encoder was made for, if ``model.size`` can have that value."""
    config = encoder.startswith(TIMM) and timm.get_pretrained_cfg(encoder.removeprefix(TIMM))
    sides = [config.input_size[-1], *USUAL_SIDES] if config else USUAL_SIDES
    return [side for side in dict.fromkeys(sides) if side % SIDE_STEP == 0]


@torch.no_grad()
def _problem_at(network: nn.Module, side: int) -> str | None:
    """Say why the network cannot map squares of this side, without teaching it anything."""
    squares = torch.zeros(2, 3, side, side).contiguous(memory_format=torch.channels_last)
    try:
        height, width = network.eval()(squares).shape[-2:]
    except REFUSALS as error:
        return first_line(error)[:120]
    finally:
        network.train()
    return None if height == width == side else f"its maps are {width}×{height} pixels"
