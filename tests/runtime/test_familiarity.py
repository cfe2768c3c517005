"""Telling cells that look like those that a model learnt from, from those that do not."""

import cv2
import numpy as np
import pytest

from elnet.runtime.familiarity import Familiar, looks_of


@pytest.fixture(scope="module")
def cells(elpv):
    return [file.read() for file in elpv.files[::13]]


def test_looks_depend_on_neither_exposure_nor_orientation(cells):
    for cell in (cells[0], cells[150][:150]):
        for same in (0.3 * cell, cell.T, cell[::-1, ::-1]):
            np.testing.assert_allclose(looks_of(same), looks_of(cell), atol=0.01)


@pytest.mark.parametrize("level", [0, 0.5, 1])
@pytest.mark.parametrize("shape", [(1, 1), (3, 400), (64, 64)])
def test_a_blank_cell_of_any_size_has_looks(level, shape):
    assert np.isfinite(looks_of(np.full(shape, level, np.float32))).all()


def test_other_cells_of_the_kind_are_familiar_and_altered_ones_are_not(cells):
    stored = Familiar(np.array([looks_of(cell) for cell in cells[::2]])).as_text()
    familiar, others = Familiar.from_text(stored), cells[1::14]
    assert familiar.strangeness(others) < 1
    assert familiar.strangeness([1 - cell for cell in others]) > 1
    assert familiar.strangeness([cv2.GaussianBlur(cell, (0, 0), 8) for cell in others]) > 1
