"""The runs of a sweep, which may be in other processes or on other machines."""

import logging
from pathlib import Path
from typing import Any, Literal

from elnet.errors import InputError, first_line
from elnet.io.files import write_bytes
from elnet.runs import Run
from elnet.settings import Settings

log = logging.getLogger(__name__)

FAILURE_FILE = "failed.txt"
# Every objective is a score from 0 to 1, so an optimiser learns to avoid what fails.
FAILED_SCORE = 0.0


class Objective(Settings):
    """The weighted validation score that a search maximises."""

    objective: Literal["accuracy", "f1", "roc_auc", "map_f1"]

    def of(self, run: Run) -> float:
        """Return a finished run's score."""
        return run.metrics.validation.get(self.objective, FAILED_SCORE)


def join_sweep(values: dict[str, Any], folder: Path) -> None:
    """Make a run's settings those of a member of the sweep that ``folder`` is in."""
    values["output_dir"] = folder
    if values["logger"].get("group", "") is None:
        values["logger"]["group"] = folder.parent.name
    # Resuming a sweep also starts the runs that it never reached.
    values["resume"] = values["resume"] and Run(folder).config_path.exists()
    (folder / FAILURE_FILE).unlink(missing_ok=True)


def record_failure(folder: Path, overrides: list[str], error: Exception) -> float:
    """Leave the cause in the run's folder, and return the score that stands for a failure."""
    cause = f"{type(error).__name__}: {first_line(error)}"
    message = f"{' '.join(overrides)}: {error if isinstance(error, InputError) else cause}"
    log.error("%s", message)
    write_bytes(folder / FAILURE_FILE, f"{message}\n".encode(errors="replace"))
    return FAILED_SCORE


def report_sweep(sweep: Path) -> int:
    """Say how a sweep ended, and return how many of its runs failed."""
    failed = len(list(sweep.glob(f"*/{FAILURE_FILE}")))
    if failed:
        log.error("%d run(s) failed; see %s", failed, sweep / "*" / FAILURE_FILE)
    if (best := sweep / "optimization_results.yaml").exists():
        log.info("The best settings are in %s", best)
    log.info("To rank the runs: elnet compare %s", sweep)
    return failed
