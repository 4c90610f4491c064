//! The ConfigMap in which the operator tells the command line its settings, and its successor what the aggregated
//! APIs last served, and what the admission policies have checked.

use std::collections::BTreeMap;

use http::Method;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    call_error::CallError,
    calls::{ApiClient, JSON, METADATA_ONLY, Payload, decode},
    encoding::WithMetadata,
    paths::api_path,
};
use crate::model::{
    inputs::{Checked, Policy, PolicyRecord, Revision, Settings, after_taking_hold},
    rbac::Discovery,
};

pub const NAME: &str = "rolewright-settings";
const SETTINGS: &str = "settings.json";
const AGGREGATED_APIS: &str = "aggregated-apis.json";
const POLICIES: &str = "policies.json";
const REQUEST_POLICY: &str = "request-policy.json";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublishedSettings {
    pub settings: Settings,
    pub aggregated_apis: Discovery,
    pub policies: BTreeMap<Policy, PolicyRecord>,
}

/// The record in the form that is stored under [`REQUEST_POLICY`]: when an edit of that policy was first seen.
fn migrated(text: &str) -> Option<BTreeMap<Policy, PolicyRecord>> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Edit {
        revision: Revision,
        seen_at: Timestamp,
    }
    let Edit { revision, seen_at } = serde_json::from_str(text).ok()?;
    let checked = Checked { since: Some(after_taking_hold(seen_at)), ..Checked::default() };
    Some([(Policy::Requests, PolicyRecord { revision, checked })].into())
}

fn path(namespace: &str, name: Option<&str>) -> String {
    api_path("v1", Some(namespace), "configmaps", name)
}

/// `None` if there is none, or none that can be understood.
pub async fn read(api: &ApiClient, namespace: &str) -> Result<Option<PublishedSettings>, CallError> {
    let stored = api.find::<Value>(&path(namespace, Some(NAME)), JSON).await?.unwrap_or_default();
    let text = |key: &str| stored["data"][key].as_str().unwrap_or_default();
    let aggregated_apis = serde_json::from_str(text(AGGREGATED_APIS)).unwrap_or_default();
    let policies = serde_json::from_str(text(POLICIES)).ok().or_else(|| migrated(text(REQUEST_POLICY)));
    Ok(serde_json::from_str(text(SETTINGS)).ok().map(|settings| PublishedSettings {
        settings,
        aggregated_apis,
        policies: policies.unwrap_or_default(),
    }))
}

pub async fn exists(api: &ApiClient, namespace: &str) -> Result<bool, CallError> {
    let found = api.find::<WithMetadata>(&path(namespace, Some(NAME)), METADATA_ONLY).await?;
    Ok(found.map(|object| object.named(NAME)).transpose()?.is_some())
}

pub async fn write(api: &ApiClient, published: &PublishedSettings) -> Result<(), CallError> {
    let namespace = &published.settings.operator_namespace;
    let object = json!({
        "apiVersion": "v1",
        "kind": "ConfigMap",
        "metadata": {"name": NAME, "labels": {"app.kubernetes.io/name": "rolewright"}},
        "data": {
            SETTINGS: json!(published.settings).to_string(),
            AGGREGATED_APIS: json!(published.aggregated_apis).to_string(),
            POLICIES: json!(published.policies).to_string(),
        },
    });
    match api.call(Method::PUT, &path(namespace, Some(NAME)), JSON, Payload::Object(&object)).await {
        Err(error) if error.is_not_found(NAME) => {
            api.call(Method::POST, &path(namespace, None), JSON, Payload::Object(&object)).await
        }
        other => other,
    }
    .and_then(|answer| decode::<WithMetadata>(&answer)?.named(NAME).map(drop))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_edit_of_the_policy_for_requests_counts_from_five_seconds_later() {
        let records = migrated(r#"{"revision":"p/2,b/1","seenAt":"2030-01-07T09:30:00.7Z"}"#).unwrap();
        assert_eq!(json!(records), json!({"requests": {"revision": "p/2,b/1", "since": "2030-01-07T09:30:05Z"}}));
    }
}
