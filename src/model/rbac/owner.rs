//! What ties a generated object to one of our resources: its owner reference, and the start of its name.

use std::fmt;

use super::key::ObjectKey;
use crate::api::{Kind, Text, status::Reference};

pub const PREFIX: &str = "rolewright:";
pub const LOCAL_PREFIX: &str = "rolewright-local:";
/// What follows the resource's name in the names that entitlements and requests generate.
pub const ENTITLEMENT_TAG: &str = "entitlement:";
pub const REQUEST_TAG: &str = "request:";
/// This much of a resource's name survives in any name that is cut.
const LONGEST_STEM: usize = 200;

/// Names one of our resources.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResourceId {
    pub kind: Kind,
    pub namespace: Option<Text>,
    pub name: Text,
}

impl ResourceId {
    pub fn cluster(kind: Kind, name: &Text) -> Self {
        Self { kind, namespace: None, name: name.clone() }
    }

    pub fn reference(&self) -> Reference {
        Reference { kind: self.kind.name().into(), namespace: self.namespace.clone(), name: self.name.clone() }
    }
}

impl fmt::Display for ResourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reference().fmt(f)
    }
}

/// The resource of ours that an object's controller reference names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Owner {
    pub kind: Kind,
    pub name: Text,
    pub uid: Text,
}

/// The [`stem`] of the resource that would generate a native binding of this name.
pub fn stem_of_native_binding(key: &ObjectKey) -> Option<ResourceId> {
    let (kind, namespace, rest) = match key.name.strip_prefix(LOCAL_PREFIX) {
        Some(rest) => (Kind::AppRoleBinding, key.namespace.clone(), rest),
        None => (Kind::ClusterAppRoleBinding, None, key.name.strip_prefix(PREFIX)?),
    };
    let (name, tagged) = rest.split_once(':').filter(|(name, _)| !name.is_empty())?;
    let kind = match kind {
        Kind::ClusterAppRoleBinding if tagged.starts_with(REQUEST_TAG) => Kind::AppRequest,
        Kind::ClusterAppRoleBinding if tagged.starts_with(ENTITLEMENT_TAG) => Kind::AppEntitlement,
        _ => kind,
    };
    Some(stem(&ResourceId { kind, namespace, name: name.into() }))
}

/// As much of a binding's id as the names of its native bindings are sure to hold.
pub fn stem(binding: &ResourceId) -> ResourceId {
    ResourceId { name: binding.name[..binding.name.floor_char_boundary(LONGEST_STEM)].into(), ..binding.clone() }
}
