//! Properties, on random worlds and random logs.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::json;

use super::{
    AuditSetup, Suggester, SuggestionScope, Usage,
    log::{Action, Creation, Decision, Event, LoggedUser, Sender, Stage, StoredSummary, Summary, question},
    suggest::{Suggestions, applied},
};
use crate::{
    api::{Labels, Text},
    model::{
        inputs::{ClusterObjects, Settings, Snapshot},
        planner::Planner,
        rbac::{Authorizer, Request, RuleSet, RuleTarget},
        testing::{Fixture, NAMESPACES, PEOPLE, now, pick, planner, random_fixture, seconds_from_now, some},
    },
};

const VERBS: [&str; 6] = ["get", "list", "watch", "patch", "delete", "bind"];
const RESOURCES: [(&str, &str); 6] = [
    ("", "pods"),
    ("", "pods/log"),
    ("", "secrets"),
    ("", "nodes"),
    ("apps", "deployments"),
    ("apps", "deployments/scale"),
];

fn users() -> Vec<LoggedUser> {
    let user =
        |name: &str, group: &str| LoggedUser { username: name.into(), groups: vec![group.into()], allowed_as: None };
    let accounts = ["a-1", "b-1"].map(|it| user(&format!("system:serviceaccount:{it}:deployer"), "robots"));
    PEOPLE.into_iter().map(|name| user(name, "people")).chain(accounts).collect()
}

fn every_request() -> Vec<Request> {
    let mut requests = Vec::new();
    for (verb, (group, resource)) in VERBS.into_iter().flat_map(|verb| RESOURCES.map(|it| (verb, it))) {
        for namespace in NAMESPACES.into_iter().chain(["a-9"]).map(Some).chain([None]) {
            requests.extend([None, Some("one".into())].map(|name| Request {
                verb: verb.into(),
                target: RuleTarget::Resource { group: group.into(), resource: resource.into(), name },
                namespace: namespace.map(Into::into),
            }));
        }
    }
    requests
}

/// With wildcards, names, groups, native bindings and grants that outrank others, which the model's usual worlds lack.
fn world(rng: &mut Rng) -> Snapshot {
    let mut fixture: Fixture = random_fixture(rng);
    let rule = |rng: &mut Rng| {
        let (group, resource) = pick(
            rng,
            &[("", "pods"), ("", "secrets"), ("", "*"), ("*", "*"), ("*", "*/scale"), ("apps", "deployments")],
        );
        let verbs = pick(rng, &[vec!["*"], vec!["get", "list", "watch"], vec!["patch", "delete", "bind"]]);
        json!({"apiGroups": [group], "resources": [resource], "verbs": verbs, "resourceNames": some(rng, 1, |_| json!("one"))})
    };
    let subject = |rng: &mut Rng| match rng.u8(..3) {
        0 => json!({"kind": "User", "name": pick(rng, &PEOPLE)}),
        1 => json!({"kind": "Group", "name": pick(rng, &["people", "robots"])}),
        _ => json!({"kind": "ServiceAccount", "namespace": pick(rng, &["a-1", "b-1"]), "name": "deployer"}),
    };
    fixture.insert(("ClusterRole", "native-1".into()), json!({"rules": [rule(rng), rule(rng)]}));
    fixture.insert(("Namespace", "a-1".into()), json!({"labels": {"team": "x"}}));
    let role = json!({"kind": "ClusterRole", "name": "native-1"});
    for key in [("RoleBinding", "a-1/by-hand"), ("ClusterRoleBinding", "by-hand")].into_iter().take(rng.usize(..=2)) {
        fixture.insert((key.0, key.1.into()), json!({"roleRef": role, "subjects": some(rng, 2, subject)}));
    }
    let mut wide = json!({"roleRef": role, "subjects": some(rng, 4, subject)});
    match rng.bool() {
        true => wide["clusterWide"] = json!(true),
        false => wide["namespaces"] = json!({"names": NAMESPACES}),
    }
    fixture.insert(("ClusterAppRoleBinding", "wide".into()), json!({"spec": wide}));
    // Where the higher of these ends, the lower comes back.
    let subjects = some(rng, 2, subject);
    for (name, priority) in [("higher", 2), ("lower", 1)] {
        let role = json!({"rules": [rule(rng)], "rank": {"family": "pair", "priority": priority}});
        let grant = json!({"roleRef": {"name": name}, "subjects": subjects, "namespaces": {"names": NAMESPACES}});
        fixture.insert(("AppRole", name.into()), json!({"spec": role}));
        fixture.insert(("ClusterAppRoleBinding", name.into()), json!({"spec": grant}));
    }

    let planner = planner(&fixture, Settings::default());
    let inputs = planner.inputs();
    let objects = ClusterObjects {
        resources: inputs.resources.all().map(|it| (it.id.clone(), (**it).clone())).collect(),
        natives: inputs.live.all().map(|(key, object)| (key.clone(), (**object).clone())).collect(),
        namespaces: inputs.namespaces.all().map(|it| (it.name.clone(), Some(it.labels.clone()))).collect(),
        discovery: inputs.discovery.clone(),
        ..ClusterObjects::default()
    };
    Snapshot { is_offline: false, ..Snapshot::offline(objects, Settings::default()) }
}

