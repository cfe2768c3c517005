import numpy as np
import pytest

from elnet.features.busbars import find_busbars
from elnet.features.intensity import CHANGES, INACTIVE, measure
from elnet.io.images.pixels import read_image


@pytest.fixture
def module(elpv):
    """Six rows of two copies of a sound cell."""
    return np.tile(read_image(elpv.rows["path"][1255]), (6, 2, 1, 1))


def widened(cell, pixels):
    """Put more copies of its darkest line into each busbar, keeping the other lines in place."""
    wider = cell.copy()
    for centre in find_busbars(cell).centres:
        line, half = int(centre * len(cell)), pixels // 2
        wider[line - half - 15 : line - half] = cell[line - 15 : line]
        wider[line + half : line + half + 15] = cell[line : line + 15]
        wider[line - half : line + half] = cell[line]
    return wider


@pytest.mark.parametrize("number", [3, 1255, 1500, 2030])
@pytest.mark.parametrize("turns", [0, 1])
def test_nbbw_follows_a_known_widening(elpv, number, turns):
    cell = read_image(elpv.rows["path"][number])
    widths = [
        measure(np.rot90(widened(cell, pixels), turns)[None, None]).module["f_nbbw"]
        for pixels in (0, 6, 14, 30)
    ]
    assert (np.array(widths[1:]) - widths[0]) * 300 == pytest.approx([6, 14, 30], abs=2)


def test_the_papers_features_on_known_cells():
    cells = np.full((1, 3, 250, 250), 200, dtype=np.uint8)
    cells[0, 1], cells[0, 2] = 100, 90
    cells[..., :25] = 0
    found = measure(cells, grader=lambda cells: np.array([0, 1, 4])).module
    assert [found["f_med"], found["f_fdp"], found["f_bbcr"]] == pytest.approx([100, 0.1, 5 / 3])


def test_what_cannot_be_measured_is_empty_and_says_why():
    found = measure(np.full((1, 1, 60, 60), 80)).since(None)
    empty = {name for name, value in found.module.items() if np.isnan(value)}
    assert empty == set(found.reasons) == {"f_fdp", "f_nbbw", "f_bbcr", *CHANGES}


def test_damage_counts_by_each_substrings_worst_cell_at_any_exposure(module):
    cracked = module.copy()
    cracked[0, 0, :, :150] *= 0.2
    bright, dim = (measure(cracked * gain).since(measure(module)).module for gain in (1, 0.3))
    assert bright["darkened_area"] == pytest.approx(0.5 / 12, rel=0.3)
    assert bright["substring_darkened_area"] >= 3.9 * bright["darkened_area"]
    for name in (*INACTIVE, *CHANGES):
        assert dim[name] == pytest.approx(bright[name], abs=1e-3)
