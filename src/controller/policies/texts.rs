//! The specs of the policies that the operator writes.
//!
//! Their lists stand in the policy itself. A parameter could be missing, which would stop the cluster, and the API
//! server keeps a stale one when a policy is made again.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::probe::config_map_name;
use crate::{
    api::{GROUP, Text},
    model::{
        digest::short_hash,
        inputs::{Policy, name_tree},
    },
};

const RBAC: &str = "rbac.authorization.k8s.io";
const DELETE_MARK: &str = "rolewright.dev/revoke-everything";

/// In bytes of JSON. One expression takes 100,000 characters.
pub fn room_in(policy: Policy) -> usize {
    if policy == Policy::Offboarded { name_tree::ROOM } else { 90_000 }
}

/// The spec, and the mark by which its refusal of the dry run differs from that of any other list.
pub fn spec(policy: Policy, name: &str, items: &BTreeSet<Text>) -> (Value, String) {
    let probe = config_map_name(policy);
    let is_probe = format!("request.?name.orValue('') == '{probe}' && request.?dryRun.orValue(false)");
    let mut spec = match policy {
        Policy::Offboarded => offboarded(name, items, &is_probe),
        Policy::Namespaces => namespaces(items),
        _ => crds(),
    };
    let mark = short_hash(spec.to_string().as_bytes(), 8);
    let mut refusal =
        validation(&format!("!({is_probe})"), &format!("this is the operator's test of the policy, {mark}"));
    refusal["reason"] = "Invalid".into();
    spec["validations"].as_array_mut().into_iter().for_each(|all| all.insert(0, refusal.clone()));
    let mut rule = rule("", &["configmaps"], &["CREATE"]);
    rule["resourceNames"] = json!([probe]);
    spec["matchConstraints"]["resourceRules"].as_array_mut().into_iter().for_each(|all| all.push(rule.clone()));
    (spec, mark)
}

/// With the API server's defaults spelt out, so that what is stored can be compared with it.
fn matching(rule: Value, variables: &[(&str, String)], validations: Value) -> Value {
    let variables: Vec<_> = variables.iter().map(|(name, it)| json!({"name": name, "expression": it})).collect();
    json!({
        "failurePolicy": "Fail",
        "matchConstraints": {
            "matchPolicy": "Equivalent", "namespaceSelector": {}, "objectSelector": {}, "resourceRules": [rule],
        },
        "variables": variables,
        "validations": validations,
    })
}

fn rule(group: &str, resources: &[&str], operations: &[&str]) -> Value {
    json!({"apiGroups": [group], "apiVersions": ["*"], "operations": operations, "resources": resources, "scope": "*"})
}

fn validation(expression: &str, message: &str) -> Value {
    json!({"expression": expression, "message": message, "reason": "Forbidden"})
}

/// Cluster-wide. An expression's cost limit allows two of these.
fn may(verb: &str, group: &str, resource: &str, name: &str) -> String {
    format!("authorizer.group('{group}').resource('{resource}').name({}).check('{verb}').allowed()", json!(name))
}

/// Whoever may delete the policy is let through, so that it can never lock out the last administrator.
fn offboarded(name: &str, usernames: &BTreeSet<Text>, is_probe: &str) -> Value {
    let may_delete = |resource| {
        let group = "admissionregistration.k8s.io";
        format!("{} || {}", may("delete", group, resource, name), may("deletecollection", group, resource, ""))
    };
    let variables = [
        ("deletesPolicy", may_delete("validatingadmissionpolicies")),
        ("deletesBinding", may_delete("validatingadmissionpolicybindings")),
    ];
    let refusal = validation(
        "'system:masters' in request.userInfo.?groups.orValue([]) || variables.deletesPolicy || variables.deletesBinding",
        "your AppUser is disabled or has expired, so you may change nothing here; ask an administrator",
    );
    let mut spec = matching(rule("*", &["*/*"], &["*"]), &variables, json!([refusal]));
    let condition =
        |(number, test)| json!({"name": format!("listed-{number}"), "expression": format!("{test} || {is_probe}")});
    spec["matchConditions"] = name_tree::is_listed(usernames).into_iter().enumerate().map(condition).collect();
    spec
}

/// A new namespace is its creator's own, so only updates are checked.
fn namespaces(keys: &BTreeSet<Text>) -> Value {
    let changed =
        "variables.keys.filter(key, dyn(object).metadata.?labels[?key] != dyn(oldObject).metadata.?labels[?key])";
    let variables = [
        ("keys", json!(keys).to_string()),
        ("changed", format!("request.operation == 'UPDATE' ? {changed} : []")),
        ("labels", may("label", GROUP, "namespaces", "")),
        (
            "grantsAnything",
            format!("{} && {}", may("bind", GROUP, "approles", ""), may("bind", RBAC, "clusterroles", "")),
        ),
    ];
    let need = "needs the verb \"label\" on namespaces in the API group rolewright.dev, cluster-wide, since it decides \
                who has access there";
    let mut refusal = validation(
        "size(variables.changed) == 0 || variables.labels || variables.grantsAnything",
        &format!("changing this label {need}"),
    );
    refusal["messageExpression"] = format!("'changing the label \"' + variables.changed[0] + '\" {need}'").into();
    // Both subresources store the labels that they are sent.
    matching(
        rule("", &["namespaces", "namespaces/status", "namespaces/finalize"], &["UPDATE"]),
        &variables,
        json!([refusal]),
    )
}

/// The shipped policy guards changes too, but it goes with `kubectl delete -k`, and the CRDs then stay.
fn crds() -> Value {
    let mark = |object| format!("dyn({object}).metadata.?annotations[?'{DELETE_MARK}']");
    let variables = [
        ("isOurs", format!("request.operation != 'CREATE' && dyn(oldObject).spec.group == '{GROUP}'")),
        ("isSame", format!("dyn(object).spec == dyn(oldObject).spec && {} == {}", mark("object"), mark("oldObject"))),
    ];
    let deleting = validation(
        &format!("!variables.isOurs || request.operation != 'DELETE' || {}.orValue('') == 'true'", mark("oldObject")),
        &format!(
            "deleting this CRD deletes every resource of its kind, and revokes what they give; if you mean that, \
             first annotate it with {DELETE_MARK}=true"
        ),
    );
    let changing = validation(
        &format!(
            "!variables.isOurs || request.operation != 'UPDATE' || variables.isSame || {}",
            may("escalate", RBAC, "clusterroles", "")
        ),
        &format!(
            "changing a CRD of Rolewright needs the verb \"escalate\" on all clusterroles (API group {RBAC}) cluster-wide"
        ),
    );
    let rule = rule("apiextensions.k8s.io", &["customresourcedefinitions"], &["UPDATE", "DELETE"]);
    matching(rule, &variables, json!([deleting, changing]))
}
