//! Resolving roles to plain rules.
//!
//! Each role gets the least set of rights that satisfies its `includes`, aggregation and `except`. Stored rules of
//! aggregated and generated roles are never read, so a right cannot outlive its source in a cycle.

mod builtin_catalog;
mod catalog;
mod except;
mod generated;
mod graph;
mod held_permissions;
mod mistyped;
pub mod naming;
mod permissions;
mod references;
mod rights;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::Arc,
};

pub use builtin_catalog::{BUILT_IN_CATALOG, is_bundle};
pub use catalog::{APPLICATION_GROUP_SUFFIX, application_group, unknown_permission};
pub use except::cluster_scoped;
use generated::GeneratedRoles;
use graph::{Graph, Inherits};
pub use graph::{aggregation_labels, copied_labels};
pub use held_permissions::{PermissionTable, built_in_permissions};
use mistyped::as_meant;
pub use mistyped::meant_verbs;
pub use naming::{RolePart, has_delegated};
pub use permissions::{ListedPermission, permissions_of, rights_of_permissions};
pub use references::{absent_role, app_role, cluster_role};
use rights::DeclaredRights;
pub use rights::RoleRights;

use super::{
    inputs::Inputs,
    messages::{Finding, nearest},
    rbac::{ObjectKey, RbacStore, RuleSet},
};
use crate::api::{AppRoleSpec, Kind, Reason, RoleKind, RoleRef, Text};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResolvedRole {
    pub own: DeclaredRights,
    pub rights: RoleRights,
    /// The roles that it draws on and that draw on it, with itself, if there are any.
    pub cycle: Option<Arc<BTreeSet<RoleRef>>>,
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

    /// The role's rights as they stand before its own `except`.
    pub fn before_except(&self, role: &RoleRef) -> RoleRights {
        self.gather(role)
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

    fn resolve(&mut self, roles: &BTreeSet<RoleRef>, inputs: &Inputs) {
        let roles: Vec<_> = roles.iter().filter(|role| self.graph.nodes.contains_key(role)).collect();
        let leaves = roles.iter().flat_map(|role| self.direct_sources(role));
        let leaves: Vec<_> = leaves.filter(|role| !self.graph.nodes.contains_key(role)).cloned().collect();
        for leaf in leaves {
            let stored =
                inputs.live.get(&ObjectKey::cluster_role(&leaf.name)).map(|object| object.rules()).unwrap_or_default();
            self.resolved.entry(leaf).or_insert_with(|| ResolvedRole {
                rights: RoleRights { rules: RuleSet::of(stored), ..RoleRights::default() },
                ..ResolvedRole::default()
            });
        }
        let spec = |role: &RoleRef| {
            inputs.resources.named(Kind::AppRole, &role.name).filter(|_| role.kind == RoleKind::AppRole)?.role()
        };
        for role in &roles {
            let own = spec(role).map(|spec| declared_rights(spec, inputs)).unwrap_or_default();
            self.resolved.insert((*role).clone(), ResolvedRole { own, ..ResolvedRole::default() });
        }

        // Rights only grow from round to round, so this ends, cycles or not.
        let mut queue = self.sources_first(&roles);
        self.mark_cycles(&queue);
        let mut queued: BTreeSet<_> = queue.iter().cloned().collect();
        while let Some(role) = queue.pop_front() {
            queued.remove(&role);
            let rights = self.gather(&role);
            let Some(resolved) = self.resolved.get_mut(&role) else { continue };
            let rights = rights.except(&resolved.own.except, &inputs.discovery);
            if resolved.rights != rights {
                resolved.rights = rights;
                queue.extend(
                    self.graph.dependents(&role).filter(|dependent| queued.insert((*dependent).clone())).cloned(),
                );
            }
        }
    }

    fn gather(&self, role: &RoleRef) -> RoleRights {
        let mut rights = self.get(role).map(|resolved| resolved.own.rights.clone()).unwrap_or_default();

        for (source, inherits) in self.graph.nodes.get(role).iter().flat_map(|node| &node.edges) {
            let Some(resolved) = self.get(source) else { continue };
            match inherits {
                Inherits::Everything => rights.merge(&resolved.rights),
                Inherits::Rules => rights.rules.merge(&resolved.rights.rules),
            }
        }
        rights
    }

    /// Kosaraju's second pass: against the edges, from the end of `sources_first`, a search stays within one cycle.
    fn mark_cycles(&mut self, sources_first: &VecDeque<RoleRef>) {
        let mut unvisited: BTreeSet<_> = sources_first.iter().collect();
        for start in sources_first.iter().rev() {
            let (mut members, mut open) = (BTreeSet::new(), vec![start]);
            while let Some(role) = open.pop() {
                if unvisited.remove(role) {
                    members.insert(role.clone());
                    open.extend(self.graph.dependents(role));
                }
            }
            if members.len() > 1 || members.len() == 1 && self.direct_sources(start).any(|source| source == start) {
                let cycle = Arc::new(members);
                for member in &*cycle {
                    self.resolved.entry(member.clone()).and_modify(|resolved| resolved.cycle = Some(cycle.clone()));
                }
            }
        }
    }

    /// `roles` in an order in which, outside cycles, each needs resolving only once.
    fn sources_first(&self, roles: &[&RoleRef]) -> VecDeque<RoleRef> {
        let mut unvisited: BTreeSet<_> = roles.iter().copied().collect();
        let mut order = VecDeque::new();
        let mut stack: Vec<_> = roles.iter().map(|role| (*role, false)).collect();
        while let Some((role, sources_done)) = stack.pop() {
            if sources_done {
                order.push_back(role.clone());
            } else if unvisited.remove(role) {
                stack.push((role, true));
                stack.extend(self.direct_sources(role).map(|source| (source, false)));
            }
        }
        order
    }
}

fn declared_rights(spec: &AppRoleSpec, inputs: &Inputs) -> DeclaredRights {
    let (except, problems) = as_meant(&spec.except, &inputs.discovery);
    let mut own = DeclaredRights { except, problems, ..DeclaredRights::default() };
    own.rights.add(&spec.rules, &spec.cluster_rules, &spec.may_grant);
    match spec.catalog.as_ref().filter(|name| &***name != BUILT_IN_CATALOG) {
        None => builtin_catalog::expand(&spec.permissions, &inputs.discovery, &mut own),
        Some(name) => match inputs.resources.named(Kind::AppCatalog, &name.0).map(|catalog| catalog.catalog()) {
            Some(Some(catalog)) => catalog::expand(name, catalog, &spec.permissions, &mut own),
            found => {
                let names = inputs.resources.of_kind(Kind::AppCatalog).map(|catalog| &*catalog.id.name);
                let cause = match found {
                    Some(_) => "is invalid; its status says what to mend".into(),
                    None => format!(
                        "does not exist{}; create it, or correct the name",
                        nearest(name, names.chain([BUILT_IN_CATALOG]))
                    ),
                };
                let message = format!("the permissions give nothing, because AppCatalog {:?} {cause}", &**name);
                own.problems.push(Finding::new(Reason::CatalogNotFound, message).in_field("spec.catalog"));
            }
        },
    }
    own
}
