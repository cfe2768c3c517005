"""A module's loss from its stored light, alone or with a photo at another current."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from elnet.assessment.loss.conditions import LIKELY_ISCS, Settled
from elnet.power.conditions import CURRENT_LIMITS, Conditions
from elnet.power.estimate import LOSS_COLUMNS, Loss, estimate_loss
from elnet.power.light import ModuleLight
from elnet.reports.site.cell_data import Row

KEPT_LOSS = (
    "The loss is the one that an earlier release of elnet stored, as the cell files are gone. It "
    "follows no current and no label, and leaves out dim cells. A new inspection would renew it."
)


@dataclass(frozen=True)
class Exposure:
    """The light of a module in one photo, and the conditions of that photo."""

    light: ModuleLight
    settled: Settled

    @classmethod
    def of(cls, light: ModuleLight, settled: Settled) -> "Exposure":
        """Join them, without a black level that is brighter than half of the module."""
        black = settled.conditions.black
        if black is None or black < np.median(light.levels):
            return cls(light, settled)
        said = f"The black level of {black:g} was not used, as most of the module is darker."
        conditions = replace(settled.conditions, black=None)
        return cls(light, replace(settled, conditions=conditions, assumed=(*settled.assumed, said)))

    def at_isc(self, isc: float | None) -> Conditions:
        """Return the conditions if the Isc that had to be assumed is this one instead."""
        amperes, conditions = self.settled.amperes, self.settled.conditions
        if amperes is None or isc is None:
            return conditions
        return replace(conditions, current=max(amperes / isc, CURRENT_LIMITS[0]))


@dataclass(frozen=True)
class Evidence:
    """All that a module's loss rests on.

    Attributes:
        other: the same module at another current.
        turns: the quarter turns, anticlockwise, that bring ``other`` to lie as ``own`` does.
    """

    own: Exposure
    other: Exposure | None = None
    turns: int = 0

    def loss(self, cleared: Sequence[int] = (), dead: np.ndarray | None = None) -> Loss:
        """Estimate the loss, with the cells that a person called sound or dead.

        Its range allows for an Isc that is not known.
        """

        def estimate(isc: float | None) -> Loss:
            second = (self.other.light, self.other.at_isc(isc), self.turns) if self.other else None
            return estimate_loss(
                self.own.light, self.own.at_isc(isc), cleared=cleared, dead=dead, other=second
            )

        loss, settled = estimate(None), self.own.settled
        amperes = max(one.settled.amperes or 0 for one in (self.own, self.other) if one)
        # Hardly anybody feeds a module more than its Isc.
        iscs = {max(isc, amperes) for isc in LIKELY_ISCS} if amperes else ()
        ends = list(map(estimate, iscs))
        return replace(
            self._with_dim_of_other(loss),
            low=min(one.low for one in (loss, *ends)),
            high=max(one.high for one in (loss, *ends)),
            assumed=(*settled.assumed, *loss.assumed),
            would_narrow=(*loss.would_narrow, *settled.would_narrow),
        )

    def _with_dim_of_other(self, loss: Loss) -> Loss:
        """A shunted cell may be dim only at the lower current."""
        if self.other is None:
            return loss
        own = (self.own.light, self.own.settled.conditions, -self.turns % 4)
        seen = estimate_loss(self.other.light, self.other.settled.conditions, other=own)
        fuller = max(loss, seen, key=lambda one: one.is_dim.sum())
        is_dim = loss.is_dim | np.rot90(seen.is_dim, self.turns)
        return replace(loss, is_dim=is_dim, dim_causes=fuller.dim_causes)


def loss_columns(loss: Loss | None, module: Row) -> Row:
    """Return a module's columns for a loss. With none, the loss in its record stays."""
    if loss is None:
        kept = {key: module.get(key) for key in LOSS_COLUMNS}
        return kept | {"_assumed": [KEPT_LOSS] * (None not in kept.values()), "_would_narrow": []}
    return loss.columns | {
        "_dim_causes": list(loss.dim_causes),
        "_assumed": list(loss.assumed),
        "_would_narrow": list(loss.would_narrow),
    }


def cell_columns(loss: Loss | None, count: int) -> list[Row]:
    """Return each cell's ``light``, and its ``loss_percent``. Those add up to the module's loss."""
    if loss is None:
        return [{"light": None, "loss_percent": None}] * count
    alone = loss.cell_loss_percent.ravel()
    shares = loss.percent * alone / (alone.sum() or 1)
    pairs = zip(loss.cell_light.ravel().tolist(), shares.tolist(), strict=True)
    return [{"light": round(light, 3), "loss_percent": round(share, 4)} for light, share in pairs]
