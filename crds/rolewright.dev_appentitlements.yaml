apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appentitlements.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: AppEntitlement
    listKind: AppEntitlementList
    plural: appentitlements
    shortNames:
    - aent
    singular: appentitlement
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.roleRef.name
      name: Role
      type: string
    - jsonPath: .spec.maxDuration
      name: Max-Duration
      type: string
    - jsonPath: .status.conditions[?(@.type=="Active")].reason
      name: State
      type: string
    - jsonPath: .spec.description
      name: Description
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
          A role that people may ask for. Set exactly one of `namespaces`, `scope` and
          `clusterWide`.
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
              A role that people may ask for. Set exactly one of `namespaces`, `scope` and
              `clusterWide`.
            properties:
              answerWithin:
                description: >-
                  How long a request waits for its approvals before it lapses; the default is
                  `24h`. It cannot be edited.
                maxLength: 18
                type: string
                x-kubernetes-validations:
                - message: >-
                    write whole hours, minutes and seconds, such as 4h, 90m or 1h30m, and more than
                    none
                  rule: >-
                    self.matches('^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,5}s)?$') &&
                    self.matches('[1-9]')
              approvals:
                description: >-
                  How many people must approve; the default is 1. With 0, a request that gives a
                  reason starts at once. It cannot be edited.
                format: int64
                maximum: 10
                minimum: 0
                type: integer
              approvers:
                description: Who may approve, deny and revoke. No one approves their own request.
                nullable: true
                properties:
                  subjects:
                    description: The subjects. A ServiceAccount counts only if it is named here.
                    items:
                      description: Someone who gets a role.
                      properties:
                        kind:
                          description: "`AppUser` (the default), `User`, `Group` or `ServiceAccount`."
                          enum:
                          - AppUser
                          - User
                          - Group
                          - ServiceAccount
                          type: string
                        name:
                          description: >-
                            The subject's name; for a User or Group, as the authenticator reports it, byte
                            for byte.
                          maxLength: 512
                          minLength: 1
                          type: string
                        namespace:
                          description: A ServiceAccount's namespace.
                          maxLength: 63
                          type: string
                          x-kubernetes-validations:
                          - message: "must be a namespace's name: use lower-case letters, digits and '-', with a letter or digit at both ends"
                            rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                      required:
                      - name
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-validations:
                      - fieldPath: .namespace
                        message: give a namespace with kind ServiceAccount, and with no other kind
                        rule: (has(self.kind) && self.kind == 'ServiceAccount') == has(self.__namespace__)
                      - fieldPath: .name
                        message: "an AppUser's or ServiceAccount's name has only lower-case letters, digits, '-' and '.': put a ServiceAccount's namespace in the namespace field, or use kind User or Group for a login"
                        rule: >-
                          has(self.kind) && self.kind in ['User', 'Group'] || size(self.name) <= 253 &&
                          self.name.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                    maxItems: 512
                    nullable: true
                    type: array
                  userSelector:
                    description: "More subjects: the AppUsers whose labels match."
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
              clusterWide:
                description: It may be asked for across the cluster, or in any namespace.
                type: boolean
              clusters:
                description: "A limit: names or patterns of the clusters where it may be asked for. An empty list matches none."
                items:
                  maxLength: 253
                  type: string
                  x-kubernetes-validations:
                  - message: "must be one cluster's name or pattern: use letters, digits, '*' and any of . _ : / @ -"
                    rule: self.matches('^[A-Za-z0-9._:/@*-]+$')
                maxItems: 256
                type: array
              description:
                description: What it is for. Requesters see this.
                maxLength: 1024
                type: string
              maxDuration:
                description: The longest that one request may last, such as `4h` or `1h30m`.
                maxLength: 18
                type: string
                x-kubernetes-validations:
                - message: >-
                    write whole hours, minutes and seconds, such as 4h, 90m or 1h30m, and more than
                    none
                  rule: >-
                    self.matches('^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,5}s)?$') &&
                    self.matches('[1-9]')
              namespaces:
                description: It may be asked for in these namespaces.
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
              requesters:
                description: Who may ask.
                nullable: true
                properties:
                  subjects:
                    description: The subjects. A ServiceAccount counts only if it is named here.
                    items:
                      description: Someone who gets a role.
                      properties:
                        kind:
                          description: "`AppUser` (the default), `User`, `Group` or `ServiceAccount`."
                          enum:
                          - AppUser
                          - User
                          - Group
                          - ServiceAccount
                          type: string
                        name:
                          description: >-
                            The subject's name; for a User or Group, as the authenticator reports it, byte
                            for byte.
                          maxLength: 512
                          minLength: 1
                          type: string
                        namespace:
                          description: A ServiceAccount's namespace.
                          maxLength: 63
                          type: string
                          x-kubernetes-validations:
                          - message: "must be a namespace's name: use lower-case letters, digits and '-', with a letter or digit at both ends"
                            rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                      required:
                      - name
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-validations:
                      - fieldPath: .namespace
                        message: give a namespace with kind ServiceAccount, and with no other kind
                        rule: (has(self.kind) && self.kind == 'ServiceAccount') == has(self.__namespace__)
                      - fieldPath: .name
                        message: "an AppUser's or ServiceAccount's name has only lower-case letters, digits, '-' and '.': put a ServiceAccount's namespace in the namespace field, or use kind User or Group for a login"
                        rule: >-
                          has(self.kind) && self.kind in ['User', 'Group'] || size(self.name) <= 253 &&
                          self.name.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                    maxItems: 512
                    nullable: true
                    type: array
                  userSelector:
                    description: "More subjects: the AppUsers whose labels match."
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
              roleRef:
                description: The role that may be asked for. An edit ends the requests for the old one.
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
              scope:
                description: It may be asked for in the namespaces of this AppScope and its descendants.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                  rule: >-
                    self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
            required:
            - roleRef
            - maxDuration
            type: object
            x-kubernetes-map-type: atomic
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - message: "set exactly one of namespaces, scope and clusterWide: true"
              rule: "(has(self.namespaces) ? 1 : 0) + (has(self.scope) ? 1 : 0) + (has(self.clusterWide) && self.clusterWide ? 1 : 0) == 1"
            - fieldPath: .approvals
              message: "cannot be edited, since that would start or move requests that were made before: create an entitlement with another name"
              rule: "(has(self.approvals) ? self.approvals : 1) == (has(oldSelf.approvals) ? oldSelf.approvals : 1)"
            - fieldPath: .answerWithin
              message: "cannot be edited, since that would start or move requests that were made before: create an entitlement with another name"
              rule: "duration(has(self.answerWithin) ? self.answerWithin : '24h') == duration(has(oldSelf.answerWithin) ? oldSelf.answerWithin : '24h')"
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              approvers:
                description: The groups that may approve. `totals` counts the other subjects too.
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
              excluded:
                description: How many subjects are named or selected, but left out.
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
              offboarded:
                description: >-
                  The operator's record of those who are left out because they were disabled or
                  expired, as digests of their usernames. It keeps them out when their AppUser is
                  deleted.
                items:
                  type: string
                type: array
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
              requesters:
                description: The groups that may ask. `totals` counts the other subjects too.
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
                nullable: true
                type: array
              risks:
                description: Rights of the role that are worth more than they look.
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
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
