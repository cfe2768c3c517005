"""The light that a cell's network gives, at full size, and the masks of its faults."""

from dataclasses import dataclass, replace
from functools import lru_cache

import cv2
import numpy as np

from elnet.maps.classes import CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT
from elnet.simulation.cells.cracks import Crack
from elnet.simulation.cells.damage import Damage
from elnet.simulation.cells.design import CellDesign
from elnet.simulation.cells.fracture import SUBPIXEL_BITS, subpixels
from elnet.simulation.cells.mesh import WAFER_AREA, build_network
from elnet.simulation.cells.noise import blur, field
from elnet.simulation.diode import PHOTOCURRENT

# Rows of the mesh: for a picture, and where only the broad shape of the light matters.
FINE, COARSE = 44, 22
# Widths in pixels are for a cell of this size.
USUAL_SIZE = 256
# An area is marked if its fault leaves it less than this share of the lit part's linear light.
INACTIVE_LEVEL, DIMMED_LEVEL, FINGER_LEVEL = 0.35, 0.7, 0.88
# A streaked piece is outlined whole, out to this level, if this share of it is inactive.
PIECE_LEVEL, PIECE_SHARE = 0.5, 0.3
# No crack can be seen, and so none is marked, amid less than this share of the mean light.
BLACK_LEVEL = 0.05
# Too little light to take a ratio of.
FAINT = 1e-3
# The part of a cell that counts as lit is brighter than this percentile.
LIT_PERCENTILE = 85


@dataclass(frozen=True)
class Glow:
    """A cell's light before anything is drawn on it.

    Attributes:
        light: linear, and about 1 for a sound cell.
        left_by_cracks: the share of the light that each pixel would have without the cracks.
        masks: of each class of fault.
    """

    light: np.ndarray
    left_by_cracks: np.ndarray
    masks: dict[str, np.ndarray]


def glow(
    design: CellDesign, damage: Damage, current: float, shape: tuple[int, int], rows: int = FINE
) -> Glow:
    """Solve a cell at a share of its short-circuit current. Each mask has only its own cause."""
    nothing = np.zeros(shape, dtype=bool)
    masks = dict.fromkeys((CRACK, INACTIVE, FINGER, CORROSION, INTERCONNECT), nothing)

    def smooth(part: Damage) -> np.ndarray:
        return _enlarge(*_solve(design, part, current, rows), nothing)

    uncracked = replace(damage, cracks=())
    light, left = smooth(uncracked), np.ones(shape, dtype=np.float32)
    if damage.cracks:
        # Only what the cracks change has sharp edges, so it is enlarged by itself.
        nodes, heights = _solve(design, damage, current, rows)
        paths = [subpixels(crack.path, _scale(design, shape)) for crack in damage.cracks]
        walls = cv2.polylines(np.zeros(shape, np.uint8), paths, False, [1], 1, 8, SUBPIXEL_BITS)
        before = _solve(design, uncracked, current, rows)[0]
        change = _enlarge((nodes + FAINT) / (before + FAINT), heights, walls)
        light, left = light * change, _against_lit(change)
        masks[INACTIVE] = _dark_pieces(left)
        is_seen = cv2.dilate(light, np.ones((5, 5))) > BLACK_LEVEL * light.mean()
        masks[CRACK] = crack_mask(design, damage.cracks, shape) & is_seen

    def dimmed_by(part: Damage) -> np.ndarray:
        return _against_lit(smooth(part) / smooth(Damage())) < DIMMED_LEVEL

    if damage.failed_ribbons or damage.joints:
        alone = Damage(failed_ribbons=damage.failed_ribbons, joints=damage.joints)
        masks[INTERCONNECT] = _areas(dimmed_by(alone))
    if damage.corrosion or damage.edge_band:
        masks[CORROSION] = dimmed_by(Damage(corrosion=damage.corrosion, edge_band=damage.edge_band))
    if damage.broken_fingers:
        masks[FINGER] = _finger_mask(design, damage, light) & ~masks[INACTIVE]
    return Glow(light, left, masks)


def crack_shade(
    design: CellDesign,
    cracks: tuple[Crack, ...],
    shape: tuple[int, int],
    random: np.random.Generator,
) -> np.ndarray:
    """Return the share of the light that the cracks' own lines leave: carriers recombine there."""
    lines = np.zeros(shape, dtype=np.uint8)
    if not cracks:
        return np.ones(shape, dtype=np.float32)
    for crack in sorted(cracks, key=lambda one: one.depth):
        path = subpixels(crack.path, _scale(design, shape))
        cv2.polylines(lines, [path], False, [255 * crack.depth], 1, cv2.LINE_AA, SUBPIXEL_BITS)
    zoom = shape[0] / USUAL_SIZE
    sigma = random.uniform(0.3, 0.7) if random.random() < 0.8 else random.uniform(0.7, 1.5)
    core = blur(lines, sigma * zoom) * (max(1, 1.7 * sigma) * zoom / 255)
    halo = blur(lines, 2.5 * zoom) * (random.random() ** 2 * zoom / 255)
    uneven = np.exp(random.uniform(0.1, 0.35) * field(shape, 0.06, random))
    return np.asarray(np.exp(-1.3 * (core + halo) * uneven), dtype=np.float32)


