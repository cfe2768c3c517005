import subprocess
import sys
from pathlib import Path

SAMPLE = Path(__file__).parents[3] / "docs/sample.jpg"
SLOW = {"joblib", "matplotlib", "openpyxl", "scipy.ndimage", "scipy.signal", "scipy.stats"}
SCRIPT = "import sys, elnet; elnet.inspect([sys.argv[1]], sys.argv[2]); print(*sys.modules)"


def test_one_photo_loads_none_of_the_libraries_that_are_slow_to_load(tmp_path):
    command = [sys.executable, "-c", SCRIPT, SAMPLE, tmp_path / "inspection"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "onnxruntime" in loaded
    assert not loaded & SLOW
