#!/usr/bin/env bash
# Rewrites the tables of steps in docs/paths.md from the data that the search uses.
set -euo pipefail
cd "$(dirname "$0")/.."

tables=$("$ROLEWRIGHT_BIN" paths --steps -o json | awk '
  /^    "/ { key = $1; gsub(/[":]/, "", key); value = $0; sub(/^[^:]*: "?/, "", value); sub(/"?,?$/, "", value); step[key] = value }
  /^  }/ {
    row = "| `" step["name"] "` | " step["holding"] " | " step["leadsTo"] " |"
    if (step["condition"] == "null") sure = sure row "\n"; else other = other row " " step["condition"] " |\n"
  }
  END {
    printf "| Sure step | Holding | Leads to |\n|---|---|---|\n%s\n", sure
    printf "| Step with a condition | Holding | Leads to | Condition |\n|---|---|---|---|\n%s", other
  }
')
page=$(sed '/^<!-- begin generated steps -->$/q' docs/paths.md && printf '\n%s\n\n' "$tables" &&
  sed -n '/^<!-- end generated steps -->$/,$p' docs/paths.md)
echo "$page" >docs/paths.md
