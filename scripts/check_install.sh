#!/usr/bin/env bash
# Installs elnet from a built wheel and from a git URL, and uses each outside the checkout.
# Dependencies come from .venv, which saves installing torch twice more. Then does the same for
# the light installation, in an environment of its own.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$python" -m build --outdir "$scratch/dist" "$checkout" >"$scratch/build.log" 2>&1 ||
  { cat "$scratch/build.log"; exit 1; }

offline() {
  # A network namespace of its own has no route out. Making one needs privileges.
  if unshare --net true 2>/dev/null; then unshare --net "$@"; else HF_HUB_OFFLINE=1 "$@"; fi
}

for source in "$scratch"/dist/*.whl "git+file://$checkout"; do
  site=$(mktemp -d -p "$scratch")
  "$python" -m pip install --quiet --no-deps --target "$site" "$source"
  (
    cd "$(mktemp -d -p "$scratch")"
    export PYTHONPATH=$site
    "$python" -c "import elnet; assert elnet.__file__.startswith('$site'), elnet.__file__"
    # With no network and nothing cached, it carries on with a model that needs no download.
    HF_HUB_CACHE=$PWD/hub offline "$site/bin/elnet" train data.limit=60 output_dir=run \
      trainer.progress_bar=false
    test -s run/report.html
    grep -q "kind: lite0_svm" run/config.yaml
    # Only the dev extra may bring the third party's copy of Lite0's weights.
    test -z "$(grep -i '^Requires-Dist: .*lite0' "$site"/elnet-*/METADATA | grep -v "extra == .dev.")"
    offline "$site/bin/elnet" sample
    offline "$site/bin/elnet" inspect sample.jpg -o inspection
  )
  echo "works when installed from $source"
done

git clone --quiet "$checkout" "$scratch/clone"
make --silent -C "$scratch/clone" inspect OUTPUT="$scratch/first" ARGS=--pdf
light=$scratch/clone/.venv-inspect
"$light/bin/pip" install --quiet --no-deps --force-reinstall "$scratch"/dist/*.whl
mv "$scratch/clone/docs/sample.jpg" "$scratch"
rm -r "$scratch/clone/elnet"
cd "$scratch"
offline "$light/bin/elnet" inspect sample.jpg -o second --pdf
offline "$light/bin/elnet" doctor
offline "$light/bin/elnet" sample -o drawn.jpg
offline "$light/bin/elnet" simulate -o simulated --cells 3 --modules 1
touch serve.log
ELNET_TOKEN=check "$light/bin/elnet" serve second --port 0 --no-browser >serve.log &
server=$!
trap 'kill "$server" 2>/dev/null || true; rm -rf "$scratch"' EXIT
until address=$(grep -o 'http://[0-9.:]*' serve.log); do kill -0 "$server"; sleep 0.2; done
call=(curl --silent --show-error --fail --noproxy '*' --header "Authorization: Bearer check")
"${call[@]}" --output workbench.html "$address/"
"${call[@]}" --output answer.json --form photo=@sample.jpg "$address/v1/inspect"
grep -q '"dead_cells":1' answer.json
cmp <(cut -d, -f2- first/cells.csv) <(cut -d, -f2- second/cells.csv)
"$light/bin/python" -c "import importlib.util as i; assert not i.find_spec('torch')"
for command in train "export run -o m.onnx" "evaluate bundled"; do
  # shellcheck disable=SC2086
  said=$("$light/bin/elnet" $command 2>&1 || true)
  [[ $said == "error: this needs"*"make setup"* ]] || { echo "elnet $command: $said"; exit 1; }
done
megabytes=$(($(du -sk "$light" | cut -f1) * 1024 / 1000000))
echo "inspects without torch, in $megabytes MB"
test "$megabytes" -lt 1000
