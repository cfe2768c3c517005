"""Cells per second and accuracy of one run's model in each runtime, on its own test cells.

Usage: python scripts/benchmarks/inference.py RUN

OpenVINO is included if it is installed.
"""

import argparse
import importlib.util
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import torch

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.io.images.pixels import resize
from elnet.models.networks.module import NetworkModel
from elnet.runs import Run
from elnet.runtime.model import BATCH_SIZE
from elnet.tasks.metrics import score

TORCH_BATCH_SIZE = 8
Runtime = tuple[str, Callable[[np.ndarray], np.ndarray], int]


def runtimes(run: Run, model: NetworkModel, scratch: Path) -> Iterator[Runtime]:
    """Yield each runtime's name, its function of a batch, and its batch size."""

    @torch.inference_mode()
    def eager(batch: np.ndarray) -> np.ndarray:
        return model(torch.from_numpy(batch)).numpy()

    model.use_channels_last(False)
    yield "torch, eager", eager, TORCH_BATCH_SIZE
    model.use_channels_last(True)
    yield "torch, eager, channels last", eager, TORCH_BATCH_SIZE
    for name, int8 in (("float32", False), ("int8", True)):
        path = elnet.export(run.folder, scratch / f"{name}.onnx", int8=int8).path
        yield f"ONNX Runtime, {name}", elnet.ExportedModel(path).run, BATCH_SIZE
    if importlib.util.find_spec("openvino"):
        sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]  # Or it reports.
        import openvino

        graph = openvino.Core().read_model(scratch / "float32.onnx")
        graph.reshape([BATCH_SIZE, 1, model.size, model.size])
        compiled = openvino.Core().compile_model(graph, "CPU")
        yield "OpenVINO", lambda batch: compiled(batch)[0], BATCH_SIZE


def main() -> None:
    """Print a row per runtime."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="a network trained on data=elpv")
    run = Run(parser.parse_args().run)
    model, elpv = elnet.load_model(run.folder), ElpvData().load()
    assert isinstance(model, NetworkModel)
    test = elpv.take(elpv.rows["image"].isin(pd.read_csv(run.predictions_path)["image"]).to_numpy())
    cells = np.stack([resize(elnet.read_image(path), model.size) for path in test.rows["path"]])
    with tempfile.TemporaryDirectory() as scratch:
        for name, predict, size in runtimes(run, model, Path(scratch)):
            padded = np.concatenate([cells, cells[: -len(cells) % size]])
            batches = padded.reshape(-1, size, 1, model.size, model.size)
            predict(batches[0])
            start = time.perf_counter()
            found = np.concatenate([predict(batch) for batch in batches])[: len(cells)]
            speed = len(padded) / (time.perf_counter() - start)
            scores = score(test.task, test.targets, found, model.threshold, test.weights)
            print(f"{name:28}{speed:6.0f} cells/s{100 * scores.accuracy:8.2f} %", flush=True)


if __name__ == "__main__":
    main()