@lru_cache(maxsize=64)
def _solve(
    design: CellDesign, damage: Damage, current: float, rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the light at each ``(row, column)``, and the heights of the rows."""
    network = build_network(design, damage, rows)
    diodes = network.at_current(current * PHOTOCURRENT * design.width).diodes
    # Added recombination takes current, and gives no light for it.
    sound = damage.recombination * current * PHOTOCURRENT / WAFER_AREA
    return np.ascontiguousarray(diodes.T / sound, dtype=np.float32), network.heights


def _enlarge(nodes: np.ndarray, heights: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """Interpolate between nodes, but not across a crack, so that pieces keep their sharp edges."""
    height, width = walls.shape
    node_y, node_x = heights * height, (np.arange(nodes.shape[1]) + 0.5) * width / nodes.shape[1]
    (above, down), (left, right) = _between(node_y, height), _between(node_x, width)
    down = down[:, None]
    if not walls.any():
        wide = cv2.resize(nodes, (width, len(nodes)))
        return np.asarray(wide[above] * (1 - down) + wide[above + 1] * down)
    # Between two rows, nearly all of the change happens at a crack, if there is one.
    passed = np.cumsum(walls, axis=0, dtype=np.float32)
    at_rows = passed[node_y.astype(int)]
    down = (passed - at_rows[above] + 0.05 * down) / (np.diff(at_rows, axis=0)[above] + 0.05)
    down = down.clip(0.001, 0.999)
    pieces = cv2.connectedComponents(1 - walls, connectivity=4)[1]
    at_nodes = np.ix_(node_y.astype(int), node_x.astype(int))
    owners = np.where(cv2.dilate(walls, np.ones((2, 2)))[at_nodes], -1, pieces[at_nodes])
    total, weights = np.zeros((2, height, width), dtype=np.float32)
    for column, sideways in ((left, 1.001 - right), (left + 1, right + 0.001)):
        values, owner = nodes[:, column], owners[:, column]
        for row, upright in ((above, 1 - down), (above + 1, down)):
            weight = upright * sideways * ((owner[row] == pieces) + np.float32(1e-4))
            total += weight * values[row]
            weights += weight
    return blur(total / weights, 0.6 * height / USUAL_SIZE)


def _between(nodes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the node before each pixel, and how far the pixel is towards the next."""
    place = np.interp(np.arange(count) + 0.5, nodes, np.arange(len(nodes)))
    before = place.astype(int).clip(max=len(nodes) - 2)
    return before, (place - before).astype(np.float32)


def _scale(design: CellDesign, shape: tuple[int, int]) -> np.ndarray:
    return np.array([shape[1] / design.width, shape[0]])


def _against_lit(ratio: np.ndarray) -> np.ndarray:
    """Current that one part loses brightens the rest, and the eye compares the two."""
    return np.asarray(ratio / max(1, float(np.percentile(ratio[::4, ::4], LIT_PERCENTILE))))


def _areas(mask: np.ndarray) -> np.ndarray:
    """Smooth away the streaks and specks that nobody would outline."""
    return blur(mask, 1.5 * len(mask) / USUAL_SIZE) > 0.5


def _dark_pieces(left: np.ndarray) -> np.ndarray:
    count, pieces = cv2.connectedComponents(_areas(left < PIECE_LEVEL).view(np.uint8))
    dark = np.bincount(pieces[left < INACTIVE_LEVEL], minlength=count)
    is_inactive = dark > PIECE_SHARE * np.bincount(pieces.ravel(), minlength=count)
    is_inactive[0] = False
    return np.asarray(is_inactive[pieces.astype(int)])


def crack_mask(design: CellDesign, cracks: tuple[Crack, ...], shape: tuple[int, int]) -> np.ndarray:
    """Draw lines about 2.5 pixels wide at `USUAL_SIZE`, as people do."""
    paths = [subpixels(crack.path, _scale(design, shape)) for crack in cracks]
    lines = np.zeros(shape, dtype=np.uint8)
    cv2.polylines(lines, paths, False, [255], 1, cv2.LINE_AA, SUBPIXEL_BITS)
    zoom = max(shape[0] / USUAL_SIZE, 0.5)
    return blur(lines, 0.7 * zoom) > 62 / zoom


def _finger_mask(design: CellDesign, damage: Damage, light: np.ndarray) -> np.ndarray:
    """Mark what is darker than its sides, along each broken finger between its two busbars."""
    height, width = light.shape
    stops, pitch = np.r_[0, design.lines, 1], width / design.fingers
    near = np.zeros(light.shape, dtype=bool)
    for finger, y in damage.broken_fingers:
        gap = np.searchsorted(stops, y)
        top, bottom = (stops[gap - 1 : gap + 1] * height).astype(int)
        near[top:bottom, int((finger - 0.2) * pitch) : int((finger + 1.2) * pitch) + 1] = True
    sides = cv2.morphologyEx(light, cv2.MORPH_CLOSE, np.ones((1, int(4 * pitch) * 2 + 1)))
    return np.asarray(near & (light < FINGER_LEVEL * sides))
