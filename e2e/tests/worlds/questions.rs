//! Random questions about random RBAC: `can` and `who-can`, live and on a dump, against SubjectAccessReview.
//!
//! A process for each question would take days. So `test` asks them all with `must`, which is `can`'s answer, and
//! `can` itself is run on a sample.

use std::collections::BTreeSet;

use fastrand::Rng;
use rolewright_e2e::{
    Cluster, Output, Question, ask, eventually, items, key_of, manifest,
    oracle::{Clause, ENTITLEMENTS, Generator, Oracle, TEAM_ROLES, World, identities},
    rolewright, text, wait_until,
};
use serde_json::{Value, json};

use crate::command_line::{can, is_among, request_words, statement};

const DUMPED: &str = "namespaces,serviceaccounts,clusterroles,roles,clusterrolebindings,rolebindings";
const NAMESPACED: [&str; 12] = [
    "pods",
    "pods/log",
    "pods/exec",
    "pods/status",
    "secrets",
    "configmaps",
    "events",
    "events.events.k8s.io",
    "deployments.apps",
    "deployments.apps/scale",
    "statefulsets.apps/scale",
    "jobs.batch",
];
const CLUSTER_SCOPED: [&str; 6] =
    ["nodes", "nodes/proxy", "storageclasses.storage.k8s.io", "/metrics", "/logs", "/logs/app"];
const VERBS: [&str; 6] = ["get", "list", "watch", "create", "patch", "delete"];

/// Each must decide an answer.
const TRIED: [Clause; 3] = [Clause::DerivedGroup, Clause::RequesterVerbs, Clause::Approved];

/// How many of each a world has.
#[derive(Clone, Copy)]
struct Size {
    people: usize,
    namespaces: usize,
    rights: usize,
}

fn pick<'a>(rng: &mut Rng, from: &[&'a str]) -> &'a str {
    from[rng.usize(..from.len())]
}

fn some<T: Ord + Into<Value>>(rng: &mut Rng, most: usize, mut make: impl FnMut(&mut Rng) -> T) -> Value {
    (0..rng.usize(1..=most)).map(|_| make(rng)).collect::<BTreeSet<_>>().into_iter().collect()
}

fn rule(rng: &mut Rng, may_be_a_url: bool) -> Value {
    let verbs = some(rng, 4, |rng| if rng.u8(..8) == 0 { "*" } else { pick(rng, &VERBS) });
    if may_be_a_url && rng.u8(..6) == 0 {
        return json!({"verbs": verbs, "nonResourceURLs": [pick(rng, &["/metrics", "/logs/*", "/logs", "/log*", "*"])]});
    }
    let words = [
        "*",
        "*/scale",
        "pods/*",
        "pod",
        "pods",
        "pods/log",
        "pods/exec",
        "secrets",
        "events",
        "deployments",
        "nodes",
        "nodes/proxy",
    ];
    json!({
        "verbs": verbs,
        "apiGroups": some(rng, 2, |rng| pick(rng, &["", "", "apps", "events.k8s.io", "*"])),
        "resources": some(rng, 3, |rng| pick(rng, &words)),
        "resourceNames": (rng.u8(..4) == 0).then(|| some(rng, 2, |rng| pick(rng, &["web", "db", "*", ""]))),
    })
}

fn subject(rng: &mut Rng, size: Size, is_namespaced: bool) -> Value {
    let (number, namespace) = (rng.usize(..size.people), format!("place-{}", rng.usize(..2)));
    match rng.u8(..12) {
        0..=3 => json!({"kind": "User", "name": format!("person-{number}")}),
        4..=6 => json!({"kind": "Group", "name": format!("team-{}", number / 2)}),
        7 => json!({"kind": "ServiceAccount", "name": format!("robot-{number}"), "namespace": namespace}),
        8 if is_namespaced => json!({"kind": "ServiceAccount", "name": format!("robot-{number}")}),
        9 => json!({"kind": "User", "name": format!("system:serviceaccount:{namespace}:robot-{number}")}),
        10 if is_namespaced => {
            let group =
                pick(rng, &["system:authenticated", "system:serviceaccounts", "system:serviceaccounts:place-1"]);
            json!({"kind": "Group", "name": group})
        }
        // A group with a user's name is not that user.
        _ => json!({"kind": "Group", "name": format!("person-{number}")}),
    }
}

