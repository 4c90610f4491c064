# Guards the label `team` on namespaces: list this folder under `components`. docs/install.md shows how to name other keys.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - policy.yaml
