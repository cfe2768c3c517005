"""The grids and the shapes of cells that modules are made with."""

from functools import cache
from math import log

# Strings by cells along a string, for each number of pieces that a wafer is cut into.
LAYOUTS = {
    1: {
        (3, 12),
        (4, 8),
        (4, 9),
        (6, 6),
        (6, 8),
        (6, 9),
        (6, 10),
        (6, 11),
        (6, 12),
        (8, 12),
        (8, 16),
    },
    2: {(4, 18), (5, 22), (5, 24), (6, 18), (6, 20), (6, 22), (6, 24), (6, 26)},
    3: {(5, 24), (5, 30), (6, 24), (6, 30)},
}
MAX_MINI_SIDE = 4
STRINGS_PER_SUBSTRING = 2
# A module with shorter strings has no bypass diodes.
MIN_STRING_CELLS = 6
# Modules of 96 and 128 whole cells are nearly all SunPower's. These are PVMismatch's values.
BACK_CONTACT_GRIDS, BACK_CONTACT_STRINGS = ((8, 12), (8, 16)), (2, 4, 2)
# Tilting by 30 degrees changes a cell's apparent shape by this much, as a logarithm.
TILT_STRETCH = 0.16
# Beyond this a cell is not of that shape at all.
MAX_STRETCH = 0.25


def is_mini(rows: int, columns: int) -> bool:
    """Whether a grid is a single cell or a laboratory's mini-module."""
    return rows * columns == 1 or (min(rows, columns) > 1 and max(rows, columns) <= MAX_MINI_SIDE)


@cache
def is_usual(rows: int, columns: int, shape: float = 1) -> bool:
    """Whether modules are commonly made with this grid, of cells of this `nominal_shape`."""
    strings, length = sorted((rows, columns))
    # Cells are cut so that more of them fit along a string.
    if shape != 1 and (shape < 1) != (columns > rows):
        return is_mini(rows, columns)
    return is_mini(rows, columns) or (strings, length) in LAYOUTS[pieces_of(shape)]


def usual_grids() -> list[tuple[int, int, float]]:
    """List the rows, columns and cell shape of each full-sized module, lying and standing."""
    lying = [(*sides, 1 / pieces) for pieces, known in LAYOUTS.items() for sides in known]
    return sorted({*lying, *((columns, rows, 1 / shape) for rows, columns, shape in lying)})


def nominal_shape(width: float, height: float) -> tuple[float, float]:
    """Return the real width over height (1, 2, 3, 1/2 or 1/3), and the log of what is left over."""
    stretch = log(max(width, 1e-9) / max(height, 1e-9))
    # Half cells are far commoner than thirds, so they get the shapes that could be either.
    pieces = 1.0 + (abs(stretch) > log(2) / 2) + (abs(stretch) > log(2) + MAX_STRETCH)
    shape = pieces if stretch > 0 else 1 / pieces
    return shape, abs(stretch - log(shape))


def pieces_of(shape: float) -> int:
    """Return how many cells of this `nominal_shape` make a wafer."""
    return round(max(shape, 1 / shape))


def in_pairs(rows: int, cols: int) -> tuple[int, ...]:
    """Return the strings behind each bypass diode, if each diode has a pair of them."""
    strings, length = sorted((rows, cols))
    pairs, odd = divmod(strings, STRINGS_PER_SUBSTRING)
    return (STRINGS_PER_SUBSTRING,) * pairs + (1,) * odd if length >= MIN_STRING_CELLS else ()


def usual_substrings(rows: int, cols: int, is_cut: bool) -> tuple[int, ...]:
    """Return the strings behind each bypass diode in most modules with this grid."""
    is_back_contact = tuple(sorted((rows, cols))) in BACK_CONTACT_GRIDS and not is_cut
    return BACK_CONTACT_STRINGS if is_back_contact else in_pairs(rows, cols)
