"""Frames with the current on and off, made from a synthetic scene."""

from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile

import elnet
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

GLOW = 400


@pytest.fixture(scope="module")
def light():
    shot = Shot(width=600, fill=0.65, noise=0, ambient=0, exposure=0.6, bits=16)
    return Recipe(Design(rows=4, cols=9, block=1), shot).compose().pixels / (0.6 * 65535)


def take(light, states, ambient, shake):
    """Return 12-bit frames of a sensor with hot pixels. The camera moves after the first."""
    random = np.random.default_rng(0)
    ground = cv2.GaussianBlur(random.standard_normal(light.shape), (0, 0), 3)
    surroundings = ambient * (1 + 0.2 * ground / ground.std()) * (1 - 0.7 * light.clip(max=1))
    sensor = 100 + 300 * (random.random(light.shape) < 0.002)
    frames = []
    for index, is_on in enumerate(states):
        move = cv2.getRotationMatrix2D((300, 200), shake * random.normal(0, 0.1) * bool(index), 1)
        move[:, 2] += shake * random.normal(0, 1, 2) * bool(index)
        scene = surroundings + GLOW * light * is_on
        seen = cv2.warpAffine(scene, move, light.shape[::-1], None, cv2.INTER_CUBIC, 1)
        frames.append((seen + sensor + random.normal(0, 20, light.shape)).round().astype(np.uint16))
    return frames


def error(pixels, light):
    """The root mean square error on the cells, in the frames' own levels."""
    fitted = np.polyfit(light.ravel(), pixels.ravel().astype(float), 1)
    return GLOW * (pixels / fitted[0] - light)[light > 0.3].std(), fitted[1] / fitted[0]


@pytest.mark.parametrize("shake", [0, 5], ids=["on a tripod", "by hand"])
@pytest.mark.parametrize("ambient", [0, 200, 2000], ids=["at night", "at dusk", "by day"])
def test_frames_are_aligned_averaged_and_freed_of_their_background(light, ambient, shake):
    tifffile.imwrite("frames.tif", np.stack(take(light, [1, 0] * 5, ambient, shake)))
    made = elnet.combine_frames(["frames.tif"], sensor=elnet.Sensor(sequence="on,off"))
    spread, background = error(made.pixels, light)
    assert (made.on, made.off, bool(made.moved)) == (5, 5, bool(shake))
    assert spread < 17  # One pair of frames has 28, and five that lie exactly alike have 12.6.
    assert abs(background) < 0.03


def test_files_give_what_pages_do_and_a_batch_takes_the_pages(cli, light):
    frames = take(light, [1, 0, 1, 0], 2000, 0)
    Path("frames").mkdir()
    for index, frame in enumerate(frames):
        cv2.imwrite(f"frames/{'off' if index % 2 else 'on'}{index}.png", frame)
    tifffile.imwrite("pages.tif", np.stack(frames), photometric="minisblack")
    assert (
        "2 frame(s) on and 2 off"
        in cli("combine", "frames", "--off", "frames/off*", "-o", "a.tif").out
    )
    cli("combine", "pages.tif", "--sequence", "On; OFF", "-o", "b.png")
    np.testing.assert_array_equal(elnet.read_image("a.tif"), elnet.read_image("b.png"))
    assert cli("cells", "pages.tif", "--sequence", "on,off", "-o", "out").status == 0
    assert pd.read_csv("out/modules.csv")[["rows", "cols"]].to_numpy().tolist() == [[4, 9]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["on.png", "off.png"], ["off.png", "does not show"]),
        (["off.png", "--off", "on.png"], ["off.png", "no brighter"]),
        (["on.png", "small.png"], ["small.png", "size"]),
        (["on.png", "--sequence", "on,off"], ["on.png", "1 frame"]),
        (["on.png", "--sequence", "1,0"], ["--sequence"]),
        (["on.png", "-o", "off.png"], ["off.png", "--overwrite"]),
        (["on.png", "-o", "a.jpg"], ["a.jpg", ".tif"]),
    ],
)
def test_frames_that_do_not_belong_together_are_refused(cli, light, arguments, words):
    on, off = take(light, [1, 0], 0, 0)
    for name, frame in {"on": on, "off": off, "small": on[1:]}.items():
        cv2.imwrite(f"{name}.png", frame)
    assert cli("combine", "-o", "photo.tif", *arguments).refused(*words)
    assert not Path("photo.tif").exists()
