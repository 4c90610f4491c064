//! A rule as its lists, which are never multiplied out.

use std::sync::Arc;

use super::{
    budget::size_of,
    list::{List, ListKind, Match, Values, sorted},
    target::RuleTarget,
    verbs::{Verbs, common_verbs, has_part_of_verb, has_verb, in_usual_order},
};
use crate::api::{PolicyRule, Text};

/// One of a block's lists of targets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Groups,
    Resources,
    Names,
}

pub const AXES: [Axis; 3] = [Axis::Groups, Axis::Resources, Axis::Names];

/// Each of the verbs, on each name of each resource in each group.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block {
    /// Then `resources` holds URLs, the only group is `""`, and there are no names.
    pub is_urls: bool,
    pub groups: Values,
    pub resources: Values,
    /// Empty for any name.
    pub names: Values,
    pub verbs: Arc<Verbs>,
}

impl Block {
    /// One for the rule's resources, and one for its URLs, if it has those.
    pub fn of(rule: &PolicyRule) -> impl Iterator<Item = Self> + use<> {
        let list = |values: &[Text]| sorted(values.iter().cloned());
        let verbs = Arc::new(Verbs::from_iter(rule.verbs.iter().cloned()));
        let block = |is_urls, groups, resources, names| Self {
            is_urls,
            groups: list(groups),
            resources: list(resources),
            names: list(names),
            verbs: verbs.clone(),
        };
        let resources =
            (!rule.resources.is_empty()).then(|| block(false, &rule.api_groups, &rule.resources, &rule.resource_names));
        let core = [Text::default()];
        let urls = (!rule.non_resource_urls.is_empty()).then(|| block(true, &core, &rule.non_resource_urls, &[]));
        resources.into_iter().chain(urls).filter(|block| !block.is_empty())
    }

    pub fn to_rule(&self) -> PolicyRule {
        let (verbs, listed) = (in_usual_order(&self.verbs), self.resources.to_vec());
        if self.is_urls {
            return PolicyRule { non_resource_urls: listed, verbs, ..PolicyRule::default() };
        }
        let (api_groups, resource_names) = (self.groups.to_vec(), self.names.to_vec());
        PolicyRule { api_groups, resources: listed, resource_names, verbs, ..PolicyRule::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty() || self.resources.is_empty() || self.verbs.is_empty()
    }

    /// The number of rights.
    pub(super) fn count(&self) -> usize {
        let lengths = [self.resources.len(), self.names.len().max(1), self.verbs.len()];
        lengths.into_iter().fold(self.groups.len(), usize::saturating_mul)
    }

    /// The right that would stand at `position` if the lists were multiplied out.
    pub(super) fn right(&self, mut position: usize) -> Option<(RuleTarget, Text)> {
        let mut next = |length: usize| {
            let index = position % length.max(1);
            position /= length.max(1);
            index
        };
        let verb = self.verbs.iter().nth(next(self.verbs.len()))?.clone();
        let [name, resource, group] =
            [&self.names, &self.resources, &self.groups].map(|list| list.get(next(list.len())).cloned());
        let (group, resource) = (group?, resource?);
        Some((
            if self.is_urls { RuleTarget::Url(resource) } else { RuleTarget::Resource { group, resource, name } },
            verb,
        ))
    }

    /// The values in its lists.
    pub fn size(&self) -> usize {
        size_of(self.groups.iter().chain(&*self.resources).chain(&*self.names).chain(&*self.verbs))
    }

    pub fn list(&self, axis: Axis) -> List<'_> {
        let (kind, values) = match axis {
            Axis::Groups => (ListKind::Groups, &self.groups),
            Axis::Resources if self.is_urls => (ListKind::Urls, &self.resources),
            Axis::Resources => (ListKind::Resources, &self.resources),
            Axis::Names => (ListKind::Names, &self.names),
        };
        List { kind, values }
    }

    pub fn with(&self, axis: Axis, values: impl Into<Values>) -> Self {
        let mut block = self.clone();
        *match axis {
            Axis::Groups => &mut block.groups,
            Axis::Resources => &mut block.resources,
            Axis::Names => &mut block.names,
        } = values.into();
        block
    }

    pub fn with_verbs(&self, verbs: impl IntoIterator<Item = Text>) -> Self {
        Self { verbs: Arc::new(verbs.into_iter().collect()), ..self.clone() }
    }

