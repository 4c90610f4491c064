//! What changes have touched, and is yet to be redone.

use std::{collections::BTreeSet, sync::Arc};

use crate::{
    api::{Kind, RoleRef, Text},
    model::{
        collections::{FastMap, FastSet},
        rbac::{ObjectKey, RbacObject, ResourceId, Subject},
    },
};

/// What the next `settle` must redo.
#[derive(Default)]
pub struct Dirty {
    pub roles: BTreeSet<RoleRef>,
    pub scopes: bool,
    pub identities: BTreeSet<Subject>,
    /// Namespaces that came, went or were relabelled.
    pub namespaces: BTreeSet<Text>,
    pub grants: BTreeSet<ResourceId>,
    pub role_objects: BTreeSet<Text>,
    pub namespace_plans: FastSet<Text>,
    /// Objects whose live state changed.
    pub observed: FastSet<ObjectKey>,
    /// What some permission gives may have changed.
    pub permissions: bool,
    /// Which groups hold anything may have changed.
    pub groups: bool,
    /// Grants that may have stopped naming someone whom they remember.
    pub remembering: BTreeSet<ResourceId>,
    pub statuses: StaleStatuses,
}

/// Identities and roles are turned into users only when asked for, because one binding
/// to a large group would otherwise cost that much in every namespace.
#[derive(Default)]
pub struct StaleStatuses {
    pub resources: FastSet<ResourceId>,
    pub identities: BTreeSet<Subject>,
    /// Bindings whose every subject is concerned, by address: thousands of keys share one content.
    pub bindings: FastMap<usize, Arc<RbacObject>>,
    pub roles: BTreeSet<ObjectKey>,
    /// Kinds that gained or lost a name, which changes what is suggested for a misspelt one.
    pub names: BTreeSet<Kind>,
    pub every_user: bool,
}

impl StaleStatuses {
    /// If only its subjects changed, those who stay are not concerned.
    pub fn note_binding(&mut self, key: &ObjectKey, old: Option<&Arc<RbacObject>>, new: Option<&Arc<RbacObject>>) {
        match old.zip(new) {
            Some((a, b)) if a.role_key(key) == b.role_key(key) && a.owner == b.owner && a.labels == b.labels => {
                let moved = a.subjects_beyond(Some(b)).chain(b.subjects_beyond(Some(a)));
                self.identities.extend(moved.map(Subject::identity));
            }
            _ => self.bindings.extend(old.into_iter().chain(new).map(|it| (Arc::as_ptr(it).addr(), it.clone()))),
        }
    }
}
