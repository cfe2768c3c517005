"""What all models that make maps share: from a cell to its maps, and on to its verdict."""

from abc import abstractmethod

import torch

from elnet.data.batches import Batch
from elnet.maps.verdict import MAX_LOGIT, gain_of, rim_width, surest_count
from elnet.models.base import CellModel
from elnet.models.maps.square_input import Framing
from elnet.tasks.task import Legend


class MappingModel(CellModel):
    """Maps each class of its task's legend, and scores a cell by its worst defect."""

    preprocessing: Framing

    @property
    def legend(self) -> Legend:
        """The classes of its maps."""
        assert self.task.maps is not None
        return self.task.maps

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.segment(images)[0]

    def maps(self, images: torch.Tensor) -> torch.Tensor:
        """Return ``(cells, classes, height, width)`` probabilities, of the size of ``images``."""
        return self.segment(images)[1]

    def segment(self, images: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return what calling the model and `maps` would, for the time of one."""
        return self.stages(images)[:2]

    def stages(
        self, images: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor, torch.Tensor]:
        """Return what `segment` does, then the squares that the network saw, and their maps."""
        framing = self.preprocessing
        squares = framing.squares(images)
        scores, logits = self._judge(squares, framing.shape_of(images)[None])
        maps = logits.sigmoid()
        return self.probabilities(scores), framing.restore(maps, images), squares, maps

    def scores(self, images: torch.Tensor) -> torch.Tensor:
        framing = self.preprocessing
        return self._judge(framing.squares(images), framing.shape_of(images)[None])[0]

    def judge(self, batch: Batch) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the raw scores of a batch of whole cells, and the logits of their squares."""
        return self._judge(self.preprocessing.squares(batch["image"]), batch["shape"])

    def predict_step(self, batch: Batch | torch.Tensor, batch_idx: int = 0) -> torch.Tensor:
        return self.probabilities(self.judge(batch)[0]) if isinstance(batch, dict) else self(batch)

    @abstractmethod
    def square_logits(self, squares: torch.Tensor) -> torch.Tensor:
        """Return ``(cells, classes, size, size)`` logits, above 0 where a class is found."""

    def _judge(
        self, squares: torch.Tensor, shapes: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        logits = self.square_logits(squares)
        return self._evidence(logits, shapes).amax(dim=1, keepdim=True), logits

    def _evidence(self, logits: torch.Tensor, shapes: torch.Tensor) -> torch.Tensor:
        """Do as `elnet.maps.verdict.evidence` for each defect, on cells of these ``shapes``."""
        pixels, rim = torch.arange(self.size, device=logits.device), rim_width(self.size)
        inside = (pixels >= rim) & (pixels < shapes[..., None] - rim)
        counted, means = inside[:, 0, :, None] & inside[:, 1, None, :], []
        for name, plane in zip(self.legend.defects, self.legend.defect_planes, strict=True):
            own = torch.where(counted, logits[:, plane], -MAX_LOGIT).flatten(1)
            surest = own.topk(surest_count(self.size, name)).values
            means.append(gain_of(name) * surest.clamp(-MAX_LOGIT, MAX_LOGIT).mean(dim=1))
        return torch.stack(means, dim=1).clamp(-MAX_LOGIT, MAX_LOGIT)
