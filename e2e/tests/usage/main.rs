//! `usage` and `diff --audit-log`, on the audit log of a real API server.

mod replay;
mod shapes;
mod workload;

use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::{LazyLock, Mutex, MutexGuard, PoisonError},
};

use rolewright_e2e::*;
use serde_json::Value;

/// The controllers would only make the log long. To leave out the administrator would hide whomever they impersonate.
const POLICY: &str = "
apiVersion: audit.k8s.io/v1
kind: Policy
rules:
  - {level: None, userGroups: ['system:serviceaccounts:kube-system']}
  - {level: Metadata}
";

struct Audited {
    cluster: Cluster,
    _operator: Operator,
    policy: String,
    log: PathBuf,
    _folder: Scratch,
}

/// One cluster for all tests, one at a time: a suggestion and a diff are about every binding.
fn audited() -> (&'static Audited, MutexGuard<'static, ()>) {
    static RUNNING: LazyLock<Audited> = LazyLock::new(|| {
        let folder = Scratch::default();
        let (policy, log) = (folder.write("policy.yaml", POLICY).display().to_string(), folder.write("audit.log", ""));
        let cluster = Cluster::builder()
            .without_audit_log()
            .api_server_flag(&format!("--audit-policy-file={policy}"))
            .api_server_flag(&format!("--audit-log-path={}", log.display()))
            .start();
        Audited { _operator: cluster.operator().start(), cluster, policy, log, _folder: folder }
    });
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    (&RUNNING, turn)
}

impl Audited {
    /// The lines about the accounts of `namespace`, once each request of theirs has ended.
    fn lines_of(&self, namespace: &str) -> Vec<String> {
        eventually("the log to have the end of each request", || {
            let log = std::fs::read_to_string(&self.log).unwrap();
            let sender = format!(r#""user":{{"username":"system:serviceaccount:{namespace}:"#);
            let lines: Vec<_> =
                log.split_inclusive('\n').filter(|it| it.ends_with('\n') && it.contains(&sender)).collect();
            let events = Vec::from_iter(lines.iter().map(|line| serde_json::from_str::<Value>(line).unwrap()));
            // The end need not come last: Kubernetes 1.30 logs a watch's start once more after it.
            let mut open = BTreeSet::from_iter(events.iter().map(|event| text(&event["auditID"])));
            for end in events.iter().filter(|event| event["stage"] == "ResponseComplete") {
                open.remove(text(&end["auditID"]));
            }
            if open.is_empty() { Ok(lines.into_iter().map(String::from).collect()) } else { Err(format!("{open:?}")) }
        })
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        self.cluster.scratch().write(name, content).display().to_string()
    }

    /// A new ServiceAccount, and a client with its token.
    fn account(&self, namespace: &str, name: &str) -> Client {
        self.cluster.create(&manifest("ServiceAccount", &format!("{namespace}/{name}"), serde_json::json!({})));
        self.cluster.client_with_token(&self.cluster.token(namespace, name))
    }
}
