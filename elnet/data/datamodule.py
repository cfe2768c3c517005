"""The one Lightning datamodule, for any table of cells."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

from elnet.data.augment.on_device import MaskedPipeline, kornia_pipeline
from elnet.data.augment.settings import Augmentation
from elnet.data.batches import Batch, CellDataset, Draw, EpochSampler, Shard, every_view
from elnet.data.class_balance import Sampling, balancing_weights
from elnet.data.distributed import from_all_ranks
from elnet.data.image_store import CellStore
from elnet.data.loading import Loading, in_order, make_dataset, make_loader, start_method
from elnet.data.samples import Samples
from elnet.data.splits import Split, stratified_mask
from elnet.processes.console import progress
from elnet.tasks.task import Task

log = logging.getLogger(__name__)


class CellDataModule(pl.LightningDataModule):
    """Batches of a split. Only training rows are augmented or rebalanced.

    `elnet.prepare` makes one. It works in any Trainer, and its loaders work without one. A batch
    is a dictionary of ``image`` ``(cells, 1, size, size)`` in 0..1, ``target``, ``weight`` and
    ``row``, the cell's position in its part of ``split``. For maps it also has ``truth`` and
    ``shape``. Predicting serves the test cells.

    Args:
        single_pass_rows: set for an estimator, which takes every orientation of every cell in one
            pass, up to this many rows, and rebalances the features itself.
        crop: for maps, the side of the squares that training cuts from the pictures.
    """

    def __init__(
        self,
        split: Split,
        store: CellStore,
        *,
        batch_size: int,
        augmentation: Augmentation,
        sampling: Sampling,
        loading: Loading,
        seed: int,
        confidence_weights: bool = True,
        single_pass_rows: int | None = None,
        crop: int | None = None,
    ) -> None:
        super().__init__()
        self.split = split
        self.sampling = sampling
        self.seed = seed
        self.confidence_weights = confidence_weights
        self.store = store
        self._batch_size = batch_size
        self._augmentation = augmentation
        self._device_augmentation = (MaskedPipeline if self.task.maps else kornia_pipeline)(
            augmentation
        )
        self._crop = crop
        self._loading = loading
        # Settled here, as a rank that was itself spawned would go on to spawn its workers.
        self._start_method = start_method()
        self._single_pass_rows = single_pass_rows
        weights = split.train.weights
        self._weights = weights if confidence_weights else np.ones_like(weights)

    @property
    def task(self) -> Task:
        """What the targets mean."""
        return self.split.train.task

    @property
    def repeats_images(self) -> bool:
        """Whether training only mirrors and turns its cells, so that the same pixels recur."""
        return not self._augmentation.alters

    def setup(self, stage: str) -> None:
        """Make the processes of a node share the cache of its first."""
        if self.trainer and self.trainer.world_size > 1:
            node = self.trainer.node_rank
            stores = from_all_ranks([(node, self.store)] if self.trainer.local_rank == 0 else [])
            self.store.share(dict(stores)[node])

    def train_dataloader(self) -> DataLoader[Batch]:
        train = self.split.train
        if self._single_pass_rows is not None:
            dataset = CellDataset(train, self.store, self._weights, self._augmentation)
            return self._loader(dataset, self._single_pass(self._single_pass_rows))
        balance = balancing_weights(train.task, train.targets)
        in_workers = self._augmentation
        if self._augments_on_device():
            in_workers = in_workers.painting
        chances = train.rows["chance"].to_numpy() if "chance" in train.rows else None
        if self.sampling.kind == "weighted":
            chances = balance if chances is None else balance * chances
        sampler = EpochSampler(len(train), in_workers.views, self.seed, chances, *self._place)
        if self.trainer:
            # On resuming, workers start to prefetch before Lightning announces the epoch, and
            # while `current_epoch` is still the one that the checkpoint was saved in.
            epochs: Any = self.trainer.fit_loop.epoch_progress.current
            sampler.set_epoch(epochs.processed)
        weights = self._weights * (balance if self.sampling.kind == "class_weight" else 1)
        dataset = make_dataset(train, self.store, weights, in_workers, self._crop)
        # Batch normalisation cannot train on a last batch of one cell.
        return self._loader(dataset, sampler, drop_last=len(sampler) % self._batch_size == 1)

    def training_images(self) -> Iterator[torch.Tensor]:
        """Serve batches of the training cells, each once and unchanged."""
        batches = in_order(self.split.train, self.store, self._batch_size, self._loading)
        return (batch["image"] for batch in progress(batches, "Describing cells"))

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._unchanged(self.split.validation)

    def test_dataloader(self) -> DataLoader[Batch]:
        return self._unchanged(self.split.test)

    def predict_dataloader(self) -> DataLoader[Batch]:
        return self.test_dataloader()

    def on_after_batch_transfer(self, batch: Batch, dataloader_idx: int) -> Batch:
        if not (self.trainer and self.trainer.training and self._augments_on_device()):
            return batch
        if "truth" in batch:
            batch["image"], batch["truth"] = self._device_augmentation(
                batch["image"], batch["truth"]
            )
        else:
            batch["image"] = self._device_augmentation(batch["image"])
        return batch

    def _augments_on_device(self) -> bool:
        if self._single_pass_rows is not None or self.trainer is None:
            return False
        backend = self._augmentation.backend
        return backend == "kornia" or (backend == "auto" and self._device_type != "cpu")

    def _single_pass(self, max_rows: int) -> list[Draw]:
        train, views = self.split.train, self._augmentation.views
        if train.features is not None:
            views = views[:1]
        elif len(views) == 1 and self._augmentation.alters:
            views = views * 2
        if len(train) * len(views) > max_rows:
            log.warning(
                "fitting on %d of %d rows, to bound memory; raise model.max_rows or use a network",
                max_rows,
                len(train) * len(views),
            )
        # A new cell teaches more than another view of an old one, so views are dropped first.
        views = views[: max(1, max_rows // len(train))]
        rows = np.arange(len(train))
        if len(train) > max_rows:
            random = np.random.default_rng(self.seed)
            rows = rows[stratified_mask(train, max_rows / len(train), random)]
        return every_view(rows.tolist(), views, self.seed)

    def _unchanged(self, samples: Samples) -> DataLoader[Batch]:
        dataset, shard = make_dataset(samples, self.store), Shard(len(samples), *self._place)
        # Copying cells out of the cache is not worth another set of processes.
        return self._loader(dataset, shard, needs_workers=not self.store.holds(samples))

    def _loader(
        self,
        dataset: CellDataset,
        draws: Shard | Sequence[Draw],
        drop_last: bool = False,
        needs_workers: bool = True,
    ) -> DataLoader[Batch]:
        ranks = self.trainer.num_devices if self.trainer else 1
        return make_loader(
            dataset,
            draws,
            self._batch_size,
            self._loading.workers_each(ranks) if needs_workers else 0,
            started_by=self._start_method,
            drop_last=drop_last and len(draws) > 1,
            pin_memory=self._loading.pin_memory and self._device_type == "cuda",
        )

    @property
    def _place(self) -> tuple[int, int]:
        """This process's rank, and how many there are."""
        return (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)

    @property
    def _device_type(self) -> str:
        return self.trainer.strategy.root_device.type if self.trainer else "cpu"
