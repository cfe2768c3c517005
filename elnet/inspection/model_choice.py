"""Which models an inspection runs: those that were asked for, or the folder's own."""

import logging
from pathlib import Path

from elnet.inspection.store.folder import Manifest
from elnet.io.paths import Place
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import BUNDLED, NAMED, model_path

log = logging.getLogger(__name__)


def default_model(folder: Path, overwrite: bool) -> Path:
    """Return the bundled model, unless ``folder`` was begun with another installed one."""
    begun_with = None if overwrite else Manifest.read(folder).options.get("model")
    if begun_with is None or begun_with == shared_model(BUNDLED).sha256:
        return BUNDLED
    for name, path in NAMED.items():
        if begun_with == shared_model(path).sha256:
            log.info("%s was begun with --model %s, and keeps it", folder, name)
            return path
    return BUNDLED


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
