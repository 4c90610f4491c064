{{- /* Templates, since Helm never upgrades what is in a chart's crds/ folder. */}}
{{- if .Values.crds.enabled }}
{{- $ours := dict "labels" (include "rolewright.labels" . | fromYaml) }}
{{- /* The operator's policy lets a CRD be deleted only with the second. */}}
{{- $_ := ternary (include "rolewright.keep" . | fromYaml) (dict "rolewright.dev/revoke-everything" "true") .Values.crds.keep | set $ours "annotations" }}
{{- range include "rolewright.allResources" . | fromYamlArray }}
---
{{ merge (printf "files/crds/rolewright.dev_%s.yaml" . | $.Files.Get | fromYaml) (dict "metadata" $ours) | toYaml }}
{{- end }}
{{- end }}
