apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata:
  name: debugger
spec:
  description: Reads logs and opens a shell in a pod
  permissions: [pods:view, pods:logs, pods:exec]
---
# Gives no access by itself. It says who may ask for the role, and who must agree.
apiVersion: rolewright.dev/v1alpha1
kind: AppEntitlement
metadata:
  name: production-debugging
spec:
  description: Logs and a shell in production, for incidents
  roleRef: {name: debugger}
  namespaces:
    names: ["payments-*"]
  requesters:
    subjects: [{kind: Group, name: "oidc:payments"}]
  approvers:
    subjects: [{kind: Group, name: "oidc:sre"}]
  maxDuration: 4h
