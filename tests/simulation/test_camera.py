from dataclasses import replace

import numpy as np
import pytest

from elnet.simulation.camera.camera import Camera, random_camera
from elnet.simulation.camera.poor_photos import rephotograph

PERFECT = Camera(blur=0, ambient=0, noise=0, exposure=1, bits=16)


def take(light, **changes):
    camera = replace(PERFECT, **changes)
    pixels = camera.record(camera.focus(np.float32(light)), np.random.default_rng(0))
    return pixels / (2**camera.bits - 1)


@pytest.mark.parametrize(("response", "grey"), [("linear", 0.18), ("srgb", 0.4614), (2.2, 0.4587)])
def test_values_follow_the_response_from_the_black_level_until_they_saturate(response, grey):
    values = take([[0, 0.18, 1, 3]], response=response, black=0.1)
    assert values[0] == pytest.approx([0.1, 0.1 + 0.9 * grey, 1, 1], abs=1e-3)


def test_glare_moves_light_into_a_dark_area_and_makes_none():
    light = np.full((320, 320), 0.5)
    light[152:168, 152:168] = 0
    seen = take(light, glow=0.2)
    assert seen[160, 160] > 0.03
    assert seen.mean() == pytest.approx(light.mean(), rel=1e-3)


def test_photon_noise_grows_with_the_root_of_the_light():
    dim, bright = (take(np.full((99, 99), level), photon_noise=0.05).std() for level in (0.1, 0.4))
    assert bright / dim == pytest.approx(2, rel=0.05)


def test_jpeg_changes_fine_detail_and_keeps_the_level():
    light = np.random.default_rng(0).uniform(0.3, 0.5, (32, 32))
    plain, saved = take(light, bits=8), take(light, bits=8, jpeg=30)
    assert np.abs(saved - plain).mean() > 0.01
    assert saved.mean() == pytest.approx(plain.mean(), abs=0.01)


@pytest.mark.parametrize("shape", [(9, 5), (64, 32)])
def test_every_camera_takes_a_single_cell(shape):
    random, cell = np.random.default_rng(0), np.full(shape, 0.5, np.float32)
    for _ in range(30):
        camera = random_camera(random)
        pixels = camera.record(camera.focus(cell), random)
        assert pixels.shape == shape
        assert 0 < pixels.mean() < 2**camera.bits
        poor = rephotograph(cell, random)
        assert (poor.shape, poor.dtype) == (shape, np.float32)
        assert 0.25 < poor.mean() < 0.6
