//! Native objects as JSON: reading them, and writing them whole or as a patch.

use jiff::Timestamp;
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Map, Value, json, value::RawValue};

use super::{
    account::Account,
    key::{ObjectKey, ObjectKind},
    object::{ObjectBody, RBAC_GROUP, RbacObject},
    owner::Owner,
    subject::{Subject, SubjectKind},
};
use crate::api::{API_VERSION, GROUP, Kind, Labels, PolicyRule, Selector, Text};

/// The metadata that we use, of any kind. The rest is skipped unread, which is most of a list's bytes.
#[derive(Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Metadata {
    pub name: Text,
    pub namespace: Option<Text>,
    pub uid: Text,
    pub resource_version: String,
    pub generation: i64,
    pub creation_timestamp: Option<Timestamp>,
    pub deletion_timestamp: Option<IgnoredAny>,
    pub labels: Option<Labels>,
    /// Only a ServiceAccount's are ever decoded.
    pub annotations: Option<Box<RawValue>>,
    pub owner_references: Option<Vec<OwnerReference>>,
    pub finalizers: Option<Vec<IgnoredAny>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct OwnerReference {
    pub api_version: Text,
    pub kind: Text,
    pub name: Text,
    pub uid: Text,
    pub controller: Option<bool>,
}

impl OwnerReference {
    fn as_ours(&self) -> Option<Owner> {
        let is_ours = self.controller == Some(true) && self.api_version.split('/').next() == Some(GROUP);
        let kind = Kind::from_name(&self.kind).filter(|_| is_ours)?;
        Some(Owner { kind, name: self.name.clone(), uid: self.uid.clone() })
    }
}

/// Any of the five native kinds, as the API server or a file gives it.
#[derive(Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Manifest {
    pub metadata: Metadata,
    pub rules: Option<Vec<PolicyRule>>,
    pub aggregation_rule: Option<AggregationRule>,
    pub role_ref: Option<NativeRoleRef>,
    pub subjects: Option<Vec<Subject>>,
    pub image_pull_secrets: Option<Vec<Named>>,
    pub automount_service_account_token: Option<bool>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Named {
    name: Text,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct AggregationRule {
    cluster_role_selectors: Option<Vec<Selector>>,
}

#[derive(Debug, Deserialize)]
pub struct NativeRoleRef {
    pub kind: ObjectKind,
    pub name: Text,
}

impl Manifest {
    pub fn into_object(self, kind: ObjectKind) -> (ObjectKey, RbacObject) {
        let Self {
            metadata,
            rules,
            aggregation_rule,
            role_ref,
            subjects,
            image_pull_secrets,
            automount_service_account_token,
        } = self;
        let key = ObjectKey::new(kind, metadata.namespace.as_ref(), &metadata.name);
        let body = match kind {
            ObjectKind::ServiceAccount => {
                let annotations = metadata.annotations.and_then(|raw| serde_json::from_str(raw.get()).ok());
                let pull_secrets = image_pull_secrets.into_iter().flatten().map(|secret| secret.name).collect();
                ObjectBody::ServiceAccount(
                    Account::stored(annotations.unwrap_or_default(), pull_secrets, automount_service_account_token)
                        .into(),
                )
            }
            ObjectKind::ClusterRole | ObjectKind::Role => ObjectBody::Role {
                rules: rules.unwrap_or_default(),
                selectors: aggregation_rule.map(|rule| rule.cluster_role_selectors.unwrap_or_default()),
            },
            ObjectKind::ClusterRoleBinding | ObjectKind::RoleBinding => {
                let mut subjects = subjects.unwrap_or_default();
                for subject in &mut subjects {
                    // The authorizer ignores a user's or group's namespace, and defaults a ServiceAccount's.
                    let own = subject.namespace.take().filter(|namespace| !namespace.is_empty());
                    if subject.kind == SubjectKind::ServiceAccount {
                        subject.namespace = Some(own.or_else(|| key.namespace.clone()).unwrap_or_default());
                    }
                }
                let (role_kind, role_name) =
                    role_ref.map_or((ObjectKind::ClusterRole, Text::default()), |role| (role.kind, role.name));
                ObjectBody::Binding { role_kind, role_name, subjects }
            }
        };
        let owners = metadata.owner_references.unwrap_or_default();
        let owner = owners.iter().find_map(OwnerReference::as_ours);
        let object = RbacObject {
            labels: metadata.labels.unwrap_or_default(),
            has_other_owners: owners.len() > usize::from(owner.is_some()),
            owner,
            has_finalizers: metadata.finalizers.is_some_and(|finalizers| !finalizers.is_empty()),
            is_terminating: metadata.deletion_timestamp.is_some(),
            is_unread: false,
            body,
        };
        (key, object)
    }
}

/// The whole object. An owner that comes from a file has no UID, and so no reference.
pub fn to_manifest(key: &ObjectKey, object: &RbacObject) -> Value {
    let mut metadata = json!({"name": key.name, "labels": object.labels});
    if let Some(namespace) = &key.namespace {
        metadata["namespace"] = json!(namespace);
    }
    if let Some(Owner { kind, name, uid }) = object.owner.as_ref().filter(|owner| !owner.uid.is_empty()) {
        metadata["ownerReferences"] =
            json!([{"apiVersion": API_VERSION, "kind": kind, "name": name, "uid": uid, "controller": true}]);
    }
    let mut manifest = json!({"apiVersion": key.kind.api_version(), "kind": key.kind.name()});
    manifest["metadata"] = metadata;
    match &object.body {
        ObjectBody::Role { rules, .. } => manifest["rules"] = json!(rules),
        ObjectBody::Binding { role_kind, role_name, subjects } => {
            manifest["roleRef"] = json!({"apiGroup": RBAC_GROUP, "kind": role_kind, "name": role_name});
            let native = |subject: &Subject| match subject.kind {
                SubjectKind::ServiceAccount => json!(subject),
                kind => json!({"apiGroup": RBAC_GROUP, "kind": kind, "name": subject.name}),
            };
            manifest["subjects"] = subjects.iter().map(native).collect();
        }
        ObjectBody::ServiceAccount(account) => account.write_to(&mut manifest),
    }
    manifest
}

/// A merge patch that turns `live` into `object`, and leaves others' annotations alone.
/// Server-side apply would leave other managers' aggregation labels and aggregation rule in place.
pub fn to_merge_patch(key: &ObjectKey, live: &RbacObject, object: &RbacObject) -> Value {
    let mut patch = to_manifest(key, object);
    let is_same_binding = object.role_key(key).is_some_and(|role| Some(role) == live.role_key(key));
    if is_same_binding && object.labels == live.labels && object.owner == live.owner && !live.has_other_owners {
        return json!({"subjects": patch["subjects"].take()});
    }
    let mut labels: Map<_, _> = live.labels.keys().map(|key| (key.to_string(), Value::Null)).collect();
    labels.extend(object.labels.iter().map(|(key, value)| (key.to_string(), json!(value))));
    patch["metadata"]["labels"] = labels.into();
    if key.kind == ObjectKind::ClusterRole {
        patch["aggregationRule"] = Value::Null;
    }
    if let Some(account) = live.account() {
        account.remove_dropped(&mut patch);
    }
    patch
}
