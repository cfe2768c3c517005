"""ONNX Runtime's sessions, set up to give the same results on any processor."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from elnet.errors import InputError
from elnet.processes.parallel import thread_count

# Without VNNI, x86 adds two products of an unsigned and a signed byte in 16 bits. Those hold
# 2 × 255 × 64, so elnet exports no larger weight. Before format 3 it went up to 127.
MAX_SAFE_WEIGHT = 64
PROBE_SIDE = 16


def open_session(content: bytes, path: Path, unsigned_weights: bool = False) -> Any:
    """Load a graph. Nothing in it is run.

    Args:
        content: the graph.
        path: its file, for messages.
        unsigned_weights: sum 8-bit products in a way that cannot overflow, and is a third as quick.
    """
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    options.intra_op_num_threads = thread_count()
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.x64quantprecision", str(int(unsigned_weights)))
    try:
        return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's exceptions have no common base.
        raise InputError(
            f"{path}: damaged, or not an ONNX model; make it again with elnet export"
        ) from error


@cache
def sums_overflow() -> bool:
    """Try the largest sum, as a processor's name does not tell what the runtime will use."""
    if find_spec("onnx") is None:  # The light installation cannot try, so it takes the safe way.
        return True
    from onnx import TensorProto, helper, numpy_helper  # It takes a second to load.

    square = (PROBE_SIDE, PROBE_SIDE)
    graph = helper.make_graph(
        [helper.make_node("MatMulInteger", ["x", "w"], ["y"])],
        "probe",
        [helper.make_tensor_value_info("x", TensorProto.UINT8, square)],
        [helper.make_tensor_value_info("y", TensorProto.INT32, square)],
        [numpy_helper.from_array(np.full(square, 127, dtype=np.int8), "w")],
    )
    model = helper.make_model_gen_version(graph, opset_imports=[helper.make_opsetid("", 18)])
    session = open_session(model.SerializeToString(), Path(graph.name))
    (sums,) = session.run(None, {"x": np.full(square, 255, dtype=np.uint8)})
    return bool((sums != PROBE_SIDE * 255 * 127).any())
