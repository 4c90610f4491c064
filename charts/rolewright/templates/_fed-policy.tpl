{{/* The name of a policy that the operator writes. Takes the root context and the name's last word. */}}
{{- define "rolewright.fedPolicyName" -}}
{{- $start := (first .).Values.admissionPolicy.name | trunc (sub 252 (len (last .)) | int) | trimAll "-." -}}
{{- printf "%s-%s" $start (last .) | quote -}}
{{- end -}}
