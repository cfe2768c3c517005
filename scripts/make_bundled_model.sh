#!/usr/bin/env bash
# Trains the model that `elnet inspect` uses by default, and puts it in the package.
# Usage: scripts/make_bundled_model.sh DATA [RUN]
# DATA holds escdd/, multi-busbar/ and elpv/defect_types.csv; see docs/results/index.md.
# Every new copy stays in git's history, so commit one only when it is clearly better.
set -euo pipefail
data=${1:?name the folder that holds escdd/}
run=${2:-runs/bundled}
bundle=$(dirname "$0")/../elnet/runtime/bundled
if [ ! -f "$run/metrics.json" ]; then
  elnet train experiment=maps data.root="$data/escdd" output_dir="$run"
fi
elnet export "$run" -o "$bundle/maps.onnx" --int8 --overwrite
cp "$run/checkpoints/best.ckpt" "$bundle/maps.ckpt"