/// Some bindings name roles that do not exist.
fn native_rbac(rng: &mut Rng, size: Size) -> Vec<Value> {
    let rules = |rng: &mut Rng, urls| json!({"rules": Vec::from_iter((0..rng.usize(1..4)).map(|_| rule(rng, urls)))});
    let binding = |rng: &mut Rng, is_namespaced: bool| {
        let role = match rng.u8(..8) {
            0..=2 if is_namespaced => json!({"kind": "Role", "name": format!("drawn-{}", rng.u8(..3))}),
            3 => json!({"kind": "ClusterRole", "name": pick(rng, &["view", "edit", "admin"])}),
            _ => json!({"kind": "ClusterRole", "name": format!("drawn-{}", rng.u8(..11))}),
        };
        json!({"roleRef": role, "subjects": Vec::from_iter((0..rng.usize(1..8)).map(|_| subject(rng, size, is_namespaced)))})
    };
    let mut objects = Vec::from_iter((0..10).map(|i| manifest("ClusterRole", &format!("drawn-{i}"), rules(rng, true))));
    objects.extend(
        (0..size.people / 8).map(|i| manifest("ClusterRoleBinding", &format!("drawn-{i}"), binding(rng, false))),
    );
    for place in 0..size.namespaces {
        objects.extend((0..2).map(|i| manifest("Role", &format!("place-{place}/drawn-{i}"), rules(rng, false))));
        objects
            .extend((0..6).map(|i| manifest("RoleBinding", &format!("place-{place}/drawn-{i}"), binding(rng, true))));
    }
    objects
}

/// A username with all its groups.
fn people(rng: &mut Rng, size: Size) -> Vec<(String, Vec<String>)> {
    let known =
        identities().iter().map(|it| (it.username.to_owned(), it.groups.iter().map(|it| it.to_string()).collect()));
    let drawn = (0..size.people).map(|number| {
        let name = match number % 4 {
            0 => format!("system:serviceaccount:place-{}:robot-{number}", rng.usize(..2)),
            _ => format!("person-{number}"),
        };
        (name, Vec::from_iter((0..rng.usize(..3)).map(|_| format!("team-{}", rng.usize(..size.people / 2)))))
    });
    let with_implied = |(name, mut groups): (String, Vec<String>)| {
        if let Some((namespace, _)) = name.strip_prefix("system:serviceaccount:").and_then(|it| it.split_once(':')) {
            groups.extend(["system:serviceaccounts".into(), format!("system:serviceaccounts:{namespace}")]);
        }
        groups.push("system:authenticated".into());
        (name, groups)
    };
    known.chain(drawn).map(with_implied).collect()
}

/// Distinct rights, with no one and no place yet, and whether each is namespaced.
fn rights(rng: &mut Rng, size: Size) -> BTreeSet<(Question, bool)> {
    let mut rights = BTreeSet::new();
    while rights.len() < size.rights {
        let is_namespaced = rng.u8(..6) > 0;
        let resource = pick(rng, if is_namespaced { &NAMESPACED } else { &CLUSTER_SCOPED });
        let name = if resource.starts_with('/') { "" } else { pick(rng, &["", "", "web", "db"]) };
        rights.insert((ask("", pick(rng, &VERBS), resource).named(name), is_namespaced));
    }
    // What grants by label, requests and entitlements give.
    rights.extend(TEAM_ROLES.map(|role| (ask("", "delete", "leases.coordination.k8s.io").named(role), true)));
    rights.insert((ask("", "request", "appentitlements.rolewright.dev").named(pick(rng, &ENTITLEMENTS)), false));
    rights
}

/// Kubernetes' controller goes over every aggregated role at each change, and this one takes it three rounds.
fn wait_for_aggregation(cluster: &Cluster, seed: u64) {
    let mark = format!("marks{seed}");
    let mut role =
        manifest("ClusterRole", "mark", json!({"rules": [{"apiGroups": [""], "resources": [mark], "verbs": ["get"]}]}));
    role["metadata"]["labels"] = json!({"rbac.authorization.k8s.io/aggregate-to-view": "true"});
    cluster.apply_object(&role);
    wait_until("admin to collect a new rule", || cluster.get("ClusterRole", "admin").to_string().contains(&mark));
}

fn json_of(output: Output) -> Value {
    serde_json::from_str(&output.stdout).unwrap_or_else(|error| panic!("{error}: {}", output.stderr))
}

