# Fetch, then screen. Keep this in a folder with your stock files in stocks\.
# To have Windows Task Scheduler run it every Monday, run it once as: .\screen.ps1 -Register
# The task's "Last Run Result" is then the exit status of monitor screen (0x3 for a new alarm), or
# 0x1 if only the download failed.
param([switch]$Register)
Set-Location -LiteralPath $PSScriptRoot

if ($Register) {
    $arguments = "-NoProfile -ExecutionPolicy Bypass -File `"$PSCommandPath`""
    Register-ScheduledTask -TaskName 'Stock screening' `
        -Action (New-ScheduledTaskAction -Execute 'powershell.exe' -Argument $arguments) `
        -Trigger (New-ScheduledTaskTrigger -Weekly -DaysOfWeek Monday -At '05:17') `
        -Settings (New-ScheduledTaskSettingsSet -StartWhenAvailable)
    exit
}

$monitor = if ($env:MONITOR) { $env:MONITOR } else { '.\.venv\Scripts\monitor.exe' }
if (-not (Get-Command $monitor -ErrorAction SilentlyContinue)) {
    "$monitor was not found." | Set-Content screen.log
    exit 1
}

# If the download fails, the data that are already here are still screened.
& $monitor fetch EVHOE --quarter 4 --data-dir data 2>&1 | ForEach-Object { "$_" } | Set-Content fetch.log
$fetched = [int]($LASTEXITCODE -ne 0)

& $monitor screen stocks --data-dir data --out out --exit-on-alarm 2>&1 | ForEach-Object { "$_" } | Set-Content screen.log
if ($LASTEXITCODE -ne 0) { exit $LASTEXITCODE }
exit $fetched
