#!/usr/bin/env bash
# Copies the CRDs into the operator's chart, and renders the chart as the Kustomize base.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."
helm=$(e2e/control-plane/build.sh)/helm

rm -rf charts/rolewright/files/crds
mkdir -p charts/rolewright/files/crds
for crd in crds/rolewright.dev_*.yaml; do
  cp "$crd" charts/rolewright/files/crds/
done

# Takes a template's name, and flags for Helm.
render() {
  echo "# Generated from charts/rolewright by \`make generate\`. Change it with a Kustomize patch."
  "$helm" template rolewright charts/rolewright --namespace rolewright-system --show-only "templates/$1.yaml" "${@:2}" |
    sed -E -e '1d' -e '/^# Source: /d' -e '/^$/d' -e '/^ *(helm\.sh\/|app\.kubernetes\.io\/managed-by:)/d'
}

# Turns a List, which only Helm needs, into its items.
unwrap() {
  awk 'NR == 1 { print } /^  - / && items++ { print "---" } items { print substr($0, 5) }'
}

for name in serviceaccount rbac auditor-role admission-policy object-policy guard-policy record-policy fed-policies \
  deployment poddisruptionbudget service; do
  render "$name" >"config/operator/$name.yaml"
done
render requests >config/operator/request-policy.yaml
render field-policy >config/operator/field-policy.yaml
render label-policy --set 'protectedNamespaceLabels={team}' | unwrap >config/protected-namespace-labels/policy.yaml
