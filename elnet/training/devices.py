"""Which device to compute on, found by trying it."""

import logging
import os
import shutil
import warnings
from dataclasses import dataclass
from typing import Literal

import torch

from elnet.errors import InputError, first_line

log = logging.getLogger(__name__)

Accelerator = Literal["auto", "cpu", "gpu", "cuda", "mps"]

# The oldest NVIDIA driver that each major version of CUDA runs on.
DRIVERS = {"12": 525, "13": 580}
WHEELS = "as pytorch.org/get-started shows"


@dataclass(frozen=True)
class Device:
    """A device that works, and why it was chosen.

    Attributes:
        cure: set if a GPU is there and cannot be used: how to mend that.
    """

    kind: Literal["cpu", "cuda", "mps"]
    reason: str
    cure: str | None = None

    def __str__(self) -> str:
        return f"{self.kind} ({self.reason})"

    def announce(self, processes: int = 1) -> None:
        """Say that this device is used, and why a GPU is not."""
        log.info("Device: %s%s", self, f", {processes} processes a node" * (processes > 1))
        if self.cure:
            log.warning("to use the GPU: %s", self.cure)


def choose_device(accelerator: Accelerator = "auto", index: int = 0) -> Device:
    """Return the device that was asked for, or for ``auto`` the best one that can compute.

    Args:
        accelerator: ``trainer.accelerator``.
        index: the GPU to try, so that the processes of a job leave each other's alone.
    """
    ask_cuda_itself()
    if accelerator == "cpu":
        return Device("cpu", "as asked")
    found = _try_mps() if accelerator in ("auto", "gpu", "mps") else None
    if found is None and accelerator != "mps":
        found = _try_cuda(index)
    found = found or Device("cpu", "no GPU was found")
    if found.kind == "cpu" and accelerator != "auto":
        way_out = f"{found.cure}, or use cpu" if found.cure else "use auto or cpu"
        raise InputError(f"trainer.accelerator={accelerator}: {found.reason}; {way_out}")
    return found


def ask_cuda_itself() -> None:
    """Have ``torch.cuda.is_available`` ask CUDA, and not the driver's tool as Lightning sets it to.

    With a driver that is too old the tool says yes, and then even work on the CPU fails, where a
    library saves the state of the GPU's random numbers.
    """
    os.environ["PYTORCH_NVML_BASED_CUDA_CHECK"] = "0"


def _try_mps() -> Device | None:
    if not torch.backends.mps.is_available():
        return None
    try:
        _compute_on("mps")
    except RuntimeError as error:
        return Device("cpu", f"Apple's GPU fails: {first_line(error)}", "update macOS")
    return Device("mps", "Apple's GPU")


def _try_cuda(index: int) -> Device | None:
    """Counting GPUs is not enough: the driver's tool counts them even where no kernel can run."""
    with warnings.catch_warnings(action="ignore"):
        count = torch.cuda.device_count()
        if not count:
            return _why_unseen()
        try:
            _compute_on(f"cuda:{index % count}")
            return Device("cuda", torch.cuda.get_device_name(index % count))
        except (RuntimeError, AssertionError, torch.cuda.DeferredCudaCallError) as error:
            cause = first_line(error).split(". ")[0]
            return Device("cpu", f"the GPU cannot be used: {cause}", _cure(cause))


def _why_unseen() -> Device | None:
    if not shutil.which("nvidia-smi"):
        return None
    if torch.version.cuda is None:
        cure = f"install one built for CUDA, {WHEELS}"
        return Device("cpu", "this torch is built without CUDA", cure)
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return Device("cpu", f"CUDA_VISIBLE_DEVICES={visible} shows no GPU")
    return Device("cpu", "NVIDIA's driver shows no GPU")


def _cure(cause: str) -> str:
    if "out of memory" in cause or "busy" in cause:
        return "free it, or choose another with CUDA_VISIBLE_DEVICES"
    built_for = torch.version.cuda or ""
    needs = f"this torch is built for CUDA {built_for}"
    if driver := DRIVERS.get(built_for.split(".")[0]):
        needs += f" and needs driver {driver} or newer"
    return (
        f"{needs}; for an older driver, or a V100, P100 or GTX 10xx, install torch and "
        f"torchvision built for CUDA 12.6, {WHEELS}"
    )


def _compute_on(device: str) -> None:
    ones = torch.ones(1, 1, 3, 3, device=device)
    torch.nn.functional.conv2d(ones, ones).item()
