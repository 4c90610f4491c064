//! The search against brute force, on small random worlds of native RBAC.

mod brute_force;

use std::collections::{BTreeMap, BTreeSet};

use brute_force::{Binding, EVERYTHING, IDENTITIES, Identity, ROLE_NAMES, Rule, SCOPES, SYSTEM, Scope, World};
use fastrand::Rng;
use serde_json::{Value, json};

use super::{rounds::Steps, *};
use crate::model::{
    inputs::Settings,
    planner::Planner,
    rbac::{NamespaceFilter, RBAC_GROUP, Request, RuleTarget, Subject, UserInfo},
    testing::{Fixture, pick, planner},
};

const WORLDS: u64 = 300;
const PEOPLE: &[&str] = &["x", "y"];
const ROLES: &[&str] = &["r0", "r1", "r2", "r3"];
/// Each verb and resource, with the names that it may be limited to.
const RIGHTS: [(&str, &str, &[&str]); 21] = [
    ("get", "widgets", PEOPLE),
    ("create", "pods", &["x"]),
    ("impersonate", "users", PEOPLE),
    ("impersonate", "groups", PEOPLE),
    ("impersonate", "serviceaccounts", PEOPLE),
    ("create", "serviceaccounts/token", PEOPLE),
    ("create", "rolebindings", &["x"]),
    ("update", "rolebindings", &[]),
    ("create", "clusterrolebindings", &["x"]),
    ("update", "clusterrolebindings", &[]),
    ("bind", "roles", ROLES),
    ("bind", "clusterroles", ROLES),
    ("escalate", "roles", ROLES),
    ("escalate", "clusterroles", ROLES),
    ("create", "roles", &["r0"]),
    ("create", "clusterroles", &["r0"]),
    ("update", "roles", ROLES),
    ("update", "clusterroles", ROLES),
    ("delete", "roles", ROLES),
    ("delete", "clusterroles", ROLES),
    ("get", "gadgets", &[]),
];

fn random_world(rng: &mut Rng) -> World {
    let rule = |rng: &mut Rng| {
        let (verb, resource, names) = pick(rng, &RIGHTS);
        (verb, resource, rng.choice(names).copied().filter(|_| rng.bool()))
    };
    let (mut roles, most_rules) = (vec![((None, "cluster-admin"), vec![EVERYTHING])], rng.usize(2..8));
    for role in SCOPES[..3].iter().copied().flat_map(|scope| ROLES.iter().map(move |name| (scope, *name))) {
        roles.extend((rng.u8(..5) > 0).then(|| (role, (0..rng.usize(1..=most_rules)).map(|_| rule(rng)).collect())));
    }
    let binding = |number| {
        let (scope, name) = (pick(rng, &SCOPES[..3]), if rng.u8(..20) == 0 { ROLE_NAMES[4] } else { pick(rng, ROLES) });
        let role = (scope.filter(|_| rng.bool()), name);
        Binding { name: format!("binding-{number}"), scope, role, subject: pick(rng, &IDENTITIES) }
    };
    World { roles, bindings: (0..10).map(binding).collect() }
}

fn subject(identity: Identity) -> Subject {
    match identity {
        Identity::User(name) => Subject::user(name.into()),
        Identity::Group(name) => Subject::group(name.into()),
        Identity::Account(namespace, name) => Subject::service_account(namespace.into(), name.into()),
    }
}

fn group_of(resource: &str) -> &'static str {
    match resource {
        "*" => "*",
        _ if resource.contains("role") => RBAC_GROUP,
        _ => "",
    }
}

fn planned(world: &World) -> Planner {
    let key = |kinds: [&'static str; 2], scope: Scope, name: &str| match scope {
        None => (kinds[0], name.to_owned()),
        Some(namespace) => (kinds[1], format!("{namespace}/{name}")),
    };
    let rule = |(verb, resource, name): &Rule| {
        let names = Vec::from_iter(*name);
        json!({"apiGroups": [group_of(resource)], "resources": [resource], "verbs": [verb], "resourceNames": names})
    };
    let mut cluster = Fixture::from(["a", SYSTEM, "empty"].map(|name| (("Namespace", name.into()), json!({}))));
    cluster.extend(["a/x", "a/y", "kube-system/x"].map(|name| (("ServiceAccount", name.into()), json!({}))));
    for ((scope, name), rules) in &world.roles {
        cluster.insert(
            key(["ClusterRole", "Role"], *scope, name),
            json!({"rules": Value::from_iter(rules.iter().map(rule))}),
        );
    }
    for Binding { name, scope, role, subject: identity } in &world.bindings {
        let role = json!({"kind": if role.0.is_some() { "Role" } else { "ClusterRole" }, "name": role.1});
        let binding = json!({"roleRef": role, "subjects": [subject(*identity)]});
        cluster.insert(key(["ClusterRoleBinding", "RoleBinding"], *scope, name), binding);
    }
    planner(&cluster, Settings::default())
}

