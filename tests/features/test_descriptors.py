import cv2
import numpy as np
import pytest

from elnet.errors import InputError
from elnet.features.descriptors import WIDTHS, LocalFeatures
from elnet.io.images.pixels import read_image, resize


@pytest.fixture
def cell(elpv):
    return resize(read_image(elpv.rows["path"][0]), 96)


@pytest.mark.parametrize("keypoints", ["kaze", "agast", "dense"])
@pytest.mark.parametrize("descriptor", WIDTHS)
def test_every_pairing_describes_a_cell_whatever_its_exposure(cell, keypoints, descriptor):
    local = LocalFeatures(keypoints=keypoints, descriptor=descriptor, grid=6, max_keypoints=20)
    found = local.describe(cell)
    assert found.shape[1] == WIDTHS[descriptor]
    assert np.median(np.linalg.norm(np.float32(found), axis=1)) == pytest.approx(1, abs=0.01)
    np.testing.assert_array_equal(local.describe(cell / 4), found)
    assert np.isfinite(local.describe(cell * 0)).all()


def test_masking_drops_keypoints(cell):
    dense = {"keypoints": "dense", "descriptor": "sift", "grid": 20}
    assert 200 < len(LocalFeatures(**dense, mask=True).describe(cell)) < 400


def test_the_cache_goes_by_content_and_settings(cell, monkeypatch):
    (first,) = LocalFeatures().describe_all([cell], cache=True)
    monkeypatch.setattr(LocalFeatures, "describe", lambda self, cell: np.zeros(1))
    same, flipped = LocalFeatures().describe_all([cell.copy(), cell[::-1]], cache=True)
    np.testing.assert_array_equal(same, first)
    assert flipped.shape == LocalFeatures(mask=True).describe_all([cell], True)[0].shape == (1,)


def test_the_wrong_opencv_is_named(monkeypatch):
    monkeypatch.delattr(cv2, "xfeatures2d")
    with pytest.raises(InputError, match="opencv-contrib"):
        LocalFeatures().check()
