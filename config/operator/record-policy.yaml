# Generated from charts/rolewright by `make generate`. Change it with a Kustomize patch.
# What a request or a decision may say. The policy for requests checks who may write one.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: "rolewright-records"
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
        operations: [CREATE]
        resources: [apprequests, appdecisions]
        scope: "*"
  variables:
    - name: spec
      expression: dyn(object).?spec.orValue({})
    - name: annotations
      expression: dyn(object).metadata.?annotations.orValue({})
    - name: isDecision
      expression: request.resource.resource == 'appdecisions'
    # Whoever assumes an AWS role chooses the session's name, unless the role is one of IAM Identity Center.
    - name: people
      expression: >-
        [request.userInfo.username, string(variables.spec.?request.?author.orValue(''))].map(it, it.lowerAscii()).map(it,
        it.matches('^arn:aws[^/]*:sts::[^/]*:assumed-role/[^/]*/[^/]*$')
        ? (it.split('/')[1].startsWith('awsreservedsso_') ? it.split('/')[2] : it.split('/')[0] + '/' + it.split('/')[1])
        : it.matches('^arn:aws[^/]*:sts::[^/]*:federated-user/[^/]*$') ? it.split('/')[0] : it)
    # One of these in any object makes kubectl fail to print the whole list as YAML.
    - name: notInYaml
      expression: >-
        r'[\x{7F}-\x{9F}\x{FFFE}\x{FFFF}]'
  validations:
    # The operator believes it, and ends the request when that group leaves the entitlement.
    - expression: "!has(variables.spec.group) || variables.spec.group in request.userInfo.?groups.orValue([])"
      reason: Forbidden
      message: spec.group must be one of your own groups, as "kubectl auth whoami" shows them
    # The policy for requests refuses the very same name.
    - expression: >-
        variables.spec.?verdict.orValue('') != 'Approve' || variables.people[0] != variables.people[1] ||
        variables.spec.request.author == request.userInfo.username
      reason: Forbidden
      message: you may be the same person as the request's author; someone else must approve it
    - expression: >-
        !variables.isDecision || (size(dyn(object).metadata.?labels.orValue({})) == 0 &&
        variables.annotations.all(key, key == 'kubectl.kubernetes.io/last-applied-configuration'))
      reason: Forbidden
      message: a decision takes no labels and no annotations, since a GitOps tool could take it for its own and prune it
    # The two joiners pass, since some scripts and emoji need them.
    - expression: >-
        [variables.spec.?reason, variables.spec.?comment, variables.spec.?rulesDigest, variables.spec.?roleRef.?name,
        variables.spec.?request.?uid, variables.spec.?request.?author].all(it,
        !string(it.orValue('')).replace('\u200c', '').replace('\u200d', '').matches(r'[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\x{FFFE}\x{FFFF}]'))
      reason: Invalid
      message: a request or a decision takes no control or invisible characters, and no line breaks
    - expression: >-
        variables.annotations.all(key, !variables.annotations[key].matches(variables.notInYaml)) &&
        dyn(object).metadata.?managedFields.orValue([]).all(entry, [entry.?fieldsV1.orValue({})].all(it,
        it.all(a, !a.matches(variables.notInYaml) && it[a].all(b, !b.matches(variables.notInYaml) &&
        it[a][b].all(c, !c.matches(variables.notInYaml))))))
      reason: Invalid
      message: a request or a decision takes no control characters in its metadata
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: "rolewright-records"
  labels:
    app.kubernetes.io/name: rolewright
    app.kubernetes.io/instance: "rolewright"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  policyName: "rolewright-records"
  validationActions: [Deny]
