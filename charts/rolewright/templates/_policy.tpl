{{/* What two admission policies share. A change here edits the policy for requests, which voids every request. */}}

{{- define "rolewright.policy.specs" -}}
- name: newSpec
  expression: "object == null ? dyn({}) : dyn(object).?spec.orValue({})"
- name: oldSpec
  expression: "oldObject == null ? dyn({}) : dyn(oldObject).?spec.orValue({})"
{{- end -}}

{{/* Takes the expression that tells a harmless change of the spec. */}}
{{- define "rolewright.policy.exemptionsAndRoles" -}}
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
{{- range $age, $object := dict "new" "object" "old" "oldObject" }}
- name: {{ $age }}Claims
  expression: >-
    dyn({{ $object }}).metadata.?managedFields.orValue([]).map(entry, [
    dyn(entry.?manager.orValue('')), dyn(entry.?operation.orValue('')),
    dyn(entry.?fieldsV1[?'f:spec'].orValue('')),
    dyn(entry.?fieldsV1[?'f:metadata'][?'f:labels'].orValue('')),
    dyn(entry.?fieldsV1[?'f:metadata'][?'f:annotations'].orValue(''))
    ]).filter(claim, claim[2] != '' || claim[3] != '' || claim[4] != '')
{{- end }}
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
    (variables.newSpec == variables.oldSpec ? variables.keepsClaims : {{ . }}) &&
    !variables.addsOwner && (!variables.dropsSomeOwners || variables.deletesAnything)
- name: exempt
  expression: "request.operation == 'DELETE' ? variables.deletesAnything : variables.harmlessUpdate"
{{- range $age := list "new" "old" }}
- name: {{ $age }}Role
  expression: >-
    variables.{{ $age }}Spec.?roleRef.?kind.orValue('') == 'ClusterRole'
    ? {'group': 'rbac.authorization.k8s.io', 'resource': 'clusterroles', 'name': string(variables.{{ $age }}Spec.?roleRef.?name.orValue(''))}
    : {'group': 'rolewright.dev', 'resource': 'approles', 'name': string(variables.{{ $age }}Spec.?roleRef.?name.orValue(''))}
{{- end }}
{{- end -}}

{{- define "rolewright.policy.probe" -}}
# The operator tries this as a dry run, to see that the API server enforces the policy.
- expression: "request.operation != 'CREATE' || request.?name.orValue('') != 'rolewright-policy-probe'"
  reason: Invalid
  message: this name is kept for the operator's test of the policy
{{- end -}}
