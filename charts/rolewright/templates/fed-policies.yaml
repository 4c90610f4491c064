{{- if .Values.admissionPolicy.enabled }}
{{- range $index, $suffix := list "offboarded" "namespaces" }}
{{- if $index }}
---
{{- end }}
# The operator writes this binding's policy. It never writes the binding, so deleting that turns the policy off.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ include "rolewright.fedPolicyName" (list $ $suffix) }}
  labels:
    {{- include "rolewright.labels" $ | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" $ | nindent 4 }}
spec:
  policyName: {{ include "rolewright.fedPolicyName" (list $ $suffix) }}
  validationActions: [Deny]
{{- end }}
---
# Bound to no one. It lets its holder change the labels of namespaces that decide who has access there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ printf "%s-namespace-labeler" (include "rolewright.fullname" .) | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" . | nindent 4 }}
rules:
  - apiGroups: [rolewright.dev]
    resources: [namespaces]
    verbs: [label]
{{- end }}
