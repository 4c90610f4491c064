apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata:
  name: developer
spec:
  description: Ships workloads and reads their logs
  permissions: [workloads:full, config:full, pods:view, pods:logs]
---
# Each namespace's team label says whose it is, so a new team needs no new binding.
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata:
  name: team-developers
spec:
  roleRef: {name: developer}
  namespaces:
    selector:
      matchExpressions: [{key: team, operator: Exists}]
  subjectsFromNamespace:
    - {kind: Group, prefix: "oidc:", label: team, suffix: "-developers"}
    - {kind: ServiceAccount, name: deployer}
