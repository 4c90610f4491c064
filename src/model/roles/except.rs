//! Taking rights out of a set, which RBAC cannot say: wildcards in the way are spelt out from discovery.

use crate::{
    api::{Rule, Text},
    model::rbac::{
        Discovery, REQUEST_VERBS, RuleSet, RuleTarget, Verbs, resource_covers, url_covers, value_covers, values_overlap,
    },
};

pub fn subtract(mut rules: RuleSet, except: &[Rule], discovery: &Discovery) -> RuleSet {
    for rule in except {
        let mut cut = Subtraction { rule, discovery, kept: RuleSet::default() };
        rules.iter().for_each(|(target, verbs)| cut.apply(target, verbs));
        rules = cut.kept;
    }
    rules
}

struct Subtraction<'a> {
    rule: &'a Rule,
    discovery: &'a Discovery,
    kept: RuleSet,
}

impl Subtraction<'_> {
    fn apply(&mut self, target: &RuleTarget, verbs: &Verbs) {
        let is_hit = |verb: &&Text| self.rule.verbs.iter().any(|named| values_overlap(named, verb));
        let (hit, spared): (Verbs, Verbs) = (
            verbs.iter().filter(is_hit).cloned().collect(),
            verbs.iter().filter(|verb| !is_hit(verb)).cloned().collect(),
        );
        self.kept.add(target.clone(), spared);
        if !hit.is_empty() {
            self.apply_to_hit_verbs(target.clone(), &hit);
        }
    }

    fn apply_to_hit_verbs(&mut self, target: RuleTarget, verbs: &Verbs) {
        let (group, resource, name) = match &target {
            RuleTarget::Resource { group, resource, name } => (group, resource, name),
            // URLs cannot be listed, so a pattern that takes in an excepted one goes whole.
            RuleTarget::Url(url) => {
                let overlaps = |named: &Text| url_covers(named, url) || url_covers(url, named);
                let is_hit = self.rule.non_resource_urls.iter().any(overlaps);
                return self.kept.add(target, if is_hit { self.other_verbs(verbs, &URL_VERBS) } else { verbs.clone() });
            }
        };
        let Self { rule, discovery, .. } = *self;
        let narrowed =
            |group: &Text, resource: Text| RuleTarget::Resource { group: group.clone(), resource, name: name.clone() };
        let touches = rule.api_groups.iter().any(|named| values_overlap(named, group))
            && rule.resources.iter().any(|named| takes_part_of(named, resource));
        let takes_group = rule.api_groups.iter().any(|named| value_covers(named, group));
        let takes_resource = rule.resources.iter().any(|named| takes_all_of(named, resource));

        if !touches {
            self.kept.add(target, verbs.iter().cloned());
        } else if takes_group && takes_resource {
            self.kept.add(target, self.other_verbs(verbs, &REQUEST_VERBS));
        } else if &**group == "*" {
            for known in discovery.groups_of(group) {
                if discovery.wildcard_paths(known).any(|(path, _)| resource_covers(resource, &path)) {
                    self.apply_to_hit_verbs(narrowed(known, resource.clone()), verbs);
                }
            }
        } else {
            for (path, _) in discovery.wildcard_paths(group).filter(|(path, _)| resource_covers(resource, path)) {
                let is_taken = rule.resources.iter().any(|named| takes_all_of(named, &path));
                let left = if is_taken { self.other_verbs(verbs, &REQUEST_VERBS) } else { verbs.clone() };
                self.kept.add(narrowed(group, path), left);
            }
        }
    }

    /// What is left of a `*` among `verbs`: plain verbs only, so never `bind`, `escalate` or `impersonate`.
    fn other_verbs(&self, verbs: &Verbs, all: &[&str]) -> Verbs {
        let is_spared =
            |verb: &&&str| verbs.contains("*") && !self.rule.verbs.iter().any(|named| value_covers(named, verb));
        all.iter().filter(is_spared).map(|verb| Text::from(*verb)).collect()
    }
}

const URL_VERBS: [&str; 7] = ["get", "head", "options", "post", "put", "patch", "delete"];

/// Whether excepting `named` takes out all of `resource`. Unlike in a rule, `pods` takes its subresources along and
/// `pods/*` is a pattern: reading an exception narrowly would leave a right too many.
fn takes_all_of(named: &str, resource: &str) -> bool {
    let (parent, sub) = split(resource);
    match split(named) {
        (named, None) => value_covers(named, parent),
        (named, Some(named_sub)) => value_covers(named, parent) && sub.is_some_and(|sub| value_covers(named_sub, sub)),
    }
}

fn takes_part_of(named: &str, resource: &str) -> bool {
    takes_all_of(named, resource)
        || resource == "*"
        || resource.strip_prefix("*/").is_some_and(|sub| split(named).1.is_none_or(|named| value_covers(named, sub)))
}

fn split(resource: &str) -> (&str, Option<&str>) {
    resource.split_once('/').map_or((resource, None), |(parent, sub)| (parent, Some(sub)))
}

/// The rights in `rules` that are known to concern no namespace, and whether those are all of them.
pub fn cluster_scoped(rules: &RuleSet, discovery: &Discovery) -> (RuleSet, bool) {
    let mut kept = RuleSet::default();
    for (target, verbs) in rules.iter() {
        let RuleTarget::Resource { group, resource, name } = target else {
            kept.add(target.clone(), verbs.iter().cloned());
            continue;
        };
        for group in discovery.groups_of(group) {
            let paths: Vec<Text> = if resource.starts_with('*') {
                let covered = discovery
                    .wildcard_paths(group)
                    .filter(|(path, namespaced)| !namespaced && resource_covers(resource, path));
                covered.map(|(path, _)| path).collect()
            } else {
                let known = discovery.get(group, split(resource).0);
                known.filter(|known| !known.namespaced).map(|_| resource.clone()).into_iter().collect()
            };
            for resource in paths {
                kept.add(
                    RuleTarget::Resource { group: group.clone(), resource, name: name.clone() },
                    verbs.iter().cloned(),
                );
            }
        }
    }
    let is_all = kept == *rules;
    (kept, is_all)
}
