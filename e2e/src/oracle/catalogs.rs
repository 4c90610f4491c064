//! What a role's `permissions` give.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{answer::Reading, matching::glob, questions::is_about_requests};
use crate::harness::{Question, items, text, texts};

/// The parts of an AppCatalog that `permissions` bring: each has `rules`, `clusterRules` or `mayGrant`.
pub fn held_parts(catalog: &Value, permissions: &Value) -> Vec<Value> {
    let defined = items(&catalog["spec"]["permissions"]);
    let (mut wanted, mut held) = (texts(permissions), BTreeSet::new());
    while let Some(pattern) = wanted.pop() {
        for permission in defined.iter().filter(|permission| glob(pattern, text(&permission["name"]))) {
            if held.insert(text(&permission["name"])) {
                wanted.extend(texts(&permission["implies"]));
            }
        }
    }

    let mut parts = Vec::new();
    for permission in defined.iter().filter(|permission| held.contains(text(&permission["name"]))) {
        parts.push(permission.clone());
        let met = |when: &&Value| texts(&when["holds"]).iter().all(|name| held.contains(name));
        parts.extend(items(&permission["when"]).iter().filter(met).cloned());
        let means_nothing_else =
            ["rules", "clusterRules", "mayGrant"].iter().all(|part| items(&permission[part]).is_empty());
        if means_nothing_else || permission["application"] == true {
            let (key, action) = text(&permission["name"]).split_once(':').unwrap_or_default();
            let group = format!("{}.apps.rolewright.dev", text(&catalog["metadata"]["name"]));
            parts.push(json!({"rules": [{"apiGroups": [group], "resources": [key], "verbs": [action]}]}));
        }
    }
    parts
}

/// Whether a permission of the built-in catalog allows the question.
pub fn built_in_allows(permission: &str, question: &Question, reading: Reading) -> bool {
    let (key, action) = permission.split_once(':').unwrap_or_default();
    let (resource, subresource) = question.resource.split_once('/').unwrap_or((&question.resource, ""));
    let verb = question.verb.as_str();
    let reads = ["get", "list", "watch"].contains(&verb);
    let keyed = match key {
        "workloads" => ["deployments", "jobs"].contains(&resource),
        "networking" => resource == "services",
        "config" => resource == "configmaps",
        "*" => {
            let served = !resource.is_empty() && !question.api_group.ends_with(".apps.rolewright.dev");
            served
                && resource != "secrets"
                && !is_about_requests(question)
                && (reads || question.api_group != "rolewright.dev")
        }
        _ => {
            !question.api_group.ends_with(".apps.rolewright.dev")
                && (key == resource || key == format!("{resource}.{}", question.api_group))
        }
    };
    let in_level = match action {
        "view" => reads,
        "edit" => reads || ["update", "patch"].contains(&verb),
        "create" => reads || ["create", "delete"].contains(&verb),
        "full" | "*" => reads || ["update", "patch", "create", "delete", "deletecollection"].contains(&verb),
        _ => false,
    };
    let is_action = |name: &str| action == name || action == "*";
    keyed
        && match subresource {
            // An action may bring the reads that its kubectl command makes first.
            "" => in_level || reading == Reading::Widest && reads && ["logs", "exec", "scale"].contains(&action),
            "log" => is_action("logs"),
            "exec" => is_action("exec"),
            "scale" => is_action("scale"),
            _ => false,
        }
}
