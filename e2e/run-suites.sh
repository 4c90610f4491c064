#!/usr/bin/env bash
# Runs the end-to-end suites side by side, since each spends much of its time waiting for a cluster.
# The arguments go to every suite. Each one's output is printed when it ends.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1:-}" = --one ]; then
  # shellcheck disable=SC2086 # The target is one or two words.
  output=$(cargo test --locked -p rolewright-e2e --all-features --no-fail-fast $2 -- "${@:3}" 2>&1) && status=0 || status=1
  printf '%s\n==> %s took %s s%s\n' "$output" "$2" "$SECONDS" "$([ "$status" = 0 ] || echo ', and FAILED')"
  exit "$status"
fi

# Suites cannot share a cluster of your own.
jobs=${ROLEWRIGHT_E2E_JOBS:-$([ -z "${ROLEWRIGHT_E2E_KUBECONFIG:-}" ] && echo 3 || echo 1)}
cargo test --locked -p rolewright-e2e --all-features --no-run
# The longest first, so that none is left to run alone at the end.
{
  printf -- '--test %s\n' install faults worlds lifecycle teams review
  for main in e2e/tests/*/main.rs; do echo "--test $(basename "$(dirname "$main")")"; done
  printf '%s\n' '--lib --bins' --doc
} | awk '!seen[$0]++' | xargs -P "$jobs" -I{} "e2e/$(basename "$0")" --one {} "$@"
