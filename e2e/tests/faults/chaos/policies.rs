//! The admission policies: what happens to them, and what they must refuse afterwards.

use fastrand::Rng;
use rolewright_e2e::{ApiError, Client, Cluster, Operator, eventually, text, wait_until, yaml};
use serde_json::{Value, json};

use super::{
    edits::USERS,
    world::{HOME, STEADY, World},
};

const POLICY: &str = "ValidatingAdmissionPolicy";
const SETTINGS: &str = "rolewright-system/rolewright-settings";
const WRITTEN: [&str; 3] = ["rolewright-offboarded", "rolewright-namespaces", "rolewright-crds"];

/// RBAC lets this group write, so only admission can stop its members.
const WRITERS: &str = "
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: writers}
rules: [{apiGroups: [''], resources: [configmaps, namespaces], verbs: [create, patch]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: writers}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: writers}
subjects: [{kind: Group, name: writers}]
";

pub fn add_writers(client: &Client) {
    client.apply(WRITERS);
}

/// Disabled users are refused and no one else, and so is a change of a label that a grant reads.
pub fn compare(cluster: &Cluster, world: &World) -> Result<(), String> {
    let expect = |what: &str, policy: &str, is_refused: bool, answer: Result<Value, ApiError>| match answer {
        Ok(_) if !is_refused => Ok(()),
        Err(refusal) if is_refused && refusal.is_by_policy(policy) => Ok(()),
        other => Err(format!("{what} should be refused={is_refused} by {policy}: {:?}", other.map(drop))),
    };
    for name in USERS {
        let is_disabled = world.users.get(name).is_some_and(|user| user.disabled);
        expect(name, WRITTEN[0], is_disabled, cluster.as_user(name, &["writers"]).try_write_in(HOME))?;
    }
    let grants = Value::from_iter(world.grants.iter().map(|(name, grant)| grant.manifest(name))).to_string();
    for (key, reading) in [("tier", r#""tier":"#), ("lead", r#""label":"lead""#), ("realm", r#""label":"realm""#)] {
        let is_read =
            grants.contains(reading) || world.requests.iter().any(|it| it["spec"].to_string().contains(reading));
        expect(key, WRITTEN[1], is_read, cluster.as_user(STEADY, &["writers"]).try_label(HOME, key, json!("other")))?;
    }
    expect("deleting a CRD", WRITTEN[2], true, cluster.try_delete_crd())
}

/// Deletes or hollows out one of those that the operator writes.
pub fn tamper(cluster: &Cluster, rng: &mut Rng) {
    let (name, hollow) = (WRITTEN[rng.usize(..3)], json!({"spec": {"validations": [{"expression": "true"}]}}));
    let deletes = rng.bool();
    eventually("the policy to be there", || {
        Ok(if deletes { cluster.try_delete(POLICY, name) } else { cluster.try_patch(POLICY, name, &hollow) }?)
    });
}

/// Rewords the policy for requests, as an upgrade may, and perhaps loses the operator's record of it.
pub fn reword(cluster: &Cluster, operator: &mut Operator, rng: &mut Rng) {
    let is_recorded = || {
        let edits = format!("/{},", cluster.get(POLICY, "rolewright-requests")["metadata"]["generation"]);
        let settings = cluster.try_get("ConfigMap", SETTINGS).unwrap_or_default();
        text(&yaml(settings["data"]["policies.json"].as_str().unwrap_or("{}"))["requests"]["revision"]).contains(&edits)
    };
    wait_until("the policy to be on record", is_recorded);
    let (is_away, loses_record) = (rng.bool(), rng.bool());
    if is_away {
        operator.kill();
    }
    let patch =
        json!([{"op": "replace", "path": "/spec/validations/2/message", "value": format!("no {}", rng.u32(..))}]);
    let path = cluster.path(POLICY, "rolewright-requests");
    cluster.send("PATCH", &path, &[("Content-Type", "application/json-patch+json")], &patch.to_string()).unwrap();
    if loses_record {
        cluster.delete("ConfigMap", SETTINGS);
    }
    if is_away {
        operator.restart();
    }
    wait_until("the edit to be on record", is_recorded);
    if is_away && loses_record {
        cluster.wait_for_policy_age();
    }
}
