# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# Bound to no one. It lets its holder change the labels of namespaces that decide who has access there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: "rolewright-namespace-labeler"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
rules:
  - apiGroups: [rolewright.dev]
    resources: [namespaces]
    verbs: [label]
---
# The operator writes this binding's policy. It never writes the binding, so deleting that turns the policy off.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-offboarded"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-offboarded"
  validationActions: [Deny]
---
# The operator writes this binding's policy. It never writes the binding, so deleting that turns the policy off.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-namespaces"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-namespaces"
  validationActions: [Deny]
