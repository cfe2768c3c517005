"""A run's settings, as typed values."""

import inspect
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pytorch_lightning as pl
from pydantic import ConfigDict, Field, NonNegativeFloat, PositiveInt, model_validator

from elnet.data.augment.settings import Augmentation
from elnet.data.class_balance import Sampling
from elnet.data.loading import Loading
from elnet.data.maps.extra import ExtraData
from elnet.data.sources.catalogue import AnyData
from elnet.errors import InputError, suggest
from elnet.models.catalogue import AnyModel
from elnet.models.networks.settings import NetworkSettings
from elnet.settings import Settings
from elnet.training.devices import Accelerator
from elnet.training.open_only import require_open_data, require_open_model
from elnet.training.tracking.catalogue import AnyLogger, CsvLogging
from elnet.user_code import Part

Share = Annotated[float, Field(gt=0, le=1)]
Precision = Literal["32-true", "16-mixed", "bf16-mixed"]
# Arguments of the Trainer that a run depends on, and what to set instead.
RESERVED = {
    "callbacks": "+callbacks.NAME._target_",
    "logger": "logger=custom",
    "num_nodes": "trainer.nodes",
    "enable_progress_bar": "trainer.progress_bar",
    **dict.fromkeys(("barebones", "enable_checkpointing"), "your own Trainer"),
}


class TrainerSettings(Settings):
    """What is passed on to Lightning's Trainer, and how the best epoch is chosen.

    Any other argument of the Trainer may be added, and is passed on as it is.

    Attributes:
        monitor: ``epoch`` keeps the last one, which suits a schedule that ends at a rate of zero.
        patience: stop after this many epochs without a better monitor, or for ``epoch`` loss.
        devices: for ``ddp``, the processes on each node; ``auto`` is one per GPU.
    """

    model_config = ConfigDict(extra="allow")

    max_epochs: PositiveInt = 15
    patience: PositiveInt | None = None
    monitor: Literal["val/loss", "val/accuracy", "val/f1", "val/roc_auc", "val/map_f1", "epoch"] = (
        "val/loss"
    )
    accelerator: Accelerator = "auto"
    strategy: Literal["single", "ddp"] = "single"
    devices: PositiveInt | Literal["auto"] = "auto"
    nodes: PositiveInt = 1
    precision: Precision | Literal["auto"] = "auto"
    channels_last: bool = True
    compile: bool = False
    limit_train_batches: PositiveInt | Share | None = None
    accumulate_grad_batches: PositiveInt = 1
    gradient_clip_val: NonNegativeFloat | None = None
    progress_bar: bool = True

    @model_validator(mode="after")
    def _only_the_trainers_arguments(self) -> Self:
        known = [*type(self).model_fields, *inspect.signature(pl.Trainer).parameters]
        for key in self.passed_on:
            if key in RESERVED:
                raise InputError(f"trainer.{key}: is elnet's to set; use {RESERVED[key]}")
            if key not in known:
                raise InputError(f"trainer.{key}: no such setting; {suggest(key, known)}")
        return self

    @property
    def passed_on(self) -> dict[str, Any]:
        """The further arguments of the Trainer."""
        return self.model_extra or {}

    @property
    def mode(self) -> Literal["min", "max"]:
        """Which way the monitored score improves."""
        return "min" if self.monitor == "val/loss" else "max"


class RunSettings(Settings):
    """The content of a run's ``config.yaml``."""

    seed: int = Field(default=0, ge=0, lt=2**32)
    data: AnyData
    extra_data: dict[str, ExtraData | None] = Field(default_factory=dict)
    open_only: bool = False
    model: AnyModel
    augment: Augmentation = Augmentation()
    sampling: Sampling = Sampling()
    trainer: TrainerSettings = TrainerSettings()
    loading: Loading = Loading()
    logger: AnyLogger = CsvLogging()
    callbacks: dict[str, Part | None] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _one_class_takes_a_flat_folder(cls, values: Any) -> Any:
        match values:
            case {"model": {"kind": "one_class"}, "data": {"kind": "folder"} as data}:
                all_sound = data.get("all_sound") or "if_flat"
                return {**values, "data": {**data, "all_sound": all_sound}}
        return values

    @model_validator(mode="after")
    def _only_maps_take_what_is_for_maps(self) -> Self:
        if self.model.kind != "unet" and self.extras:
            raise InputError("extra_data: only model=unet learns from it; remove it")
        if self.model.kind != "unet" and self.trainer.monitor == "val/map_f1":
            raise InputError("trainer.monitor=val/map_f1: only model=unet has it; use val/f1")
        return self

    @model_validator(mode="before")
    @classmethod
    def _open_only_takes_open_data(cls, values: Any) -> Any:
        """Say this first, or the recipe's other settings would be blamed for not suiting it."""
        match values:
            case {"open_only": True, "data": {"kind": kind}}:
                require_open_data("data", kind)
        return values

    @model_validator(mode="after")
    def _open_only_takes_nothing_else(self) -> Self:
        if self.open_only:
            require_open_data("data", self.data.kind)
            for name, extra in self.extras.items():
                require_open_data(f"extra_data.{name}", extra.data.kind)
            require_open_model(self.model)
        return self

    @property
    def extras(self) -> dict[str, ExtraData]:
        """The further datasets that have not been set to null."""
        return {name: extra for name, extra in self.extra_data.items() if extra}

    @property
    def init(self) -> Path | None:
        """The run or checkpoint whose weights a network starts from."""
        return self.model.init_path if isinstance(self.model, NetworkSettings) else None

    def plain(self) -> dict[str, Any]:
        """Return nested dictionaries of numbers and text."""
        return self.model_dump(mode="json")
