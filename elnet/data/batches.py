"""Which cell comes next, and how it becomes an item of a batch."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
import torch
from torch.utils.data import Dataset, DistributedSampler

from elnet.data.augment.in_workers import albumentations_pipeline, orient, retaken
from elnet.data.augment.settings import Augmentation
from elnet.data.class_balance import draw_weighted
from elnet.data.image_store import CellStore
from elnet.data.samples import Samples
from elnet.simulation.cells.painted_designs import redesign
from elnet.simulation.cells.painted_faults import damage


class Batch(TypedDict):
    """Images ``(cells, 1, size, size)`` in 0..1, with targets, weights and row positions.

    For regions, ``image`` is their ``(regions, features)``. For maps, ``truth`` has the
    ``(cells, classes, size, size)`` states of `elnet.maps.truth`, and ``shape`` the height and
    width of each cell, beyond which its image is mirrored.
    """

    image: torch.Tensor
    target: torch.Tensor
    weight: torch.Tensor
    row: torch.Tensor
    truth: NotRequired[torch.Tensor]
    shape: NotRequired[torch.Tensor]


class Draw(NamedTuple):
    """A row, its orientation, and the seed of its other changes (None for no change).

    Drawing these in the sampler makes a run independent of the number of workers.
    """

    row: int
    view: int = 0
    seed: int | None = None


class CellDataset(Dataset[Batch]):
    """Carries out draws."""

    def __init__(
        self,
        samples: Samples,
        store: CellStore,
        weights: np.ndarray | None = None,
        augmentation: Augmentation | None = None,
    ) -> None:
        self._files = samples.files
        self._targets, self._features = samples.targets, samples.features
        self._weights = samples.weights if weights is None else weights
        self._store = store
        self._augmentation = augmentation or Augmentation()
        self._transform = albumentations_pipeline(self._augmentation)
        # Under any other labels, there is no telling which one a synthetic defect deserves.
        self._may_damage = samples.task.kind == "probability"

    def __getitem__(self, draw: Draw) -> Batch:
        return self._item(draw.row, *self._example(draw))

    def _item(self, row: int, image: np.ndarray, target: np.ndarray) -> Batch:
        return Batch(
            image=torch.from_numpy(image),
            target=torch.tensor(target),
            weight=torch.tensor(self._weights[row]),
            row=torch.tensor(row),
        )

    def _example(self, draw: Draw) -> tuple[np.ndarray, np.ndarray]:
        target = self._targets[draw.row]
        if self._features is not None:
            return self._features[draw.row], target
        image = orient(self._store[self._files[draw.row]], draw.view)
        if draw.seed is None:
            return image[None], target
        # Its own stream, or the cells that are painted would be those that the camera changes.
        random = np.random.default_rng([draw.seed, 1])
        if random.random() < self._augmentation.designs:
            image = redesign(image, random)
        if self._may_damage and not target.any() and random.random() < self._augmentation.damage:
            image, target = damage(image, random), np.ones_like(target)
        if self._transform is not None:
            self._transform.set_random_seed(draw.seed)
            image = self._transform(image=image)["image"]
        return retaken(image, self._augmentation, random)[None], target


class Shard(DistributedSampler[Draw]):
    """A process's share of the rows, in order. It is not padded, so no cell is counted twice.

    Lightning divides any other kind of sampler among the processes a second time.
    """

    def __init__(self, rows: int, rank: int = 0, world_size: int = 1) -> None:
        self._rows = rows
        super().__init__(range(rows), world_size, rank, shuffle=False)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(range(self.rank, self._rows, self.num_replicas))

    def __iter__(self) -> Iterator[Draw]:
        return map(Draw, range(self.rank, self._rows, self.num_replicas))


class EpochSampler(Shard):
    """A process's share of each epoch, which follows from the seed and the epoch alone.

    All processes make the same draws and keep different ones. So weighted sampling differs
    between ranks and between epochs, and a resumed run sees what an unbroken one would.
    """

    def __init__(
        self,
        rows: int,
        views: Sequence[int],
        seed: int,
        weights: np.ndarray | None = None,
        rank: int = 0,
        world_size: int = 1,
    ) -> None:
        super().__init__(rows, rank, world_size)
        self._views, self._seed, self._weights = views, seed, weights

    def __len__(self) -> int:
        # Equal on every rank, or the ranks would wait for each other's gradients for ever.
        return self._rows // self.num_replicas

    def __iter__(self) -> Iterator[Draw]:
        random = np.random.default_rng([self._seed, self.epoch])
        self.epoch += 1  # For a plain loop, which does not call `set_epoch` as Lightning does.
        if self._weights is None:
            rows = random.permutation(self._rows)
        else:
            rows = draw_weighted(self._weights, random)
        views = random.choice(self._views, self._rows)
        seeds = random.integers(2**31, size=self._rows)
        draws = np.column_stack([rows, views, seeds])[self.rank :: self.num_replicas]
        yield from (Draw(*draw) for draw in draws[: len(self)].tolist())


def every_view(rows: Sequence[int], views: Sequence[int], seed: int) -> list[Draw]:
    """Draw each row unchanged, then augmented once in each other orientation."""
    random = np.random.default_rng(seed)
    return [
        Draw(row, view, int(random.integers(2**31)) if copy else None)
        for row in rows
        for copy, view in enumerate(views)
    ]
