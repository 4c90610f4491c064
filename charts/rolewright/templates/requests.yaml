{{- /*
The policy must be there before its kinds are, or someone could write an entitlement unchecked. Helm applies CRDs before
policies, but keeps the order of Lists and of their items. An uninstall reads a List's annotations, and an upgrade its items'.

So both are marked as kept. `helm lint` calls the mark on an item an error, since it would not be enough alone. It looks
only at a file's first document, which is therefore empty.
*/}}
---
{{- if .Values.admissionPolicy.enabled }}
---
apiVersion: v1
kind: List
metadata:
  name: policy-for-requests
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
metadata:
  name: crds-for-requests
  {{- if .Values.crds.keep }}
  annotations:
    helm.sh/resource-policy: keep
  {{- end }}
items:
  {{- range include "rolewright.requestResources" . | fromYamlArray }}
  - {{ include "rolewright.crd" (list $ .) | indent 4 | trim }}
  {{- end }}
{{- end }}
