//! After a rollback, any resource may have a field that this release does not know.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::model::{
    inputs::Settings,
    planner::Planner,
    rbac::{ObjectKey, Subject},
    testing::{Fixture, feed, now, planner, random_edit, random_fixture, seconds_from_now, store_statuses},
};

fn bound(planner: &Planner) -> BTreeSet<(ObjectKey, Subject)> {
    let objects = planner.plan().desired.objects.iter();
    objects.flat_map(|(key, it)| it.subjects().iter().map(|subject| (key.clone(), subject.clone()))).collect()
}

/// Ann is an editor in the organization, but in the namespace `a-1` a viewer's grant takes that one's place.
fn replaced(by_rank: bool) -> Fixture {
    let role = |verb, priority| {
        let rank = by_rank.then(|| json!({"family": "f", "priority": priority}));
        json!({"rules": [{"apiGroups": [""], "resources": ["pods"], "verbs": [verb]}], "rank": rank})
    };
    let grant =
        |role, scope| json!({"roleRef": {"name": role}, "subjects": [{"kind": "User", "name": "ann"}], "scope": scope});
    let specs = [
        ("Namespace", "a-1", Value::Null),
        ("Namespace", "a-2", Value::Null),
        ("AppRole", "editor", role("delete", 1)),
        ("AppRole", "viewer", role("get", 2)),
        ("AppScope", "organization", json!({"namespaces": {"names": ["a-*"]}})),
        ("AppScope", "team", json!({"parent": "organization", "overridesParent": !by_rank})),
        ("AppScope", "project", json!({"parent": "team", "namespaces": {"names": ["a-1"]}})),
        ("ClusterAppRoleBinding", "editors", grant("editor", "organization")),
        ("ClusterAppRoleBinding", "viewers", grant("viewer", "team")),
    ];
    specs.into_iter().map(|(kind, name, spec)| ((kind, name.into()), json!({"spec": spec}))).collect()
}

#[test]
fn a_refused_role_scope_or_binding_gives_nothing_and_still_overrides_and_outranks() {
    let refused = [
        ("AppRole", "viewer", "/spec/rules/0"),
        ("AppScope", "team", "/spec"),
        ("AppScope", "project", "/spec/namespaces"),
        ("ClusterAppRoleBinding", "viewers", "/spec/subjects/0"),
    ];
    for (by_rank, (kind, name, place)) in [false, true].into_iter().flat_map(|by_rank| refused.map(|it| (by_rank, it)))
    {
        let mut cluster = replaced(by_rank);
        cluster.get_mut(&(kind, name.into())).unwrap().pointer_mut(place).unwrap()["later"] = json!(true);
        let bound = bound(&planner(&cluster, Settings::default()));
        let left: Vec<_> = bound.iter().map(|(key, _)| (key.namespace.as_deref().unwrap(), &*key.name)).collect();
        assert_eq!(left, [("a-2", "rolewright:editors:editor")], "{kind} {name}, by rank: {by_rank}");
    }
}

#[test]
fn an_unknown_field_binds_no_one_anew_and_the_plan_keeps_up_with_it() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut cluster = random_fixture(rng);
        let mut kept_up = planner(&cluster, Settings::default());
        let before = bound(&kept_up);
        for ((kind, name), value) in cluster.iter_mut().filter(|(_, it)| it["spec"].is_object() && rng.u8(..5) == 0) {
            value["spec"]["later"] = json!(true);
            feed(&mut kept_up, kind, name, Some(value));
        }
        kept_up.settle(now());
        assert_eq!(bound(&kept_up).difference(&before).next(), None, "seed {seed}");
        for _ in 0..5 {
            store_statuses(&mut kept_up, &mut cluster);
            kept_up.settle(now());
            assert_eq!(bound(&kept_up), bound(&planner(&cluster, Settings::default())), "seed {seed}");
            random_edit(rng, &mut cluster, &mut kept_up, |_| true);
            kept_up.settle(now());
        }
    }
}

#[test]
fn a_refused_user_is_still_off_boarded_and_the_labels_that_it_reads_stay_protected() {
    let limit = json!({"selector": {"matchLabels": {"team": "x"}}});
    let users = [
        json!({"username": "ann", "disabled": true, "later": true}),
        json!({"username": "ben", "expiresAt": seconds_from_now(60), "later": true}),
        json!({"username": "cy", "namespaces": limit, "later": true}),
    ];
    let named = |spec: Value| (("AppUser", spec["username"].as_str().unwrap().into()), json!({"spec": spec}));
    let mut planner = planner(&users.map(named).into(), Settings::default());
    planner.settle(seconds_from_now(60));
    assert_eq!(Vec::from_iter(planner.plan().offboarding.identities().map(|it| &*it.name)), ["ann", "ben"]);
    assert_eq!(Vec::from_iter(planner.plan().label_keys.keys().map(|key| &**key)), ["team"]);
}
