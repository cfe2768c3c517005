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
        from segmentation_models_pytorch.losses import DiceLoss  # It takes a second to load.

        super().__init__()
        self._defects, self._surest = defects, surest
        self._dice = DiceLoss("multilabel", from_logits=False, smooth=DICE_SMOOTHING)

    def forward(self, logits: torch.Tensor, truth: torch.Tensor, progress: float) -> torch.Tensor:
        """Return the loss of a batch, when the share ``progress`` of the training is done."""
        marked, absent = (truth == MARKED).float(), (truth == ABSENT).float()
        frequency = marked.mean(dim=(0, 2, 3), keepdim=True) + MIN_FREQUENCY
        boost = frequency ** -(BALANCE[0] + progress * (BALANCE[1] - BALANCE[0]))
        weights = torch.addcmul(absent, marked, boost)
        pixels = functional.binary_cross_entropy_with_logits(logits, marked, weights)
        dice = self._dice(logits.sigmoid() * (marked + absent), marked)
        surest = self._of_surest(
            logits[:, self._defects].flatten(2), truth[:, self._defects].flatten(2)
        )
        return PIXEL_WEIGHT * pixels + dice + SUREST_WEIGHT * surest

    def _of_surest(self, logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        possible = truth >= BOXED
        count = possible.sum(dim=2)
        is_present = count >= self._surest
        candidates = torch.where(is_present[..., None], possible, truth < UNKNOWN)
        is_judged = (is_present | (count == 0)) & (candidates.sum(dim=2) >= self._surest)
        surest = logits.masked_fill(~candidates, NEVER).topk(self._surest, sorted=False).values
        return functional.binary_cross_entropy_with_logits(
            surest.mean(dim=2), is_present.float(), is_judged.float()
        )
