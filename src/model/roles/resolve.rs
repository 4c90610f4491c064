//! Works out each role's rights from its own and those of its sources.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Arc,
};

use super::{
    ResolvedRole, Roles,
    builtin_catalog::{self, BUILT_IN_CATALOG},
    catalog::Catalog,
    graph::Inherits,
    limits,
    mistyped::as_meant,
    rights::{DeclaredRights, RoleRights},
};
use crate::{
    api::{AppRoleSpec, Kind, Reason, RoleKind, RoleRef},
    model::{
        inputs::Inputs,
        messages::{Finding, nearest},
        rbac::{Budget, Discovery, ObjectKey, RuleSet},
    },
};

impl Roles {
    pub(super) fn resolve(&mut self, roles: &BTreeSet<RoleRef>, inputs: &Inputs) {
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

        for members in self.components(&self.sources_first(&roles)) {
            let is_cycle = members.len() > 1 || members.iter().any(|it| self.direct_sources(it).any(|from| from == it));
            let members = Arc::new(members);
            let outcome = self.settle(&members, &inputs.discovery);
            for member in &*members {
                let Some(resolved) = self.resolved.get_mut(member) else { continue };
                resolved.cycle = is_cycle.then(|| members.clone());
                // What went round a cycle before the limit was reached must not stay in it.
                if let Err((culprit, why)) = &outcome {
                    resolved.rights = RoleRights::default();
                    resolved.refusal =
                        Some(if *culprit == member { Finding::clone(why) } else { limits::in_a_cycle_with(culprit) });
                }
            }
        }
    }

    /// Works out the rights of one role, or of those in one cycle. Fails with the first that is past a limit.
    fn settle<'m>(
        &mut self,
        members: &'m BTreeSet<RoleRef>,
        discovery: &Discovery,
    ) -> Result<(), (&'m RoleRef, Box<Finding>)> {
        let order = self.sources_first(&Vec::from_iter(members));
        let mut queue: VecDeque<_> = order.iter().filter_map(|role| members.get(role)).collect();
        let (mut queued, mut steps) = (BTreeSet::from_iter(members), Budget::of_steps());
        let shared = self.rules_of_cycle(members);
        while let Some(role) = queue.pop_front() {
            queued.remove(role);
            let gathered = self.gather(role, shared.as_ref());
            let Some(resolved) = self.resolved.get_mut(role) else { continue };
            let mut rights = match &resolved.own.refusal {
                Some(why) => Err(why.clone().into()),
                None => gathered.except(&resolved.own.except, discovery, &mut steps),
            }
            .map_err(|why| (role, why))?;
            // Rights only grow from round to round, so a cycle ends.
            rights.merge(&resolved.rights);
            if resolved.rights != rights {
                resolved.rights = rights;
                let dependents = self.graph.dependents(role).filter_map(|dependent| members.get(dependent));
                queue.extend(dependents.filter(|dependent| queued.insert(dependent)));
            }
        }
        Ok(())
    }

    /// With no `except` in a cycle, all its roles have the same `rules`, so those need not go round.
    fn rules_of_cycle(&self, members: &BTreeSet<RoleRef>) -> Option<RuleSet> {
        let has_except = |role| self.get(role).is_some_and(|resolved| !resolved.own.except.is_empty());
        (members.len() > 1 && !members.iter().any(has_except)).then(|| {
            let sources: BTreeSet<_> = members.iter().flat_map(|member| self.direct_sources(member)).collect();
            let mut rules = RuleSet::default();
            for (source, resolved) in sources.into_iter().filter_map(|source| Some((source, self.get(source)?))) {
                rules.merge(if members.contains(source) { &resolved.own.rights.rules } else { &resolved.rights.rules });
            }
            rules
        })
    }

    /// The role's own rights, and those of its sources. `known_rules` is what their `rules` come to, if that is known.
    pub(super) fn gather(&self, role: &RoleRef, known_rules: Option<&RuleSet>) -> RoleRights {
        let mut rights = self.get(role).map(|resolved| resolved.own.rights.clone()).unwrap_or_default();
        known_rules.iter().for_each(|rules| rights.rules.merge(rules));
        for (source, inherits) in self.graph.nodes.get(role).iter().flat_map(|node| &node.edges) {
            let Some(resolved) = self.get(source) else { continue };
            if known_rules.is_none() {
                rights.rules.merge(&resolved.rights.rules);
            }
            if *inherits == Inherits::Everything {
                rights.cluster_rules.merge(&resolved.rights.cluster_rules);
                rights.delegation.merge(&resolved.rights.delegation);
            }
        }
        rights
    }

    /// Each cycle, and each other role alone, after all that it draws on.
    ///
    /// Kosaraju's second pass: against the edges, from the end of `sources_first`, a search stays within one cycle.
    fn components(&self, sources_first: &[RoleRef]) -> Vec<BTreeSet<RoleRef>> {
        let (mut unvisited, mut components) = (BTreeSet::from_iter(sources_first), Vec::new());
        for start in sources_first.iter().rev() {
            let (mut members, mut open) = (BTreeSet::new(), vec![start]);
            while let Some(role) = open.pop() {
                if unvisited.remove(role) {
                    members.insert(role.clone());
                    open.extend(self.graph.dependents(role));
                }
            }
            components.extend((!members.is_empty()).then_some(members));
        }
        components.reverse();
        components
    }

    /// `roles` in an order in which, outside cycles, each needs resolving only once.
    fn sources_first(&self, roles: &[&RoleRef]) -> Vec<RoleRef> {
        let mut unvisited: BTreeSet<_> = roles.iter().copied().collect();
        let mut order = Vec::new();
        let mut stack: Vec<_> = roles.iter().map(|role| (*role, false)).collect();
        while let Some((role, sources_done)) = stack.pop() {
            if sources_done {
                order.push(role.clone());
            } else if unvisited.remove(role) {
                stack.push((role, true));
                stack.extend(self.direct_sources(role).map(|source| (source, false)));
            }
        }
        order
    }
}

fn declared_rights(spec: &AppRoleSpec, inputs: &Inputs) -> DeclaredRights {
    let mut own = match as_meant(&spec.except, &inputs.discovery) {
        Ok((except, problems)) => DeclaredRights { except, problems, ..DeclaredRights::default() },
        Err(pairs) => DeclaredRights { refusal: Some(limits::too_many_unserved(pairs)), ..DeclaredRights::default() },
    };
    own.rights.add(&spec.rules, &spec.cluster_rules, &spec.may_grant);
    match spec.catalog.as_ref().filter(|name| &***name != BUILT_IN_CATALOG) {
        None => builtin_catalog::expand(&spec.permissions, &inputs.discovery, &mut own),
        Some(name) => match inputs.resources.named(Kind::AppCatalog, &name.0).map(|catalog| catalog.catalog()) {
            Some(Some(catalog)) => Catalog::new(name, catalog).expand(&spec.permissions, &mut own),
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
