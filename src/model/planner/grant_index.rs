//! Every grant, by its binding, by what it was resolved from, and by the namespaces that it concerns.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem::take,
};

use super::dirty::Dirty;
use crate::{
    api::{RoleKind, RoleRef, Text},
    model::{
        collections::{FastMap, FastSet, unindex},
        grants::{Dependency, GrantState, GrantTarget, NamespaceContext, NamespaceOutcome, NamespaceSubjects},
        rbac::{ResourceId, Subject},
    },
};

#[derive(Default)]
pub struct GrantIndex {
    states: FastMap<ResourceId, GrantState>,
    dependents: BTreeMap<Dependency, BTreeSet<ResourceId>>,
    /// The grants that concern each namespace, sorted.
    by_namespace: FastMap<Text, Vec<ResourceId>>,
}

impl GrantIndex {
    pub fn get(&self, binding: &ResourceId) -> Option<&GrantState> {
        self.states.get(binding)
    }

    pub(super) fn states(&self) -> &FastMap<ResourceId, GrantState> {
        &self.states
    }

    /// The bindings that were resolved from `dependency`.
    pub fn dependents_of(&self, dependency: &Dependency) -> impl Iterator<Item = &ResourceId> + use<'_> {
        self.dependents.get(dependency).into_iter().flatten()
    }

    /// Everyone whom some binding names or selects, whether they get its role now or not.
    pub fn identities(&self) -> impl Iterator<Item = &Subject> {
        self.dependents
            .keys()
            .filter_map(|it| if let Dependency::Identity(identity) = it { Some(identity) } else { None })
    }

    /// The bindings that have `subjectsFromNamespace`.
    pub fn with_namespace_subjects(&self) -> impl Iterator<Item = (&ResourceId, &GrantState)> {
        self.dependents_of(&Dependency::NamespaceSubjects).filter_map(|id| self.states.get_key_value(id))
    }

    /// The bindings and open requests that grant `role`, and the entitlements that offer it.
    pub fn bindings_of(&self, role: &RoleRef) -> impl Iterator<Item = &ResourceId> + use<'_> {
        self.dependents_of(&Dependency::Role(role.clone()))
    }

    pub(super) fn concerning(&self, namespace: &Text) -> Option<&Vec<ResourceId>> {
        self.by_namespace.get(namespace)
    }

    /// Takes a binding's grant as it has just been resolved; `None` if the binding is gone.
    pub(super) fn replace(&mut self, id: &ResourceId, mut new: Option<GrantState>, dirty: &mut Dirty) {
        let mut old = self.states.remove(id);
        if let Some((old, new)) = old.as_mut().zip(new.as_mut()) {
            new.outcomes = take(&mut old.outcomes);
        }

        for dependency in old.iter().flat_map(|old| &old.notes.dependencies) {
            unindex(&mut self.dependents, dependency, id);
        }
        for dependency in new.iter().flat_map(|new| &new.notes.dependencies) {
            self.dependents.entry(dependency.clone()).or_default().insert(id.clone());
        }
        // Which of a role's parts are written, and who its status says uses it, depend on its grants.
        for dependency in old.iter().chain(&new).flat_map(|state| &state.notes.dependencies) {
            if let Dependency::Role(RoleRef { kind: RoleKind::AppRole, name }) = dependency {
                dirty.role_objects.insert(name.clone());
            }
        }

        let is_same = old.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| old.plans_the_same_as(new));
        let before = old.map(|old| old.concerned_namespaces).unwrap_or_default();
        let nowhere = BTreeSet::new();
        let after = new.as_ref().map_or(&nowhere, |new| &new.concerned_namespaces);
        let moved: Vec<_> =
            before.symmetric_difference(after).map(|name| (name.clone(), after.contains(name))).collect();
        if !is_same {
            dirty.namespace_plans.extend(before);
        }
        self.states.extend(new.map(|state| (id.clone(), state)));
        for (namespace, is_concerned) in moved {
            self.index(id, &namespace, is_concerned, dirty);
        }
    }

    /// For a namespace that came, went or was relabelled.
    pub(super) fn follow_namespace(&mut self, name: &Text, context: NamespaceContext, dirty: &mut Dirty) {
        let namespace = context.namespaces.get(name);
        let mut concerned = FastSet::default();
        for (id, state) in self.states.iter().filter(|(id, _)| id.namespace.as_ref().is_none_or(|own| own == name)) {
            if namespace.is_some_and(|namespace| state.grant.concerns(namespace, context)) {
                concerned.insert(id.clone());
            }
            if state.affects_cluster_rules(name, namespace, context) {
                dirty.grants.insert(id.clone());
            }
            // Its list of missing namespaces may change.
            if matches!(&state.grant.target, GrantTarget::Namespaces(set) if set.names.iter().any(|named| named.0 == *name))
            {
                dirty.statuses.resources.insert(id.clone());
            }
        }
        let before: FastSet<_> = self.by_namespace.get(name).into_iter().flatten().cloned().collect();
        for id in before.symmetric_difference(&concerned) {
            let is_concerned = concerned.contains(id);
            if let Some(GrantState { concerned_namespaces, .. }) = self.states.get_mut(id) {
                if is_concerned {
                    concerned_namespaces.insert(name.clone())
                } else {
                    concerned_namespaces.remove(name)
                };
            }
            self.index(id, name, is_concerned, dirty);
        }
        dirty.namespace_plans.insert(name.clone());
    }

    /// Notes what came of a grant in `namespaces`.
    pub(super) fn record(
        &mut self,
        NamespaceOutcome { id, is_reached, is_blocked, superseded, from_namespace }: &NamespaceOutcome,
        namespaces: &[Text],
        dirty: &mut Dirty,
    ) {
        let Some(GrantState { outcomes, .. }) = self.states.get_mut(id) else { return };
        let mut changed = mark(&mut outcomes.reached, namespaces, *is_reached);
        changed |= mark(&mut outcomes.blocked, namespaces, *is_blocked);
        for namespace in namespaces {
            let before = match superseded.is_empty() {
                true => outcomes.superseded.remove(namespace),
                false => outcomes.superseded.insert(namespace.clone(), superseded.clone()),
            };
            changed |= before.unwrap_or_default() != *superseded;
            changed |= outcomes.set_namespace_subjects(namespace, from_namespace);
        }
        if changed {
            dirty.statuses.resources.insert(id.clone());
        }
    }

    /// Notes that a grant has come to concern `namespace`, or no longer does.
    fn index(&mut self, id: &ResourceId, namespace: &Text, is_concerned: bool, dirty: &mut Dirty) {
        let grants = self.by_namespace.entry(namespace.clone()).or_default();
        match grants.binary_search(id) {
            Err(place) if is_concerned => grants.insert(place, id.clone()),
            Ok(place) if !is_concerned => drop(grants.remove(place)),
            _ => {}
        }
        if !is_concerned {
            if grants.is_empty() {
                self.by_namespace.remove(namespace);
            }
            if let Some(GrantState { outcomes, .. }) = self.states.get_mut(id) {
                outcomes.reached.remove(namespace);
                outcomes.superseded.remove(namespace);
                outcomes.blocked.remove(namespace);
                outcomes.set_namespace_subjects(namespace, &NamespaceSubjects::default());
                dirty.statuses.resources.insert(id.clone());
            }
        }
        dirty.namespace_plans.insert(namespace.clone());
    }
}

/// Puts `namespaces` in the set or takes them out, and tells whether that changed it.
fn mark(set: &mut BTreeSet<Text>, namespaces: &[Text], is_in: bool) -> bool {
    let size = set.len();
    match is_in {
        true if set.is_empty() => *set = namespaces.iter().cloned().collect(),
        true => set.extend(namespaces.iter().cloned()),
        false => namespaces.iter().for_each(|namespace| _ = set.remove(namespace)),
    }
    set.len() != size
}
