//! Reading and writing objects, as JSON. A `key` is `name` or `namespace/name`.

use serde_json::{Value, json};

use super::{
    client::{ApiError, Client},
    discovery::escape,
};
use crate::harness::wait::wait_until;

pub const OUR_KINDS: [&str; 9] = [
    "AppCatalog",
    "AppRole",
    "AppScope",
    "AppUser",
    "ClusterAppRoleBinding",
    "AppRoleBinding",
    "AppEntitlement",
    "AppRequest",
    "AppDecision",
];

/// The kinds that describe standing access, as opposed to access on request.
pub const STANDING_KINDS: [&str; 6] =
    ["AppCatalog", "AppRole", "AppScope", "AppUser", "ClusterAppRoleBinding", "AppRoleBinding"];

/// The kinds that the operator writes.
pub const NATIVE_KINDS: [&str; 5] = ["ClusterRole", "Role", "ClusterRoleBinding", "RoleBinding", "ServiceAccount"];

/// Selects the objects that the operator writes.
pub const MANAGED: &str = "app.kubernetes.io/managed-by=rolewright";

/// A JSON string; empty if absent.
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// A JSON array; empty if absent.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A JSON array of strings; empty if absent.
pub fn texts(value: &Value) -> Vec<&str> {
    items(value).iter().map(text).collect()
}

pub fn key_of(object: &Value) -> String {
    let name = text(&object["metadata"]["name"]);
    object["metadata"]["namespace"].as_str().map_or_else(|| name.to_owned(), |namespace| format!("{namespace}/{name}"))
}

/// The non-empty documents of a YAML stream.
#[track_caller]
pub fn documents(yaml: &str) -> Vec<Value> {
    let options = serde_saphyr::options! { strict_booleans: true, budget: None };
    match serde_saphyr::from_str_multiple_with_options::<Value, Vec<Value>>(yaml, options) {
        Ok(parsed) => parsed.into_iter().filter(|document| !document.is_null()).collect(),
        Err(error) => panic!("invalid YAML: {error}"),
    }
}

/// One YAML document.
#[track_caller]
pub fn yaml(document: &str) -> Value {
    documents(document).pop().expect("one YAML document")
}

/// An object of one of our kinds with `fields` as its spec, or of a kind in [`NATIVE_KINDS`] or a Namespace with
/// `fields` as its body.
pub fn manifest(kind: &str, key: &str, fields: Value) -> Value {
    let (mut object, api_version) = match kind {
        "Namespace" | "ServiceAccount" => (fields, "v1"),
        _ if OUR_KINDS.contains(&kind) => (json!({"spec": fields}), "rolewright.dev/v1alpha1"),
        _ => (fields, "rbac.authorization.k8s.io/v1"),
    };
    object["apiVersion"] = api_version.into();
    object["kind"] = kind.into();
    object["metadata"] = match key.split_once('/') {
        Some((namespace, name)) => json!({"namespace": namespace, "name": name}),
        None => json!({"name": key}),
    };
    object
}

fn versioned_kind(object: &Value) -> String {
    format!("{}/{}", text(&object["apiVersion"]), text(&object["kind"]))
}

#[track_caller]
fn must<T>(result: Result<T, ApiError>, verb: &str, kind: &str, key: &str) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("cannot {verb} {kind} {key}: {error}"),
    }
}

impl Client {
    pub fn try_get(&self, kind: &str, key: &str) -> Result<Value, ApiError> {
        self.request("GET", &self.path(kind, key), None)
    }

    #[track_caller]
    pub fn get(&self, kind: &str, key: &str) -> Value {
        must(self.try_get(kind, key), "get", kind, key)
    }

    #[track_caller]
    pub fn exists(&self, kind: &str, key: &str) -> bool {
        match self.try_get(kind, key) {
            Err(ApiError { code: 404, .. }) => false,
            other => must(other.map(|_| true), "get", kind, key),
        }
    }

    /// All objects of a kind, in every namespace.
    #[track_caller]
    pub fn list(&self, kind: &str) -> Vec<Value> {
        self.list_where(kind, "", "")
    }

    /// An empty `namespace` or label `selector` narrows nothing. Every item has its `kind` and `apiVersion`.
    #[track_caller]
    pub fn list_where(&self, kind: &str, namespace: &str, selector: &str) -> Vec<Value> {
        let path = format!("{}?labelSelector={}", self.path(kind, &format!("{namespace}/")), escape(selector));
        let mut list = must(self.request("GET", &path, None), "list", kind, namespace);
        let mut objects = list["items"].as_array_mut().map(std::mem::take).unwrap_or_default();
        for object in &mut objects {
            object["kind"] = text(&list["kind"]).trim_end_matches("List").into();
            object["apiVersion"] = list["apiVersion"].clone();
        }
        objects
    }

