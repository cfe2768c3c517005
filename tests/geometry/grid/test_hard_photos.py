"""Nearly blank photos, coupons of two half cells, and close views of part of a module."""

import cv2
import numpy as np
import pytest

from elnet import Hints, find_module, find_modules
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe


@pytest.fixture(scope="module")
def scene():
    return Recipe(Design(block=1), Shot(width=800, bits=16, exposure=0.8)).compose()


def exposed(scene, black, levels, dtype):
    return np.rint(black + levels * (scene.pixels / 65535)).astype(dtype)


@pytest.mark.parametrize(
    ("black", "dtype", "stretch"),
    [(0, np.uint8, 1), (225, np.uint8, 1), (900, np.uint16, 1), (30, np.uint16, 257)],
)
@pytest.mark.parametrize("is_given", [False, True])
def test_a_nearly_blank_photo_is_not_fit_to_judge(scene, black, dtype, stretch, is_given):
    corners = tuple(map(tuple, scene.corners[[0, 0, -1, -1], [0, -1, -1, 0], [0, 1, 2, 3]]))
    hints = Hints(6, 10, corners) if is_given else None
    module = find_module(exposed(scene, black, 6, dtype) * stretch, hints)
    assert (module.is_blank, module.is_certain) == (True, False)
    assert "retake" in module.message or "shorten the exposure" in module.message


@pytest.mark.parametrize(("black", "levels"), [(0, 40), (100, 60), (2000, 300)])
def test_a_dim_photo_with_enough_levels_is_judged(scene, black, levels):
    module = find_module(exposed(scene, black, levels, np.uint16))
    assert (module.rows, module.cols, module.message, module.is_certain) == (6, 10, "", True)


@pytest.mark.parametrize("busbars", [0, 2, 3, 5, 9, 12, 16])
@pytest.mark.parametrize("shot", [{"fill": 1}, {"portrait": True, "roll": 4}])
def test_a_coupon_is_two_half_cells(busbars, shot):
    design = Design(rows=1, cols=2, half_cut=True, busbars=busbars, gap=0.01, block=1)
    scene = Recipe(design, Shot(width=500, **shot)).compose()
    module = find_module(scene.pixels)
    assert scene.corner_errors(module.corners).max() < 0.04
    assert module.message == ""


@pytest.mark.parametrize(("cells", "busbars"), [(1, 3), (1, 9), (2, 0), (2, 2), (2, 4)])
def test_whole_cells_are_no_coupon(cells, busbars):
    design = Design(rows=cells, cols=cells, busbars=busbars, gap=0.05, block=1)
    module = find_module(Recipe(design, Shot(width=500)).compose().pixels)
    assert (module.rows, module.cols) == (cells, cells)


@pytest.mark.parametrize(("cols", "whole"), [(20, 13), (10, 6)])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_vignetted_close_view_gives_its_whole_cells(cols, whole, turns):
    half_cut = cols == 20
    design = Design(cols=cols, half_cut=half_cut, centre_gap=0.1 * half_cut, busbars=9, block=1)
    scene = Recipe(design, Shot(width=1000, fill=0.95)).compose()
    top, bottom = (scene.corners[[0, -1], 0, [0, 2], 1] + [-10, 10]).astype(int)
    view = scene.pixels[top:bottom, : int(scene.corners[0, whole, :, 0].mean())]
    y, x = np.ogrid[-1 : 1 : len(view) * 1j, -1 : 1 : view.shape[1] * 1j]
    view = (view * (1 - (x**2 + y**2) / 2)).astype(np.uint8)
    (module,) = find_modules(cv2.transpose(view) if turns else view)
    centres = module.corners.mean(axis=2)
    centres = centres.transpose(1, 0, 2)[..., ::-1] if turns else centres
    np.testing.assert_allclose(centres, scene.corners[:, :whole].mean(axis=2) - (0, top), atol=3)
    assert "cut off by the frame" in module.message
    assert not module.is_certain
