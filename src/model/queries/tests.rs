//! What is said of files, at one moment and for no cluster, against the plan for each future that they can have.

use std::collections::BTreeSet;

use fastrand::Rng;
use jiff::Timestamp;
use serde_json::{Value, json};

use super::*;
use crate::{
    api::{Labels, Text},
    model::{
        analysis::Direction,
        futures::Condition,
        inputs::{ClusterObjects, NAME_LABEL, Settings, Snapshot},
        planner::Planner,
        rbac::{Authorizer, Request, Subject, UserInfo},
        testing::{Fixture, PEOPLE, aside, discovery, feed, now, pick, random_object, request, who_label},
    },
};

const TIMES: [&str; 4] =
    ["2030-01-01T00:00:00Z", "2031-01-01T00:00:00Z", "2032-01-01T00:00:00Z", "2033-06-01T00:00:00Z"];
const RIGHTS: [(&str, &str, &str); 5] = [
    ("get", "", "pods"),
    ("delete", "", "pods"),
    ("get", "", "secrets"),
    ("get", "", "nodes"),
    ("delete", "apps", "deployments"),
];

/// Also with what the planner's own tests leave out: a start, clusters, expressions, and native bindings.
fn object_with_a_future(rng: &mut Rng) -> ((&'static str, String), Value) {
    if rng.u8(..25) == 0 {
        let role = json!({"kind": "ClusterRole", "name": pick(rng, &["native-0", "native-1", "custom-0"])});
        let (kind, name) = pick(rng, &[("RoleBinding", "a-1/foreign"), ("ClusterRoleBinding", "foreign")]);
        let binding = json!({"roleRef": role, "subjects": [{"kind": "User", "name": pick(rng, &PEOPLE)}]});
        return ((kind, name.into()), binding);
    }
    let (key, mut value) = random_object(rng);
    let Some(spec) = value.get_mut("spec") else { return (key, value) };
    if ["ClusterAppRoleBinding", "AppUser", "AppScope"].contains(&key.0) && rng.u8(..5) == 0 {
        spec["clusters"] = json!(pick(rng, &[vec!["prod-*"], vec!["prod-1", "lab"], vec!["*"]]));
    }
    if key.0.ends_with("Binding") && rng.u8(..3) == 0 {
        spec["notBefore"] = json!(TIMES[1]);
        spec["expiresAt"] = json!(rng.bool().then_some(TIMES[2]));
    }
    if key.0 == "AppUser" && rng.u8(..5) == 0 {
        spec["expiresAt"] = json!(pick(rng, &TIMES));
    }
    if let Some(set) = spec.get_mut("namespaces").filter(|set| set.is_object()) {
        let (operator, values) = pick(
            rng,
            &[("NotIn", vec!["prod"]), ("In", vec!["prod", "dev"]), ("Exists", vec![]), ("DoesNotExist", vec![])],
        );
        match rng.u8(..8) {
            0 | 1 => {
                set["selector"] = json!({"matchExpressions": [{"key": "tier", "operator": operator, "values": values}]})
            }
            2 => *set = json!({"all": true, "includeSystem": rng.bool(), "except": [pick(rng, &["a-*", "c-2"])]}),
            _ => {}
        }
    }
    (key, value)
}

fn world(rng: &mut Rng) -> Fixture {
    (0..45).map(|_| object_with_a_future(rng)).collect()
}

fn changed(world: &Fixture, rng: &mut Rng) -> Fixture {
    let mut world = world.clone();
    for _ in 0..rng.usize(1..4) {
        let (key, value) = object_with_a_future(rng);
        if rng.u8(..5) == 0 {
            world.remove(&key)
        } else {
            world.insert(key, value)
        };
    }
    world
}

fn plan(world: &Fixture, cluster_name: Option<&str>, time: Timestamp, is_offline: bool) -> Planner {
    let names = world.keys().filter(|(kind, _)| *kind == "Namespace").map(|(_, name)| Text::from(&**name));
    let described_namespaces = is_offline.then(|| names.collect());
    let objects = ClusterObjects { discovery: discovery(), described_namespaces, ..ClusterObjects::default() };
    let settings = Settings { cluster_name: cluster_name.map(Into::into), ..Settings::default() };
    let mut planner = Planner::of_snapshot(Snapshot { is_offline, ..Snapshot::offline(objects, settings) }, time, true);
    world.iter().for_each(|((kind, name), value)| feed(&mut planner, kind, name, Some(value)));
    planner.converge(time);
    planner
}

/// A moment and a cluster, with one namespace that no file has.
#[derive(Debug)]
struct Future {
    time: Timestamp,
    cluster: &'static str,
    namespace: &'static str,
    labels: Value,
}

impl Future {
    fn random(rng: &mut Rng) -> Self {
        let mut labels = json!({"team": pick(rng, &["x", "y", "z"]), "tier": pick(rng, &["prod", "dev", "other"])});
        labels.as_object_mut().unwrap().retain(|_, _| rng.u8(..4) > 0);
        labels["who"] = who_label(&mut aside(rng));
        Self {
            time: pick(rng, &TIMES).parse().unwrap(),
            cluster: pick(rng, &["prod-1", "prod-2", "lab", "other"]),
            namespace: pick(rng, &["a-3", "a-x-2", "c-2", "new"]),
            labels,
        }
    }

    fn of(&self, world: &Fixture) -> Planner {
        let mut world = world.clone();
        world.insert(("Namespace", self.namespace.into()), json!({"labels": self.labels}));
        plan(&world, Some(self.cluster), self.time, false)
    }

    fn meets(&self, condition: &Condition, namespace: Option<(&Text, &Labels)>) -> bool {
        condition.from.is_none_or(|from| from <= self.time)
            && condition.until.is_none_or(|until| self.time < until)
            && condition.clusters.contains(self.cluster)
            && namespace.is_none_or(|(name, labels)| condition.takes_in(name, labels))
    }
}

/// Everyone's requests, in each namespace of `cluster` and cluster-wide.
fn questions(cluster: &Planner) -> Vec<(&'static str, Request)> {
    let places: Vec<_> = cluster.inputs().namespaces.all().map(|it| Some(&*it.name)).chain([None]).collect();
    let requests = RIGHTS.iter().flat_map(|&(verb, group, resource)| {
        let places = places.iter().filter(move |place| resource != "nodes" || place.is_none());
        places.map(move |place| request(verb, group, resource, *place))
    });
    requests.flat_map(|request| PEOPLE.map(|person| (person, request.clone()))).collect()
}

fn is_allowed(cluster: &Planner, person: &str, request: &Request) -> bool {
    !Authorizer::new(&cluster.inputs().live)
        .authorize(&UserInfo::new(&Subject::user(person.into()), &[]), request)
        .is_empty()
}

fn announces(change: &AccessChange, person: &str, request: &Request, future: &Future, cluster: &Planner) -> bool {
    let namespace = request.namespace.as_ref().and_then(|name| cluster.inputs().namespaces.get(name));
    let mut labels = namespace.map(|it| it.labels.clone()).unwrap_or_default();
    labels.remove(NAME_LABEL);
    let place = namespace.filter(|_| !change.cluster_wide).map(|it| (&it.name, &labels));
    let is_listed = change.condition.is_none() && place.is_none_or(|(name, _)| change.namespaces.contains(name));
    let mut conditions = change.condition.as_deref().into_iter().chain(&*change.also);
    let name = change.subject.name.replace("<who>", labels.get("who").map_or("", |value| value));
    (change.change, &*name) == (Direction::Gain, person)
        && change.rules.iter().any(|rule| request.is_allowed_by(rule))
        && (change.cluster_wide || namespace.is_some())
        && (is_listed || conditions.any(|condition| future.meets(condition, place)))
}

fn question(request: &Request, files: &Planner) -> Question {
    let (_, group, resource) =
        RIGHTS.iter().find(|(verb, group, it)| request.target == self::request(verb, group, it, None).target).unwrap();
    let resource = if group.is_empty() { resource.to_string() } else { format!("{resource}.{group}") };
    let typed = TypedRequest { verb: request.verb.to_string(), resource, name: None, subresource: None };
    let question = typed.resolve(request.namespace.as_ref(), files.inputs());
    assert_eq!((&question.request, &question.doubts), (request, &Vec::new()));
    question
}

/// Compile with `ROLEWRIGHT_SEEDS=NUMBER` for more.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..option_env!("ROLEWRIGHT_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn whoever_gains_a_right_in_some_future_was_announced_and_fails_must_not() {
    let (mut gains, mut unseen_today) = (0, 0);
    // In seed 528, a new namespace gets `clusterRules` that are confined to namespaces.
    for seed in seeds(100).chain([528]) {
        let rng = &mut Rng::with_seed(seed);
        let old = world(rng);
        let new = changed(&old, rng);
        let [before, after] = [&old, &new].map(|world| plan(world, None, now(), true));
        let changes = access_changes(before.plan(), after.plan());
        let mut possibilities = Possibilities::new(after.plan());
        for future in [(); 3].map(|()| Future::random(rng)) {
            let [was, is] = [&old, &new].map(|world| future.of(world));
            for (person, request) in questions(&is) {
                if !is_allowed(&is, person, &request) || is_allowed(&was, person, &request) {
                    continue;
                }
                let context = format!("seed {seed}: {person} gains {request:?} in {future:?}");
                assert!(
                    changes.iter().any(|it| announces(it, person, &request, &future, &is)),
                    "{context}: {}",
                    json!(changes)
                );
                let requester = Requester::find(&format!("User/{person}"), &[], after.plan());
                let (_, reasons) =
                    Expectation::MustNot.judge(&requester, question(&request, &after), &mut possibilities, None);
                assert!(!reasons.is_empty(), "{context}, and mustNot passes");
                gains += 1;
                unseen_today += usize::from(!is_allowed(&after, person, &request));
            }
        }
    }
    assert!(gains > 200 && unseen_today > 70, "{gains} gains, {unseen_today} of them not in today's objects");
}

