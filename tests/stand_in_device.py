"""A device that computes on the CPU, and refuses mixed devices and float64 as real ones do."""

from contextlib import contextmanager

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map_only

DEVICE = torch.device("meta")
aten = torch.ops.aten
MAY_MIX = (aten.copy_.default, aten.index.Tensor, aten.index_put_.default)


class OnDevice(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, values):
        if values.dtype == torch.float64:
            raise TypeError("the device has no float64")
        layout = {"strides": values.stride(), "storage_offset": values.storage_offset()}
        tensor = cls._make_wrapper_subclass(
            cls, values.shape, dtype=values.dtype, device=DEVICE, **layout
        )
        tensor.content = values
        return tensor

    @classmethod
    def __torch_dispatch__(cls, function, types, args=(), kwargs=None):
        return _compute(function, args, kwargs or {})


def _compute(function, args, kwargs):
    tensors = [leaf for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, torch.Tensor)]
    is_there = any(isinstance(tensor, OnDevice) for tensor in tensors)
    is_mixed = is_there and any(one.ndim and not isinstance(one, OnDevice) for one in tensors)
    if is_mixed and not (function in MAY_MIX and isinstance(args[0], OnDevice)):
        raise RuntimeError(f"{function}: tensors are on two devices")
    if kwargs.get("device") is not None:
        is_there, kwargs = kwargs["device"] == DEVICE, kwargs | {"device": torch.device("cpu")}
    plain, named = tree_map_only(OnDevice, lambda tensor: tensor.content, (args, kwargs))
    result = function(*plain, **named)
    if not is_there:
        return result
    if plain and result is plain[0]:  # Changed in place.
        return args[0]
    return tree_map_only(torch.Tensor, OnDevice, result)


class _Operators(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        return _compute(function, args, kwargs or {})


class _Constructors(TorchFunctionMode):
    """These two make their tensors out of the dispatcher's sight."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        if function in (torch.tensor, torch.as_tensor) and kwargs.get("device") == DEVICE:
            return function(*args, **kwargs | {"device": "cpu"}).to(DEVICE)
        return function(*args, **kwargs)


@contextmanager
def stand_in_device():
    with _Constructors(), _Operators():
        yield DEVICE
