//! The ConfigMap in which the operator tells the command line its settings, and its successor what the aggregated
//! APIs last served, and when the admission policy for requests was edited.

use http::Method;
use serde_json::{Value, json};

use super::{
    call_error::CallError,
    calls::{ApiClient, JSON, METADATA_ONLY, Payload, decode},
    encoding::WithMetadata,
    paths::api_path,
};
use crate::model::{
    inputs::{PolicyRevision, Settings},
    rbac::Discovery,
};

pub const NAME: &str = "rolewright-settings";
const SETTINGS: &str = "settings.json";
const AGGREGATED_APIS: &str = "aggregated-apis.json";
const REQUEST_POLICY: &str = "request-policy.json";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublishedSettings {
    pub settings: Settings,
    pub aggregated_apis: Discovery,
    pub request_policy: Option<PolicyRevision>,
}

fn path(namespace: &str, name: Option<&str>) -> String {
    api_path("v1", Some(namespace), "configmaps", name)
}

/// `None` if there is none, or none that can be understood.
pub async fn read(api: &ApiClient, namespace: &str) -> Result<Option<PublishedSettings>, CallError> {
    let stored = api.find::<Value>(&path(namespace, Some(NAME)), JSON).await?.unwrap_or_default();
    let text = |key: &str| stored["data"][key].as_str().unwrap_or_default();
    let aggregated_apis = serde_json::from_str(text(AGGREGATED_APIS)).unwrap_or_default();
    let request_policy = serde_json::from_str(text(REQUEST_POLICY)).ok();
    Ok(serde_json::from_str(text(SETTINGS)).ok().map(|settings| PublishedSettings {
        settings,
        aggregated_apis,
        request_policy,
    }))
}

pub async fn exists(api: &ApiClient, namespace: &str) -> Result<bool, CallError> {
    let found = api.find::<WithMetadata>(&path(namespace, Some(NAME)), METADATA_ONLY).await?;
    Ok(found.map(|object| object.named(NAME)).transpose()?.is_some())
}

pub async fn write(api: &ApiClient, published: &PublishedSettings) -> Result<(), CallError> {
    let namespace = &published.settings.operator_namespace;
    let mut object = json!({
        "apiVersion": "v1",
        "kind": "ConfigMap",
        "metadata": {"name": NAME, "labels": {"app.kubernetes.io/name": "rolewright"}},
        "data": {
            SETTINGS: json!(published.settings).to_string(),
            AGGREGATED_APIS: json!(published.aggregated_apis).to_string(),
        },
    });
    if let Some(revision) = &published.request_policy {
        object["data"][REQUEST_POLICY] = json!(revision).to_string().into();
    }
    match api.call(Method::PUT, &path(namespace, Some(NAME)), JSON, Payload::Object(&object)).await {
        Err(error) if error.is_not_found(NAME) => {
            api.call(Method::POST, &path(namespace, None), JSON, Payload::Object(&object)).await
        }
        other => other,
    }
    .and_then(|answer| decode::<WithMetadata>(&answer)?.named(NAME).map(drop))
}
