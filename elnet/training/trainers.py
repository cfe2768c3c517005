"""Lightning's Trainer, made from a run's settings."""

import logging
import os
import shutil
import sys
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ProgressBar, RichProgressBar
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities import rank_zero_only
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from elnet.errors import InputError, first_line, listing
from elnet.models.base import CellModel
from elnet.models.networks.module import NetworkModel
from elnet.models.networks.settings import NetworkSettings
from elnet.models.precision import has_quick_bfloat16
from elnet.processes.memory import reuse_freed_memory
from elnet.runs import Run
from elnet.training.checkpoints import BestAndLast, SafeCheckpointIO
from elnet.training.devices import Device, ask_cuda_itself
from elnet.training.distributed import Processes
from elnet.training.process_setup import silence_libraries
from elnet.training.settings import Precision, RunSettings, TrainerSettings
from elnet.training.stopping import KeepSignalHandlers, Patience
from elnet.user_code import build, built

log = logging.getLogger(__name__)


def check_trainer(settings: RunSettings) -> None:
    """Refuse, before any work, what the model or this machine cannot do."""
    is_network = isinstance(settings.model, NetworkSettings)
    if settings.trainer.strategy == "ddp" and not is_network:
        raise InputError(
            f"trainer=ddp: model={settings.model.kind} is fitted in one process; "
            "leave out trainer=ddp, or train a network such as model=lite0"
        )
    if settings.trainer.compile and is_network and find_compiler() is None:
        raise InputError("trainer.compile=true: needs a C++ compiler; install g++, or leave it out")


def find_compiler() -> str | None:
    """Return the compiler that ``torch.compile`` would call, if it is installed."""
    usual = {"win32": "cl", "darwin": "clang++"}.get(sys.platform, "g++")
    return shutil.which(os.environ.get("CXX", usual))


def make_trainer(
    settings: RunSettings, model: CellModel, processes: Processes, run: Run, epochs: BestAndLast
) -> pl.Trainer:
    """Make a Trainer that has no logger yet. Nothing is written."""
    options = settings.trainer
    # Lightning reads this from SLURM's variables, even in a task that trains alone.
    rank_zero_only.rank = processes.rank  # type: ignore[attr-defined]
    arguments: dict[str, Any] = {
        "accelerator": processes.device.kind,
        "devices": processes.per_node,
        "num_nodes": options.nodes,
        "max_epochs": 1,
        # CPU kernels are deterministic anyway, and the switch slows them down.
        "deterministic": "warn" if processes.device.kind == "cuda" else None,
        "logger": False,
        "callbacks": [epochs, *_callbacks(settings)],
        "default_root_dir": run.logs_path,
        "enable_progress_bar": options.progress_bar,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
    }
    if isinstance(model, NetworkModel):
        arguments |= _for_network(options, model, processes)
    arguments |= built(options.passed_on)
    own_plugins = arguments.get("plugins") or []
    own_plugins = own_plugins if isinstance(own_plugins, list) else [own_plugins]
    arguments["plugins"] = [SafeCheckpointIO(), processes.cluster, *own_plugins]
    try:
        return pl.Trainer(**arguments)
    except (MisconfigurationException, ImportError, TypeError, ValueError) as error:
        keys = listing([f"trainer.{key}" for key in options.passed_on or ["devices"]])
        raise InputError(f"{keys}: Lightning refuses it ({first_line(error)}); mend it") from error


def _for_network(
    options: TrainerSettings, model: NetworkModel, processes: Processes
) -> dict[str, Any]:
    head_epochs = model.settings.head_epochs(options.max_epochs)
    arguments: dict[str, Any] = {
        "precision": _precision(options, model.settings, processes.device),
        "max_epochs": options.max_epochs,
        # Stopping early must not skip the second stage.
        "min_epochs": min(head_epochs + 1, options.max_epochs) if options.patience else None,
        "limit_train_batches": options.limit_train_batches,
        "accumulate_grad_batches": options.accumulate_grad_batches,
        "gradient_clip_val": options.gradient_clip_val,
    }
    if options.strategy == "ddp":
        # Lightning's default would run the whole command again in each process, and so a sweep too.
        arguments["strategy"] = DDPStrategy(
            start_method="popen" if processes.cluster.creates_processes_externally else "spawn",
            find_unused_parameters=head_epochs > 0
            or model.is_foreign
            or model.settings.may_leave_weights_unused,
        )
    return arguments


def _precision(options: TrainerSettings, network: NetworkSettings, device: Device) -> Precision:
    if options.precision != "auto":
        return options.precision
    has_bfloat16 = has_quick_bfloat16(device.kind)
    if device.kind == "cuda":
        return "bf16-mixed" if has_bfloat16 else "16-mixed"
    return "bf16-mixed" if has_bfloat16 and network.gains_from_cpu_bfloat16 else "32-true"


def _callbacks(settings: RunSettings) -> list[pl.Callback]:
    options = settings.trainer
    own = [build(part, pl.Callback) for part in settings.callbacks.values() if part]
    callbacks = [KeepSignalHandlers(), _PrepareProcess(settings), *own]
    if options.patience:
        watched, mode = options.monitor, options.mode
        if watched == "epoch":
            watched, mode = "val/loss", "min"
            log.info("trainer.patience watches val/loss; the last epoch is still the one kept")
        callbacks.append(Patience(watched, patience=options.patience, mode=mode))
    # Rich's console cannot be sent to other processes, so those get Lightning's own choice.
    has_own_bar = any(isinstance(callback, ProgressBar) for callback in own)
    if options.progress_bar and options.strategy != "ddp" and not has_own_bar:
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    return callbacks


class _PrepareProcess(pl.Callback):
    """What has to happen in each process, as it does not survive being sent to one."""

    def __init__(self, settings: RunSettings) -> None:
        self._seed, self._options = settings.seed, settings.trainer

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        ask_cuda_itself()
        silence_libraries()
        reuse_freed_memory()
        if isinstance(pl_module, NetworkModel):
            pl_module.use_channels_last(self._options.channels_last)
            if self._options.compile:
                pl_module.backbone.compile()

    def on_train_epoch_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        """Make dropout and Kornia draw the same numbers whether or not the run was resumed."""
        torch.manual_seed(hash((self._seed, trainer.current_epoch, trainer.global_rank)))
