apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appdecisions.rolewright.dev
spec:
  group: rolewright.dev
  names:
    kind: AppDecision
    listKind: AppDecisionList
    plural: appdecisions
    shortNames:
    - adec
    singular: appdecision
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.author
      name: Author
      type: string
    - jsonPath: .spec.verdict
      name: Verdict
      type: string
    - jsonPath: .spec.request.name
      name: Request
      type: string
    - jsonPath: .spec.comment
      name: Comment
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Someone's answer to an AppRequest. The spec cannot be edited.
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
            description: Someone's answer to an AppRequest. The spec cannot be edited.
            properties:
              author:
                description: Your own username, as `kubectl auth whoami` shows it.
                maxLength: 512
                minLength: 1
                type: string
              comment:
                description: A note for the request's author, and for reviews.
                maxLength: 1024
                type: string
              group:
                description: "For an approval: the Group in the entitlement's `approvers` that you are in. Without it, the approval stops counting if any Group leaves them before the request starts, unless they name you."
                maxLength: 512
                minLength: 1
                type: string
              request:
                description: The request. The decision counts only if all four fields match.
                properties:
                  author:
                    description: Its `spec.author`.
                    maxLength: 512
                    minLength: 1
                    type: string
                  entitlement:
                    description: Its `spec.entitlement`.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                      rule: >-
                        self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                  name:
                    description: Its `metadata.name`.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
                      rule: >-
                        self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                  uid:
                    description: Its `metadata.uid`.
                    maxLength: 64
                    minLength: 1
                    type: string
                required:
                - name
                - uid
                - author
                - entitlement
                type: object
                x-kubernetes-preserve-unknown-fields: true
              rulesDigest:
                description: "For an approval: the request's `status.rulesDigest` as you read it. Without it, the approval counts only while the request gives what it gave when it was made."
                maxLength: 64
                minLength: 1
                type: string
              verdict:
                description: "`Approve`, `Deny` or `Revoke`. One Deny or Revoke ends the request."
                enum:
                - Approve
                - Deny
                - Revoke
                type: string
            required:
            - author
            - request
            - verdict
            type: object
            x-kubernetes-preserve-unknown-fields: true
            x-kubernetes-validations:
            - message: "cannot be edited: create a new one"
              rule: self == oldSelf
        required:
        - spec
        type: object
    served: true
    storage: true
