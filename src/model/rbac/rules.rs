//! Sets of rights, with RBAC's rules of matching.

use std::{
    collections::{BTreeMap, BTreeSet, btree_map::Entry},
    sync::Arc,
};

use crate::api::{PolicyRule, Text};

/// What a verb is applied to. Groups, resources and URLs may hold RBAC's wildcards.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RuleTarget {
    Resource { group: Text, resource: Text, name: Option<Text> },
    Url(Text),
}

impl RuleTarget {
    pub fn resource(group: &str, resource: &str) -> Self {
        Self::Resource { group: group.into(), resource: resource.into(), name: None }
    }

    /// Whether every request that `other` matches is matched by this one too.
    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                value_covers(group, g) && resource_covers(resource, r) && (name.is_none() || name == n)
            }
            (Self::Url(url), Self::Url(other)) => url_covers(url, other),
            _ => false,
        }
    }

    /// Whether some request is matched by both.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                values_overlap(group, g)
                    && (resource_covers(resource, r) || resource_covers(r, resource))
                    && (name.is_none() || n.is_none() || name == n)
            }
            _ => self.covers(other) || other.covers(self),
        }
    }

    /// What both match.
    fn intersection(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if !self.overlaps(other) => None,
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                Some(Self::Resource {
                    group: if value_covers(group, g) { g } else { group }.clone(),
                    resource: if resource_covers(resource, r) { r } else { resource }.clone(),
                    name: name.clone().or_else(|| n.clone()),
                })
            }
            _ => Some(if self.covers(other) { other } else { self }.clone()),
        }
    }

    fn has_wildcard(&self) -> bool {
        match self {
            Self::Resource { group, resource, .. } => &**group == "*" || resource.starts_with('*'),
            Self::Url(url) => url.ends_with('*'),
        }
    }
}

/// For verbs and API groups.
pub fn value_covers(held: &str, asked: &str) -> bool {
    held == "*" || held == asked
}

pub fn values_overlap(one: &str, other: &str) -> bool {
    value_covers(one, other) || other == "*"
}

/// `*` takes in subresources, and `*/scale` is a pattern; `pods/*` is not.
pub fn resource_covers(held: &str, asked: &str) -> bool {
    value_covers(held, asked)
        || held.strip_prefix("*/").is_some_and(|sub| asked.split_once('/').is_some_and(|(_, asked)| asked == sub))
}

pub fn url_covers(held: &str, asked: &str) -> bool {
    held == asked || (held.ends_with('*') && asked.starts_with(held.trim_end_matches('*')))
}

pub type Verbs = BTreeSet<Text>;

/// Verbs by target. Equal input in any order gives an equal set, and so equal generated rules.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RuleSet(BTreeMap<RuleTarget, Arc<Verbs>>);