#[test]
fn a_yes_or_a_no_holds_on_every_cluster_and_with_any_labels() {
    let mut answers = [0; 3];
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let world = world(rng);
        for future in [(); 2].map(|()| Future { time: now(), ..Future::random(rng) }) {
            // As the commands do, for a namespace that a question names.
            let mut files = plan(&world, None, now(), true);
            files.set_namespace(&future.namespace.into(), Some(Labels::new()));
            files.converge(now());
            let (cluster, mut possibilities) = (future.of(&world), Possibilities::new(files.plan()));
            for (person, request) in questions(&cluster) {
                let requester = Requester::find(&format!("User/{person}"), &[], files.plan());
                let answer = possibilities.verdict(&requester, &request).answer();
                let wrong = if is_allowed(&cluster, person, &request) { Answer::No } else { Answer::Yes };
                assert!(answer != wrong, "seed {seed}: {person} and {request:?} in {future:?}");
                answers[answer as usize] += 1;
            }
        }
    }
    assert!(answers.iter().all(|count| *count > 100), "{answers:?}");
}

#[test]
fn to_rename_and_reorder_changes_nothing() {
    fn reorder(value: &mut Value, rng: &mut Rng) {
        match value {
            Value::Array(items) => {
                rng.shuffle(items);
                items.iter_mut().for_each(|item| reorder(item, rng));
            }
            Value::Object(fields) => fields.values_mut().for_each(|field| reorder(field, rng)),
            _ => {}
        }
    }
    // The new names sort the other way round.
    let rename = |text: &str| {
        let names = ["role", "scope", "grant"].into_iter().flat_map(|noun| (0..4).map(move |number| (noun, number)));
        names.fold(text.replace("/local", "/own").replace("foreign", "alien"), |text, (noun, number)| {
            text.replace(&format!("{noun}-{number}"), &format!("{noun}s{}", 9 - number))
        })
    };
    let mut subjects = BTreeSet::new();
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let mut old = world(rng);
        // The right to grant a role has that role's name in it.
        old.values_mut()
            .filter_map(|it| it.get_mut("spec")?.as_object_mut())
            .for_each(|it| drop(it.remove("mayGrant")));
        let renamed = |((kind, name), value): (&(&'static str, String), &Value)| {
            let mut value = serde_json::from_str(&rename(&value.to_string())).unwrap();
            reorder(&mut value, rng);
            ((*kind, rename(name)), value)
        };
        let new: Fixture = old.iter().map(renamed).collect();
        let [before, after] = [&old, &new].map(|world| plan(world, None, now(), true));
        assert_eq!(json!(access_changes(before.plan(), after.plan())), json!([]), "seed {seed}");
        assert_eq!(doubts_about_changes(before.plan(), after.plan()), [], "seed {seed}");
        subjects.extend(after.plan().grants.identities().cloned());
    }
    assert_eq!(subjects.len(), PEOPLE.len());
}
