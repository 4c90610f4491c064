//! Events tell of grants, revocations, repairs and conflicts: one per resource, not per namespace.

use rolewright_e2e::{Case, eventually};
use serde_json::Value;

use crate::{GRANT, READS_PODS};

fn events(t: &Case, namespace: &str, name: &str, reason: &str) -> Vec<Value> {
    let all = t.list_where("Event.events.k8s.io", namespace, "");
    all.into_iter().filter(|event| event["regarding"]["name"] == name && event["reason"] == reason).collect()
}

#[track_caller]
fn wait_event(t: &Case, namespace: &str, name: &str, reason: &str) -> Value {
    eventually(&format!("a {reason} event about {name}"), || {
        events(t, namespace, name, reason).pop().ok_or("none".into())
    })
}

#[test]
fn a_change_in_many_namespaces_is_one_event() {
    let t = Case::shared();
    t.namespaces(&(0..20).map(|number| format!("$ns{number}")).collect::<Vec<_>>());
    t.role("$reader", READS_PODS);
    t.wait_ready("AppRole", "$reader");
    let uid = t.grant_to("$readers", "$reader", "$ann", &["$ns*"])["metadata"]["uid"].clone();
    let granted = wait_event(&t, "kube-system", "$readers", "Granted");
    assert!(
        granted["type"] == "Normal" && granted["regarding"]["uid"] == uid,
        "kubectl describe must find {granted:#}"
    );
    t.wait_ready(GRANT, "$readers");

    t.delete("RoleBinding", "$ns7/rolewright:$readers:$reader");
    wait_event(&t, "kube-system", "$readers", "Repaired");

    t.edit(GRANT, "$readers", "spec: {subjects: null}");
    wait_event(&t, "kube-system", "$readers", "Revoked");
    t.wait_ready(GRANT, "$readers");
    for reason in ["Granted", "Repaired", "Revoked"] {
        assert_eq!(events(&t, "kube-system", "$readers", reason).len(), 1, "{reason}");
    }
}

#[test]
fn a_conflict_is_a_warning_beside_the_resource() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.put("RoleBinding", "$shop/rolewright-local:$team:clusterrole:view", "roleRef: {kind: ClusterRole, name: view}");
    t.put(
        "AppRoleBinding",
        "$shop/$team",
        "{roleRef: {kind: ClusterRole, name: view}, subjects: [{kind: User, name: $ann}]}",
    );
    assert_eq!(wait_event(&t, "$shop", "$team", "Conflict")["type"], "Warning");
    t.wait_not_ready("AppRoleBinding", "$shop/$team", "Conflict");
    assert_eq!(events(&t, "$shop", "$team", "Conflict").len(), 1);
}

#[test]
fn whoever_may_view_a_namespace_learns_no_name_from_its_events() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.role("$reader", READS_PODS);
    t.grant_to("$readers", "$reader", "$ann", &["$shop"]);
    t.put("AppRoleBinding", "$shop/$team", "{roleRef: {name: $reader}, subjects: [{kind: User, name: $ben}]}");
    wait_event(&t, "kube-system", "$readers", "Granted");
    wait_event(&t, "$shop", "$team", "Granted");
    for namespace in ["default", "$shop"] {
        let all = Value::from(t.list_where("Event.events.k8s.io", namespace, "")).to_string();
        assert!(!all.contains("$ann") && !all.contains("$ben"), "{all}");
    }
    let described = t.cluster().kubectl(&["describe", "clusterapprolebinding", &t.expand("$readers")]).success();
    assert!(described.contains(&t.expand("added User $ann")), "{described}");
}
