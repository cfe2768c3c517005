import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image

import elnet
from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

SUBSTRING = frozenset((2 + row, col) for row, col in np.ndindex(2, 8))


@pytest.fixture(scope="session")
def _site(tmp_path_factory):
    """Synthetic photos of a module as it was, later and upside down, with a dead substring."""
    folder = tmp_path_factory.mktemp("site")

    def photo(rows=4, **design):
        design = Design(rows, 8, block=1255, **design)
        return Recipe(design, Shot(width=900, blur=0.5)).compose()

    new = photo()
    later = cv2.fillConvexPoly(new.pixels.copy(), new.corners[1, 1].round().astype(np.int32), 8)
    for name, pixels, day in (
        ("before", new.pixels, 9),
        ("after", np.rot90(later, 2), 21),
    ):
        exif = Image.Exif()
        exif[ExifTags.Base.Make], exif[ExifTags.Base.Model] = "Acme Ltd", "Acme EL-1"
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = (
            f"2026:03:{day:02} 22:10:00"
        )
        Image.fromarray(pixels).save(folder / f"{name}.jpg", exif=exif, quality=95)
    cv2.imwrite(str(folder / "bypassed.png"), photo(6, dead=SUBSTRING).pixels)
    cv2.imwrite(str(folder / "white.png"), cv2.convertScaleAbs(new.pixels, alpha=4))
    (folder / "broken.jpg").touch()
    elnet.inspect([folder], folder / "out", model="elpv", threshold=0.99, workers=1)
    return folder / "out"


@pytest.fixture
def out(_site):
    return Path(shutil.copytree(_site, "out"))
