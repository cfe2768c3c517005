import cv2
import numpy as np
import pytest

from elnet import find_module, find_modules
from elnet.io.images.pixels import read_pixels


def test_every_real_photo_gives_its_grid(real_data):
    photos = [*(real_data / "photos").iterdir(), *(real_data / "load-series/images").iterdir()]
    assert len(photos) == 68
    for photo in photos:
        (module,) = find_modules(photo)
        expected = (2, 2) if photo.name.startswith("MMEL") else (6, 10)
        assert (module.rows, module.cols, module.message) == (*expected, ""), photo


@pytest.mark.parametrize("name", ["A7 TC600 final.jpg", "MMEL2.JPG", "dslr_cracked.jpg"])
def test_turning_cropping_and_dimming_move_no_corner(real_data, name):
    pixels = read_pixels(real_data / "photos" / name)
    original = find_module(pixels)
    corners, pitch = original.corners, original.grid.cell_size[0]

    def error(changed, expected):
        return np.median(np.linalg.norm(find_module(changed).corners - expected, axis=-1)) / pitch

    turn = cv2.getRotationMatrix2D((0, 0), 20, 0.6)
    turn[:, 2] = 100, 0.25 * pixels.shape[1]
    turned = cv2.warpAffine(pixels, turn, (pixels.shape[1],) * 2)
    assert error(turned, corners @ turn[:, :2].T + turn[:, 2]) < 0.01
    (left, top), (right, bottom) = np.percentile(corners.reshape(-1, 2), [0, 100], axis=0).astype(
        int
    )
    assert error(pixels[top:bottom, left:right], corners - (left, top)) < 0.015
    assert error(np.random.default_rng(0).poisson(pixels / 12).astype(np.uint8), corners) < 0.01
    assert find_module(np.rot90(pixels)).corners.shape[:2] == (original.cols, original.rows)


def test_false_colour_cells_are_single_cells(real_data):
    for photo in (real_data / "false-colour-cells").glob("*.png"):
        module = find_module(photo)
        assert module.cells.shape[:2] == (1, 1), photo
        assert module.cells.mean() == pytest.approx(module.photo.mean(), rel=0.02), photo


def test_two_views_in_one_picture_are_two_modules(real_data):
    left, right = find_modules(real_data / "field/two_modules.tif")
    assert [(one.rows, one.cols, one.message) for one in (left, right)] == [(10, 6, "")] * 2
    assert left.corners[..., 0].max() < right.corners[..., 0].min()


@pytest.mark.parametrize("number", [0, 482, 511, 563], ids="image_{}".format)
def test_cropped_and_shattered_modules_get_their_grid(real_data, number):
    (module,) = find_modules(real_data / f"cropped-modules/image_{number}.jpg")
    assert (module.rows, module.cols, module.message) == (10, 6, "")
    evenly = np.stack(np.meshgrid(np.arange(75, 900, 150), np.arange(75, 1500, 150)), axis=-1)
    assert np.abs(module.corners.mean(axis=2) - evenly).max() < 0.25 * 150


@pytest.mark.parametrize("number", [622, 626, 632], ids="image_{}".format)
def test_washed_out_modules_keep_their_grid_and_are_not_fit_to_judge(real_data, number):
    (module,) = find_modules(real_data / f"cropped-modules/image_{number}.jpg")
    assert (module.rows, module.cols, module.is_certain) == (10, 6, False)
    assert "nearly blank" in module.message


@pytest.mark.parametrize("name", ["patchy_1", "patchy_2", "sound_1", "sound_2"])
def test_coupons_are_two_half_cells(real_data, name):
    (module,) = find_modules(real_data / f"coupons/{name}.tif")
    assert (module.rows, module.cols, module.message) == (1, 2, "")
