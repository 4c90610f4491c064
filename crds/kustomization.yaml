apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - rolewright.dev_appcatalogs.yaml
  - rolewright.dev_appdecisions.yaml
  - rolewright.dev_appentitlements.yaml
  - rolewright.dev_apprequests.yaml
  - rolewright.dev_approlebindings.yaml
  - rolewright.dev_approles.yaml
  - rolewright.dev_appscopes.yaml
  - rolewright.dev_appusers.yaml
  - rolewright.dev_clusterapprolebindings.yaml
