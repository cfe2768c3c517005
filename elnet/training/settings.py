"""A run's settings, as typed values."""

from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt

from elnet.data.augment.settings import Augmentation
from elnet.data.datamodule import Loading
from elnet.data.sampling import Sampling
from elnet.data.sources.catalogue import AnyData
from elnet.models.catalogue import AnyModel
from elnet.settings import Settings
from elnet.training.tracking import AnyLogger, CsvLogging

Share = Annotated[float, Field(gt=0, le=1)]
Precision = Literal["32-true", "16-mixed", "bf16-mixed"]


class TrainerSettings(Settings):
    """What is passed on to Lightning's Trainer, and how the best epoch is chosen.

    Attributes:
        monitor: ``epoch`` keeps the last one, which suits a schedule that ends at a rate of zero.
        devices: for ``ddp``, the processes on each node; ``auto`` is one per GPU.
    """

    max_epochs: PositiveInt = 15
    patience: PositiveInt | None = None
    monitor: Literal["val/loss", "val/accuracy", "val/f1", "val/roc_auc", "epoch"] = "val/loss"
    accelerator: Literal["auto", "cpu", "gpu", "cuda", "mps"] = "auto"
    strategy: Literal["single", "ddp"] = "single"
    devices: PositiveInt | Literal["auto"] = "auto"
    nodes: PositiveInt = 1
    precision: Precision | Literal["auto"] = "auto"
    channels_last: bool = True
    compile: bool = False
    limit_train_batches: PositiveInt | Share | None = None
    progress_bar: bool = True

    @property
    def mode(self) -> Literal["min", "max"]:
        """Which way the monitored score improves."""
        return "min" if self.monitor == "val/loss" else "max"


class RunSettings(Settings):
    """The content of a run's ``config.yaml``."""

    seed: int = Field(default=0, ge=0, lt=2**32)
    data: AnyData
    model: AnyModel
    augment: Augmentation = Augmentation()
    sampling: Sampling = Sampling()
    trainer: TrainerSettings = TrainerSettings()
    loading: Loading = Loading()
    logger: AnyLogger = CsvLogging()

    def plain(self) -> dict[str, Any]:
        """Return nested dictionaries of numbers and text."""
        return self.model_dump(mode="json")
