//! RoleBindings in Kubernetes' protobuf encoding.
//!
//! They are nearly all that the operator reads, and the API server writes this several times faster
//! than JSON. The messages have only the fields that we use. Text is read as bytes, because a protobuf client can
//! store a name that is not UTF-8, and one such name must not fail the list.

use bytes::Bytes;
use prost::Message;
use serde::de::IgnoredAny;

use super::{api::CallError, source::ListMetadata};
use crate::{
    api::Text,
    model::{Manifest, Metadata, NativeRoleRef, ObjectKind, OwnerReference, Subject, SubjectKind},
};

pub const MEDIA_TYPE: &str = "application/vnd.kubernetes.protobuf";
pub const ACCEPT: &str = "application/vnd.kubernetes.protobuf,application/json";
const MAGIC: &[u8] = b"k8s\0";

#[derive(Message)]
struct Envelope {
    #[prost(bytes = "bytes", tag = 2)]
    raw: Bytes,
}

#[derive(Message)]
struct Status {
    #[prost(bytes = "bytes", tag = 3)]
    message: Bytes,
    #[prost(int32, optional, tag = 6)]
    code: Option<i32>,
}

#[derive(Message)]
struct WatchEvent {
    #[prost(string, tag = 1)]
    kind: String,
    #[prost(message, required, tag = 2)]
    object: RawExtension,
}

#[derive(Message)]
struct RawExtension {
    #[prost(bytes = "bytes", tag = 1)]
    raw: Bytes,
}

#[derive(Message)]
struct List {
    #[prost(message, required, tag = 1)]
    metadata: ListMeta,
    #[prost(bytes = "bytes", repeated, tag = 2)]
    items: Vec<Bytes>,
}

#[derive(Message)]
struct ListMeta {
    #[prost(string, tag = 2)]
    resource_version: String,
    #[prost(string, tag = 3)]
    next_page: String,
}

#[derive(Message)]
struct Binding {
    #[prost(message, required, tag = 1)]
    metadata: ObjectMeta,
    #[prost(message, repeated, tag = 2)]
    subjects: Vec<WireSubject>,
    #[prost(message, required, tag = 3)]
    role_ref: RoleRef,
}

#[derive(Message)]
struct ObjectMeta {
    #[prost(bytes = "bytes", tag = 1)]
    name: Bytes,
    #[prost(bytes = "bytes", tag = 3)]
    namespace: Bytes,
    #[prost(string, tag = 6)]
    resource_version: String,
    #[prost(bytes = "bytes", optional, tag = 9)]
    deletion_timestamp: Option<Bytes>,
    #[prost(message, repeated, tag = 11)]
    labels: Vec<Label>,
    #[prost(message, repeated, tag = 13)]
    owner_references: Vec<Owner>,
    #[prost(bytes = "bytes", repeated, tag = 14)]
    finalizers: Vec<Bytes>,
}

#[derive(Message)]
struct Label {
    #[prost(bytes = "bytes", tag = 1)]
    key: Bytes,
    #[prost(bytes = "bytes", tag = 2)]
    value: Bytes,
}

#[derive(Message)]
struct Owner {
    #[prost(bytes = "bytes", tag = 1)]
    kind: Bytes,
    #[prost(bytes = "bytes", tag = 3)]
    name: Bytes,
    #[prost(bytes = "bytes", tag = 4)]
    uid: Bytes,
    #[prost(bytes = "bytes", tag = 5)]
    api_version: Bytes,
    #[prost(bool, optional, tag = 6)]
    controller: Option<bool>,
}

#[derive(Message)]
struct WireSubject {
    #[prost(bytes = "bytes", tag = 1)]
    kind: Bytes,
    #[prost(bytes = "bytes", tag = 3)]
    name: Bytes,
    #[prost(bytes = "bytes", tag = 4)]
    namespace: Bytes,
}

#[derive(Message)]
struct RoleRef {
    #[prost(bytes = "bytes", tag = 2)]
    kind: Bytes,
    #[prost(bytes = "bytes", tag = 3)]
    name: Bytes,
}

pub fn is_protobuf(body: &[u8]) -> bool {
    body.starts_with(MAGIC)
}

fn decode<T: Message + Default>(bytes: Bytes) -> Result<T, CallError> {
    T::decode(bytes).map_err(|error| CallError::Decode(error.to_string()))
}

fn unwrap<T: Message + Default>(body: &Bytes) -> Result<T, CallError> {
    decode(decode::<Envelope>(body.slice(MAGIC.len().min(body.len())..))?.raw)
}

fn text(bytes: &[u8]) -> Text {
    std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into(), Text::from)
}

/// The code and the message of a failure, if its body is protobuf.
pub fn failure(body: &[u8]) -> Option<(Option<u16>, String)> {
    let status: Status = is_protobuf(body).then(|| unwrap(&Bytes::copy_from_slice(body)))?.ok()?;
    let code = status.code.and_then(|code| u16::try_from(code).ok()).filter(|code| *code != 0);
    Some((code, text(&status.message).to_string()))
}

/// The type of a watch's event, and its object.
pub fn watch_event(frame: Bytes) -> Result<(String, Bytes), CallError> {
    decode(frame).map(|WatchEvent { kind, object }| (kind, object.raw))
}

pub fn role_bindings(
    body: &Bytes,
) -> Result<(ListMetadata, impl Iterator<Item = Result<Manifest, CallError>>), CallError> {
    let List { metadata: ListMeta { resource_version, next_page }, items } = unwrap(body)?;
    Ok((ListMetadata { resource_version, next_page }, items.into_iter().map(|item| decode(item).map(manifest))))
}

pub fn role_binding(body: &Bytes) -> Result<Manifest, CallError> {
    unwrap(body).map(manifest)
}

fn manifest(Binding { metadata, subjects, role_ref }: Binding) -> Manifest {
    let owner = |owner: &Owner| OwnerReference {
        api_version: text(&owner.api_version),
        kind: text(&owner.kind),
        name: text(&owner.name),
        uid: text(&owner.uid),
        controller: owner.controller,
    };
    // The API server admits no other kinds, here and for the role.
    let subject = |subject: &WireSubject| Subject {
        kind: match &*subject.kind {
            b"Group" => SubjectKind::Group,
            b"ServiceAccount" => SubjectKind::ServiceAccount,
            _ => SubjectKind::User,
        },
        namespace: (!subject.namespace.is_empty()).then(|| text(&subject.namespace)),
        name: text(&subject.name),
    };
    let role_kind = if &*role_ref.kind == b"Role" { ObjectKind::Role } else { ObjectKind::ClusterRole };
    Manifest {
        metadata: Metadata {
            name: text(&metadata.name),
            namespace: Some(text(&metadata.namespace)),
            resource_version: metadata.resource_version,
            deletion_timestamp: metadata.deletion_timestamp.map(|_| IgnoredAny),
            labels: Some(metadata.labels.iter().map(|label| (text(&label.key), text(&label.value))).collect()),
            owner_references: Some(metadata.owner_references.iter().map(owner).collect()),
            finalizers: Some(vec![IgnoredAny; metadata.finalizers.len()]),
            ..Metadata::default()
        },
        role_ref: Some(NativeRoleRef { kind: role_kind, name: text(&role_ref.name) }),
        subjects: Some(subjects.iter().map(subject).collect()),
        ..Manifest::default()
    }
}
