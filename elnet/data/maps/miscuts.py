"""A cell that was cut out beside its place, so that its picture shows what lies around it."""

import cv2
import numpy as np

from elnet.data.cell_file import Window
from elnet.data.maps.tiles import Tile
from elnet.maps.truth import ABSENT
from elnet.simulation.cells.noise import log_uniform

# As shares of the cell's long side.
SHIFTS, GAPS = (0.03, 0.4), (0.008, 0.1)
# The light of a gap and of a neighbour, as shares of the cell's.
GAP_LEVELS, NEIGHBOUR_LEVELS = (0.02, 0.5), (0.6, 1.3)
# The other cuts show a neighbour beyond the gap.
AT_MODULE_EDGE = 0.4
MAX_NOISE = 0.03
# In pixels: how gradually the light ends.
BLURS = (0.5, 3.0)


def miscut(cell: Tile, random: np.random.Generator) -> Tile:
    """Slide a cell partly out of its picture, along one axis or both.

    A gap comes into view, and beyond it a neighbour or the module's dark border. None is a fault.
    """
    image, truth = cell.image, cell.truth
    for turns in random.choice(4, 1 + (random.random() < 0.3), replace=False):
        image, truth = _slid_up(np.rot90(image, turns), np.rot90(truth, turns), random)
        image, truth = np.rot90(image, -turns), np.rot90(truth, -turns)
    return Tile(image, truth, Window(0, image.shape[0], 0, image.shape[1]))


def _slid_up(
    image: np.ndarray, truth: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    height, side = len(image), max(image.shape)
    shift = min(round(side * random.uniform(*SHIFTS)), height // 2)
    edge = height - shift
    gap = shift if random.random() < AT_MODULE_EDGE else round(side * log_uniform(*GAPS, random))
    far_edge = min(edge + gap, height)
    # The part that leaves at the top comes back as the neighbour.
    rows = np.r_[shift:height, [0] * (far_edge - edge), : height - far_edge].astype(int)
    image, truth = image[rows], truth[rows]
    image[far_edge:] *= random.uniform(*NEIGHBOUR_LEVELS)
    truth[edge:far_edge] = ABSENT

    sharp_gap = np.zeros((height, 1), np.float32)
    sharp_gap[edge:far_edge] = 1
    in_gap = cv2.GaussianBlur(sharp_gap, (0, 0), log_uniform(*BLURS, random))
    noise = MAX_NOISE * random.random() * random.standard_normal(image.shape, np.float32)
    dark = np.median(image[:edge:4, ::4]) * (log_uniform(*GAP_LEVELS, random) + noise)
    return (image + in_gap * (dark - image)).clip(0, 1).astype(np.float32), truth
