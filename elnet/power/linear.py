"""From a photo's values to linear light: the camera's response, its black level and its glare."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.features.percentiles import percentile
from elnet.power.light import ModuleLight
from elnet.power.ramp import ramp

Response = str | float
SRGB_GAMMA = 2.2
# The gammas that are weighed, and how far a camera strays from its kind's, in their logarithm:
# sensors are all but exactly linear, and tone curves differ.
GAMMAS, LINEAR_SCATTER, CURVE_SCATTER = 1.07 ** np.arange(-2, 17), 0.04, 0.12
# The odds that a picture of each origin is linear.
LINEAR_ODDS = {"sensor": 50.0, "camera": 0.01}
# A gamma lifts faint light. So the odds of any other picture rise, by up to these factors, as the
# halo falls against the cells, and as the cells fall against white.
HALO_LEVELS, HALO_ODDS = (0.2, 0.08), 20
CELL_LEVELS, CELL_ODDS = (0.4, 0.2), 20
# Sound cells differ by at least this share of their level.
MIN_CELL_SCATTER = 0.015
# Damaged cells err alike, so together they make a gamma no less likely than by this logarithm.
MAX_MISFIT = 3
# Glare as a share of the cells' light, if the photo has no margin to show it, and at the most.
USUAL_GLARE, MAX_GLARE = 0.05, 0.4
# A dark piece has light on both sides, and lies nearer to it than the halo that was measured.
GLARE_PER_HALO = 4
# Narrow pieces get this many times the glare of the widest, which is the darkest.
GLARE_SPREAD = 1.5
# Shading was taken out, so parts at the sensor's limit lie within these shares of one level.
NEAR_LIMIT = (0.8, 1.0)
BRIGHT_PERCENTILE = 85
TINY = 1e-9


@dataclass(frozen=True)
class ResponseGuess:
    """A gamma, and the range that it likely lies in."""

    gamma: float
    low: float
    high: float


def linear_light(
    light: ModuleLight,
    response: Response,
    black: float | None = None,
    glare: float = 1.0,
    overflow: float = 1.0,
) -> np.ndarray:
    """Return ``(rows, cols, parts)`` light, in which the brighter cells average 1.

    Args:
        light: as measured.
        response: ``linear``, ``srgb`` or a gamma.
        black: the value that the camera gives to no light at all, if it is known.
        glare: a factor on the glare that the photo shows.
        overflow: a factor on the light of the parts that are at the sensor's limit.
    """

    def decoded(values: np.ndarray | float) -> np.ndarray:
        offset = black or 0
        shares = (np.asarray(values) - offset).clip(min=0) / max(light.white - offset, TINY)
        return _decode(shares, response)

    ambient = decoded(light.black if black is None else black)
    parts = (decoded(light.levels) - ambient).clip(min=0)
    if overflow != 1:
        limit = np.quantile(parts, 1 - light.clipped) + TINY
        parts *= overflow ** ramp(parts / limit, NEAR_LIMIT)
    means = parts.mean(axis=2)
    usual = means.mean() + TINY
    share = USUAL_GLARE
    if light.halo is not None:
        share = GLARE_PER_HALO * float(decoded(light.halo) - ambient) / usual
    around = cv2.blur(means, (3, 3), borderType=cv2.BORDER_REPLICATE)
    veil = (around + usual) / 2
    # The darkest part bounds the glare, and is taken for black only if the halo allows.
    darkest = (parts[..., 0] / veil).min()
    share = np.clip(glare * share, 0, min(MAX_GLARE, GLARE_SPREAD * darkest))
    parts = (parts - share * veil[..., None]).clip(min=0)
    return np.asarray(parts / (percentile(parts.mean(axis=2), BRIGHT_PERCENTILE) + TINY))


def guess_response(light: ModuleLight, black: float | None = None) -> ResponseGuess:
    """Weigh each gamma by the kind of file, and by the picture itself.

    All cells of a string carry one current, so a cell with a dark piece gives as much light in
    all as a sound one. Only the true gamma shows that. A module with no such cell says nothing.
    """
    logs, odds = np.log(GAMMAS), _linear_odds(light)
    weights = sum(
        share / scatter * np.exp(-(((logs - np.log(gamma)) / scatter) ** 2) / 2)
        for share, gamma, scatter in ((odds, 1, LINEAR_SCATTER), (1, SRGB_GAMMA, CURVE_SCATTER))
    )
    levels = (light.levels - (black or 0)).clip(min=0).reshape(-1, light.levels.shape[2])
    levels = levels / light.white + TINY
    totals = np.log(np.exp(GAMMAS[:, None, None] * np.log(levels)).mean(axis=2)) / GAMMAS[:, None]
    apart = totals - np.median(totals, axis=1, keepdims=True)
    scatter = max(MIN_CELL_SCATTER, 1.5 * np.median(np.abs(apart)))
    # Heavy tails, as some cells are dim for other reasons.
    misfit = np.log1p((apart / scatter) ** 2 / 3).sum(axis=1)
    weights = weights * np.exp(-MAX_MISFIT * np.tanh((misfit - misfit.min()) / MAX_MISFIT))
    weights /= weights.sum()
    quantiles = np.interp(np.linspace(0.05, 0.95, 19), weights.cumsum() - weights / 2, logs)
    # The middle half leaves out an unlikely kind of camera, and does not jump as a median would.
    return ResponseGuess(*np.exp([quantiles[4:-4].mean(), quantiles[0], quantiles[-1]]).tolist())


def _linear_odds(light: ModuleLight) -> float:
    if light.origin in LINEAR_ODDS:
        return LINEAR_ODDS[light.origin]
    level = percentile(light.levels.mean(axis=2), BRIGHT_PERCENTILE) + TINY
    faint = 0.5 if light.halo is None else ramp(light.halo / level, HALO_LEVELS)
    return float(HALO_ODDS ** (faint - 0.5) * CELL_ODDS ** ramp(level / light.white, CELL_LEVELS))


def _decode(shares: np.ndarray, response: Response) -> np.ndarray:
    if response == "srgb":  # IEC 61966-2-1
        return np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return shares if response == "linear" else shares ** float(response)
