# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright-labels"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Delete=false
# These labels decide who gets which grants, so setting one takes the rights to grant anything.
spec:
  failurePolicy: Fail
  matchConstraints:
    matchPolicy: Equivalent
    namespaceSelector: {}
    objectSelector: {}
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        # Both subresources store the labels that they are sent.
        resources: [namespaces, namespaces/status, namespaces/finalize]
        scope: "*"
  variables:
    # This stays first, for overlays that set the keys.
    - name: keys
      expression: '["team"]'
    - name: changed
      expression: >-
        variables.keys.filter(key, dyn(object).metadata.?labels[?key] !=
        (oldObject == null ? optional.none() : dyn(oldObject).metadata.?labels[?key]))
  # No check names a namespace: a Namespace's update is a request in that namespace, where its owner may hold bind.
  validations:
    - expression: >-
        size(variables.changed) == 0 ||
        authorizer.group('rolewright.dev').resource('approles').check('bind').allowed()
      reason: Forbidden
      message: setting, changing or removing a protected label needs the verb "bind" on all approles cluster-wide
      messageExpression: >-
        'setting, changing or removing the label "' + variables.changed[0] + '" needs the verb "bind" on all
        approles (API group rolewright.dev) cluster-wide, since it decides who has access to the namespace'
    - expression: >-
        size(variables.changed) == 0 ||
        authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('bind').allowed()
      reason: Forbidden
      message: setting, changing or removing a protected label needs the verb "bind" on all clusterroles cluster-wide
      messageExpression: >-
        'setting, changing or removing the label "' + variables.changed[0] + '" needs the verb "bind" on all
        clusterroles (API group rbac.authorization.k8s.io) cluster-wide, since it decides who has access to the namespace'
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-labels"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Delete=false
spec:
  policyName: "rolewright-labels"
  validationActions: [Deny]