/// Every request that tells two roles of a world apart.
fn probes() -> Vec<(Rule, Scope, Request)> {
    let named = |(verb, resource, names): (_, _, &'static [&'static str])| {
        names.iter().copied().map(Some).chain([None]).map(move |name| (verb, resource, name))
    };
    let probe = |rule @ (verb, resource, name): Rule, scope: Scope| {
        let target = RuleTarget::Resource {
            group: group_of(resource).into(),
            resource: resource.into(),
            name: name.map(Into::into),
        };
        (rule, scope, Request { verb: verb.into(), target, namespace: scope.map(Into::into) })
    };
    RIGHTS.into_iter().flat_map(named).chain([EVERYTHING]).flat_map(|rule| SCOPES.map(|it| probe(rule, it))).collect()
}

/// By brute force. `None` if they gain nothing.
fn gravest_goal(
    world: &World,
    identity: Identity,
    with_conditions: bool,
    probes: &[(Rule, Scope, Request)],
) -> Option<Goal> {
    let (own, reached) = (world.direct(identity), world.reached(identity, with_conditions));
    let gained = probes.iter().filter(|(rule, scope, _)| {
        !world.allows(&own, *rule, *scope) && reached.iter().any(|held| world.allows(held, *rule, *scope))
    });
    let goal = |(rule, scope, _): &(Rule, Scope, Request)| match scope {
        None if *rule == EVERYTHING => Goal::Administrator,
        Some(_) if world.bindings.iter().any(|it| (it.subject, it.scope) == (identity, *scope)) => Goal::More,
        _ => Goal::Outside,
    };
    gained.map(goal).min()
}

#[test]
fn the_search_finds_what_brute_force_finds() {
    let (probes, mut steps_taken) = (probes(), BTreeSet::new());
    for seed in 0..WORLDS {
        let rng = &mut Rng::with_seed(seed);
        let world = random_world(rng);
        let planner = planned(&world);
        let search = Search::new(planner.plan());
        for identity in IDENTITIES {
            let start = UserInfo::new(&subject(identity), &[]);
            let reached = [false, true].map(|with_conditions| world.reached(identity, with_conditions));
            for (steps, reached) in [Steps::Sure, Steps::All].into_iter().zip(&reached) {
                let exploration = search.explore(&start, steps);
                let found: Vec<_> = exploration.own().chain(exploration.found().iter().map(|it| it.holding)).collect();
                for (rule, scope, request) in &probes {
                    let is_found = found.iter().any(|it| {
                        scope.map_or(it.places == places::Places::ClusterWide, |name| it.places.contains(name))
                            && request.is_in(it.rules.set())
                    });
                    let expected = reached.iter().any(|held| world.allows(held, *rule, *scope));
                    assert_eq!(
                        is_found, expected,
                        "seed {seed}: {identity:?}, {rule:?} in {scope:?}, {steps:?}\n{world:?}"
                    );
                }
            }

            let (rule, scope, request) = &probes[rng.usize(..probes.len())];
            let path = search.path_to(&start, NamespaceFilter::In(request.namespace.as_ref()), |it| request.is_in(it));
            let [surely, at_all] = reached.map(|all| all.iter().any(|held| world.allows(held, *rule, *scope)));
            if !world.allows(&world.direct(identity), *rule, *scope) {
                assert_eq!(path.as_ref().map(|path| path.sure), at_all.then_some(surely), "seed {seed}: {identity:?}");
                steps_taken.extend(path.iter().flat_map(|path| &path.steps).map(|step| step.step));
            }
        }
    }
    let native = ["aggregate", "aws-auth", "bind", "combine", "escalate", "impersonate", "token", "workload"];
    assert_eq!(steps_taken, native.into());
}

#[test]
fn listed_paths_are_the_gravest_and_cuts_cut_them() {
    let (probes, mut cut_paths) = (probes(), 0);
    let identities = BTreeMap::from(IDENTITIES.map(|identity| (subject(identity), identity)));
    for seed in 0..WORLDS / 2 {
        let mut world = random_world(&mut Rng::with_seed(seed));
        let planner = planned(&world);
        let search = Search::new(planner.plan());
        let listing = Listing::of(&search, &identities.keys().cloned().collect());
        for (subject, identity) in &identities {
            for with_conditions in [false, true] {
                let theirs =
                    listing.paths.iter().filter(|it| it.subject == *subject && (with_conditions || it.path.sure));
                let expected = gravest_goal(&world, *identity, with_conditions, &probes);
                assert_eq!(theirs.map(|it| it.goal).min(), expected, "seed {seed}: {identity:?}\n{world:?}");
            }
        }
        for cut in cuts(&search, &listing.paths) {
            world.bindings.retain(|binding| *binding.name != *cut.binding.name);
            for path in &cut.paths {
                let left = gravest_goal(&world, identities[&path.subject], !path.sure, &probes);
                assert!(left.is_none_or(|goal| goal > path.goal), "seed {seed}: {} keeps a path", path.subject);
                cut_paths += 1;
            }
        }
    }
    assert!(cut_paths > WORLDS / 2, "only {cut_paths} paths were cut");
}
