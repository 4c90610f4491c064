//! An audit log of any length with the same distinct requests, and the grants that it goes with.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

const NAMESPACES: usize = 500;
const ACCOUNTS: usize = 4;
/// The verb, the API group and the resource. The log takes these in turn.
const ACTIONS: [(&str, &str, &str); 8] = [
    ("get", "", "configmaps"),
    ("update", "coordination.k8s.io", "leases"),
    ("list", "", "pods"),
    ("watch", "apps", "deployments"),
    ("get", "", "secrets"),
    ("patch", "apps", "deployments"),
    ("get", "coordination.k8s.io", "leases"),
    ("delete", "", "pods"),
];
const NAMES: usize = 4;
/// After so many requests, the same come again.
pub const ROUND: usize = NAMESPACES * ACCOUNTS * ACTIONS.len() * NAMES;
/// Lists and watches have no name.
pub const DISTINCT: usize = NAMESPACES * ACCOUNTS * (6 * NAMES + 2);

/// Each account has `edit` in its namespace.
pub fn access() -> String {
    let grant = |number| {
        let namespace = format!("team-{number}");
        let subjects: Vec<_> = (0..ACCOUNTS)
            .map(|it| json!({"kind": "ServiceAccount", "namespace": namespace, "name": format!("app-{it}")}))
            .collect();
        let spec = json!({"roleRef": {"kind": "ClusterRole", "name": "edit"}, "subjects": subjects, "namespaces": {"names": [namespace]}});
        let binding = json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": "ClusterAppRoleBinding", "metadata": {"name": namespace}, "spec": spec});
        format!("---\n{binding}\n")
    };
    (0..NAMESPACES).map(grant).collect()
}

/// As the API server writes it: every stage at the level Metadata, and patches with their bodies. Returns the number of events.
pub fn write(path: &Path, rounds: usize) -> usize {
    let mut out = BufWriter::new(File::create(path).expect("create the audit log"));
    let (rng, mut events) = (&mut fastrand::Rng::with_seed(1), 0);
    let variables: Vec<_> =
        (0..40).map(|it| json!({"name": format!("SETTING_{it}"), "value": "a \"quoted\" value"})).collect();
    let body = json!({"spec": {"template": {"spec": {"containers": [{"name": "app", "env": variables}]}}}});
    for number in 0..rounds * ROUND {
        let (verb, group, resource) = ACTIONS[number % ACTIONS.len()];
        // A prime, so that neighbours in the log are far apart in memory.
        let sender = number / ACTIONS.len() * 7919 % (NAMESPACES * ACCOUNTS * NAMES);
        let (namespace, account, name) =
            (sender % NAMESPACES, sender / NAMESPACES % ACCOUNTS, sender / NAMESPACES / ACCOUNTS);
        let prefix = if group.is_empty() { "/api/v1".to_owned() } else { format!("/apis/{group}/v1") };
        let (tail, name) = match verb {
            "list" => ("?limit=500".to_owned(), String::new()),
            "watch" => {
                (format!("?allowWatchBookmarks=true\\u0026resourceVersion={number}\\u0026watch=true"), String::new())
            }
            _ => (format!("/object-{name}?timeout=5s"), format!(r#""name":"object-{name}","#)),
        };
        let time = Timestamp::UNIX_EPOCH
            + SignedDuration::from_secs(1_790_000_000)
            + SignedDuration::from_millis(number as i64 * 200);
        let (id, level) = (format!("{:032x}", rng.u128(..)), if verb == "patch" { "Request" } else { "Metadata" });
        let stages = ["RequestReceived", "ResponseStarted", "ResponseComplete"];
        for stage in stages.into_iter().filter(|stage| verb == "watch" || *stage != "ResponseStarted") {
            let (mut response, mut annotations) = (String::new(), String::new());
            if stage != "RequestReceived" {
                response = r#""responseStatus":{"metadata":{},"code":200},"#.into();
                response.extend((verb == "patch").then(|| format!(r#""requestObject":{body},"#)));
                annotations = format!(
                    r#","annotations":{{"authorization.k8s.io/decision":"allow","authorization.k8s.io/reason":"RBAC: allowed by RoleBinding \"rolewright:team-{namespace}:clusterrole:edit/team-{namespace}\" of ClusterRole \"edit\" to ServiceAccount \"app-{account}/team-{namespace}\""}}"#
                );
            }
            let user = format!(
                r#"{{"username":"system:serviceaccount:team-{namespace}:app-{account}","uid":"{sender:036}","groups":["system:serviceaccounts","system:serviceaccounts:team-{namespace}","system:authenticated"],"extra":{{"authentication.kubernetes.io/credential-id":["JTI={id}"]}}}}"#
            );
            writeln!(
                out,
                r#"{{"kind":"Event","apiVersion":"audit.k8s.io/v1","level":"{level}","auditID":"{id}","stage":"{stage}","requestURI":"{prefix}/namespaces/team-{namespace}/{resource}{tail}","verb":"{verb}","user":{user},"sourceIPs":["192.0.2.1"],"userAgent":"app/v1.0.0 (linux/amd64) kubernetes/$Format","objectRef":{{"resource":"{resource}","namespace":"team-{namespace}",{name}"apiGroup":"{group}","apiVersion":"v1"}},{response}"requestReceivedTimestamp":"{time:.6}","stageTimestamp":"{time:.6}"{annotations}}}"#
            )
            .expect("write the audit log");
            events += 1;
        }
    }
    out.into_inner().expect("write the audit log").sync_all().expect("write the audit log");
    events
}
