import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from elnet.data.cell_file import Window
from elnet.data.maps.miscuts import miscut
from elnet.data.maps.tiles import Tile
from elnet.maps.truth import ABSENT, MARKED

SHAPES = st.sampled_from([(256, 256), (128, 256), (256, 85), (64, 64)])


def spotted_cell(shape):
    """Return a cell that is marked all over in one class, and at its bright spots in another."""
    spots = np.random.default_rng(0).random(shape) < 0.02
    truth = np.uint8(MARKED) * np.dstack([np.ones(shape, bool), spots])
    return Tile(np.float32(0.2 + 0.35 * spots), truth, Window(0, shape[0], 0, shape[1]))


@given(SHAPES, st.integers(0, 2**31))
def test_a_dark_gap_comes_into_view_and_is_no_fault(shape, seed):
    cut = miscut(spotted_cell(shape), np.random.default_rng(seed))
    gap = (cut.truth == ABSENT).all(axis=2)
    assert (cut.image.shape, cut.image.dtype) == (shape, np.float32)
    assert gap.all(axis=0).any() or gap.all(axis=1).any()
    assert cut.image[gap].mean() < cut.image[~gap].mean()


@given(SHAPES, st.integers(0, 2**31))
def test_marks_move_with_the_picture_and_the_stored_cell_is_left_alone(shape, seed):
    cell = spotted_cell(shape)
    cut = miscut(cell, np.random.default_rng(seed))
    assert np.median(cut.image[cut.truth[..., 1] == MARKED]) > 0.3
    np.testing.assert_array_equal(cell.image, spotted_cell(shape).image)
    np.testing.assert_array_equal(cell.truth, spotted_cell(shape).truth)
