//! The next safe write for one object.
//!
//! Writes are not atomic together, so their order decides what holds in between:
//! - No one gains more than asked. A subject joins a binding only once its role is ours and has been narrowed, and a
//!   role widens only once those who must leave its bindings have left. These waits have no time limit.
//! - No one loses what they keep. A removal waits for the writes that replace it, but only until it is overdue.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    blind_steps::BlindSteps,
    divergence::{Divergence, Divergences},
    plan::Plan,
};
use crate::model::{
    inputs::RequestsAre,
    rbac::{ObjectBody, ObjectKey, ObjectKind, RbacObject, RbacStore, RuleSet, Subject, SubjectKind, managed_labels},
    roles::app_role,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    #[default]
    Normal,
    /// Replacements have failed or taken too long: remove without them.
    Overdue,
    /// The whole write was refused: try the removal alone.
    RemovalOnly,
    /// That was refused too: delete what cannot be updated, and empty what cannot be deleted.
    LastResort,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    /// There is nothing to write.
    Rest,
    Create(Arc<RbacObject>),
    Update(Arc<RbacObject>),
    Delete,
    /// Something of someone else's is in the way, for this reason.
    Blocked(String),
    Wait {
        /// Must be written before this object may give more.
        prerequisites: Vec<ObjectKey>,
        /// Should be written before this object gives less.
        replacements: Vec<ObjectKey>,
        /// Waiting keeps no right alive that the plan has ended, so it may last as long as replacements go on.
        is_harmless: bool,
    },
}

impl Step {
    /// For what cannot be decided yet.
    const LATER: Self = Self::Wait { prerequisites: Vec::new(), replacements: Vec::new(), is_harmless: false };
}

pub struct WriteOrder<'a> {
    plan: &'a Plan,
    live: &'a RbacStore,
    desired: &'a BTreeMap<ObjectKey, Arc<RbacObject>>,
    diverged: &'a Divergences,
}

impl<'a> WriteOrder<'a> {
    pub fn new(plan: &'a Plan, diverged: &'a Divergences) -> Self {
        Self { plan, live: &plan.inputs.live, desired: &plan.desired.objects, diverged }
    }

    pub fn step(&self, key: &ObjectKey, urgency: Urgency) -> Step {
        let Some(divergence) = self.diverged.get(key).filter(|divergence| !divergence.is_conflict) else {
            return Step::Rest;
        };
        let live = self.live.get(key).map(Arc::as_ref);
        if self.plan.inputs.requests == RequestsAre::Undecided && self.hangs_on_requests(key, divergence) {
            return Step::LATER;
        }
        let mut urgency = urgency;
        if !self.plan.inputs.unreadable.is_empty() {
            let (blind, Some(live)) = (BlindSteps(self.plan), live.filter(|_| divergence.revokes)) else {
                return Step::LATER;
            };
            if !blind.is_sure(key, live) {
                return blind.without_leavers(key, live).map_or(Step::LATER, Step::Update);
            }
            urgency = urgency.max(Urgency::RemovalOnly);
        }
        let desired = self
            .diverged
            .target(key, self.plan)
            .filter(|desired| live.is_none_or(|live| !live.must_be_replaced(key, desired)));
        let desired = desired.as_ref();
        let urgency = if divergence.revokes { urgency } else { Urgency::Normal };

        let partial = match key.kind {
            _ if urgency == Urgency::LastResort => {
                let emptied =
                    live.map(RbacObject::emptied).filter(|emptied| desired.is_none() && Some(emptied) != live);
                return emptied.map_or(Step::Delete, |emptied| Step::Update(Arc::new(emptied)));
            }
            ObjectKind::ServiceAccount => None,
            ObjectKind::ClusterRole | ObjectKind::Role => {
                self.partial_role(key, live, desired.map(Arc::as_ref), urgency)
            }
            _ => self.partial_binding(key, live, desired.map(Arc::as_ref), urgency),
        };
        match (partial, live, desired) {
            (Some(step), ..) => step,
            (None, None, Some(desired)) => Step::Create(desired.clone()),
            (None, Some(_), Some(desired)) => Step::Update(desired.clone()),
            // A finalizer would keep the object, and what it gives, after the delete.
            (None, Some(live), None) if live.has_finalizers && *live != live.emptied() => {
                Step::Update(Arc::new(live.emptied()))
            }
            (None, Some(live), None) if live.is_terminating => Step::Blocked(
                "it is deleted, but a finalizer keeps it from being replaced; remove the finalizer".into(),
            ),
            (None, Some(_), None) => Step::Delete,
            (None, None, None) => Step::Rest,
        }
    }

