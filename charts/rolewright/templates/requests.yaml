{{- /*
The policy must be there before its kinds are, or someone could write an entitlement unchecked. Helm applies CRDs before
policies, but keeps the order of Lists and of their items. An uninstall reads a List's annotations, and an upgrade its items'.
*/}}
{{- if .Values.admissionPolicy.enabled }}
apiVersion: v1
kind: List
metadata:
  annotations:
    helm.sh/resource-policy: keep
items:
  - {{ include "rolewright.requestPolicy" . | indent 4 | trim }}
  - {{ include "rolewright.requestPolicyBinding" . | indent 4 | trim }}
{{- end }}
{{- if .Values.crds.enabled }}
---
apiVersion: v1
kind: List
{{- if .Values.crds.keep }}
metadata:
  annotations:
    helm.sh/resource-policy: keep
{{- end }}
items:
  {{- range include "rolewright.requestResources" . | fromYamlArray }}
  - {{ include "rolewright.crd" (list $ .) | indent 4 | trim }}
  {{- end }}
{{- end }}
