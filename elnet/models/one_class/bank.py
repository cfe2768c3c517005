"""A bank of patches of sound cells, as in PatchCore (Roth et al. 2022, arXiv:2106.08265)."""

import torch
from torch.nn import functional

from elnet.models.estimators.learners import Fitted
from elnet.models.preprocessing import EPSILON

# The bank is filled in this many rounds. Adding one patch at a time would take minutes.
ROUNDS = 20
# A round draws from this many times as many patches as it adds, as the very farthest are alike.
CHOICE = 4
# Patches compared at once, which bounds the memory.
CHUNK = 2000


class PatchBank(Fitted):
    """Maps ``(..., width)`` tokens to their cosine distance from the nearest sound one."""

    mean: torch.Tensor
    deviation: torch.Tensor
    patches: torch.Tensor

    def __init__(self) -> None:
        super().__init__("mean", "deviation", "patches")

    def forward(self, tokens: torch.Tensor) -> torch.Tensor:
        return 1 - (self._directions(tokens) @ self.patches.T).amax(dim=-1)

    def fit(self, tokens: torch.Tensor, size: int, random: torch.Generator) -> None:
        """Keep ``size`` of ``(patches, width)`` sound tokens, the rare kinds before the common."""
        tokens = tokens[torch.randperm(len(tokens), generator=random)].float()
        self.mean, self.deviation = tokens.mean(dim=0), tokens.std(dim=0) + EPSILON
        pool = self._directions(tokens)
        self.patches = pool if len(pool) <= size else _spread_out(pool, size, random)

    def _directions(self, tokens: torch.Tensor) -> torch.Tensor:
        return functional.normalize((tokens.float() - self.mean) / self.deviation, dim=-1)


def _spread_out(pool: torch.Tensor, size: int, random: torch.Generator) -> torch.Tensor:
    """Choose, round by round, patches that are far from all those chosen before."""
    step = max(1, size // ROUNDS)
    chosen, likeness = [pool[:step]], pool.new_full([len(pool)], -1)
    while len(chosen) < size // step:
        to_newest = [(part @ chosen[-1].T).amax(dim=1) for part in pool.split(CHUNK)]
        likeness = likeness.maximum(torch.cat(to_newest))
        farthest = likeness.topk(min(CHOICE * step, len(pool)), largest=False).indices
        chosen.append(pool[farthest[torch.randperm(len(farthest), generator=random)[:step]]])
    return torch.cat(chosen)
