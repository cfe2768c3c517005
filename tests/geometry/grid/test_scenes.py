"""Synthetic scenes, whose true corners are known."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st

from elnet import Hints, InputError, Lens, find_module
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe


def compose(design=None, **shot):
    return Recipe(
        Design(**{"block": 1, **(design or {})}), Shot(**{"width": 1200, **shot})
    ).compose()


def substring(first_row):
    return frozenset((first_row + row, col) for row, col in np.ndindex(2, 10))


def assert_found(scene, module, status="ok"):
    errors = scene.corner_errors(module.corners)
    assert errors is not None, (module.rows, module.cols)
    assert np.median(errors) < 0.01
    assert errors.max() < 0.06
    assert module.status == status, module.warnings


CASES = {
    "36 cells, portrait": ({"rows": 4, "cols": 9}, {"portrait": True}),
    "72 cells, no busbars": ({"cols": 12, "busbars": 0, "chamfer": 0.1}, {}),
    "96 cells, 12 busbars": ({"rows": 8, "cols": 12, "busbars": 12}, {"width": 1800}),
    "middle busbar across": ({"busbars": 5, "busbars_across": True}, {}),
    "half-cut": ({"cols": 20, "half_cut": True, "centre_gap": 0.15}, {}),
    "half-cut, portrait": ({"cols": 24, "half_cut": True, "centre_gap": 0.1}, {"portrait": True}),
    "half-cut, 6×26": ({"cols": 26, "half_cut": True, "centre_gap": 0.1}, {"width": 1600}),
    "third-cut": (
        {"rows": 5, "cols": 30, "third_cut": True, "centre_gap": 0.1, "busbars": 9},
        {"tilt": 15},
    ),
    "mini-module": ({"rows": 2, "cols": 2, "gap": 0.2}, {}),
    "single cell": ({"rows": 1, "cols": 1}, {"tilt": 15}),
    "tilted and turned": ({}, {"tilt": 30, "roll": -25}),
    "barrel and vignetting": ({}, {"barrel": 0.2, "vignetting": 0.6, "fill": 0.92}),
    "very dim": ({}, {"exposure": 0.04, "noise": 0.1}),
    "nearly saturated, 12-bit": ({}, {"exposure": 0.95, "bits": 12}),
    "magenta, glow, clamps": ({"clamps": True, "backsheet": 0.4}, {"magenta": True, "glow": 0.3}),
    "white caption": ({}, {"caption": 1.0, "fill": 0.95}),
    "neighbour": ({}, {"neighbour": 0.4, "fill": 0.6}),
    "cropped": ({}, {"fill": 1}),
    "dead cells on the edge": ({"dead": frozenset({(0, 0), (0, 1), (5, 4), (2, 9)})}, {"tilt": 20}),
    "dead middle substring": ({"dead": substring(2), "dead_level": 0}, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_grid_is_found(name):
    scene = compose(CASES[name][0], **CASES[name][1])
    assert_found(scene, find_module(scene.pixels))


@settings(max_examples=8)
@given(st.floats(0, 30), st.floats(-30, 30), st.floats(0, 0.2), st.booleans())
def test_any_viewpoint_gives_the_same_grid(tilt, roll, barrel, portrait):
    scene = compose(tilt=tilt, roll=roll, barrel=barrel, portrait=portrait)
    assert_found(scene, find_module(scene.pixels))


@pytest.mark.parametrize("first_row", [0, 4])
@pytest.mark.parametrize("level", [0, 0.05])
def test_a_dead_edge_substring_is_added_with_a_warning(first_row, level):
    scene = compose({"dead": substring(first_row), "dead_level": level, "backsheet": 0}, fill=0.6)
    assert_found(scene, find_module(scene.pixels), "warning")


def test_hints_override_what_is_found():
    scene = compose({"rows": 5, "cols": 7}, tilt=20)
    assert "unusual" in find_module(scene.pixels).warnings[0]
    assert_found(scene, find_module(scene.pixels, Hints(rows=5, cols=7)))
    wrong = find_module(scene.pixels, Hints(rows=6, cols=10))
    assert (wrong.rows, wrong.cols, wrong.status) == (6, 10, "warning")


def test_corners_select_part_of_a_module():
    scene = compose(tilt=20, barrel=0.1)
    part = replace(scene, corners=scene.corners[1:4, 2:6])
    outer = part.corners[[0, 0, -1, -1], [0, -1, -1, 0], [0, 1, 2, 3]]
    module = find_module(scene.pixels, Hints(corners=tuple(map(tuple, outer[[2, 0, 3, 1]]))))
    assert_found(part, module)
    np.testing.assert_allclose(module.corners[0, 0, 0], outer[0], atol=0.01)


def test_the_lens_is_estimated_unless_it_is_given():
    scene = compose(barrel=0.1, fill=0.9)
    assert find_module(scene.pixels).lens.k1 == pytest.approx(0.1, abs=0.02)
    assert find_module(scene.pixels, Hints(lens=Lens(0.09))).lens == Lens(0.09)


def test_cells_keep_their_depth_place_and_shape():
    scene = compose({"dead": frozenset({(1, 7)})}, bits=12, tilt=25)
    cells = find_module(scene.pixels).cells
    assert (cells.dtype, cells.shape[2]) == (np.uint16, cells.shape[3])
    assert len(np.unique(cells)) > 1000
    assert np.unravel_index(cells.mean(axis=(2, 3)).argmin(), (6, 10)) == (1, 7)


def test_blur_is_flagged():
    assert "blurred" in find_module(compose(blur=2.2).pixels).warnings[0]


@pytest.mark.parametrize("noise", [0.03, 0.25])
def test_noise_is_measured_and_flagged_where_it_hides_cracks(noise):
    module = find_module(compose(noise=noise, exposure=0.4).pixels)
    assert module.noise == pytest.approx(noise, rel=0.2)
    assert [warning[:5] for warning in module.warnings] == ["noise"] * (noise > 0.2)


@pytest.mark.parametrize(("exposure", "bits"), [(0.5, 8), (1.4, 12), (3, 8)])
def test_saturation_is_measured_and_named_as_the_cause(exposure, bits):
    scene = compose(exposure=exposure, bits=bits)
    (left, top), (right, bottom) = scene.corners[[0, -1], [0, -1], [0, 2]].astype(int)
    white = (scene.pixels[top:bottom, left:right] == 2**bits - 1).mean()
    module = find_module(scene.pixels)
    assert module.saturation == pytest.approx(white, abs=0.04)
    assert ["overexposed" in warning for warning in module.warnings] == [True] * (exposure > 1)


@pytest.mark.parametrize("margins", [(0, 0, 0, 0), (25, 0, 3, 0), (0, 30, 30, 10)])
def test_a_close_crop_is_no_reason_to_retake_a_photo(margins):
    scene = compose()
    box = scene.corners[[0, -1], [0, -1], [0, 2]].ravel() + np.multiply(margins, [-1, -1, 1, 1])
    left, top, right, bottom = box.round().astype(int)
    assert find_module(scene.pixels[top:bottom, left:right]).message == ""


@pytest.mark.parametrize("kept", [0.5, 0.62, 0.7, 0.85])
@pytest.mark.parametrize("design", [{}, {"rows": 2, "cols": 2, "gap": 0.15}])
def test_a_module_cut_off_by_the_frame_is_never_ok(design, kept):
    scene = compose(design)
    left, right = scene.corners[..., 0].min(), scene.corners[..., 0].max()
    assert find_module(scene.pixels[:, : round(left + (kept + 0.07) * (right - left))]).warnings


NOT_MODULES = {
    "black": lambda: np.zeros((300, 400), np.uint8),
    "white": lambda: np.full((300, 400), 255, np.uint8),
    "dark frame": lambda: np.random.default_rng(0).poisson(3, (300, 400)).astype(np.uint8),
    "lamp": lambda: cv2.circle(np.zeros((300, 400), np.uint8), (200, 150), 9, 255, -1),
    "sliver": lambda: np.eye(4, 900),
    **{name: getattr(skimage.data, name) for name in ("astronaut", "coffee", "brick", "rocket")},
}


@pytest.mark.parametrize("name", NOT_MODULES)
def test_other_pictures_are_never_ok(name):
    try:
        reasons = find_module(NOT_MODULES[name]()).warnings
    except InputError as error:
        reasons = [str(error)]
    assert reasons
