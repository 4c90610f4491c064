//! The dry runs that show whether the API server enforces a policy.

use http::Method;
use serde_json::{Value, json};

use super::state::Answer;
use crate::{
    api::{API_VERSION, Kind},
    client::{ApiClient, CallError, JSON, Payload, WithMetadata, api_path, decode},
    model::inputs::{PROBE, Policy, Settings},
};

pub struct Probe {
    path: String,
    object: Value,
    /// How a refusal names the policy.
    by_policy: String,
    /// What it must say as well, so that an earlier text of the policy does not pass for this one.
    mark: String,
}

/// The ConfigMap that a policy which the operator writes refuses from anyone.
pub fn config_map_name(policy: Policy) -> String {
    format!("{PROBE}-{}", <&str>::from(policy))
}

impl Probe {
    /// `None` for a policy that has no dry run, and counts as it is stored.
    pub fn of(policy: Policy, settings: &Settings, mark: &str) -> Option<Self> {
        let (role, namespace) = (json!({"name": PROBE}), &*settings.operator_namespace);
        let ours = |kind: Kind, spec: Value| {
            let object = json!({"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": PROBE}, "spec": spec});
            (api_path(API_VERSION, kind.is_namespaced().then_some(namespace), kind.plural(), None), object)
        };
        let (path, object) = match policy {
            Policy::Grants => ours(Kind::AppRoleBinding, json!({"roleRef": role})),
            Policy::Requests => ours(
                Kind::AppRequest,
                json!({"author": PROBE, "entitlement": PROBE, "roleRef": role, "clusterWide": true, "duration": "1s"}),
            ),
            Policy::Offboarded | Policy::Namespaces | Policy::Crds => (
                api_path("v1", Some(namespace), "configmaps", None),
                json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": config_map_name(policy)}}),
            ),
            Policy::Records | Policy::Objects | Policy::Guards | Policy::Fields => return None,
        };
        let by_policy = format!("ValidatingAdmissionPolicy '{}'", policy.name(settings));
        Some(Self { path, object, by_policy, mark: mark.into() })
    }

    /// With the error, if that shows nothing.
    pub async fn run(self, api: &ApiClient) -> (Answer, Option<CallError>) {
        let path = format!("{}?dryRun=All", self.path);
        let answer = api.call(Method::POST, &path, JSON, Payload::Object(&self.object)).await;
        let name = self.object["metadata"]["name"].as_str().unwrap_or_default();
        match answer.and_then(|body| decode::<WithMetadata>(&body)?.named(name).map(drop)) {
            Ok(()) => (Answer::Passed, None),
            Err(error) if !error.is_refusal() => (Answer::Unanswered, Some(error)),
            Err(error) if !error.to_string().contains(&self.by_policy) => (Answer::TurnedAway, Some(error)),
            Err(error) if error.to_string().contains(&self.mark) => (Answer::RefusedByPolicy, None),
            Err(_) => (Answer::Passed, None),
        }
    }
}
