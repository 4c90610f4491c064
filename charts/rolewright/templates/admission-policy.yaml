{{- if .Values.admissionPolicy.enabled }}
# The operator holds bind and escalate, so this policy asks of an author what Kubernetes would ask
# of someone who wrote the native objects. It stays on uninstall, as the generated roles do.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ .Values.admissionPolicy.name | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" . | nindent 4 }}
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
        resources: {{ include "rolewright.resources" . }}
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
    {{- include "rolewright.policy.specs" . | nindent 4 }}
    - name: onlyDisablesUser
      expression: >-
        request.resource.resource == 'appusers' &&
        variables.newSpec.?disabled.orValue(false) == true &&
        variables.newSpec.all(field, field == 'disabled' ||
        (field in variables.oldSpec && variables.newSpec[field] == variables.oldSpec[field])) &&
        variables.oldSpec.all(field, field in variables.newSpec)
    {{- include "rolewright.policy.exemptionsAndRoles" "variables.onlyDisablesUser" | nindent 4 }}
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
    {{- range $age, $object := dict "new" "object" "old" "oldObject" }}
    - name: {{ $age }}Annotations
      expression: "{{ $object }} == null ? dyn({}) : dyn({{ $object }}).metadata.?annotations.orValue({})"
    - name: {{ $age }}File
      expression: string(variables.{{ $age }}Annotations[?'kubectl.kubernetes.io/last-applied-configuration'].orValue(''))
    # Helm keeps a release in Secrets, so whoever may write those decides what it applies.
    - name: ownsRelease{{ title $age }}
      expression: >-
        !('meta.helm.sh/release-namespace' in variables.{{ $age }}Annotations) ||
        authorizer.group('').resource('secrets').namespace(variables.{{ $age }}Annotations['meta.helm.sh/release-namespace'])
        .check('update').allowed()
    {{- end }}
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
    {{- range $name, $verbs := dict "getsRoleBindings" (list "get" "patch") "listsRoleBindings" (list "list" "watch") }}
    - name: {{ $name }}
      expression: >-
        {{ toJson $verbs }}.exists(verb, authorizer.group('rbac.authorization.k8s.io').resource('rolebindings')
        .namespace(variables.requestNamespace).check(verb).allowed())
    {{- end }}
  validations:
    {{- include "rolewright.policy.probe" . | nindent 4 }}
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
    {{- range $role := list (list "rolewright.dev" "approles") (list "rbac.authorization.k8s.io" "clusterroles") }}
    - expression: >-
        variables.isBinding || variables.definesRules || variables.exempt ||
        authorizer.group('{{ first $role }}').resource('{{ last $role }}').check('bind').allowed()
      reason: Forbidden
      message: >-
        writing an AppUser or an AppScope needs the verb "bind" on all {{ last $role }}
        (API group {{ first $role }}) cluster-wide, since it can redirect any grant
    {{- end }}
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
  name: {{ .Values.admissionPolicy.name | quote }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" . | nindent 4 }}
spec:
  policyName: {{ .Values.admissionPolicy.name | quote }}
  validationActions: [Deny]
{{- end }}