    /// The part whose values on `axis` pass `test`, and the rest. Not for names, where none means all.
    pub fn split(&self, axis: Axis, test: impl Fn(&str) -> bool) -> (Self, Self) {
        let (passing, rest): (Vec<_>, Vec<_>) = self.list(axis).values.iter().cloned().partition(|value| test(value));
        (self.with(axis, passing), self.with(axis, rest))
    }

    /// Its parts, each with which of its lists are wildcards.
    pub(super) fn by_breadth(&self) -> Vec<(Vec<bool>, Self)> {
        type Split = fn(&Block) -> (Block, Block);
        let splits: [Split; 4] = [
            |block| block.split(Axis::Groups, |group| group == "*"),
            |block| block.split(Axis::Resources, |resource| resource == "*"),
            |block| block.split(Axis::Resources, |resource| block.list(Axis::Resources).is_pattern(resource)),
            |block| {
                let (any, plain): (Verbs, Verbs) = block.verbs.iter().cloned().partition(|verb| &**verb == "*");
                (block.with_verbs(any), block.with_verbs(plain))
            },
        ];
        let mut parts = vec![(vec![self.names.is_empty()], self.clone())];
        for split in splits {
            let halves = parts.iter().flat_map(|(breadth, block)| {
                let (wild, plain) = split(block);
                [(true, wild), (false, plain)].map(|(is_wild, half)| ([breadth, &[is_wild][..]].concat(), half))
            });
            parts = halves.filter(|(_, half)| !half.is_empty()).collect();
        }
        parts
    }

    pub(super) fn matches_target(&self, target: &RuleTarget, how: Match) -> bool {
        let has = |axis, value: &str| self.list(axis).matches(value, how);
        match target {
            RuleTarget::Url(url) => self.is_urls && has(Axis::Resources, url),
            RuleTarget::Resource { group, resource, name } => {
                !self.is_urls
                    && has(Axis::Groups, group)
                    && has(Axis::Resources, resource)
                    && (self.names.is_empty()
                        || name.as_ref().map_or(how == Match::Overlaps, |name| has(Axis::Names, name)))
            }
        }
    }

    /// Whether it alone has every right of `asked`.
    pub(super) fn covers(&self, asked: &Self) -> bool {
        let covers = |axis| {
            let (held, asked) = (self.list(axis), asked.list(axis).values);
            held.values.is_empty() || !asked.is_empty() && asked.iter().all(|value| held.matches(value, Match::Covers))
        };
        self.is_urls == asked.is_urls
            && AXES.into_iter().all(covers)
            && asked.verbs.iter().all(|verb| has_verb(&self.verbs, verb))
    }

    /// Whether some request is allowed by both.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let overlaps = |axis| {
            let (ours, theirs) = (self.list(axis), other.list(axis));
            ours.values.is_empty() || theirs.values.is_empty() || ours.matched(theirs, Match::Overlaps).next().is_some()
        };
        self.is_urls == other.is_urls
            && AXES.into_iter().all(overlaps)
            && self.verbs.iter().any(|verb| has_part_of_verb(&other.verbs, verb))
    }

    /// The rights of `asked` that this block covers.
    pub(super) fn covered(&self, asked: &Self) -> Option<Self> {
        let is_hit = self.overlaps(asked) && (self.names.is_empty() || !asked.names.is_empty());
        let verbs = is_hit.then(|| asked.verbs.iter().filter(|verb| has_verb(&self.verbs, verb)).cloned())?;
        let narrow = |block: Self, axis| block.with(axis, self.covered_values(asked, axis));
        Some(AXES.into_iter().fold(asked.with_verbs(verbs), narrow))
    }

    /// Exactly the rights that both have.
    pub(super) fn intersection(&self, other: &Self) -> Option<Self> {
        let verbs = self.overlaps(other).then(|| common_verbs(&self.verbs, &other.verbs).cloned())?;
        let narrow = |block: Self, axis| {
            let (ours, theirs) = (other.covered_values(self, axis), self.covered_values(other, axis));
            block.with(axis, sorted(ours.iter().chain(&*theirs).cloned()))
        };
        Some(AXES.into_iter().fold(self.with_verbs(verbs), narrow))
    }

    fn covered_values(&self, asked: &Self, axis: Axis) -> Values {
        let (held, list) = (self.list(axis), asked.list(axis));
        if held.values.is_empty() {
            return asked.names.clone();
        }
        held.matched(list, Match::Covers).map(|position| list.values[position].clone()).collect()
    }
}
