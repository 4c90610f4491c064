# Health checks for Rolewright's kinds. This is a patch for Argo CD's ConfigMap, not a replacement:
#   kubectl --namespace argocd patch configmap argocd-cm --patch-file config/gitops/argocd/argocd-cm.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
data:
  resource.customizations.health.rolewright.dev_AppRole: &health |
    local status = obj.status or {}
    local waiting = { status = "Progressing", message = "Waiting for Rolewright to see this generation" }
    if status.observedGeneration ~= obj.metadata.generation then
      return waiting
    end
    local conditions = {}
    for _, condition in ipairs(status.conditions or {}) do
      conditions[condition.type] = condition
    end
    local ready, stalled, active = conditions.Ready, conditions.Stalled, conditions.Active
    if stalled and stalled.status == "True" then
      return { status = "Degraded", message = stalled.message }
    end
    if not ready then
      return waiting
    end
    if ready.status ~= "True" then
      return { status = "Progressing", message = ready.message }
    end
    -- A grant outside its time is as Git describes it, so it is healthy too. So is a request that waits or has ended.
    if active and active.status == "False" then
      return { status = "Healthy", message = active.message }
    end
    return { status = "Healthy", message = ready.message }
  resource.customizations.health.rolewright.dev_AppUser: *health
  resource.customizations.health.rolewright.dev_ClusterAppRoleBinding: *health
  resource.customizations.health.rolewright.dev_AppRoleBinding: *health
  resource.customizations.health.rolewright.dev_AppScope: *health
  resource.customizations.health.rolewright.dev_AppCatalog: *health
  resource.customizations.health.rolewright.dev_AppEntitlement: *health
  resource.customizations.health.rolewright.dev_AppRequest: *health
  # An AppDecision has no status, and so no health.