impl RuleSet {
    pub fn of<'a>(rules: impl IntoIterator<Item = &'a PolicyRule>) -> Self {
        let mut set = Self::default();
        rules.into_iter().for_each(|rule| set.add_rule(rule));
        set
    }

    pub fn add(&mut self, target: RuleTarget, verbs: impl IntoIterator<Item = Text>) {
        let mut verbs = verbs.into_iter().peekable();
        if verbs.peek().is_some() {
            Arc::make_mut(self.0.entry(target).or_default()).extend(verbs);
        }
    }

    pub fn allow(&mut self, group: &str, resource: &str, verbs: &[&str]) {
        self.add(RuleTarget::resource(group, resource), verbs.iter().map(|verb| Text::from(*verb)));
    }

    pub fn add_rule(&mut self, rule: &PolicyRule) {
        let any_name = rule.resource_names.is_empty().then_some(None);
        let names: Vec<_> = rule.resource_names.iter().cloned().map(Some).chain(any_name).collect();
        for group in &rule.api_groups {
            for resource in &rule.resources {
                for name in &names {
                    let target =
                        RuleTarget::Resource { group: group.clone(), resource: resource.clone(), name: name.clone() };
                    self.add(target, rule.verbs.iter().cloned());
                }
            }
        }
        for url in &rule.non_resource_urls {
            self.add(RuleTarget::Url(url.clone()), rule.verbs.iter().cloned());
        }
    }

    pub fn merge(&mut self, other: &Self) {
        // To copy a set is quicker than to add its targets one by one. Collecting packs the tree, which `clone` does not.
        if self.0.len() < other.0.len() {
            let packed = other.0.iter().map(|(target, verbs)| (target.clone(), verbs.clone())).collect();
            let smaller = std::mem::replace(self, Self(packed));
            return self.merge(&smaller);
        }
        for (target, verbs) in &other.0 {
            match self.0.entry(target.clone()) {
                Entry::Vacant(vacancy) => drop(vacancy.insert(verbs.clone())),
                Entry::Occupied(held) if held.get().is_superset(verbs) => {}
                Entry::Occupied(held) => Arc::make_mut(held.into_mut()).extend(verbs.iter().cloned()),
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&RuleTarget, &Verbs)> {
        self.0.iter().map(|(target, verbs)| (target, &**verbs))
    }

    /// Each group and resource with its verbs, once for a run of names that have the same.
    pub fn resources(&self) -> impl Iterator<Item = (&Text, &Text, &Verbs)> {
        let mut last = None;
        let all = self.iter().filter_map(|(target, verbs)| match target {
            RuleTarget::Resource { group, resource, .. } => Some((group, resource, verbs)),
            RuleTarget::Url(_) => None,
        });
        all.filter(move |next| last.replace(*next) != Some(*next))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What a Role can hold, and all that a RoleBinding gives.
    pub fn without_urls(mut self) -> Self {
        self.0.retain(|target, _| !matches!(target, RuleTarget::Url(_)));
        self
    }

    /// The rights here that `other` does not cover. A wildcard is covered only by a wildcard.
    pub fn beyond(&self, other: &Self) -> Self {
        other.indexed().uncovered(self)
    }

    /// Rights that both hold. Where wildcards cross (`*` pods and apps `*`), it errs on the side of less.
    pub fn shared_with(&self, other: &Self) -> Self {
        let mut shared = other.indexed().covered(self);
        shared.merge(&self.indexed().covered(other));
        shared
    }

    /// Exactly the rights that both hold. Its cost is the product of their sizes.
    pub fn intersection(&self, other: &Self) -> Self {
        let mut both = Self::default();
        for ((ours, our_verbs), (theirs, their_verbs)) in self.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
            let Some(target) = ours.intersection(theirs) else { continue };
            for (verbs, held) in [(our_verbs, their_verbs), (their_verbs, our_verbs)] {
                both.add(
                    target.clone(),
                    verbs.iter().filter(|verb| held.contains(*verb) || held.contains("*")).cloned(),
                );
            }
        }
        both
    }

    /// The same rights, without those that a wider one among them covers.
    pub fn simplified(&self) -> Self {
        let (index, mut kept) = (self.indexed(), Self::default());
        for (target, verbs) in self.iter() {
            // Two URL patterns can cover each other.
            let wider = index.covering(target).filter(|(other, _)| !target.covers(other));
            let wider: Vec<_> = wider.map(|(_, verbs)| verbs).collect();
            let is_covered = |verb: &Text| {
                &**verb != "*" && verbs.contains("*")
                    || wider.iter().any(|held| held.contains(verb) || held.contains("*"))
            };
            kept.add(target.clone(), verbs.iter().filter(|verb| !is_covered(verb)).cloned());
        }
        kept
    }

    /// For comparing with many other sets.
    pub fn indexed(&self) -> RuleIndex<'_> {
        RuleIndex { rules: self, wildcards: self.iter().filter(|(target, _)| target.has_wildcard()).collect() }
    }

    /// Whether some request is allowed by both.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.iter().any(|(target, verbs)| {
            other.iter().any(|(theirs, their_verbs)| {
                target.overlaps(theirs) && verbs.iter().any(|verb| their_verbs.iter().any(|v| values_overlap(verb, v)))
            })
        })
    }

    /// The same rights as few native rules, in a fixed order.
    pub fn to_rules(&self) -> Vec<PolicyRule> {
        let mut urls = BTreeMap::<Vec<Text>, Vec<Text>>::new();
        let mut names = BTreeMap::<(&Text, &Text, Vec<Text>, bool), Vec<Text>>::new();
        let mut runs = Vec::<((&Text, &Text, &Verbs, bool), Vec<Text>)>::new();
        for (target, verbs) in self.iter() {
            match target {
                RuleTarget::Url(url) => urls.entry(in_usual_order(verbs)).or_default().push(url.clone()),
                RuleTarget::Resource { group, resource, name } => {
                    let key = (group, resource, verbs, name.is_some());
                    match runs.last_mut().filter(|(last, _)| *last == key) {
                        Some((_, names)) => names.extend(name.clone()),
                        None => runs.push((key, Vec::from_iter(name.clone()))),
                    }
                }
            }
        }
        for ((group, resource, verbs, is_named), mut run) in runs {
            let all = names.entry((group, resource, in_usual_order(verbs), is_named));
            all.and_modify(|all| all.append(&mut run)).or_insert(run);
        }
        let mut resources = BTreeMap::<_, Vec<Text>>::new();
        for ((group, resource, verbs, _), names) in names {
            resources.entry((group, verbs, names)).or_default().push(resource.clone());
        }
        let mut groups = BTreeMap::<_, Vec<Text>>::new();
        for ((group, verbs, names), resources) in resources {
            groups.entry((resources, verbs, names)).or_default().push(group.clone());
        }
        let mut rules: Vec<_> = groups
            .into_iter()
            .map(|((resources, verbs, resource_names), api_groups)| PolicyRule {
                api_groups,
                resources,
                resource_names,
                verbs,
                ..PolicyRule::default()
            })
            .collect();
        rules.sort();
        rules.extend(urls.into_iter().map(|(verbs, non_resource_urls)| PolicyRule {
            non_resource_urls,
            verbs,
            ..PolicyRule::default()
        }));
        rules
    }
}

