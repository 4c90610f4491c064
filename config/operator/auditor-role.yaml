# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# Bound to no one, and aggregated into nothing: it shows everyone's access.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: "rolewright-auditor"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [rolewright.dev]
    resources: [approles, appusers, clusterapprolebindings, approlebindings, appscopes, appcatalogs, appentitlements, apprequests, appdecisions]
    verbs: [get, list, watch]
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles, roles, clusterrolebindings, rolebindings]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [namespaces, serviceaccounts]
    verbs: [get, list]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [rolewright-settings]
    verbs: [get]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies, validatingadmissionpolicybindings]
    verbs: [get, list]
