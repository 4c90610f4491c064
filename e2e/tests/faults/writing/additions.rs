//! What admission, restores and other controllers add to generated objects.

use std::time::Duration;

use rolewright_e2e::{
    Case, Mutation, ask,
    proxy::{Call, Verb},
    text, throughout, wait_until,
};
use serde_json::json;

use crate::stage::{
    BINDING, SHOP_READERS, Stage, binding, grant_readers, reads, resource, set_readers, wait_denied_within,
};

const READER: &str = "rolewright:reader";

fn rbac_writes(call: &Call) -> bool {
    call.is_write() && call.target.contains("rbac.authorization.k8s.io")
}

#[test]
fn while_a_webhook_is_down_no_one_loses_access_that_is_theirs() {
    let stage = Stage::take();
    let wider = json!({"rules": [{"apiGroups": [""], "resources": ["pods"], "verbs": ["get", "delete"]}]});
    stage.apply_object(&resource("AppRole", "editor", wider));
    stage.apply_object(&binding("promoted", &["carol"], &["shop"]));
    let (_operator, proxy) = stage.proxied_operator(&[]);
    grant_readers(&stage, &["alice", "bob"]);
    stage.wait_all_ready();
    stage.wait_allowed(&reads("carol"));
    let access = stage.never_denied(&[reads("bob"), reads("carol")]);

    let outage = stage.break_a_webhook();
    // What a restore leaves, a label that is ours to decide but selects nothing, a revocation, and a promotion.
    let labels = json!({"velero.io/restore-name": "monday", "example.com/aggregate-to-nothing": "true"});
    stage.patch("ClusterRole", READER, &json!({"metadata": {"labels": labels}}));
    set_readers(&stage, &["bob"]);
    stage.patch(BINDING, "promoted", &json!({"spec": {"roleRef": {"name": "editor"}}}));
    assert!(stage.wait_not_ready(BINDING, "readers", "WriteFailed").contains("failed calling webhook"));
    // Well past the five seconds after which a refused object is deleted, and a replacement is overdue.
    throughout(Duration::from_secs(9), || assert!(proxy.calls(|call| call.verb == Verb::Delete).is_empty()));

    drop(outage);
    stage.wait_denied(&reads("alice"));
    stage.wait_allowed(&ask("carol", "delete", "pods").within("shop"));
    stage.wait_all_ready();
    let labels = json!({"app.kubernetes.io/managed-by": "rolewright", "velero.io/restore-name": "monday"});
    assert_eq!(stage.get("ClusterRole", READER)["metadata"]["labels"], labels);
    access.finish();
}

#[test]
fn a_label_from_admission_stays_until_an_aggregation_rule_selects_it() {
    let stage = Stage::take();
    let mutation = stage.mutate(Mutation::AddsLabel);
    let (mut operator, proxy) = stage.proxied_operator(&[]);
    grant_readers(&stage, &["alice", "bob"]);
    grant_readers(&stage, &["alice"]);
    stage.wait_all_ready();
    let label = |kind, key| stage.get(kind, key)["metadata"]["labels"]["example.com/cost-center"].clone();
    assert_eq!([label("ClusterRole", READER), label("RoleBinding", SHOP_READERS)], ["rbac", "rbac"]);
    assert_eq!(proxy.calls(rbac_writes).len(), 3);
    operator.restart();
    throughout(Duration::from_secs(1), || assert_eq!(proxy.calls(rbac_writes).len(), 3));
    drop(mutation);

    // Kubernetes would now copy the role's rules into someone else's role.
    let collector = "aggregationRule: {clusterRoleSelectors: [{matchLabels: {example.com/cost-center: rbac}}]}";
    stage.apply_object(&Case::manifest("ClusterRole", "collector", collector));
    wait_until("the label to be taken off", || label("ClusterRole", READER).is_null());
    assert_eq!(label("RoleBinding", SHOP_READERS), "rbac");
    stage.delete("ClusterRole", "collector");
}

#[test]
fn the_record_says_what_admission_had_stored_and_the_fight_backs_off() {
    let stage = Stage::take();
    let _mutation = stage.mutate(Mutation::AddsGroup);
    let (operator, proxy) = stage.proxied_operator(&[]);
    let uid = stage.apply_object(&binding("readers", &["alice", "bob"], &["shop"]))["metadata"]["uid"].take();
    assert!(stage.wait_not_ready(BINDING, "readers", "WriteFailed").contains("admission changes it"));
    assert!(operator.wait_log("audit: granted subjects").contains("Group injected"));

    let writes = || proxy.calls(|call| call.is_write() && call.resource == "rolebindings");
    wait_until("two more tries", || writes().len() >= 3);
    let [first, second, third, ..] = &writes()[..] else { unreachable!() };
    assert!(third.received - second.received > (second.received - first.received).max(Duration::from_secs(3)));
    assert!(!operator.log().contains("audit: revoked"), "{}", operator.log());
    let events = stage.list_where("Event.events.k8s.io", "kube-system", "");
    let events = events.iter().filter(|event| event["regarding"]["uid"] == uid);
    assert_eq!(events.map(|event| text(&event["reason"])).collect::<Vec<_>>(), ["Granted"]);

    // The back-off is the fight's alone.
    set_readers(&stage, &["bob"]);
    wait_denied_within(Duration::from_secs(5), &stage, &reads("alice"));
    assert!(operator.wait_log("audit: revoked").contains(r#"subjects="User alice""#));
}
