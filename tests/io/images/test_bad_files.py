"""Files that are damaged inside, or are no photos of the user's."""

import io
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from elnet import InputError
from elnet.io.images.pixels import read_pixels
from elnet.io.paths import collect_images

JPEGS = {
    "baseline": {},
    "optimised": {"optimize": True},
    "progressive": {"progressive": True},
    "restarts": {"restart_marker_rows": 1},
}
FORMATS = {
    **JPEGS,
    "png": {"format": "PNG"},
    "deflate": {"format": "TIFF", "compression": "tiff_adobe_deflate"},
    "lzw": {"format": "TIFF", "compression": "tiff_lzw"},
    "jpeg in tiff": {"format": "TIFF", "compression": "jpeg"},
}
QUIRKS = {
    "zeros before the end": lambda file: file[:-2] + bytes(3000) + file[-2:],
    "bytes before the end": lambda file: file[:-2] + bytes(range(1, 40)) + file[-2:],
    "a trailer": lambda file: file + b"trailer" + bytes(500),
    "bytes in the header": lambda file: file[:20] + b"abc" + file[20:],
    "an unknown version": lambda file: file[:11] + b"\x07" + file[12:],
}


def encoded(format="JPEG", **options):
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(120, 30, (320, 480)), (0, 0), 1.5)
    file = io.BytesIO()
    Image.fromarray(grain.astype(np.uint8)).convert("RGB").save(file, format, **options)
    return file.getvalue()


def read(content):
    Path("photo.jpg").write_bytes(content)
    return read_pixels(Path("photo.jpg"))


def overwritten(content, share, new):
    start = int(share * len(content))
    return content[:start] + new + content[start + len(new) :]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("new", [bytes(512), np.random.default_rng(1).bytes(512)], ids=["0", "?"])
def test_damage_inside_a_file_is_named(name, new, capfd):
    content = encoded(**FORMATS[name])
    assert read(content).shape == (320, 480)
    for share in (0.2, 0.5, 0.8):
        with pytest.raises(InputError, match=r"photo\.jpg: damaged.*replace"):
            read(overwritten(content, share, new))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", JPEGS)
@pytest.mark.parametrize("quirk", QUIRKS.values(), ids=QUIRKS)
def test_a_harmless_quirk_changes_no_pixel_and_hides_no_damage(name, quirk):
    content = encoded(**JPEGS[name])
    np.testing.assert_array_equal(read(quirk(content)), read(content))
    with pytest.raises(InputError, match="damaged"):
        read(quirk(overwritten(content, 0.4, bytes(512))))


@pytest.mark.parametrize("options", JPEGS.values(), ids=JPEGS)
def test_the_zeros_that_stand_for_a_black_background_are_no_damage(options):
    pixels = np.zeros((800, 800), np.uint8)
    pixels[400:480, 80:720] = 200
    Image.fromarray(pixels).save("black.jpg", **options)
    np.testing.assert_allclose(read_pixels(Path("black.jpg")), pixels, atol=1)


def test_a_tear_that_the_decoder_does_not_notice_is_damage():
    pixels = read(encoded())
    pixels[160:, 200:] += 30
    pixels[168:, :200] += 30
    with pytest.raises(InputError, match="corrupt"):
        read(cv2.imencode(".jpg", pixels)[1].tobytes())


@pytest.mark.parametrize(
    "folder",
    [
        *("@eaDir/a.jpg", "#recycle", "#snapshot/GMT+1", ".@__thumb", "@Recycle", "@__thumb"),
        *("@Recently-Snapshot", "$RECYCLE.BIN/S-1-5", "$Recycle.Bin", ".Trashes", "__MACOSX"),
    ],
)
def test_thumbnails_and_deleted_files_are_no_photos(folder):
    photos = [Path("site/#2/b.jpg"), Path("site/a.jpg"), Path("site/recycled/c.jpg")]
    litter = Path("site", folder, "d.jpg")
    for path in (*photos, litter):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    for place in ("site", "site/*", "site/**/*.jpg"):
        assert sorted(collect_images([place])) == photos
    assert collect_images([litter.parent]) == [litter]
