//! Stopping and starting the operator, its flags, and what it asks of the API server. Each test has the cluster to
//! itself.

mod aggregated_api;
mod bounded_status;
mod demo;
mod departures;
mod discovery;
mod downtime;
mod failing_targets;
mod flags;
mod kstatus;
mod least_privilege;
mod policies;
mod quotas;
mod rest;
mod role_change;
mod tutorial;

const GRANT: &str = "ClusterAppRoleBinding";
const READS_PODS: &str = "rules: [{apiGroups: [''], resources: [pods], verbs: [get]}]";

/// `$ns0`, `$ns1` and so on.
fn numbered_namespaces(t: &rolewright_e2e::Case, count: usize) {
    t.namespaces(&(0..count).map(|number| format!("$ns{number}")).collect::<Vec<_>>());
}
