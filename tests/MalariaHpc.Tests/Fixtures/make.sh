#!/usr/bin/env bash
# Makes the folders of format 1 with the given program, by default the checkout's. Once a version is released they
# stand for its users' folders: keep them as they are, and give a new format folders of its own.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
program=$(realpath "${1:-$here/../../../run.sh}")
rm -rf "$here/format-1/finished" "$here/format-1/half-finished"
mkdir -p "$here/format-1"
cd "$here/format-1"

cat >model.toml <<'TOML'
states = { S = 990, I = 10 }
parameters = { beta = 0.5, gamma = 0.2 }
controls = { u = { min = 0, max = 1 } }
flows.infection = { from = "S", to = "I", rate = "(1 - u) * beta * S * I / (S + I)" }
flows.recovery = { from = "I", to = "S", rate = "gamma * I" }
TOML
cat >study.toml <<'TOML'
model = "model.toml"
time = { end = 2, step = 0.25, record = 2 }
noise.beta = 0.3
ensemble.paths = 20000
sweep.gamma = [0.1, 0.2, 0.3]
policies = { none = {}, half = { u = 0.5 } }
outcomes.cases = "total(infection)"
output = { series = ["I"], quantiles = [0.5], paths = 1 }
TOML

"$program" run study.toml --out finished --no-report --quiet
# Half of three points: one as a part, and a share of the next.
"$program" run study.toml --out half-finished --shard 1/2 --quiet
rm -r model.toml study.toml finished/run.log half-finished/run.logs
