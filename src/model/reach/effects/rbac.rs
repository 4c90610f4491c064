//! What the steps that write native roles and bindings lead to.

use std::{collections::BTreeMap, rc::Rc};

use crate::model::{
    analysis::rights::{CLUSTER_ROLES, ROLES, Resources, Right},
    rbac::{Authorizer, NamespaceFilter, ObjectKey, ObjectKind},
    reach::{
        actor::{Actor, Attempt, Gain},
        holding::{Content, Holding, Names, allows},
        places::Places,
        world::World,
    },
};

fn resources_of(role: &ObjectKey) -> Resources {
    if role.namespace.is_some() { ROLES } else { CLUSTER_ROLES }
}

pub struct RbacEffects<'e, 'a> {
    pub world: &'e World<'a>,
    pub actor: &'e Actor,
    pub attempt: &'e Attempt,
}

impl RbacEffects<'_, '_> {
    pub fn everything(&self, places: Places) -> Gain {
        Gain::new(self.world.everything.clone(), places, Content::Everything)
    }

    fn native(&self, role: ObjectKey, places: Places) -> Gain {
        let origin = self.world.plan.inputs.live.get(&role).map_or_else(|| role.reference(), |it| it.origin(&role));
        Gain::new(self.world.rules_of(&role), places, Content::Role(origin, Some(role)))
    }

    pub fn bind(&self, kind: ObjectKind, places: Places) -> Vec<Gain> {
        let (live, names) = (&self.world.plan.inputs.live, &self.attempt.names[0]);
        let administrator = ObjectKey::cluster_role(&"cluster-admin".into());
        let roles: Vec<_> = match (kind, names) {
            (ObjectKind::ClusterRole, Some(names)) => self.world.roles_named(kind, None, names),
            (ObjectKind::ClusterRole, None) if self.world.rules_of(&administrator).is_everything => vec![administrator],
            (ObjectKind::ClusterRole, None) => live.cluster_roles().map(|(key, _)| key.clone()).collect(),
            (_, Some(names)) => {
                let namespaces = self.world.namespaces(&places);
                namespaces.flat_map(|it| self.world.roles_named(kind, Some(&it.name), names)).collect()
            }
            (_, None) => {
                let existing = self.world.roles_in(&places).cloned();
                // With `escalate`, one that does not exist yet is worth the most.
                existing
                    .chain(
                        self.world.namespaces(&places).map(|it| ObjectKey::new(kind, Some(&it.name), &"<new>".into())),
                    )
                    .collect()
            }
        };
        let bound = |role: ObjectKey| {
            let places = role.namespace.as_ref().map_or_else(|| places.clone(), |own| Places::one(Some(own)));
            self.native(role, places)
        };
        roles.into_iter().map(bound).collect()
    }

    /// What else it takes to write `role`, if the first `needs` allow its name: nothing, unless it must be created.
    pub fn writing(&self, role: &ObjectKey, needs: usize) -> Option<Vec<Rc<Holding>>> {
        let inputs = &self.world.plan.inputs;
        if !self.attempt.names[..needs].iter().all(|names| allows(names, &role.name)) {
            return None;
        }
        match inputs.live.get(role) {
            None => self.actor.creating(resources_of(role), role.namespace.as_ref(), &role.name),
            // The policy on generated objects asks for cluster-wide rights.
            Some(it) if it.is_ours() && inputs.is_policy_enforced && self.attempt.places != Places::ClusterWide => None,
            Some(_) => Some(Vec::new()),
        }
    }

    pub fn rewrite(&self, kind: ObjectKind, places: Places) -> Vec<Gain> {
        let named = |namespace| {
            let lists = self.attempt.names[..2].iter().flatten();
            lists.flat_map(move |names| self.world.roles_named(kind, namespace, names))
        };
        let gain = |role: &ObjectKey| {
            let there = role.namespace.as_ref().map_or_else(|| places.clone(), |own| Places::one(Some(own)));
            Some(self.everything(there).using(&self.writing(role, 2)?))
        };
        if kind == ObjectKind::ClusterRole {
            let existing = self.world.plan.inputs.live.cluster_roles().map(|(key, _)| key.clone());
            return Vec::from_iter(existing.chain(named(None)).find_map(|role| gain(&role)));
        }
        let missing = self.world.namespaces(&places).flat_map(|it| named(Some(&it.name)));
        self.world.roles_in(&places).cloned().chain(missing).filter_map(|role| gain(&role)).collect()
    }

