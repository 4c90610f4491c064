# A comment that starts with "--" describes the value below it, and goes into README.md.

# -- This cluster's name, which `clusters` lists are matched against (`--cluster-name`). Without one, no such list matches.
clusterName: ""
# -- The only namespaces in which anything is granted, exact or with `*` (`--allowed-namespaces`). `null` is no limit; an empty list is refused.
allowedNamespaces: null
# -- More namespaces that match only by exact name or with `includeSystem` (`--system-namespaces`).
systemNamespaces: []
# -- Label keys that make a namespace a system namespace when set to `true` (`--system-namespace-labels`).
systemNamespaceLabels: []
# -- Let an AppRole's labels feed Kubernetes' own `view`, `edit` and `admin` (`--allow-builtin-aggregation`).
allowBuiltinAggregation: false
# -- How long finished requests and their decisions are kept, such as `90d` or `12h` (`--request-retention`).
requestRetention: 30d
# -- Label keys of namespaces. Setting, changing or removing one then needs `bind` on all `approles` and all `clusterroles`, cluster-wide.
protectedNamespaceLabels: []
# -- The most writes in flight at once (`--concurrency`). The operator sends fewer while it is throttled.
concurrency: 64
# -- The deadline of each call to the API server (`--request-timeout`).
requestTimeout: 10s
# -- How often each watch is renewed, which bounds how long a silent one goes unnoticed (`--watch-timeout`).
watchTimeout: 25s

log:
  # -- `text` or `json` (`--log-format`).
  format: text
  # -- `error`, `warn`, `info`, `debug` or `trace` (`--log-level`).
  level: info

leaderElection:
  # -- Elect one writer on a Lease (`--leader-elect`). Needed for more than one replica.
  enabled: true
  # -- How long a standby waits for a silent leader (`--leader-elect-lease-duration`).
  leaseDuration: 15s
  # -- How long a leader keeps writing without a renewal (`--leader-elect-renew-deadline`).
  renewDeadline: 10s
  # -- The pause between attempts to take or renew the Lease (`--leader-elect-retry-period`).
  retryPeriod: 2s

crds:
  # -- Install and upgrade the CRDs with the release.
  enabled: true
  # -- Keep the CRDs on uninstall. Deleting them deletes every role, user and grant, which revokes all access given through them.
  keep: true

uninstallHook:
  # -- Run `rolewright prepare-uninstall` before an uninstall. Without it, temporary access becomes permanent.
  enabled: true
  # -- It ends all requests, and the grants and users that expire within this many days. It keeps and names the later ones.
  withinDays: 30
  # -- After this long it fails, and nothing is uninstalled. Keep it below Helm's timeout.
  deadlineSeconds: 240

admissionPolicy:
  # -- Install the policies that check authors, refuse unknown fields and protect generated objects. Without them, whoever may write a binding can make themselves cluster-admin, and requests give nothing. Once installed, Helm never deletes them.
  enabled: true
  # -- The name of the policy and of its binding (`--admission-policy`). `mayGrant` gives nothing while they are absent. The other policies have this name and a suffix, such as `-requests`.
  name: rolewright

image:
  # -- Where you pushed the image. The default is the name that `make image` gives it.
  repository: localhost/rolewright
  # -- Defaults to the chart's `appVersion`.
  tag: ""
  # -- `sha256:...`; takes the place of the tag.
  digest: ""
  # -- The container's `imagePullPolicy`.
  pullPolicy: IfNotPresent
# -- Secrets for a private registry, as `[{name: ...}]`.
imagePullSecrets: []

# -- One replica leads; the others keep warm caches and stand by.
replicaCount: 2
# -- The container's requests and limits. There is no CPU limit, since throttling delays revocations.
resources:
  requests:
    cpu: 100m
    memory: 128Mi
  limits:
    memory: 256Mi

podDisruptionBudget:
  # -- Create a PodDisruptionBudget when there is more than one replica.
  enabled: true
  # -- How many replicas an eviction may take at once.
  maxUnavailable: 1

serviceAccount:
  # -- Create the operator's ServiceAccount.
  create: true
  # -- Defaults to the release's full name. Required when `create` is false.
  name: ""
  # -- Annotations of the ServiceAccount.
  annotations: {}

rbac:
  # -- Give the ServiceAccount the rights that the operator needs.
  create: true
  # -- Create the ClusterRole `<full name>-auditor`, bound to no one: the reads that the command line needs on a live cluster.
  auditorRole: true

metrics:
  # -- The address that serves `/metrics` and the probes (`--metrics-address`). Empty is every interface.
  host: ""
  # -- Its port.
  port: 8080
  service:
    # -- Create a Service for `/metrics`.
    enabled: true
    # -- Annotations of the Service.
    annotations: {}
  serviceMonitor:
    # -- Create a ServiceMonitor. Needs the Prometheus Operator's CRDs.
    enabled: false
    # -- Labels by which your Prometheus selects it.
    labels: {}
    # -- How often to scrape.
    interval: 30s
    # -- The deadline of a scrape.
    scrapeTimeout: 10s
  prometheusRule:
    # -- Create the alert rules. Needs the Prometheus Operator's CRDs.
    enabled: false
    # -- Labels by which your Prometheus selects them.
    labels: {}
    # -- Labels added to every alert, for routing.
    alertLabels: {}
    # -- The label matchers that pick this operator's series. Defaults to those that the ServiceMonitor yields.
    selector: ""
    # -- Seconds without news from a watch before that is an alert. Keep it well above `watchTimeout`.
    watchStaleSeconds: 120

networkPolicy:
  # -- Create a NetworkPolicy that lets in only the metrics port, and lets out only `egress`.
  enabled: false
  # -- The peers that may reach the metrics port. Empty is anyone.
  metricsFrom: []
  # -- Egress rules. The operator calls only the API server, by IP address; add `to` with that address to narrow this.
  egress:
    - ports:
        - {port: 443, protocol: TCP}
        - {port: 6443, protocol: TCP}

# -- Replaces the full name, which is the release's name, followed by `-rolewright` unless it contains that word.
fullnameOverride: ""
# -- Labels of every object.
commonLabels: {}
# -- Annotations of the Deployment.
deploymentAnnotations: {}
# -- Labels of the Pods.
podLabels: {}
# -- Annotations of the Pods.
podAnnotations: {}
# -- The Pods' security context. The default meets the restricted Pod Security profile, and leaves the user ID to the image or the platform.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault
# -- The container's security context.
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
# -- Timing of the liveness probe, on `/healthz`.
livenessProbe:
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 6
# -- Timing of the readiness probe, on `/readyz`.
readinessProbe:
  periodSeconds: 5
  timeoutSeconds: 5
  failureThreshold: 3
# -- The Pods' PriorityClass. Grants expire only while the operator runs, so give it a high one.
priorityClassName: ""
# -- The Pods' node selector.
nodeSelector:
  kubernetes.io/os: linux
# -- The Pods' tolerations.
tolerations: []
# -- The Pods' affinity. Empty prefers a different node for each replica.
affinity: {}
# -- The Pods' topology spread constraints.
topologySpreadConstraints: []
# -- More arguments for `rolewright run`.
extraArgs: []
# -- More environment variables, as in a container's `env`.
extraEnv: []
