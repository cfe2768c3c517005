"""What rounding the bundled model to 8 bits costs in accuracy.

    python scripts/benchmarks/rounding.py DATA

DATA holds ``escdd/``.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import onnx

import elnet
from elnet.data.sources.elpv import ElpvData
from elnet.exporting.graphs import to_onnx
from elnet.runtime.description import LEARNT_KEY, METADATA_KEY
from elnet.runtime.shipped_models import BUNDLED, BUNDLED_WEIGHTS


def beside_float32(escdd: Path, scratch: Path) -> None:
    """Score the bundled model, and its checkpoint exported without rounding."""
    elpv = ElpvData().load()
    sound = elpv.take(elpv.targets[:, 0] == 0).files
    for name, path in (("int8", BUNDLED), ("float32", _unrounded(scratch / "float32.onnx"))):
        data = ("data=escdd", f"data.root={escdd}", f"output_dir={scratch / name}")
        metrics, model = elnet.evaluate(path, *data).metrics, elnet.ExportedModel(path)
        assert metrics.maps
        (kept, flagged), (_, found) = metrics.test.unweighted.confusion
        alarms = np.mean([model.predict([file.read()]) >= model.threshold() for file in sound])
        print(
            f"{name:8} crack F1@2 {metrics.maps['crack'].f1_at_2:.3f}; defective cells found "
            f"{found:.0f}; false alarms {flagged:.0f} of {kept + flagged:.0f}, and {alarms:.2%} of "
            f"ELPV's {len(sound)} functional cells"
        )


def _unrounded(path: Path) -> Path:
    bundled = elnet.ExportedModel()
    description = bundled.description.model_copy(update={"int8": False})
    graph = to_onnx(elnet.load_model(BUNDLED_WEIGHTS), description)
    learnt = " ".join(bundled.learnt or ())
    onnx.helper.set_model_props(
        graph, {METADATA_KEY: description.model_dump_json(), LEARNT_KEY: learnt}
    )
    onnx.save(graph, path)
    return path


def main() -> None:
    """Print the scores of both."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        beside_float32(parser.parse_args().data.resolve() / "escdd", Path(scratch))


if __name__ == "__main__":
    main()
