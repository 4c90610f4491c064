# Prometheus rules. The chart fills in SELECTOR and STALE_SECONDS.
- alert: RolewrightNoLeader
  expr: absent(rolewright_leader{SELECTOR} == 1)
  for: 5m
  labels: {severity: critical}
  annotations:
    summary: No Rolewright replica is leading
    description: Access stays as it is. Nothing is granted, revoked or expired. Look at the Pods and their logs.
- alert: RolewrightRevocationsStuck
  expr: rolewright_queue_depth{SELECTOR,queue="revocations"} > 0 and ignoring (queue) rolewright_leader{SELECTOR} == 1
  for: 5m
  labels: {severity: critical}
  annotations:
    summary: Rolewright cannot finish revoking access
    description: Someone keeps a right that was taken away. The log of {{ $labels.pod }} names the write that fails.
- alert: RolewrightExpiryOverdue
  expr: time() - (rolewright_next_expiry_timestamp_seconds{SELECTOR} > 0) > 60 and rolewright_leader{SELECTOR} == 1
  for: 1m
  labels: {severity: critical}
  annotations:
    summary: A grant or a user is past its expiry
    description: "{{ $labels.pod }} has not acted on an expiry. Check its clock and its log."
- alert: RolewrightPolicyMissing
  expr: rolewright_policy_missing{SELECTOR} > 0 and ignoring (policy) rolewright_leader{SELECTOR} == 1
  for: 5m
  labels: {severity: critical}
  annotations:
    summary: One of Rolewright's admission policies is not in force
    description: "It is the policy for {{ $labels.policy }}. The log of {{ $labels.pod }} says why, and what is off meanwhile."
- alert: RolewrightResidualAccess
  expr: rolewright_users_with_residual_access{SELECTOR} > 0 and ignoring (status) rolewright_leader{SELECTOR} == 1
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: Someone who was off-boarded has, or may have, access left
    description: "{{ $value }} users have ResidualAccess={{ $labels.status }}. `kubectl get appusers` shows who."
- alert: RolewrightWatchStale
  expr: rolewright_watch_staleness_seconds{SELECTOR} > STALE_SECONDS
  for: 2m
  labels: {severity: warning}
  annotations:
    summary: Rolewright is not hearing from the API server
    description: "{{ $labels.pod }} may be missing changes to {{ $labels.kind }}. Check its path to the API server."
- alert: RolewrightCallsFailing
  expr: rate(rolewright_errors_total{SELECTOR}[5m]) > 0
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: Rolewright's calls to the API server keep failing
    description: "{{ $labels.verb }} on {{ $labels.kind }} fails. The log of {{ $labels.pod }} has the cause."
- alert: RolewrightResourcesNotReady
  expr: rolewright_resources_not_ready{SELECTOR} > 0 and ignoring (kind) rolewright_leader{SELECTOR} == 1
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: Access differs from what is described
    description: "{{ $value }} of kind {{ $labels.kind }} are not Ready. `kubectl get rolewright -A` shows which."
- alert: RolewrightBindingDisowned
  expr: rolewright_disowned_bindings{SELECTOR} > 0 and rolewright_leader{SELECTOR} == 1
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: A generated binding has lost Rolewright's label and owner
    description: "{{ $value }} bindings with a name that starts with rolewright are no longer managed, so they never expire."
- alert: RolewrightDriftRepaired
  expr: increase(rolewright_repairs_total{SELECTOR}[15m]) > 0
  labels: {severity: info}
  annotations:
    summary: Someone changed an object that Rolewright manages
    description: A {{ $labels.kind }} was put back. Events with the reason Repaired say which, and the API server's audit log says who.
- alert: RolewrightRequestWaiting
  expr: rolewright_requests{SELECTOR,phase="Pending"} > 0 and ignoring (phase) rolewright_leader{SELECTOR} == 1
  for: 1m
  labels: {severity: info}
  annotations:
    summary: Someone is waiting for access to be approved
    description: "Pending requests: {{ $value }}. `rolewright requests` shows who asks for what."
- alert: RolewrightBreakGlassUsed
  expr: time() - (rolewright_last_break_glass_timestamp_seconds{SELECTOR} > 0) < 900 and rolewright_leader{SELECTOR} == 1
  labels: {severity: warning}
  annotations:
    summary: Someone took access that needs no approval
    description: "It began {{ $value | humanizeDuration }} ago. `rolewright requests --all` shows who, and why."
