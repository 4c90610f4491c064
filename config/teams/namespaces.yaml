apiVersion: v1
kind: Namespace
metadata:
  name: payments-staging
  labels: {team: payments}
---
apiVersion: v1
kind: Namespace
metadata:
  name: storefront-staging
  labels: {team: storefront}
---
# Production has no team label, so no one has standing access to it.
apiVersion: v1
kind: Namespace
metadata:
  name: payments-prod
