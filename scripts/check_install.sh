#!/usr/bin/env bash
# Installs elnet from a built wheel and from a git URL, and uses each outside the checkout.
# Dependencies come from .venv, which saves installing torch twice more.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$python" -m build --outdir "$scratch/dist" "$checkout" >"$scratch/build.log" 2>&1 ||
  { cat "$scratch/build.log"; exit 1; }

offline() {
  # A network namespace of its own has no route out. Making one needs privileges.
  if unshare --net true 2>/dev/null; then unshare --net "$@"; else "$@"; fi
}

for source in "$scratch"/dist/*.whl "git+file://$checkout"; do
  site=$(mktemp -d -p "$scratch")
  "$python" -m pip install --quiet --no-deps --target "$site" "$source"
  (
    cd "$(mktemp -d -p "$scratch")"
    export PYTHONPATH=$site
    "$python" -c "import elnet; assert elnet.__file__.startswith('$site'), elnet.__file__"
    offline "$site/bin/elnet" train data.limit=60 output_dir=run trainer.progress_bar=false
    test -s run/report.html
    offline "$site/bin/elnet" sample
    offline "$site/bin/elnet" inspect sample.jpg -o inspection
  )
  echo "works when installed from $source"
done
