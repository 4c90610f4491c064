//! A manifest as the API server would store it.

use serde_json::Value;

use crate::{
    api::{Kind, Reason},
    load::{files::FileManifest, objects::InputKind, validation::Validator},
    model::messages::Finding,
};

/// Fields that restrict: left without a value, as by a slip of indentation, they restrict nothing.
const RESTRICTIONS: [&str; 6] = ["namespaces", "clusters", "except", "expiresAt", "notBefore", "resourceNames"];

/// Without what a server adds: a dump must mean the same as the file that it came from.
pub fn to_json(manifest: &FileManifest<'_>, kind: InputKind, namespace: Option<&str>) -> Value {
    // Only a request's status says that it has finished.
    let is_request = kind == InputKind::Ours(Kind::AppRequest);
    let mut json = manifest.node.to_json_without(if is_request { &["metadata"] } else { &["metadata", "status"] });
    json["apiVersion"] = manifest.api_version.into();
    json["kind"] = kind.name().into();
    if let Some(metadata) = manifest.node.get("metadata").filter(|metadata| !metadata.is_null()) {
        // Decisions name a request by its UID.
        let dropped: &[_] = if is_request { &["managedFields"] } else { &["managedFields", "uid"] };
        json["metadata"] = metadata.to_json_without(dropped);
    }
    if let (Some(namespace), Some(Value::Object(metadata))) = (namespace, json.get_mut("metadata"))
        && metadata.get("namespace").is_none_or(|given| given == "")
    {
        metadata.insert("namespace".into(), namespace.into());
    }
    // The API server stores a bare dash in a rule's list as "", which in `apiGroups` is the core group.
    let rules = json.get_mut("rules").and_then(Value::as_array_mut).into_iter().flatten();
    for groups in rules.filter_map(|rule| rule.get_mut("apiGroups")?.as_array_mut()) {
        groups.iter_mut().filter(|group| group.is_null()).for_each(|group| *group = "".into());
    }
    json
}

/// Keys without a value are dropped before validation, as the API server drops them; here they get their due.
pub fn valueless_fields(
    validator: &mut Validator,
    manifest: &FileManifest<'_>,
    kind: InputKind,
    findings: &mut Vec<Finding>,
) -> Vec<Finding> {
    if kind == InputKind::CustomResourceDefinition {
        return Vec::new();
    }
    let mut paths = manifest.node.valueless_keys();
    paths.retain(|path| !path.starts_with(".status") && path != ".metadata.creationTimestamp");
    if paths.is_empty() {
        return Vec::new();
    }
    for path in paths.iter().map(|path| path.trim_start_matches('.')) {
        let is_target =
            path == "spec.namespaces" && matches!(kind.name(), "AppScope" | "ClusterAppRoleBinding" | "AppEntitlement");
        if !is_target
            && kind != InputKind::Ours(Kind::AppRequest)
            && path.rsplit('.').next().is_some_and(|field| RESTRICTIONS.contains(&field))
        {
            let message = "has no value, and so restricts nothing; give it one, or remove it";
            findings.push(manifest.locate(Finding::new(Reason::EmptyRestriction, message).in_field(path)));
        }
    }
    let mut refusals = validator.schema(kind).refusals(&manifest.node.to_json_with_nulls());
    refusals.retain(|refusal| {
        refusal.reason == Reason::UnknownField
            && refusal.field.as_ref().is_some_and(|field| paths.contains(&format!(".{field}")))
    });
    refusals
}
