"""The network of an 8-bit map model, with no resizing or judging around it."""

import base64
from pathlib import Path

import numpy as np

from elnet.runtime.sessions import open_session

# The tensors that it takes and gives: pictures at the model's scale, and their maps.
CORE = ("squares", "square_maps")
# A core that takes pictures of any height takes a multiple of this.
HEIGHT_STEP = 32


class Core:
    """Runs the graph that a model's metadata holds, in base 64."""

    def __init__(self, stored: str, path: Path) -> None:
        self._session = open_session(base64.b64decode(stored), path)
        self._takes_any_height = isinstance(self._session.get_inputs()[0].shape[2], str)

    def maps(self, image: np.ndarray) -> np.ndarray:
        """Map a cell. A half cell takes half the time, unless the graph takes only squares."""
        height, width = image.shape
        if not self._takes_any_height:
            return self._mirrored_to(image, max(height, width), max(height, width))
        if height > width:
            return self.maps(image.T).swapaxes(1, 2)
        return self._mirrored_to(image, -(-height // HEIGHT_STEP) * HEIGHT_STEP, width)

    def _mirrored_to(self, image: np.ndarray, down: int, across: int) -> np.ndarray:
        height, width = image.shape
        if (height, width) != (down, across):
            image = np.pad(image, [(0, down - height), (0, across - width)], "symmetric")
        inputs = {CORE[0]: np.ascontiguousarray(image)[None, None]}
        return self._session.run(None, inputs)[0][0, :, :height, :width]
