//! Resolving roles to plain rules.
//!
//! Each role gets the least set of rights that satisfies its `includes`, aggregation and `except`. Stored rules of
//! aggregated and generated roles are never read, so a right cannot outlive its source in a cycle.

mod builtin_catalog;
mod catalog;
mod cluster_scope;
mod except;
mod generated;
mod graph;
mod held_permissions;
mod limits;
mod mistyped;
pub mod naming;
mod permissions;
mod references;
mod resolve;
mod rights;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

pub use builtin_catalog::{BUILT_IN_CATALOG, is_bundle};
pub use catalog::{APPLICATION_GROUP_SUFFIX, Catalog, application_group};
pub use cluster_scope::{cluster_scoped, is_cluster_scoped};
use generated::GeneratedRoles;
use graph::Graph;
pub use graph::{aggregation_labels, copied_labels};
pub use held_permissions::{PermissionTable, built_in_permissions};
pub use mistyped::meant_verbs;
pub use naming::{RolePart, has_delegated};
pub use permissions::{ListedPermission, permissions_of, rights_of_permissions};
pub use references::{absent_role, app_role, cluster_role};
use rights::DeclaredRights;
pub use rights::RoleRights;

use super::{
    inputs::Inputs,
    messages::Finding,
    rbac::{ObjectKey, RbacStore, RuleSet},
};
use crate::api::{Kind, RoleKind, RoleRef, Text};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResolvedRole {
    pub own: DeclaredRights,
    pub rights: RoleRights,
    /// The roles that it draws on and that draw on it, with itself, if there are any.
    pub cycle: Option<Arc<BTreeSet<RoleRef>>>,
    /// The limit that it is past. It then has no rights.
    pub refusal: Option<Finding>,
}

#[derive(Default)]
pub struct Roles {
    graph: Graph,
    resolved: BTreeMap<RoleRef, ResolvedRole>,
    generated: BTreeMap<Text, GeneratedRoles>,
}

impl Roles {
    pub fn get(&self, role: &RoleRef) -> Option<&ResolvedRole> {
        self.resolved.get(role)
    }

    /// The native roles that the AppRole of this name can become.
    pub fn generated(&self, name: &str) -> Option<&GeneratedRoles> {
        self.generated.get(name)
    }

    /// All that a role gives, as planned.
    pub fn rights_of(&self, role: &RoleRef, live: &RbacStore) -> RoleRights {
        let generated = self.generator_of(&role.name).filter(|_| role.kind == RoleKind::ClusterRole);
        let rules = match (generated, self.get(role)) {
            (Some(generator), _) => self.rights_of(&app_role(generator), live).rules,
            (None, Some(resolved)) => return resolved.rights.clone(),
            (None, None) => {
                let native =
                    live.get(&ObjectKey::cluster_role(&role.name)).filter(|_| role.kind == RoleKind::ClusterRole);
                RuleSet::of(native.map(|native| native.rules()).unwrap_or_default())
            }
        };
        RoleRights { rules, ..RoleRights::default() }
    }

    /// Whether any role has `mayGrant`, and so depends on the admission policy.
    pub fn any_delegates(&self) -> bool {
        self.resolved.values().any(|role| !role.rights.delegation.is_empty())
    }

    /// The AppRole whose generated ClusterRole has this name.
    pub fn generator_of(&self, cluster_role: &str) -> Option<&Text> {
        self.graph.generators.get(cluster_role)
    }

    pub fn dependents(&self, role: &RoleRef) -> impl Iterator<Item = &RoleRef> {
        self.graph.dependents(role)
    }

    /// The roles that `role` includes or aggregates directly.
    pub fn direct_sources(&self, role: &RoleRef) -> impl Iterator<Item = &RoleRef> + use<'_> {
        self.graph.nodes.get(role).into_iter().flat_map(|node| node.edges.keys())
    }

    /// Every role that `role` draws on, directly or not; itself too if it is in a cycle.
    pub fn sources(&self, role: &RoleRef) -> BTreeSet<&RoleRef> {
        let (mut found, mut open) = (BTreeSet::new(), Vec::from_iter(self.direct_sources(role)));
        while let Some(source) = open.pop() {
            if self.get(source).is_some() && found.insert(source) {
                open.extend(self.direct_sources(source));
            }
        }
        found
    }

    /// Problems and warnings about the role's references to others.
    pub fn findings(&self, role: &RoleRef) -> (&[Finding], &[Finding]) {
        self.graph.nodes.get(role).map_or((&[], &[]), |node| (&node.problems, &node.warnings))
    }

    /// For those who draw on `role`, if it is past a limit.
    pub fn why_empty(&self, role: &RoleRef) -> Option<Finding> {
        self.get(role)?.refusal.as_ref().map(|_| limits::refused_source(role))
    }

    /// The role's rights as they stand before its own `except`.
    pub fn before_except(&self, role: &RoleRef) -> RoleRights {
        let is_whole = |it: &&ResolvedRole| it.own.except.is_empty() && it.refusal.is_none();
        self.get(role).filter(is_whole).map_or_else(|| self.gather(role, None), |it| it.rights.clone())
    }

    /// Resolves `changed` and all that draws on them anew. Returns every role about which something may have changed.
    pub(super) fn refresh(&mut self, mut changed: BTreeSet<RoleRef>, inputs: &Inputs) -> BTreeSet<RoleRef> {
        let graph = Graph::build(inputs, &self.graph);
        let old = std::mem::replace(&mut self.graph, graph);
        let mut mentioned = BTreeSet::new();
        for (from, to) in [(&old, &self.graph), (&self.graph, &old)] {
            for (role, node) in from.nodes.iter().filter(|(role, node)| to.nodes.get(role) != Some(node)) {
                changed.insert(role.clone());
                mentioned.extend(node.edges.keys().cloned());
            }
            for (name, generator) in
                from.generators.iter().filter(|(name, generator)| to.generators.get(*name) != Some(generator))
            {
                mentioned.extend([cluster_role(name), app_role(generator)]);
            }
        }

        let mut open: Vec<_> = changed.iter().cloned().collect();
        while let Some(role) = open.pop() {
            open.extend(self.graph.dependents(&role).filter(|dependent| changed.insert((*dependent).clone())).cloned());
        }
        for role in &changed {
            self.resolved.remove(role);
        }
        self.resolve(&changed, inputs);
        changed.extend(mentioned);
        changed.iter().filter(|role| role.kind == RoleKind::AppRole).for_each(|role| self.generate(role, inputs));
        changed
    }

    fn generate(&mut self, role: &RoleRef, inputs: &Inputs) {
        let resource = inputs.resources.named(Kind::AppRole, &role.name).zip(self.get(role));
        let generated = resource.and_then(|(resource, resolved)| {
            Some(GeneratedRoles::of(resource, resource.role()?, &resolved.rights, &self.graph.generators, inputs))
        });
        match generated {
            Some(generated) => self.generated.insert(role.name.clone(), generated),
            None => self.generated.remove(&role.name),
        };
    }
}
