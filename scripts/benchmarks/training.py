"""Time to 86 % weighted accuracy on ELPV: model=lite0_svm, then a plain fine-tune of its backbone.

Usage: python scripts/benchmarks/training.py [OVERRIDES FOR ELNET...]

Both learn from the same cells and are scored on the same test cells. elnet's time is that of its
whole run. The plain side is scored four times an epoch, with its clock stopped.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
import pytorch_lightning as pl
import torch
from PIL import Image
from torch.utils.data import DataLoader, Dataset
from torchvision.transforms import v2

from elnet.data.samples import Samples
from elnet.data.sources.elpv import ElpvData
from elnet.models.weights import lite0_backbone
from elnet.runs import Run
from elnet.tasks.metrics import score
from elnet.training.process_setup import quiet_libraries

MODEL = "model=lite0_svm"
GOAL = 0.86
BACKBONE_WIDTH = 1280
CHECKS_PER_EPOCH = 4


class Cells(Dataset[tuple[torch.Tensor, ...]]):
    """Images at their own 300 pixels, through torchvision's transforms."""

    def __init__(self, samples: Samples, *changes: v2.Transform) -> None:
        self.samples = samples
        scaling = [v2.ToDtype(torch.float32, scale=True), v2.Normalize([0.5], [0.5])]
        self.transform = v2.Compose([v2.ToImage(), *changes, *scaling])

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, row: int) -> tuple[torch.Tensor, ...]:
        image = self.transform(Image.open(self.samples.rows["path"].iloc[row]).convert("RGB"))
        target, weight = self.samples.targets[row] > 0, self.samples.weights[row, None]
        return image, torch.tensor(target).float(), torch.tensor(weight)


class Plain(pl.LightningModule):
    """Every layer learns, with Lightning's and torch's defaults."""

    def __init__(self, test: Samples, limit: float) -> None:
        super().__init__()
        self.network = lite0_backbone(pretrained=True)
        self.network.classifier = torch.nn.Linear(BACKBONE_WIDTH, 1)
        self.test, self.limit = test, limit
        self.seconds, self.started = 0.0, time.perf_counter()

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.AdamW(self.parameters(), lr=3e-4)

    def training_step(self, batch: tuple[torch.Tensor, ...], batch_idx: int) -> torch.Tensor:
        images, targets, weights = batch
        return torch.nn.BCEWithLogitsLoss(weights)(self.network(images), targets)

    def on_train_batch_end(self, outputs: Any, batch: Any, batch_idx: int) -> None:
        if (batch_idx + 1) % (self.trainer.num_training_batches // CHECKS_PER_EPOCH) == 0:
            self.seconds += time.perf_counter() - self.started
            accuracy = self._accuracy()
            print(f"plain: {accuracy:.1%} after {self.seconds:.0f} s", flush=True)
            self.trainer.should_stop = accuracy >= GOAL or self.seconds > self.limit
            self.started = time.perf_counter()

    @torch.no_grad()
    def _accuracy(self) -> float:
        self.eval()
        batches, test = DataLoader(Cells(self.test), 2), self.test
        found = torch.cat([self.network(images).sigmoid() for images, *_ in batches])
        self.train()
        return score(test.task, test.targets, found.numpy(), 0.5, test.weights).accuracy


def main() -> None:
    """Print elnet's time and score, then the plain side's as it goes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--limit", type=float, default=4, help="give up at this many times as long")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, as elnet tunes the allocator and the plain side must not gain.
        command = [sys.executable, "-m", "elnet", "train", MODEL, f"output_dir={scratch}"]
        subprocess.run([*command, *options.overrides], check=True, capture_output=True)
        run = Run(Path(scratch))
        metrics, tested = run.metrics, pd.read_csv(run.predictions_path)["image"]
    print(f"elnet: {metrics.test.weighted.accuracy:.1%} after {metrics.seconds:.0f} s", flush=True)

    elpv = ElpvData().load()
    is_test = elpv.rows["image"].isin(tested).to_numpy()
    cells = Cells(elpv.take(~is_test), v2.RandomHorizontalFlip(), v2.RandomVerticalFlip())
    pl.seed_everything(0, verbose=False)
    with quiet_libraries():
        pl.Trainer(accelerator="cpu", max_epochs=-1, barebones=True).fit(
            Plain(elpv.take(is_test), options.limit * metrics.seconds),
            DataLoader(cells, batch_size=16, shuffle=True),
        )


if __name__ == "__main__":
    main()
