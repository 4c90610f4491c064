{{- define "rolewright.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-rolewright" .Release.Name) (contains "rolewright" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{/* A Service's name is stricter than a release's: no dots, and a letter first. */}}
{{- define "rolewright.serviceName" -}}
{{- $name := include "rolewright.fullname" . | replace "." "-" -}}
{{- regexReplaceAll "^([0-9])" $name "r${1}" | trunc 55 | trimAll "-" -}}-metrics
{{- end -}}

{{- define "rolewright.serviceAccountName" -}}
{{- if .Values.serviceAccount.create -}}
{{- .Values.serviceAccount.name | default (include "rolewright.fullname" .) -}}
{{- else -}}
{{- required "serviceAccount.name: name the ServiceAccount that gets the operator's rights, or set serviceAccount.create to true" .Values.serviceAccount.name -}}
{{- end -}}
{{- end -}}

{{/* The name label is fixed: the command line finds the operator by it. */}}
{{- define "rolewright.selectorLabels" -}}
app.kubernetes.io/name: rolewright
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "rolewright.labels" -}}
{{ include "rolewright.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | replace "+" "_" | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 | trimAll "-_." }}
{{- with .Values.commonLabels }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{/* What must outlive the release, in the words of Helm and of Argo CD, which renders charts itself. */}}
{{- define "rolewright.keep" -}}
helm.sh/resource-policy: keep
argocd.argoproj.io/sync-options: Prune=false,Delete=false
{{- end -}}

{{- define "rolewright.image" -}}
{{- with .Values.image -}}
{{- .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end -}}
{{- end -}}
{{- end -}}

{{- define "rolewright.resources" -}}
[approles, appusers, clusterapprolebindings, approlebindings, appscopes, appcatalogs]
{{- end -}}

{{- define "rolewright.requestResources" -}}
[appentitlements, apprequests, appdecisions]
{{- end -}}

{{- define "rolewright.allResources" -}}
[{{ concat (include "rolewright.resources" . | fromYamlArray) (include "rolewright.requestResources" . | fromYamlArray) | join ", " }}]
{{- end -}}

{{- define "rolewright.hookName" -}}
{{- include "rolewright.fullname" . | trunc 53 | trimAll "-." -}}-uninstall
{{- end -}}

{{/* What the operator's Pods and the hook's have in common. */}}
{{- define "rolewright.podSettings" -}}
serviceAccountName: {{ include "rolewright.serviceAccountName" . | quote }}
automountServiceAccountToken: true
enableServiceLinks: false
{{- with .Values.priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" }}
{{- with get $.Values $field }}
{{ $field }}:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- with .Values.podSecurityContext }}
securityContext:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end -}}

{{- define "rolewright.containerSettings" -}}
image: {{ include "rolewright.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
{{- range $field := list "resources" "securityContext" }}
{{- with get $.Values $field }}
{{ $field }}:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- end -}}
