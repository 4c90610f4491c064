use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Block, RuleSet, RuleTarget};
use crate::{
    api::{PolicyRule, Text},
    model::rbac::Request,
};

const GROUPS: [&str; 4] = ["", "apps", "batch", "*"];
const RESOURCES: [&str; 6] = ["pods", "pods/scale", "jobs", "jobs/scale", "*/scale", "*"];
const NAMES: [&str; 3] = ["one", "two", "three"];
const URLS: [&str; 5] = ["/a", "/a/b", "/a/*", "/c", "*"];
const VERBS: [&str; 4] = ["get", "list", "bind", "*"];

fn random_rules(rng: &mut Rng) -> Vec<PolicyRule> {
    let some =
        |rng: &mut Rng, all: &[&str]| Vec::from_iter(all.iter().filter(|_| rng.u8(..5) < 2).map(|it| (*it).into()));
    let rule = |rng: &mut Rng| match rng.u8(..5) {
        0 => PolicyRule { non_resource_urls: some(rng, &URLS), verbs: some(rng, &VERBS), ..PolicyRule::default() },
        _ => PolicyRule {
            api_groups: some(rng, &GROUPS),
            resources: some(rng, &RESOURCES),
            resource_names: some(rng, &NAMES),
            verbs: some(rng, &VERBS),
            ..PolicyRule::default()
        },
    };
    (0..6).map(|_| rule(rng)).collect()
}

/// Holds most rules as wide ones, though they are small enough to be checked right by right.
fn mostly_wide(rules: &[PolicyRule], rng: &mut Rng) -> RuleSet {
    let (narrow, wide): (Vec<_>, Vec<_>) = rules.iter().partition(|_| rng.u8(..4) == 0);
    RuleSet { wide: wide.into_iter().flat_map(Block::of).collect(), ..RuleSet::of(narrow) }
}

type Right = (RuleTarget, Text);

fn multiplied_out(rules: &[PolicyRule]) -> BTreeSet<Right> {
    let mut rights = BTreeSet::new();
    for rule in rules {
        let mut targets = Vec::from_iter(rule.non_resource_urls.iter().cloned().map(RuleTarget::Url));
        for (group, resource) in rule.api_groups.iter().flat_map(|it| rule.resources.iter().map(move |on| (it, on))) {
            let names =
                rule.resource_names.iter().cloned().map(Some).chain(rule.resource_names.is_empty().then_some(None));
            targets.extend(names.map(|name| RuleTarget::Resource {
                group: group.clone(),
                resource: resource.clone(),
                name,
            }));
        }
        rights.extend(targets.iter().flat_map(|target| rule.verbs.iter().map(|verb| (target.clone(), verb.clone()))));
    }
    rights
}

fn rights(set: &RuleSet) -> BTreeSet<Right> {
    multiplied_out(&set.to_rules())
}

fn random_pairs() -> impl Iterator<Item = [(Vec<PolicyRule>, RuleSet); 2]> {
    (0..300).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        [(); 2].map(|()| {
            let rules = random_rules(rng);
            let set = mostly_wide(&rules, rng);
            (rules, set)
        })
    })
}

#[test]
fn a_sample_of_every_right_is_the_rules_multiplied_out() {
    for (rules, set) in random_pairs().flatten() {
        assert_eq!(BTreeSet::from_iter(set.sample(1)), BTreeSet::from_iter(multiplied_out(&rules)), "{rules:?}");
    }
}

#[test]
fn wide_rules_are_written_just_as_their_single_rights_are() {
    for (rules, set) in random_pairs().flatten() {
        let mut single = RuleSet::default();
        multiplied_out(&rules).into_iter().for_each(|(target, verb)| single.add(target, [verb]));
        assert_eq!(set.to_rules(), single.to_rules(), "{rules:?}");
        let simplified = |set: RuleSet| set.without_urls().simplified().to_rules();
        assert_eq!(simplified(set), simplified(single), "{rules:?}");
    }
}

