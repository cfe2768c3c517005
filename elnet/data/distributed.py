"""Passing values between the processes of distributed training."""

from typing import Any, TypeVar

import torch

T = TypeVar("T")


def from_all_ranks(items: list[T]) -> list[T]:
    """Return the items of every process, in the order of their ranks. All must call this."""
    if not (torch.distributed.is_available() and torch.distributed.is_initialized()):
        return items
    shares: list[Any] = [None] * torch.distributed.get_world_size()
    torch.distributed.all_gather_object(shares, items)
    return [item for share in shares for item in share]
