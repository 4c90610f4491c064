{{- if .Values.rbac.create }}
{{- $name := include "rolewright.fullname" . | quote }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
rules:
  - apiGroups: [rolewright.dev]
    resources: [approles, appusers, clusterapprolebindings, approlebindings, appscopes, appcatalogs, appentitlements, apprequests, appdecisions]
    verbs: [get, list, watch]
  - apiGroups: [rolewright.dev]
    resources:
      - approles/status
      - appusers/status
      - clusterapprolebindings/status
      - approlebindings/status
      - appscopes/status
      - appcatalogs/status
      - appentitlements/status
      - apprequests/status
    verbs: [patch]
  # The operator deletes old requests, and those past an author's limit.
  - apiGroups: [rolewright.dev]
    resources: [apprequests, appdecisions]
    verbs: [delete]
  # For a dry run that the policy for requests must refuse. Nothing is ever created.
  - apiGroups: [rolewright.dev]
    resources: [apprequests]
    verbs: [create]
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [list, watch]
  # A change to either of these two kinds means that discovery must be read again.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [list, watch]
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    verbs: [list, watch]
  # mayGrant and requests give nothing while their admission policy is absent.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies, validatingadmissionpolicybindings]
    verbs: [list, watch]
  # The operator writes usernames, label keys and the guard on its CRDs into these.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies]
    resourceNames:
      {{- range list "offboarded" "namespaces" "crds" }}
      - {{ include "rolewright.fedPolicyName" (list $ .) }}
      {{- end }}
    verbs: [create, patch]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicybindings]
    resourceNames: [{{ include "rolewright.fedPolicyName" (list . "crds") }}]
    verbs: [create, patch]
  - apiGroups: [""]
    resources: [serviceaccounts]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles, roles, clusterrolebindings, rolebindings]
    verbs: [get, list, watch, create, patch, delete]
  # The operator grants rights that it does not hold itself.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles, roles]
    verbs: [bind, escalate]
  - apiGroups: [events.k8s.io]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}
subjects:
  - kind: ServiceAccount
    name: {{ include "rolewright.serviceAccountName" . | quote }}
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
rules:
  # RBAC cannot limit create by name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [rolewright]
    verbs: [get, update]
  # The operator publishes its settings here, for the command line, and tries the policies that it writes by dry runs.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [create]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [rolewright-settings]
    verbs: [get, update]
  # For a dry run that the admission policy must refuse. Nothing is ever created.
  - apiGroups: [rolewright.dev]
    resources: [approlebindings]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ $name }}
subjects:
  - kind: ServiceAccount
    name: {{ include "rolewright.serviceAccountName" . | quote }}
    namespace: {{ .Release.Namespace | quote }}
{{- end }}
