//! What an earlier release is made to store, and what must hold of that after an upgrade.

use std::{fs, path::Path};

use serde_json::{Value, json};

use super::{
    api::{AccessWatch, OUR_KINDS, Question, ask, documents, key_of, text},
    samples,
    setup::Cluster,
    wait::eventually,
};

/// A request, named after its author; its entitlement, duration and verdict; and the phase that it then has.
const REQUESTS: [(&str, &str, &str, Option<&str>, &str); 6] = [
    ("expired", "break-glass", "1s", None, "Expired"),
    ("at-once", "break-glass", "99999h", None, "Active"),
    ("active", "approved", "99999h", Some("Approve"), "Active"),
    ("pending", "approved", "99999h", None, "Pending"),
    ("denied", "approved", "99999h", Some("Deny"), "Denied"),
    ("revoked", "approved", "99999h", Some("Revoke"), "Revoked"),
];

fn reads(user: &str) -> Question {
    ask(user, "get", "pods").within("release")
}

/// Has the running operator of `checkout` store all that it can. Returns that, with the namespaces that it needs.
pub fn furnish(cluster: &Cluster, checkout: &Path) -> Vec<Value> {
    let installed: Vec<_> = cluster.list("Namespace").iter().map(key_of).collect();
    let apply = |flag, path: &str| {
        cluster.kubectl(&["apply", flag, path]).success();
        cluster.kubectl(&["wait", "--for=condition=Ready", "--timeout=60s", "rolewright", "--all", "-A"]).success();
    };
    apply("-k", &checkout.join("config/samples").display().to_string());
    apply("-f", "e2e/releases/more.yaml");
    if cluster.serves("AppRequest") {
        apply("-f", "e2e/releases/teams.yaml");
        cluster.sync_authorizer();
        for (name, entitlement, duration, verdict, phase) in REQUESTS {
            let spec = json!({
                "entitlement": entitlement, "roleRef": {"name": "viewer"}, "namespaces": ["release"], "duration": duration, "reason": "Recorded",
            });
            let request = cluster.person(name, &["askers"]).ask(name, &spec.to_string());
            verdict.map(|verdict| cluster.person("approver", &["approvers"]).decide(&request, verdict));
            cluster.wait_phase(name, phase);
        }
    }
    let mut stored = cluster.list("Namespace");
    stored.retain(|namespace| !installed.contains(&key_of(namespace)));
    stored.extend(OUR_KINDS.iter().filter(|kind| cluster.serves(kind)).flat_map(|kind| cluster.list(kind)));
    stored.extend(cluster.generated());
    stored.push(cluster.get("ConfigMap", "rolewright-system/rolewright-settings"));
    stored
}

fn has_requests(stored: &[Value]) -> bool {
    stored.iter().any(|object| object["kind"] == "AppRequest")
}

/// Asks, until they are finished, all that `stored` must allow and all that it must deny.
pub fn watch_access(cluster: &Cluster, stored: &[Value]) -> [AccessWatch; 2] {
    let mut answers: Vec<_> = samples::intents().into_iter().map(|it| (it.question, it.allowed)).collect();
    answers.push((ask("lead", "bind", "approles.rolewright.dev").named("viewer").within("release"), true));
    if has_requests(stored) {
        answers.push((reads("squad-member").in_groups(&["oidc:blue"]).within("labelled"), true));
        answers.push((
            ask("pending", "request", "appentitlements.rolewright.dev").named("approved").in_groups(&["askers"]),
            true,
        ));
        answers.extend(REQUESTS.map(|(author, .., phase)| (reads(author), phase == "Active")));
    }
    answers.iter().for_each(|(question, allowed)| cluster.wait_answer(question, *allowed));
    let those = |allowed| answers.iter().filter(|it| it.1 == allowed).map(|it| it.0.clone()).collect::<Vec<_>>();
    [cluster.never_denied(&those(true)), cluster.never_allowed(&those(false))]
}

/// Every object is there with the fields that it had, and every request is in its phase.
pub fn assert_kept(cluster: &Cluster, stored: &[Value]) {
    for original in stored {
        let (kind, key) = (text(&original["kind"]), key_of(original));
        let now = cluster.wait_exists(kind, &key);
        for field in ["spec", "rules", "subjects"].into_iter().filter(|it| !original[it].is_null()) {
            assert_eq!(now[field], original[field], "{kind} {key}");
        }
        if kind == "AppRequest" {
            cluster.wait_phase(&key, text(&original["status"]["phase"]));
        }
    }
}

/// The request that waited through the upgrade can be approved, and the active one revoked.
pub fn assert_requests_go_on(cluster: &Cluster, stored: &[Value]) {
    for (name, verdict) in [("pending", "Approve"), ("active", "Revoke")].into_iter().filter(|_| has_requests(stored)) {
        cluster.person("approver", &["approvers"]).decide(&cluster.get("AppRequest", name), verdict);
        cluster.wait_answer(&reads(name), verdict == "Approve");
    }
}

/// The whole manifests of our kinds in the README and the pages of `checkout`.
pub fn documented_manifests(checkout: &Path) -> Vec<Value> {
    let mut pages: Vec<_> = fs::read_dir(checkout.join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.sort();
    pages.push(checkout.join("README.md"));
    let pages: String =
        pages.iter().filter(|page| page.is_file()).map(|page| fs::read_to_string(page).unwrap()).collect();
    let blocks = pages.split("```").filter_map(|block| block.strip_prefix("yaml\n"));
    let ours = blocks.filter(|block| block.contains("apiVersion: rolewright.dev/")).flat_map(documents);
    ours.filter(|it| OUR_KINDS.contains(&text(&it["kind"]))).collect()
}

/// The API server would create each, a request or a decision from its author.
pub fn assert_accepted(cluster: &Cluster, manifests: &[Value]) {
    assert!(!manifests.is_empty());
    for mut manifest in manifests.iter().cloned() {
        manifest["metadata"]["name"] = json!("documented");
        manifest["metadata"]["namespace"] = json!("default");
        let author = cluster.as_user(manifest["spec"]["author"].as_str().unwrap_or("reader"), &["system:masters"]);
        let path = format!("{}?dryRun=All&fieldValidation=Strict", cluster.path(text(&manifest["kind"]), "default/"));
        eventually(&format!("{manifest} to be accepted"), || Ok(author.request("POST", &path, Some(&manifest))?));
    }
}
