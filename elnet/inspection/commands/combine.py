"""``elnet combine``: frames with the current on and off, to one photo."""

import logging
from collections.abc import Sequence
from pathlib import Path

from elnet.errors import InputError
from elnet.geometry.camera.frame_averaging import Combined, by_current, combine, frames_in
from elnet.geometry.camera.photo_quality import is_overexposed
from elnet.geometry.camera.sensor import Sensor
from elnet.io.files import refuse_existing
from elnet.io.images.pixels import write_image
from elnet.io.paths import Place, collect_images

log = logging.getLogger(__name__)


def combine_frames(
    frames: Sequence[Place],
    output: Place | None = None,
    *,
    off: Sequence[Place] = (),
    sensor: Sensor | None = None,
    overwrite: bool = False,
) -> Combined:
    """Average frames of one scene and subtract its background, aligning them if the camera moved.

    Args:
        frames: files, folders or globs. Each page of a TIFF is a frame.
        output: a TIFF or PNG file to write the result to.
        off: frames with the current off.
        sensor: a dark frame and a flat field; and a sequence, if some of ``frames`` are off too.
        overwrite: replace ``output``.
    """
    sensor = sensor or Sensor()
    sensor.check()
    path = None if output is None else Path(output)
    if path:
        if path.suffix.lower() not in (".tif", ".tiff", ".png"):
            raise InputError(f"{path}: would lose the depth that averaging gains; name a .tif file")
        refuse_existing(path, overwrite)
    unlit = collect_images(off) if off else []
    # A folder of frames may hold the unlit ones too, and an earlier result.
    others = {one.resolve() for one in (*unlit, path) if one}
    lit = [one for one in collect_images(frames) if one.resolve() not in others]
    if not lit:
        raise InputError(f"{frames[0]}: is also the output or an --off frame; give lit frames")
    on, more_off = by_current(frames_in(lit), sensor.sequence or "on")
    combined = combine(on, [*more_off, *frames_in(unlit)], sensor.correct)
    if is_overexposed(combined.first):
        log.warning("%s: is overexposed, which combining cannot undo; shorten the exposure", on[0])
    if path:
        if combined.pixels.dtype.kind == "f" and path.suffix.lower() == ".png":
            raise InputError(f"{path}: cannot hold the frames' float values; name a .tif file")
        write_image(path, combined.pixels)
    return combined
