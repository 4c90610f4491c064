# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: "rolewright"
  namespace: "rolewright-system"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: rolewright
      app.kubernetes.io/instance: "rolewright"
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: rolewright
        app.kubernetes.io/name: rolewright
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: "rolewright"
      automountServiceAccountToken: true
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: rolewright
                    app.kubernetes.io/instance: "rolewright"
      containers:
        - name: rolewright
          image: "localhost/rolewright:0.1.0"
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            limits:
              memory: 256Mi
            requests:
              cpu: 100m
              memory: 128Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
          args:
            - run
            - --request-retention=30d
            - --admission-policy=rolewright
            - --metrics-address=:8080
            - --leader-elect
            - --leader-elect-lease-duration=15s
            - --leader-elect-renew-deadline=10s
            - --leader-elect-retry-period=2s
            - --concurrency=64
            - --request-timeout=10s
            - --watch-timeout=25s
            - --log-format=text
            - --log-level=info
          env:
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef:
                  apiVersion: v1
                  fieldPath: metadata.namespace
          ports:
            - name: metrics
              containerPort: 8080
              protocol: TCP
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            failureThreshold: 6
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            failureThreshold: 3
            periodSeconds: 5
            timeoutSeconds: 5
