//! The health checks for Argo CD, run on resources as the API server returns them.

use rolewright_e2e::*;
use serde_json::{Value, json};

use super::client::gitops;
use crate::{authors::*, helm::chart_values::kustomized, kustomize::overlay};

const CHECKS: &str = "config/gitops/argocd/argocd-cm.yaml";
const BINDING: &str = "ClusterAppRoleBinding";

fn health(object: &Value) -> Value {
    gitops(&[&"argo-health", &CHECKS], &object.to_string())
}

#[test]
fn every_kind_is_progressing_and_then_healthy() {
    let cluster = Cluster::shared();
    for resource in [
        resource("AppCatalog", "argo", json!({"permissions": [{"name": "orders:view"}]})),
        resource("AppRole", "argo", role_to("get", "pods")),
        resource("AppUser", "argo", json!({"username": "argo"})),
        resource("AppScope", "argo", json!({"namespaces": {"names": ["default"]}})),
        resource(BINDING, "argo", grant_in("default", "AppRole", "argo", "argo")),
        resource("AppRoleBinding", "default/argo", grant("AppRole", "argo", "argo")),
        resource("AppEntitlement", "argo", entitlement("AppRole", "argo", "default")),
    ] {
        assert_eq!(health(&resource)["status"], "Progressing");
        assert_eq!(health(&cluster.create(&resource))["status"], "Progressing");
        assert_eq!(health(&cluster.wait_ready(text(&resource["kind"]), &key_of(&resource)))["status"], "Healthy");
    }
}

#[test]
fn a_bad_edit_is_degraded_with_its_cause_and_an_expired_grant_is_healthy() {
    let cluster = Cluster::shared();
    cluster.create(&resource(BINDING, "argo-edited", grant_in("default", "ClusterRole", "view", "argo-edited")));
    cluster.wait_ready(BINDING, "argo-edited");
    // The answer to an edit still carries the status of the generation before it.
    let edit = |spec: Value| health(&cluster.patch(BINDING, "argo-edited", &json!({"spec": spec})));

    assert_eq!(edit(json!({"roleRef": {"name": "veiw"}}))["status"], "Progressing");
    let stalled = health(&cluster.wait_condition(BINDING, "argo-edited", "Stalled", "True"));
    assert_eq!(stalled["status"], "Degraded");
    assert!(text(&stalled["message"]).contains("veiw"), "{stalled}");

    assert_eq!(
        edit(json!({"roleRef": {"name": "view"}, "expiresAt": "2001-01-01T00:00:00Z"}))["status"],
        "Progressing"
    );
    let expired = health(&cluster.wait_ready(BINDING, "argo-edited"));
    assert_eq!(expired["status"], "Healthy");
    assert!(text(&expired["message"]).contains("2001-01-01"), "{expired}");
}

#[test]
fn a_request_is_healthy_while_it_waits_and_once_it_has_ended_and_degraded_if_it_is_refused() {
    let t = Case::shared();
    let mut spec = entitlement("ClusterRole", "view", "default");
    spec["requesters"] = json!({"subjects": [{"kind": "User", "name": "$ann"}]});
    t.put("AppEntitlement", "$view", &spec.to_string());
    t.wait_open(&["$view"]);
    let ann = t.person("$ann", &[]);
    let asked = "{entitlement: $view, roleRef: {kind: ClusterRole, name: view}, namespaces: [default], duration: 1h}";

    let request = ann.ask("$fair", asked);
    assert_eq!(health(&request)["status"], "Progressing");
    assert_eq!(health(&t.wait_phase("$fair", "Pending"))["status"], "Healthy");
    ann.decide(&request, "Revoke");
    assert_eq!(health(&t.wait_phase("$fair", "Revoked"))["status"], "Healthy");

    ann.ask("$greedy", &asked.replace("default", "kube-public"));
    let refused = health(&t.wait_phase("$greedy", "Refused"));
    assert_eq!(refused["status"], "Degraded");
    assert!(text(&refused["message"]).contains("kube-public"), "{refused}");
}

#[test]
fn the_component_adds_the_checks_to_what_argo_cd_has() {
    let scratch = Scratch::default();
    let folder = overlay(&scratch, |checkout| {
        json!({
            "resources": ["argocd-cm.yaml"],
            "components": [format!("{checkout}/config/gitops/argocd")],
        })
    });
    let theirs = "{apiVersion: v1, kind: ConfigMap, metadata: {name: argocd-cm, namespace: argocd}, data: {url: kept}}";
    std::fs::write(format!("{folder}/argocd-cm.yaml"), theirs).unwrap();
    let data = documents(&kustomized(&folder)).remove(0)["data"].take();
    assert_eq!(data["url"], "kept");
    for kind in OUR_KINDS.into_iter().filter(|kind| *kind != "AppDecision") {
        assert!(text(&data[format!("resource.customizations.health.rolewright.dev_{kind}")]).contains("Degraded"));
    }
}