fn event(user: &LoggedUser, request: Request, decision: Decision) -> Event {
    let sender = Sender { user: user.clone(), impersonation: None };
    let action = Action { request, decision, creation: Creation::Never, sets_owners: false };
    Event { request: Some((sender, action)), ..Event::without_request(Some(now()), Stage::Complete) }
}

fn logs_everything() -> AuditSetup {
    let policy = serde_json::from_value(json!({"rules": [{"level": "Metadata"}]})).unwrap();
    AuditSetup { policy: Some(policy), enforces_owner_references: false }
}

fn plan(snapshot: Snapshot) -> Planner {
    Planner::of_snapshot(snapshot, now(), true)
}

fn suggest(snapshot: &Snapshot, log: &Summary, setup: &AuditSetup) -> Suggestions {
    let (planner, validate) = (plan(snapshot.clone()), Box::new(|_, _: &_| Vec::new()));
    let suggester = Suggester { snapshot: snapshot.clone(), plan: planner.plan(), replan: &plan, validate, log, setup };
    suggester.suggest(SuggestionScope { subjects: None, takes_managed: false })
}

/// Each user and request, by their indexes.
fn allowed(planner: &Planner, requests: &[Request]) -> BTreeSet<(usize, usize)> {
    let (authorizer, mut found) = (Authorizer::new(&planner.inputs().live), BTreeSet::new());
    for (user, info) in users().iter().map(LoggedUser::info).enumerate() {
        found.extend((0..requests.len()).filter(|it| authorizer.allows(&info, &requests[*it])).map(|it| (user, it)));
    }
    found
}

/// Two years on, with one more namespace, and other labels on the rest.
fn later(mut snapshot: Snapshot) -> Planner {
    snapshot.objects.namespaces.insert("a-9".into(), Some(Labels::new()));
    for (labels, team) in snapshot.objects.namespaces.values_mut().flatten().zip(["x", "y", "y"].into_iter().cycle()) {
        labels.insert("team".into(), team.into());
    }
    Planner::of_snapshot(snapshot, seconds_from_now(63_000_000), true)
}

#[test]
fn a_suggestion_adds_no_right_and_keeps_what_is_used_or_not_judged() {
    let (requests, users, mut rights_taken) = (every_request(), users(), 0);
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let snapshot = world(rng);
        let before = plan(snapshot.clone());
        let held = allowed(&before, &requests);
        let sent = held.iter().filter(|(_, request)| &*requests[*request].verb != "bind");
        let logged: BTreeSet<_> = rng.choose_multiple(sent.copied(), 1 + seed as usize % 12).into_iter().collect();
        let mut log = Summary::default();
        logged
            .iter()
            .for_each(|(user, request)| log.add(event(&users[*user], requests[*request].clone(), Decision::Allowed)));
        let setup = if seed % 4 == 0 { AuditSetup::default() } else { logs_everything() };

        let suggestions = suggest(&snapshot, &log, &setup);
        let withheld: Vec<_> =
            suggestions.left.iter().filter(|it| it.message.contains("would")).map(|it| it.text()).collect();
        let is_expected = |text: &String| text.contains("which would hold for a new grant");
        assert!(withheld.iter().all(is_expected), "seed {seed}: only the last check stopped {withheld:?}");
        let narrowed = applied(snapshot.clone(), &suggestions.all);
        let kept = allowed(&plan(narrowed.clone()), &requests);
        let describe = |(user, request): &(usize, usize)| format!("{} {:?}", users[*user].username, requests[*request]);
        assert_eq!(kept.difference(&held).next().map(describe), None, "seed {seed}: a right is added");
        assert_eq!(logged.difference(&kept).next().map(describe), None, "seed {seed}: a logged request is refused");
        let [held_later, kept_later] = [snapshot, narrowed].map(|it| allowed(&later(it), &requests));
        assert_eq!(
            kept_later.difference(&held_later).next().map(describe),
            None,
            "seed {seed}: a right is added later"
        );

        let usage = Usage::of(before.plan(), &log, &setup);
        for grant in usage.grants() {
            let blind = grant.judged_role.blind.iter().flat_map(|(_, rights)| rights.to_rules());
            let blind = RuleSet::of(&Vec::from_iter(blind));
            let is_there = |it: &Request| {
                grant.cluster_wide || it.namespace.as_ref().is_some_and(|it| grant.namespaces.contains(it))
            };
            let is_theirs = |user: usize| users[user].info().identities.contains(&grant.subject);
            let mut lost = held.difference(&kept).filter(|(user, it)| is_theirs(*user) && is_there(&requests[*it]));
            assert_eq!(lost.find(|(_, it)| requests[*it].is_in(&blind)).map(describe), None, "seed {seed}: not judged");
        }
        rights_taken += held.len() - kept.len();
    }
    assert!(rights_taken > 2000, "the suggestions take away only {rights_taken}");
}

