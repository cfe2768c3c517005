"""From a cell's maps to its verdict."""

import numpy as np
import pytest

from elnet.maps.measures import decide
from elnet.maps.verdict import evidence
from elnet.tasks.task import Legend


def test_a_strip_of_failed_interconnect_needs_less_certainty_than_a_crack():
    legend = Legend(("crack", "interconnect"), ("crack", "interconnect"))
    crack, strip, spot = np.full((3, 2, 256, 256), 0.001, dtype=np.float32)
    crack[0, 100:103], strip[1, 100:140], spot[1, 100:120, 100:120] = 0.7, 0.7, 0.99
    assert evidence(strip, legend) == pytest.approx(4 * evidence(crack, legend))
    assert evidence(spot, legend) < 0
    assert evidence(0.6 * strip, legend) < 0  # What is not mapped flags no cell.


@pytest.mark.parametrize(
    ("rows", "named"),
    [((30, 50), [True, True]), ((30, 120), [False, True]), ((120, 50), [True, False])],
)
def test_the_fringe_of_a_fault_that_dims_much_of_a_cell_is_no_second_fault(rows, named):
    names, maps = ("corrosion", "interconnect"), np.zeros((2, 256, 256), dtype=np.float32)
    maps[0, : rows[0]] = maps[1, -rows[1] :] = 0.9
    assert decide(maps, Legend(names, names)).any(axis=(1, 2)).tolist() == named
