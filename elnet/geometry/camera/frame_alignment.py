"""How the camera moved between two frames."""

from dataclasses import dataclass

import cv2
import numpy as np

from elnet.geometry.plane.perspective import Reduced, project

# The long side at each level. Cells repeat, so only the coarsest can tell one from the next.
LEVELS = (120, 300, 800)
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-5)
# In pixels. Resampling for less would blur more than it mends.
MIN_MOTION = 0.3


@dataclass(frozen=True)
class Motion:
    """A homography from a reference frame's pixels to another's, and the correlation it gives."""

    homography: np.ndarray | None
    likeness: float

    def undone(self, frame: np.ndarray) -> np.ndarray:
        """Move a frame to where the reference is."""
        if self.homography is None:
            return frame
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        size = frame.shape[::-1]
        return cv2.warpPerspective(frame, self.homography, size, None, flags, cv2.BORDER_REPLICATE)


class Reference:
    """The frame that others are aligned with."""

    def __init__(self, pixels: np.ndarray) -> None:
        self.levels = _pyramid(pixels)

    def motion_of(self, frame: np.ndarray, without_glow: bool = False) -> Motion:
        """Fit the motion by correlation (Evangelidis and Psarakis, doi:10.1109/TPAMI.2008.113).

        Args:
            frame: of the reference's size.
            without_glow: go only by the parts in which the reference is no brighter.
        """
        levels = _pyramid(frame)
        homography, likeness = _shift(self.levels[0], levels[0]), 0.0
        for index, (ours, theirs) in enumerate(zip(self.levels, levels, strict=True)):
            scale = _to_photo(ours)
            warp = (np.linalg.inv(scale) @ homography @ scale).astype(np.float32)
            mask = (
                _unlit(ours.image, theirs.image)
                if without_glow
                else np.ones(ours.image.shape, np.uint8)
            )
            kind, rows = (cv2.MOTION_HOMOGRAPHY, 3) if index else (cv2.MOTION_EUCLIDEAN, 2)
            first, second = [_details(one.image) if index else one.image for one in (ours, theirs)]
            try:
                likeness, warp[:rows] = cv2.findTransformECC(
                    first, second, warp[:rows], kind, STOP, mask, 5
                )
            except cv2.error:  # It diverged: the frames have nothing in common.
                return Motion(None, 0.0)
            homography = scale @ warp @ np.linalg.inv(scale)
        return Motion(homography if self._is_moved_by(homography) else None, float(likeness))

    def _is_moved_by(self, homography: np.ndarray) -> bool:
        """Judge by where there is detail: elsewhere the fit is loose, and does not matter."""
        finest = self.levels[-1]
        detail = np.abs(_details(finest.image))
        points = finest.to_photo(np.argwhere(detail >= np.percentile(detail, 98))[:, ::-1])
        moves = np.linalg.norm(project(homography / homography[2, 2], points) - points, axis=1)
        return bool(np.percentile(moves, 90) > MIN_MOTION)


def _pyramid(pixels: np.ndarray) -> list[Reduced]:
    # Hot pixels stay where they are, and would hold the fit back.
    smooth = cv2.medianBlur(pixels, 3)
    return [Reduced.of(smooth, side) for side in LEVELS]


def _details(image: np.ndarray) -> np.ndarray:
    """Take away shading, which belongs to the lens and the sky."""
    return np.asarray(image - cv2.GaussianBlur(image, (0, 0), 6))


def _shift(ours: Reduced, theirs: Reduced) -> np.ndarray:
    (x, y), response = cv2.phaseCorrelate(_details(ours.image), _details(theirs.image))
    x, y = np.array([x, y]) * ours.step * (response > 0.15)
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])


def _to_photo(level: Reduced) -> np.ndarray:
    return np.array([[level.step, 0, level.origin[0]], [0, level.step, level.origin[1]], [0, 0, 1]])


def _unlit(lit: np.ndarray, unlit: np.ndarray) -> np.ndarray:
    reach = max(lit.shape) / 60
    glow = cv2.GaussianBlur(lit - unlit, (0, 0), reach)
    is_lit = (glow > 0.3 * np.percentile(glow, 99)).astype(np.uint8)
    return np.asarray(1 - cv2.dilate(is_lit, np.ones((round(reach) | 1,) * 2)))
