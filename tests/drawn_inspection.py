"""A small synthetic photo, and a stroke on it, for the tests of reviewing."""

from functools import cache

import cv2

from elnet.simulation.camera.shot import Shot
from elnet.simulation.modules.panel import Design
from elnet.simulation.scenes.single_modules import Recipe

# Along the middle 60 % of the first cell's diagonal.
CRACK = {"kind": "crack", "points": [(5, 20 / 3), (20, 80 / 3)], "width": 0.3}


@cache
def photo_bytes():
    """A sound module of 3 by 4 cells."""
    photo = Recipe(Design(3, 4, block=1255), Shot(width=700, blur=0.5)).compose()
    return cv2.imencode(".png", photo.pixels)[1].tobytes()
