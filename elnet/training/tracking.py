"""Where a run's progress and results are logged."""

import os
import sys
from abc import abstractmethod
from dataclasses import asdict
from typing import Annotated, Any, Literal

from pydantic import Field
from pytorch_lightning.loggers import CSVLogger, Logger, WandbLogger

from elnet.errors import InputError, first_line
from elnet.reports.run_page import Mistake
from elnet.runs import Metrics, Run
from elnet.settings import Settings, flatten


class Logging(Settings):
    """A Lightning logger, and what it is told when the run ends."""

    def check(self) -> None:
        """Refuse, before any work, a logger that could not start."""

    @abstractmethod
    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        """Open the logger."""

    def record(self, logger: Logger, run: Run, metrics: Metrics, mistakes: list[Mistake]) -> None:
        """Log the test results."""
        scores = flatten({"test": asdict(metrics.test)})
        numbers = {key: value for key, value in scores.items() if isinstance(value, float)}
        logger.log_metrics({key.replace(".", "/"): value for key, value in numbers.items()})
        logger.save()

    def close(self, logger: Logger, succeeded: bool) -> None:
        """Release the logger for the next run of a sweep."""


class CsvLogging(Logging):
    """``logs/version_N/metrics.csv`` in the run's folder; resuming starts the next version."""

    kind: Literal["csv"] = "csv"

    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        return CSVLogger(run.logs_path, name="")


class WandbLogging(Logging):
    """Weights & Biases."""

    kind: Literal["wandb"] = "wandb"
    project: str = "elnet"
    entity: str | None = None
    group: str | None = None
    offline: bool = False

    @property
    def _is_local(self) -> bool:
        return self.offline or os.environ.get("WANDB_MODE") in ("offline", "dryrun", "disabled")

    def check(self) -> None:
        if self._is_local or sys.stdin.isatty():
            return
        import wandb

        try:
            logged_in = wandb.login(verify=False, prompt=False)
        except wandb.Error:
            logged_in = False
        if not logged_in:
            raise InputError(
                "logger=wandb: not logged in; run `wandb login`, set WANDB_API_KEY, "
                "or add logger.offline=true"
            )

    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        import wandb

        os.environ.setdefault("WANDB_SILENT", "true")
        if self._is_local:
            os.environ["WANDB_ERROR_REPORTING"] = "false"  # Sent even in offline mode.
        run.logs_path.mkdir(exist_ok=True)
        logger = WandbLogger(
            name=run.folder.name,
            save_dir=run.logs_path,
            project=self.project,
            entity=self.entity,
            group=self.group,
            offline=self.offline,
            config=config,
        )
        try:
            _ = logger.experiment
        except wandb.Error as error:
            raise InputError(
                f"logger=wandb: cannot start ({first_line(error)}); add logger.offline=true"
            ) from error
        return logger

    def record(self, logger: Logger, run: Run, metrics: Metrics, mistakes: list[Mistake]) -> None:
        import wandb

        assert isinstance(logger, WandbLogger)
        super().record(logger, run, metrics, mistakes)
        task, confusion = metrics.task, metrics.test.unweighted.confusion
        rows = [[name, *counts] for name, counts in zip(task.classes, confusion, strict=True)]
        images = [wandb.Image(mistake.picture, caption=mistake.caption) for mistake in mistakes]
        logger.experiment.log(
            {
                "test/confusion_matrix": wandb.Table(["true", *task.confusion_columns], rows),
                "test/worst_cells": images,
            }
        )
        # Lightning's own log_model refuses to work offline.
        artifact = wandb.Artifact(f"model-{logger.experiment.id}", type="model")
        artifact.add_file(str(run.best_checkpoint))
        logger.experiment.log_artifact(artifact)

    def close(self, logger: Logger, succeeded: bool) -> None:
        assert isinstance(logger, WandbLogger)
        logger.experiment.finish(exit_code=0 if succeeded else 1)


AnyLogger = Annotated[CsvLogging | WandbLogging, Field(discriminator="kind")]
