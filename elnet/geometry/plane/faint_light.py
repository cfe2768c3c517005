"""Everything that glows in a photo, down to dim modules and the pieces of shattered cells."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.plane.lit_area import LitArea, NoModuleError, hull_of, solid
from elnet.geometry.plane.perspective import Reduced

# Lit means this far from the darkest parts up to the cells.
GLOW_LEVEL = 0.22
# Smaller patches than this share of the largest are clamps, lamps and reflections.
MIN_PATCH_SHARE = 0.04
STRAY_LEVEL, STRAY_BEND = 0.4, 0.02


@dataclass(frozen=True)
class Glow:
    """A thumbnail, the levels of its darkest parts and of its cells, and what is lit in it."""

    thumbnail: Reduced
    background: float
    foreground: float
    mask: np.ndarray

    @classmethod
    def of(cls, thumbnail: Reduced) -> "Glow":
        """Find the levels by ranks, which a few very bright pieces or a dim module do not move."""
        values = cv2.blur(thumbnail.image[::2, ::2], (3, 3)).ravel()
        low, high = np.percentile(values, [1, 99])
        if high <= low:
            raise NoModuleError("the frame is blank")
        roots = (255 * np.sqrt(((values - low) / (high - low)).clip(0, 1))).astype(np.uint8)
        is_bright = roots > cv2.threshold(roots, 0, 1, cv2.THRESH_OTSU)[0]
        foreground = float(np.median(values[is_bright]))
        background = float(np.percentile(values[~is_bright], 10))
        mask = solid(thumbnail.image > background + GLOW_LEVEL * (foreground - background))
        return cls(thumbnail, background, foreground, mask > 0)

    def patches(self, among: np.ndarray | None = None) -> list[np.ndarray]:
        """Return the mask of each connected patch of light, largest first."""
        mask = self.mask if among is None else solid(self.mask & among)
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
        areas = boxes[1:, cv2.CC_STAT_AREA]
        order = [n for n in np.argsort(-areas) if areas[n] >= MIN_PATCH_SHARE * areas.max()]
        return [labels == n + 1 for n in order]

    def is_stray(self, patch: np.ndarray) -> bool:
        """Whether a patch is dim and smooth, as light scattered in the lens is."""
        light = (self.thumbnail.image - self.background) / (self.foreground - self.background)
        bends = np.abs(light - cv2.blur(light, (7, 7)))[patch]
        return bool(np.median(light[patch]) < STRAY_LEVEL and np.percentile(bends, 98) < STRAY_BEND)

    def as_one_module(self) -> LitArea:
        """Wrap all the light, as if one module gave it."""
        if not (patches := self.patches()):
            raise NoModuleError("nothing in it is lit over an area as large as a cell")
        hull = hull_of(np.any(patches, axis=0), self.thumbnail)
        return LitArea(self.thumbnail, self.background, self.foreground, hull)
