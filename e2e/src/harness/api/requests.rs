//! Asking for access and deciding on it, as the people who do.

use std::ops::Deref;

use serde_json::{Value, json};

use super::{
    client::{ApiError, Client},
    objects::{key_of, manifest, yaml},
    status::{condition, is_ready},
};

/// An AppRequest. `spec` is YAML or JSON, and has all but the author.
#[track_caller]
pub fn app_request(name: &str, author: &str, spec: &str) -> Value {
    let mut spec = yaml(spec);
    spec["author"] = author.into();
    manifest("AppRequest", name, spec)
}

/// An AppDecision on a stored request, named after it.
pub fn app_decision(request: &Value, author: &str, verdict: &str) -> Value {
    let (name, spec) = (key_of(request), &request["spec"]);
    let about = json!({
        "name": name, "uid": request["metadata"]["uid"], "author": spec["author"], "entitlement": spec["entitlement"],
    });
    let spec = json!({"author": author, "request": about, "verdict": verdict});
    manifest("AppDecision", &format!("{name}-{:08x}", fastrand::u32(..)), spec)
}

/// Dereferences to a [`Client`] that impersonates them.
#[derive(Clone)]
pub struct Person {
    pub name: String,
    client: Client,
}

impl Deref for Person {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Person {
    /// Creates an [`app_request`], and returns it as stored.
    pub fn try_ask(&self, name: &str, spec: &str) -> Result<Value, ApiError> {
        self.try_create(&app_request(name, &self.name, spec))
    }

    #[track_caller]
    pub fn ask(&self, name: &str, spec: &str) -> Value {
        self.create(&app_request(name, &self.name, spec))
    }

    /// Creates an [`app_decision`], and returns it as stored. `verdict` is `Approve`, `Deny` or `Revoke`.
    pub fn try_decide(&self, request: &Value, verdict: &str) -> Result<Value, ApiError> {
        self.try_create(&app_decision(request, &self.name, verdict))
    }

    #[track_caller]
    pub fn decide(&self, request: &Value, verdict: &str) -> Value {
        self.create(&app_decision(request, &self.name, verdict))
    }
}

impl Client {
    pub fn person(&self, name: &str, groups: &[&str]) -> Person {
        Person { name: name.to_owned(), client: self.as_user(name, groups) }
    }

    /// Waits until these entitlements take requests: they are Ready, and the authorizer knows who may ask.
    #[track_caller]
    pub fn wait_open(&self, entitlements: &[&str]) {
        for name in entitlements {
            self.wait_ready("AppEntitlement", name);
        }
        self.sync_authorizer();
    }

    /// Waits until a request is in that phase and RBAC matches it, and returns the request. The authorizer may lag.
    #[track_caller]
    pub fn wait_phase(&self, request: &str, phase: &str) -> Value {
        self.wait_status("AppRequest", request, phase, |object| {
            let is_settled =
                if phase == "Refused" { condition(object, "Stalled")["status"] == "True" } else { is_ready(object) };
            object["status"]["phase"] == phase && is_settled
        })
    }
}
