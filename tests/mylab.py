"""A user's own code. It is imported as `mylab`, from the folder that a test works in."""

import json
import os
import time
from pathlib import Path

import pandas as pd
import psutil
import pytorch_lightning as pl
import torch
from torch import nn

Path("mylab_was_imported").touch()


class Net(nn.Module):
    def __init__(self, outputs, width=4):
        super().__init__()
        self.convolution, self.unused = nn.Conv2d(1, width, 3), nn.Linear(3, 7)
        self.pool, self.linear = nn.AdaptiveAvgPool2d(2), nn.Linear(4 * width, outputs)

    def forward(self, cells):
        # `view` refuses channels-last tensors.
        return self.linear(self.pool(self.convolution(cells).relu()).view(cells.shape[0], -1))


class Flat(Net):
    def forward(self, cells):
        return super().forward(cells).flatten()


class Broken(Net):
    def forward(self, cells):
        return self.unused(cells)


class Mapper(nn.Sequential):
    def __init__(self, outputs, stride=1):
        super().__init__(nn.Conv2d(1, 4, 3, stride, 1), nn.ReLU(), nn.Conv2d(4, outputs, 1))


def read(path="cells.csv", **changes):
    return pd.read_csv(path).assign(**changes)


def nothing(**_):
    return None


def pull_down(logits, targets, goal):
    return (logits - goal).square()


class Watch(pl.Callback):
    """Notes each epoch's loader workers, and which cache the process uses."""

    def on_train_batch_end(self, trainer, module, outputs, batch, index):
        workers = getattr(trainer.train_dataloader._iterator, "_workers", [])
        maps = Path("/proc/self/maps").read_text().split()
        seen = {
            "rank": trainer.global_rank,
            "workers": [worker.pid for worker in workers],
            "caches": sorted({word for word in maps if word.endswith("/content")}),
            "rows": batch["row"].tolist(),
            "epoch": trainer.current_epoch,
        }
        with open(f"watched_{trainer.global_rank}.jsonl", "a") as file:
            print(json.dumps(seen), file=file)


class Gradients(pl.Callback):
    def on_before_zero_grad(self, trainer, module, optimizer):
        if gradients := [one.grad for one in module.parameters() if one.grad is not None]:
            with open("norms.txt", "a") as file:
                print(float(torch.nn.utils.get_total_norm(gradients)), file=file)


class Pause(pl.Callback):
    """Writes `waiting` in one epoch, and waits for `go`, so that a test can send signals."""

    def __init__(self, epoch=1, folder=""):
        self.epoch, self.folder = epoch, folder

    def on_train_batch_start(self, trainer, module, batch, index):

        if trainer.current_epoch == self.epoch and self.folder in trainer.default_root_dir:
            Path(f"{os.getpid()}.pid").write_text(str(os.getpid()))
            os.replace(f"{os.getpid()}.pid", "waiting")  # So that no test reads it empty.
            while not Path("go").exists():
                time.sleep(0.02)


class Interrupt(pl.Callback):
    def __init__(self, number, epoch=1):
        self.number, self.epoch = number, epoch

    def on_train_epoch_start(self, trainer, module):
        if trainer.current_epoch == self.epoch and not Path("signalled").exists():
            Path("signalled").touch()
            os.kill(os.getpid(), self.number)


class FillDisk(pl.Callback):
    """From the second epoch on, the logger's file is on a device that is always full."""

    def on_train_epoch_start(self, trainer, module):
        if trainer.current_epoch == 1:
            log = Path(trainer.logger.experiment.metrics_file_path)
            log.unlink()
            log.symlink_to("/dev/full")


class EndWandbService(pl.Callback):
    def on_train_start(self, trainer, module):
        for child in psutil.Process().children():
            if child.name() == "wandb-core" and child.status() != "zombie":
                child.terminate()
                while child.status() != "zombie":
                    time.sleep(0.02)
