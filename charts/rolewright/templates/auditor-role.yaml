{{- if .Values.rbac.auditorRole }}
# Bound to no one, and aggregated into nothing: it shows everyone's access.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ printf "%s-auditor" (include "rolewright.fullname" .) | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
rules:
  - apiGroups: [rolewright.dev]
    resources: {{ include "rolewright.allResources" . }}
    verbs: [get, list, watch]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles, roles, clusterrolebindings, rolebindings]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [namespaces, serviceaccounts]
    verbs: [get, list]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [rolewright-settings]
    verbs: [get]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies, validatingadmissionpolicybindings]
    verbs: [get, list]
{{- end }}
