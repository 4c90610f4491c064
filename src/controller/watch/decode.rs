//! From the bytes of a list or a watch to what the planner takes.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use bytes::Bytes;
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use crate::{
    api::{Labels, Text, status::Phase},
    client::{
        CallError, WithMetadata, decode,
        encoding::{protobuf, protobuf_objects},
        parse_version,
    },
    controller::watched_kind::WatchedKind,
    model::{
        inputs::{REVIEWED, Resource, ResourceMeta},
        rbac::{Manifest, Metadata, ObjectKey, ObjectKind, RbacObject},
        status::PreviousCondition,
    },
};

/// An object as a watch or a list gave it.
pub struct Versioned {
    pub version: u64,
    pub item: WatchedObject,
}

pub enum WatchedObject {
    Ours {
        resource: Box<Resource>,
        status: StoredStatus,
        /// The status's digests of those whom a grant keeps out.
        offboarded: Vec<Text>,
        /// A digest of the annotation by which an author vouches for it.
        review: Option<u64>,
    },
    Native(ObjectKey, Arc<RbacObject>),
    /// No labels: it is terminating.
    Namespace(Text, Option<Labels>),
    /// Of the kinds that describe the cluster itself: the whole of a policy or its binding, the labels of the rest.
    Other(Text, Value),
}

/// Enough of a stored status to tell whether it needs writing.
#[derive(Clone, Debug, Default)]
pub struct StoredStatus {
    pub digest: u64,
    pub observed_generation: Option<i64>,
    pub conditions: Vec<PreviousCondition>,
    /// A request's phase, and how many approvals counted.
    pub progress: Option<(Phase, usize)>,
    pub approvers: Vec<Text>,
}

fn digest(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl StoredStatus {
    pub fn of(status: &Value) -> Self {
        Self {
            digest: digest(status),
            approvers: Vec::deserialize(&status["approvers"]).unwrap_or_default(),
            observed_generation: status["observedGeneration"].as_i64(),
            conditions: Vec::deserialize(&status["conditions"]).unwrap_or_default(),
            progress: Phase::deserialize(&status["phase"])
                .ok()
                .map(|phase| (phase, status["approvers"].as_array().map_or(0, Vec::len))),
        }
    }

    /// Whether it tells how a request ended. That stays as it is, whatever becomes of the entitlement.
    pub fn is_on_record(&self) -> bool {
        self.phase().is_some_and(Phase::is_finished)
            && ["Reconciling", "ResidualAccess"].iter().all(|it| self.condition(it).is_none())
    }

    pub fn phase(&self) -> Option<Phase> {
        self.progress.map(|(phase, _)| phase)
    }

    pub fn condition(&self, kind: &str) -> Option<&PreviousCondition> {
        self.conditions.iter().find(|condition| condition.kind == kind)
    }
}

/// `spec` stays raw, so that nothing in one resource can fail the list that it is in.
#[derive(Deserialize)]
struct StoredResource<'a> {
    metadata: Metadata,
    #[serde(borrow)]
    spec: Option<&'a RawValue>,
    #[serde(borrow)]
    status: Option<&'a RawValue>,
}

/// A native object, in whichever encoding it came.
pub fn manifest(body: &Bytes) -> Result<Manifest, CallError> {
    if protobuf::is_protobuf(body) { Ok(protobuf_objects::role_binding(body)?) } else { decode(body) }
}

/// Reads only the metadata: the rest of a bookmark is empty, and an empty `roleRef` is no valid one.
pub fn bookmark(body: &Bytes) -> Result<Metadata, CallError> {
    match protobuf::is_protobuf(body) {
        true => Ok(protobuf_objects::role_binding(body)?.metadata),
        false => Ok(decode::<WithMetadata>(body)?.metadata),
    }
}

fn native(manifest: Manifest, kind: ObjectKind) -> Result<Versioned, CallError> {
    let version = parse_version(&manifest.metadata.resource_version)?;
    let (key, object) = manifest.into_object(kind);
    Ok(Versioned { version, item: WatchedObject::Native(key, Arc::new(object.without_unused_metadata(kind))) })
}

fn namespace(metadata: Metadata) -> Result<Versioned, CallError> {
    let labels = metadata.deletion_timestamp.is_none().then(|| metadata.labels.unwrap_or_default());
    Ok(Versioned {
        version: parse_version(&metadata.resource_version)?,
        item: WatchedObject::Namespace(metadata.name, labels),
    })
}

/// Items of a list.
pub fn decode_items(source: WatchedKind, items: Vec<Bytes>, is_protobuf: bool) -> Result<Vec<Versioned>, CallError> {
    let seen = |(key, object, text): (_, _, String)| {
        Ok(Versioned { version: parse_version(&text)?, item: WatchedObject::Native(key, object) })
    };
    match source {
        _ if !is_protobuf => items.iter().map(|item| decode_object(source, item)).collect(),
        WatchedKind::Native(ObjectKind::RoleBinding) => {
            protobuf_objects::role_bindings(items).map(|item| seen(item?)).collect()
        }
        WatchedKind::Namespace => items.into_iter().map(|item| namespace(protobuf_objects::namespace(item)?)).collect(),
        _ => Err(CallError::Decode("it is protobuf, which was not asked for".into())),
    }
}

pub fn decode_object(source: WatchedKind, object: &Bytes) -> Result<Versioned, CallError> {
    if let WatchedKind::Native(kind) = source { native(manifest(object)?, kind) } else { decode_json(source, object) }
}

fn decode_json(source: WatchedKind, json: &[u8]) -> Result<Versioned, CallError> {
    let WatchedKind::Ours(kind) = source else { return decode_other(source, json) };
    let StoredResource { metadata, spec, status } = decode(json)?;
    let value = |raw: Option<&RawValue>| {
        raw.map_or(Value::Null, |raw| serde_json::from_str(raw.get()).unwrap_or_else(|error| error.to_string().into()))
    };
    let version = parse_version(&metadata.resource_version)?;
    let annotations = metadata.annotations.as_ref().filter(|raw| raw.get().contains(REVIEWED));
    let review = value(annotations.map(Box::as_ref)).get(REVIEWED).map(digest);
    let status = value(status);
    let (id, meta) = ResourceMeta::of(kind, metadata);
    let item = WatchedObject::Ours {
        resource: Box::new(Resource::new(id, meta, &value(spec)).with_status(&status)),
        status: StoredStatus::of(&status),
        offboarded: Vec::deserialize(&status["offboarded"]).unwrap_or_default(),
        review,
    };
    Ok(Versioned { version, item })
}

fn decode_other(source: WatchedKind, json: &[u8]) -> Result<Versioned, CallError> {
    let WithMetadata { metadata } = decode(json)?;
    let item = match source {
        WatchedKind::Namespace => return namespace(metadata),
        WatchedKind::Policy | WatchedKind::PolicyBinding => WatchedObject::Other(metadata.name, decode(json)?),
        _ => WatchedObject::Other(metadata.name, serde_json::json!(metadata.labels.unwrap_or_default())),
    };
    Ok(Versioned { version: parse_version(&metadata.resource_version)?, item })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_bookmark_of_bindings_is_read_despite_its_empty_role() {
        let json = r#"{"metadata": {"resourceVersion": "12"}, "roleRef": {"apiGroup": "", "kind": "", "name": ""}}"#;
        assert_eq!(super::bookmark(&json.into()).unwrap().resource_version, "12");
    }
}
