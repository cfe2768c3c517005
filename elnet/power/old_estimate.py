"""A module's loss of power from one photo, with no baseline to compare with."""

import numpy as np

from elnet.power.circuit import Circuit

LOSS_COLUMNS = ("estimated_loss_percent", "estimated_loss_low", "estimated_loss_high")
# The one fitted constant: the ohms, for a whole cell's area, behind which a darkened part lies.
# scripts/benchmarks/loss.py fits it, and checks it and the interval on held-out modules.
RESISTANCE = 0.4
# The interval is for dark areas this much smaller and larger, and wider by this share of the power.
AREA_FACTORS, MARGIN = (0.75, 1.3), 0.015
# Polycrystalline cells have dark grains, and a defective one may have more than most.
MIN_SOUND_CELLS, GRAIN_PERCENTILE = 3, 90


def counted_shares(shares: np.ndarray, defective: np.ndarray) -> np.ndarray:
    """Keep the defective cells' ``(cells, 2)`` dark shares, less the grain that sound ones have."""
    sound = shares[~defective]
    grain = np.percentile(sound, GRAIN_PERCENTILE, axis=0) if len(sound) >= MIN_SOUND_CELLS else 0
    return np.asarray((shares - grain).clip(min=0) * defective[:, None])


def estimate_loss(
    shares: np.ndarray, dead: np.ndarray, is_cut: bool, resistance: float = RESISTANCE
) -> dict[str, float]:
    """Return `LOSS_COLUMNS`, in percent of what the module would give with sound cells.

    Args:
        shares: from `counted_shares`.
        dead: ``(rows, cols)`` cells that give no light.
        is_cut: whether the cells are halves or thirds.
        resistance: see `RESISTANCE`.
    """

    def loss(factor: float) -> float:
        scaled = factor * shares.reshape(*dead.shape, 2)
        scaled /= scaled.sum(axis=2, keepdims=True).clip(min=1)
        return Circuit(scaled, dead, is_cut).loss(resistance)

    low, high = map(loss, AREA_FACTORS)
    losses = np.clip([loss(1), low - MARGIN, high + MARGIN], 0, 1)
    return dict(zip(LOSS_COLUMNS, (100 * losses).round(2).tolist(), strict=True))