fn random_event(rng: &mut Rng) -> Event {
    // The first of these has more names than are kept.
    let (verb, path) = match rng.u8(..8) {
        0..=4 => ("delete", format!("/api/v1/namespaces/a-1/pods/pod-{}", rng.u16(..700))),
        5 => ("get", format!("/healthz/{}", rng.u8(..3))),
        6 => (
            "get",
            format!("/api/v1/namespaces/{}/secrets/{}", pick(rng, &NAMESPACES), "x".repeat(rng.usize(..2) * 600)),
        ),
        _ => ("watch", "/apis/apps/v1/deployments".into()),
    };
    let (user, decision) = match verb {
        "delete" => (0, Decision::Allowed),
        _ => (rng.usize(..2), pick(rng, &[Decision::Allowed, Decision::Forbidden, Decision::Missing])),
    };
    let time = seconds_from_now(rng.i64(0..4000) + 5000 * rng.i64(0..3));
    let mut event = Event { time: Some(time), ..event(&users()[user], question(verb, &path, None), decision) };
    if verb == "watch" {
        (event.stage, event.long_running_since) = (pick(rng, &[Stage::Started, Stage::Complete]), Some(time));
        event.is_closed_early = rng.u8(..4) == 0;
    } else if rng.u8(..20) == 0 {
        event = Event::without_request(Some(time), pick(rng, &[Stage::Received, Stage::Started]));
    }
    event
}

fn summary(events: &[Event]) -> Summary {
    let mut summary = Summary::default();
    events.iter().cloned().for_each(|event| summary.add(event));
    summary
}

fn saved(summary: &Summary) -> String {
    serde_json::to_string(&StoredSummary::of(summary)).unwrap()
}

#[test]
fn the_saved_summaries_of_any_split_merge_into_the_summary_of_the_whole() {
    let mut outgrown = BTreeSet::new();
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let mut events: Vec<_> = (0..rng.usize(..2500)).map(|_| random_event(rng)).collect();
        let whole = summary(&events);
        if rng.bool() {
            rng.shuffle(&mut events);
        }
        let (mut parts, mut rest) = (Vec::new(), &events[..]);
        while !rest.is_empty() {
            let part;
            (part, rest) = rest.split_at(rng.usize(..=rest.len()));
            parts.push(summary(part));
        }
        // In any order and grouping, as when days become weeks.
        while let Some(part) = parts.pop() {
            let part = serde_json::from_str::<StoredSummary>(&saved(&part)).unwrap().into_summary().unwrap();
            if parts.is_empty() {
                assert_eq!(part, whole, "seed {seed}");
                assert_eq!(saved(&part), saved(&whole), "seed {seed}");
            } else {
                let other = rng.usize(..parts.len());
                parts[other].merge(part);
            }
        }
        let mut requests = whole.by_sender().flat_map(|(_, requests)| requests);
        outgrown.insert(requests.any(|it| it.has_many_names && &*it.request.verb == "delete"));
    }
    assert_eq!(outgrown.len(), 2, "the logs are all on one side of the limit of names");
}

#[test]
fn watches_are_counted_once_wherever_the_log_begins_and_ends() {
    let watch = event(&users()[0], question("watch", "/api/v1/pods", None), Decision::Allowed);
    let rng = &mut Rng::with_seed(1);
    let mut events = Vec::new();
    for begin in (0..400).step_by(10) {
        for (stage, time) in [(Stage::Started, begin), (Stage::Complete, begin + rng.i64(1..90))] {
            let (time, long_running_since) = (Some(seconds_from_now(time)), Some(seconds_from_now(begin)));
            events.push(Event { stage, time, long_running_since, ..watch.clone() });
        }
    }
    events.sort_by_key(|event| event.time);
    for window in (1..events.len()).step_by(7).flat_map(|length| events.windows(length)) {
        let watches = BTreeSet::from_iter(window.iter().map(|event| event.long_running_since));
        assert_eq!(summary(window).extent().allowed, watches.len() as u64);
    }
}

#[test]
fn an_intersection_holds_exactly_the_requests_that_both_sets_allow() {
    let (requests, rng) = (every_request(), &mut Rng::with_seed(2));
    let mut random_set = || {
        let mut set = RuleSet::default();
        for _ in 0..4 {
            let (group, resource) =
                (pick(rng, &["", "apps", "*"]), pick(rng, &["pods", "deployments/scale", "*/scale", "*"]));
            let name = pick(rng, &[None, None, Some("one"), Some("two")]).map(Text::from);
            set.add(
                RuleTarget::Resource { group: group.into(), resource: resource.into(), name },
                [pick(rng, &["get", "list", "*"]).into()],
            );
        }
        set
    };
    for _ in 0..100 {
        let (one, other) = (random_set(), random_set());
        let (both, simple) = (one.intersection(&other), one.simplified());
        for request in requests.iter().filter(|it| it.namespace.is_none()) {
            assert_eq!(
                request.is_in(&both),
                request.is_in(&one) && request.is_in(&other),
                "{request:?} {one:?} {other:?}"
            );
            assert_eq!(request.is_in(&simple), request.is_in(&one), "{request:?} {one:?}");
        }
    }
}
