# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# The CRDs keep unknown fields, so that a rollback loses none. This policy refuses a write that adds one.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright-fields"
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
      - apiGroups: [rolewright.dev]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [approles, appusers, clusterapprolebindings, approlebindings, appscopes, appcatalogs, appentitlements, apprequests, appdecisions]
        scope: "*"
  variables:
    # For the new spec and for the old one.
    - name: unknown
      expression: >-
        [dyn(object), dyn(oldObject)].map(it, it == null || !has(it.spec) || it.spec == null ? '' :
        request.resource.resource == 'approles' ?
        it.spec.map(key, !(key in ['aggregateFrom', 'catalog', 'clusterRoleName', 'clusterRules', 'description', 'except', 'includes', 'mayGrant', 'namespaces', 'permissions', 'placement', 'rank', 'rules']), 'spec.' + key + ',').join() +
        (!has(it.spec.aggregateFrom) || it.spec.aggregateFrom == null ? '' : it.spec.aggregateFrom.map(aggregateFrom,
        aggregateFrom.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.aggregateFrom[].' + key + ',').join() +
        (!has(aggregateFrom.matchExpressions) || aggregateFrom.matchExpressions == null ? '' : aggregateFrom.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.aggregateFrom[].matchExpressions[].' + key + ',').join()).join())).join()) +
        (!has(it.spec.clusterRules) || it.spec.clusterRules == null ? '' : it.spec.clusterRules.map(clusterRules,
        clusterRules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.clusterRules[].' + key + ',').join()).join()) +
        (!has(it.spec.except) || it.spec.except == null ? '' : it.spec.except.map(except,
        except.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.except[].' + key + ',').join()).join()) +
        (!has(it.spec.includes) || it.spec.includes == null ? '' : it.spec.includes.map(includes,
        includes.map(key, !(key in ['kind', 'name']), 'spec.includes[].' + key + ',').join()).join()) +
        (!has(it.spec.namespaces) || it.spec.namespaces == null ? '' :
        it.spec.namespaces.map(key, !(key in ['all', 'except', 'includeSystem', 'names', 'selector']), 'spec.namespaces.' + key + ',').join() +
        (!has(it.spec.namespaces.selector) || it.spec.namespaces.selector == null ? '' :
        it.spec.namespaces.selector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.namespaces.selector.' + key + ',').join() +
        (!has(it.spec.namespaces.selector.matchExpressions) || it.spec.namespaces.selector.matchExpressions == null ? '' : it.spec.namespaces.selector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.namespaces.selector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.rank) || it.spec.rank == null ? '' :
        it.spec.rank.map(key, !(key in ['family', 'priority']), 'spec.rank.' + key + ',').join()) +
        (!has(it.spec.rules) || it.spec.rules == null ? '' : it.spec.rules.map(rules,
        rules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.rules[].' + key + ',').join()).join()) :
        request.resource.resource == 'appusers' ?
        it.spec.map(key, !(key in ['clusters', 'disabled', 'expiresAt', 'groups', 'namespaces', 'serviceAccount', 'username']), 'spec.' + key + ',').join() +
        (!has(it.spec.namespaces) || it.spec.namespaces == null ? '' :
        it.spec.namespaces.map(key, !(key in ['all', 'except', 'includeSystem', 'names', 'selector']), 'spec.namespaces.' + key + ',').join() +
        (!has(it.spec.namespaces.selector) || it.spec.namespaces.selector == null ? '' :
        it.spec.namespaces.selector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.namespaces.selector.' + key + ',').join() +
        (!has(it.spec.namespaces.selector.matchExpressions) || it.spec.namespaces.selector.matchExpressions == null ? '' : it.spec.namespaces.selector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.namespaces.selector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.serviceAccount) || it.spec.serviceAccount == null ? '' :
        it.spec.serviceAccount.map(key, !(key in ['annotations', 'automountServiceAccountToken', 'create', 'imagePullSecrets', 'name', 'namespace', 'rotation']), 'spec.serviceAccount.' + key + ',').join() +
        (!has(it.spec.serviceAccount.imagePullSecrets) || it.spec.serviceAccount.imagePullSecrets == null ? '' : it.spec.serviceAccount.imagePullSecrets.map(imagePullSecrets,
        imagePullSecrets.map(key, !(key in ['name']), 'spec.serviceAccount.imagePullSecrets[].' + key + ',').join()).join())) :
        request.resource.resource == 'clusterapprolebindings' ?
        it.spec.map(key, !(key in ['clusterWide', 'clusters', 'expiresAt', 'namespaces', 'notBefore', 'reason', 'roleRef', 'scope', 'subjects', 'subjectsFromNamespace', 'userSelector']), 'spec.' + key + ',').join() +
        (!has(it.spec.namespaces) || it.spec.namespaces == null ? '' :
        it.spec.namespaces.map(key, !(key in ['all', 'except', 'includeSystem', 'names', 'selector']), 'spec.namespaces.' + key + ',').join() +
        (!has(it.spec.namespaces.selector) || it.spec.namespaces.selector == null ? '' :
        it.spec.namespaces.selector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.namespaces.selector.' + key + ',').join() +
        (!has(it.spec.namespaces.selector.matchExpressions) || it.spec.namespaces.selector.matchExpressions == null ? '' : it.spec.namespaces.selector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.namespaces.selector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.roleRef) || it.spec.roleRef == null ? '' :
        it.spec.roleRef.map(key, !(key in ['kind', 'name']), 'spec.roleRef.' + key + ',').join()) +
        (!has(it.spec.subjects) || it.spec.subjects == null ? '' : it.spec.subjects.map(subjects,
        subjects.map(key, !(key in ['kind', 'name', 'namespace']), 'spec.subjects[].' + key + ',').join()).join()) +
        (!has(it.spec.subjectsFromNamespace) || it.spec.subjectsFromNamespace == null ? '' : it.spec.subjectsFromNamespace.map(subjectsFromNamespace,
        subjectsFromNamespace.map(key, !(key in ['kind', 'label', 'name', 'prefix', 'suffix']), 'spec.subjectsFromNamespace[].' + key + ',').join()).join()) +
        (!has(it.spec.userSelector) || it.spec.userSelector == null ? '' :
        it.spec.userSelector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.userSelector.' + key + ',').join() +
        (!has(it.spec.userSelector.matchExpressions) || it.spec.userSelector.matchExpressions == null ? '' : it.spec.userSelector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.userSelector.matchExpressions[].' + key + ',').join()).join())) :
        request.resource.resource == 'approlebindings' ?
        it.spec.map(key, !(key in ['clusters', 'expiresAt', 'notBefore', 'reason', 'roleRef', 'subjects', 'userSelector']), 'spec.' + key + ',').join() +
        (!has(it.spec.roleRef) || it.spec.roleRef == null ? '' :
        it.spec.roleRef.map(key, !(key in ['kind', 'name']), 'spec.roleRef.' + key + ',').join()) +
        (!has(it.spec.subjects) || it.spec.subjects == null ? '' : it.spec.subjects.map(subjects,
        subjects.map(key, !(key in ['kind', 'name', 'namespace']), 'spec.subjects[].' + key + ',').join()).join()) +
        (!has(it.spec.userSelector) || it.spec.userSelector == null ? '' :
        it.spec.userSelector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.userSelector.' + key + ',').join() +
        (!has(it.spec.userSelector.matchExpressions) || it.spec.userSelector.matchExpressions == null ? '' : it.spec.userSelector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.userSelector.matchExpressions[].' + key + ',').join()).join())) :
        request.resource.resource == 'appscopes' ?
        it.spec.map(key, !(key in ['clusters', 'description', 'namespaces', 'overridesParent', 'parent']), 'spec.' + key + ',').join() +
        (!has(it.spec.namespaces) || it.spec.namespaces == null ? '' :
        it.spec.namespaces.map(key, !(key in ['all', 'except', 'includeSystem', 'names', 'selector']), 'spec.namespaces.' + key + ',').join() +
        (!has(it.spec.namespaces.selector) || it.spec.namespaces.selector == null ? '' :
        it.spec.namespaces.selector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.namespaces.selector.' + key + ',').join() +
        (!has(it.spec.namespaces.selector.matchExpressions) || it.spec.namespaces.selector.matchExpressions == null ? '' : it.spec.namespaces.selector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.namespaces.selector.matchExpressions[].' + key + ',').join()).join()))) :
        request.resource.resource == 'appcatalogs' ?
        it.spec.map(key, !(key in ['description', 'permissions']), 'spec.' + key + ',').join() +
        (!has(it.spec.permissions) || it.spec.permissions == null ? '' : it.spec.permissions.map(permissions,
        permissions.map(key, !(key in ['application', 'caveat', 'clusterRules', 'description', 'implies', 'mayGrant', 'name', 'rules', 'when']), 'spec.permissions[].' + key + ',').join() +
        (!has(permissions.clusterRules) || permissions.clusterRules == null ? '' : permissions.clusterRules.map(clusterRules,
        clusterRules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.permissions[].clusterRules[].' + key + ',').join()).join()) +
        (!has(permissions.rules) || permissions.rules == null ? '' : permissions.rules.map(rules,
        rules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.permissions[].rules[].' + key + ',').join()).join()) +
        (!has(permissions.when) || permissions.when == null ? '' : permissions.when.map(when,
        when.map(key, !(key in ['clusterRules', 'holds', 'mayGrant', 'rules']), 'spec.permissions[].when[].' + key + ',').join() +
        (!has(when.clusterRules) || when.clusterRules == null ? '' : when.clusterRules.map(clusterRules,
        clusterRules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.permissions[].when[].clusterRules[].' + key + ',').join()).join()) +
        (!has(when.rules) || when.rules == null ? '' : when.rules.map(rules,
        rules.map(key, !(key in ['apiGroups', 'nonResourceURLs', 'resourceName', 'resourceNames', 'resources', 'verbs']), 'spec.permissions[].when[].rules[].' + key + ',').join()).join())).join())).join()) :
        request.resource.resource == 'appentitlements' ?
        it.spec.map(key, !(key in ['answerWithin', 'approvals', 'approvers', 'clusterWide', 'clusters', 'description', 'maxDuration', 'namespaces', 'requesters', 'roleRef', 'scope']), 'spec.' + key + ',').join() +
        (!has(it.spec.approvers) || it.spec.approvers == null ? '' :
        it.spec.approvers.map(key, !(key in ['subjects', 'userSelector']), 'spec.approvers.' + key + ',').join() +
        (!has(it.spec.approvers.subjects) || it.spec.approvers.subjects == null ? '' : it.spec.approvers.subjects.map(subjects,
        subjects.map(key, !(key in ['kind', 'name', 'namespace']), 'spec.approvers.subjects[].' + key + ',').join()).join()) +
        (!has(it.spec.approvers.userSelector) || it.spec.approvers.userSelector == null ? '' :
        it.spec.approvers.userSelector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.approvers.userSelector.' + key + ',').join() +
        (!has(it.spec.approvers.userSelector.matchExpressions) || it.spec.approvers.userSelector.matchExpressions == null ? '' : it.spec.approvers.userSelector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.approvers.userSelector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.namespaces) || it.spec.namespaces == null ? '' :
        it.spec.namespaces.map(key, !(key in ['all', 'except', 'includeSystem', 'names', 'selector']), 'spec.namespaces.' + key + ',').join() +
        (!has(it.spec.namespaces.selector) || it.spec.namespaces.selector == null ? '' :
        it.spec.namespaces.selector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.namespaces.selector.' + key + ',').join() +
        (!has(it.spec.namespaces.selector.matchExpressions) || it.spec.namespaces.selector.matchExpressions == null ? '' : it.spec.namespaces.selector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.namespaces.selector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.requesters) || it.spec.requesters == null ? '' :
        it.spec.requesters.map(key, !(key in ['subjects', 'userSelector']), 'spec.requesters.' + key + ',').join() +
        (!has(it.spec.requesters.subjects) || it.spec.requesters.subjects == null ? '' : it.spec.requesters.subjects.map(subjects,
        subjects.map(key, !(key in ['kind', 'name', 'namespace']), 'spec.requesters.subjects[].' + key + ',').join()).join()) +
        (!has(it.spec.requesters.userSelector) || it.spec.requesters.userSelector == null ? '' :
        it.spec.requesters.userSelector.map(key, !(key in ['matchExpressions', 'matchLabels']), 'spec.requesters.userSelector.' + key + ',').join() +
        (!has(it.spec.requesters.userSelector.matchExpressions) || it.spec.requesters.userSelector.matchExpressions == null ? '' : it.spec.requesters.userSelector.matchExpressions.map(matchExpressions,
        matchExpressions.map(key, !(key in ['key', 'operator', 'values']), 'spec.requesters.userSelector.matchExpressions[].' + key + ',').join()).join()))) +
        (!has(it.spec.roleRef) || it.spec.roleRef == null ? '' :
        it.spec.roleRef.map(key, !(key in ['kind', 'name']), 'spec.roleRef.' + key + ',').join()) :
        request.resource.resource == 'apprequests' ?
        it.spec.map(key, !(key in ['author', 'clusterWide', 'duration', 'entitlement', 'group', 'namespaces', 'reason', 'roleRef']), 'spec.' + key + ',').join() +
        (!has(it.spec.roleRef) || it.spec.roleRef == null ? '' :
        it.spec.roleRef.map(key, !(key in ['kind', 'name']), 'spec.roleRef.' + key + ',').join()) :
        request.resource.resource == 'appdecisions' ?
        it.spec.map(key, !(key in ['author', 'comment', 'group', 'request', 'rulesDigest', 'verdict']), 'spec.' + key + ',').join() +
        (!has(it.spec.request) || it.spec.request == null ? '' :
        it.spec.request.map(key, !(key in ['author', 'entitlement', 'name', 'uid']), 'spec.request.' + key + ',').join()) :
        '').map(paths, paths.split(','))
    - name: added
      expression: variables.unknown[0].filter(path, !(path in variables.unknown[1]))
  validations:
    - expression: size(variables.added) == 0
      reason: Invalid
      message: the spec has an unknown field; `rolewright check` names it
      messageExpression: >-
        'unknown field "' + variables.added[0] + '"; `rolewright check` shows its line and what may be meant'
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-fields"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-fields"
  validationActions: [Deny]
