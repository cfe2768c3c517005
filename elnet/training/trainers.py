"""Lightning's Trainer, set up for the hardware: one process or many, and in which precision."""

import re
from pathlib import Path
from typing import Literal

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from pytorch_lightning.callbacks import EarlyStopping, RichProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.strategies import DDPStrategy
from torch.multiprocessing.spawn import ProcessRaisedException

from elnet.data.datamodule import CellDataModule
from elnet.errors import InputError
from elnet.models.base import CellModel
from elnet.models.networks.module import NetworkModel
from elnet.models.networks.settings import NetworkSettings
from elnet.training.checkpoints import BestAndLast, SafeCheckpointIO
from elnet.training.runtime import (
    quiet_libraries,
    reuse_freed_memory,
    silence_libraries,
    warn_if_slow,
)
from elnet.training.settings import Precision, RunSettings, TrainerSettings


def check_trainer(settings: RunSettings) -> None:
    """Refuse hardware that is not there, or that the model cannot use."""
    options = settings.trainer
    cuda, mps = torch.cuda.is_available(), torch.backends.mps.is_available()
    if not {"cuda": cuda, "mps": mps, "gpu": cuda or mps}.get(options.accelerator, True):
        raise InputError(f"trainer.accelerator={options.accelerator}: none found; use auto or cpu")
    if options.strategy == "single":
        if options.nodes > 1 or options.devices not in ("auto", 1):
            raise InputError("trainer.devices and trainer.nodes: over 1 they need trainer=ddp")
    elif not isinstance(settings.model, NetworkSettings):
        raise InputError(
            f"trainer=ddp: model={settings.model.kind} is fitted in one process; "
            "leave out trainer=ddp, or train a network such as model=lite0"
        )
    elif options.nodes > 1 and not _cluster(options).creates_processes_externally:
        raise InputError(f"trainer.nodes={options.nodes}: start it with srun or torchrun")


def leads(options: TrainerSettings) -> bool:
    """Whether this process writes the run: all but the further ones of srun or torchrun do."""
    return _cluster(options).global_rank() == 0


def fit(
    settings: RunSettings,
    model: CellModel,
    data: CellDataModule,
    logger: Logger | Literal[False],
    epochs: BestAndLast,
    checkpoint: Path | None,
) -> torch.device:
    """Train, from ``checkpoint`` if there is one, and return the device that was used."""
    with quiet_libraries():
        trainer = _make_trainer(settings, model, logger, epochs)
        device = trainer.strategy.root_device
        if isinstance(model, NetworkModel) and device.type == "cpu" and not checkpoint:
            with trainer.precision_plugin.forward_context():
                warn_if_slow(model, len(data.split.train), settings.trainer.max_epochs)
        try:
            trainer.fit(model, data, ckpt_path=checkpoint)
        except ProcessRaisedException as error:  # It holds only the text of the traceback.
            if refusal := re.search(r"InputError: (.+)", str(error)):
                raise InputError(refusal[1]) from error
            raise
    return device


class _PrepareProcess(pl.Callback):
    """What has to happen in each process, as it does not survive being sent to one."""

    def __init__(self, settings: RunSettings) -> None:
        self._seed, self._options = settings.seed, settings.trainer

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        silence_libraries()
        reuse_freed_memory()
        if isinstance(pl_module, NetworkModel):
            pl_module.use_channels_last(self._options.channels_last)
            if self._options.compile:
                pl_module.backbone.compile()

    def on_train_epoch_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        """Make dropout and Kornia draw the same numbers whether or not the run was resumed."""
        torch.manual_seed(hash((self._seed, trainer.current_epoch, trainer.global_rank)))


def _make_trainer(
    settings: RunSettings, model: CellModel, logger: Logger | Literal[False], epochs: BestAndLast
) -> pl.Trainer:
    options, cluster = settings.trainer, _cluster(settings.trainer)
    is_network, is_ddp = isinstance(model, NetworkModel), options.strategy == "ddp"
    callbacks = [epochs, _PrepareProcess(settings)]
    if options.patience and options.monitor != "epoch":
        callbacks.append(
            EarlyStopping(options.monitor, patience=options.patience, mode=options.mode)
        )
    # Rich's console cannot be sent to other processes, so those get Lightning's own choice.
    if options.progress_bar and not is_ddp:
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    head_epochs = model.head_epochs(options.max_epochs) if isinstance(model, NetworkModel) else 0
    return pl.Trainer(
        accelerator=options.accelerator,
        strategy=_ddp(cluster, head_epochs) if is_ddp else "auto",
        devices=options.devices if is_ddp else 1,
        num_nodes=options.nodes,
        precision=_precision(settings),
        max_epochs=options.max_epochs if is_network else 1,
        # Stopping early must not skip the second stage.
        min_epochs=min(head_epochs + 1, options.max_epochs),
        limit_train_batches=options.limit_train_batches if is_network else None,
        # CPU kernels are deterministic anyway, and the switch slows them down.
        deterministic="warn" if torch.cuda.is_available() else None,
        logger=logger,
        callbacks=callbacks,
        plugins=[SafeCheckpointIO(), cluster],
        enable_progress_bar=options.progress_bar,
        enable_model_summary=False,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
    )


def _cluster(options: TrainerSettings) -> ClusterEnvironment:
    if options.strategy == "ddp" and TorchElasticEnvironment.detect():
        return TorchElasticEnvironment()
    if options.strategy == "ddp" and SLURMEnvironment.detect():
        return SLURMEnvironment(auto_requeue=False)  # Runs resume from their own checkpoints.
    return LightningEnvironment()


def _ddp(cluster: ClusterEnvironment, head_epochs: int) -> DDPStrategy:
    # Lightning's default would run the whole command again in each process, and so a sweep too.
    return DDPStrategy(
        start_method="popen" if cluster.creates_processes_externally else "spawn",
        find_unused_parameters=head_epochs > 0,
    )


def _precision(settings: RunSettings) -> Precision:
    options, model = settings.trainer, settings.model
    if not isinstance(model, NetworkSettings):
        return "32-true"
    if options.precision != "auto":
        return options.precision
    if torch.cuda.is_available() and options.accelerator != "cpu":
        return "bf16-mixed" if torch.cuda.is_bf16_supported(False) else "16-mixed"
    has_bfloat16 = torch.cpu.get_capabilities().get("avx512_bf16", False)
    return "bf16-mixed" if has_bfloat16 and model.gains_from_cpu_bfloat16 else "32-true"
