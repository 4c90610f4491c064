# Recorded beside more.yaml. The times are long, so that the record stays true.
apiVersion: v1
kind: Namespace
metadata: {name: labelled, labels: {squad: blue}}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: by-label}
spec:
  roleRef: {name: viewer}
  namespaces: {selector: {matchExpressions: [{key: squad, operator: Exists}]}}
  subjectsFromNamespace: [{kind: Group, prefix: "oidc:", label: squad}]
---
apiVersion: rolewright.dev/v1alpha1
kind: AppEntitlement
metadata: {name: approved}
spec:
  roleRef: {name: viewer}
  namespaces: {names: [release]}
  requesters: {subjects: [{kind: Group, name: askers}]}
  approvers: {subjects: [{kind: Group, name: approvers}]}
  maxDuration: 99999h
  answerWithin: 99999h
---
apiVersion: rolewright.dev/v1alpha1
kind: AppEntitlement
metadata: {name: break-glass}
spec:
  roleRef: {name: viewer}
  namespaces: {names: [release]}
  requesters: {subjects: [{kind: User, name: at-once}, {kind: User, name: expired}]}
  approvals: 0
  maxDuration: 99999h
