{{- /*
CEL for the paths of the unknown fields in a value, each followed by a comma. Takes the schema of an object, the
expression for that object, and its path.
*/}}
{{- define "rolewright.unknownFields" -}}
{{- $value := index . 1 }}{{ $path := last . }}{{ $fields := (first .).properties -}}
{{ $value }}.map(key, !(key in ['{{ keys $fields | sortAlpha | join "', '" }}']), '{{ $path }}.' + key + ',').join()
{{- range $name, $field := $fields }}
{{- $inner := printf "%s.%s" $value $name }}
{{- if $field.properties }} +
(!has({{ $inner }}) || {{ $inner }} == null ? '' :
{{ include "rolewright.unknownFields" (list $field $inner (printf "%s.%s" $path $name)) }})
{{- else if ($field.items).properties }} +
(!has({{ $inner }}) || {{ $inner }} == null ? '' : {{ $inner }}.map({{ $name }},
{{ include "rolewright.unknownFields" (list $field.items $name (printf "%s.%s[]" $path $name)) }}).join())
{{- end }}
{{- end }}
{{- end }}

{{- if .Values.admissionPolicy.enabled }}
{{- $name := printf "%s-fields" (.Values.admissionPolicy.name | trunc 246 | trimAll "-.") | quote }}
# The CRDs keep unknown fields, so that a rollback loses none. This policy refuses a write that adds one.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" . | nindent 4 }}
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
        resources: {{ include "rolewright.allResources" . }}
        scope: "*"
  variables:
    # For the new spec and for the old one.
    - name: unknown
      expression: >-
        [dyn(object), dyn(oldObject)].map(it, it == null || !has(it.spec) || it.spec == null ? '' :
        {{- range include "rolewright.allResources" . | fromYamlArray }}
        {{- $crd := printf "files/crds/rolewright.dev_%s.yaml" . | $.Files.Get | fromYaml }}
        request.resource.resource == '{{ . }}' ?
        {{- include "rolewright.unknownFields" (list (first $crd.spec.versions).schema.openAPIV3Schema.properties.spec "it.spec" "spec") | nindent 8 }} :
        {{- end }}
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
  name: {{ $name }}
  labels:
    {{- include "rolewright.labels" . | nindent 4 }}
  annotations:
    {{- include "rolewright.keep" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
{{- end }}
