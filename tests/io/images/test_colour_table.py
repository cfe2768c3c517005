import numpy as np
from matplotlib import colormaps
from PIL import Image

from elnet.io.images.false_colour import COLOUR_MAPS, COLOURS


def test_the_stored_colour_maps_are_matplotlibs():
    expected = [colormaps[name](np.arange(256), bytes=True)[:, :3] for name in COLOUR_MAPS]
    with Image.open(COLOURS) as picture:
        np.testing.assert_array_equal(picture, expected)
