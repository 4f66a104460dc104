#!/usr/bin/env pwsh
# Builds csd and runs it with these arguments:  ./run.ps1 screen examples/evaporator.json --size 2..4
# There is no param block, so that PowerShell claims none of csd's options as its own.

$project = Join-Path $PSScriptRoot 'src/CsdCompute.Cli'
if (-not (Get-Command dotnet -ErrorAction SilentlyContinue)) {
    [Console]::Error.WriteLine('error: dotnet was not found. Install the .NET 10 SDK.')
    exit 1
}

# Standard output belongs to csd, so the build speaks only when it fails.
$log = & dotnet build $project --configuration Release --nologo --verbosity quiet
if ($LASTEXITCODE -ne 0) {
    $status = $LASTEXITCODE
    $log | ForEach-Object { [Console]::Error.WriteLine($_) }
    exit $status
}

# PowerShell reads an unquoted A,B as a list.
$forwarded = @($args | ForEach-Object { if ($_ -is [array]) { $_ -join ',' } else { $_ } })
& dotnet (Join-Path $project 'bin/Release/net10.0/csd.dll') @forwarded
exit $LASTEXITCODE
