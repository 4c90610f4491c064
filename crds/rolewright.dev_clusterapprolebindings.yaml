apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: clusterapprolebindings.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: ClusterAppRoleBinding
    listKind: ClusterAppRoleBindingList
    plural: clusterapprolebindings
    shortNames:
    - carb
    singular: clusterapprolebinding
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.roleRef.name
      name: Role
      type: string
    - jsonPath: .status.totals.subjects
      name: Subjects
      type: integer
    - jsonPath: .status.totals.namespaces
      name: Namespaces
      type: integer
    - jsonPath: .status.clusterWide
      name: Cluster-Wide
      type: boolean
    - jsonPath: .spec.expiresAt
      name: Expires
      type: string
    - jsonPath: .status.conditions[?(@.type=="Active")].reason
      name: State
      type: string
    - jsonPath: .status.conditions[?(@.type=="ResidualAccess")].status
      name: Residual-Access
      type: string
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
          Who gets a role, where, and until when. Set exactly one of `namespaces`,
          `scope` and `clusterWide`.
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
              Who gets a role, where, and until when. Set exactly one of `namespaces`,
              `scope` and `clusterWide`.
            properties:
              clusterWide:
                description: >-
                  Grants the role across the cluster. Under a namespace limit, it is granted in
                  the namespaces left.
                type: boolean
              clusters:
                description: "A limit: names or patterns of the clusters where the grant applies. An empty list matches none."
                items:
                  maxLength: 253
                  type: string
                  x-kubernetes-validations:
                  - message: "must be one cluster's name or pattern: use letters, digits, '*' and any of . _ : / @ -"
                    rule: self.matches('^[A-Za-z0-9._:/@*-]+$')
                maxItems: 256
                type: array
              expiresAt:
                description: When the grant ends (RFC 3339). The resource stays, marked as expired.
                format: date-time
                maxLength: 64
                type: string
              namespaces:
                description: Grants the role in these namespaces.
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
              notBefore:
                description: When the grant starts (RFC 3339).
                format: date-time
                maxLength: 64
                type: string
              reason:
                description: Why the grant exists, for reviews.
                maxLength: 1024
                type: string
              roleRef:
                description: The role to grant. It may be edited.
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
                description: Grants the role in the namespaces of this AppScope and its descendants.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                  rule: >-
                    self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
              subjects:
                description: Who gets the role. With none, and no `userSelector`, no one does.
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
                maxItems: 2048
                nullable: true
                type: array
              subjectsFromNamespace:
                description: >-
                  More subjects, named in each namespace after its label or its name. They get no
                  `clusterRules`.
                items:
                  description: >-
                    A subject that is named after each namespace. A name that starts with `system:`
                    is never bound, but for the Group `system:serviceaccounts:` followed by the
                    namespace's own name.
                  properties:
                    kind:
                      description: "`Group`, `User` or `ServiceAccount`."
                      enum:
                      - Group
                      - User
                      - ServiceAccount
                      type: string
                    label:
                      description: >-
                        The namespace's label whose value comes next. Without it, the namespace's name
                        does.
                      maxLength: 317
                      type: string
                      x-kubernetes-validations:
                      - message: >-
                          a label's key is letters, digits, '-', '_' and '.', with an optional prefix/
                          before it
                        rule: >-
                          self.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$')
                    name:
                      description: The name of a ServiceAccount in each namespace.
                      maxLength: 253
                      type: string
                      x-kubernetes-validations:
                      - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                        rule: >-
                          self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                    prefix:
                      description: What a Group's or User's name starts with. It needs this or a `suffix`.
                      maxLength: 200
                      type: string
                    suffix:
                      description: What a Group's or User's name ends with.
                      maxLength: 200
                      type: string
                  required:
                  - kind
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-validations:
                  - fieldPath: .name
                    message: give a ServiceAccount a name, and no prefix, suffix or label
                    rule: >-
                      self.kind != 'ServiceAccount' || has(self.name) && !has(self.prefix) &&
                      !has(self.suffix) && !has(self.label)
                  - fieldPath: .name
                    message: "a Group or User is named by prefix, label and suffix: remove name, or list it under subjects"
                    rule: self.kind == 'ServiceAccount' || !has(self.name)
                  - fieldPath: .prefix
                    message: "a label or a namespace's name alone could name anyone: add a prefix or a suffix"
                    rule: >-
                      self.kind == 'ServiceAccount' || has(self.prefix) && self.prefix != '' ||
                      has(self.suffix) && self.suffix != ''
                maxItems: 16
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
            required:
            - roleRef
            type: object
            x-kubernetes-map-type: atomic
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - message: "set exactly one of namespaces, scope and clusterWide: true"
              rule: "(has(self.namespaces) ? 1 : 0) + (has(self.scope) ? 1 : 0) + (has(self.clusterWide) && self.clusterWide ? 1 : 0) == 1"
            - fieldPath: .expiresAt
              message: "the grant would never be active: make expiresAt later than notBefore"
              rule: "!has(self.notBefore) || !has(self.expiresAt) || self.notBefore < self.expiresAt"
            - fieldPath: .subjectsFromNamespace
              message: "a cluster-wide grant has no namespace to take subjects from: use namespaces or scope"
              rule: "!(has(self.subjectsFromNamespace) && size(self.subjectsFromNamespace) > 0 && has(self.clusterWide) && self.clusterWide)"
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              clusterWide:
                description: Some subject holds the role across the cluster.
                type: boolean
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
                description: >-
                  Subjects that are named or selected, but left out, and why. An AppRoleBinding
                  only counts them.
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
              missingNamespaces:
                description: Namespaces that are named exactly, but do not exist or are terminating.
                items:
                  type: string
                type: array
              namespaces:
                description: The namespaces in which some subject is given the role.
                items:
                  type: string
                type: array
              namespacesWithReservedName:
                description: >-
                  Namespaces for which `subjectsFromNamespace` comes to a name that starts with
                  `system:`.
                items:
                  type: string
                type: array
              namespacesWithoutLabel:
                description: >-
                  Namespaces that lack a label which `subjectsFromNamespace` needs, or have it
                  empty.
                items:
                  type: string
                type: array
              nextChange:
                description: "When the grant next changes by itself: it starts or ends or, in a ClusterAppRoleBinding, a user expires."
                format: date-time
                type: string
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
              subjects:
                description: >-
                  The native subjects that the grant is for. An AppRoleBinding lists only groups,
                  and counts all in `totals`.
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
              superseded:
                description: Where another grant takes this one's place.
                items:
                  description: A subject for whom another grant takes this one's place.
                  properties:
                    by:
                      description: The ClusterAppRoleBinding that wins.
                      type: string
                    namespaces:
                      description: Where.
                      items:
                        type: string
                      type: array
                    reason:
                      description: "`Outranked`, or `Overridden` by a grant on a child scope."
                      type: string
                    subject:
                      description: The subject.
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
                  - subject
                  - by
                  - reason
                  - namespaces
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