    /// A role that is written only while a grant needs it may be there for a request.
    fn hangs_on_requests(&self, key: &ObjectKey, divergence: &Divergence) -> bool {
        let is_unneeded = || {
            let role = self.live.get(key).and_then(|role| role.owner.as_ref());
            !self.desired.contains_key(key)
                && role.is_some_and(|owner| self.plan.roles.generated(&owner.name).is_some())
        };
        divergence.owners.iter().flatten().any(|owner| owner.kind.is_on_request())
            || (is_unneeded() && self.live.bindings_to(key).any(|(binding, _)| binding.is_on_request()))
    }

    /// The step to take if the binding cannot go straight to `desired`.
    fn partial_binding(
        &self,
        key: &ObjectKey,
        live: Option<&RbacObject>,
        desired: Option<&RbacObject>,
        urgency: Urgency,
    ) -> Option<Step> {
        let role = desired.and_then(|desired| desired.role_key(key)).filter(|role| self.is_unsafe_to_bind(role));
        let mut prerequisites = BTreeSet::new();
        let (mut joining, mut is_held_back, mut awaits_group) = (Vec::new(), false, false);
        for subject in desired.iter().flat_map(|desired| desired.subjects_beyond(live)) {
            let account = subject.account_key().filter(|account| self.is_unsafe_to_bind(account));
            if role.is_some() || account.is_some() || urgency == Urgency::RemovalOnly {
                prerequisites.extend(role.iter().cloned().chain(account));
                is_held_back = true;
                awaits_group |= subject.kind == SubjectKind::Group;
            } else {
                joining.push(subject);
            }
        }

        let leaving: BTreeSet<_> =
            live.iter().flat_map(|live| live.subjects_beyond(desired)).map(Subject::identity).collect();
        let mut replacements = Vec::new();
        if let Some(live) = live.filter(|_| !leaving.is_empty() && urgency == Urgency::Normal) {
            replacements = self.replacements_of_binding(key, live, &leaving);
            replacements.extend(prerequisites.iter().filter(|_| awaits_group || has_group(&leaving)).cloned());
        }
        if !is_held_back && replacements.is_empty() {
            return None;
        }

        let staying = live.iter().flat_map(|live| live.subjects());
        let staying = staying.filter(|subject| !replacements.is_empty() || !leaving.contains(&subject.identity()));
        let between: Vec<_> = staying.chain(joining).cloned().collect();
        if between == live.map(RbacObject::subjects).unwrap_or_default() && !live.is_some_and(|live| live.is_unread) {
            let is_harmless = live.is_some_and(|live| self.is_outgrown(key, live, &leaving, &replacements));
            return Some(Step::Wait { prerequisites: prerequisites.into_iter().collect(), replacements, is_harmless });
        }
        let mut object = desired?.clone();
        if let ObjectBody::Binding { subjects, .. } = &mut object.body {
            *subjects = between;
        }
        Some(if live.is_some() { Step::Update(Arc::new(object)) } else { Step::Create(Arc::new(object)) })
    }

    /// Whether `replacements` give each of `leaving` all that this binding does, as when a viewer becomes an editor.
    fn is_outgrown(
        &self,
        key: &ObjectKey,
        live: &RbacObject,
        leaving: &BTreeSet<Subject>,
        replacements: &[ObjectKey],
    ) -> bool {
        let Some(role) = live.role_key(key).filter(|_| !replacements.is_empty()) else { return false };
        let (rules, mut uncovered) = (self.live_rules(&role), leaving.clone());
        for other in replacements.iter().filter(|other| other.namespace.is_none() || other.namespace == key.namespace) {
            let Some(binding) = self.desired.get(other) else { continue };
            if binding.role_key(other).is_some_and(|role| rules.beyond(&self.planned_rules(&role)).is_empty()) {
                binding.subjects().iter().for_each(|subject| _ = uncovered.remove(&subject.identity()));
            }
        }
        uncovered.is_empty()
    }

