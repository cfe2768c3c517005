"""The rules that label openly licensed photos."""

import cv2
import numpy as np
import pytest

from elnet.data.open_cells import labelling, writing
from elnet.data.open_cells.changes import is_unchanged, light_left
from elnet.data.open_cells.grain import grain_of, with_real_grain
from elnet.data.sources.open_photos import OpenPhotosData
from elnet.errors import InputError
from elnet.maps.classes import CLASSES
from elnet.maps.truth import ABSENT, MARKED, draw_truth

CRACK, INACTIVE, BUSBAR = (CLASSES.index(name) for name in ("crack", "inactive", "busbar"))


def photo(seed, broken=False):
    """A cell with three busbars and a scratch. Broken, it has a crack and a dark strip too."""
    cell = np.full((256, 256), 0.7, dtype=np.float32)
    for row in (42, 127, 212):
        cell[row : row + 3] = 0.3
    cv2.line(cell, (30, 150), (90, 190), [0.6], 2)
    if broken:
        cv2.line(cell, (60, 60), (200, 110), [0.55], 2)
        cell[230:] *= 0.3
    return cell + np.random.default_rng(seed).normal(0, 0.003, cell.shape).astype(np.float32)


def test_only_what_is_new_since_the_baseline_is_marked():
    baseline, cell = photo(0), 0.8 * np.roll(photo(1, broken=True), 1, axis=0)
    truth = labelling.cracked(cell, light_left(cell, baseline), baseline).truth
    assert 250 < (truth[55:118, :, CRACK] == MARKED).sum() == (truth[..., CRACK] == MARKED).sum()
    assert (truth[150:195, :, CRACK] == ABSENT).all()
    assert (truth[235:, :, INACTIVE] == MARKED).all()
    assert (truth[10:220, :, INACTIVE] != MARKED).all()
    assert (truth[[43, 128, 213], :, BUSBAR] == MARKED).all()


@pytest.mark.parametrize("broken", [False, True])
def test_a_cell_is_sound_if_loading_did_not_change_it(broken):
    assert is_unchanged(light_left(0.8 * photo(1, broken), photo(0)), photo(0)) != broken


def test_the_labels_are_read_as_they_were_made(monkeypatch, tmp_path):
    random, sound = np.random.default_rng(0), labelling.sound(photo(0))
    left = light_left(photo(1, broken=True), photo(0))
    cells = [
        labelling.with_real_cracks(sound, left, photo(0), random),
        with_real_grain(grain_of(sound.image), np.random.default_rng(1)),
        labelling.shattered(photo(2)),
    ]
    monkeypatch.setattr(writing, "_cells", lambda *_: (("any", cell) for cell in cells))
    writing.write_open_cells(tmp_path, tmp_path, regrained=0, seed=0)
    for cell, path in zip(cells, sorted(tmp_path.glob("truths/any/*")), strict=True):
        marks = writing.read_truth(path, shape := cell.image.shape)
        np.testing.assert_array_equal(draw_truth(marks, CLASSES, CLASSES, shape), cell.truth)
    assert cells[0].image[85, 130] < 0.9 * sound.image[85, 130]


def test_a_missing_photo_is_named(tmp_path):
    with pytest.raises(InputError, match=r"A1 DH 2000hrs.jpg: no such file"):
        OpenPhotosData(root=tmp_path).load()
