"""How a tile becomes an item of a batch."""

import numpy as np
import torch

from elnet.data.augment.in_workers import albumentations_pipeline, orient, retaken
from elnet.data.augment.settings import Augmentation
from elnet.data.batches import Batch, CellDataset, Draw
from elnet.data.maps.crops import random_crop, with_tolerance
from elnet.data.maps.miscuts import miscut
from elnet.data.maps.tiles import Tile, TileStore
from elnet.data.samples import Samples
from elnet.features.busbars import Busbars, find_busbars
from elnet.maps.classes import BUSBAR, CRACK, FINGER, role_of
from elnet.simulation.cells.canvas import Canvas

# Cracks are the hardest to learn, and most pictures have broken fingers wherever one looks.
AIMS: dict[str | None, float] = {CRACK: 2.0, FINGER: 0.5}


class MapDataset(CellDataset):
    """Serves random crops for training, and otherwise each cell whole and alone.

    Args:
        crop: the side of a training crop; by default the store's size.
    """

    _store: TileStore

    def __init__(
        self,
        samples: Samples,
        store: TileStore,
        weights: np.ndarray | None = None,
        augmentation: Augmentation | None = None,
        crop: int | None = None,
    ) -> None:
        super().__init__(samples, store, weights, augmentation)
        assert samples.task.maps is not None
        self._roles = [role_of(name) for name in samples.task.maps.classes]
        self._aims = {
            plane: AIMS.get(role, 1.0) for plane, role in enumerate(self._roles) if role != BUSBAR
        }
        self._busbars: dict[int, Busbars] = {}
        self._crop = crop or store.size
        self._transform = albumentations_pipeline(self._augmentation, mirrors=True)

    def __getitem__(self, draw: Draw) -> Batch:
        tile = self._store.tile(self._files[draw.row])
        if draw.seed is None:
            tile = tile.cut(tile.cell)
            (image, truth), shape = tile.filling(self._store.size), tile.image.shape
        else:
            image, truth = self._augmented(tile, draw, draw.seed)
            shape = image.shape
        item = self._item(draw.row, image[None], self._targets[draw.row])
        item["truth"] = torch.from_numpy(np.ascontiguousarray(truth.transpose(2, 0, 1)))
        item["shape"] = torch.tensor(shape)
        return item

    def _augmented(self, tile: Tile, draw: Draw, seed: int) -> tuple[np.ndarray, np.ndarray]:
        random = np.random.default_rng([seed, 1])
        tile = self._painted(tile, draw.row, random)
        # With none, nothing is drawn, so a seed gives the crops that it gave without the setting.
        if self._augmentation.miscuts and random.random() < self._augmentation.miscuts:
            tile = miscut(tile.cut(tile.cell), random)
        crop = random_crop(tile, self._crop, self._aims, random)
        image, truth = (orient(part, draw.view) for part in crop)
        if self._transform is not None:
            self._transform.set_random_seed(seed)
            changed = self._transform(image=image, mask=truth)
            image, truth = changed["image"], changed["mask"]
        return retaken(image, self._augmentation, random), with_tolerance(truth)

    def _painted(self, tile: Tile, row: int, random: np.random.Generator) -> Tile:
        redesigned, damaged = random.random(2) < (
            self._augmentation.designs,
            self._augmentation.damage,
        )
        if not (redesigned or damaged):
            return tile
        cell = tile.cut(tile.cell)
        if row not in self._busbars:
            self._busbars[row] = find_busbars(cell.image)
        canvas = Canvas(cell.image, cell.truth, self._roles, self._busbars[row])
        if redesigned:
            canvas.redesign(random)
        if damaged:
            canvas.damage(random)
        return Tile(canvas.image, canvas.truth, cell.cell)
