"""A small network that looks for faults in each token, and judges the cell by what it found."""

import torch
from torch import nn

from elnet.models.networks.mixstyle import MixStyle

DETECTORS_PER_OUTPUT = 4
# A short crack covers about this many patches, and the mean over the cell would hide it.
STRONGEST = 4
MOMENTUM = 0.1


class TokenHead(nn.Module):
    """Maps ``(cells, width, rows, columns)`` tokens to ``(cells, outputs)`` logits.

    The same few weights judge every patch, so the head can hardly learn a module's look by heart.
    """

    def __init__(
        self, width: int, hidden: int, outputs: int, mix_styles: float, dropout: float
    ) -> None:
        super().__init__()
        detectors = DETECTORS_PER_OUTPUT * outputs
        self.standardise = nn.BatchNorm2d(width, affine=False)
        self.disturb = nn.Sequential(MixStyle(mix_styles), nn.Dropout2d(dropout))
        self.reduce = nn.Conv2d(width, hidden, 1)
        self.neighbours = nn.Conv2d(hidden, hidden, 3, padding=1, groups=hidden)
        self.detect = nn.Conv2d(hidden, detectors, 1)
        self.decide = nn.Linear(2 * detectors, outputs)
        # Each output starts as the mean of its own detectors, so that they come to mean "more".
        own = torch.eye(outputs).repeat_interleave(DETECTORS_PER_OUTPUT, dim=1).repeat(1, 2)
        self.decide.weight = nn.Parameter(own / DETECTORS_PER_OUTPUT)
        nn.init.zeros_(self.decide.bias)

    def forward(self, tokens: torch.Tensor) -> torch.Tensor:
        return self.judge(self.evidence(tokens))

    def evidence(self, tokens: torch.Tensor) -> torch.Tensor:
        """Return each detector's mean over the cell, then its mean over its strongest patches."""
        if self.training:  # Or a short training would end with some of the initial 0 and 1 left.
            seen = int(self.standardise.get_buffer("num_batches_tracked"))
            self.standardise.momentum = max(MOMENTUM, 1 / (seen + 1))
        tokens = tokens.to(self._working_type(tokens), memory_format=torch.channels_last)
        hidden = self.reduce(self.disturb(self.standardise(tokens))).relu()
        found = self.detect((hidden + self.neighbours(hidden)).relu()).float().flatten(2)
        strongest = found.topk(min(STRONGEST, found.shape[2])).values
        return torch.cat([found.mean(dim=2), strongest.mean(dim=2)], dim=1)

    def judge(self, evidence: torch.Tensor) -> torch.Tensor:
        """Turn evidence into logits, at full precision."""
        with torch.autocast(evidence.device.type, enabled=False):
            logits: torch.Tensor = self.decide(evidence)
        return logits

    def _working_type(self, tokens: torch.Tensor) -> torch.dtype:
        device = tokens.device.type
        if torch.is_autocast_enabled(device):
            return torch.get_autocast_dtype(device)
        return self.reduce.weight.dtype
