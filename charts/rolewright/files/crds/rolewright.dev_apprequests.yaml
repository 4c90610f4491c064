apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apprequests.rolewright.dev
spec:
  group: rolewright.dev
  names:
    kind: AppRequest
    listKind: AppRequestList
    plural: apprequests
    shortNames:
    - areq
    singular: apprequest
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.author
      name: Author
      type: string
    - jsonPath: .spec.entitlement
      name: Entitlement
      type: string
    - jsonPath: .spec.namespaces
      name: Namespaces
      type: string
    - jsonPath: .spec.duration
      name: Duration
      type: string
    - jsonPath: .status.phase
      name: Phase
      type: string
    - jsonPath: .status.expiresAt
      name: Expires
      type: string
    - jsonPath: .spec.reason
      name: Reason
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Active")].message
      name: Message
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Someone asks for an entitlement's role, for a time. The spec cannot be edited.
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
            description: Someone asks for an entitlement's role, for a time. The spec cannot be edited.
            properties:
              author:
                description: Your own username, as `kubectl auth whoami` shows it.
                maxLength: 512
                minLength: 1
                type: string
              clusterWide:
                description: Across the cluster, in place of `namespaces`.
                type: boolean
              duration:
                description: How long it lasts once it is approved, such as `1h`.
                maxLength: 18
                type: string
                x-kubernetes-validations:
                - message: >-
                    write whole hours, minutes and seconds, such as 4h, 90m or 1h30m, and more than
                    none
                  rule: >-
                    self.matches('^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,5}s)?$') &&
                    self.matches('[1-9]')
              entitlement:
                description: The AppEntitlement.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                  rule: >-
                    self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
              group:
                description: >-
                  The Group in the entitlement's `requesters` that you are in. Without it, the
                  request ends when any Group leaves them, unless they name you.
                maxLength: 512
                minLength: 1
                type: string
              namespaces:
                description: Where, by exact names.
                items:
                  maxLength: 63
                  type: string
                  x-kubernetes-validations:
                  - message: "must be a namespace's name: use lower-case letters, digits and '-', with a letter or digit at both ends"
                    rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                maxItems: 64
                type: array
              reason:
                description: Why it is needed. An entitlement that needs no approval needs this.
                maxLength: 1024
                type: string
              roleRef:
                description: The entitlement's role. If that changes, this request ends.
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
            required:
            - author
            - entitlement
            - roleRef
            - duration
            type: object
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - message: "set exactly one of namespaces and clusterWide: true"
              rule: >-
                (has(self.namespaces) && size(self.namespaces) > 0) != (has(self.clusterWide)
                && self.clusterWide)
            - message: "cannot be edited: create a new one"
              rule: self == oldSelf
          status:
            default:
              observedGeneration: -1
            description: The state that the operator last saw.
            properties:
              activatedAt:
                description: When it first gave access. That is after `startedAt` if the operator was away.
                format: date-time
                type: string
              answerBy:
                description: When a pending request lapses.
                format: date-time
                type: string
              approvalsNeeded:
                description: How many approvals the entitlement asks for.
                format: int64
                type: integer
              approvers:
                description: The usernames whose approval counts.
                items:
                  type: string
                nullable: true
                type: array
              clusterRules:
                description: "Until it is finished: the role's rules that apply cluster-wide."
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
              clusterWide:
                description: The author holds the role across the cluster.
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
              endedBy:
                description: Who denied or revoked it.
                type: string
              expiresAt:
                description: When its time is over.
                format: date-time
                type: string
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
              finishedAt:
                description: When it finished.
                format: date-time
                type: string
              history:
                description: "Until it is finished: what the operator must remember across a restart."
                properties:
                  admitted:
                    description: It has been within its entitlement.
                    type: boolean
                  approverMarks:
                    description: Hashes of the approvers that may have let someone approve.
                    items:
                      type: string
                    type: array
                  firstDigest:
                    description: Its first `rulesDigest`.
                    type: string
                  lostNamespaces:
                    description: >-
                      Its namespaces that have been deleted. It gives nothing in a new one of that
                      name.
                    items:
                      type: string
                    type: array
                  requesterMarks:
                    description: Hashes of the requesters that may have let its author ask.
                    items:
                      type: string
                    type: array
                  startedBy:
                    description: The usernames on whose approval it has been active.
                    items:
                      type: string
                    type: array
                  voidDecisions:
                    description: The AppDecisions that will never count.
                    items:
                      type: string
                    type: array
                type: object
              mayGrant:
                description: "Until it is finished: the AppRoles that the author may then grant."
                items:
                  type: string
                nullable: true
                type: array
              mayGrantRules:
                description: "Until it is finished: the rules of those AppRoles, and of any that they may grant in turn."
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
                type: array
              namespaces:
                description: The namespaces in which the author is given the role.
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
              phase:
                description: "`Pending`, `Active`, `Denied`, `Revoked`, `Expired`, `Lapsed` or `Refused`. All but the first two are final."
                enum:
                - Pending
                - Active
                - Denied
                - Revoked
                - Expired
                - Lapsed
                - Refused
                type: string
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
                description: "Until it is finished: rights that are worth more than they look, also among those that the author may grant."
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
                description: "Until it is finished: the role's rules, which apply where it was asked for."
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
              rulesDigest:
                description: "Until it is finished: stands for all that it gives. An approval repeats it."
                type: string
              startedAt:
                description: When its time began.
                format: date-time
                type: string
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
              uncounted:
                description: "Until it is finished: the decisions that do not count, and why."
                items:
                  description: A decision that does not count.
                  properties:
                    author:
                      description: Who made it.
                      type: string
                    message:
                      description: The cause, and what to do.
                      type: string
                    name:
                      description: The AppDecision.
                      type: string
                    reason:
                      description: The cause, in one word.
                      type: string
                  required:
                  - name
                  - author
                  - reason
                  - message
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
              withheldNamespaces:
                description: "Until it is finished: the namespaces that were asked for, and that a limit keeps out or that have been deleted."
                items:
                  type: string
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
