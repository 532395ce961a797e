#!/usr/bin/env pwsh
# Builds malariahpc when its sources have changed, then runs it.
#   ./run.ps1            runs the showcase job
#   ./run.ps1 test       runs the tests; with --quick, the fast ones
#   ./run.ps1 ARGS...    passes the arguments to malariahpc
$program = Join-Path $PSScriptRoot 'artifacts/program'
$stamp = Join-Path $program 'built'
$env:DOTNET_NOLOGO = '1'

function Assert-Sdk {
    if ((Get-Command dotnet -ErrorAction SilentlyContinue) -and (dotnet --list-sdks | Select-String '^10\.')) { return }
    [Console]::Error.WriteLine('MalariaHpc is built with the .NET 10 SDK, which was not found.')
    [Console]::Error.WriteLine('Install it from https://dotnet.microsoft.com/download/dotnet/10.0 or with: winget install Microsoft.DotNet.SDK.10')
    exit 1
}

function Test-Stale {
    if (-not (Test-Path -LiteralPath $stamp) -or -not (Get-Command dotnet -ErrorAction SilentlyContinue)) { return $true }
    $built = (Get-Item -LiteralPath $stamp).LastWriteTimeUtc
    $sources = @(Get-ChildItem -LiteralPath (Join-Path $PSScriptRoot 'src') -Recurse) + @(Get-ChildItem -LiteralPath $PSScriptRoot -Filter '*.props')
    return [bool]($sources | Where-Object { $_.LastWriteTimeUtc -gt $built })
}

if ($args.Count -gt 0 -and $args[0] -ceq 'test') {
    Assert-Sdk
    $rest = @($args | Select-Object -Skip 1)
    if ($rest.Count -gt 0 -and $rest[0] -ceq '--quick') {
        $rest = @('--filter', 'Speed=Quick') + @($rest | Select-Object -Skip 1)
    }
    dotnet test (Join-Path $PSScriptRoot 'tests/MalariaHpc.Tests') --configuration Release '-p:RunAnalyzers=false' @rest
    exit $LASTEXITCODE
}

if (Test-Stale) {
    Assert-Sdk
    [Console]::Error.WriteLine('Building malariahpc...')
    $publish = 'publish', (Join-Path $PSScriptRoot 'src/MalariaHpc.Cli'), '--output', $program, '--verbosity', 'quiet', '-p:RunAnalyzers=false'

    # Compiling ahead of time halves the start-up, but needs a package that not every platform has.
    dotnet @publish --use-current-runtime --self-contained false '-p:PublishReadyToRun=true' | Out-Null
    if ($LASTEXITCODE -ne 0) { dotnet @publish | ForEach-Object { [Console]::Error.WriteLine($_) } }
    if ($LASTEXITCODE -ne 0) { exit 1 }
    $env:MALARIAHPC_RECORD_START = '1'
    dotnet (Join-Path $program 'malariahpc.dll') run (Join-Path $PSScriptRoot 'jobs/benchmark.toml') --set ensemble.paths=1000 `
        --backend cpu --out (Join-Path $PSScriptRoot 'artifacts/trial') --overwrite *> $null
    $env:MALARIAHPC_RECORD_START = $null
    Set-Content -LiteralPath $stamp -Value ''
}

$arguments = @(if ($args.Count -gt 0) { $args } else { 'run', (Join-Path $PSScriptRoot 'jobs/showcase.toml') })
dotnet (Join-Path $program 'malariahpc.dll') @arguments
exit $LASTEXITCODE
