//! Overrides and rank, for conditions in place of one namespace.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    conditional_grant::Contest,
    region::{Cover, Region, intersect, merged},
};
use crate::{
    api::{ClusterAppRoleBindingSpec, Rank, Text},
    model::{collections::fingerprint, grants::GrantedRole, planner::Plan, rbac::ResourceId},
};

/// A binding of ours for one identity, before overrides and rank.
pub struct Candidate<'a> {
    pub id: &'a ResourceId,
    pub spec: &'a ClusterAppRoleBindingSpec,
    pub role: Option<&'a GrantedRole>,
    pub active: Region,
    pub is_cluster_wide: bool,
    /// Where `subjectsFromNamespace` names the identity, if the binding itself does not.
    pub only_where: Option<Region>,
    /// Where the binding and all limits agree.
    pub covered: Region,
}

impl Candidate<'_> {
    pub fn where_named(&self, region: Region) -> Region {
        self.only_where.as_ref().map(|named| intersect(&region, named)).unwrap_or(region)
    }
}

/// Where each candidate holds in namespaces once overrides and rank have had their say.
pub fn after_precedence(
    candidates: &[Candidate],
    plan: &Plan,
    scopes: &BTreeMap<&str, Region>,
) -> Vec<(Region, Option<Contest>)> {
    let mut overriding = BTreeMap::<&Text, Region>::new();
    for candidate in candidates {
        let scope = candidate.spec.scope.as_ref().and_then(|name| Some((name, plan.scopes.get(name)?)));
        if let Some((name, scope)) = scope.filter(|(_, scope)| scope.overrides_parent)
            && let Some(parent) = scope.ancestors.first()
        {
            let region = intersect(&candidate.active, scopes.get(&**name).map_or(&[], Vec::as_slice));
            overriding.entry(parent).or_default().extend(candidate.where_named(region));
        }
    }
    let overriding: BTreeMap<_, _> = overriding.into_iter().map(|(parent, it)| (parent, Cover::new(it))).collect();
    let overridden = |candidate: &Candidate| match candidate.spec.scope.as_ref().and_then(|it| overriding.get(&it.0)) {
        _ if candidate.is_cluster_wide => (Region::new(), true),
        Some(cover) => cover.take_from(&candidate.covered),
        None => (candidate.covered.clone(), true),
    };
    let mut held: Vec<_> = candidates.iter().map(overridden).collect();

    let mut families = BTreeMap::<_, BTreeMap<i32, Vec<usize>>>::new();
    for (index, candidate) in candidates.iter().enumerate() {
        if let Some(Rank { family, priority }) = candidate.role.and_then(|role| role.rank.as_ref()) {
            families.entry(family).or_default().entry(*priority).or_default().push(index);
        }
    }
    for priorities in families.into_values() {
        let (mut higher, mut is_all_known) = (Region::new(), true);
        for indexes in priorities.into_values().rev() {
            let (cover, was_all_known) = (Cover::new(higher.iter().cloned()), is_all_known);
            for index in indexes {
                let (region, is_exact) = &mut held[index];
                // Only what surely outranks a grant may be taken from it.
                higher.extend(region.iter().filter(|_| *is_exact).cloned());
                is_all_known &= *is_exact;
                let (left, is_sharp) = cover.take_from(region);
                (*region, *is_exact) = (left, *is_exact && is_sharp && was_all_known);
            }
        }
    }
    if held.iter().all(|(_, is_exact)| *is_exact) {
        return held.into_iter().map(|(region, _)| (region, None)).collect();
    }
    let entry = |it: &Candidate| {
        let rank = it.role.and_then(|role| role.rank.as_ref()).map(|rank| (&rank.family, rank.priority));
        let cover = it.spec.scope.as_ref().and_then(|scope| overriding.get(&scope.0)).map(Cover::conditions);
        fingerprint((merged(it.covered.clone()), it.is_cluster_wide, rank, cover))
    };
    let entries: Vec<_> = candidates.iter().map(entry).collect();
    let all = fingerprint(BTreeSet::from_iter(&entries));
    let contested = |((region, is_exact), own): ((Region, bool), &u64)| {
        (region, (!is_exact).then(|| Contest(fingerprint((all, own)))))
    };
    held.into_iter().zip(&entries).map(contested).collect()
}
