"""``elnet train``: Hydra's own command line, which adds sweeps, ``--cfg`` and ``--help``."""

import logging
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig

from elnet.config.argparse_help import help_as_text
from elnet.config.arguments import TRUST, parse_call
from elnet.config.composing import STORED, for_hydra, resolved
from elnet.config.launching import destination_of, launch
from elnet.config.model_choice import with_chosen_model
from elnet.config.overrides import CONF, key_of, plain_errors
from elnet.config.sweeps import FAILED_SCORE, Objective, join_sweep, record_failure, report_sweep
from elnet.errors import InputError
from elnet.processes.environment import command_line, environment
from elnet.processes.signals import Terminated, exit_on_sigterm
from elnet.runs import Run
from elnet.settings import parse_settings
from elnet.user_code import targets_in

log = logging.getLogger(__name__)


class NoteSweep(Callback):
    """Lets `run_command` find a sweep's folder. Hydra tells only the jobs."""

    folder: Path | None = None

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        NoteSweep.folder = Path(config.hydra.sweep.dir)


class _Job:
    """One run. A launcher may send it to another machine, so in a sweep it reports by files."""

    def __init__(self, on_finished: Callable[[Run], None]) -> None:
        self._on_finished = on_finished
        self.values: dict[str, Any] = {}
        self.refusal: InputError | None = None

    def run(self, config: DictConfig) -> float:
        """Return the score that a search maximises."""
        job = HydraConfig.get()
        overrides = list(job.overrides.task)
        member = Path(job.runtime.output_dir) if job.mode == RunMode.MULTIRUN else None
        try:
            with plain_errors(overrides):
                values = self.values = resolved(config)
            if member:
                join_sweep(values, member)
            objective = parse_settings(Objective, {"objective": values["objective"]})
            run, is_first = launch(values, overrides)
        except Exception as error:  # Hydra would add its own lines, and end a sweep.
            if member:
                shown = [w for w in overrides if key_of(w) != STORED and not w.startswith("~")]
                return record_failure(member, shown, error)
            if not isinstance(error, InputError):
                raise
            self.refusal = error
            return FAILED_SCORE
        if not is_first:
            return FAILED_SCORE  # Only the first process of a job is listened to.
        self._on_finished(run)
        return objective.of(run)


def run_command(arguments: Sequence[str], on_finished: Callable[[Run], None]) -> int:
    """Train one run or a sweep, and return how many runs of a sweep failed.

    Raises:
        InputError: the call, or its only run, cannot work.
    """
    job, NoteSweep.folder = _Job(on_finished), None

    try:
        with exit_on_sigterm():
            call = parse_call(arguments)
            with_chosen_model(call, lambda overrides: _run_hydra(job, overrides, call.flags))
    except (Terminated, KeyboardInterrupt) as stop:
        how = "terminated" if isinstance(stop, Terminated) else "interrupted"
        words = _resuming(arguments, job.values)
        way_on = f"to carry on: elnet train {shlex.join(words)}" if words else "nothing to resume"
        log.error("%s; %s", how, way_on)
        raise
    return report_sweep(NoteSweep.folder) if NoteSweep.folder else 0


def _run_hydra(job: _Job, overrides: list[str], flags: list[str]) -> None:
    def task(config: DictConfig) -> float:  # Hydra needs a plain function.
        return job.run(config)

    job.refusal = None
    # Hydra reads sys.argv, and swallows exceptions unless this variable is set.
    with (
        command_line([*for_hydra(overrides), *flags]),
        environment(HYDRA_FULL_ERROR="1"),
        help_as_text(),
        plain_errors(overrides),
    ):
        hydra.main(str(CONF), "config", version_base="1.3")(task)()
    if job.refusal:
        raise job.refusal


def _resuming(arguments: Sequence[str], values: dict[str, Any]) -> list[str]:
    """Return the arguments that carry on with what was stopped, if anything was started."""
    if NoteSweep.folder:
        same = [w for w in arguments if key_of(w) not in ("output_dir", "resume", "overwrite")]
        return [*same, f"output_dir={NoteSweep.folder}", "resume=true"]
    if values and (run := Run(destination_of(values).output_dir)).is_unfinished:
        return [f"output_dir={run.folder}", "resume=true", *[TRUST] * bool(targets_in(values))]
    return []
