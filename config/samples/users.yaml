apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: alice
  labels: {team: payments}
spec:
  username: alice@example.com
  groups: [oidc:engineering]
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: bob
  labels: {team: storefront}
spec:
  username: bob@example.com
  groups: [oidc:engineering]
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: carol
spec:
  username: carol@example.com
  groups: [oidc:engineering]
---
# A contractor: on the team, but kept out of production, and gone when the contract ends.
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: dave
  labels: {team: storefront}
spec:
  username: dave@contractor.example
  expiresAt: "2040-01-01T00:00:00Z"
  namespaces:
    selector:
      matchLabels: {environment: staging}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: erin
spec:
  username: erin@example.com
---
# Has left. `disabled` takes him out of every binding, and `groups` says that no group gives him anything.
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: frank
  labels: {team: payments}
spec:
  username: frank@example.com
  groups: []
  disabled: true
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata:
  name: pipeline
spec:
  serviceAccount: {namespace: ci, name: deployer, create: true}
