//! What the rich world adds: users, roles with aggregation, `except` and ranks, scopes, and unmanaged RoleBindings.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::world::{Binding, Namespace, RBAC_GROUP, World, resource, team_name};

pub const EVERYONE: &str = "employees";
/// Every AppUser has it, set to `true`.
pub const STAFF_LABEL: &str = "staff";

pub fn reader(team: usize) -> String {
    format!("{}-reader", team_name(team))
}

pub fn developer(team: usize) -> String {
    format!("{}-developer", team_name(team))
}

pub fn scope(team: Option<usize>) -> String {
    team.map_or("company".to_owned(), team_name)
}

fn on_call(team: usize) -> String {
    format!("{}-on-call", team_name(team))
}

pub fn unmanaged_binding(namespace: &Namespace) -> Binding {
    Binding {
        namespace: namespace.name.clone(),
        name: "on-call".to_owned(),
        role: "edit".to_owned(),
        subjects: [on_call(namespace.team)].into(),
    }
}

pub fn surroundings(world: &World) -> Vec<Value> {
    let mut objects = vec![resource("AppScope", &scope(None), json!({}))];
    objects.extend((0..world.teams).flat_map(team_resources));
    objects.extend(users(world));
    objects.extend(world.namespaces.iter().map(|namespace| unmanaged_binding(namespace).manifest("Group")));
    objects
}

/// An unmanaged binding that changes every user's `status.access`, and nothing that the operator writes besides.
pub fn binding_for_everyone(name: &str) -> Value {
    json!({
        "apiVersion": format!("{RBAC_GROUP}/v1"),
        "kind": "ClusterRoleBinding",
        "metadata": {"name": name},
        "roleRef": {"apiGroup": RBAC_GROUP, "kind": "ClusterRole", "name": "system:monitoring"},
        "subjects": [{"apiGroup": RBAC_GROUP, "kind": "Group", "name": EVERYONE}],
    })
}

/// A ServiceAccount that the team's on-call group can use. It is `admin` in another of their namespaces, and reads
/// cluster-wide. That of every tenth team is cluster administrator.
pub fn deployer(world: &World, team: usize) -> [Value; 2] {
    let mut own = world.namespaces.iter().filter(|namespace| namespace.team == team).map(|namespace| &namespace.name);
    let subjects = json!([{"kind": "ServiceAccount", "namespace": own.next(), "name": "deployer"}]);
    let everywhere = if team % 10 == 9 { "cluster-admin" } else { "view" };
    [("RoleBinding", own.next(), "admin"), ("ClusterRoleBinding", None, everywhere)].map(|(kind, namespace, role)| {
        json!({
            "apiVersion": format!("{RBAC_GROUP}/v1"),
            "kind": kind,
            "metadata": {"name": format!("{}-deployer", team_name(team)), "namespace": namespace},
            "roleRef": {"apiGroup": RBAC_GROUP, "kind": "ClusterRole", "name": role},
            "subjects": subjects,
        })
    })
}

fn team_resources(team: usize) -> [Value; 3] {
    let labels = json!({format!("example.com/aggregate-to-{}", developer(team)): "true"});
    let mut reader = resource(
        "AppRole",
        &reader(team),
        json!({
            "includes": [{"kind": "ClusterRole", "name": "view"}],
            "rules": [{"apiGroups": ["coordination.k8s.io"], "resources": ["leases"], "verbs": ["get", "list"]}],
            "rank": {"family": "workloads", "priority": 1},
        }),
    );
    reader["metadata"]["labels"] = labels.clone();
    let developer = json!({
        "permissions": ["workloads:edit", "pods:view", "pods:logs"],
        "rules": [{"apiGroups": [""], "resources": ["*"], "verbs": ["get", "list", "watch"]}],
        "aggregateFrom": [{"matchLabels": labels}],
        "except": [{"apiGroups": [""], "resources": ["secrets"], "verbs": ["*"]}],
        "rank": {"family": "workloads", "priority": 2},
    });
    let namespaces = json!({"selector": {"matchLabels": {"team": team_name(team)}}});
    let team_scope = json!({"parent": scope(None), "namespaces": namespaces, "overridesParent": team % 2 == 1});
    [
        reader,
        resource("AppRole", &self::developer(team), developer),
        resource("AppScope", &scope(Some(team)), team_scope),
    ]
}

/// An AppUser for each subject. Those who hold both roles are on call, and so reach the unmanaged RoleBindings.
fn users(world: &World) -> Vec<Value> {
    let mut groups: BTreeMap<&String, Vec<String>> = BTreeMap::new();
    for grant in &world.grants {
        for subject in &grant.subjects {
            let groups = groups.entry(subject).or_insert_with(|| vec![EVERYONE.to_owned()]);
            groups.extend(grant.team.filter(|_| grant.outranked.as_ref() == Some(subject)).map(on_call));
        }
    }
    let user = |(name, groups): (&String, Vec<String>)| {
        let mut user = resource("AppUser", name, json!({"username": name, "groups": groups}));
        user["metadata"]["labels"] = json!({STAFF_LABEL: "true"});
        user
    };
    groups.into_iter().map(user).collect()
}
