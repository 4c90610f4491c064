//! Sets of rights. A set costs about as much as the text of its rules, however many rights they multiply out to.

mod block;
mod budget;
mod division;
mod grouping;
mod index;
mod list;
mod target;
#[cfg(test)]
mod tests;
mod verbs;

use std::{
    collections::{BTreeMap, BTreeSet, btree_map::Entry},
    slice,
    sync::Arc,
};

pub use block::{Axis, Block};
pub use budget::{Budget, MOST_NEW_VALUES, MOST_STEPS, OverBudget};
use grouping::{group_blocks, group_targets};
pub use list::{List, ListKind, Match, Values, sorted};
pub use target::{RuleTarget, resource_covers, url_covers, value_covers, values_overlap};
pub use verbs::{REQUEST_VERBS, Verbs, is_known_verb, known_verbs};
use verbs::{common_verbs, has_part_of_verb, has_verb};

use crate::api::{PolicyRule, Text};

/// Equal input in any order gives an equal set, and so equal generated rules.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RuleSet {
    /// What narrow rules give, by target. Nearly all rules are narrow, and a target is quick to look up.
    targets: BTreeMap<RuleTarget, Arc<Verbs>>,
    /// The other rules. None is empty.
    wide: BTreeSet<Block>,
}

/// Whether lists of these lengths multiply out to little more than their text.
fn is_narrow(groups: usize, resources: usize, names: usize, verbs: usize) -> bool {
    const MOST_TARGETS: usize = 256;
    const MOST_GROWTH: usize = 4;
    let product = [resources, names.max(1), verbs.div_ceil(REQUEST_VERBS.len())].into_iter();
    product.fold(groups, usize::saturating_mul) <= MOST_TARGETS.min(MOST_GROWTH * (groups + resources + names + verbs))
}

impl FromIterator<Block> for RuleSet {
    fn from_iter<I: IntoIterator<Item = Block>>(blocks: I) -> Self {
        let mut set = Self::default();
        blocks.into_iter().for_each(|block| set.add_block(block));
        set
    }
}

