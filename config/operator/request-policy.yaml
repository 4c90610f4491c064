# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright-requests"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
# The operator believes what a request or a decision says of its author, because this policy has checked it.
# An edit of this spec voids every earlier request.
spec:
  failurePolicy: Fail
  matchConstraints:
    matchPolicy: Equivalent
    namespaceSelector: {}
    objectSelector: {}
    resourceRules:
      - apiGroups: [rolewright.dev]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE, DELETE]
        resources: [appentitlements, apprequests, appdecisions]
        scope: "*"
  # No check names a namespace: an author can write any namespace into a cluster-scoped object.
  variables:
    # This stays first, for overlays that move the operator.
    - name: operator
      expression: "'system:serviceaccount:rolewright-system:rolewright'"
    - name: isEntitlement
      expression: request.resource.resource == 'appentitlements'
    # What is done to a request or a decision.
    - name: operation
      expression: "variables.isEntitlement ? '' : request.operation"
    - name: newSpec
      expression: "object == null ? dyn({}) : dyn(object).?spec.orValue({})"
    - name: oldSpec
      expression: "oldObject == null ? dyn({}) : dyn(oldObject).?spec.orValue({})"
    # A new owner is a delete in disguise: the garbage collector removes an object whose owner is gone.
    - name: addsOwner
      expression: >-
        dyn(object).metadata.?ownerReferences.orValue([]).exists(owner,
        !dyn(oldObject).metadata.?ownerReferences.orValue([]).exists(old,
        old.uid == owner.uid && old.name == owner.name &&
        old.kind == owner.kind && old.apiVersion == owner.apiVersion))
    # So is dropping the last living owner, when a dead one stays behind.
    - name: dropsSomeOwners
      expression: >-
        size(dyn(object).metadata.?ownerReferences.orValue([])) > 0 &&
        dyn(oldObject).metadata.?ownerReferences.orValue([]).exists(old,
        !dyn(object).metadata.ownerReferences.exists(owner, owner.uid == old.uid))
    # Kubernetes' garbage collector and namespace controller pass this check.
    - name: deletesAnything
      expression: authorizer.group('*').resource('*').check('delete').allowed()
    # Server-side apply keeps a field that its author has dropped, if someone else has a claim on it too.
    - name: newClaims
      expression: >-
        dyn(object).metadata.?managedFields.orValue([]).map(entry, [
        dyn(entry.?manager.orValue('')), dyn(entry.?operation.orValue('')),
        dyn(entry.?fieldsV1[?'f:spec'].orValue('')),
        dyn(entry.?fieldsV1[?'f:metadata'][?'f:labels'].orValue('')),
        dyn(entry.?fieldsV1[?'f:metadata'][?'f:annotations'].orValue(''))
        ]).filter(claim, claim[2] != '' || claim[3] != '' || claim[4] != '')
    - name: oldClaims
      expression: >-
        dyn(oldObject).metadata.?managedFields.orValue([]).map(entry, [
        dyn(entry.?manager.orValue('')), dyn(entry.?operation.orValue('')),
        dyn(entry.?fieldsV1[?'f:spec'].orValue('')),
        dyn(entry.?fieldsV1[?'f:metadata'][?'f:labels'].orValue('')),
        dyn(entry.?fieldsV1[?'f:metadata'][?'f:annotations'].orValue(''))
        ]).filter(claim, claim[2] != '' || claim[3] != '' || claim[4] != '')
    - name: keepsClaims
      expression: >-
        variables.newClaims.all(claim, claim in variables.oldClaims) &&
        variables.oldClaims.all(claim, claim in variables.newClaims)
    # An annotation can tell Helm, Flux or Argo CD to keep the resource, or to leave it alone.
    # The one that kubectl apply keeps changes along with the spec.
    - name: keepsAnnotations
      expression: >-
        [[dyn(object), dyn(oldObject)], [dyn(oldObject), dyn(object)]].all(pair,
        pair[0].metadata.?annotations.orValue({}).all(key,
        pair[0].metadata.annotations[?key] == pair[1].metadata.?annotations[?key] ||
        (key == 'kubectl.kubernetes.io/last-applied-configuration' && variables.newSpec != variables.oldSpec)))
    - name: harmlessUpdate
      expression: >-
        request.operation == 'UPDATE' &&
        dyn(object).metadata.?labels.orValue({}) == dyn(oldObject).metadata.?labels.orValue({}) &&
        variables.keepsAnnotations &&
        (variables.newSpec == variables.oldSpec ? variables.keepsClaims : false) &&
        !variables.addsOwner && (!variables.dropsSomeOwners || variables.deletesAnything)
    - name: exempt
      expression: "request.operation == 'DELETE' ? variables.deletesAnything : variables.harmlessUpdate"
    - name: newRole
      expression: >-
        variables.newSpec.?roleRef.?kind.orValue('') == 'ClusterRole'
        ? {'group': 'rbac.authorization.k8s.io', 'resource': 'clusterroles', 'name': string(variables.newSpec.?roleRef.?name.orValue(''))}
        : {'group': 'rolewright.dev', 'resource': 'approles', 'name': string(variables.newSpec.?roleRef.?name.orValue(''))}
    - name: oldRole
      expression: >-
        variables.oldSpec.?roleRef.?kind.orValue('') == 'ClusterRole'
        ? {'group': 'rbac.authorization.k8s.io', 'resource': 'clusterroles', 'name': string(variables.oldSpec.?roleRef.?name.orValue(''))}
        : {'group': 'rolewright.dev', 'resource': 'approles', 'name': string(variables.oldSpec.?roleRef.?name.orValue(''))}
    - name: isRequest
      expression: request.resource.resource == 'apprequests'
    - name: verb
      expression: "variables.isRequest ? 'request' : 'approve'"
    - name: entitlement
      expression: >-
        string(variables.isRequest ? variables.newSpec.?entitlement.orValue('') : variables.newSpec.?request.?entitlement.orValue(''))
    # A decision that misstates its request passes here, and counts for nothing.
    - name: decidesOwnRequest
      expression: "!variables.isRequest && variables.newSpec.?request.?author.orValue('') == request.userInfo.username"
    - name: labelsAndAnnotations
      expression: "[dyn(object).metadata.?labels.orValue({}), dyn(object).metadata.?annotations.orValue({})]"
    - name: managedFields
      expression: dyn(object).metadata.?managedFields.orValue([])
  validations:
    # The operator tries this as a dry run, to see that the API server enforces the policy.
    - expression: "request.operation != 'CREATE' || request.?name.orValue('') != 'rolewright-policy-probe'"
      reason: Invalid
      message: this name is kept for the operator's test of the policy
    - expression: "variables.operation != 'CREATE' || variables.newSpec.?author.orValue('') == request.userInfo.username"
      reason: Forbidden
      message: spec.author must be your own username
      messageExpression: "'spec.author must be your own username, \"' + request.userInfo.username + '\"'"
    - expression: >-
        variables.operation != 'CREATE' || !variables.decidesOwnRequest || variables.newSpec.?verdict.orValue('') == 'Revoke'
      reason: Forbidden
      message: the only verdict on your own request is Revoke; someone else must approve or deny it
    - expression: >-
        variables.operation != 'CREATE' || variables.decidesOwnRequest ||
        authorizer.group('rolewright.dev').resource('appentitlements').name(variables.entitlement).check(variables.verb).allowed()
      reason: Forbidden
      message: a request needs the verb "request" on its entitlement, and a decision the verb "approve"
      messageExpression: >-
        (variables.isRequest ? 'asking' : 'deciding') + ' needs the verb "' + variables.verb + '" on appentitlements/' +
        variables.entitlement + ' (API group rolewright.dev) cluster-wide, which that entitlement gives to its ' +
        (variables.isRequest ? 'requesters' : 'approvers')
    # A finalizer would keep it past its time. An owner would have the garbage collector delete it, a Revoke too.
    - expression: >-
        !(variables.operation in ['CREATE', 'UPDATE']) ||
        (request.operation == 'CREATE'
        ? size(dyn(object).metadata.?finalizers.orValue([])) + size(dyn(object).metadata.?ownerReferences.orValue([])) == 0
        : !variables.addsOwner &&
        dyn(object).metadata.?finalizers.orValue([]).all(it, it in dyn(oldObject).metadata.?finalizers.orValue([])))
      reason: Forbidden
      message: a request or a decision takes no finalizers and no ownerReferences
    # The operator reads every one of them. There is room for the copy of the spec that kubectl apply keeps.
    - expression: >-
        variables.operation != 'CREATE' || (variables.labelsAndAnnotations.all(it, size(it) <= 16) &&
        variables.labelsAndAnnotations.map(it, it.map(key, size(key) + size(it[key])).sum()).sum() <= 8192)
      reason: Forbidden
      message: a request or a decision takes at most 16 labels and 16 annotations, of 8192 characters together
    # A client may send managedFields of any size and depth. Those that the API server writes are three levels deep.
    - expression: >-
        variables.operation != 'CREATE' || (size(variables.managedFields) <= 1 && variables.managedFields.all(entry,
        entry.?apiVersion.orValue('') == dyn(object).apiVersion && [entry.?fieldsV1.orValue({})].all(it,
        it.map(a, size(a) + it[a].map(b, size(b) + it[a][b].map(c,
        size(it[a][b][c]) == 0 ? size(c) : 16384).sum()).sum()).sum() < 16384)))
      reason: Forbidden
      message: a request or a decision takes no managedFields of its author's making; leave them out
    # Even a label is not harmless: it can make a GitOps tool prune a Revoke. The garbage collector passes.
    - expression: >-
        variables.operation != 'UPDATE' || (variables.newSpec == variables.oldSpec &&
        (dyn(object).metadata == dyn(oldObject).metadata || variables.deletesAnything))
      reason: Forbidden
      message: a request or a decision cannot be changed; to end a request, create a decision with the verdict Revoke
    - expression: >-
        variables.operation != 'DELETE' || request.userInfo.username == variables.operator || variables.deletesAnything
      reason: Forbidden
      message: >-
        only the operator, and whoever may delete every resource cluster-wide, deletes a request or a decision;
        to end a request, create a decision with the verdict Revoke
    - expression: >-
        !variables.isEntitlement || request.operation == 'DELETE' || variables.exempt ||
        authorizer.group(variables.newRole.group).resource(variables.newRole.resource).name(variables.newRole.name).check('bind').allowed()
      reason: Forbidden
      message: offering a role needs the verb "bind" on the role, cluster-wide
      messageExpression: >-
        'offering a role needs the verb "bind" on ' + variables.newRole.resource + '/' + variables.newRole.name +
        ' (API group ' + variables.newRole.group + ') cluster-wide'
    - expression: >-
        !variables.isEntitlement || request.operation == 'CREATE' || variables.exempt ||
        authorizer.group(variables.oldRole.group).resource(variables.oldRole.resource).name(variables.oldRole.name).check('bind').allowed()
      reason: Forbidden
      message: changing or deleting an entitlement needs the verb "bind" on the role, cluster-wide
      messageExpression: >-
        'changing or deleting an entitlement needs the verb "bind" on ' + variables.oldRole.resource + '/' + variables.oldRole.name +
        ' (API group ' + variables.oldRole.group + ') cluster-wide'
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-requests"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-requests"
  validationActions: [Deny]
