//! The part of a set of rights that is known to concern no namespace.

use crate::{
    api::Text,
    model::rbac::{Axis, Block, Budget, Discovery, Match, OverBudget, RuleSet, sorted},
};

/// The rights in `rules` that are known to concern no namespace, and whether those are all of them.
pub fn cluster_scoped(rules: &RuleSet, discovery: &Discovery) -> (RuleSet, bool) {
    if is_cluster_scoped(rules, discovery) {
        return (rules.clone(), true);
    }
    (rules.blocks().iter().flat_map(|block| parts(block, discovery)).collect(), false)
}

/// A wildcard never is, since it also covers what is added later.
pub fn is_cluster_scoped(rules: &RuleSet, discovery: &Discovery) -> bool {
    rules.resources().all(|(groups, resources, _)| {
        groups.iter().all(|group| resources.iter().all(|resource| is_known_so(group, resource, discovery)))
    })
}

/// Counts what [`cluster_scoped`] would spell out.
pub fn check_size(rules: &RuleSet, discovery: &Discovery) -> Result<(), OverBudget> {
    if is_cluster_scoped(rules, discovery) {
        return Ok(());
    }
    let blocks = rules.blocks();
    let mut values = Budget::of_values(blocks.iter().map(Block::size).sum());
    blocks.iter().flat_map(|block| parts(block, discovery)).try_for_each(|part| values.spend(part.size()))
}

fn is_known_so(group: &str, resource: &str, discovery: &Discovery) -> bool {
    let plural = resource.split('/').next().unwrap_or_default();
    discovery.get(group, plural).is_some_and(|known| !known.namespaced)
}

/// One for each served group that has some of it.
fn parts(block: &Block, discovery: &Discovery) -> Vec<Block> {
    if block.is_urls {
        return vec![block.clone()];
    }
    let (groups, resources) = (block.list(Axis::Groups), block.list(Axis::Resources));
    let has_pattern = block.resources.iter().any(|resource| resource.starts_with('*'));
    let part = |group: &Text| {
        let named = block.resources.iter().filter(|resource| is_known_so(group, resource, discovery)).cloned();
        let served = has_pattern.then(|| discovery.wildcard_paths(group)).into_iter().flatten();
        let covered = served.filter(|(path, namespaced)| !namespaced && resources.matches(path, Match::Covers));
        let paths = sorted(named.chain(covered.map(|(path, _)| path)));
        block.with(Axis::Groups, [group.clone()]).with(Axis::Resources, paths)
    };
    let served = discovery.groups.keys().filter(|group| groups.matches(group, Match::Covers));
    served.map(part).filter(|part| !part.is_empty()).collect()
}
