//! People with exactly the rights that a test gives them, and the resources that they try to write.

use rolewright_e2e::*;
use serde_json::{Value, json};

pub const APPROLES: &str = "approles.rolewright.dev";
pub const CLUSTERROLES: &str = "clusterroles.rbac.authorization.k8s.io";

/// A right for [`author`], narrowed with `named` and `within`.
pub fn right(verb: &str, resource: &str) -> Question {
    ask("", verb, resource)
}

/// A user who has every ordinary verb on all our kinds, and `rights`. Only the policy can refuse them.
pub fn author(cluster: &Cluster, user: &str, rights: &[Question]) -> Client {
    let ordinary = ["get", "list", "create", "update", "patch", "delete", "deletecollection"];
    give(cluster, user, "verbs", &right("create", "*.rolewright.dev"), &ordinary);
    for (index, right) in rights.iter().enumerate() {
        give(cluster, user, &index.to_string(), right, &[&right.verb]);
    }
    cluster.as_user(user, &[])
}

/// `$lead`, who may grant the AppRole `$low` in `$shop`, and not `$high`. The first reads pods, and the second Secrets.
pub fn delegate(t: &Case) -> Client {
    t.namespaces(&["$shop"]);
    t.role("$low", "permissions: ['pods:view']");
    t.role("$high", "permissions: ['secrets:view']");
    t.role("$lead", "mayGrant: [$low]");
    t.grant_to("$lead", "$lead", "$lead", &["$shop"]);
    t.expect(&["$lead create approlebindings.rolewright.dev $shop"], &[]);
    t.as_user("$lead", &[])
}

pub fn give_right(cluster: &Cluster, user: &str, right: &Question) {
    give(cluster, user, &format!("{}-{}", right.verb, right.resource), right, &[&right.verb]);
}

fn give(cluster: &Cluster, user: &str, suffix: &str, right: &Question, verbs: &[&str]) {
    let (api_version, name) = ("rbac.authorization.k8s.io/v1", format!("{user}-{suffix}"));
    let mut rule = json!({"apiGroups": [right.api_group], "resources": [right.resource], "verbs": verbs});
    if !right.name.is_empty() {
        rule["resourceNames"] = json!([right.name]);
    }
    cluster.create(
        &json!({"apiVersion": api_version, "kind": "ClusterRole", "metadata": {"name": name}, "rules": [rule]}),
    );
    cluster.create(&json!({
        "apiVersion": api_version,
        "kind": if right.namespace.is_empty() { "ClusterRoleBinding" } else { "RoleBinding" },
        "metadata": {"name": name, "namespace": right.namespace},
        "roleRef": {"apiGroup": "rbac.authorization.k8s.io", "kind": "ClusterRole", "name": name},
        "subjects": [{"kind": "User", "name": user}],
    }));
    cluster.wait_allowed(&Question { user: user.to_owned(), ..right.clone() });
}

/// One of our resources. `key` is `name` or `namespace/name`.
pub fn resource(kind: &str, key: &str, spec: Value) -> Value {
    let metadata = match key.split_once('/') {
        Some((namespace, name)) => json!({"namespace": namespace, "name": name}),
        None => json!({"name": key}),
    };
    json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": kind, "metadata": metadata, "spec": spec})
}

/// The spec of an AppRoleBinding.
pub fn grant(role_kind: &str, role: &str, user: &str) -> Value {
    json!({"roleRef": {"kind": role_kind, "name": role}, "subjects": [{"kind": "User", "name": user}]})
}

/// The spec of a ClusterAppRoleBinding that reaches one namespace.
pub fn grant_in(namespace: &str, role_kind: &str, role: &str, user: &str) -> Value {
    let mut spec = grant(role_kind, role, user);
    spec["namespaces"] = json!({"names": [namespace]});
    spec
}

/// The spec of an AppEntitlement in one namespace, which no one may ask for yet.
pub fn entitlement(role_kind: &str, role: &str, namespace: &str) -> Value {
    json!({"roleRef": {"kind": role_kind, "name": role}, "namespaces": {"names": [namespace]}, "maxDuration": "1h"})
}

/// Has `user` take an AppRole with no approval. The entitlement and the request have the user's name.
pub fn break_glass(cluster: &Cluster, namespace: &str, role: &str, user: &str, duration: &str) {
    let mut spec = entitlement("AppRole", role, namespace);
    spec["approvals"] = json!(0);
    spec["requesters"] = json!({"subjects": [{"kind": "User", "name": user}]});
    cluster.create(&resource("AppEntitlement", user, spec));
    cluster.wait_open(&[user]);
    let asked = json!({"entitlement": user, "roleRef": {"name": role}, "namespaces": [namespace], "duration": duration, "reason": "Fire"});
    cluster.person(user, &[]).ask(user, &asked.to_string());
}

/// The spec of an AppRole with one rule on the core group.
pub fn role_to(verb: &str, resource: &str) -> Value {
    json!({"rules": [{"apiGroups": [""], "resources": [resource], "verbs": [verb]}]})
}

#[track_caller]
pub fn assert_forbidden(outcome: Result<Value, ApiError>, cause: &str) {
    let refusal = outcome.expect_err(&format!("this write should be refused with {cause:?}"));
    assert!(refusal.code == 403 && refusal.message.contains(cause), "expected 403 with {cause:?}, got {refusal}");
}

/// The admission policy refused, and its message has `missing`.
#[track_caller]
pub fn assert_needs(outcome: Result<Value, ApiError>, missing: &str) {
    assert_forbidden(outcome.clone(), "ValidatingAdmissionPolicy");
    assert_forbidden(outcome, missing);
}
