"""Which models an inspection runs: those that were asked for, or the folder's own."""

import logging
from contextlib import nullcontext, suppress
from pathlib import Path

from elnet.inspection.store.folder import Manifest
from elnet.io.files import DamagedError
from elnet.io.paths import Place
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import BUNDLED, NAMED, OPEN, model_path, name_of

log = logging.getLogger(__name__)


def default_model(folder: Path, overwrite: bool) -> Path:
    """Return the bundled model, unless ``folder`` was begun with another installed one.

    Starting again takes today's default, but never in place of the model that allows paid work.
    """
    name = None
    with suppress(DamagedError) if overwrite else nullcontext():
        name = name_of(Manifest.read(folder).options.get("model"))
    if name is None or NAMED[name] == BUNDLED or (overwrite and NAMED[name] != OPEN):
        return BUNDLED
    log.info("%s was begun with --model %s, and keeps it", folder, name)
    return NAMED[name]


def model_paths(
    model: Place | None, region_model: Place | None, folder: Path, overwrite: bool
) -> tuple[Path, Path | None]:
    """Check both models. A region model given as the only one goes with the default one."""
    cells = default_model(folder, overwrite) if model is None else model_path(model).absolute()
    regions = None if region_model is None else Path(region_model).absolute()
    if regions is None and shared_model(cells).description.proposals:
        cells, regions = default_model(folder, overwrite), cells
    shared_model(cells).require(regions=False)
    shared_model(cells).require_verdicts()
    if regions is not None:
        shared_model(regions).require(regions=True)
        shared_model(regions).warn()
    return cells, regions
