#!/usr/bin/env bash
# Builds malariahpc when its sources have changed, then runs it.
#   ./run.sh            runs the showcase job
#   ./run.sh test       runs the tests; with --quick, the fast ones
#   ./run.sh ARGS...    passes the arguments to malariahpc
set -euo pipefail
script=${BASH_SOURCE[0]}
while [[ -L $script ]]; do
  target=$(readlink "$script")
  [[ $target == /* ]] && script=$target || script=$(dirname "$script")/$target
done
root=$(cd "$(dirname "$script")" && pwd)
program=$root/artifacts/program
export DOTNET_NOLOGO=1

need_sdk() {
  if ! dotnet --list-sdks 2>/dev/null | grep '^10\.' >/dev/null; then
    echo "MalariaHpc is built with the .NET 10 SDK, which was not found." >&2
    echo "Install it from https://dotnet.microsoft.com/download/dotnet/10.0 or as the package dotnet-sdk-10.0." >&2
    exit 1
  fi
}

publish() {
  dotnet publish "$root/src/MalariaHpc.Cli" --output "$program" --verbosity quiet -p:RunAnalyzers=false "$@"
}

if [[ ${1-} == test ]]; then
  need_sdk
  shift
  cd "$root"
  if [[ ${1-} == --quick ]]; then
    shift
    set -- --filter Speed=Quick "$@"
  fi
  exec dotnet test tests/MalariaHpc.Tests --configuration Release -p:RunAnalyzers=false "$@"
fi

if [[ ! -e $program/built || -n $(find "$root/src" "$root"/*.props -newer "$program/built" | head -n 1) ]] || ! command -v dotnet >/dev/null; then
  need_sdk
  echo "Building malariahpc..." >&2
  # Compiling ahead of time halves the start-up, but needs a package that not every platform has.
  publish --use-current-runtime --self-contained false -p:PublishReadyToRun=true >/dev/null </dev/null || publish >&2 </dev/null
  MALARIAHPC_RECORD_START=1 dotnet "$program/malariahpc.dll" run "$root/jobs/benchmark.toml" --set ensemble.paths=1000 \
    --backend cpu --out "$root/artifacts/trial" --overwrite >/dev/null 2>&1 || true
  touch "$program/built"
fi

(($#)) || set -- run "$root/jobs/showcase.toml"
exec dotnet "$program/malariahpc.dll" "$@"
