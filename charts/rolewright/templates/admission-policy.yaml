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
