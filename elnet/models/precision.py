"""Which devices gain from computing in 16 bits."""

import torch


def has_quick_bfloat16(device: str) -> bool:
    """Whether this kind of device has instructions for bfloat16. Others only imitate it, slowly."""
    if device == "cuda":
        return torch.cuda.is_bf16_supported(False)
    return device == "cpu" and bool(torch.cpu.get_capabilities().get("avx512_bf16", False))
