//! What a command says when it may not read something.

use crate::client::{CallError, ClusterError};

/// Any guess in its place could turn a yes into a no, so the command stops.
pub fn not_read(what: &str) -> impl Fn(CallError) -> ClusterError {
    move |error| naming_the_role(ClusterError::of_call(&format!("read {what}"), &error))
}

/// The API server's refusal names the missing right.
pub fn naming_the_role(error: ClusterError) -> ClusterError {
    error.if_forbidden("the ClusterRole rolewright-auditor has the rights that this command needs")
}
