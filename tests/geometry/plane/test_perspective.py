import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from elnet import Lens
from elnet.geometry.plane.lit_area import hull_corners
from elnet.geometry.plane.perspective import Plane, Reduced, pixel_maps

lenses = st.builds(
    Lens, st.floats(-0.1, 0.3), st.floats(0, 0.05), st.floats(-0.1, 0.1), st.floats(-0.1, 0.1)
)
tilts = st.floats(-0.3, 0.3)


@given(lenses, tilts, tilts)
def test_photo_to_plane_and_back(lens, tilt_x, tilt_y):
    plane = Plane((600, 900), lens, np.array([[1, 0.2, 0], [-0.2, 1, 0], [tilt_x, tilt_y, 1]]))
    points = np.random.default_rng(0).uniform((0, 0), (900, 600), (50, 2))
    np.testing.assert_allclose(plane.to_photo(plane.to_plane(points)), points, atol=0.01)


@given(lenses, tilts)
def test_a_mesh_maps_every_pixel_as_the_plane_does(lens, tilt):
    plane = Plane((2000, 3000), lens, np.array([[1, 0, 0], [0, 1, 0], [tilt, 0, 1]]))
    centres = np.meshgrid((np.arange(60) - 29.5) / 50, (np.arange(40) - 19.5) / 50)
    found = np.dstack(pixel_maps(plane.mesh((-0.6, 0.6), (-0.4, 0.4)), 60, 40))
    np.testing.assert_allclose(found, plane.to_photo(np.dstack(centres)), atol=0.1)


@given(st.integers(20, 400), st.integers(0, 50))
def test_a_reduced_copy_knows_where_it_came_from(longest, left):
    ramp = np.tile(np.arange(400, dtype=np.float32), (300, 1))
    reduced = Reduced.of(ramp, longest, np.array([(left, 10), (390, 280)]))
    assert abs(reduced.image[1, 3] - reduced.to_photo(np.array([3, 1]))[0]) < 0.01


def test_chamfers_do_not_move_the_outlines_corners():
    octagon = [(9, 0), (191, 0), (200, 9), (200, 91), (191, 100), (9, 100), (0, 91), (0, 9)]
    expected = [(0, 0), (200, 0), (200, 100), (0, 100)]
    np.testing.assert_allclose(hull_corners(np.array(octagon, dtype=float)), expected, atol=0.01)
