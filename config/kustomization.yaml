# The CRDs, the admission policies and the operator: the same install as charts/rolewright with its default values.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - operator/namespace.yaml
  - operator/admission-policy.yaml
  - operator/object-policy.yaml
  - operator/guard-policy.yaml
  - operator/request-policy.yaml
  - operator/record-policy.yaml
  - ../crds
  - operator/fed-policies.yaml
  - operator/field-policy.yaml
  - operator/serviceaccount.yaml
  - operator/rbac.yaml
  - operator/auditor-role.yaml
  - operator/deployment.yaml
  - operator/poddisruptionbudget.yaml
  - operator/service.yaml
patches:
  # Pruning the CRDs would revoke everything, and pruning the policy would leave delegated rights unguarded.
  - target:
      kind: CustomResourceDefinition|ValidatingAdmissionPolicy|ValidatingAdmissionPolicyBinding
    patch: |
      kind: Any
      metadata:
        name: any
        annotations:
          argocd.argoproj.io/sync-options: Prune=false,Delete=false
          kustomize.toolkit.fluxcd.io/prune: disabled
