# A grant that gives more than its holder needs: the example of docs/usage.md.
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: deploy}
spec:
  roleRef: {kind: ClusterRole, name: edit}
  subjects: [{kind: ServiceAccount, namespace: ci, name: deployer}]
  namespaces: {names: [shop, bank]}
