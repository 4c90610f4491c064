//! What a plan is made from.

mod admission_policy;
mod checked;
mod enforcement;
mod label_index;
pub mod name_tree;
mod namespaces;
mod past;
mod resource;
mod selector_binding;
mod settings;
mod snapshot;
mod unknown;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

pub use admission_policy::{
    PROBE, Policy, PolicyRecord, REVIEWED, Revision, SoundPolicy, TAKES_HOLD, after_taking_hold,
};
pub use checked::{Checked, CheckedRecords, RequestsAre};
pub use enforcement::{Enforcement, Lapse};
use jiff::Timestamp;
pub use label_index::LabelIndex;
pub use namespaces::{NAME_LABEL, Namespace, Namespaces, is_mistyped_namespace};
pub use past::{Ending, Past};
pub use resource::{Resource, ResourceMeta, Resources};
pub use selector_binding::SelectorBinding;
pub use settings::Settings;
pub use snapshot::{ClusterObjects, Snapshot};
pub use unknown::{BoundRoleRef, Extent, Unknown};

use super::rbac::{Discovery, GroupMembers, ObjectKey, ObjectKind, RbacStore, Subject};
use crate::api::{Kind, Text};

/// A kind that plans are made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Ours(Kind),
    Native(ObjectKind),
    Namespace,
}

#[derive(Default)]
pub struct Inputs {
    pub settings: Settings,
    /// The moment that the plan is for.
    pub now: Timestamp,
    /// Until the admission policy is in force, `mayGrant` gives nothing.
    pub is_policy_enforced: bool,
    pub requests: RequestsAre,
    pub checked: CheckedRecords,
    /// The kinds that the operator may not list, or whose CRD is missing. The plan is then a guess.
    pub unreadable: BTreeSet<Source>,
    /// Of the policies that the operator fills. One that has none is taken to be in force.
    pub enforcement: BTreeMap<Policy, Enforcement>,
    /// Those that a command did not find in the cluster.
    pub absent_policies: Vec<Policy>,
    pub discovery: Discovery,
    pub resources: Resources,
    pub namespaces: Namespaces,
    /// The native objects that the cluster holds.
    pub live: RbacStore,

    // The operator has none of the rest.
    pub group_members: GroupMembers,
    /// By each identity that they name.
    pub selector_bindings: BTreeMap<Subject, Vec<Arc<SelectorBinding>>>,
    pub unknowns: Vec<Unknown>,
    /// For files, the namespaces that they have a Namespace for. A cluster gives the labels of all.
    pub described_namespaces: Option<BTreeSet<Text>>,
}

impl Inputs {
    pub fn are_requests_on(&self) -> bool {
        self.requests != RequestsAre::Off
    }

    /// Whether a request or a decision was made while `policy` was in force.
    pub fn was_checked(&self, policy: Policy, record: &Resource) -> bool {
        let CheckedRecords { requests, records } = &self.checked;
        if policy == Policy::Records { records } else { requests }.covers(record)
    }

    /// Whether every kind has been read, so that what is not here does not exist.
    pub fn is_whole(&self) -> bool {
        self.requests != RequestsAre::Undecided && self.unreadable.is_empty()
    }

    /// See [`Enforcement::lapse`].
    pub fn lapse(&self, policy: Policy, item: &str, is_listed: bool) -> Option<Lapse> {
        self.enforcement.get(&policy)?.lapse(item, is_listed)
    }

    pub fn is_offline(&self) -> bool {
        self.described_namespaces.is_some()
    }

    /// A cluster whose operator has no name is known to have none.
    pub fn knows_cluster_name(&self) -> bool {
        !self.is_offline() || self.settings.cluster_name.is_some()
    }

    /// The namespace of this name, if its labels are known.
    pub fn described(&self, name: &str) -> Option<&Namespace> {
        self.namespaces
            .get(name)
            .filter(|_| self.described_namespaces.as_ref().is_none_or(|names| names.contains(name)))
    }

    /// Which of several resources that ask for one object gets it: its live owner, else the one that had it in the
    /// last plan, else the oldest. None does if the object is someone else's.
    pub fn choose_owner<'a>(
        &self,
        key: &ObjectKey,
        claimants: Vec<&'a Resource>,
        previous: Option<&Text>,
    ) -> Option<&'a Resource> {
        let owner = self.live.get(key).and_then(|object| object.owner.as_ref()).map(|owner| &owner.name);
        let precedence = |claimant: &&'a Resource| {
            let name = Some(&claimant.id.name);
            (name != owner, name != previous, claimant.meta.created.is_none(), claimant.meta.created, name)
        };
        claimants.into_iter().min_by_key(precedence).filter(|_| !self.live.is_foreign(key))
    }
}
