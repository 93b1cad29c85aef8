#!/bin/sh
# Fetch, then screen. Keep this in a folder with your stock files in stocks/.
# It prints only when there is something to act on. Its exit status is that of monitor screen, or 1
# if only the download failed.
cd "$(dirname "$0")" || exit 1
MONITOR=${MONITOR:-.venv/bin/monitor}

# If the download fails, the data that are already here are still screened.
fetched=0
"$MONITOR" fetch EVHOE --quarter 4 --data-dir data >fetch.log 2>&1 || fetched=1

"$MONITOR" screen stocks --data-dir data --out out --exit-on-alarm >screen.log 2>&1
status=$?

[ "$fetched" = 0 ] || cat fetch.log
[ "$status" = 0 ] || { cat screen.log; exit "$status"; }
exit "$fetched"
