"""The one Lightning datamodule, for any table of cells."""

import logging
from collections.abc import Iterator, Sequence

import joblib
import numpy as np
import pytorch_lightning as pl
import torch
from pydantic import Field
from torch.utils.data import DataLoader

from elnet.console import progress
from elnet.data.augment.on_device import kornia_pipeline
from elnet.data.augment.settings import Augmentation
from elnet.data.batches import Batch, CellDataset, Draw, EpochSampler, every_view
from elnet.data.samples import Samples
from elnet.data.sampling import Sampling, balancing_weights
from elnet.data.splits import Split, stratified_mask
from elnet.data.store import CellStore
from elnet.settings import Settings

log = logging.getLogger(__name__)

# A worker feeds several cores' worth of training, and competes with them for the CPU.
CORES_PER_WORKER = 3
MAX_WORKERS = 8


class Loading(Settings):
    """How cells reach the model. No setting here changes a result."""

    workers: int | None = Field(default=None, ge=0)
    cache_mb: int = Field(default=1024, ge=0)
    pin_memory: bool = True

    @property
    def worker_count(self) -> int:
        """The workers asked for, or a number that suits this machine."""
        if self.workers is not None:
            return self.workers
        return min(MAX_WORKERS, int(joblib.cpu_count()) // CORES_PER_WORKER)


class CellDataModule(pl.LightningDataModule):
    """Batches of a split. Only training rows are augmented or rebalanced.

    Args:
        single_pass_rows: set for an estimator, which takes every orientation of every cell in one
            pass, up to this many rows, and rebalances the features itself.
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
    ) -> None:
        super().__init__()
        self.split = split
        self.sampling = sampling
        self.seed = seed
        self.confidence_weights = confidence_weights
        self.store = store
        self._batch_size = batch_size
        self._augmentation = augmentation
        self._device_augmentation = kornia_pipeline(augmentation)
        self._loading = loading
        self._single_pass_rows = single_pass_rows
        weights = split.train.weights
        self._weights = weights if confidence_weights else np.ones_like(weights)

    def train_dataloader(self) -> DataLoader[Batch]:
        train = self.split.train
        if self._single_pass_rows is not None:
            dataset = CellDataset(train, self.store, self._weights, self._augmentation)
            return self._loader(dataset, self._single_pass(self._single_pass_rows))
        trainer = self._trainer()
        balance = balancing_weights(train.task, train.targets)
        in_workers = self._augmentation
        if self._augments_on_device():
            in_workers = in_workers.painting
        sampler = EpochSampler(
            len(train),
            in_workers.views,
            self.seed,
            balance if self.sampling.kind == "weighted" else None,
            trainer.global_rank,
            trainer.world_size,
        )
        # On resuming, workers start to prefetch before Lightning announces the epoch.
        sampler.set_epoch(trainer.current_epoch)
        weights = self._weights * (balance if self.sampling.kind == "class_weight" else 1)
        dataset = CellDataset(train, self.store, weights, in_workers)
        # Batch normalisation cannot train on a last batch of one cell.
        return self._loader(dataset, sampler, drop_last=len(sampler) % self._batch_size == 1)

    def training_images(self) -> Iterator[torch.Tensor]:
        """Serve batches of the training cells, each once and unchanged."""
        batches = in_order(self.split.train, self.store, self._batch_size, self._loading)
        return (batch["image"] for batch in progress(batches, "Describing cells"))

    def val_dataloader(self) -> DataLoader[Batch]:
        trainer, validation = self._trainer(), self.split.validation
        # Shards are not padded, so no cell is counted twice.
        rows = range(trainer.global_rank, len(validation), trainer.world_size)
        return self._loader(CellDataset(validation, self.store), [Draw(row) for row in rows])

    def on_after_batch_transfer(self, batch: Batch, dataloader_idx: int) -> Batch:
        if self._trainer().training and self._augments_on_device():
            batch["image"] = self._device_augmentation(batch["image"])
        return batch

    def _augments_on_device(self) -> bool:
        if self._single_pass_rows is not None:
            return False
        backend = self._augmentation.backend
        return backend == "kornia" or (backend == "auto" and self._device_type() != "cpu")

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

    def _loader(
        self, dataset: CellDataset, draws: EpochSampler | Sequence[Draw], drop_last: bool = False
    ) -> DataLoader[Batch]:
        return DataLoader(
            dataset,
            batch_size=self._batch_size,
            sampler=draws,
            drop_last=drop_last and len(draws) > 1,
            num_workers=self._loading.worker_count,
            # Its own, or starting an epoch would draw from the one that dropout uses.
            generator=torch.Generator(),
            pin_memory=self._loading.pin_memory and self._device_type() == "cuda",
        )

    def _device_type(self) -> str:
        return self._trainer().strategy.root_device.type

    def _trainer(self) -> pl.Trainer:
        if self.trainer is None:
            raise RuntimeError("the datamodule is not attached to a Trainer")
        return self.trainer


def in_order(
    samples: Samples, store: CellStore, batch_size: int, loading: Loading
) -> DataLoader[Batch]:
    """Serve every cell once, unchanged."""
    draws = [Draw(row) for row in range(len(samples))]
    dataset = CellDataset(samples, store)
    return DataLoader(dataset, batch_size, sampler=draws, num_workers=loading.worker_count)
