"""A two-dimensional map of what a network's last hidden layer makes of the test cells."""

from typing import Self

import numpy as np
import torch
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from torch import nn

from elnet.models.base import CellModel
from elnet.models.networks.module import NetworkModel
from elnet.reports.runs.run_page import Embedding

MIN_CELLS, MAX_CELLS = 8, 700
COMPONENTS = 50


class HiddenLayer:
    """Within a ``with`` block, records the hidden layer of evenly spaced cells as they pass."""

    def __init__(self, model: CellModel, cells: int) -> None:
        self._layer = model.output_layer if isinstance(model, NetworkModel) else None
        self._rows = np.linspace(0, cells - 1, min(cells, MAX_CELLS)).round().astype(int)
        self._values: np.ndarray | None = None
        self._cells, self._seen = cells, 0

    def __enter__(self) -> Self:
        self._hook = self._layer.register_forward_pre_hook(self._record) if self._layer else None
        return self

    def __exit__(self, *exception: object) -> None:
        if self._hook:
            self._hook.remove()

    def embed(self) -> Embedding | None:
        """Return the t-SNE of what was recorded, or None if there is too little to draw."""
        values = self._values
        if values is None or self._seen != self._cells or values.shape[1] < 2:
            return None
        if len(values) < MIN_CELLS or not np.ptp(values, axis=0).any():
            return None
        reduced = PCA(min(COMPONENTS, *values.shape), random_state=0).fit_transform(values)
        tsne = TSNE(perplexity=min(30, len(values) / 4), max_iter=500, random_state=0)
        return Embedding(self._rows, tsne.fit_transform(reduced))

    def _record(self, layer: nn.Module, inputs: tuple[torch.Tensor, ...]) -> None:
        if not inputs or inputs[0].ndim != 2:  # The user's network need not give a vector a cell.
            return
        hidden = inputs[0].float().cpu().numpy()
        if self._values is None:
            self._values = np.zeros((len(self._rows), hidden.shape[1]), dtype=np.float32)
        wanted = (self._rows >= self._seen) & (self._rows < self._seen + len(hidden))
        self._values[wanted] = hidden[self._rows[wanted] - self._seen]
        self._seen += len(hidden)
