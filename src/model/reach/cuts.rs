//! The few grants whose removal cuts the most paths.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use serde::Serialize;

use super::{
    listing::{Goal, ListedPath, gravest_goal},
    rounds::Steps,
    search::Search,
};
use crate::{
    api::{Kind, status::Reference},
    model::{
        planner::Plan,
        rbac::{DEFAULTS, Subject},
    },
};

const MOST_CUTS: usize = 3;
/// Each is tried by searching again, so only those that the most paths use are.
const MOST_CANDIDATES: usize = 8;

/// It counts on the cuts before it being made too.
#[derive(Serialize)]
pub struct Cut {
    pub binding: Reference,
    pub paths: Vec<CutPath>,
}

/// The subject then has no path to this goal or a graver one, that is as sure.
#[derive(Serialize)]
pub struct CutPath {
    pub subject: Subject,
    pub goal: Goal,
    pub sure: bool,
}

pub fn cuts(search: &Search, paths: &[ListedPath]) -> Vec<Cut> {
    let (mut cuts, mut left) = (Vec::<Cut>::new(), Vec::from_iter(paths));
    let kept = if paths.is_empty() { BTreeSet::new() } else { never_suggested(search.world.plan) };
    while cuts.len() < MOST_CUTS {
        let mut users = BTreeMap::<_, Vec<&ListedPath>>::new();
        for listed in &left {
            let bindings: BTreeSet<_> = listed.path.bindings().filter(|it| !kept.contains(it)).collect();
            bindings.into_iter().for_each(|binding| users.entry(binding).or_default().push(listed));
        }
        let mut candidates = Vec::from_iter(users);
        let worth =
            |paths: &[&ListedPath]| (Reverse(paths.len()), paths.iter().map(|it| (it.goal, !it.path.sure)).min());
        candidates.sort_by_cached_key(|(_, paths)| worth(paths));
        let tried = candidates.into_iter().take(MOST_CANDIDATES).map(|(binding, mut paths)| {
            let search = search.without(cuts.iter().map(|cut| &cut.binding).chain([binding]).cloned().collect());
            paths.retain(|listed| {
                let steps = if listed.path.sure { Steps::Sure } else { Steps::All };
                gravest_goal(&search, &listed.start, steps).is_none_or(|goal| goal > listed.goal)
            });
            (binding, paths)
        });
        let Some((binding, paths)) = tried.min_by_key(|(_, paths)| worth(paths)).filter(|(_, paths)| !paths.is_empty())
        else {
            break;
        };
        let cut: BTreeSet<_> = paths.iter().map(|listed| std::ptr::from_ref(*listed)).collect();
        left.retain(|listed| !cut.contains(&std::ptr::from_ref(*listed)));
        let paths = paths.iter().map(|it| CutPath { subject: it.subject.clone(), goal: it.goal, sure: it.path.sure });
        cuts.push(Cut { binding: binding.clone(), paths: paths.collect() });
    }
    cuts
}

/// Kubernetes puts its own back. Without a grant that outranks or overrides another, that one would apply again.
fn never_suggested(plan: &Plan) -> BTreeSet<Reference> {
    let states = plan.inputs.resources.of_kind(Kind::ClusterAppRoleBinding).filter_map(|it| plan.grants.get(&it.id));
    let winners: BTreeSet<_> =
        states.flat_map(|state| state.outcomes.superseded.values().flatten()).map(|it| &it.by).collect();
    let winners = winners.into_iter().map(|name| Reference {
        kind: Kind::ClusterAppRoleBinding.name().into(),
        namespace: None,
        name: name.clone(),
    });
    DEFAULTS.objects.keys().map(|key| key.reference()).chain(winners).collect()
}
