//! Taking rights out of a set, which RBAC cannot say: wildcards in the way are spelt out from discovery.

use std::collections::BTreeMap;

use crate::{
    api::{Rule, Text},
    model::{
        collections::FastSet,
        rbac::{
            Axis, Block, Budget, Discovery, List, ListKind, Match, OverBudget, REQUEST_VERBS, RuleSet, Values, Verbs,
            sorted,
        },
    },
};

pub fn subtract(
    rules: RuleSet,
    except: &[Rule],
    discovery: &Discovery,
    steps: &mut Budget,
) -> Result<RuleSet, OverBudget> {
    if except.is_empty() || rules.is_empty() {
        return Ok(rules);
    }
    let mut blocks = rules.blocks();
    let mut values = Budget::of_values(blocks.iter().map(Block::size).sum());
    let mut cut = Subtraction { discovery, paths: BTreeMap::new(), steps, kept: Vec::new() };
    for exception in except.iter().map(Exception::of) {
        blocks.into_iter().try_for_each(|block| cut.apply(&exception, block))?;
        blocks = std::mem::take(&mut cut.kept);
    }
    blocks.iter().try_for_each(|block| values.spend(block.size()))?;
    Ok(blocks.into_iter().collect())
}

/// One rule of `except`.
struct Exception<'a> {
    groups: Values,
    resources: FastSet<(&'a str, Option<&'a str>)>,
    subresources: FastSet<Option<&'a str>>,
    urls: Values,
    verbs: FastSet<&'a str>,
}

impl<'a> Exception<'a> {
    fn of(rule: &'a Rule) -> Self {
        let resources: FastSet<_> = rule.resources.iter().map(|resource| split(resource)).collect();
        Self {
            groups: sorted(rule.api_groups.iter().cloned()),
            subresources: resources.iter().map(|(_, sub)| *sub).collect(),
            resources,
            urls: sorted(rule.non_resource_urls.iter().cloned()),
            verbs: rule.verbs.iter().map(|verb| &**verb).collect(),
        }
    }

    fn has_group(&self, group: &str, how: Match) -> bool {
        List { kind: ListKind::Groups, values: &self.groups }.matches(group, how)
    }

    /// Unlike in a rule, `pods` takes its subresources along and `pods/*` is a pattern: reading an exception narrowly
    /// would leave a right too many.
    fn takes_all_of(&self, resource: &str) -> bool {
        let (parent, sub) = split(resource);
        let subs = [None, sub, sub.and(Some("*"))];
        [parent, "*"].into_iter().any(|parent| subs.into_iter().any(|sub| self.resources.contains(&(parent, sub))))
    }

    fn takes_part_of(&self, resource: &str) -> bool {
        let takes_some = |sub| [None, Some(sub), Some("*")].iter().any(|sub| self.subresources.contains(sub));
        self.takes_all_of(resource)
            || resource == "*" && !self.resources.is_empty()
            || resource.strip_prefix("*/").is_some_and(takes_some)
    }

    fn takes_verb(&self, verb: &str) -> bool {
        self.verbs.contains(verb) || self.verbs.contains("*")
    }

    /// What is left of a `*` among the block's verbs: plain verbs only, so never `bind`, `escalate` or `impersonate`.
    fn rest_of(&self, taken: &Block) -> Block {
        let all: &[&str] = if taken.is_urls { &URL_VERBS } else { &REQUEST_VERBS };
        let spared = all.iter().filter(|verb| taken.verbs.contains("*") && !self.takes_verb(verb));
        taken.with_verbs(spared.map(|verb| Text::from(*verb)))
    }
}

const URL_VERBS: [&str; 7] = ["get", "head", "options", "post", "put", "patch", "delete"];

fn split(resource: &str) -> (&str, Option<&str>) {
    resource.split_once('/').map_or((resource, None), |(parent, sub)| (parent, Some(sub)))
}