/// `ROLEWRIGHT_E2E_QUESTIONS` sets how many at least.
#[test]
fn can_and_who_can_agree_with_the_api_server_live_and_on_a_dump() {
    let wanted = std::env::var("ROLEWRIGHT_E2E_QUESTIONS").map_or(1, |it| it.parse().expect("a number of questions"));
    let size = match wanted {
        ..100_000 => Size { people: 16, namespaces: 4, rights: 14 },
        _ => Size { people: 80, namespaces: 20, rights: 40 },
    };
    let cluster = Cluster::builder().without_audit_log().start();
    let mut places = Vec::from_iter((0..size.namespaces).map(|i| format!("place-{i}")));
    places.iter().for_each(|name| cluster.create_namespace(name));
    places.extend(["shop-dev", "lab-prod", "vault", "kube-public", ""].map(String::from));
    let (mut asked, mut allowed, mut sampled, mut applied) = (0, 0, 0, World::default());
    let (oracle, mut untried) = (Oracle::new(World::of_new_cluster(&cluster)), TRIED.to_vec());
    let mut seeds = crate::seeds(200..1000);
    while asked < wanted {
        let seed = seeds.next().expect("enough seeds for the questions");
        let (rng, mut world) = (&mut Rng::with_seed(seed), Generator::new(seed).world());
        let _operator = cluster.operator().args(&world.settings.flags()).start();
        world.apply_over(&applied, &cluster);
        let natives = native_rbac(rng, size);
        natives.iter().for_each(|object| drop(cluster.create(object)));
        world.wait_out_short_times();
        eventually("each request to have its phase", || oracle.compare_phases(&world, &cluster));
        cluster.wait_all_settled();
        let (people, rights) = (people(rng, size), rights(rng, size));
        let questions_about = |(right, is_namespaced): &(Question, bool)| -> Vec<_> {
            let places = places.iter().filter(|place| *is_namespaced || place.is_empty());
            let each = places.flat_map(|place| people.iter().map(move |person| (place, person)));
            each.map(|(place, (user, groups))| {
                Question { user: user.clone(), ..right.clone() }.in_groups(groups).within(place)
            })
            .collect()
        };
        let by_right: Vec<_> = rights.iter().map(questions_about).collect();
        let questions = by_right.concat();
        wait_for_aggregation(&cluster, seed);
        cluster.sync_authorizer();
        let answers = cluster.answers(&questions);

        let format = pick(rng, &["yaml", "json"]);
        let dump = cluster.scratch().write("dump", cluster.kubectl(&["get", DUMPED, "-A", "-o", format]).success());
        let statements: String = questions.iter().map(|it| format!("- {}\n", statement(it))).collect();
        let statements = cluster.scratch().write("statements.yaml", statements);
        let on_dump = |args: &[&str]| rolewright(&[args, &["-f", dump.to_str().unwrap()]].concat());
        let live = |args: &[&str]| cluster.rolewright(args);
        for mode @ (name, run) in [("on a dump", &on_dump as &dyn Fn(&[&str]) -> Output), ("live", &live)] {
            let results = json_of(run(&["test", statements.to_str().unwrap(), "-o", "json"]));
            assert_eq!(items(&results["results"]).len(), questions.len());
            let mut expected = items(&results["results"]).iter().zip(&answers);
            for alike in &by_right {
                let words = request_words(&alike[0].clone().within(""));
                let listed =
                    json_of(run(&[vec!["who-can", "-o", "json"], words.iter().map(String::as_str).collect()].concat()));
                for (question, (result, answer)) in alike.iter().zip(expected.by_ref()) {
                    assert_eq!(result["passed"], *answer, "seed {seed}, {name}: {question}: {result}");
                    assert_eq!(
                        is_among(&listed["holders"], question),
                        *answer,
                        "seed {seed}, who-can {name}: {question}"
                    );
                }
            }
            for wanted in [true, false] {
                let such = questions.iter().zip(&answers).filter(|(_, answer)| **answer == wanted);
                for (question, _) in rng.choose_multiple(such, size.rights / 4) {
                    assert_eq!(can(mode, question), wanted, "seed {seed}, can {name}: {question}");
                    sampled += 1;
                }
            }
        }
        (asked, allowed) = (asked + answers.len(), allowed + answers.iter().filter(|it| **it).count());
        println!("seed {seed}: {asked} questions so far, {allowed} allowed; {sampled} runs of `can`");
        natives.iter().for_each(|object| cluster.delete(text(&object["kind"]), &key_of(object)));
        let decided = oracle.decided(&world, &questions, &untried);
        untried.retain(|clause| !decided.contains_key(clause));
        applied = world;
    }
    assert!(allowed * 50 > asked && allowed * 10 < asked * 9, "{allowed} of {asked} are allowed, which shows little");
    assert!(untried.is_empty() || std::env::var_os(crate::SEEDS).is_some(), "{untried:?} decided no answer");
}
