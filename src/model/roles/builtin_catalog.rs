//! The catalog `kubernetes`: levels for every resource that discovery knows, and actions named after kubectl's.

use std::collections::BTreeSet;

use super::{catalog::nearest_permission, rights::DeclaredRights};
use crate::{
    api::{GROUP, PermissionName, Reason},
    model::{
        messages::Finding,
        rbac::{Discovery, RBAC_GROUP, REQUEST_VERBS, RuleSet, must_be_named, qualified_resource, value_covers},
    },
};

pub const BUILT_IN_CATALOG: &str = "kubernetes";

const VIEW: &[&str] = &["get", "list", "watch"];
const LEVELS: [(&str, &[&str]); 4] = [
    ("view", VIEW),
    ("edit", &["get", "list", "watch", "update", "patch"]),
    ("create", &["get", "list", "watch", "create", "delete"]),
    ("full", &REQUEST_VERBS),
];
const ACTIONS: [&str; 6] = ["logs", "exec", "port-forward", "scale", "evict", "drain"];

/// (group, plural)
type Resource<'a> = (&'a str, &'a str);

const WORKLOADS: &[Resource] = &[
    ("apps", "deployments"),
    ("apps", "statefulsets"),
    ("apps", "daemonsets"),
    ("apps", "replicasets"),
    ("batch", "jobs"),
    ("batch", "cronjobs"),
];
const BUNDLES: [(&str, &[Resource]); 4] = [
    ("workloads", WORKLOADS),
    ("networking", &[("", "services"), ("networking.k8s.io", "ingresses"), ("networking.k8s.io", "networkpolicies")]),
    ("config", &[("", "configmaps")]),
    ("rbac", &[(RBAC_GROUP, "roles"), (RBAC_GROUP, "rolebindings")]),
];

pub fn expand(names: &[PermissionName], discovery: &Discovery, own: &mut DeclaredRights) {
    let mut seen = BTreeSet::new();
    for name in names.iter().filter(|name| seen.insert(*name)) {
        let (key, action) = name.key_and_action();
        let rules = rules_of_permission(key, action, discovery);
        if rules.is_empty() {
            report_unknown(name, discovery, own);
        }
        own.rights.rules.merge(&rules);
    }
}

/// Every permission without a `*`: first the bundles, and then each resource by its shortest key.
pub fn names(discovery: &Discovery) -> impl Iterator<Item = PermissionName> {
    let resources = discovery.resources().map(|(group, plural, _)| shortest_key(group, plural, discovery));
    let keys = BUNDLES.iter().map(|(bundle, _)| bundle.to_string()).chain(resources.collect::<BTreeSet<_>>());
    keys.flat_map(move |key| {
        let actions = all_actions().filter(|action| !rules_of_permission(&key, action, discovery).is_empty());
        actions.map(|action| PermissionName::from(&*format!("{key}:{action}"))).collect::<Vec<_>>()
    })
}

/// Whether its key stands for a list of resources, as `workloads` does.
pub fn is_bundle(name: &PermissionName) -> bool {
    BUNDLES.iter().any(|(bundle, _)| *bundle == name.key_and_action().0)
}

fn shortest_key(group: &str, plural: &str, discovery: &Discovery) -> String {
    match discovery.find(plural) {
        Some((found, _)) if **found == *group => plural.to_string(),
        _ => qualified_resource(group, plural),
    }
}

fn all_actions() -> impl Iterator<Item = &'static str> {
    LEVELS.iter().map(|(level, _)| *level).chain(ACTIONS)
}

