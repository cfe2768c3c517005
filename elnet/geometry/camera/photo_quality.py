"""How well a photo shows a module's cells: its sharpness, noise and saturation."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.grid.cell_grid import Grid
from elnet.geometry.grid.light_profile import Profile
from elnet.geometry.grid.locate import Located
from elnet.geometry.plane.perspective import pixel_maps
from elnet.io.images.depths import white_level

# The limits are where the bundled model loses cracks: see scripts/benchmarks/exposure.py.
MIN_SHARPNESS, MAX_NOISE, MAX_SATURATION = 0.28, 0.12, 0.5
MIN_CELL_PIXELS = 24
# A fine crack takes a tenth or so off a pixel, which must be a whole grey level to be stored.
MIN_GREY_LEVELS = 10
# In grey levels. With less light than this, the model begins to lose cracks.
BLANK_LIGHT = 7
# Borders and busbars are far darker than a crack. Under this many grey levels, and this share of
# the cells' level, they are washed out, and no crack can show.
BLANK_LINE_LEVELS, BLANK_LINE_SHARE = 4, 0.15
# A picture with fewer values is a drawing, whose gaps say nothing of a camera's steps.
MIN_VALUES = 4
# Noise is measured at no finer a scale than models look at, in pixels a cell.
NOISE_SCALE = 256
NOISE_CELLS, NOISE_PATCH = 16, 40
# Immerkaer (1996), doi:10.1006/cviu.1996.0060. It passes noise, and no line along an axis.
NOISE_FILTER = np.outer([1, -2, 1], [1, -2, 1]).astype(np.float32) / 6
# Subtracting a black level moves the sensor's limit down a little, and JPEG smears it.
LOWEST_LIMIT, AT_LIMIT = 0.9, 0.985
# A side; a prime, so that samples do not keep step with the cells.
SAMPLES = 101
# Even a shattered module is lit over more than the rest.
LIT_PERCENTILE = 70


@dataclass(frozen=True)
class Quality:
    """Measures of a photo, as docs/photos.md explains them.

    Attributes:
        grey_levels: how many steps the cells are above the background.
        is_washed_out: even the borders and the busbars hardly show.
        cell_pixels: the short side of a cell.
    """

    sharpness: float
    noise: float
    saturation: float
    grey_levels: float
    cell_pixels: int
    is_washed_out: bool = False

    @classmethod
    def of(cls, located: Located, pixels: np.ndarray, raw: np.ndarray) -> "Quality":
        """Measure a module. ``raw`` is its photo before any frame was subtracted."""
        pitch = max(located.layout.across.pitch, located.layout.down.pitch)
        samples = _samples(pixels, located.grid)
        level = float(np.percentile(samples, LIT_PERCENTILE))
        light = max(level - located.lit.background, 1e-9)
        step = _grey_step(samples)
        return cls(
            min(_sharpness(profile, pitch) for profile in located.profiles),
            min(1, _noise(pixels, located.grid) / light),
            _share_at_limit(_samples(raw, located.grid)),
            light / step,
            min(located.grid.cell_size),
            _line_depth(located) < min(BLANK_LINE_LEVELS * step, BLANK_LINE_SHARE * level),
        )

    @property
    def is_blank(self) -> bool:
        """Whether the photo shows too little for its cells to be judged."""
        return self.grey_levels < BLANK_LIGHT or self.is_washed_out

    def faults(self) -> Iterator[str]:
        """Say what would hide a crack. A poor exposure spoils the sharpness, so it comes alone."""
        if self.saturation > MAX_SATURATION:
            yield (
                f"the photo is overexposed: {self.saturation:.0%} of the module is white, where "
                "fine cracks may not show; shorten the exposure or lower the current"
            )
        elif self.is_blank:
            yield (
                "the photo is nearly blank, so its cells cannot be judged; check the current, the "
                "focus and the exposure, shut out other light, and retake it"
            )
        elif self.grey_levels < MIN_GREY_LEVELS:
            yield (
                f"the cells are only {self.grey_levels:.0f} grey level(s) above the background, so "
                "fine cracks will not show; expose for longer, or save with more bits"
            )
        elif self.noise > MAX_NOISE:
            yield (
                f"noise is {self.noise:.0%} of the cells' light, so fine cracks will not show; "
                "expose for longer, or combine several frames"
            )
        elif self.sharpness < MIN_SHARPNESS:
            yield "the photo is blurred, so fine cracks will not show; focus and retake it"
        if self.cell_pixels < MIN_CELL_PIXELS:
            yield f"cells are only {self.cell_pixels} pixels wide; move closer"


def is_overexposed(raw: np.ndarray) -> bool:
    """Whether most of the brighter part of a photo is at the sensor's limit, and it has another."""
    step = max(1, len(raw) // SAMPLES)
    samples = raw[::step, ::step]
    bright = samples[samples > samples.mean()]
    return bright.size > 0.1 * samples.size and _share_at_limit(bright) > 0.5


def _grey_step(samples: np.ndarray) -> float:
    """Return one grey level in a photo's own values: 257 for an 8-bit photo saved with 16 bits."""
    gaps = np.diff(np.unique(samples))
    least = 1e-12 if samples.dtype.kind == "f" else 1
    if len(gaps) + 1 < MIN_VALUES:
        return least
    top = white_level(samples) if samples.dtype.kind == "f" else np.iinfo(samples.dtype).max
    return float(np.clip(gaps.min(), least, top / 255))


def _line_depth(located: Located) -> float:
    """Return how deep a typical cell's darkest line is, in the photo's own values."""
    combs = (located.layout.across, located.layout.down)
    if all(comb.count == 1 for comb in combs):  # A cell with its contacts at the back has none.
        return np.inf
    depths = []
    for comb in combs:
        kernel = np.ones((1, 2 * round(comb.pitch / 4) + 1), np.uint8)
        lines = np.median(cv2.morphologyEx(comb.profile.strips, cv2.MORPH_BLACKHAT, kernel), axis=0)
        starts = comb.borders[:-1].round().astype(int).clip(0, len(lines) - 1)
        depths.append(np.median(np.maximum.reduceat(lines, starts)))
    return float(max(depths) * (located.lit.foreground - located.lit.background))


def _sharpness(profile: Profile, pitch: float) -> float:
    """Return the share of the steepest slopes that blurring by 1 % of a cell takes away.

    A photo that is blurred already has little to lose.
    """
    # The first, slight blur is there to keep noise from counting as detail.
    sharp = cv2.GaussianBlur(profile.strips, (0, 1), max(0.5, 0.003 * pitch))
    blurred = cv2.GaussianBlur(sharp, (0, 1), max(1, 0.01 * pitch))
    before, after = (np.square(np.square(np.diff(strips, axis=1))) for strips in (sharp, blurred))
    return float(1 - np.sqrt(after.sum() / (before.sum() + 1e-20)))


def _noise(pixels: np.ndarray, grid: Grid) -> float:
    """Return the noise's standard deviation on the brighter cells, in the photo's own values."""
    step = max(1, round(max(grid.cell_size) / NOISE_SCALE))
    side = int(np.clip(0.6 * min(grid.cell_size) // step, 4, NOISE_PATCH))
    xs, ys = np.meshgrid(grid.across.mean(axis=1), grid.down.mean(axis=1))
    centres = grid.plane.to_photo(np.column_stack([xs.ravel(), ys.ravel()]))
    chosen = np.unique(np.linspace(0, len(centres) - 1, NOISE_CELLS).round().astype(int))
    limits = np.array(pixels.shape[::-1]) - side * step
    patches = []
    for left, top in (centres[chosen] - side * step / 2).clip(0, limits).astype(int):
        patch = pixels[top : top + side * step, left : left + side * step].astype(np.float32)
        patches.append(cv2.resize(patch, (side, side), interpolation=cv2.INTER_AREA))
    brighter = sorted(patches, key=lambda patch: patch.mean())[len(patches) // 2 :]
    rough = np.abs([cv2.filter2D(patch, -1, NOISE_FILTER)[1:-1, 1:-1] for patch in brighter])
    # The largest tenth are edges. The rest of a normal sample has a mean of 0.657 deviations.
    return float(np.sort(rough, axis=None)[: round(0.9 * rough.size)].mean() / 0.657)


def _samples(pixels: np.ndarray, grid: Grid) -> np.ndarray:
    """Pick pixels from all over the module, as they are."""
    x, y = pixel_maps(grid.plane.mesh(*grid.bounds), SAMPLES, SAMPLES)
    return cv2.remap(pixels, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)


def _share_at_limit(samples: np.ndarray) -> float:
    peak = float(samples.max())
    if peak < LOWEST_LIMIT * white_level(samples):
        return 0.0
    return float((samples >= AT_LIMIT * peak).mean())
