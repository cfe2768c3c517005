#!/usr/bin/env bash
# Trains the model that `elnet inspect` uses by default, and puts it in the package. It starts from
# the installed open model; to start from nothing, run scripts/make_open_model.sh first.
# Usage: scripts/make_bundled_model.sh DATA [RUN]. Run it again to resume.
# DATA is laid out as docs/results/index.md says.
# Every new copy stays in git's history, so commit one only when it is clearly better.
set -euo pipefail
data=${1:?name the folder that holds escdd/}
run=${2:-runs/bundled}
bundle=$(dirname "$0")/../elnet/runtime/bundled
if [ ! -f "$run/config.yaml" ]; then
  elnet train experiment=research data.root="$data/escdd" output_dir="$run"
elif [ ! -f "$run/metrics.json" ]; then
  elnet train resume=true output_dir="$run"
fi
elnet export "$run" -o "$bundle/bundled.onnx" --int8 --overwrite
cp "$run/checkpoints/best.ckpt" "$bundle/bundled.ckpt"
