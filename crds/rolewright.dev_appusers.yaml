apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appusers.rolewright.dev
spec:
  group: rolewright.dev
  names:
    categories:
    - rolewright
    kind: AppUser
    listKind: AppUserList
    plural: appusers
    shortNames:
    - auser
    singular: appuser
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.username
      name: Username
      type: string
    - jsonPath: .status.totals.namespaces
      name: Namespaces
      type: integer
    - jsonPath: .status.access[0].clusterWide
      name: Cluster-Wide
      type: boolean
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
          Who someone is, and their limits. The limits hold however a binding names this
          identity, except through a Group.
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
              Who someone is, and their limits. The limits hold however a binding names this
              identity, except through a Group.
            properties:
              clusters:
                description: "A limit: names or patterns of the clusters where the user gets anything. An empty list matches none."
                items:
                  maxLength: 253
                  type: string
                  x-kubernetes-validations:
                  - message: "must be one cluster's name or pattern: use letters, digits, '*' and any of . _ : / @ -"
                    rule: self.matches('^[A-Za-z0-9._:/@*-]+$')
                maxItems: 256
                type: array
              disabled:
                description: >-
                  Takes the user out of every binding, has the API server refuse their writes,
                  and ends the tokens of a created ServiceAccount.
                type: boolean
              expiresAt:
                description: From when the user counts as disabled (RFC 3339).
                format: date-time
                maxLength: 64
                type: string
              groups:
                description: "The user's groups at the identity provider. Used for reporting only: listing a group grants nothing. `[]` says that there are none."
                items:
                  maxLength: 512
                  minLength: 1
                  type: string
                maxItems: 512
                nullable: true
                type: array
              namespaces:
                description: "A limit: the user gets nothing in other namespaces."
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
              serviceAccount:
                description: A ServiceAccount, in place of `username`.
                properties:
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: >-
                      Annotations for a created ServiceAccount, as for a cloud's workload identity.
                      Those that others add stay.
                    maxProperties: 32
                    nullable: true
                    type: object
                  automountServiceAccountToken:
                    description: Whether pods that use a created ServiceAccount get its token without asking.
                    type: boolean
                  create:
                    description: >-
                      Creates it, and deletes it with this user. Someone else's ServiceAccount of
                      that name is a conflict.
                    type: boolean
                  imagePullSecrets:
                    description: Pull secrets for a created ServiceAccount. Those that others add stay.
                    items:
                      description: A Secret in the ServiceAccount's namespace.
                      properties:
                        name:
                          description: Its name.
                          maxLength: 253
                          type: string
                          x-kubernetes-validations:
                          - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                            rule: >-
                              self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      required:
                      - name
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    maxItems: 32
                    nullable: true
                    type: array
                  name:
                    description: Its name.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                      rule: >-
                        self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                  namespace:
                    description: Its namespace.
                    maxLength: 63
                    type: string
                    x-kubernetes-validations:
                    - message: "must be a namespace's name: use lower-case letters, digits and '-', with a letter or digit at both ends"
                      rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                  rotation:
                    description: >-
                      Raising (or otherwise changing) this replaces a created ServiceAccount, which
                      ends all its tokens.
                    format: int64
                    minimum: 0
                    type: integer
                required:
                - namespace
                - name
                type: object
                x-kubernetes-preserve-unknown-fields: true
                x-kubernetes-validations:
                - fieldPath: .create
                  message: "someone else's ServiceAccount is never changed: set create: true, or remove annotations, imagePullSecrets and automountServiceAccountToken"
                  rule: >-
                    has(self.create) && self.create || !(has(self.annotations) &&
                    size(self.annotations) > 0 || has(self.imagePullSecrets) && size(self.imagePullSecrets) > 0 ||
                    has(self.automountServiceAccountToken))
                - fieldPath: .annotations
                  message: >-
                    an annotation's key is letters, digits, '-', '_' and '.', with an optional
                    prefix/ other than rolewright.dev/
                  rule: "!has(self.annotations) || self.annotations.all(k, size(k) <= 317 && !k.startsWith('rolewright.dev/') && k.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$'))"
              username:
                description: The name that the authenticator reports, byte for byte.
                maxLength: 512
                minLength: 1
                type: string
            type: object
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - message: set exactly one of username and serviceAccount
              rule: has(self.username) != has(self.serviceAccount)
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              access:
                description: >-
                  What the live RBAC objects let the user and their groups do, without
                  Kubernetes' own grants to `system:authenticated`.
                items:
                  description: Rights that hold cluster-wide, or alike in several namespaces.
                  properties:
                    clusterWide:
                      description: The rules hold across the cluster.
                      type: boolean
                    namespaces:
                      description: The namespaces in which the rules hold.
                      items:
                        type: string
                      type: array
                    rules:
                      description: The rules.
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
                      description: The bindings that give them.
                      items:
                        description: A binding that gives access.
                        properties:
                          group:
                            description: The group through which it reaches the user, if it does not name them.
                            type: string
                          kind:
                            description: Its kind.
                            type: string
                          name:
                            description: Its name.
                            type: string
                          namespace:
                            description: Its namespace, if it has one.
                            type: string
                          role:
                            description: The role that it grants.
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
                          unmanaged:
                            description: Rolewright did not make this binding.
                            type: boolean
                        required:
                        - kind
                        - name
                        - role
                        type: object
                      type: array
                  type: object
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
              observedGeneration:
                default: -1
                description: >-
                  The generation that this status is about; -1 until the operator has seen the
                  resource.
                format: int64
                type: integer
              permissions:
                description: "The permissions of which `access` allows every rule: those of each AppCatalog, and those of the built-in catalog that some AppRole names."
                items:
                  description: >-
                    Permissions of one catalog that are held cluster-wide, or alike in several
                    namespaces.
                  properties:
                    catalog:
                      description: The catalog.
                      type: string
                    clusterWide:
                      description: They hold across the cluster, and are not listed again for namespaces.
                      type: boolean
                    names:
                      description: The permissions, as `key:action`.
                      items:
                        type: string
                      nullable: true
                      type: array
                    namespaces:
                      description: The namespaces in which they hold.
                      items:
                        type: string
                      type: array
                  type: object
                nullable: true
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
              username:
                description: The name by which the API server knows the user.
                type: string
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
