#!/usr/bin/env bash
# Records what a released program gives: `freeze.sh PROGRAM FOLDER`, where FOLDER/jobs holds the jobs. It writes the hash
# of each result table, and an unfinished folder for each scheme. Run it once, with the release that the folder stands for.
set -euo pipefail
program=$(realpath "$1")
cd "$2"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# The hash is of the exported rows, so a later release may add columns at the end.
hash_tables() {
  local name=$1 table columns hash
  shift
  "$program" run "$@" --out "$scratch/$name" --no-report --quiet 2>/dev/null
  "$program" export "$scratch/$name" >/dev/null
  for table in "$scratch/$name"/csv/*.csv; do
    columns=$(head -n 1 "$table" | cut -b 4-)
    hash=$(tail -n +2 "$table" | sha256sum | cut -c 1-32)
    printf '%s\t%s\t%s\t%s\n' "$name" "$(basename "$table" .csv)" "$hash" "$columns" >>hashes.tsv
  done
}

# The first of two shards of three points: one whole point, and a share of the next where its paths stream.
unfinished() {
  local folder=unfinished/$1
  shift
  "$program" run jobs/unfinished.toml --out "$folder" --shard 1/2 --quiet "${@/#/--set=}"
  rm -r "$folder/run.logs"
  # Tau-leap is not held to its released bits.
  [[ $folder == */tau-leap ]] || hash_tables "$folder" "$folder/run.inputs/job.toml"
}

rm -rf hashes.tsv unfinished
for job in jobs/*.job.toml; do hash_tables "$(basename "$job" .job.toml)" "$job"; done
unfinished rk4 'uncertainty.inputs.a={ uniform = [0.2, 0.4] }'
unfinished rk4-one-path ensemble.paths=1
unfinished euler-maruyama noise.a=0.1
unfinished euler-maruyama-single noise.demographic=true ensemble.precision=single
unfinished tau-leap ensemble.scheme=tau-leap
unfinished series-only 'model=signed.toml' 'sweep={ damping = [0.1, 0.2, 0.3] }' 'policies={}' 'outcomes={}' 'output={}' ensemble.paths=1
