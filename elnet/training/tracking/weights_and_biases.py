"""Logging to Weights & Biases."""

import logging
import os
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Literal

from pytorch_lightning.loggers import Logger, WandbLogger

from elnet.errors import InputError, first_line
from elnet.io.files import write_text
from elnet.processes.environment import environment
from elnet.reports.runs.run_page import Mistake
from elnet.runs import Metrics, Run
from elnet.training.tracking.base import Logging

log = logging.getLogger(__name__)

ID_FILE = "wandb_run_id.txt"
WAYS_IN = "run `wandb login`, set WANDB_API_KEY, or add logger.offline=true"


class _TolerantLogger(WandbLogger):
    """Outlives W&B's service process, which the SIGTERM that announces pre-emption ends.

    Failing then would end the job before it could be requeued.
    """

    is_cut_off = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._wandb_init.pop("anonymous", None)  # W&B warns of it.

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        try:
            if not self.is_cut_off:
                super().log_metrics(metrics, step)
        except ConnectionError:
            self.is_cut_off = True
            log.warning("W&B's service has stopped; training goes on, and its scores are kept")

    def finish(self, exit_code: int) -> None:
        """End the W&B run, or else clear away what is left of it."""
        import wandb

        try:
            self.experiment.finish(exit_code=exit_code)
        except ConnectionError:
            self.is_cut_off = True
        if self.is_cut_off:
            with suppress(ConnectionError):
                wandb.teardown()
            wandb.run = None  # Or Lightning would take it up again.
        self._experiment, self.is_cut_off = None, False


class WandbLogging(Logging):
    """One W&B run for each run of elnet, however often that is resumed."""

    kind: Literal["wandb"] = "wandb"
    project: str = "elnet"
    entity: str | None = None
    group: str | None = None
    offline: bool = False

    @property
    def _is_local(self) -> bool:
        return self.offline or os.environ.get("WANDB_MODE") in ("offline", "dryrun", "disabled")

    def check(self) -> None:
        """Log in, asking for the key if there is a terminal to ask on."""
        if self._is_local:
            os.environ["WANDB_ERROR_REPORTING"] = "false"  # Sent even in offline mode.
            return
        import wandb

        try:
            logged_in = wandb.run or wandb.login(verify=False, prompt=sys.stdin.isatty())
        except wandb.Error as error:
            raise InputError(f"logger=wandb: {first_line(error)}; {WAYS_IN}") from error
        # The prompt offers to work offline instead.
        if not (logged_in or wandb.setup().settings.mode in ("offline", "disabled")):
            raise InputError(f"logger=wandb: not logged in; {WAYS_IN}")

    @contextmanager
    def open(self, run: Run, config: dict[str, Any]) -> Iterator[Logger]:
        # Artifacts wait there to be uploaded. W&B's own choice, the home folder, may be a
        # compute node's or a container's, where `wandb sync` cannot find them.
        staging = os.environ.get("WANDB_DATA_DIR", str(run.logs_path.absolute()))
        with environment(WANDB_DATA_DIR=staging):
            logger = self.start(run, config)
            try:
                yield logger
            finally:
                logger.finish(exit_code=0 if run.metrics_path.exists() else 1)

    def start(self, run: Run, config: dict[str, Any]) -> _TolerantLogger:
        import wandb

        run.logs_path.mkdir(exist_ok=True)
        logger = _TolerantLogger(
            id=_earlier_id(run) or os.environ.get("WANDB_RUN_ID") or secrets.token_hex(4),
            name=os.environ.get("WANDB_NAME") or run.folder.name,
            save_dir=run.logs_path,
            project=self.project,
            entity=self.entity,
            group=self.group,
            config=config,
            allow_val_change=True,  # A resumed run may have more epochs, or other devices.
            # Not Lightning's `offline`, which would keep this process's later runs offline too.
            mode="offline" if self.offline else None,
            settings=wandb.Settings(quiet=True),
        )
        try:
            write_text(run.logs_path / ID_FILE, f"{logger.experiment.id}\n")
        except wandb.Error as error:
            raise InputError(
                f"logger=wandb: cannot start ({first_line(error)}); add logger.offline=true"
            ) from error
        return logger

    def record(self, logger: Logger, run: Run, metrics: Metrics, mistakes: list[Mistake]) -> None:
        import wandb

        assert isinstance(logger, _TolerantLogger)
        super().record(logger, run, metrics, mistakes)
        if logger.is_cut_off:  # Using it again starts a new service, under the same id.
            logger.finish(exit_code=1)
            super().record(logger, run, metrics, mistakes)
        task, confusion = metrics.task, metrics.test.unweighted.confusion
        rows = [[name, *counts] for name, counts in zip(task.classes, confusion, strict=True)]
        images = [wandb.Image(mistake.rgb, caption=mistake.caption) for mistake in mistakes]
        logger.experiment.log(
            {
                "test/confusion_matrix": wandb.Table(["true", *task.confusion_columns], rows),
                "test/worst_cells": images,
            }
        )
        # W&B ranks runs by the summary, which would otherwise be the last epoch's.
        best = {f"val/{name}": value for name, value in metrics.validation.items()}
        logger.experiment.summary.update(best | {"best_epoch": metrics.best_epoch})
        # Lightning's own log_model refuses to work offline.
        artifact = wandb.Artifact(f"model-{logger.experiment.id}", type="model")
        artifact.add_file(str(run.best_checkpoint))
        logger.experiment.log_artifact(artifact)


def _earlier_id(run: Run) -> str | None:
    """Return the id that a run being resumed has in W&B."""
    if not run.config_path.exists():
        return None
    if (stored := run.logs_path / ID_FILE).exists():
        return stored.read_text(encoding="utf-8").strip()
    # Without that file, as in the first release's runs, W&B's own is named after the id.
    logs = sorted(run.logs_path.glob("wandb/*run-*/run-*.wandb"))
    return logs[-1].stem.removeprefix("run-") if logs else None
