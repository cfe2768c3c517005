"""EL images made fit to look at."""

import base64

import cv2
import numpy as np

# A few hot pixels should not set the brightness.
WHITE_PERCENTILE = 99.8
JPEG_QUALITY = 85


def displayable(image: np.ndarray, longest_side: int) -> np.ndarray:
    """Shrink an image of any depth to fit, and brighten it to fill 8 bits. Black stays black."""
    scale = longest_side / max(image.shape)
    if scale < 1:
        size = [max(1, round(side * scale)) for side in image.shape[::-1]]
        image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    step = 1 + max(image.shape) // 400
    white = float(np.percentile(image[::step, ::step], WHITE_PERCENTILE)) or 1.0
    return cv2.convertScaleAbs(image, alpha=255 / white)


def jpeg(picture: np.ndarray) -> bytes:
    """Encode an 8-bit grey or BGR picture."""
    return cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()


def data_uri(content: bytes, media_type: str) -> str:
    """Embed a file in a page."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
