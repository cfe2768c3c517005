"""``open_only``: keeping a run to data and weights whose terms allow commercial use."""

from elnet.errors import InputError
from elnet.models.settings import ModelSettings

OPEN_DATA = ("simulated", "open_photos")
# The values that bring in no weights but those of Google's Lite0, under the Apache License 2.0.
OPEN_MODEL = {
    "kind": ("unet",),
    "init": (None, "open"),
    "network": (None,),
    "encoder": ("small", "lite0"),
    "weights": ("imagenet", "none"),
}
WAY_OUT = "or set open_only=false for a model that is not open"


def require_open_data(key: str, kind: str) -> None:
    """Refuse the dataset of the setting ``key``, unless it is known to be open."""
    if kind not in OPEN_DATA:
        raise InputError(
            f"{key}: {kind} is not known to allow commercial use; "
            f"use {' or '.join(OPEN_DATA)}, {WAY_OUT}"
        )


def require_open_model(model: ModelSettings) -> None:
    """Refuse a model that may start from weights of unknown terms."""
    for key, allowed in OPEN_MODEL.items():
        if (value := getattr(model, key)) not in allowed:
            raise InputError(
                f"model.{key}={value}: not known to allow commercial use; leave it out, {WAY_OUT}"
            )