    /// Whether a role or ServiceAccount of ours is yet to be created, or still gives what it should not.
    fn is_unsafe_to_bind(&self, key: &ObjectKey) -> bool {
        self.diverged.get(key).is_some_and(|divergence| divergence.revokes || self.live.get(key).is_none())
    }

    /// The pending writes that give `leaving` access where this binding did.
    fn replacements_of_binding(
        &self,
        key: &ObjectKey,
        live: &RbacObject,
        leaving: &BTreeSet<Subject>,
    ) -> Vec<ObjectKey> {
        let (role, owner) = (live.role_key(key), live.owner_id(key));
        let is_replacement = |(other, divergence): &(&ObjectKey, &Divergence)| {
            let Some(desired) = self.desired.get(other) else { return false };
            if desired.role_key(other).is_none() {
                let is_held =
                    |binding: &RbacObject| binding.subjects().iter().any(|it| leaving.contains(&it.identity()));
                return Some(*other) != role.as_ref()
                    && self.live.bindings_to(other).any(|(binding, _)| is_held(binding))
                    && role.as_ref().is_some_and(|role| self.gained(other).overlaps(&self.live_rules(role)));
            }
            let before = self.live.get(other).filter(|live| !live.must_be_replaced(other, desired));
            // Who is in a group is unknown, so within one resource a group may stand in for anyone.
            let is_sibling = owner.is_some() && divergence.owners[0] == owner;
            desired.subjects_beyond(before.map(Arc::as_ref)).any(|subject| {
                leaving.contains(&subject.identity())
                    || (is_sibling && (subject.kind == SubjectKind::Group || has_group(leaving)))
            })
        };
        self.pending_grants_around(key).filter(is_replacement).map(|(other, _)| other.clone()).collect()
    }

    /// The step to take if the role cannot go straight to `desired`.
    fn partial_role(
        &self,
        key: &ObjectKey,
        live: Option<&RbacObject>,
        desired: Option<&RbacObject>,
        urgency: Urgency,
    ) -> Option<Step> {
        let (before, after) = (self.live_rules(key), RuleSet::of(desired.map(RbacObject::rules).unwrap_or_default()));
        let (lost, gained) = (before.beyond(&after), after.beyond(&before));

        let bindings = self.live.bindings_to(key).filter(|(binding, _)| binding.is_ours() && !gained.is_empty());
        // A ClusterRole does not wait for what went stale after it was planned, or one namespace could hold up all.
        let planned = self.diverged.get(key).filter(|_| key.namespace.is_none()).map_or(u64::MAX, |role| role.since);
        let stale = bindings
            .flat_map(|(_, keys)| keys)
            .filter(|binding| self.diverged.get(binding).is_some_and(|it| it.revokes && it.since <= planned));
        let prerequisites: Vec<_> = stale.cloned().collect();
        let blocker = self.diverged.foreign_binding_problem(key, self.live);
        let may_gain = prerequisites.is_empty() && blocker.is_none() && urgency != Urgency::RemovalOnly;
        let replacements = if lost.is_empty() || urgency != Urgency::Normal {
            Vec::new()
        } else {
            self.replacements_of_role(key, &lost)
        };
        if (may_gain || desired.is_none()) && replacements.is_empty() {
            return None;
        }

        let mut between = if replacements.is_empty() { before.shared_with(&after) } else { before.clone() };
        if may_gain {
            between.merge(&after);
        }
        let between = desired.map(|desired| {
            let mut labels = desired.labels.clone();
            labels.retain(|label, value| live.is_some_and(|live| live.labels.get(label) == Some(value)));
            RbacObject {
                labels: managed_labels(labels),
                body: ObjectBody::Role { rules: between.to_rules(), selectors: None },
                ..desired.clone()
            }
        });
        let is_progress = |between: &RbacObject, live: &RbacObject| {
            let rules = RuleSet::of(between.rules());
            !rules.beyond(&before).is_empty()
                || !before.beyond(&rules).is_empty()
                || between.labels != live.labels
                || live.is_unread
                || matches!(live.body, ObjectBody::Role { selectors: Some(_), .. })
        };
        Some(match (between, live, blocker) {
            (Some(between), Some(live), _) if is_progress(&between, live) => Step::Update(Arc::new(between)),
            (Some(between), None, _) if may_gain => Step::Create(Arc::new(between)),
            (.., Some(blocker)) if replacements.is_empty() => Step::Blocked(blocker),
            _ => Step::Wait {
                prerequisites,
                replacements,
                is_harmless: live.is_some_and(|live| self.is_moved(key, live, &lost)),
            },
        })
    }

