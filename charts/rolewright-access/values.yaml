# A comment that starts with "--" describes the value below it, and goes into README.md.
#
# Each resource is NAME: {spec, labels, annotations}, of which only spec is required:
#
#   roles:
#     developer:
#       spec: {permissions: [workloads:edit, pods:logs]}
#   users:
#     alice:
#       labels: {team: payments}
#       spec: {username: alice@example.com}
#   clusterBindings:
#     payments-developers:
#       spec:
#         roleRef: {name: developer}
#         userSelector: {matchLabels: {team: payments}}
#         namespaces: {names: ["payments-*"]}

presets:
  # -- BeaverDeck's role model.
  beaverdeck: false
  # -- k0rdent's role model.
  k0rdent: false
  # -- KubeVision's role model.
  kubevision: false
  # -- Platformer's role model.
  platformer: false
  # -- Portainer's role model.
  portainer: false

# -- AppRoles, as `NAME: {spec, labels, annotations}`. In a later values file, `NAME: null` takes one out.
roles: {}
# -- AppUsers, likewise.
users: {}
# -- ClusterAppRoleBindings, likewise.
clusterBindings: {}
# -- AppRoleBindings, as `NAMESPACE: {NAME: {spec, labels, annotations}}`. The namespace must exist.
bindings: {}
# -- AppScopes, as `NAME: {spec, labels, annotations}`.
scopes: {}
# -- AppCatalogs, likewise.
catalogs: {}
# -- AppEntitlements, likewise. Taking one out ends the access that was requested through it.
entitlements: {}
