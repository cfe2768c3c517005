#!/usr/bin/env bash
# Trains the model that `elnet inspect` uses by default, on ELPV alone, and puts it in the package.
# Every new copy stays in git's history, so commit one only when it is clearly better.
set -euo pipefail
run=${1:-runs/bundled}
elnet train experiment=bundled output_dir="$run"
elnet export "$run" -o "$(dirname "$0")/../elnet/exported/bundled/elpv.onnx" --overwrite
