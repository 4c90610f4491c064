apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appscopes.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: AppScope
    listKind: AppScopeList
    plural: appscopes
    shortNames:
    - ascope
    singular: appscope
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.parent
      name: Parent
      type: string
    - jsonPath: .status.totals.namespaces
      name: Namespaces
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
        description: >-
          A node in a tree of namespaces. A grant on it reaches its namespaces and its
          descendants'.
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
              A node in a tree of namespaces. A grant on it reaches its namespaces and its
              descendants'.
            nullable: true
            properties:
              clusters:
                description: "A limit: names or patterns of the clusters where this scope and its descendants hold any namespace."
                items:
                  maxLength: 253
                  type: string
                  x-kubernetes-validations:
                  - message: "must be one cluster's name or pattern: use letters, digits, '*' and any of . _ : / @ -"
                    rule: self.matches('^[A-Za-z0-9._:/@*-]+$')
                maxItems: 256
                type: array
              description:
                description: What the scope stands for.
                maxLength: 1024
                type: string
              namespaces:
                description: The scope's own namespaces.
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
              overridesParent:
                description: >-
                  A subject with an active grant on this scope loses, here and below, the grants
                  made on the parent scope.
                type: boolean
              parent:
                description: >-
                  The scope above this one. While it is missing, or the parents form a cycle,
                  this scope holds no namespaces.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                  rule: >-
                    self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
            type: object
            x-kubernetes-preserve-unknown-fields: true
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              ancestors:
                description: The scopes above this one, nearest first.
                items:
                  type: string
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
              namespaces:
                description: The namespaces of this scope and its descendants.
                items:
                  type: string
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
