//! The dry runs that show whether the API server enforces one policy.

use std::time::Duration;

use http::Method;
use serde_json::json;
use tokio::time::Instant;

use crate::{
    api::{API_VERSION, Kind},
    client::{ApiClient, CallError, JSON, Payload, WithMetadata, api_path, decode, jittered},
    model::inputs::Policy,
};

/// The first policy refuses a binding of this name from anyone, if it mentions it at all.
pub const PROBE: &str = "rolewright-policy-probe";
/// A refusal by a webhook or a quota says nothing of policies.
const BY_SOME_POLICY: &str = "ValidatingAdmissionPolicy '";
/// An API server that has just started says this to everyone, so it does not undo a dry run that got through.
const FOR_LACK_OF_THE_RIGHT: &str = "cannot create resource";

#[derive(Default)]
pub struct Probe {
    /// `None` while what is stored would not guard our kinds.
    warm_at: Option<Instant>,
    pub is_enforced: bool,
    /// When the next dry run is due.
    due: Option<Instant>,
    is_running: bool,
    /// The dry runs since the last change that did not show the policy in force.
    misses: u32,
    pub has_been_tried: bool,
    /// The last dry run that showed anything got through.
    pub was_passed: bool,
}

impl Probe {
    pub fn switch_off(&mut self) {
        (self.warm_at, self.is_enforced, self.due, self.misses) = (None, false, None, 0);
    }

    /// For a policy that is stored as it should be, and that the API server knows by `settled`.
    pub fn expect(&mut self, settled: Instant, can_be_tried: bool) {
        self.warm_at.get_or_insert(settled);
        self.due = can_be_tried.then(|| self.due.map_or(settled, |time| time.min(settled)));
        self.misses = 0;
    }

    pub fn is_in_force(&self) -> bool {
        self.is_enforced && self.warm_at.is_some_and(|time| time <= Instant::now())
    }

    pub fn is_undecided(&self) -> bool {
        self.warm_at.is_some_and(|time| time > Instant::now() || (!self.is_enforced && self.misses == 0))
    }

    pub fn next_wake(&self, is_needed: impl FnOnce() -> bool) -> Option<Instant> {
        let warm = self.warm_at.filter(|time| *time > Instant::now());
        warm.or(self.due.filter(|_| !self.is_running && is_needed()))
    }

    pub fn start_if_due(&mut self, is_needed: impl FnOnce() -> bool) -> bool {
        let starts = !self.is_running && self.due.take_if(|time| *time <= Instant::now() && is_needed()).is_some();
        self.is_running |= starts;
        starts
    }

    pub fn receive(&mut self, policy: Policy, name: &str, answer: Result<(), CallError>) {
        (self.is_running, self.has_been_tried) = (false, true);
        let named = format!("ValidatingAdmissionPolicy '{name}'");
        let is_conclusive =
            |error: &str| error.contains(BY_SOME_POLICY) || (error.contains(FOR_LACK_OF_THE_RIGHT) && !self.was_passed);
        match answer.map_err(|error| (error.is_refusal(), error.to_string())) {
            _ if self.warm_at.is_none() => return,
            Err((true, error)) if is_conclusive(&error) => {
                if !error.contains(&named) {
                    tracing::warn!(?error, "cannot try {named}, so it is taken to be in force as it is stored");
                }
                (self.is_enforced, self.was_passed) = (true, false);
                return;
            }
            Err((_, error)) => tracing::warn!(?error, "cannot try {named}; trying again"),
            Ok(()) => {
                let effect = if policy == Policy::Grants { "mayGrant gives" } else { "requests give" };
                tracing::warn!("the API server does not enforce {named}, so {effect} nothing; trying again");
                (self.is_enforced, self.was_passed) = (false, true);
            }
        }
        let pause = jittered(Duration::from_secs(1 << self.misses.min(6)));
        (self.due, self.misses) = (Some(Instant::now() + pause), self.misses.saturating_add(1));
    }
}

/// The second policy refuses a request in someone else's name.
pub async fn dry_run(policy: Policy, api: &ApiClient, namespace: &str) -> Result<(), CallError> {
    let role = json!({"name": PROBE});
    let (kind, spec) = match policy {
        Policy::Grants => (Kind::AppRoleBinding, json!({"roleRef": role})),
        _ => (
            Kind::AppRequest,
            json!({"author": PROBE, "entitlement": PROBE, "roleRef": role, "clusterWide": true, "duration": "1s"}),
        ),
    };
    let path = api_path(API_VERSION, kind.is_namespaced().then_some(namespace), kind.plural(), None);
    let object = json!({"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": PROBE}, "spec": spec});
    let answer = api.call(Method::POST, &format!("{path}?dryRun=All"), JSON, Payload::Object(&object)).await?;
    decode::<WithMetadata>(&answer)?.named(PROBE).map(drop)
}
