"""The process that a run trains in: its noise, its allocator, its speed."""

import copy
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch

from elnet.models.maps.module import MapModel
from elnet.models.networks.module import NetworkModel
from elnet.models.transformers.classifier import TokenClassifier
from elnet.training.settings import TrainerSettings

log = logging.getLogger(__name__)

# Nobody needs warning of a run shorter than this.
LONG_RUN_SECONDS = 30 * 60
PROBE_CELLS = 2

TALKATIVE = ("pytorch_lightning", "lightning_fabric")
# Advice about choices that elnet makes on purpose.
IRRELEVANT_WARNINGS = (
    ".*does not have many workers",
    ".*configure_optimizers` returned `None`",
    ".*is smaller than the logging interval",
    ".*in eval mode at the start of training",
    ".*It is recommended to use `self.log",
    ".*LeafSpec",
    ".*GPU available but not used",
    ".*The `srun` command is available",
    ".*There is a wandb run already in progress",
)


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Call `silence_libraries`, and undo it after the block."""
    levels = {name: logging.getLogger(name).level for name in TALKATIVE}
    with warnings.catch_warnings():
        try:
            silence_libraries()
            yield
        finally:
            for name, level in levels.items():
                logging.getLogger(name).setLevel(level)


def silence_libraries() -> None:
    """Silence banners, tips and irrelevant warnings."""
    for message in IRRELEVANT_WARNINGS:
        warnings.filterwarnings("ignore", message)
    for name in TALKATIVE:
        logging.getLogger(name).setLevel(logging.WARNING)


def warn_if_slow(model: NetworkModel, cells: float, options: TrainerSettings) -> None:
    """Time one small step on this CPU, and say so if the whole run will be long."""
    if model.is_foreign:  # The user's network may not bear copying.
        return
    if isinstance(model, TokenClassifier):  # One step says nothing of those that use the cache.
        return
    probe = copy.deepcopy(model).train()
    side = model.size
    step: Callable[[torch.Tensor], torch.Tensor] = probe.scores
    if isinstance(probe, MapModel):
        side, step = probe.settings.crop_side, probe.crop_logits
    images = torch.full((PROBE_CELLS, 1, side, side), 0.5)
    step(images).sum().backward()  # The first call sets up the kernels.
    start = time.perf_counter()
    scores = step(images)
    forward = time.perf_counter() - start
    scores.sum().backward()
    both = time.perf_counter() - start
    epochs, limit = options.max_epochs, options.limit_train_batches or 1.0
    cells = (
        min(cells, limit * model.settings.batch_size) if isinstance(limit, int) else cells * limit
    )
    head_epochs = model.settings.head_epochs(epochs)
    seconds = cells / PROBE_CELLS * (head_epochs * forward + (epochs - head_epochs) * both)
    if seconds > LONG_RUN_SECONDS or model.settings.kind == "vgg19":
        log.warning(
            "model=%s will take about %s on this CPU; use a GPU, a lower trainer.max_epochs, "
            "or the default model",
            model.settings.kind,
            _duration(seconds),
        )


def _duration(seconds: float) -> str:
    if seconds > 7200:
        return f"{seconds / 3600:.0f} hours"
    return f"{seconds / 60:.0f} minutes" if seconds > 120 else f"{seconds:.0f} seconds"
