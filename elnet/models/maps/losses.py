"""The loss of a map, given masks, boxes, cell labels and pixels of which nothing is known."""

import torch
from torch import nn
from torch.nn import functional

from elnet.maps.truth import ABSENT, BOXED, MARKED, UNKNOWN

# Marked pixels are so few that the mean cross-entropy is small beside Dice.
PIXEL_WEIGHT = 12.0
SUREST_WEIGHT = 0.2
# A marked pixel weighs as its class's rarity to this power, from the first step to the last.
# Without the first, a faint class is never found at all. With it to the end, lines get too wide.
BALANCE = (0.6, 0.15)
MIN_FREQUENCY = 2e-3
# In pixels. Without it, Dice swings wildly in a batch with a speck of a class.
DICE_SMOOTHING = 50.0
# Lower than any logit, and finite, so that it does not make gradients undefined.
NEVER = -1e4
# Keeps a logarithm finite.
LEAST_PROBABILITY = 1e-30


class MapLoss(nn.Module):
    """Cross-entropy and Dice where pixels are known, and a loss on each crop's surest pixels.

    The last is what the verdict on a cell rests on. It raises the surest pixels inside a box, and
    lowers the surest in a crop that has none of the defect. So it learns from weak labels, and
    from the rare pixel that would flag a sound cell.

    Args:
        defects: the planes that flag a cell.
        surest: how many pixels the verdict rests on.
    """

    def __init__(self, defects: list[int], surest: int) -> None:
        super().__init__()
        self._defects, self._surest = defects, surest

    def forward(self, logits: torch.Tensor, truth: torch.Tensor, progress: float) -> torch.Tensor:
        """Return the loss of a batch, when the share ``progress`` of the training is done."""
        # It is written in few passes over the pixels, or it would take as long as a small network.
        logits, truth = logits.flatten(2), truth.flatten(2)
        marked, absent = (_as_numbers(truth == state) for state in (MARKED, ABSENT))
        right = (logits * (marked - absent)).sigmoid()
        surprise = -right.clamp(min=LEAST_PROBABILITY).log()
        marks, pixels = marked.sum(dim=(0, 2)), truth[:, 0].numel()
        power = BALANCE[0] + progress * (BALANCE[1] - BALANCE[0])
        boost = (marks / pixels + MIN_FREQUENCY) ** -power
        entropy = (
            boost * _by_class(surprise, marked) + _by_class(surprise, absent)
        ).mean() / pixels
        hits, false = _by_class(right, marked), absent.sum(dim=(0, 2)) - _by_class(right, absent)
        dice = 1 - (2 * hits + DICE_SMOOTHING) / (hits + false + marks + DICE_SMOOTHING)
        surest = self._of_surest(logits, truth)
        return PIXEL_WEIGHT * entropy + (dice * (marks > 0)).mean() + SUREST_WEIGHT * surest

    def _of_surest(self, logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        planes = truth.new_tensor(self._defects, dtype=torch.long)
        truth = truth.index_select(1, planes)
        possible, clear = _as_numbers(truth >= BOXED), _as_numbers(truth < UNKNOWN)
        count = possible.sum(dim=2)
        is_present = count >= self._surest
        candidates = clear.lerp(possible, is_present[..., None].float())
        is_judged = (is_present | (count == 0)) & (candidates.sum(dim=2) >= self._surest)
        ranked = logits.index_select(1, planes) + NEVER * (1 - candidates)
        surest = ranked.topk(self._surest, sorted=False).values
        return functional.binary_cross_entropy_with_logits(
            surest.mean(dim=2), is_present.float(), is_judged.float()
        )


def _as_numbers(mask: torch.Tensor) -> torch.Tensor:
    return mask.view(torch.uint8).float()  # Straight from booleans, it is several times slower.


def _by_class(values: torch.Tensor, mask: torch.Tensor) -> torch.Tensor:
    return (values * mask).sum(dim=(0, 2))