    /// The pending writes that give the role's holders some of `lost` in another way.
    fn replacements_of_role(&self, key: &ObjectKey, lost: &RuleSet) -> Vec<ObjectKey> {
        let holders = self.live.holders_of(key);
        let mut last_role: Option<(ObjectKey, bool)> = None;
        let is_replacement = |(other, _): &(&ObjectKey, &Divergence)| {
            let Some(desired) = self.desired.get(other).filter(|_| !holders.is_empty()) else { return false };
            let Some(role) = desired.role_key(other) else {
                return self.gained(other).overlaps(lost) && !self.live.holders_of(other).is_disjoint(&holders);
            };
            let before = self.live.get(other).map(Arc::as_ref);
            if role == *key || !desired.subjects_beyond(before).any(|subject| holders.contains(&subject.identity())) {
                return false;
            }
            if last_role.as_ref().is_none_or(|(last, _)| *last != role) {
                let overlaps = self.planned_rules(&role).overlaps(lost);
                last_role = Some((role, overlaps));
            }
            last_role.as_ref().is_some_and(|(_, overlaps)| *overlaps)
        };
        self.pending_grants_around(key).filter(is_replacement).map(|(other, _)| other.clone()).collect()
    }

    /// Whether the role is only being renamed or placed differently: its AppRole still gives all of `lost`.
    fn is_moved(&self, key: &ObjectKey, live: &RbacObject, lost: &RuleSet) -> bool {
        let role = live.owner.as_ref().and_then(|owner| self.plan.roles.get(&app_role(&owner.name)));
        !self.desired.contains_key(key) && role.is_some_and(|role| lost.beyond(&role.rights.rules).is_empty())
    }

    /// The other roles and bindings that have something yet to give in a place where `key` applies.
    fn pending_grants_around(&self, key: &ObjectKey) -> impl Iterator<Item = (&ObjectKey, &Divergence)> {
        let here = key.namespace.as_ref();
        let cluster_scoped =
            self.diverged.all().iter().take_while(move |(other, _)| here.is_none() || other.namespace.is_none());
        let local = here.into_iter().flat_map(move |_| {
            self.diverged
                .all()
                .range(ObjectKey::first(here, ObjectKind::Role)..)
                .take_while(move |(other, _)| other.namespace.as_ref() == here)
        });
        let is_pending = move |(other, divergence): &(&ObjectKey, &Divergence)| {
            divergence.grants && *other != key && other.kind != ObjectKind::ServiceAccount
        };
        cluster_scoped.chain(local).filter(is_pending)
    }

    fn live_rules(&self, role: &ObjectKey) -> RuleSet {
        RuleSet::of(self.live.get(role).map(|role| role.rules()).unwrap_or_default())
    }

    fn planned_rules(&self, role: &ObjectKey) -> RuleSet {
        RuleSet::of(self.desired.get(role).or(self.live.get(role)).map(|role| role.rules()).unwrap_or_default())
    }

    fn gained(&self, role: &ObjectKey) -> RuleSet {
        RuleSet::of(self.desired.get(role).map(|role| role.rules()).unwrap_or_default()).beyond(&self.live_rules(role))
    }
}

fn has_group(subjects: &BTreeSet<Subject>) -> bool {
    subjects.iter().any(|subject| subject.kind == SubjectKind::Group)
}
