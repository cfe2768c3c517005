import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet.data.region_samples import label_by_overlap
from elnet.features.busbars import find_busbars, remove_busbars
from elnet.features.proposals import Proposals
from elnet.features.region_features import FEATURES, describe_regions
from elnet.io.annotations.marks import Fault
from elnet.io.images.pixels import read_image


def described(labels, image=None):
    image = np.ones(labels.shape) if image is None else image
    return [dict(zip(FEATURES, row, strict=True)) for row in describe_regions(image, labels)]


def assert_close(found, tolerance, **expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=tolerance)


def test_a_disc():
    y, x = np.mgrid[-50:51, -50:51]
    (disc,) = described((np.hypot(x, y) <= 40).astype(int))
    assert len(disc) == 25
    assert_close(disc, 0.02, area=np.pi * 1600, perimeter=np.pi * 80, major_axis=80, minor_axis=80)
    assert_close(disc, 0.04, circularity=1, compactness=4 * np.pi, rectangularity=np.pi / 4)
    assert_close(disc, 0.03, jaccard=1, concentricity_max=40, concentricity_min=40)
    assert disc["eccentricity"] < 0.01


def test_a_bar_with_a_ramp_of_grey_levels():
    labels = np.pad(np.ones((10, 100), dtype=int), 5)
    (bar,) = described(labels, np.pad(np.tile(np.linspace(0, 1, 100), (10, 1)), 5))
    assert_close(bar, 0.01, area=1000, perimeter=220, rectangularity=1, elongatedness=10)
    assert_close(bar, 0.01, major_axis=400 / 12**0.5, minor_axis=40 / 12**0.5, eccentricity=0.995)
    assert_close(bar, 0.02, mean=0.5, median=0.5, range=1, std=12**-0.5, p10=0.1, p90=0.9)
    assert_close(bar, 0.02, kurtosis=1.8, boundary_mean=0.5, centroid_distance=100 / 6)
    assert bar["skewness"] == pytest.approx(0, abs=1e-4)


def test_neighbours_mode_and_boundary():
    labels, image = np.zeros((20, 90), dtype=int), np.full((20, 90), 0.2)
    labels[:10, :10], labels[:10, 15:25], labels[:10, 70:80] = 1, 2, 3
    image[1:9, 1:9] = 0.7
    regions = described(labels, image)
    assert [region["neighbours"] for region in regions] == [1, 1, 0]
    assert_close(regions[0], 1e-4, mode=0.7, boundary_mean=0.2, boundary_std=0)


@given(st.integers(2, 12), st.booleans())
def test_busbars_are_found_and_painted_out(count, horizontal):
    centres = (np.arange(count) + 0.5) / count
    cell = np.random.default_rng(count).normal(0.6, 0.01, (300, 300)).astype(np.float32)
    for row in (300 * centres).astype(int):
        cell[row - 1 : row + 2] *= 0.4
    cell = cell if horizontal else cell.T
    busbars = find_busbars(cell)
    assert busbars.horizontal == horizontal
    assert busbars.centres == pytest.approx(centres, abs=0.005)
    assert remove_busbars(cell, busbars).min() > 0.5


@pytest.mark.parametrize("method", ["hough", "percentile", "ridge"])
def test_each_method_covers_a_crack_at_any_exposure(elpv, method):
    cell = read_image(elpv.rows["path"][1255])
    crack = cv2.line(np.zeros(cell.shape, np.uint8), (60, 100), (150, 200), 1, 3) > 0
    cell[crack] *= 0.4
    for exposure in (1, 0.02):
        assert (Proposals(method=method).find(cell * exposure).labels[crack] > 0).mean() > 0.7
    assert len(Proposals(method=method).find(np.ones((40, 90)))) == 0


def test_a_region_takes_the_class_that_it_overlaps_most():
    labels, position = np.repeat([[1, 2, 3]], 20, axis=1), np.arange(60)[None]
    faults = [Fault("a", position < 25), Fault("b", (position >= 25) & (position < 41))]
    assert label_by_overlap(labels, 3, faults, 0.1) == ["a", "b", "No failure"]
