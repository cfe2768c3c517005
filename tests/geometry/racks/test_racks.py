"""Several modules in a photo, and modules that are hard to see. The scenes are synthetic."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elnet import Hints, find_module, find_modules
from elnet.simulation.camera.shot import Shot, photograph
from elnet.simulation.modules.panel import Design, lay_out
from elnet.simulation.scenes.racks import Mounting, photograph_rack

ALONE = (False,) * 4
MIDDLE_SUBSTRING = frozenset((2 + row, col) for row, col in np.ndindex(2, 10))


def rack(design=None, shot=None, **mounting):
    design = Design(**{"block": 1, **(design or {})})
    shot = Shot(**{"width": 1300, "tilt": 12, "barrel": 0.05, "blur": 0.5, **(shot or {})})
    return photograph_rack(lambda *size: lay_out(design, *size), Mounting(**mounting), shot)


def assert_all_found(scene, modules):
    assert [module.number for module in modules] == list(range(1, len(scene.whole) + 1))
    for module, corners in zip(modules, scene.whole, strict=True):
        assert scene.shows(module, [corners]), (module.number, module.rows, module.cols)
        assert module.status == "ok", module.message


CASES = {
    "a tenth of a cell apart, unevenly bright": ({}, {"cols": 2, "gap": 0.1, "dimmest": 0.45}),
    "stacked, one lying and one standing": ({}, {"rows": 2, "portrait": (False, True)}),
    "two rows, staggered": ({}, {"rows": 2, "cols": 2, "stagger": 2, "portrait": (False,)}),
    "half-cut": ({"cols": 20, "half_cut": True, "centre_gap": 0.2}, {"cols": 2, "gap": 0.1}),
    "dead middle substrings": ({"dead": MIDDLE_SUBSTRING}, {"cols": 2}),
    "mini-modules": ({"rows": 2, "cols": 2, "gap": 0.06}, {"cols": 2, "gap": 1}),
}


@pytest.mark.parametrize("name", CASES)
def test_every_module_is_found_in_reading_order(name):
    scene = rack(CASES[name][0], beyond=ALONE, **CASES[name][1])
    assert_all_found(scene, find_modules(scene.pixels))


@settings(max_examples=4)
@given(st.floats(0.1, 1), st.floats(0, 25), st.floats(-10, 10))
def test_neighbours_that_the_frame_cuts_are_counted_and_left_out(gap, tilt, roll):
    scene = rack(shot={"tilt": tilt, "roll": roll, "width": 1000}, gap=gap)
    (module,) = find_modules(scene.pixels)
    assert_all_found(scene, [module])
    assert module.message == "2 module(s) cut by the frame were left out"


def test_the_main_module_is_the_one_in_the_middle():
    module = find_module(rack(cols=3, beyond=ALONE).pixels)
    assert (module.number, module.message) == (2, "of 3 modules, number 2 was taken")


def test_counts_hold_for_each_module_and_corners_pick_one():
    scene = rack({"rows": 5, "cols": 7}, cols=2, beyond=ALONE)
    assert_all_found(scene, find_modules(scene.pixels, Hints(rows=7, cols=5)))
    outer = scene.whole[1][[0, 0, -1, -1], [0, -1, -1, 0], [0, 1, 2, 3]]
    (picked,) = find_modules(scene.pixels, Hints(7, 5, tuple(map(tuple, outer))))
    assert scene.shows(picked, scene.whole[1:])


def test_cut_modules_are_taken_with_a_warning_if_there_is_no_whole_one():
    scene = rack(shot={"tilt": 0}, cols=2, beyond=ALONE)
    modules = find_modules(scene.pixels[: round(scene.whole[0][7, 0, :, 1].mean())])
    assert [(one.rows, one.cols) for one in modules] == [(7, 6), (7, 6)]
    assert all("cut off by the frame" in one.message for one in modules)


def shattered(panel, random):
    """Darken a third of the module in angular pieces, as cracks isolate them."""
    image, side = panel.image.copy(), np.ptp(panel.corners[0, 0, :, 0])
    for centre in random.uniform(0, image.shape[::-1], (420, 2)):
        piece = cv2.convexHull((centre + random.normal(0, 0.2 * side, (4, 2))).astype(np.int32))
        mask = cv2.fillConvexPoly(np.zeros(image.shape, np.uint8), piece, 1) > 0
        image[mask] = panel.image[mask] * random.choice([0.03, 0.03, 0.03, 1.8])
    return replace(panel, image=image)


@pytest.mark.parametrize("seed", range(2))
def test_a_shattered_module_gets_its_grid(seed):
    random = np.random.default_rng(seed)
    panel = shattered(lay_out(Design(block=1, backsheet=0), 90, random), random)
    scene = photograph(panel, Shot(width=1100, tilt=15, barrel=0.08, exposure=0.4), random)
    (module,) = find_modules(scene.pixels)
    assert scene.corner_errors(module.corners).max() < 0.08
    assert module.status == "ok", module.message


def test_a_faint_module_gets_its_grid_and_the_reason_for_doubt():
    random = np.random.default_rng(0)
    scene = photograph(lay_out(Design(block=1), 100, random), Shot(width=1000, fill=0.97), random)
    glare = 30 + cv2.GaussianBlur(scene.pixels, (0, 0), 12) / 30 + scene.pixels / 70
    (module,) = find_modules(glare.round().astype(np.uint8))
    assert scene.corner_errors(module.corners).max() < 0.1
    assert [warning.split(",")[0] for warning in module.warnings] == ["the photo is nearly blank"]
