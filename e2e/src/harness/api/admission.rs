//! Asking the API server's admission, by dry runs.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{
    client::{ApiError, Client},
    objects::{items, text},
};
use crate::harness::wait::{eventually, wait_until};

impl ApiError {
    /// Whether the ValidatingAdmissionPolicy of this name has refused the request.
    pub fn is_by_policy(&self, name: &str) -> bool {
        self.message.contains(&format!("ValidatingAdmissionPolicy '{name}'"))
    }
}

impl Client {
    /// A dry run of creating a ConfigMap.
    pub fn try_write_in(&self, namespace: &str) -> Result<Value, ApiError> {
        let path = format!("/api/v1/namespaces/{}/configmaps?dryRun=All", namespace.replace('$', "%24"));
        self.request("POST", &path, Some(&json!({"metadata": {"generateName": "note-"}})))
    }

    /// Whether off-boarding stops this client, which RBAC must allow to write there.
    #[track_caller]
    pub fn is_offboarded_in(&self, namespace: &str) -> bool {
        match self.try_write_in(namespace) {
            Ok(_) => false,
            Err(refusal) if refusal.is_by_policy("rolewright-offboarded") => true,
            Err(other) => panic!("the write failed for another reason: {other}"),
        }
    }

    /// A dry run of setting or, with `null`, removing a label of a namespace.
    pub fn try_label(&self, namespace: &str, key: &str, value: Value) -> Result<Value, ApiError> {
        let path = format!("{}?dryRun=All", self.path("Namespace", namespace));
        self.request("PATCH", &path, Some(&json!({"metadata": {"labels": {key: value}}})))
    }

    /// Waits until the policy for requests, as it was last written, is old enough to vouch for all that comes.
    pub fn wait_for_policy_age(&self) {
        let written = ["ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"].map(|kind| {
            let stored = self.get(kind, "rolewright-requests");
            let entries = items(&stored["metadata"]["managedFields"]).iter().filter(|it| it["subresource"].is_null());
            entries.map(|entry| text(&entry["time"]).parse::<Timestamp>().expect("a time")).max()
        });
        let aged = written.into_iter().flatten().max().expect("a field manager") + Duration::from_secs(5);
        wait_until("the policy for requests to be five seconds old", || Timestamp::now() >= aged);
    }

    /// A dry run of deleting the CRD of AppRole.
    pub fn try_delete_crd(&self) -> Result<Value, ApiError> {
        let path = self.path("CustomResourceDefinition", "approles.rolewright.dev");
        self.request("DELETE", &format!("{path}?dryRun=All"), None)
    }
}

/// Waits until `policy` refuses `attempt`, and returns the message.
#[track_caller]
pub fn wait_refused_by(policy: &str, attempt: impl Fn() -> Result<Value, ApiError>) -> String {
    eventually(&format!("a refusal by {policy}"), || match attempt() {
        Err(refusal) if refusal.is_by_policy(policy) => Ok(refusal.message),
        other => Err(format!("{:?}", other.map(drop))),
    })
}
