//! Lays the logged requests beside the bindings. Each binding that allows a request gets the credit, since the one that
//! an event names is only the first that the authorizer came upon.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::{
    holdings::{Holding, Holdings},
    log::{Summary, Tally},
    needs::{Need, needs},
    why::Why,
};
use crate::{
    api::{PolicyRule, Text},
    model::{
        collections::FastMap,
        inputs::Inputs,
        rbac::{Authorizer, NamespaceFilter, Request, RuleSet, RuleTarget, SubjectKind, UserInfo, url_covers},
    },
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub requests: u64,
    pub last: Option<Timestamp>,
}

impl Count {
    pub fn of(tally: &Tally) -> Self {
        Self { requests: tally.count(), last: tally.last() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { requests: self.requests.saturating_add(other.requests), last: self.last.max(other.last) }
    }
}

/// What the log shows of one holding.
#[derive(Default)]
pub struct Evidence {
    /// By target and verb. A target has a name only where the role asks for one.
    pub used: BTreeMap<(RuleTarget, Text), Count>,
    /// The requests that spent any of those.
    pub total: Count,
    /// What may be needed, because of a logged request.
    pub doubted: BTreeMap<Why, RuleSet>,
    /// Of both. `None` is outside any namespace.
    pub namespaces: BTreeSet<Option<Text>>,
    /// The number of the last request in `total`.
    counted: usize,
}

impl Evidence {
    fn credit(&mut self, rules: &[PolicyRule], need: &Need, doubt: Option<Why>, (number, count): (usize, Count)) {
        let Request { verb, namespace, .. } = &need.request;
        let (targets, doubt) = match spent_right(rules, &need.request) {
            Some(target) => (vec![target], need.doubt.or(doubt)),
            None if need.has_many_names => (named_rights(rules, &need.request), Some(Why::ManyNames)),
            None => return,
        };
        for target in targets {
            self.namespaces.insert(namespace.clone());
            match doubt {
                Some(why) => self.doubted.entry(why).or_default().add(target, [verb.clone()]),
                None => {
                    let used = self.used.entry((target, verb.clone())).or_default();
                    *used = used.plus(count);
                    if std::mem::replace(&mut self.counted, number) != number {
                        self.total = self.total.plus(count);
                    }
                }
            }
        }
    }
}

/// What `request` spends of `rules`: its own resource, or the URL pattern that allows it.
fn spent_right(rules: &[PolicyRule], request: &Request) -> Option<RuleTarget> {
    let allowing = rules.iter().filter(|rule| request.is_allowed_by(rule));
    let rule = allowing.min_by_key(|rule| !rule.resource_names.is_empty())?;
    Some(match request.target.clone() {
        RuleTarget::Url(url) => RuleTarget::Url(rule.non_resource_urls.iter().find(|it| url_covers(it, &url))?.clone()),
        RuleTarget::Resource { group, resource, name } => {
            let name = (!rule.resource_names.is_empty()).then(|| name.unwrap_or_default());
            RuleTarget::Resource { group, resource, name }
        }
    })
}

/// Each object that `rules` allow by name, for a request whose name is not known.
pub fn named_rights(rules: &[PolicyRule], request: &Request) -> Vec<RuleTarget> {
    let RuleTarget::Resource { group, resource, .. } = &request.target else { return Vec::new() };
    let target = |name: &Text| RuleTarget::Resource {
        group: group.clone(),
        resource: resource.clone(),
        name: Some(name.clone()),
    };
    // A rule allows the request for all of its names or for none.
    let allows = |rule: &&PolicyRule| {
        let first = rule.resource_names.first();
        first.is_some_and(|name| Request { target: target(name), ..request.clone() }.is_allowed_by(rule))
    };
    rules.iter().filter(allows).flat_map(|rule| &rule.resource_names).map(target).collect()
}

/// The holdings that a request may have gone through, though no binding of today says so.
struct Candidates<'h, 'a> {
    holdings: &'h [Holding<'a>],
    inputs: &'a Inputs,
    groups_in: FastMap<Option<Text>, Vec<usize>>,
    once_in: FastMap<Text, Vec<usize>>,
}

impl Candidates<'_, '_> {
    fn of(&mut self, info: &UserInfo, may_be_in_any_group: bool, namespace: Option<&Text>) -> Vec<(usize, Why)> {
        let Self { holdings, inputs, groups_in, once_in } = self;
        let those =
            |test: &dyn Fn(&Holding) -> bool| Vec::from_iter((0..holdings.len()).filter(|it| test(&holdings[*it])));
        let is_peoples =
            |it: &Holding| it.subject.kind == SubjectKind::Group && !it.subject.name.starts_with("system:");
        let is_theirs = |index: &usize| info.identities.contains(&holdings[*index].subject);
        let mut found = Vec::new();
        if may_be_in_any_group {
            let groups = groups_in.entry(namespace.cloned());
            let groups = groups.or_insert_with(|| those(&|it| is_peoples(it) && it.place.includes(namespace)));
            found.extend(groups.iter().filter(|index| !is_theirs(index)).map(|index| (*index, Why::UnknownGroups)));
        }
        if let Some(name) = namespace.filter(|name| inputs.described(name).is_none()) {
            let once = once_in.entry(name.clone()).or_insert_with(|| {
                let mut once = those(&|it| !it.place.includes(namespace) && it.place.may_have_included(name, inputs));
                // Whom that namespace named is not known, so one holding of the binding stands for them.
                let mut bindings = BTreeSet::new();
                once.retain(|index| {
                    !names_by_namespace(&holdings[*index]) || bindings.insert(&holdings[*index].bound.key.name)
                });
                once
            });
            let may_be_theirs = |index: &&usize| {
                is_theirs(index)
                    || names_by_namespace(&holdings[**index])
                    || may_be_in_any_group && is_peoples(&holdings[**index])
            };
            found.extend(once.iter().filter(may_be_theirs).map(|index| (*index, Why::UnknownNamespace)));
        }
        found
    }
}

fn names_by_namespace(holding: &Holding) -> bool {
    holding.place.spec.is_some_and(|spec| !spec.subjects_from_namespace.is_empty())
}

/// One for each holding.
pub fn gather(log: &Summary, holdings: &Holdings, enforces_owner_references: bool, inputs: &Inputs) -> Vec<Evidence> {
    let mut evidence: Vec<Evidence> = holdings.all.iter().map(|_| Evidence::default()).collect();
    let mut candidates =
        Candidates { holdings: &holdings.all, inputs, groups_in: FastMap::default(), once_in: FastMap::default() };
    let (authorizer, mut number) = (Authorizer::new(&inputs.live), 0);
    for (sender, requests) in log.by_sender() {
        let askers = sender.askers().map(|user| (user, user.info()));
        for logged in requests {
            number += 1;
            let request = (number, Count::of(logged.tally));
            for need in needs(&logged, enforces_owner_references) {
                let (user, info) = &askers[usize::from(need.is_impersonators)];
                if user.is_master() {
                    continue;
                }
                let namespace = need.request.namespace.as_ref();
                for identity in &info.identities {
                    for bound in authorizer.bound_to(identity, NamespaceFilter::In(namespace)) {
                        if let Some(index) = holdings.find(identity, &bound.key.name, bound.key.namespace.as_ref()) {
                            evidence[index].credit(bound.rules(), &need, None, request);
                        }
                    }
                }
                for (index, why) in candidates.of(info, user.may_be_in_any_group(), namespace) {
                    evidence[index].credit(holdings.all[index].bound.rules(), &need, Some(why), request);
                }
            }
        }
    }
    evidence
}