struct Subtraction<'a> {
    discovery: &'a Discovery,
    /// What `*` stands for in the served groups that were needed so far.
    paths: BTreeMap<Text, Values>,
    steps: &'a mut Budget,
    kept: Vec<Block>,
}

impl Subtraction<'_> {
    fn apply(&mut self, exception: &Exception, block: Block) -> Result<(), OverBudget> {
        // URLs cannot be listed, so a pattern that takes in an excepted one goes whole.
        let urls = List { kind: ListKind::Urls, values: &exception.urls };
        let is_hit_group = |group: &str| block.is_urls || exception.has_group(group, Match::Overlaps);
        let is_hit_resource = |resource: &str| match block.is_urls {
            true => urls.matches(resource, Match::Overlaps),
            false => exception.takes_part_of(resource),
        };
        let is_hit_verb = |verb: &Text| exception.takes_verb(verb) || &**verb == "*" && !exception.verbs.is_empty();

        self.steps.spend(block.groups.len())?;
        let is_hit = block.groups.iter().any(|group| is_hit_group(group)) && {
            self.steps.spend(block.resources.len() + block.verbs.len() / REQUEST_VERBS.len())?;
            block.resources.iter().any(|resource| is_hit_resource(resource)) && block.verbs.iter().any(is_hit_verb)
        };
        if !is_hit {
            self.kept.push(block);
            return Ok(());
        }
        let (hit, other_groups) = block.split(Axis::Groups, is_hit_group);
        let (hit, other_resources) = hit.split(Axis::Resources, is_hit_resource);
        let (hit_verbs, other_verbs): (Verbs, Verbs) = hit.verbs.iter().cloned().partition(is_hit_verb);
        self.keep([other_groups, other_resources, hit.with_verbs(other_verbs)])?;

        let hit = hit.with_verbs(hit_verbs);
        if hit.is_urls {
            return self.keep([exception.rest_of(&hit)]);
        }
        let (named, in_any_group) = hit.split(Axis::Groups, |group| exception.has_group(group, Match::Covers));
        let (taken, patterns) = named.split(Axis::Resources, |resource| exception.takes_all_of(resource));
        self.keep([exception.rest_of(&taken)])?;
        for block in [in_any_group, patterns].iter().filter(|block| !block.is_empty()) {
            block.groups.iter().try_for_each(|group| self.spell_out(exception, block, group))?;
        }
        Ok(())
    }

    /// Replaces the wildcard `group`, or else the patterns that are the block's resources, with what is served.
    fn spell_out(&mut self, exception: &Exception, block: &Block, group: &Text) -> Result<(), OverBudget> {
        let discovery = self.discovery;
        for known in discovery.groups_of(group) {
            let all = || sorted(discovery.wildcard_paths(known).map(|(path, _)| path));
            let paths = self.paths.entry(known.clone()).or_insert_with(all).clone();
            self.steps.spend(paths.len() + block.resources.len())?;
            let block = block.with(Axis::Groups, [known.clone()]);
            let served = block.with(Axis::Resources, paths);
            if known != group {
                let is_served = |resource: &str| served.list(Axis::Resources).matches(resource, Match::Overlaps);
                self.apply(exception, block.split(Axis::Resources, is_served).0)?;
            } else {
                let is_meant = |path: &str| block.list(Axis::Resources).matches(path, Match::Covers);
                let (meant, _) = served.split(Axis::Resources, is_meant);
                let (taken, left) = meant.split(Axis::Resources, |path| exception.takes_all_of(path));
                self.keep([exception.rest_of(&taken), left])?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, blocks: impl IntoIterator<Item = Block>) -> Result<(), OverBudget> {
        /// What a new block costs beside its values, so that the steps bound memory too.
        const STEPS_PER_BLOCK: usize = 16;
        for block in blocks.into_iter().filter(|block| !block.is_empty()) {
            self.steps.spend(STEPS_PER_BLOCK + block.verbs.len())?;
            self.kept.push(block);
        }
        Ok(())
    }
}
