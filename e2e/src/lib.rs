//! Runs the `rolewright` binary against a real Kubernetes control plane, as a black box.
//!
//! ```text
//! let cluster = Cluster::start();
//! let operator = cluster.operator().start();
//! cluster.create_namespace("shop");
//! cluster.apply(MANIFESTS);
//! cluster.wait_ready("ClusterAppRoleBinding", "shop-readers");
//! cluster.wait_allowed(&ask("alice", "list", "deployments.apps").within("shop"));
//! ```
//!
//! This is test support: whatever does not return a `Result` panics on failure, with the cause.

mod harness;
pub mod oracle;

pub use harness::{
    AccessWatch, ApiError, AuditMark, Backup, Call, Case, Client, Cluster, ClusterBuilder, Credentials, Endpoint,
    Exclusive, Interference, Kstatus, Listener, MANAGED, Metrics, Mutation, NATIVE_KINDS, OPERATOR_NAMESPACE,
    OPERATOR_USER, OUR_KINDS, Operator, OperatorBuilder, Output, PATIENCE, Person, Process, Question, STANDING_KINDS,
    Scratch, Shared, Tunnel, app_decision, app_request, ask, assert_kstatus_contract, condition, documents, eventually,
    eventually_within,
    faults::{http, proxy},
    findings, free_port, in_parallel, is_ready, items, key_of, kstatus, manifest, program, release, repository,
    role_binding, rolewright, rolewright_binary, run, run_with_input, samples, text, texts, throughout,
    wait_refused_by, wait_until, yaml,
};
pub use nix::sys::signal::Signal;
