//! One grant for every team, what teams ask of their AppUsers, and access on request.

mod by_label;
mod permissions;
mod requests;
mod service_accounts;

const GRANT: &str = "ClusterAppRoleBinding";

/// A rule, in YAML, that allows `list` on one resource of the core group.
fn list(resource: &str) -> String {
    format!("{{apiGroups: [''], resources: [{resource}], verbs: [list]}}")
}

/// Whether a real request for the namespace's pods is answered, rather than forbidden.
#[track_caller]
fn lists_pods(client: &rolewright_e2e::Client, namespace: &str) -> bool {
    match client.request("GET", &client.path("Pod", &format!("{namespace}/")), None) {
        Ok(_) => true,
        Err(refusal) if refusal.code == 403 => false,
        Err(other) => panic!("neither allowed nor forbidden: {other}"),
    }
}
