import struct
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from PIL import Image, ImageOps

from elnet import InputError, read_image
from elnet.io.images.pixels import write_image, write_indexed


@pytest.fixture
def cell(elpv):
    return cv2.imread(str(elpv.rows["path"][0]), cv2.IMREAD_GRAYSCALE)[:200]


def scaled(cell, white):
    return np.rint(cell / 255 * white).astype(np.uint16)


def colour(cell):
    return np.dstack([cell] * 3)


def tiff(path, *samples, **tags):
    tifffile.imwrite(path, np.dstack(samples).squeeze(), **tags)


WRITERS = {
    "grey.png": lambda path, cell: Image.fromarray(cell).save(path),
    "żółć 单元.PNG": lambda path, cell: Image.fromarray(cell).save(path),
    "rgb.bmp": lambda path, cell: Image.fromarray(colour(cell)).save(path),
    "rgba.png": lambda path, cell: Image.fromarray(cell).convert("RGBA").save(path),
    "grey_alpha.png": lambda path, cell: Image.fromarray(cell).convert("LA").save(path),
    "palette.png": lambda path, cell: Image.fromarray(cell).convert("P").save(path),
    "palette.tif": lambda path, cell: Image.fromarray(cell).convert("P").save(path),
    "really_png.jpg": lambda path, cell: Image.fromarray(cell).save(path, "PNG"),
    "photo.JPEG": lambda path, cell: Image.fromarray(colour(cell)).save(path, quality=100),
    "cell.webp": lambda path, cell: Image.fromarray(cell).save(path, lossless=True),
    "cmyk.tif": lambda path, cell: Image.fromarray(cell).convert("CMYK").save(path),
    "inks.tif": lambda path, cell: tiff(path, 255 - colour(cell), 0 * cell, photometric=5),
    "ycbcr.tif": lambda path, cell: Image.fromarray(cell).convert("YCbCr").save(path),
    "ycbcr_JPEG.tif": lambda path, cell: tiff(
        path, colour(cell), compression="jpeg", compressionargs={"level": 100}
    ),
    "white_12.tif": lambda path, cell: tiff(path, 4095 - scaled(cell, 4095), photometric=0),
    "white_packed.tif": lambda path, cell: tiff(
        path, 4095 - scaled(cell, 4095), photometric=0, bitspersample=12
    ),
    "white_float.tif": lambda path, cell: tiff(path, np.float32(1 - cell / 255), photometric=0),
    "white_alpha.tif": lambda path, cell: tiff(
        path, 255 - cell, 0 * cell + 255, photometric=0, extrasamples=[2]
    ),
    "palette_8.tif": lambda path, cell: tiff(
        path, 255 - cell, photometric=3, colormap=np.uint16([range(255, -1, -1)] * 3)
    ),
    "spare.tif": lambda path, cell: tiff(path, cell, cell[::-1], photometric=1, extrasamples=[0]),
    "rgb_spare.tif": lambda path, cell: tiff(
        path, colour(cell), cell[::-1], photometric=2, extrasamples=[0]
    ),
    "16.png": lambda path, cell: cv2.imwrite(path, scaled(cell, 65535)),
    "16_rgb.png": lambda path, cell: cv2.imwrite(path, colour(scaled(cell, 4095))),
    "12_in_16.tif": lambda path, cell: tifffile.imwrite(path, scaled(cell, 4095)),
    "lzw.TIFF": lambda path, cell: tifffile.imwrite(path, scaled(cell, 65535), compression="lzw"),
    "big_endian.tif": lambda path, cell: tifffile.imwrite(path, scaled(cell, 16383), byteorder=">"),
    "float.tif": lambda path, cell: tifffile.imwrite(path, cell / 255),
    "float_counts.tif": lambda path, cell: tifffile.imwrite(path, cell.astype(np.float32)),
    "inverted.tif": lambda path, cell: tifffile.imwrite(path, ~cell, photometric="miniswhite"),
    "planar.tif": lambda path, cell: tifffile.imwrite(
        path, np.stack([cell] * 3), photometric="rgb", planarconfig="separate"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_grey_levels(name, cell, tmp_path):
    cell[0, 0] = 255
    WRITERS[name](str(tmp_path / name), cell)
    image = read_image(tmp_path / name)
    assert image.dtype == np.float32
    np.testing.assert_allclose(image, cell / 255, atol=0.01 if "JPEG" in name else 0.001)


@given(st.sampled_from([10, 12, 14, 16]), st.sampled_from(["a.png", "a.tif"]), st.integers(0, 99))
def test_deep_images_keep_every_level(bits, name, seed):
    levels = np.random.default_rng(seed).integers(2**bits, size=(9, 13), dtype=np.uint16)
    cv2.imwrite(name, levels)
    assert np.array_equal(np.rint(read_image(name) * (2**bits - 1)), levels)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_images_are_turned_as_a_viewer_shows_them(cell, orientation, suffix):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(cell).save(f"turned.{suffix}", exif=exif, compression="tiff_lzw")
    with Image.open(f"turned.{suffix}") as image:
        expected = np.asarray(ImageOps.exif_transpose(image)) / 255
    np.testing.assert_allclose(read_image(f"turned.{suffix}"), expected, atol=1e-6)


@given(st.sampled_from([np.uint8, np.uint16]), st.integers(1, 40), st.integers(1, 40))
def test_written_pngs_are_read_back_by_another_library(depth, height, width):
    pixels = np.random.default_rng(width).integers(np.iinfo(depth).max, size=(height, width))
    write_image(Path("grey.png"), pixels.astype(depth))
    assert np.array_equal(cv2.imread("grey.png", cv2.IMREAD_UNCHANGED), pixels)
    write_indexed(Path("mask.png"), (pixels % 2).astype(np.uint8), ["#000000", "#d55e00"])
    with Image.open("mask.png") as mask:
        assert np.array_equal(mask, pixels % 2)
        assert mask.getpalette() == [0, 0, 0, 0xD5, 0x5E, 0]


def test_nan_and_negative_values_are_black():
    tifffile.imwrite("a.tif", np.array([[np.nan, -3], [0.5, 1]], dtype=np.float32))
    assert read_image("a.tif").tolist() == [[0, 0], [0.5, 1]]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "bmp"])
