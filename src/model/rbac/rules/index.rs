//! Compares sets of rights.

use std::{cell::OnceCell, collections::BTreeMap};

use super::{
    RuleSet,
    block::Block,
    division::Division,
    list::Match,
    target::RuleTarget,
    verbs::{Verbs, has_verb},
};
use crate::api::Text;

impl RuleSet {
    /// For comparing with many other sets.
    pub fn indexed(&self) -> RuleIndex<'_> {
        let wildcards = self.narrow().filter(|(target, _)| target.has_wildcard()).collect();
        RuleIndex { rules: self, wildcards, blocks: OnceCell::new() }
    }

    /// The rights here that `other` does not cover: see [`RuleIndex::uncovered`].
    pub fn beyond(&self, other: &Self) -> Self {
        other.indexed().uncovered(self)
    }

    /// Rights that both hold. Where wildcards cross (`*` pods and apps `*`), it errs on the side of less.
    pub fn shared_with(&self, other: &Self) -> Self {
        let mut shared = other.indexed().covered(self);
        shared.merge(&self.indexed().covered(other));
        shared
    }

    /// The rights of which `other` allows some request, and the rest. A wide rule that `other` would cut into too many
    /// parts is among the first, whole.
    pub fn split_by_overlap(&self, other: &Self) -> (Self, Self) {
        let (mut overlapping, mut apart) = (Self::default(), Self::default());
        for (target, verbs) in self.narrow() {
            for verb in verbs {
                let side = if other.allows_part_of(target, verb) { &mut overlapping } else { &mut apart };
                side.add(target.clone(), [verb.clone()]);
            }
        }
        let index = other.indexed();
        let mut division = index.division(self, Match::Overlaps);
        for block in &self.wide {
            match division.parts(block) {
                Ok(parts) => {
                    overlapping.merge(&Self::from_iter(parts.matched));
                    apart.merge(&Self::from_iter(parts.unmatched));
                }
                Err(_) => overlapping.add_block(block.clone()),
            }
        }
        (overlapping, apart)
    }

    /// The same rights, without those that a wider one among them covers.
    pub fn simplified(&self) -> Self {
        let (index, mut kept) = (self.indexed(), self.simplified_wide());
        for (target, verbs) in self.narrow() {
            // Two URL patterns can cover each other.
            let wider = index.covering(target).filter(|(other, _)| !target.covers(other));
            let wider: Vec<_> = wider.map(|(_, verbs)| verbs).chain(index.wide_covering(target)).collect();
            let is_covered =
                |verb: &Text| &**verb != "*" && verbs.contains("*") || wider.iter().any(|held| has_verb(held, verb));
            kept.add(target.clone(), verbs.iter().filter(|verb| !is_covered(verb)).cloned());
        }
        kept
    }

    /// A right that covers another of the same breadth is that very right, so only the other breadths count.
    fn simplified_wide(&self) -> Self {
        let mut kept = Self::default();
        if self.wide.is_empty() {
            return kept;
        }
        let all = Vec::from_iter(self.blocks().iter().flat_map(Block::by_breadth));
        let mut asked = BTreeMap::<_, Vec<_>>::new();
        self.wide
            .iter()
            .flat_map(Block::by_breadth)
            .for_each(|(breadth, part)| asked.entry(breadth).or_default().push(part));
        for (breadth, parts) in asked {
            let others = Vec::from_iter(all.iter().filter(|(other, _)| *other != breadth).map(|(_, it)| it.clone()));
            let mut division = Division::new(&others, Match::Covers, parts.iter().map(Block::size).sum());
            parts.iter().flat_map(|part| division.unmatched(part)).for_each(|part| kept.add_block(part));
        }
        kept
    }
}

pub struct RuleIndex<'a> {
    rules: &'a RuleSet,
    wildcards: Vec<(&'a RuleTarget, &'a Verbs)>,
    /// Only needed for comparing with a wide rule.
    blocks: OnceCell<Vec<Block>>,
}

impl RuleIndex<'_> {
    /// The rights of `asked` that these rules cover.
    pub fn covered(&self, asked: &RuleSet) -> RuleSet {
        let mut kept = self.keep_narrow(asked, true);
        for block in &asked.wide {
            if self.blocks().iter().any(|held| held.covers(block)) {
                kept.add_block(block.clone());
            } else {
                self.blocks().iter().filter_map(|held| held.covered(block)).for_each(|part| kept.add_block(part));
            }
        }
        kept
    }

    /// The rights of `asked` that these rules do not cover. A wildcard is covered only by a wildcard.
    ///
    /// It may give too much, never too little: a wide rule that would be cut into too many parts stays whole.
    pub fn uncovered(&self, asked: &RuleSet) -> RuleSet {
        let (mut kept, mut division) = (self.keep_narrow(asked, false), self.division(asked, Match::Covers));
        for block in asked.wide.difference(&self.rules.wide) {
            division.unmatched(block).into_iter().for_each(|part| kept.add_block(part));
        }
        kept
    }

    /// Whether nothing is [`Self::uncovered`].
    pub fn covers(&self, asked: &RuleSet) -> bool {
        asked.narrow().all(|(target, verbs)| verbs.iter().all(self.verb_test(target))) && {
            let mut division = self.division(asked, Match::Covers);
            asked
                .wide
                .difference(&self.rules.wide)
                .all(|block| division.parts(block).is_ok_and(|parts| parts.unmatched.is_empty()))
        }
    }

    fn blocks(&self) -> &[Block] {
        self.blocks.get_or_init(|| self.rules.blocks())
    }

    /// For the wide rules of `asked`.
    fn division(&self, asked: &RuleSet, how: Match) -> Division<'_> {
        let held = if asked.wide.is_empty() { &[] } else { self.blocks() };
        Division::new(held, how, asked.wide.iter().map(Block::size).sum())
    }

    fn keep_narrow(&self, asked: &RuleSet, covered: bool) -> RuleSet {
        let mut kept = RuleSet::default();
        for (target, verbs) in asked.narrow() {
            let is_covered = self.verb_test(target);
            kept.add(target.clone(), verbs.iter().filter(|verb| is_covered(verb) == covered).cloned());
        }
        kept
    }

    /// The entries of narrow rules whose target takes in all of `target`.
    fn covering(&self, target: &RuleTarget) -> impl Iterator<Item = (&RuleTarget, &Verbs)> {
        let targets = &self.rules.targets;
        let for_any_name = match target {
            RuleTarget::Resource { group, resource, name: Some(_) } => {
                let (group, resource) = (group.clone(), resource.clone());
                targets.get_key_value(&RuleTarget::Resource { group, resource, name: None })
            }
            _ => None,
        };
        let exact = targets.get_key_value(target).into_iter().chain(for_any_name);
        let by_wildcard = self.wildcards.iter().filter(move |(held, _)| held.covers(target)).copied();
        exact.map(|(held, verbs)| (held, &**verbs)).chain(by_wildcard)
    }

    /// The verbs of the wide rules that take in all of `target`.
    fn wide_covering(&self, target: &RuleTarget) -> impl Iterator<Item = &Verbs> {
        self.rules.wide.iter().filter(move |held| held.matches_target(target, Match::Covers)).map(|held| &*held.verbs)
    }

    /// Tells whether these rules allow a verb on all of `target`.
    fn verb_test(&self, target: &RuleTarget) -> impl Fn(&Text) -> bool {
        let held: Vec<_> = self.covering(target).map(|(_, verbs)| verbs).chain(self.wide_covering(target)).collect();
        move |verb| held.iter().any(|held| has_verb(held, verb))
    }
}
