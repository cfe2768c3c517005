import cv2
import numpy as np
import pytest
from skimage.morphology import skeletonize

from elnet.maps.thinning import thinned


@pytest.mark.parametrize("blur", [0.1, 1, 3])
@pytest.mark.parametrize("share", [0, 0.3, 0.5, 0.8, 1])
def test_lines_are_those_of_scikit_image(share, blur):
    noise = cv2.GaussianBlur(np.random.default_rng(0).random((90, 130)), (0, 0), blur)
    marks = noise < np.quantile(noise, share) + (share == 1)
    np.testing.assert_array_equal(thinned(marks), skeletonize(marks))