@pytest.mark.parametrize("kept", [0, 0.001, 0.6])
def test_a_truncated_file_is_named_and_nothing_else_is_printed(cell, suffix, kept, tmp_path, capfd):
    path = tmp_path / f"cut.{suffix}"
    Image.fromarray(cell).save(path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"cut\.{suffix}: damaged"):
        read_image(path)
    assert capfd.readouterr().err == ""


def test_a_huge_image_is_refused_from_its_header(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 12000, 12000, 8, 0, 0, 0, 0)
    chunk = struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header))
    (tmp_path / "huge.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunk)
    with pytest.raises(InputError, match="120 megapixels"):
        read_image("huge.png")


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize("name", ["viridis", "inferno", "jet", "turbo"])
def test_false_colour_is_mapped_back(cell, name, suffix):
    cell = cv2.normalize(cell, None, 0, 255, cv2.NORM_MINMAX)
    Image.fromarray(colormaps[name](cell, bytes=True)[..., :3]).save(f"a.{suffix}", quality=95)
    assert np.abs(read_image(f"a.{suffix}") - cell / 255).mean() < 0.01


def test_a_magenta_tint_is_not_false_colour(cell):
    Image.fromarray((cell[..., None] * [1, 0.4, 0.8]).astype(np.uint8)).save("a.png")
    np.testing.assert_allclose(read_image("a.png"), 0.625 * cell / 255, atol=0.01)


def test_camera_raw_is_linear(cell):
    dng_tags = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50717, "H", 1, 4095)]
    dng_tags += [(50706, "B", 4, (1, 4, 0, 0)), (271, "s", 0, "Test"), (272, "s", 0, "Camera")]
    tifffile.imwrite("a.DNG", scaled(cell, 4095), photometric="cfa", extratags=dng_tags)
    image = read_image("a.DNG")
    assert np.abs(image / image.mean() - cell / cell.mean()).mean() < 0.01


def test_a_thumbnail_is_passed_over_and_further_pages_are_mentioned(cell, caplog):
    with tifffile.TiffWriter("a.tif") as file:
        file.write(cell[::8, ::8], subfiletype=1)
        file.write(cell)
    assert read_image("a.tif").shape == cell.shape
    assert not caplog.text
    tifffile.imwrite("b.tif", np.stack([cell, cell]), imagej=True)
    assert read_image("b.tif").shape == cell.shape
    assert "b.tif: the file has 2 pages, and only the first was read" in caplog.text


def test_running_out_of_memory_is_not_blamed_on_the_file(cell, monkeypatch):
    Image.fromarray(cell).save("a.png")
    monkeypatch.setattr(Image, "open", lambda *_, **__: np.empty(2**60, dtype=np.uint8))
    with pytest.raises(InputError, match=r"a\.png: ran out of memory"):
        read_image("a.png")
