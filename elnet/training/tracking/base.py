"""What every logger is told."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from pytorch_lightning.loggers import Logger, TensorBoardLogger

from elnet.reports.runs.run_page import Mistake
from elnet.runs import Metrics, Run
from elnet.settings import Settings, flatten


class Logging(Settings):
    """A Lightning logger, and what it is told when the run ends."""

    def check(self) -> None:
        """Refuse, before any work, a logger that could not start."""

    @abstractmethod
    def start(self, run: Run, config: dict[str, Any]) -> Logger:
        """Make the logger. If ``run`` holds a config already, it is being resumed."""

    @contextmanager
    def open(self, run: Run, config: dict[str, Any]) -> Iterator[Logger]:
        """Yield the logger, and release it for the next run of a sweep."""
        logger = self.start(run, config)
        yield logger  # If fitting fails, Lightning tells the logger.
        logger.finalize("success")

    def record(self, logger: Logger, run: Run, metrics: Metrics, mistakes: list[Mistake]) -> None:
        """Log the test results."""
        if isinstance(logger, TensorBoardLogger):
            # Fitting closed its file. The next is named by the second, and would replace that one.
            time.sleep(1)
        maps = {name: asdict(scores) for name, scores in (metrics.maps or {}).items()}
        scores = flatten({"test": asdict(metrics.test) | {"maps": maps}})
        numbers = {key: value for key, value in scores.items() if isinstance(value, float)}
        logger.log_metrics({key.replace(".", "/"): value for key, value in numbers.items()})
        logger.save()
