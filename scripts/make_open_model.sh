#!/usr/bin/env bash
# Trains `--model open` from nothing, on two cores, and puts it in the package.
# Usage: scripts/make_open_model.sh DATA [RUN]. Run it again to resume.
# DATA holds load-series/, photos/ and cropped-modules/; see docs/open-model.md.
# Every new copy stays in git's history, so commit one only when it is clearly better.
set -euo pipefail
data=${1:?name the folder that holds load-series/, photos/ and cropped-modules/}
run=${2:-runs/open}
bundle=$(dirname "$0")/../elnet/runtime/bundled
if [ ! -f "$run/config.yaml" ]; then
  elnet train experiment=open extra_data.photos.data.root="$data" output_dir="$run" \
    trainer=ddp trainer.accelerator=cpu trainer.devices=2 model.batch_size=8
elif [ ! -f "$run/metrics.json" ]; then
  elnet train resume=true output_dir="$run"
fi
elnet export "$run" -o "$bundle/open.onnx" --int8 --overwrite
cp "$run/checkpoints/best.ckpt" "$bundle/open.ckpt"
