#!/usr/bin/env bash
# Trains the model that `elnet inspect` uses by default, and puts it in the package. It starts from
# the installed open model, which scripts/make_open_model.sh makes from nothing.
# Usage: scripts/make_bundled_model.sh DATA [RUN]. Run it again to resume.
# DATA is laid out as docs/results/index.md says.
# Every new copy stays in git's history, so commit one only when it is clearly better.
set -euo pipefail
data=${1:?name the folder that holds escdd/}
run=${2:-runs/bundled}
bundle=$(dirname "$0")/../elnet/runtime/bundled
train() {
  local folder=$1
  shift
  if [ ! -f "$folder/config.yaml" ]; then
    elnet train "$@" data.root="$data/escdd" output_dir="$folder"
  elif [ ! -f "$folder/metrics.json" ]; then
    elnet train resume=true output_dir="$folder"
  fi
}
train "$run-start" experiment=research
train "$run" experiment=research_finish model.init="$run-start"
elnet export "$run" -o "$bundle/bundled.onnx" --int8 --overwrite
cp "$run/checkpoints/best.ckpt" "$bundle/bundled.ckpt"
