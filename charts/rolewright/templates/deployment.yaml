{{- if and (gt (int .Values.replicaCount) 1) (not .Values.leaderElection.enabled) }}
{{- fail "leaderElection.enabled: several replicas would all write. Set it to true, or replicaCount to 1" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "rolewright.fullname" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  {{- with .Values.deploymentAnnotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    {{- if .Values.leaderElection.enabled }}
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
    {{- else }}
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "rolewright.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "rolewright.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "rolewright.podSettings" . | nindent 6 }}
      {{- range $field := list "topologySpreadConstraints" "affinity" }}
      {{- with get $.Values $field }}
      {{ $field }}:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.affinity }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    {{- include "rolewright.selectorLabels" . | nindent 20 }}
      {{- end }}
      containers:
        - name: rolewright
          {{- include "rolewright.containerSettings" . | nindent 10 }}
          args:
            - run
            {{- with .Values.clusterName }}
            - {{ print "--cluster-name=" . | quote }}
            {{- end }}
            {{- with .Values.allowedNamespaces }}
            - {{ print "--allowed-namespaces=" (join "," .) | quote }}
            {{- end }}
            {{- with .Values.systemNamespaces }}
            - {{ print "--system-namespaces=" (join "," .) | quote }}
            {{- end }}
            {{- with .Values.systemNamespaceLabels }}
            - {{ print "--system-namespace-labels=" (join "," .) | quote }}
            {{- end }}
            {{- if .Values.allowBuiltinAggregation }}
            - --allow-builtin-aggregation
            {{- end }}
            - --request-retention={{ .Values.requestRetention }}
            - --admission-policy={{ .Values.admissionPolicy.name }}
            - --metrics-address={{ .Values.metrics.host }}:{{ .Values.metrics.port }}
            {{- if .Values.leaderElection.enabled }}
            - --leader-elect
            - --leader-elect-lease-duration={{ .Values.leaderElection.leaseDuration }}
            - --leader-elect-renew-deadline={{ .Values.leaderElection.renewDeadline }}
            - --leader-elect-retry-period={{ .Values.leaderElection.retryPeriod }}
            {{- end }}
            - --concurrency={{ .Values.concurrency }}
            - --request-timeout={{ .Values.requestTimeout }}
            - --watch-timeout={{ .Values.watchTimeout }}
            - --log-format={{ .Values.log.format }}
            - --log-level={{ .Values.log.level }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef:
                  apiVersion: v1
                  fieldPath: metadata.namespace
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - name: metrics
              containerPort: {{ .Values.metrics.port }}
              protocol: TCP
          {{- range $probe, $path := dict "livenessProbe" "/healthz" "readinessProbe" "/readyz" }}
          {{ $probe }}:
            httpGet:
              path: {{ $path }}
              port: metrics
            {{- with get $.Values $probe }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- end }}
