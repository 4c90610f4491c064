# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# The operator believes what the API server says of Rolewright's resources. This policy guards what else decides that:
# their CRDs, the APIService of their group, and their statuses.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright-guards"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  failurePolicy: Fail
  matchConstraints:
    matchPolicy: Equivalent
    namespaceSelector: {}
    objectSelector: {}
    resourceRules:
      - apiGroups: [apiextensions.k8s.io]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [customresourcedefinitions, customresourcedefinitions/status]
        scope: "*"
      - apiGroups: [apiregistration.k8s.io]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE, DELETE]
        resources: [apiservices, apiservices/status]
        scope: "*"
      - apiGroups: [rolewright.dev]
        apiVersions: ["*"]
        operations: [UPDATE]
        resources: ["*/status"]
        scope: "*"
  matchConditions:
    - name: ours
      expression: >-
        request.resource.group == 'rolewright.dev' ||
        [dyn(object), dyn(oldObject)].exists(it, it != null && it.?spec.?group.orValue('') == 'rolewright.dev')
  variables:
    # The API server passes, which writes the status of a CRD and registers its APIService.
    - name: mayWriteRoles
      expression: authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('escalate').allowed()
    # A new owner is a delete in disguise.
    - name: keepsDefinition
      expression: >-
        oldObject != null && dyn(object).spec == dyn(oldObject).spec && dyn(object).?status == dyn(oldObject).?status &&
        dyn(object).metadata.?ownerReferences == dyn(oldObject).metadata.?ownerReferences &&
        (!dyn(object).metadata.?annotations[?'rolewright.dev/revoke-everything'].hasValue() ||
        dyn(object).metadata.annotations[?'rolewright.dev/revoke-everything'] ==
        dyn(oldObject).metadata.?annotations[?'rolewright.dev/revoke-everything'])
  validations:
    # A default in the schema, or a conversion webhook, changes each resource as it is read, so no policy sees a write.
    - expression: >-
        request.resource.group != 'apiextensions.k8s.io' || variables.keepsDefinition || variables.mayWriteRoles
      reason: Forbidden
      message: >-
        creating a CRD of Rolewright, or changing its spec, status, owners or annotation rolewright.dev/revoke-everything,
        needs the verb "escalate" on all clusterroles (API group rbac.authorization.k8s.io) cluster-wide,
        since it can put any rule into a role
    - expression: request.resource.group != 'apiregistration.k8s.io' || variables.mayWriteRoles
      reason: Forbidden
      message: >-
        writing an APIService of rolewright.dev needs the verb "escalate" on all clusterroles
        (API group rbac.authorization.k8s.io) cluster-wide, since another server could answer with any role
    # The operator is known by its rights, so it may have any name. Whoever else has both can make themselves cluster-admin.
    - expression: >-
        request.resource.group != 'rolewright.dev' ||
        (authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('bind').allowed() &&
        authorizer.group('rbac.authorization.k8s.io').resource('clusterrolebindings').check('create').allowed())
      reason: Forbidden
      message: >-
        only the operator writes this status; that needs the verbs "bind" on all clusterroles and "create" on
        clusterrolebindings (API group rbac.authorization.k8s.io) cluster-wide
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-guards"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-guards"
  validationActions: [Deny]
