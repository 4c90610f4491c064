# For the API server's --audit-policy-file. It logs all that `rolewright usage` needs, and no Secret's data.
apiVersion: audit.k8s.io/v1
kind: Policy
omitStages: [RequestReceived]
rules:
  - level: None
    nonResourceURLs: ["*"]
  # The kubelet and other servers ask with these. Only the bodies say about whom, and about what.
  - level: RequestResponse
    resources:
      - {group: authorization.k8s.io, resources: [subjectaccessreviews, localsubjectaccessreviews]}
  - level: Metadata
