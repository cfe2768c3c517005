"""What is known of each pixel of a picture, for each class of a map."""

from collections.abc import Sequence

import numpy as np

from elnet.io.annotations.marks import IGNORED, Fault
from elnet.io.images.pixels import resize_to

# Where marks overlap, the larger value holds. BOXED: the class is somewhere among these pixels.
ABSENT, UNKNOWN, BOXED, MARKED = range(4)
_STATES = {"doubt": UNKNOWN, "box": BOXED, "exact": MARKED}


def draw_truth(
    marks: Sequence[Fault],
    classes: Sequence[str],
    looked_for: Sequence[str],
    shape: tuple[int, int],
) -> np.ndarray:
    """Return the ``(height, width, classes)`` state of each pixel. The marks are resized."""
    plane_of = {name.casefold(): plane for plane, name in enumerate(classes)}
    truth = np.full((len(classes), *shape), UNKNOWN, dtype=np.uint8)
    truth[[plane_of[name] for name in map(str.casefold, looked_for) if name in plane_of]] = ABSENT
    for mark in marks:
        planes = slice(None) if mark.label == IGNORED else plane_of.get(mark.label.casefold())
        if planes is not None:
            state = np.uint8(UNKNOWN if mark.label == IGNORED else _STATES[mark.extent])
            truth[planes] = np.maximum(truth[planes], state * resized_mask(mark.mask, shape))
    return np.ascontiguousarray(truth.transpose(1, 2, 0))


def resized_mask(mask: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Resize a mask so that a line of one pixel survives, however much it shrinks."""
    if mask.shape == shape:
        return mask
    shrinkage = min(1, *np.divide(shape, mask.shape))
    return resize_to(np.uint8(255) * mask, shape) >= max(1, 255 * shrinkage / 2)
