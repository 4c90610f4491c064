apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appcatalogs.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: AppCatalog
    listKind: AppCatalogList
    plural: appcatalogs
    shortNames:
    - acat
    singular: appcatalog
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.totals.permissions
      name: Permissions
      type: integer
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
        description: "A vocabulary: what each `key:action` means. It grants nothing by itself."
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
            description: "A vocabulary: what each `key:action` means. It grants nothing by itself."
            nullable: true
            properties:
              description:
                description: What the catalog describes.
                maxLength: 1024
                type: string
              permissions:
                description: The permissions, each named once.
                items:
                  description: One permission.
                  properties:
                    application:
                      description: "Also gives the rule for applications: the key as resource and the action as verb, in the API group `<catalog>.apps.rolewright.dev`. A permission without `rules`, `clusterRules` and `mayGrant` always does."
                      type: boolean
                    caveat:
                      description: "A warning for roles that hold it: what RBAC gives beyond, or short of, what the name says."
                      maxLength: 1024
                      type: string
                    clusterRules:
                      description: Rules that apply cluster-wide.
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
                      maxItems: 64
                      nullable: true
                      type: array
                    description:
                      description: What it lets someone do.
                      maxLength: 1024
                      type: string
                    implies:
                      description: Permissions of this catalog that come with it; `*` works on either side.
                      items:
                        maxLength: 320
                        pattern: ^([*]|[A-Za-z0-9._-]+):([*]|[A-Za-z0-9._-]+)$
                        type: string
                      maxItems: 128
                      nullable: true
                      type: array
                    mayGrant:
                      description: AppRoles that holders may grant.
                      items:
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                      maxItems: 128
                      nullable: true
                      type: array
                    name:
                      description: "`key:action`."
                      maxLength: 320
                      type: string
                      x-kubernetes-validations:
                      - message: must be key:action, such as pods:view; either side may be '*'
                        rule: self.matches('^([*]|[A-Za-z0-9._-]+):([*]|[A-Za-z0-9._-]+)$')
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
                      maxItems: 64
                      nullable: true
                      type: array
                    when:
                      description: More, given only together with other permissions.
                      items:
                        description: What a permission gives in combination with others.
                        properties:
                          clusterRules:
                            description: Rules that then apply cluster-wide.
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
                            maxItems: 16
                            nullable: true
                            type: array
                          holds:
                            description: >-
                              The role's own or implied permissions must hold all of these. Those of included
                              roles do not count.
                            items:
                              maxLength: 320
                              pattern: ^([*]|[A-Za-z0-9._-]+):([*]|[A-Za-z0-9._-]+)$
                              type: string
                            maxItems: 8
                            minItems: 1
                            type: array
                          mayGrant:
                            description: AppRoles that holders may then grant.
                            items:
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                              type: string
                            maxItems: 16
                            nullable: true
                            type: array
                          rules:
                            description: Rules that then apply where the role is granted.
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
                            maxItems: 16
                            nullable: true
                            type: array
                        required:
                        - holds
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        x-kubernetes-validations:
                        - fieldPath: .holds
                          message: name each permission in full, without '*'
                          rule: self.holds.all(p, !p.contains('*'))
                      maxItems: 8
                      nullable: true
                      type: array
                  required:
                  - name
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .name
                    message: "a permission's own name cannot have '*': name one key and one action"
                    rule: "!self.name.contains('*')"
                maxItems: 512
                nullable: true
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
            type: object
            x-kubernetes-preserve-unknown-fields: true
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              applicationGroup:
                description: The API group in which applications ask about this catalog's permissions.
                type: string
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
