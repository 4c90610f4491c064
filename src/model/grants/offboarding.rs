//! Who is off-boarded, and which grants keep someone out whose AppUser is gone.

use std::collections::{BTreeMap, BTreeSet};

use super::namespace_subjects::is_reserved;
use crate::{
    api::Text,
    model::{
        collections::unindex,
        digest::short_hash,
        inputs::Inputs,
        rbac::{ResourceId, Subject},
    },
};

/// Stands for a username in a status. All that one binding can name fit there, which their names would not.
pub fn digest(identity: &Subject) -> Text {
    short_hash(identity.username().as_bytes(), 8).into()
}

/// Whether admission may refuse `identity`. Kubernetes' own components must never be stopped by an AppUser.
pub fn may_be_refused(identity: &Subject, inputs: &Inputs) -> bool {
    match identity.account_key() {
        Some(key) => inputs.live.get(&key).is_some_and(|account| account.owner.is_some()),
        None => !is_reserved(identity),
    }
}

#[derive(Default)]
pub struct Offboarding {
    /// Those who have a disabled or expired AppUser.
    current: BTreeSet<Subject>,
    /// The digests of those whom each grant keeps out even with no AppUser. Only the operator has any.
    remembered: BTreeMap<ResourceId, BTreeSet<Text>>,
    /// The same by name, as far as the grants have been resolved.
    kept_out: BTreeMap<ResourceId, BTreeSet<Subject>>,
    keeping_out: BTreeMap<Subject, BTreeSet<ResourceId>>,
    /// Goes up whenever [`Self::identities`] may have changed.
    pub revision: u64,
}

impl Offboarding {
    pub fn identities(&self) -> impl Iterator<Item = &Subject> {
        self.current.iter().chain(self.keeping_out.keys())
    }

    pub fn includes(&self, identity: &Subject) -> bool {
        self.current.contains(identity) || self.keeping_out.contains_key(identity)
    }

    pub fn set(&mut self, identity: &Subject, is_offboarded: bool) {
        let was = if is_offboarded { !self.current.insert(identity.clone()) } else { self.current.remove(identity) };
        // Even if it was before: its ServiceAccount may have become ours.
        self.revision += u64::from(was || is_offboarded);
    }

    pub fn remembered(&self, grant: &ResourceId) -> Option<&BTreeSet<Text>> {
        self.remembered.get(grant)
    }

    pub fn remember(&mut self, grant: &ResourceId, digests: impl IntoIterator<Item = Text>) {
        self.remembered.entry(grant.clone()).or_default().extend(digests);
    }

    /// Forgets whom `grant` has kept out, but for those among `named`.
    pub fn keep_only(&mut self, grant: &ResourceId, mut named: BTreeSet<Subject>) {
        let remembered = self.remembered.remove(grant).unwrap_or_default();
        named.retain(|identity| remembered.contains(&digest(identity)));
        let before = self.kept_out.remove(grant).unwrap_or_default();
        self.revision += u64::from(before != named);
        before.iter().for_each(|identity| unindex(&mut self.keeping_out, identity, grant));
        for identity in &named {
            self.keeping_out.entry(identity.clone()).or_default().insert(grant.clone());
        }
        if !named.is_empty() {
            self.remember(grant, named.iter().map(digest));
            self.kept_out.insert(grant.clone(), named);
        }
    }
}
