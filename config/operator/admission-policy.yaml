# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# The operator holds bind and escalate, so this policy asks of an author what Kubernetes would ask
# of someone who wrote the native objects. It stays on uninstall, as the generated roles do.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  failurePolicy: Fail
  matchConstraints:
    # The API server's defaults are spelt out, or GitOps tools would see drift in this atomic field.
    matchPolicy: Equivalent
    namespaceSelector: {}
    objectSelector: {}
    resourceRules:
      - apiGroups: [rolewright.dev]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE, DELETE]
        resources: [approles, appusers, clusterapprolebindings, approlebindings, appscopes, appcatalogs]
        scope: "*"
  # Variables are evaluated on first use. An expression's cost limit allows two authorizer checks.
  variables:
    - name: isBinding
      expression: request.resource.resource in ['approlebindings', 'clusterapprolebindings']
    - name: definesRules
      expression: request.resource.resource in ['approles', 'appcatalogs']
    # From the request: an author can write any namespace into a cluster-scoped object.
    - name: requestNamespace
      expression: request.?namespace.orValue('')
    - name: newSpec
      expression: "object == null ? dyn({}) : dyn(object).?spec.orValue({})"
    - name: oldSpec
      expression: "oldObject == null ? dyn({}) : dyn(oldObject).?spec.orValue({})"
    - name: onlyDisablesUser
      expression: >-
        request.resource.resource == 'appusers' &&
        variables.newSpec.?disabled.orValue(false) == true &&
        variables.newSpec.all(field, field == 'disabled' ||
        (field in variables.oldSpec && variables.newSpec[field] == variables.oldSpec[field])) &&
        variables.oldSpec.all(field, field in variables.newSpec)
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
        (variables.newSpec == variables.oldSpec ? variables.keepsClaims : variables.onlyDisablesUser) &&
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
    - name: where
      expression: >-
        variables.requestNamespace == '' ? 'cluster-wide' : 'in namespace "' + variables.requestNamespace + '"'
    # Whoever this is gains nothing from another author's role, and is no delegate.
    - name: bindsAnyRole
      expression: >-
        authorizer.group('rolewright.dev').resource('approles').check('bind').allowed() &&
        authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('bind').allowed()
    - name: writesBinding
      expression: variables.isBinding && request.operation != 'DELETE' && !variables.exempt
    - name: writesLocalBinding
      expression: variables.writesBinding && request.resource.resource == 'approlebindings'
    - name: newAnnotations
      expression: "object == null ? dyn({}) : dyn(object).metadata.?annotations.orValue({})"
    - name: newFile
      expression: string(variables.newAnnotations[?'kubectl.kubernetes.io/last-applied-configuration'].orValue(''))
    # Helm keeps a release in Secrets, so whoever may write those decides what it applies.
    - name: ownsReleaseNew
      expression: >-
        !('meta.helm.sh/release-namespace' in variables.newAnnotations) ||
        authorizer.group('').resource('secrets').namespace(variables.newAnnotations['meta.helm.sh/release-namespace'])
        .check('update').allowed()
    - name: oldAnnotations
      expression: "oldObject == null ? dyn({}) : dyn(oldObject).metadata.?annotations.orValue({})"
    - name: oldFile
      expression: string(variables.oldAnnotations[?'kubectl.kubernetes.io/last-applied-configuration'].orValue(''))
    # Helm keeps a release in Secrets, so whoever may write those decides what it applies.
    - name: ownsReleaseOld
      expression: >-
        !('meta.helm.sh/release-namespace' in variables.oldAnnotations) ||
        authorizer.group('').resource('secrets').namespace(variables.oldAnnotations['meta.helm.sh/release-namespace'])
        .check('update').allowed()
    # Client-side apply stores its file as JSON with sorted keys, so the spec comes before the status.
    - name: specInFile
      expression: >-
        variables.newFile.contains('"spec":') ? variables.newFile.split('"spec":', 2)[1].split('},"status":', 2)[0] : ''
    - name: appliesFile
      expression: variables.newFile != '' && variables.newFile != variables.oldFile
    - name: fileNamesAppRole
      expression: variables.specInFile.contains('"roleRef":{"name":"' + variables.newRole.name + '"}')
    - name: nothing
      expression: "[dyn(null), dyn(false), dyn([])]"
    # The fields that say who gets the role and where, and that the file does not have.
    - name: notInFile
      expression: >-
        (['subjects', 'userSelector', 'subjectsFromNamespace'].filter(field,
        !(variables.newSpec[?field].orValue(dyn(null)) in variables.nothing)) +
        ['names', 'selector', 'includeSystem'].filter(field,
        !(variables.newSpec.?namespaces[?field].orValue(dyn(null)) in variables.nothing)))
        .filter(field, !variables.specInFile.contains('"' + field + '":'))
    - name: getsRoleBindings
      expression: >-
        ["get","patch"].exists(verb, authorizer.group('rbac.authorization.k8s.io').resource('rolebindings')
        .namespace(variables.requestNamespace).check(verb).allowed())
    - name: listsRoleBindings
      expression: >-
        ["list","watch"].exists(verb, authorizer.group('rbac.authorization.k8s.io').resource('rolebindings')
        .namespace(variables.requestNamespace).check(verb).allowed())
  validations:
    # The operator tries this as a dry run, to see that the API server enforces the policy.
    - expression: "request.operation != 'CREATE' || request.?name.orValue('') != 'rolewright-policy-probe'"
      reason: Invalid
      message: this name is kept for the operator's test of the policy
    - expression: >-
        !variables.isBinding || request.operation == 'DELETE' || variables.exempt ||
        authorizer.group(variables.newRole.group).resource(variables.newRole.resource)
        .namespace(variables.requestNamespace).name(variables.newRole.name).check('bind').allowed()
      reason: Forbidden
      message: granting a role needs the verb "bind" on that role
      messageExpression: >-
        'granting this role needs the verb "bind" on ' + variables.newRole.resource + '/' + variables.newRole.name +
        ' (API group ' + variables.newRole.group + ') ' + variables.where
    - expression: >-
        !variables.isBinding || request.operation == 'CREATE' || variables.exempt ||
        authorizer.group(variables.oldRole.group).resource(variables.oldRole.resource)
        .namespace(variables.requestNamespace).name(variables.oldRole.name).check('bind').allowed()
      reason: Forbidden
      message: changing or deleting a grant needs the verb "bind" on its present role
      messageExpression: >-
        'changing or deleting this grant needs the verb "bind" on ' + variables.oldRole.resource + '/' + variables.oldRole.name +
        ' (API group ' + variables.oldRole.group + ') ' + variables.where
    - expression: >-
        !variables.definesRules || variables.exempt ||
        authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('escalate').allowed()
      reason: Forbidden
      message: >-
        writing an AppRole or an AppCatalog needs the verb "escalate" on all clusterroles
        (API group rbac.authorization.k8s.io) cluster-wide, since it can put any rule into a role
    - expression: >-
        variables.isBinding || variables.definesRules || variables.exempt ||
        authorizer.group('rolewright.dev').resource('approles').check('bind').allowed()
      reason: Forbidden
      message: >-
        writing an AppUser or an AppScope needs the verb "bind" on all approles
        (API group rolewright.dev) cluster-wide, since it can redirect any grant
    - expression: >-
        variables.isBinding || variables.definesRules || variables.exempt ||
        authorizer.group('rbac.authorization.k8s.io').resource('clusterroles').check('bind').allowed()
      reason: Forbidden
      message: >-
        writing an AppUser or an AppScope needs the verb "bind" on all clusterroles
        (API group rbac.authorization.k8s.io) cluster-wide, since it can redirect any grant
    # Client-side apply keeps what someone else has added, who may not have been allowed the new role.
    - expression: >-
        !variables.writesBinding || request.operation == 'CREATE' || variables.newRole == variables.oldRole ||
        !variables.appliesFile || size(variables.notInFile) == 0
      reason: Forbidden
      message: this binding has subjects or namespaces that your file lacks, and they would get the new role
      messageExpression: >-
        'this binding has ' + variables.notInFile.join(' and ') + ' that your file lacks, which would come along to the new role; ' +
        'apply with --server-side --force-conflicts, or delete the binding first'
    - expression: >-
        !variables.writesBinding || request.operation == 'CREATE' || variables.newRole == variables.oldRole ||
        variables.oldRole.resource != 'clusterroles' || variables.newRole.resource != 'clusterroles' || !variables.fileNamesAppRole
      reason: Forbidden
      message: >-
        this binding has "kind: ClusterRole" that your file lacks, so it would grant the ClusterRole of that name;
        write "kind: AppRole" in its roleRef
    # Or a delegate could store the next file ahead of time, and applying it would pass for another kind of write.
    - expression: >-
        !variables.writesBinding || !variables.appliesFile || variables.fileNamesAppRole ||
        ['AppRole', 'ClusterRole'].exists(kind,
        variables.specInFile.contains('"roleRef":{"kind":"' + kind + '","name":"' + variables.newRole.name + '"}')) ||
        variables.bindsAnyRole
      reason: Forbidden
      message: the annotation kubectl.kubernetes.io/last-applied-configuration must name this binding's role; leave it out
    # Helm's client-side patch keeps any edit, also under a new role. Server-side, an edit fails the whole upgrade.
    - expression: >-
        !variables.isBinding || (variables.ownsReleaseOld && variables.ownsReleaseNew) || variables.exempt || variables.bindsAnyRole
      reason: Forbidden
      message: >-
        this binding belongs to a Helm release, so writing it needs the verb "update" on secrets in the release's namespace;
        change the release's values, or create a binding of your own
    # The operator sees to it that no AppUser stands for these.
    - expression: >-
        !variables.writesLocalBinding || variables.newSpec.?subjects.orValue(dyn(null)) in variables.nothing ||
        !variables.newSpec.subjects.exists(it, it.name in ['system:anonymous', 'system:unauthenticated']) || variables.bindsAnyRole
      reason: Forbidden
      message: >-
        granting to callers who have not signed in (system:anonymous, system:unauthenticated) needs the verb "bind"
        on all approles and all clusterroles, cluster-wide
    - expression: >-
        !variables.writesLocalBinding || !('userSelector' in variables.newSpec) ||
        variables.newSpec.?userSelector == variables.oldSpec.?userSelector ||
        !(variables.getsRoleBindings || variables.listsRoleBindings) ||
        authorizer.group('rolewright.dev').resource('appusers').check('list').allowed()
      reason: Forbidden
      message: >-
        you can read this namespace's RoleBindings, which would show whom a userSelector selects, so setting one needs
        the verb "list" on appusers (API group rolewright.dev); name the people under subjects
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright"
  validationActions: [Deny]
