#!/usr/bin/env bash
# Writes the JSON Schemas for editors.
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p schemas
"$ROLEWRIGHT_BIN" schema > schemas/rolewright.json
for name in appcatalog appdecision appentitlement apprequest approle approlebinding appscope appuser clusterapprolebinding test; do
    "$ROLEWRIGHT_BIN" schema "$name" > "schemas/$name.json"
done
