//! What an object may do, when not all of it is known.

use serde::Deserialize;
use serde_json::Value;

use crate::{
    api::{Kind, Reason, RoleRef, SubjectRef, Text},
    load::{files::Unresolved, objects::InputKind},
    model::{
        inputs::{BoundRoleRef, Extent},
        messages::Finding,
        rbac::{ObjectKey, ObjectKind},
    },
};

/// Whether the value at `path` decides access.
pub fn matters(kind: InputKind, path: &str) -> bool {
    let is_selected = matches!(
        kind,
        InputKind::Namespace
            | InputKind::Native(ObjectKind::ClusterRole)
            | InputKind::Ours(Kind::AppRole | Kind::AppUser)
    );
    match path.strip_prefix(".metadata.") {
        _ if kind == InputKind::CustomResourceDefinition => false,
        Some(field) => field == "name" || field == "namespace" || is_selected && field.starts_with("labels"),
        None => {
            let is_prose = path.starts_with(".spec.serviceAccount.annotations")
                || [".description", ".displayName", ".reason", ".caveat", ".comment"]
                    .iter()
                    .any(|it| path.ends_with(it));
            !(path.starts_with(".status") || is_prose && path.starts_with(".spec"))
        }
    }
}

/// Whether the right values in place of `unresolved` might mend what `finding` refuses.
pub fn could_be_due_to(unresolved: &[&Unresolved], finding: &Finding) -> bool {
    let section = |path: &str| {
        let path = path.trim_start_matches('.');
        path.strip_prefix("spec.").unwrap_or(path).split(['.', '[']).next().unwrap_or_default().to_owned()
    };
    let field = finding.field.as_deref().filter(|field| *field != "spec").map(section);
    matches!(finding.reason, Reason::InvalidField | Reason::DuplicateResource)
        && field.is_none_or(|field| unresolved.iter().any(|it| section(&it.path) == field))
}

/// `None` for an object that gives nothing.
pub fn extent_of(kind: InputKind, json: &Value, unresolved: &[&Unresolved]) -> Option<Extent> {
    let is_known = |path: &str| !unresolved.iter().any(|it| it.path.starts_with(path) || path.starts_with(&it.path));
    let metadata = |field: &str| json["metadata"][field].as_str().filter(|_| is_known(&format!(".metadata.{field}")));
    let namespace = metadata("namespace").filter(|_| kind.is_namespaced()).map(Text::from);
    Some(match kind {
        InputKind::Native(ObjectKind::ServiceAccount) | InputKind::CustomResourceDefinition => return None,
        InputKind::Namespace => Extent::Labels,
        InputKind::Native(ObjectKind::Role) => Extent::Role { name: metadata("name").map(Text::from) },
        InputKind::Native(ObjectKind::ClusterRole) => Extent::AnyGrant,
        InputKind::Native(_) => {
            let role = json["roleRef"]["name"].as_str().filter(|_| is_known(".roleRef")).map(Text::from);
            let role = role.and_then(|name| match json["roleRef"]["kind"] == "Role" {
                true => Some(ObjectKey::new(ObjectKind::Role, Some(namespace.as_ref()?), &name)),
                false => Some(ObjectKey::cluster_role(&name)),
            });
            let subjects = subjects(&json["subjects"], namespace.as_ref()).filter(|_| is_known(".subjects"));
            Extent::Binding { subjects, namespace, role: role.map(BoundRoleRef::Native), is_ours: false }
        }
        InputKind::Ours(Kind::AppRoleBinding | Kind::ClusterAppRoleBinding) => {
            let spec = &json["spec"];
            let role = RoleRef::deserialize(&spec["roleRef"]).ok().filter(|_| is_known(".spec.roleRef"));
            let is_listed =
                is_known(".spec.subjects") && spec["userSelector"].is_null() && spec["subjectsFromNamespace"].is_null();
            let subjects = subjects(&spec["subjects"], namespace.as_ref()).filter(|_| is_listed);
            Extent::Binding { subjects, namespace, role: role.map(BoundRoleRef::Planned), is_ours: true }
        }
        InputKind::Ours(_) => Extent::Anything,
    })
}

fn subjects(list: &Value, namespace: Option<&Text>) -> Option<Vec<SubjectRef>> {
    let subject = |written: &Value| {
        let mut fields = written.as_object()?.clone();
        fields.retain(|field, value| field != "apiGroup" && value != "");
        if written["kind"] == "ServiceAccount" && !fields.contains_key("namespace") {
            fields.insert("namespace".into(), (&**namespace?).into());
        }
        SubjectRef::deserialize(Value::Object(fields)).ok()
    };
    list.as_array()?.iter().map(subject).collect()
}
