import cv2
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

import elnet
from elnet.io.images.arrays import as_images


@pytest.fixture(scope="module")
def path(elpv):
    return str(elpv.rows["path"][0])


@pytest.mark.parametrize("name", ["bundled", "elpv"])
def test_a_model_takes_what_the_image_libraries_give(path, name):
    model, grey = elnet.ExportedModel(name), cv2.imread(path, 0)
    cells = [cv2.imread(path), grey, grey[None], grey * np.uint16(257), np.float64(grey)]
    cells += [Image.open(path).convert(mode) for mode in ("RGBA", "P")]
    expected = model.predict([elnet.read_image(path)])
    np.testing.assert_allclose(model.predict(cells), expected.repeat(len(cells), 0), atol=1e-5)
    np.testing.assert_allclose(model.predict(cv2.imread(path)), expected, atol=1e-5)


def test_false_colour_is_undone_in_either_order_of_channels(path):
    grey = cv2.imread(path, 0)
    rgb = colormaps["inferno"](grey, bytes=True)[..., :3]
    for image in as_images([rgb, rgb[..., ::-1]]):
        np.testing.assert_allclose(image, grey / 255, atol=0.01)


@pytest.mark.parametrize("wrong", [None, "cell.png", np.zeros(9), np.zeros((9, 9, 9))])
def test_what_is_no_image_is_refused(wrong):
    with pytest.raises(elnet.InputError, match="not an image"):
        as_images([wrong])
