"""Every kind of logger that a config can name."""

import inspect
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger

from elnet.runs import Run
from elnet.training.tracking.base import Logging
from elnet.training.tracking.weights_and_biases import WandbLogging
from elnet.user_code import TARGET, bind, build


class CsvLogging(Logging):
    """``logs/version_N/metrics.csv`` in the run's folder; resuming starts the next version."""

    kind: Literal["csv"] = "csv"

    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        return CSVLogger(run.logs_path, name="")


class TensorBoardLogging(Logging):
    """``logs/tensorboard`` in the run's folder; resuming carries on the same curves."""

    kind: Literal["tensorboard"] = "tensorboard"

    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        logger = TensorBoardLogger(run.logs_path, "", "tensorboard", default_hp_metric=False)
        logger.log_hyperparams(config)
        return logger


class CustomLogging(Logging):
    """Any Lightning logger. Its ``save_dir``, if it takes one, is by default the run's logs."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["custom"] = "custom"

    @property
    def _part(self) -> dict[str, Any]:
        return {TARGET: None} | (self.model_extra or {})

    def check(self) -> None:
        bind(self._part)

    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        takes_folder = "save_dir" in inspect.signature(bind(self._part).func).parameters
        folder = {"save_dir": str(run.logs_path)} if takes_folder else {}
        logger = build(folder | self._part, Logger)  # type: ignore[type-abstract]
        logger.log_hyperparams(config)
        return logger


def _custom_if_targeted(values: Any) -> Any:
    return values | {"kind": "custom"} if isinstance(values, dict) and TARGET in values else values


AnyLogger = Annotated[
    CsvLogging | TensorBoardLogging | WandbLogging | CustomLogging,
    Field(discriminator="kind"),
    BeforeValidator(_custom_if_targeted),
]
