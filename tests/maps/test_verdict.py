"""From a cell's maps to its verdict."""

import numpy as np
import pytest

from elnet.maps.verdict import evidence
from elnet.tasks.task import Legend


def test_a_strip_of_failed_interconnect_needs_less_certainty_than_a_crack():
    legend = Legend(("crack", "interconnect"), ("crack", "interconnect"))
    crack, strip, spot = np.full((3, 2, 256, 256), 0.001, dtype=np.float32)
    crack[0, 100:103], strip[1, 100:140], spot[1, 100:120, 100:120] = 0.7, 0.7, 0.99
    assert evidence(strip, legend) == pytest.approx(4 * evidence(crack, legend))
    assert evidence(spot, legend) < 0
    assert evidence(0.6 * strip, legend) < 0  # What is not mapped flags no cell.