#[test]
fn wide_rules_compare_as_their_single_rights_do() {
    for [(our_rules, ours), (their_rules, theirs)] in random_pairs() {
        let held = multiplied_out(&their_rules);
        let is_covered =
            |(target, verb): &Right| held.iter().any(|(on, it)| on.covers(target) && (it == verb || &**it == "*"));
        let overlaps = |(target, verb): &Right| {
            held.iter().any(|(on, it)| on.overlaps(target) && (it == verb || &**it == "*" || &**verb == "*"))
        };
        let case = format!("{our_rules:?} {their_rules:?}");

        let (covered, uncovered): (BTreeSet<_>, _) = multiplied_out(&our_rules).into_iter().partition(is_covered);
        assert_eq!(rights(&theirs.indexed().covered(&ours)), covered, "{case}");
        assert_eq!(rights(&ours.beyond(&theirs)), uncovered, "{case}");
        assert_eq!(theirs.indexed().covers(&ours), uncovered.is_empty(), "{case}");

        let (overlapping, apart): (BTreeSet<_>, _) = multiplied_out(&our_rules).into_iter().partition(overlaps);
        assert_eq!(ours.overlaps(&theirs), !overlapping.is_empty(), "{case}");
        let split = ours.split_by_overlap(&theirs);
        assert_eq!((rights(&split.0), rights(&split.1)), (overlapping, apart), "{case}");
    }
}

#[test]
fn wide_rules_allow_the_requests_that_kubernetes_allows() {
    let texts = |all: &[&str]| {
        Vec::from_iter(all.iter().filter(|it| !it.contains('*')).chain(&["other"]).map(|it| (*it).into()))
    };
    let everything = PolicyRule {
        api_groups: texts(&GROUPS),
        resources: texts(&RESOURCES),
        resource_names: texts(&NAMES),
        non_resource_urls: texts(&URLS),
        verbs: texts(&VERBS),
    };
    let requests =
        multiplied_out(&[everything]).into_iter().map(|(target, verb)| Request { verb, target, namespace: None });
    let requests = Vec::from_iter(requests);
    for [(our_rules, ours), (their_rules, theirs)] in random_pairs() {
        let (both, simple) = (ours.intersection(&theirs), ours.simplified());
        for request in &requests {
            let [we, they] = [&our_rules, &their_rules].map(|rules| rules.iter().any(|it| request.is_allowed_by(it)));
            let found = [&ours, &simple, &both].map(|set| request.is_in(set));
            assert_eq!(found, [we, we, we && they], "{request:?} {our_rules:?} {their_rules:?}");
        }
    }
}

/// Those of 256 values whose number passes `test`, in order.
fn values(stem: &str, test: impl Fn(usize) -> bool) -> Vec<Text> {
    (0..256).filter(|number| test(*number)).map(|number| format!("{stem}{number:03}").into()).collect()
}

fn cube() -> PolicyRule {
    let [api_groups, resources, resource_names, verbs] = ["g", "r", "n", "v"].map(|stem| values(stem, |_| true));
    PolicyRule { api_groups, resources, resource_names, verbs, ..PolicyRule::default() }
}

/// Each pair of a group and a resource is in another selection of these rules, and each has a name of its own.
fn crossing(stem: &str) -> Vec<PolicyRule> {
    let rules = (0..8).flat_map(|bit| {
        let half = |stem| values(stem, |number| number >> bit & 1 == 1);
        [
            PolicyRule { api_groups: half("g"), resource_names: values(stem, |it| it == bit), ..cube() },
            PolicyRule { resources: half("r"), resource_names: values(stem, |it| it == bit + 8), ..cube() },
        ]
    });
    rules.collect()
}

#[test]
fn four_billion_rights_stay_one_rule_and_lose_exactly_one() {
    let all = RuleSet::of([&cube()]);
    assert_eq!(all.to_rules(), [cube()]);
    let [api_groups, resources, resource_names, verbs] = ["g", "r", "n", "v"].map(|stem| values(stem, |it| it == 7));
    let one = RuleSet::of([&PolicyRule { api_groups, resources, resource_names, verbs, ..PolicyRule::default() }]);
    assert_eq!(all.beyond(&all.beyond(&one)), one);
}

#[test]
fn rules_that_cannot_be_grouped_within_the_budget_stay_as_written() {
    let mut rules = crossing("x");
    rules.push(cube());
    let found = RuleSet::of(&rules).to_rules();
    rules.sort();
    assert_eq!(found, rules);
}

#[test]
fn a_rule_that_cannot_be_divided_within_the_budget_counts_as_not_covered() {
    let (all, some) = (RuleSet::of([&cube()]), RuleSet::of(&crossing("n")));
    assert_eq!(all.beyond(&some), all);
    assert!(!some.indexed().covers(&all));
    assert_eq!(all.split_by_overlap(&some), (all.clone(), RuleSet::default()));
    assert!(some.beyond(&all).is_empty() && some.beyond(&some).is_empty());
}
