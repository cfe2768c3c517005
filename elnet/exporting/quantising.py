"""An ONNX graph with its convolutions in 8-bit integers."""

import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper
from onnxruntime import quantization

from elnet.runtime.sessions import MAX_SAFE_WEIGHT, open_session

ACTIVATIONS = ("Clip", "Relu")
OPERATORS = ("Conv", *ACTIVATIONS, "Add", "Concat", "Reshape", "Slice", "Transpose", "Resize")


class _Cells(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, name: str, cells: Sequence[np.ndarray]) -> None:
        self._name, self._cells = name, iter(cells)

    def get_next(self) -> dict[str, np.ndarray] | None:
        cell = next(self._cells, None)
        return None if cell is None else {self._name: cell[None, None]}


def quantise(graph: onnx.ModelProto, cells: Sequence[np.ndarray]) -> onnx.ModelProto:
    """Set each layer's range from ``cells``. What is around the convolutions stays as it is."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)  # It gives advice through the root logger.
    try:
        with tempfile.TemporaryDirectory() as scratch:
            plain, small = Path(scratch, "plain.onnx"), Path(scratch, "small.onnx")
            onnx.save(_with_rounded_weights(graph, cells), plain)
            quantization.quantize_static(
                plain,
                small,
                _Cells(graph.graph.input[0].name, cells),
                op_types_to_quantize=list(OPERATORS),
                nodes_to_quantize=_network(graph.graph),
                per_channel=True,
                reduce_range=True,  # With weights of 7 bits, no processor's sums can overflow.
                activation_type=quantization.QuantType.QUInt8,
            )
            return onnx.load(small)
    finally:
        logging.disable(before)


def _with_rounded_weights(graph: onnx.ModelProto, cells: Sequence[np.ndarray]) -> onnx.ModelProto:
    """Round the weights, and take the mean error that this makes off each bias.

    Nagel et al. (2019), doi:10.1109/ICCV.2019.00141.
    """
    graph = onnx.load_from_string(graph.SerializeToString())
    stored = {tensor.name: tensor for tensor in graph.graph.initializer}
    layers = [
        node for node in graph.graph.node if node.op_type == "Conv" and node.input[1] in stored
    ]
    # Flipped views run through the same weights again.
    layers = list({node.input[1]: node for node in layers}.values())
    for node, mean in zip(layers, _mean_inputs(graph, layers, cells), strict=True):
        weight = numpy_helper.to_array(stored[node.input[1]])
        step = (
            np.abs(weight).max(axis=tuple(range(1, weight.ndim)), keepdims=True) / MAX_SAFE_WEIGHT
        )
        rounded = np.rint(weight / np.where(step, step, 1)) * step
        stored[node.input[1]].CopyFrom(numpy_helper.from_array(rounded, node.input[1]))
        by_group = mean.reshape(-1, weight.shape[1])
        errors = (rounded - weight).reshape(len(by_group), -1, weight.shape[1], weight[0, 0].size)
        shift = np.einsum("goik,gi->go", errors, by_group).ravel()
        _lower_bias(graph.graph, node.input[1], shift, stored)
    used = {name for node in graph.graph.node for name in node.input}
    for name in stored.keys() - used:
        graph.graph.initializer.remove(stored[name])
    return graph


def _lower_bias(
    graph: onnx.GraphProto, weight: str, shift: np.ndarray, stored: dict[str, onnx.TensorProto]
) -> None:
    """Give the layers with this weight a bias of their own, as equal ones may have been merged."""
    layers = [node for node in graph.node if node.op_type == "Conv" and node.input[1] == weight]
    bias = sum(numpy_helper.to_array(stored[name]) for name in layers[0].input[2:] if name)
    graph.initializer.append(numpy_helper.from_array(bias - shift, f"{weight}.corrected_bias"))
    for node in layers:
        node.input[2:] = [graph.initializer[-1].name]


def _mean_inputs(
    graph: onnx.ModelProto, layers: Sequence[onnx.NodeProto], cells: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return the mean of each channel that each layer is given."""
    watched = onnx.load_from_string(graph.SerializeToString())
    names = [f"mean {number}" for number in range(len(layers))]
    for node, name in zip(layers, names, strict=True):
        watched.graph.node.append(helper.make_node("GlobalAveragePool", node.input[:1], [name]))
        watched.graph.output.append(
            helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None)
        )
    session = open_session(watched.SerializeToString(), Path(graph.graph.name))
    means = [session.run(names, {graph.graph.input[0].name: cell[None, None]}) for cell in cells]
    return [np.concatenate(own).mean(axis=0).ravel() for own in zip(*means, strict=True)]


def _network(graph: onnx.GraphProto) -> list[str]:
    """Name the convolutions, their activations, and the nodes that lie between two of them."""
    after, before, convolved = set[str](), set[str](), set[str]()
    for node in graph.node:
        if node.op_type == "Conv" or (node.op_type != "Shape" and after.intersection(node.input)):
            after.update(node.output)
        convolved.update(node.output if node.op_type == "Conv" else ())
    for node in reversed(graph.node):
        if node.op_type == "Conv" or before.intersection(node.output):
            before.update(node.input)
    return [
        node.name
        for node in graph.node
        if node.op_type == "Conv"
        or (node.op_type in ACTIVATIONS and node.input[0] in convolved)
        or (node.output[0] in after and node.output[0] in before)
    ]