impl RuleSet {
    pub fn of<'a>(rules: impl IntoIterator<Item = &'a PolicyRule>) -> Self {
        let mut set = Self::default();
        rules.into_iter().for_each(|rule| set.add_rule(rule));
        set
    }

    pub fn add(&mut self, target: RuleTarget, verbs: impl IntoIterator<Item = Text>) {
        let mut verbs = verbs.into_iter().peekable();
        if verbs.peek().is_some() {
            Arc::make_mut(self.targets.entry(target).or_default()).extend(verbs);
        }
    }

    pub fn allow(&mut self, group: &str, resource: &str, verbs: &[&str]) {
        self.add(RuleTarget::resource(group, resource), verbs.iter().map(|verb| Text::from(*verb)));
    }

    pub fn add_rule(&mut self, rule: &PolicyRule) {
        let PolicyRule { api_groups, resources, resource_names, non_resource_urls, verbs } = rule;
        if non_resource_urls.is_empty()
            && !verbs.is_empty()
            && is_narrow(api_groups.len(), resources.len(), resource_names.len(), verbs.len())
        {
            self.add_targets(api_groups, resources, resource_names, &Arc::new(verbs.iter().cloned().collect()));
        } else {
            Block::of(rule).for_each(|block| self.add_block(block));
        }
    }

    fn add_block(&mut self, block: Block) {
        let Block { is_urls, groups, resources, names, verbs } = &block;
        if block.is_empty() {
            return;
        }
        if !is_narrow(groups.len(), resources.len(), names.len(), verbs.len()) {
            self.wide.insert(block);
        } else if *is_urls {
            resources.iter().for_each(|url| self.add_shared(RuleTarget::Url(url.clone()), verbs));
        } else {
            self.add_targets(groups, resources, names, verbs);
        }
    }

    fn add_targets(&mut self, groups: &[Text], resources: &[Text], names: &[Text], verbs: &Arc<Verbs>) {
        for group in groups {
            for resource in resources {
                for name in names.iter().cloned().map(Some).chain(names.is_empty().then_some(None)) {
                    let (group, resource) = (group.clone(), resource.clone());
                    self.add_shared(RuleTarget::Resource { group, resource, name }, verbs);
                }
            }
        }
    }

    fn add_shared(&mut self, target: RuleTarget, verbs: &Arc<Verbs>) {
        match self.targets.entry(target) {
            Entry::Vacant(vacancy) => drop(vacancy.insert(verbs.clone())),
            Entry::Occupied(held) if held.get().is_superset(verbs) => {}
            Entry::Occupied(held) => Arc::make_mut(held.into_mut()).extend(verbs.iter().cloned()),
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.wide.extend(other.wide.iter().cloned());
        let add = |targets: &BTreeMap<_, _>, set: &mut Self| {
            targets.iter().for_each(|(target, verbs): (&RuleTarget, _)| set.add_shared(target.clone(), verbs));
        };
        // To copy a set is quicker than to add its targets one by one. Collecting packs the tree, which `clone` does not.
        if self.targets.len() < other.targets.len() {
            let packed = other.targets.iter().map(|(target, verbs)| (target.clone(), verbs.clone())).collect();
            add(&std::mem::replace(&mut self.targets, packed), self);
        } else {
            add(&other.targets, self);
        }
    }

    fn narrow(&self) -> impl Iterator<Item = (&RuleTarget, &Verbs)> {
        self.targets.iter().map(|(target, verbs)| (target, &**verbs))
    }

    fn narrow_blocks(&self) -> Vec<Block> {
        group_targets(self.narrow()).iter().flat_map(Block::of).collect()
    }

    /// All the rights. A right can be in several blocks.
    pub fn blocks(&self) -> Vec<Block> {
        let mut blocks = self.narrow_blocks();
        blocks.extend(self.wide.iter().cloned());
        blocks
    }

    /// Sorted groups and resources, with verbs that each pair of those has for some name.
    pub fn resources(&self) -> impl Iterator<Item = (&[Text], &[Text], &Verbs)> {
        let mut last = None;
        let narrow = self.narrow().filter_map(|(target, verbs)| match target {
            RuleTarget::Resource { group, resource, .. } => {
                Some((slice::from_ref(group), slice::from_ref(resource), verbs))
            }
            RuleTarget::Url(_) => None,
        });
        let wide = self.wide.iter().filter(|it| !it.is_urls).map(|it| (&*it.groups, &*it.resources, &*it.verbs));
        narrow.filter(move |next| last.replace(*next) != Some(*next)).chain(wide)
    }

    /// The names that some right is limited to.
    pub fn names(&self) -> BTreeSet<&Text> {
        let narrow = self.targets.keys().filter_map(|target| match target {
            RuleTarget::Resource { name, .. } => name.as_ref(),
            RuleTarget::Url(_) => None,
        });
        narrow.chain(self.wide.iter().flat_map(|block| &*block.names)).collect()
    }

    /// The number of rights. One that wide rules give counts once for each.
    pub fn count(&self) -> usize {
        let wide = self.wide.iter().map(Block::count);
        self.narrow().map(|(_, verbs)| verbs.len()).chain(wide).fold(0, usize::saturating_add)
    }

    /// One of every `step` rights.
    pub fn sample(&self, step: usize) -> Vec<(RuleTarget, Text)> {
        let narrow = self.narrow().flat_map(|(target, verbs)| verbs.iter().map(move |verb| (target, verb)));
        let narrow = narrow.step_by(step).map(|(target, verb)| (target.clone(), verb.clone()));
        let wide = self.wide.iter().flat_map(|it| (0..it.count()).step_by(step).filter_map(|at| it.right(at)));
        narrow.chain(wide).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.targets.is_empty() && self.wide.is_empty()
    }

    /// Whether one right covers `verb` on all of `target`.
    pub fn allows(&self, target: &RuleTarget, verb: &str) -> bool {
        self.narrow().any(|(held, verbs)| held.covers(target) && has_verb(verbs, verb))
            || self.wide.iter().any(|held| held.matches_target(target, Match::Covers) && has_verb(&held.verbs, verb))
    }

    /// Whether some request for `verb` on `target` is allowed.
    fn allows_part_of(&self, target: &RuleTarget, verb: &str) -> bool {
        let has_verb = |verbs| has_part_of_verb(verbs, verb);
        self.narrow().any(|(held, verbs)| held.overlaps(target) && has_verb(verbs))
            || self.wide.iter().any(|held| held.matches_target(target, Match::Overlaps) && has_verb(&held.verbs))
    }

    /// What a Role can hold, and all that a RoleBinding gives.
    pub fn without_urls(mut self) -> Self {
        self.targets.retain(|target, _| !matches!(target, RuleTarget::Url(_)));
        self.wide.retain(|block| !block.is_urls);
        self
    }

    /// The same targets, with other verbs.
    pub fn with_verbs(&self, change: impl Fn(&Verbs) -> Vec<Text>) -> Self {
        let mut set = Self::from_iter(self.wide.iter().map(|block| block.with_verbs(change(&block.verbs))));
        self.narrow().for_each(|(target, verbs)| set.add(target.clone(), change(verbs)));
        set
    }

    /// The rights whose group and resource pass `test`. It must answer alike for all groups that are not `known`, so
    /// that a wide rule asks about only one of those.
    pub fn on_resources(&self, known: impl Fn(&str) -> bool, test: impl Fn(&str, &str) -> bool) -> Self {
        let passes = |target: &RuleTarget| match target {
            RuleTarget::Resource { group, resource, .. } => test(group, resource),
            RuleTarget::Url(_) => false,
        };
        let narrow = self.targets.iter().filter(|(target, _)| passes(target));
        let targets = narrow.map(|(target, verbs)| (target.clone(), verbs.clone())).collect();
        let mut set = Self { targets, wide: BTreeSet::new() };
        for block in self.wide.iter().filter(|block| !block.is_urls) {
            let (known, unknown) = block.split(Axis::Groups, &known);
            for groups in known.groups.chunks(1).chain([&*unknown.groups]) {
                let Some(group) = groups.first() else { continue };
                set.add_block(block.with(Axis::Groups, groups).split(Axis::Resources, |it| test(group, it)).0);
            }
        }
        set
    }

    /// Exactly the rights that both hold. Its cost is the product of their sizes.
    pub fn intersection(&self, other: &Self) -> Self {
        let mut both = Self::default();
        for (ours, our_verbs) in self.narrow() {
            for (theirs, their_verbs) in other.narrow() {
                let Some(target) = ours.intersection(theirs) else { continue };
                both.add(target, common_verbs(our_verbs, their_verbs).cloned());
            }
        }
        let mut cross = |wide: &BTreeSet<Block>, others: &dyn Fn() -> Vec<Block>| {
            for theirs in if wide.is_empty() { Vec::new() } else { others() } {
                wide.iter().filter_map(|ours| ours.intersection(&theirs)).for_each(|block| both.add_block(block));
            }
        };
        cross(&self.wide, &|| other.blocks());
        cross(&other.wide, &|| self.narrow_blocks());
        both
    }

    /// Whether some request is allowed by both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let hits = |block: &Block, (target, verbs): (&RuleTarget, &Verbs)| {
            block.matches_target(target, Match::Overlaps) && common_verbs(verbs, &block.verbs).next().is_some()
        };
        let hits_other = |(target, verbs): (&RuleTarget, &Verbs)| {
            other.narrow().any(|(theirs, held)| target.overlaps(theirs) && common_verbs(verbs, held).next().is_some())
                || other.wide.iter().any(|theirs| hits(theirs, (target, verbs)))
        };
        self.narrow().any(hits_other)
            || self.wide.iter().any(|ours| {
                other.narrow().any(|theirs| hits(ours, theirs)) || other.wide.iter().any(|theirs| ours.overlaps(theirs))
            })
    }

    /// The same rights as few native rules, in a fixed order.
    pub fn to_rules(&self) -> Vec<PolicyRule> {
        if self.wide.is_empty() { group_targets(self.narrow()) } else { group_blocks(&self.blocks()) }
    }
}
