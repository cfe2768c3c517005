"""The processes that load batches: how many, how they start, and how long they live."""

import math
import multiprocessing
import os
import sys
from collections.abc import Sequence

import joblib
import numpy as np
import torch
from pydantic import Field
from torch.utils.data import DataLoader, Sampler

from elnet.data.augment.settings import Augmentation
from elnet.data.batches import Batch, CellDataset, Draw
from elnet.data.image_store import CellStore
from elnet.data.maps.dataset import MapDataset
from elnet.data.maps.tiles import TileStore
from elnet.data.samples import Samples
from elnet.processes.signals import ignore_requeue_notices, take_sigterm_from_parent_only
from elnet.settings import Settings
from elnet.tasks.task import Task

# A worker feeds several cores' worth of training, and competes with them for the CPU.
CORES_PER_WORKER = 3
MAX_WORKERS = 8


class Loading(Settings):
    """How cells reach the model. No setting here changes a result.

    Attributes:
        workers: on each node, to be divided among its training processes.
    """

    workers: int | None = Field(default=None, ge=0)
    cache_mb: int = Field(default=1024, ge=0)
    pin_memory: bool = True

    def workers_each(self, ranks: int = 1) -> int:
        """Return the workers of one of a node's ``ranks`` training processes."""
        if self.workers is not None:
            return math.ceil(self.workers / ranks)
        cores = int(joblib.cpu_count())
        if ranks > 1:  # srun binds each task to its own share of the job's cores.
            cores = int(os.environ.get("SLURM_CPUS_ON_NODE", cores))
        return min(MAX_WORKERS, math.ceil(cores // CORES_PER_WORKER / ranks))


def start_method() -> str:
    """Return how this process should start workers: as the user chose, or by a fork on Linux."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return chosen or ("fork" if sys.platform == "linux" else "spawn")


def make_loader(
    dataset: CellDataset,
    draws: Sampler[Draw] | Sequence[Draw],
    batch_size: int,
    workers: int,
    *,
    started_by: str,
    drop_last: bool = False,
    pin_memory: bool = False,
) -> DataLoader[Batch]:
    """Make a loader whose workers start once, and live as long as it does."""
    return DataLoader(
        dataset,
        batch_size=batch_size,
        sampler=draws,
        drop_last=drop_last,
        num_workers=workers,
        persistent_workers=workers > 0,
        multiprocessing_context=started_by if workers else None,
        worker_init_fn=_prepare_worker,
        # Its own, or starting an epoch would draw from the one that dropout uses.
        generator=torch.Generator(),
        pin_memory=pin_memory,
    )


def make_store(task: Task, size: int, loading: Loading) -> CellStore:
    """Make an empty store of what a model of this task and size takes."""
    if task.maps:
        return TileStore(size, loading.cache_mb, task.maps.classes)
    return CellStore(size, loading.cache_mb)


def make_dataset(
    samples: Samples,
    store: CellStore,
    weights: np.ndarray | None = None,
    augmentation: Augmentation | None = None,
    crop: int | None = None,
) -> CellDataset:
    """Make the dataset that suits the store."""
    if isinstance(store, TileStore):
        return MapDataset(samples, store, weights, augmentation, crop)
    return CellDataset(samples, store, weights, augmentation)


def in_order(
    samples: Samples, store: CellStore, batch_size: int, loading: Loading
) -> DataLoader[Batch]:
    """Serve every cell once, unchanged."""
    dataset, draws = make_dataset(samples, store), [Draw(row) for row in range(len(samples))]
    workers = 0 if store.holds(samples) else loading.workers_each()
    return make_loader(dataset, draws, batch_size, workers, started_by=start_method())


def _prepare_worker(number: int) -> None:
    # OpenCV's threads are left alone: setting their number after a fork never returns.
    ignore_requeue_notices()
    take_sigterm_from_parent_only()