pub struct RuleIndex<'a> {
    rules: &'a RuleSet,
    wildcards: Vec<(&'a RuleTarget, &'a Verbs)>,
}

impl RuleIndex<'_> {
    /// The rights of `asked` that these rules cover.
    pub fn covered(&self, asked: &RuleSet) -> RuleSet {
        self.keep_by_cover(asked, true)
    }

    pub fn uncovered(&self, asked: &RuleSet) -> RuleSet {
        self.keep_by_cover(asked, false)
    }

    pub fn covers(&self, asked: &RuleSet) -> bool {
        asked.iter().all(|(target, verbs)| verbs.iter().all(self.verb_test(target)))
    }

    fn keep_by_cover(&self, asked: &RuleSet, covered: bool) -> RuleSet {
        let mut kept = RuleSet::default();
        for (target, verbs) in asked.iter() {
            let is_covered = self.verb_test(target);
            kept.add(target.clone(), verbs.iter().filter(|verb| is_covered(verb) == covered).cloned());
        }
        kept
    }

    /// The entries whose target takes in all of `target`.
    fn covering(&self, target: &RuleTarget) -> impl Iterator<Item = (&RuleTarget, &Verbs)> {
        let for_any_name = match target {
            RuleTarget::Resource { group, resource, name: Some(_) } => self
                .rules
                .0
                .get_key_value(&RuleTarget::Resource { group: group.clone(), resource: resource.clone(), name: None }),
            _ => None,
        };
        let exact = self.rules.0.get_key_value(target).into_iter().chain(for_any_name);
        let by_wildcard = self.wildcards.iter().filter(move |(held, _)| held.covers(target)).copied();
        exact.map(|(held, verbs)| (held, &**verbs)).chain(by_wildcard)
    }

    /// Tells whether these rules allow a verb on all of `target`.
    fn verb_test(&self, target: &RuleTarget) -> impl Fn(&Text) -> bool {
        let held: Vec<_> = self.covering(target).map(|(_, verbs)| verbs).collect();
        move |verb| held.iter().any(|held| held.contains(verb) || held.contains("*"))
    }
}

/// The verbs that requests for resources have.
pub const REQUEST_VERBS: [&str; 8] =
    ["get", "list", "watch", "create", "update", "patch", "delete", "deletecollection"];

/// With those that are authorized, though no request has them.
pub fn known_verbs() -> impl Iterator<Item = &'static str> {
    REQUEST_VERBS.into_iter().chain([
        "*",
        "bind",
        "escalate",
        "impersonate",
        "approve",
        "sign",
        "attest",
        "use",
        "request",
        "label",
    ])
}

/// Whether Kubernetes itself, or our admission policy, ever asks about this verb. A controller may ask about any.
pub fn is_known_verb(verb: &str) -> bool {
    known_verbs().any(|known| known == verb) || verb.starts_with("impersonate")
}

fn in_usual_order(verbs: &Verbs) -> Vec<Text> {
    let mut verbs: Vec<_> = verbs.iter().cloned().collect();
    verbs.sort_by_key(|verb| REQUEST_VERBS.iter().position(|usual| *usual == &**verb).unwrap_or(usize::MAX));
    verbs
}
