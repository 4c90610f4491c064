{{- /* Templates, since Helm never upgrades what is in a chart's crds/ folder. requests.yaml has the other CRDs. */}}
{{- if .Values.crds.enabled }}
{{- range include "rolewright.resources" . | fromYamlArray }}
---
{{ include "rolewright.crd" (list $ .) }}
{{- end }}
{{- end }}