    pub fn join(&self, role: ObjectKind, binding: ObjectKind) -> Vec<Gain> {
        let names = &self.attempt.names;
        let joinable = self.joinable(role, binding, &names[1]).filter(|(role, _)| allows(&names[0], &role.name));
        joinable.map(|(role, places)| self.native(role, places)).collect()
    }

    pub fn join_and_fill(
        &self,
        role: ObjectKind,
        binding: ObjectKind,
        filling: impl Fn(&ObjectKey) -> Option<Vec<Rc<Holding>>>,
    ) -> Vec<Gain> {
        let joinable = self.joinable(role, binding, &self.attempt.names[2]);
        joinable.filter_map(|(role, places)| Some(self.everything(places).using(&filling(&role)?))).collect()
    }

    /// What else it takes to make `role` twice. A missing ClusterRole can be made an aggregated one, and filled by another.
    pub fn replacing(&self, role: &ObjectKey) -> Option<Vec<Rc<Holding>>> {
        let deletes = |it: &&Rc<Holding>| {
            it.places.covers(&Places::one(role.namespace.as_ref()))
                && it
                    .rules
                    .names_for(Right(&["delete"], resources_of(role)))
                    .is_some_and(|names| allows(&names, &role.name))
        };
        let mut uses = self.actor.creating(resources_of(role), role.namespace.as_ref(), &role.name)?;
        if role.namespace.is_some() || self.world.plan.inputs.live.get(role).is_some() {
            uses.push(self.actor.holdings.iter().find(deletes)?.clone());
        }
        Some(uses)
    }

    /// The roles of the bindings that `names` allow, each with their places. Ours are left out: the admission policy or
    /// the operator undoes such an edit.
    fn joinable(
        &self,
        role: ObjectKind,
        binding: ObjectKind,
        names: &Names,
    ) -> impl Iterator<Item = (ObjectKey, Places)> + use<> {
        let (Attempt { places, .. }, mut by_role) = (self.attempt, BTreeMap::<_, Vec<_>>::new());
        let filters = match places.listed() {
            Some(listed) if listed.len() == 1 => NamespaceFilter::In(listed.first()),
            _ => NamespaceFilter::Anywhere,
        };
        for bound in Authorizer::new(&self.world.plan.inputs.live).bound_to_anyone(filters) {
            let is_there = bound.key.namespace.as_ref().is_none_or(|name| places.contains(name));
            if (bound.role_key.kind, bound.key.kind) == (role, binding)
                && is_there
                && !bound.binding.is_ours()
                && allows(names, &bound.key.name)
                && !self.world.removed.contains(&bound.binding_origin())
            {
                by_role.entry(bound.role_key).or_default().extend(bound.key.namespace.clone());
            }
        }
        by_role.into_iter().map(|(role, namespaces)| (role, Places::of(namespaces).unwrap_or(Places::ClusterWide)))
    }

    /// Where they hold a role for which `writing` tells what else it takes.
    pub fn everything_through(
        &self,
        kind: ObjectKind,
        writing: impl Fn(&ObjectKey) -> Option<Vec<Rc<Holding>>>,
    ) -> Vec<Gain> {
        let is_there = |key: &ObjectKey| key.namespace.as_ref().is_none_or(|name| self.attempt.places.contains(name));
        let gain = |holding: &Rc<Holding>| {
            let also = writing(holding.native_role().filter(|key| key.kind == kind && is_there(key))?)?;
            Some(self.everything(holding.places.clone()).using([holding]).using(&also))
        };
        self.actor.holdings.iter().filter_map(gain).collect()
    }
}
