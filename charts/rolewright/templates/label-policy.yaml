{{- /* Only the List is marked as kept. So the policy outlives an uninstall, and goes when the value is emptied. */}}
{{- if .Values.protectedNamespaceLabels }}
{{- $name := printf "%s-labels" (.Values.admissionPolicy.name | trunc 246 | trimAll "-.") | quote }}
apiVersion: v1
kind: List
metadata:
  name: policy-for-labels
  annotations:
    helm.sh/resource-policy: keep
items:
  - apiVersion: admissionregistration.k8s.io/v1
    kind: ValidatingAdmissionPolicy
    metadata:
      name: {{ $name }}
      labels:
        {{- include "rolewright.labels" . | nindent 8 }}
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
          expression: {{ toJson .Values.protectedNamespaceLabels | squote }}
        - name: changed
          expression: >-
            variables.keys.filter(key, dyn(object).metadata.?labels[?key] !=
            (oldObject == null ? optional.none() : dyn(oldObject).metadata.?labels[?key]))
      # No check names a namespace: a Namespace's update is a request in that namespace, where its owner may hold bind.
      validations:
        {{- range $role := list (list "rolewright.dev" "approles") (list "rbac.authorization.k8s.io" "clusterroles") }}
        - expression: >-
            size(variables.changed) == 0 ||
            authorizer.group('{{ first $role }}').resource('{{ last $role }}').check('bind').allowed()
          reason: Forbidden
          message: setting, changing or removing a protected label needs the verb "bind" on all {{ last $role }} cluster-wide
          messageExpression: >-
            'setting, changing or removing the label "' + variables.changed[0] + '" needs the verb "bind" on all
            {{ last $role }} (API group {{ first $role }}) cluster-wide, since it decides who has access to the namespace'
        {{- end }}
  - apiVersion: admissionregistration.k8s.io/v1
    kind: ValidatingAdmissionPolicyBinding
    metadata:
      name: {{ $name }}
      labels:
        {{- include "rolewright.labels" . | nindent 8 }}
      annotations:
        argocd.argoproj.io/sync-options: Delete=false
    spec:
      policyName: {{ $name }}
      validationActions: [Deny]
{{- end }}
