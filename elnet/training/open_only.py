"""``open_only``: keeping a run to data and weights whose terms allow commercial use."""

from collections.abc import Mapping

from elnet.data.sources.base import DataSource
from elnet.errors import InputError
from elnet.models.settings import ModelSettings

OPEN_DATA = ("simulated", "open_photos")
# The values that bring in nothing but Google's Lite0, which is under the Apache License 2.0.
OPEN_MODEL = {
    "kind": ("unet",),
    "init": (None, "open"),
    "network": (None,),
    "encoder": ("lite0",),
    "weights": ("imagenet", "none"),
}
WAY_OUT = "or set open_only=false for a model that is not open"


def refuse_what_is_not_open(sources: Mapping[str, DataSource], model: ModelSettings) -> None:
    """Refuse all that is not known to be open. ``sources`` are listed under their settings."""
    for key, source in sources.items():
        if source.kind not in OPEN_DATA:
            raise InputError(
                f"{key}: {source.kind} is not known to allow commercial use; "
                f"use {' or '.join(OPEN_DATA)}, {WAY_OUT}"
            )
    for key, allowed in OPEN_MODEL.items():
        if (value := getattr(model, key)) not in allowed:
            raise InputError(
                f"model.{key}={value}: not known to allow commercial use; leave it out, {WAY_OUT}"
            )
