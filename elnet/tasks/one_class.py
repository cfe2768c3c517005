"""Learning from sound cells alone: what the map means, and what a threshold can promise."""

import math
from dataclasses import dataclass

from elnet.errors import counted
from elnet.tasks.task import Legend, Task

ANOMALY = Task(maps=Legend(("anomaly",), ("anomaly",)))
# Among a run's validation scores: the two values of its `FalseAlarms`.
ASKED, HELD_OUT = "false_alarms_asked", "sound_cells"
# Keeps 0.05 of 20 from being rounded down to none.
SLACK = 1e-9


@dataclass(frozen=True)
class FalseAlarms:
    """A threshold at the score of one of the held-out sound cells.

    A new cell of the same kind is as likely to take any place among them, so it passes the k-th
    highest of n scores k times in n + 1, whatever the scores' distribution.

    Attributes:
        asked: the share of sound cells that may be flagged.
        cells: how many sound cells were held out.
    """

    asked: float
    cells: int

    @property
    def rank(self) -> int:
        """Whose score is the threshold, counted from the highest."""
        return max(1, math.floor(self.asked * (self.cells + 1) + SLACK))

    @property
    def expected(self) -> float:
        """The share of new sound cells that is flagged, on average."""
        return self.rank / (self.cells + 1)

    @property
    def is_supported(self) -> bool:
        """Whether there are enough cells to keep to the rate that was asked for."""
        return self.expected <= self.asked + SLACK

    @property
    def likely(self) -> tuple[float, float]:
        """The range that holds the true rate nine times in ten."""
        from scipy.stats import beta  # Late: loading a model need not wait for it.

        low, high = beta.interval(0.9, self.rank, self.cells + 1 - self.rank)
        return float(low), float(high)

    @property
    def shortfall(self) -> str:
        """What too few cells can support, and the way out."""
        return (
            f"{counted(self.cells, 'held-out sound cell')} can support no rate under "
            f"{100 * self.expected:.1f} %, and {100 * self.asked:g} % takes "
            f"{math.ceil(1 / self.asked - SLACK) - 1}; add sound cells, or raise "
            "data.validation_size"
        )

    @property
    def promise(self) -> str:
        """What to expect of the threshold, in words."""
        low, high = self.likely
        too_few = "" if self.is_supported else ", which are too few for that"
        return (
            f"The threshold was set for {100 * self.asked:g} % of false alarms on "
            f"{counted(self.cells, 'held-out sound cell')}{too_few}. "
            f"On new sound cells like them, expect {100 * self.expected:.1f} % "
            f"(nine times in ten, {100 * low:.1f} to {100 * high:.1f} %)."
        )
