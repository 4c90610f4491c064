{{- if .Values.admissionPolicy.enabled }}
{{ include "rolewright.requestPolicy" . }}
---
{{ include "rolewright.requestPolicyBinding" . }}
{{- end }}
