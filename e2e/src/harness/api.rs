//! Talking to the API server: objects, access reviews, requests for access, conditions and the audit log.

mod access;
mod admission;
pub mod audit;
mod client;
mod discovery;
pub mod kubeconfig;
mod objects;
mod requests;
mod status;

pub use access::{AccessWatch, Question, ask};
pub use admission::wait_refused_by;
pub use audit::{AuditMark, Call};
pub use client::{ApiError, Client, agent};
pub use kubeconfig::{Credentials, Endpoint};
pub use objects::{
    MANAGED, NATIVE_KINDS, OUR_KINDS, STANDING_KINDS, documents, items, key_of, manifest, text, texts, yaml,
};
pub use requests::{Person, app_decision, app_request};
pub use status::{Kstatus, assert_kstatus_contract, condition, findings, is_ready, kstatus};
