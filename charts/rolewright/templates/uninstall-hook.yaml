{{- define "rolewright.hookMetadata" -}}
name: {{ include "rolewright.hookName" . | quote }}
labels:
  {{- include "rolewright.labels" . | nindent 2 }}
annotations:
  helm.sh/hook: pre-delete
{{- end }}

{{- define "rolewright.hookRightsMetadata" -}}
{{ include "rolewright.hookMetadata" . }}
  helm.sh/hook-weight: "-1"
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
{{- end }}

{{- if .Values.uninstallHook.enabled }}
{{- if .Values.rbac.create }}
# What the hook needs beyond the operator's own rights. It has them only while it runs.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "rolewright.hookRightsMetadata" . | nindent 2 }}
rules:
  - apiGroups: [rolewright.dev]
    resources: [appdecisions]
    verbs: [create]
  - apiGroups: [rolewright.dev]
    resources: [appentitlements]
    verbs: [approve]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  namespace: {{ .Release.Namespace | quote }}
  {{- include "rolewright.hookRightsMetadata" . | nindent 2 }}
rules:
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list]
  - apiGroups: [apps]
    resources: [deployments/scale]
    resourceNames: [{{ include "rolewright.fullname" . | quote }}]
    verbs: [patch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list]
{{- range list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ . }}Binding
metadata:
  {{- if eq . "Role" }}
  namespace: {{ $.Release.Namespace | quote }}
  {{- end }}
  {{- include "rolewright.hookRightsMetadata" $ | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ . }}
  name: {{ include "rolewright.hookName" $ | quote }}
subjects:
  - kind: ServiceAccount
    name: {{ include "rolewright.serviceAccountName" $ | quote }}
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
---
{{- end }}
apiVersion: batch/v1
kind: Job
metadata:
  namespace: {{ .Release.Namespace | quote }}
  {{- include "rolewright.hookMetadata" . | nindent 2 }}
    # Its log names the grants that stay, so the Job is kept for a day.
    helm.sh/hook-delete-policy: before-hook-creation
    helm.sh/hook-output-log-policy: hook-succeeded,hook-failed
spec:
  backoffLimit: 0
  activeDeadlineSeconds: {{ .Values.uninstallHook.deadlineSeconds }}
  ttlSecondsAfterFinished: 86400
  template:
    metadata:
      labels:
        {{- /* Under the operator's name label, the Service would select this Pod, and it would wait for itself to stop. */}}
        {{- merge (dict "app.kubernetes.io/name" "rolewright-uninstall") (include "rolewright.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      restartPolicy: Never
      {{- include "rolewright.podSettings" . | nindent 6 }}
      {{- with (.Values.affinity).nodeAffinity }}
      affinity:
        nodeAffinity:
          {{- toYaml . | nindent 10 }}
      {{- end }}
      containers:
        - name: prepare-uninstall
          {{- include "rolewright.containerSettings" . | nindent 10 }}
          args:
            - prepare-uninstall
            - --operator-namespace={{ .Release.Namespace }}
            - --helm-release={{ .Release.Name }}
            - --within-days={{ .Values.uninstallHook.withinDays }}
          {{- with .Values.extraEnv }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
{{- end }}
