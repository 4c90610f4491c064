apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: approles.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: AppRole
    listKind: AppRoleList
    plural: approles
    shortNames:
    - arole
    singular: approle
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.totals.rules
      name: Rules
      type: integer
    - jsonPath: .status.totals.usedBy
      name: Used-By
      type: integer
    - jsonPath: .status.totals.risks
      name: Risks
      type: integer
    - jsonPath: .status.conditions[?(@.type=="EffectivePermissions")].message
      name: Summary
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: >-
          What may be done. Every field is optional; the role gives the sum of them, less
          `except`.
        properties:
          apiVersion:
            description: The API group and version.
            type: string
          kind:
            description: The resource's kind.
            type: string
          metadata:
            type: object
          spec:
            description: >-
              What may be done. Every field is optional; the role gives the sum of them, less
              `except`.
            nullable: true
            properties:
              aggregateFrom:
                description: "Collects the `rules` of the ClusterRoles whose labels, and the AppRoles whose aggregation labels, match any of these selectors. Each needs a positive term: `matchLabels`, `In` or `Exists`."
                items:
                  description: A label selector. All of its terms must hold, and it needs at least one.
                  properties:
                    matchExpressions:
                      description: Further requirements on labels.
                      items:
                        description: A requirement on one label.
                        properties:
                          key:
                            description: The label's key.
                            maxLength: 317
                            type: string
                          operator:
                            description: How the label relates to the values.
                            enum:
                            - In
                            - NotIn
                            - Exists
                            - DoesNotExist
                            type: string
                          values:
                            description: The values for `In` and `NotIn`.
                            items:
                              maxLength: 63
                              type: string
                            maxItems: 64
                            type: array
                        required:
                        - key
                        - operator
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        x-kubernetes-validations:
                        - fieldPath: .key
                          message: >-
                            a label's key is letters, digits, '-', '_' and '.', with an optional prefix/
                            before it
                          rule: >-
                            self.key.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$')
                        - fieldPath: .values
                          message: give at least one value with In and NotIn, and none with Exists and DoesNotExist
                          rule: >-
                            (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) >
                            0)
                        - fieldPath: .values
                          message: a label's value is letters, digits, '-', '_' and '.'; patterns do not work here
                          rule: "!has(self.values) || self.values.all(v, v.matches('^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'))"
                      maxItems: 16
                      type: array
                    matchLabels:
                      additionalProperties:
                        maxLength: 63
                        type: string
                      description: Labels that must have exactly these values.
                      maxProperties: 32
                      type: object
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - message: "an empty selector would match everything: add matchLabels or matchExpressions, or remove the selector"
                    rule: >-
                      has(self.matchLabels) && size(self.matchLabels) > 0 ||
                      has(self.matchExpressions) && size(self.matchExpressions) > 0
                  - fieldPath: .matchLabels
                    message: >-
                      a label's key is letters, digits, '-', '_' and '.', with an optional prefix/
                      before it
                    rule: "!has(self.matchLabels) || self.matchLabels.all(k, k.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$'))"
                  - fieldPath: .matchLabels
                    message: a label's value is letters, digits, '-', '_' and '.'; patterns do not work here
                    rule: "!has(self.matchLabels) || self.matchLabels.all(k, self.matchLabels[k].matches('^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'))"
                maxItems: 16
                nullable: true
                type: array
              catalog:
                description: >-
                  The AppCatalog that defines `permissions`. The default is the built-in
                  `kubernetes`.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                  rule: >-
                    self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
              clusterRoleName:
                description: >-
                  The name of the generated ClusterRole. The default is `rolewright:` and this
                  role's name.
                maxLength: 253
                type: string
              clusterRules:
                description: Rules that apply cluster-wide, wherever a ClusterAppRoleBinding grants the role.
                items:
                  description: A rule in the shape of Kubernetes' PolicyRule.
                  properties:
                    apiGroups:
                      description: "API groups: `\"\"` is the core group, and `*` any."
                      items:
                        maxLength: 253
                        type: string
                      maxItems: 128
                      type: array
                    nonResourceURLs:
                      description: >-
                        URL paths such as `/metrics`, with an optional `*` at the end. They take effect
                        only cluster-wide.
                      items:
                        maxLength: 512
                        minLength: 1
                        type: string
                      maxItems: 128
                      type: array
                    resourceName:
                      description: "Always refused: write `resourceNames`. Undeclared, this slip would be dropped in silence by clients that do not ask for strict validation, and the rule would cover every name."
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resourceNames:
                      description: >-
                        Limits the rule to objects of exactly these names. As in Kubernetes, an empty
                        list is no limit.
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resources:
                      description: >-
                        Resources in the plural, `resource/subresource`, `*/subresource`, or `*` for
                        all with their subresources.
                      items:
                        maxLength: 253
                        minLength: 1
                        type: string
                      maxItems: 256
                      type: array
                    verbs:
                      description: >-
                        Verbs, at least one. `*` stands for all, `bind`, `escalate` and `impersonate`
                        among them.
                      items:
                        maxLength: 128
                        minLength: 1
                        type: string
                      maxItems: 64
                      type: array
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .verbs
                    message: "a rule needs at least one verb: add verbs, such as [get, list, watch]"
                    rule: has(self.verbs) && size(self.verbs) > 0
                  - message: >-
                      give both apiGroups and resources (the core group is ""), or nonResourceURLs
                      alone
                    rule: "has(self.nonResourceURLs) && size(self.nonResourceURLs) > 0 ? !(has(self.apiGroups) && size(self.apiGroups) > 0 || has(self.resources) && size(self.resources) > 0 || has(self.resourceNames) && size(self.resourceNames) > 0) : has(self.apiGroups) && size(self.apiGroups) > 0 && has(self.resources) && size(self.resources) > 0"
                  - fieldPath: .resourceName
                    message: "there is no such field: write resourceNames"
                    rule: "!has(self.resourceName)"
                maxItems: 1024
                nullable: true
                type: array
              description:
                description: What the role is for.
                maxLength: 1024
                type: string
              except:
                description: "Taken out of the result, last; a resource goes with its subresources. Takes no `resourceNames`. This is no deny rule: another grant can still give the same."
                items:
                  description: A rule in the shape of Kubernetes' PolicyRule.
                  properties:
                    apiGroups:
                      description: "API groups: `\"\"` is the core group, and `*` any."
                      items:
                        maxLength: 253
                        type: string
                      maxItems: 128
                      type: array
                    nonResourceURLs:
                      description: >-
                        URL paths such as `/metrics`, with an optional `*` at the end. They take effect
                        only cluster-wide.
                      items:
                        maxLength: 512
                        minLength: 1
                        type: string
                      maxItems: 128
                      type: array
                    resourceName:
                      description: "Always refused: write `resourceNames`. Undeclared, this slip would be dropped in silence by clients that do not ask for strict validation, and the rule would cover every name."
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resourceNames:
                      description: >-
                        Limits the rule to objects of exactly these names. As in Kubernetes, an empty
                        list is no limit.
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resources:
                      description: >-
                        Resources in the plural, `resource/subresource`, `*/subresource`, or `*` for
                        all with their subresources.
                      items:
                        maxLength: 253
                        minLength: 1
                        type: string
                      maxItems: 256
                      type: array
                    verbs:
                      description: >-
                        Verbs, at least one. `*` stands for all, `bind`, `escalate` and `impersonate`
                        among them.
                      items:
                        maxLength: 128
                        minLength: 1
                        type: string
                      maxItems: 64
                      type: array
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .verbs
                    message: "a rule needs at least one verb: add verbs, such as [get, list, watch]"
                    rule: has(self.verbs) && size(self.verbs) > 0
                  - message: >-
                      give both apiGroups and resources (the core group is ""), or nonResourceURLs
                      alone
                    rule: "has(self.nonResourceURLs) && size(self.nonResourceURLs) > 0 ? !(has(self.apiGroups) && size(self.apiGroups) > 0 || has(self.resources) && size(self.resources) > 0 || has(self.resourceNames) && size(self.resourceNames) > 0) : has(self.apiGroups) && size(self.apiGroups) > 0 && has(self.resources) && size(self.resources) > 0"
                  - fieldPath: .resourceName
                    message: "there is no such field: write resourceNames"
                    rule: "!has(self.resourceName)"
                maxItems: 128
                type: array
              includes:
                description: >-
                  Roles to include. An AppRole brings all that it gives; a ClusterRole brings its
                  rules.
                items:
                  description: A role, by name.
                  properties:
                    kind:
                      description: "`AppRole` (the default) or `ClusterRole`."
                      enum:
                      - AppRole
                      - ClusterRole
                      type: string
                    name:
                      description: The role's name.
                      maxLength: 253
                      type: string
                  required:
                  - name
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .name
                    message: "must be a role's name: not empty, '.' or '..', and without '/' and '%'"
                    rule: "!(self.name in ['', '.', '..'] || self.name.matches('[/%]'))"
                maxItems: 128
                nullable: true
                type: array
              mayGrant:
                description: >-
                  AppRoles that holders may grant with an AppRoleBinding, where they hold this
                  role.
                items:
                  maxLength: 253
                  type: string
                  x-kubernetes-validations:
                  - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                    rule: >-
                      self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                maxItems: 256
                nullable: true
                type: array
              namespaces:
                description: "A limit: the role applies nowhere else. A limited role cannot be included or aggregated."
                properties:
                  all:
                    description: Every namespace but the system ones.
                    type: boolean
                  except:
                    description: Names or patterns to take out of the set.
                    items:
                      maxLength: 63
                      type: string
                      x-kubernetes-validations:
                      - message: "must be one namespace's name or pattern: use lower-case letters, digits, '-' and '*', and no '-' at either end"
                        rule: self.matches('^[a-z0-9*]([-a-z0-9*]*[a-z0-9*])?$')
                    maxItems: 5000
                    type: array
                  includeSystem:
                    description: >-
                      Lets patterns, `selector` and `all` match system namespaces, which otherwise
                      match by exact name only.
                    type: boolean
                  names:
                    description: Exact names, or patterns in which `*` stands for any run of characters.
                    items:
                      maxLength: 63
                      type: string
                      x-kubernetes-validations:
                      - message: "must be one namespace's name or pattern: use lower-case letters, digits, '-' and '*', and no '-' at either end"
                        rule: self.matches('^[a-z0-9*]([-a-z0-9*]*[a-z0-9*])?$')
                    maxItems: 5000
                    nullable: true
                    type: array
                  selector:
                    description: >-
                      Namespaces whose labels match. Whoever can label a namespace can bring it into
                      the set.
                    properties:
                      matchExpressions:
                        description: Further requirements on labels.
                        items:
                          description: A requirement on one label.
                          properties:
                            key:
                              description: The label's key.
                              maxLength: 317
                              type: string
                            operator:
                              description: How the label relates to the values.
                              enum:
                              - In
                              - NotIn
                              - Exists
                              - DoesNotExist
                              type: string
                            values:
                              description: The values for `In` and `NotIn`.
                              items:
                                maxLength: 63
                                type: string
                              maxItems: 64
                              type: array
                          required:
                          - key
                          - operator
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          x-kubernetes-validations:
                          - fieldPath: .key
                            message: >-
                              a label's key is letters, digits, '-', '_' and '.', with an optional prefix/
                              before it
                            rule: >-
                              self.key.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$')
                          - fieldPath: .values
                            message: give at least one value with In and NotIn, and none with Exists and DoesNotExist
                            rule: >-
                              (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) >
                              0)
                          - fieldPath: .values
                            message: a label's value is letters, digits, '-', '_' and '.'; patterns do not work here
                            rule: "!has(self.values) || self.values.all(v, v.matches('^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'))"
                        maxItems: 16
                        type: array
                      matchLabels:
                        additionalProperties:
                          maxLength: 63
                          type: string
                        description: Labels that must have exactly these values.
                        maxProperties: 32
                        type: object
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    x-kubernetes-validations:
                    - message: "an empty selector would match everything: add matchLabels or matchExpressions, or remove the selector"
                      rule: >-
                        has(self.matchLabels) && size(self.matchLabels) > 0 ||
                        has(self.matchExpressions) && size(self.matchExpressions) > 0
                    - fieldPath: .matchLabels
                      message: >-
                        a label's key is letters, digits, '-', '_' and '.', with an optional prefix/
                        before it
                      rule: "!has(self.matchLabels) || self.matchLabels.all(k, k.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$'))"
                    - fieldPath: .matchLabels
                      message: a label's value is letters, digits, '-', '_' and '.'; patterns do not work here
                      rule: "!has(self.matchLabels) || self.matchLabels.all(k, self.matchLabels[k].matches('^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$'))"
                type: object
                x-kubernetes-preserve-unknown-fields: true
              permissions:
                description: Permissions of the catalog, as `key:action`, with `*` on either side.
                items:
                  maxLength: 320
                  type: string
                  x-kubernetes-validations:
                  - message: must be key:action, such as pods:view; either side may be '*'
                    rule: self.matches('^([*]|[A-Za-z0-9._-]+):([*]|[A-Za-z0-9._-]+)$')
                maxItems: 512
                nullable: true
                type: array
              placement:
                description: "`ClusterRole` (the default), or `Role` for a copy in each namespace, which its tenants can read."
                enum:
                - ClusterRole
                - Role
                type: string
              rank:
                description: >-
                  Of one family's roles that reach a subject in a namespace, only those of the
                  highest priority are granted.
                properties:
                  family:
                    description: Names the roles that are alternatives to one another.
                    maxLength: 253
                    minLength: 1
                    type: string
                  priority:
                    description: The highest wins; equals are all granted.
                    format: int32
                    maximum: 1000000
                    minimum: -1000000
                    type: integer
                required:
                - family
                - priority
                type: object
                x-kubernetes-preserve-unknown-fields: true
              rules:
                description: Rules that apply where the role is granted.
                items:
                  description: A rule in the shape of Kubernetes' PolicyRule.
                  properties:
                    apiGroups:
                      description: "API groups: `\"\"` is the core group, and `*` any."
                      items:
                        maxLength: 253
                        type: string
                      maxItems: 128
                      type: array
                    nonResourceURLs:
                      description: >-
                        URL paths such as `/metrics`, with an optional `*` at the end. They take effect
                        only cluster-wide.
                      items:
                        maxLength: 512
                        minLength: 1
                        type: string
                      maxItems: 128
                      type: array
                    resourceName:
                      description: "Always refused: write `resourceNames`. Undeclared, this slip would be dropped in silence by clients that do not ask for strict validation, and the rule would cover every name."
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resourceNames:
                      description: >-
                        Limits the rule to objects of exactly these names. As in Kubernetes, an empty
                        list is no limit.
                      items:
                        maxLength: 512
                        type: string
                      maxItems: 256
                      type: array
                    resources:
                      description: >-
                        Resources in the plural, `resource/subresource`, `*/subresource`, or `*` for
                        all with their subresources.
                      items:
                        maxLength: 253
                        minLength: 1
                        type: string
                      maxItems: 256
                      type: array
                    verbs:
                      description: >-
                        Verbs, at least one. `*` stands for all, `bind`, `escalate` and `impersonate`
                        among them.
                      items:
                        maxLength: 128
                        minLength: 1
                        type: string
                      maxItems: 64
                      type: array
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .verbs
                    message: "a rule needs at least one verb: add verbs, such as [get, list, watch]"
                    rule: has(self.verbs) && size(self.verbs) > 0
                  - message: >-
                      give both apiGroups and resources (the core group is ""), or nonResourceURLs
                      alone
                    rule: "has(self.nonResourceURLs) && size(self.nonResourceURLs) > 0 ? !(has(self.apiGroups) && size(self.apiGroups) > 0 || has(self.resources) && size(self.resources) > 0 || has(self.resourceNames) && size(self.resourceNames) > 0) : has(self.apiGroups) && size(self.apiGroups) > 0 && has(self.resources) && size(self.resources) > 0"
                  - fieldPath: .resourceName
                    message: "there is no such field: write resourceNames"
                    rule: "!has(self.resourceName)"
                maxItems: 1024
                nullable: true
                type: array
            type: object
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - fieldPath: .except
              message: "RBAC cannot say \"all but this name\": remove resourceNames here, or list the allowed names under rules"
              rule: "!has(self.except) || self.except.all(r, !has(r.resourceNames) || size(r.resourceNames) == 0)"
            - fieldPath: .aggregateFrom
              message: "a selector without a positive term would collect cluster-admin: add matchLabels, In or Exists to each"
              rule: "!has(self.aggregateFrom) || self.aggregateFrom.all(s, has(s.matchLabels) && size(s.matchLabels) > 0 || has(s.matchExpressions) && s.matchExpressions.exists(e, e.operator in ['In', 'Exists']))"
            - fieldPath: .clusterRoleName
              message: "must be a role's name: not empty, '.' or '..', and without '/' and '%'"
              rule: "!has(self.clusterRoleName) || !(self.clusterRoleName in ['', '.', '..'] || self.clusterRoleName.matches('[/%]'))"
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              clusterRoleName:
                description: The generated ClusterRole that holds `rules`, if there is one.
                type: string
              clusterRules:
                description: The resolved rules that apply cluster-wide.
                items:
                  description: A native RBAC rule.
                  properties:
                    apiGroups:
                      description: API groups.
                      items:
                        type: string
                      type: array
                    nonResourceURLs:
                      description: URL paths.
                      items:
                        type: string
                      type: array
                    resourceNames:
                      description: Objects' names; absent means any.
                      items:
                        type: string
                      type: array
                    resources:
                      description: Resources.
                      items:
                        type: string
                      type: array
                    verbs:
                      description: Verbs.
                      items:
                        type: string
                      type: array
                  type: object
                nullable: true
                type: array
              conditions:
                description: The resource's conditions, following kstatus.
                items:
                  description: One aspect of the resource's state.
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause, and the fix if one is needed.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: The generation that this condition is about.
                      format: int64
                      type: integer
                    reason:
                      description: The cause, in one word.
                      maxLength: 1024
                      type: string
                    status:
                      description: "`True`, `False` or `Unknown`."
                      maxLength: 7
                      type: string
                    type:
                      description: "`Ready`, `Reconciling`, `Stalled`, `Active`, `EffectivePermissions` or `ResidualAccess`."
                      maxLength: 316
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - observedGeneration
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              failed:
                description: Generated objects that could not be written.
                items:
                  description: A generated object that could not be written.
                  properties:
                    message:
                      description: What went wrong.
                      type: string
                    object:
                      description: The object.
                      properties:
                        kind:
                          description: Its kind.
                          type: string
                        name:
                          description: Its name.
                          type: string
                        namespace:
                          description: Its namespace, if it has one.
                          type: string
                      required:
                      - kind
                      - name
                      type: object
                  required:
                  - object
                  - message
                  type: object
                type: array
              mayGrant:
                description: The AppRoles that holders may grant.
                items:
                  type: string
                nullable: true
                type: array
              observedGeneration:
                default: -1
                description: >-
                  The generation that this status is about; -1 until the operator has seen the
                  resource.
                format: int64
                type: integer
              problems:
                description: What keeps the resource from being Ready, apart from failed writes.
                items:
                  description: Something to know about.
                  properties:
                    message:
                      description: The cause, and the fix if one is needed.
                      type: string
                    reason:
                      description: What kind of finding it is.
                      type: string
                  required:
                  - reason
                  - message
                  type: object
                type: array
              risks:
                description: Rights that are worth more than they look.
                items:
                  description: A right that is worth more than it looks.
                  properties:
                    message:
                      description: The right, and what it leads to.
                      type: string
                    reason:
                      description: What kind of risk it is.
                      type: string
                  required:
                  - reason
                  - message
                  type: object
                type: array
              rules:
                description: The resolved rules that apply where the role is granted.
                items:
                  description: A native RBAC rule.
                  properties:
                    apiGroups:
                      description: API groups.
                      items:
                        type: string
                      type: array
                    nonResourceURLs:
                      description: URL paths.
                      items:
                        type: string
                      type: array
                    resourceNames:
                      description: Objects' names; absent means any.
                      items:
                        type: string
                      type: array
                    resources:
                      description: Resources.
                      items:
                        type: string
                      type: array
                    verbs:
                      description: Verbs.
                      items:
                        type: string
                      type: array
                  type: object
                nullable: true
                type: array
              sources:
                description: The catalog and the roles that the rules come from, directly or not.
                items:
                  description: An object or a subject.
                  properties:
                    kind:
                      description: Its kind.
                      type: string
                    name:
                      description: Its name.
                      type: string
                    namespace:
                      description: Its namespace, if it has one.
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                type: array
              totals:
                additionalProperties:
                  format: int64
                  type: integer
                description: The full length of each list in this status, by the list's name.
                type: object
              truncated:
                description: >-
                  Whether a list was cut to keep the status small. The command line has the whole
                  answer.
                type: boolean
              usedBy:
                description: >-
                  The bindings and entitlements that grant the role, and the AppRoles that
                  include or aggregate it.
                items:
                  description: An object or a subject.
                  properties:
                    kind:
                      description: Its kind.
                      type: string
                    name:
                      description: Its name.
                      type: string
                    namespace:
                      description: Its namespace, if it has one.
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                type: array
              warnings:
                description: What may be a mistake, but does not keep the resource from being Ready.
                items:
                  description: Something to know about.
                  properties:
                    message:
                      description: The cause, and the fix if one is needed.
                      type: string
                    reason:
                      description: What kind of finding it is.
                      type: string
                  required:
                  - reason
                  - message
                  type: object
                type: array
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
