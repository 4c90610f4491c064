//! Flux's own apply library installs Rolewright and keeps the samples in sync.

use std::collections::BTreeSet;

use rolewright_e2e::*;
use serde_json::{Value, json};

use super::client::gitops;
use crate::{
    authors::{entitlement, resource},
    documented::{block, paste},
    helm::chart_values::kustomized,
    installer::request_policy_revision,
    pod::assert_samples_in_force,
};

/// One pass of the Flux Kustomization `name`.
fn sync(cluster: &Cluster, name: &str, objects: &[Value]) -> Value {
    let manifests: String = objects.iter().map(|object| format!("---\n{object}\n")).collect();
    let inventory = cluster.scratch().path().join(format!("{name}.inventory"));
    gitops(&[&"flux-sync", &cluster.kubeconfig(), &inventory], &manifests)
}

/// What a pass that must succeed did, as "action subject", leaving out what was unchanged.
#[track_caller]
fn changes(pass: &Value) -> BTreeSet<String> {
    assert!(pass["refused"].is_null() && pass["unhealthy"].is_null(), "{pass:#}");
    let actions = pass["actions"].as_object().unwrap().iter().filter(|(_, action)| *action != "unchanged");
    actions.map(|(subject, action)| format!("{} {subject}", text(action))).collect()
}

fn is(object: &Value, kind: &str, name: &str) -> bool {
    object["kind"] == kind && object["metadata"]["name"] == name
}

fn edited(objects: &[Value], binding: &str, field: &str, value: Value) -> Vec<Value> {
    let mut objects = objects.to_vec();
    objects.iter_mut().find(|object| is(object, "ClusterAppRoleBinding", binding)).unwrap()["spec"][field] = value;
    objects
}

#[test]
fn flux_applies_waits_fails_on_a_bad_edit_finds_no_drift_and_prunes() {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let (base, mut samples) = (documents(&kustomized("config")), documents(&kustomized("config/samples")));
    samples.push(resource("AppEntitlement", "on-call", entitlement("AppRole", "viewer", "default")));
    assert_eq!(changes(&sync(&cluster, "operator", &base)).len(), base.len());
    let revision = request_policy_revision(&cluster);
    cluster.start_controller_manager();
    let mut operator = cluster.operator().start();

    assert_eq!(changes(&sync(&cluster, "access", &samples)).len(), samples.len());
    for resource in OUR_KINDS.iter().flat_map(|kind| cluster.list(kind)) {
        assert!(is_ready(&resource), "Flux stopped waiting too early: {resource}");
    }
    assert_samples_in_force(&cluster);

    let mark = cluster.audit_mark();
    assert_eq!(changes(&sync(&cluster, "operator", &base)), BTreeSet::new());
    assert_eq!(changes(&sync(&cluster, "access", &samples)), BTreeSet::new());
    let native_writes =
        mark.writes().into_iter().filter(|call| !call.resource.ends_with("/status") && call.resource != "events");
    assert_eq!(format!("{:?}", native_writes.collect::<Vec<_>>()), "[]");

    let invalid = sync(&cluster, "access", &edited(&samples, "auditors", "scope", json!("shop")));
    assert!(text(&invalid["refused"]).contains("ClusterAppRoleBinding/auditors"), "{invalid}");
    let dangling = sync(&cluster, "access", &edited(&samples, "auditors", "roleRef", json!({"name": "audtor"})));
    let complaint = text(&dangling["unhealthy"]);
    assert!(complaint.contains("ClusterAppRoleBinding/auditors") && complaint.contains("Failed"), "{dangling}");
    let mended = changes(&sync(&cluster, "access", &samples));
    assert_eq!(mended, BTreeSet::from(["configured ClusterAppRoleBinding/auditors".to_owned()]));

    let mut misspelt = samples.clone();
    misspelt.last_mut().unwrap()["spec"]["roleRef"]["name"] = json!("veiwer");
    let dangling = sync(&cluster, "access", &misspelt);
    let complaint = text(&dangling["unhealthy"]);
    assert!(complaint.contains("AppEntitlement/on-call") && complaint.contains("Failed"), "{dangling}");

    let is_disabled = || cluster.get("AppUser", "alice")["spec"]["disabled"] == true;
    cluster
        .kubectl(&["patch", "appuser", "alice", "--type=merge", r#"--patch={"spec": {"disabled": true}}"#])
        .success();
    changes(&sync(&cluster, "access", &samples));
    assert!(!is_disabled(), "Flux undoes a plain patch, which is why the docs have a recipe");
    paste(&cluster, &block("gitops.md", "kubectl patch appuser")).success();
    changes(&sync(&cluster, "access", &samples));
    assert!(is_disabled(), "Flux has undone the documented patch");

    let audits = ask("erin@example.com", "list", "pods");
    cluster.wait_allowed(&audits);
    let mut fewer = samples.clone();
    fewer.retain(|object| !is(object, "ClusterAppRoleBinding", "auditors"));
    let pruned = changes(&sync(&cluster, "access", &fewer));
    assert_eq!(pruned, BTreeSet::from(["deleted ClusterAppRoleBinding/auditors".to_owned()]));
    cluster.wait_denied(&audits);

    operator.stop();
    let spared = changes(&sync(&cluster, "operator", &[]));
    assert!(spared.contains("deleted Deployment/rolewright-system/rolewright"), "{spared:#?}");
    assert_eq!(cluster.list("CustomResourceDefinition").len(), OUR_KINDS.len());
    for kind in ["CustomResourceDefinition", "ValidatingAdmission"] {
        assert!(spared.iter().all(|change| !change.starts_with(&format!("deleted {kind}"))), "{spared:#?}");
    }
    cluster.wait_for_admission_policy();
    assert_eq!(request_policy_revision(&cluster), revision);
}
