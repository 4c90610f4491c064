{{/*
Who may write an entitlement, a request or a decision. Any change to either spec voids every earlier request,
so nothing that differs between two releases, such as a version, belongs there.
*/}}

{{- define "rolewright.requestPolicyName" -}}
{{- printf "%s-requests" (.Values.admissionPolicy.name | trunc 244 | trimAll "-.") | quote -}}
{{- end -}}

{{- define "rolewright.requestPolicyMetadata" -}}
name: {{ include "rolewright.requestPolicyName" . }}
labels:
  {{- include "rolewright.labels" . | nindent 2 }}
annotations:
  {{- include "rolewright.keep" . | nindent 2 }}
{{- end -}}

{{- define "rolewright.requestPolicy" -}}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  {{- include "rolewright.requestPolicyMetadata" . | nindent 2 }}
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
        resources: {{ include "rolewright.requestResources" . }}
        scope: "*"
  # No check names a namespace: an author can write any namespace into a cluster-scoped object.
  variables:
    # This stays first, for overlays that move the operator.
    - name: operator
      expression: "'system:serviceaccount:{{ .Release.Namespace }}:{{ include "rolewright.serviceAccountName" . }}'"
    - name: isEntitlement
      expression: request.resource.resource == 'appentitlements'
    # What is done to a request or a decision.
    - name: operation
      expression: "variables.isEntitlement ? '' : request.operation"
    {{- include "rolewright.policy.specs" . | nindent 4 }}
    {{- include "rolewright.policy.exemptionsAndRoles" "false" | nindent 4 }}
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
    {{- include "rolewright.policy.probe" . | nindent 4 }}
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
    {{- range list (list "new" "DELETE" "offering a role") (list "old" "CREATE" "changing or deleting an entitlement") }}
    {{- $role := printf "variables.%sRole" (first .) }}
    - expression: >-
        !variables.isEntitlement || request.operation == '{{ index . 1 }}' || variables.exempt ||
        authorizer.group({{ $role }}.group).resource({{ $role }}.resource).name({{ $role }}.name).check('bind').allowed()
      reason: Forbidden
      message: {{ last . }} needs the verb "bind" on the role, cluster-wide
      messageExpression: >-
        '{{ last . }} needs the verb "bind" on ' + {{ $role }}.resource + '/' + {{ $role }}.name +
        ' (API group ' + {{ $role }}.group + ') cluster-wide'
    {{- end }}
{{- end -}}

{{- define "rolewright.requestPolicyBinding" -}}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  {{- include "rolewright.requestPolicyMetadata" . | nindent 2 }}
spec:
  policyName: {{ include "rolewright.requestPolicyName" . }}
  validationActions: [Deny]
{{- end -}}