fn rules_of_permission(key: &str, action: &str, discovery: &Discovery) -> RuleSet {
    let resources: Vec<Resource> = match BUNDLES.iter().find(|(bundle, _)| *bundle == key) {
        Some((_, resources)) => resources.to_vec(),
        None if key == "*" => discovery.resources().map(|(group, plural, _)| (&**group, &**plural)).collect(),
        None => discovery.find(key).map(|(group, plural)| (&**group, &**plural)).into_iter().collect(),
    };
    let mut rules = RuleSet::default();
    for action in all_actions().filter(|known| value_covers(action, known)) {
        let level = LEVELS.iter().find(|(level, _)| *level == action).map(|(_, verbs)| *verbs);
        for &resource in &resources {
            let (group, plural) = resource;
            let decides_access =
                resource == ("", "namespaces") || [RBAC_GROUP, "admissionregistration.k8s.io", GROUP].contains(&group);
            match level {
                _ if key == "*" && (resource == ("", "secrets") || must_be_named(group, plural)) => {}
                Some(_) if key == "*" && decides_access => rules.allow(group, plural, VIEW),
                Some(verbs) => rules.allow(group, plural, verbs),
                None => allow_action(action, resource, discovery, &mut rules),
            }
        }
    }
    rules
}

/// Adds the requests that kubectl makes for the action, if the resource has it.
fn allow_action(action: &str, resource: Resource, discovery: &Discovery, rules: &mut RuleSet) {
    let (group, plural) = resource;
    let is_pods = resource == ("", "pods");
    match action {
        "logs" if is_pods => rules.allow("", "pods/log", &["get"]),
        "logs" if WORKLOADS.contains(&resource) => {
            rules.allow("", "pods", VIEW);
            rules.allow("", "pods/log", &["get"]);
        }
        // Over WebSockets these need `get`, over SPDY `create`, and from Kubernetes 1.35 both.
        "exec" if is_pods => rules.allow("", "pods/exec", &["get", "create"]),
        "port-forward" if is_pods => rules.allow("", "pods/portforward", &["get", "create"]),
        "evict" if is_pods => rules.allow("", "pods/eviction", &["create"]),
        "drain" if resource == ("", "nodes") => {
            rules.allow("", "nodes", &["patch"]);
            rules.allow("", "pods", &["get", "list"]);
            rules.allow("", "pods/eviction", &["create"]);
            rules.allow("apps", "daemonsets", &["get"]);
        }
        "scale" if discovery.get(group, plural).is_some_and(|known| known.subresources.contains("scale")) => {
            rules.allow(group, &format!("{plural}/scale"), &["get", "update", "patch"]);
        }
        _ => return,
    }
    // kubectl reads the object before it acts on it.
    rules.allow(group, plural, &["get"]);
}

fn report_unknown(name: &PermissionName, discovery: &Discovery, own: &mut DeclaredRights) {
    let (key, action) = name.key_and_action();
    let is_known_key = !rules_of_permission(key, "view", discovery).is_empty();
    let is_known_action = all_actions().any(|known| value_covers(action, known));
    let candidates: Vec<String> = if is_known_key {
        let valid = all_actions().filter(|action| !rules_of_permission(key, action, discovery).is_empty());
        valid.map(|action| format!("{key}:{action}")).collect()
    } else {
        let keys = discovery.resources().map(|(group, plural, _)| match key.contains('.') {
            true => qualified_resource(group, plural),
            false => shortest_key(group, plural, discovery),
        });
        let action = if is_known_action { action } else { "view" };
        let keys = keys.chain(BUNDLES.iter().map(|(bundle, _)| bundle.to_string()));
        keys.filter(|key| !rules_of_permission(key, action, discovery).is_empty())
            .map(|key| format!("{key}:{action}"))
            .collect()
    };
    let may_come_later = !is_known_key && is_known_action && key.contains('.');
    let (name, hint) = (&**name, nearest_permission(name, candidates));
    if may_come_later {
        let message = format!(
            "{name:?} gives nothing while the cluster does not serve {key}{hint}; install its CRD, or correct the name"
        );
        own.warnings.push(Finding::new(Reason::UnknownResource, message).in_field("spec.permissions").for_value(name));
    } else {
        let message = format!("the catalog {BUILT_IN_CATALOG} has no permission {name:?}{hint}; correct the name");
        own.problems
            .push(Finding::new(Reason::UnknownPermission, message).in_field("spec.permissions").for_value(name));
    }
}