    /// Every resource, in the order of [`OUR_KINDS`].
    #[track_caller]
    pub fn resources(&self) -> Vec<Value> {
        OUR_KINDS.into_iter().flat_map(|kind| self.list(kind)).collect()
    }

    /// Every object that carries the operator's label.
    pub fn generated(&self) -> Vec<Value> {
        NATIVE_KINDS.iter().flat_map(|kind| self.list_where(kind, "", MANAGED)).collect()
    }

    pub fn try_create(&self, object: &Value) -> Result<Value, ApiError> {
        let collection = self.path(&versioned_kind(object), &format!("{}/", text(&object["metadata"]["namespace"])));
        self.request("POST", &format!("{collection}?fieldValidation=Strict"), Some(object))
    }

    #[track_caller]
    pub fn create(&self, object: &Value) -> Value {
        must(self.try_create(object), "create", text(&object["kind"]), &key_of(object))
    }

    pub fn try_apply_object(&self, object: &Value) -> Result<Value, ApiError> {
        let path = self.path(&versioned_kind(object), &key_of(object));
        let path = format!("{path}?fieldManager=e2e&force=true&fieldValidation=Strict");
        self.send_for_json("PATCH", &path, &[("Content-Type", "application/apply-patch+yaml")], &object.to_string())
    }

    /// Server-side apply: a field that an earlier apply set and this one omits is removed.
    #[track_caller]
    pub fn apply_object(&self, object: &Value) -> Value {
        must(self.try_apply_object(object), "apply", text(&object["kind"]), &key_of(object))
    }

    /// Applies the documents in order, up to the first refusal.
    pub fn try_apply(&self, yaml: &str) -> Result<Vec<Value>, ApiError> {
        documents(yaml).iter().map(|object| self.try_apply_object(object)).collect()
    }

    #[track_caller]
    pub fn apply(&self, yaml: &str) -> Vec<Value> {
        must(self.try_apply(yaml), "apply", "manifests", yaml)
    }

    pub fn try_patch(&self, kind: &str, key: &str, patch: &Value) -> Result<Value, ApiError> {
        self.request("PATCH", &format!("{}?fieldValidation=Strict", self.path(kind, key)), Some(patch))
    }

    /// A JSON merge patch: `null` removes a field, and a list is replaced whole.
    #[track_caller]
    pub fn patch(&self, kind: &str, key: &str, patch: &Value) -> Value {
        must(self.try_patch(kind, key, patch), "patch", kind, key)
    }

    pub fn try_delete(&self, kind: &str, key: &str) -> Result<Value, ApiError> {
        self.request("DELETE", &self.path(kind, key), None)
    }

    #[track_caller]
    pub fn delete(&self, kind: &str, key: &str) {
        must(self.try_delete(kind, key), "delete", kind, key);
    }

    /// `policy` is `Background`, `Foreground` or `Orphan`.
    #[track_caller]
    pub fn delete_cascading(&self, kind: &str, key: &str, policy: &str) {
        let path = format!("{}?propagationPolicy={policy}", self.path(kind, key));
        must(self.request("DELETE", &path, None), "delete", kind, key);
    }

    #[track_caller]
    pub fn wait_exists(&self, kind: &str, key: &str) -> Value {
        crate::eventually(&format!("{kind} {key} to exist"), || Ok(self.try_get(kind, key)?))
    }

    #[track_caller]
    pub fn wait_gone(&self, kind: &str, key: &str) {
        wait_until(&format!("{kind} {key} to go"), || !self.exists(kind, key));
    }

    #[track_caller]
    pub fn create_namespace(&self, name: &str) {
        self.apply_object(&json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name}}));
    }

    /// A namespaced custom resource that takes any content. Its plural is the kind in lower case, with an `s`.
    pub fn install_crd(&self, group: &str, kind: &str) {
        let plural = format!("{}s", kind.to_lowercase());
        let schema = json!({"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": true}});
        self.apply_object(&json!({
            "apiVersion": "apiextensions.k8s.io/v1",
            "kind": "CustomResourceDefinition",
            "metadata": {"name": format!("{plural}.{group}")},
            "spec": {
                "group": group,
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": plural},
                "versions": [{"name": "v1", "served": true, "storage": true, "schema": schema}],
            },
        }));
    }

    /// A token for an existing ServiceAccount, good for a day.
    #[track_caller]
    pub fn token(&self, namespace: &str, name: &str) -> String {
        let key = format!("{namespace}/{name}");
        let request = json!({"spec": {"expirationSeconds": 86_400}});
        let answer = self.request("POST", &format!("{}/token", self.path("ServiceAccount", &key)), Some(&request));
        text(&must(answer, "get a token for", "ServiceAccount", &key)["status"]["token"]).to_owned()
    }
}
