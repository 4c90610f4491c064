{{- $kinds := dict "roles" "AppRole" "users" "AppUser" "clusterBindings" "ClusterAppRoleBinding" "scopes" "AppScope" "catalogs" "AppCatalog" "entitlements" "AppEntitlement" }}
{{- range $key, $kind := $kinds }}
{{- include "rolewright-access.resources" (dict "kind" $kind "entries" (get $.Values $key | default dict)) }}
{{- end }}
{{- range $namespace, $entries := .Values.bindings }}
{{- include "rolewright-access.resources" (dict "kind" "AppRoleBinding" "namespace" $namespace "entries" $entries) }}
{{- end }}
