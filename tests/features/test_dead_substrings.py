import numpy as np
import pytest

from elnet.features.dead import dead_substrings


@pytest.mark.parametrize(
    ("grid", "dead_rows", "strings", "names"),
    [
        ((8, 12), range(2, 6), None, ["rows 3–6"]),
        ((8, 12), range(6), None, ["rows 1–2", "rows 3–6"]),
        ((8, 12), range(2, 4), None, ["rows 3–4"]),
        ((8, 12), range(2, 4), (2, 4, 2), []),
        ((8, 12), range(2, 6), (2, 2, 2, 2), ["rows 3–4", "rows 5–6"]),
        ((6, 10), range(2, 6), None, ["rows 3–4", "rows 5–6"]),
        ((6, 10), range(3), (3, 3), ["rows 1–3"]),
        ((2, 2), range(2), None, []),
    ],
)
def test_dead_substrings_follow_the_wiring(grid, dead_rows, strings, names):
    dead = np.zeros(grid, dtype=bool)
    dead[list(dead_rows)] = True
    assert dead_substrings(dead, False, strings) == names
    assert dead_substrings(dead.T, False, strings) == [n.replace("rows", "columns") for n in names]
