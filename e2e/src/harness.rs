//! Starts a control plane and the operator, talks to the API server, and makes things go wrong.

mod api;
pub mod faults;
mod process;
mod programs;
pub mod release;
pub mod samples;
mod setup;
mod wait;

pub use api::{
    AccessWatch, ApiError, AuditMark, Call, Client, Credentials, Endpoint, Kstatus, MANAGED, NATIVE_KINDS, OUR_KINDS,
    Person, Question, STANDING_KINDS, agent, app_decision, app_request, ask, assert_kstatus_contract, condition,
    documents, findings, is_ready, items, key_of, kstatus, manifest, text, texts, wait_refused_by, yaml,
};
pub use faults::{Interference, Listener, Mutation, Tunnel, role_binding};
pub use process::{Process, Scratch, free_port};
pub use programs::{Output, program, repository, rolewright, rolewright_binary, run, run_with_input};
pub use setup::{
    Backup, Case, Cluster, ClusterBuilder, Exclusive, Metrics, OPERATOR_NAMESPACE, OPERATOR_USER, Operator,
    OperatorBuilder, Shared,
};
pub use wait::{PATIENCE, eventually, eventually_within, in_parallel, throughout, wait_until};
