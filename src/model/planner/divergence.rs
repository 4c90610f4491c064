//! Where the live objects differ from the plan.

mod role_copies;

use std::{
    collections::{BTreeMap, BTreeSet},
    mem::take,
    sync::Arc,
};

use super::{
    dirty::Dirty,
    foreign_additions::{is_collected_beyond, with_foreign_additions},
    plan::Plan,
};
use crate::model::{
    collections::{FastSet, unindex},
    rbac::{ObjectKey, ObjectKind, RbacObject, ResourceId, Subject},
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Divergence {
    /// Someone else's object has the name; there is nothing to write.
    pub is_conflict: bool,
    /// The live object gives something that it should not.
    pub revokes: bool,
    /// The live object lacks something that it should give.
    pub grants: bool,
    /// The object was as planned until someone else changed it.
    pub is_drift: bool,
    /// The planned owner, and the live one if that is another.
    pub owners: [Option<ResourceId>; 2],
    /// The identities that a binding is yet to lose.
    leaving: BTreeSet<Subject>,
    /// For a binding, the round in which it came to give too much. For a role, that in which it was last planned.
    pub(super) since: u64,
}

#[derive(Default)]
pub struct Divergences {
    by_key: BTreeMap<ObjectKey, Divergence>,
    by_owner: BTreeMap<ResourceId, BTreeSet<ObjectKey>>,
    /// Copies of roles that someone has emptied, deleted or stood in for.
    tampered_copies: FastSet<ObjectKey>,
    /// How often they have been updated.
    round: u64,
}

impl Divergences {
    pub fn get(&self, key: &ObjectKey) -> Option<&Divergence> {
        self.by_key.get(key)
    }

    /// Every object that is not as planned.
    pub fn all(&self) -> &BTreeMap<ObjectKey, Divergence> {
        &self.by_key
    }

    /// The objects of `owner` that are not as planned.
    pub fn of_owner(&self, owner: &ResourceId) -> impl Iterator<Item = (&ObjectKey, &Divergence)> + use<'_> {
        self.by_owner.get(owner).into_iter().flatten().filter_map(|key| self.by_key.get_key_value(key))
    }

    /// Our bindings that `identity` is yet to be taken out of.
    pub fn yet_to_leave(&self, identity: &Subject, plan: &Plan) -> Vec<(&ObjectKey, &Divergence)> {
        let contents = plan
            .inputs
            .live
            .bindings_of(identity)
            .filter(|identical| identical.object.is_ours() && !self.by_key.is_empty());
        let diverged = contents.flat_map(|identical| &identical.keys).filter_map(|key| self.by_key.get_key_value(key));
        diverged.filter(|(_, divergence)| divergence.leaving.contains(identity)).collect()
    }

    /// Compares the objects whose plan or live state has changed. Returns the keys that were, or now are, diverged.
    pub(super) fn update(&mut self, planned: Vec<ObjectKey>, plan: &Plan, dirty: &mut Dirty) -> Vec<ObjectKey> {
        let mut observed = take(&mut dirty.observed);
        self.round += 1;
        let mut keys = Vec::new();
        for key in planned {
            observed.remove(&key);
            keys.extend(self.compare(&key, false, plan, dirty).then_some(key));
        }
        keys.extend(observed.into_iter().filter(|key| self.compare(key, true, plan, dirty)));
        keys.sort();
        keys.dedup();
        keys
    }

    /// Forgets every divergence, and returns their keys.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = ObjectKey> + use<> {
        self.by_owner.clear();
        take(&mut self.by_key).into_keys()
    }

    /// Returns whether the key was, or now is, diverged.
    pub(super) fn compare(&mut self, key: &ObjectKey, is_only_observed: bool, plan: &Plan, dirty: &mut Dirty) -> bool {
        let old = self.by_key.remove(key);
        let mut new = self.find(key, plan);
        if let Some(new) = &mut new {
            new.is_drift = is_only_observed && old.as_ref().is_none_or(|old| old.is_drift);
            let is_role = matches!(key.kind, ObjectKind::ClusterRole | ObjectKind::Role);
            let goes_on = old.as_ref().filter(|old| if is_role { is_only_observed } else { old.revokes });
            new.since = goes_on.map_or(self.round, |old| old.since);
        }
        self.note_tampering(key, new.as_ref(), plan);
        for owner in old.iter().flat_map(|old| &old.owners).flatten() {
            unindex(&mut self.by_owner, owner, key);
            dirty.statuses.resources.insert(owner.clone());
        }
        for owner in new.iter().flat_map(|new| &new.owners).flatten() {
            self.by_owner.entry(owner.clone()).or_default().insert(key.clone());
            dirty.statuses.resources.insert(owner.clone());
        }
        // A user is not Ready until they have left, and the plan can change that with no write in between.
        let nobody = BTreeSet::new();
        let [before, after] = [&old, &new].map(|it| it.as_ref().map_or(&nobody, |it| &it.leaving));
        dirty.statuses.identities.extend(before.symmetric_difference(after).cloned());
        let matters = old.is_some() || new.is_some();
        self.by_key.extend(new.map(|new| (key.clone(), new)));
        matters
    }

    /// What the live object is to become next: the planned one, but for what others have done that must be heeded.
    pub(super) fn target(&self, key: &ObjectKey, plan: &Plan) -> Option<Arc<RbacObject>> {
        let target = with_foreign_additions(
            &plan.inputs.live,
            key,
            plan.desired.get(key)?,
            plan.inputs.live.get(key).map(Arc::as_ref),
        );
        Some(if self.must_empty_copy(key, &plan.inputs.live) { Arc::new(target.emptied()) } else { target })
    }

    fn find(&self, key: &ObjectKey, plan: &Plan) -> Option<Divergence> {
        let live = plan.inputs.live.get(key).map(Arc::as_ref);
        let desired = self.target(key, plan);
        let desired = desired.as_deref();
        let exceeds = |object: Option<&RbacObject>, other: Option<&RbacObject>| {
            object.is_some_and(|object| {
                object.exceeds(key, other)
                    || other.is_some_and(|other| is_collected_beyond(&plan.inputs.live, key, object, other))
            })
        };
        let planned_owner = desired.and_then(|object| object.owner_id(key));
        match (live, desired) {
            (None, None) => None,
            (Some(live), _) if !live.is_ours() => desired.map(|_| Divergence {
                is_conflict: true,
                owners: [planned_owner, None],
                ..Divergence::default()
            }),
            // Emptied and deleted; only someone else's finalizer holds it.
            (Some(live), None) if live.is_terminating && *live == live.emptied() => None,
            (Some(live), Some(desired)) if live.satisfies(desired) => None,
            _ => {
                let live_owner =
                    live.and_then(|object| object.owner_id(key)).filter(|id| Some(id) != planned_owner.as_ref());
                let revokes = exceeds(live, desired);
                let identities = |object: Option<&RbacObject>| {
                    let subjects = object.filter(|_| revokes).into_iter().flat_map(RbacObject::subjects);
                    BTreeSet::from_iter(subjects.map(Subject::identity))
                };
                Some(Divergence {
                    revokes,
                    leaving: &identities(live) - &identities(plan.desired.get(key).map(AsRef::as_ref)),
                    grants: exceeds(desired, live),
                    owners: [planned_owner, live_owner],
                    ..Divergence::default()
                })
            }
        }
    }
}
