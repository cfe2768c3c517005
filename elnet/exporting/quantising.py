"""An ONNX graph with its convolutions in 8-bit integers."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
from onnxruntime import quantization


class _Cells(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, cells: Iterable[np.ndarray]) -> None:
        self._cells = iter(cells)

    def get_next(self) -> dict[str, np.ndarray] | None:
        cell = next(self._cells, None)
        return None if cell is None else {"cells": cell[None, None]}


def quantise(graph: onnx.ModelProto, cells: Iterable[np.ndarray]) -> onnx.ModelProto:
    """Set each layer's range from ``cells``. Preprocessing and the head stay in floating point."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)  # It gives advice through the root logger.
    try:
        with tempfile.TemporaryDirectory() as scratch:
            plain, small = Path(scratch, "plain.onnx"), Path(scratch, "small.onnx")
            onnx.save(graph, plain)
            quantization.quantize_static(
                plain,
                small,
                _Cells(cells),
                op_types_to_quantize=["Conv", "Clip"],
                per_channel=True,
                activation_type=quantization.QuantType.QUInt8,
            )
            return onnx.load(small)
    finally:
        logging.disable(before)
