mod rollback;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use super::{
    Planner,
    write_order::{Step, Urgency},
};
use crate::{
    api::{Kind, NamespaceSet},
    model::{
        inputs::Settings,
        rbac::{Authorizer, ObjectKey, ResourceId, Subject, UserInfo},
        status::StatusBuilder,
        testing::{
            Fixture, NAMESPACES, PEOPLE, feed, now, pick, planner, random_edit, random_fixture, request, store_statuses,
        },
    },
};

fn settings(seed: u64) -> Settings {
    let allowed = NamespaceSet { names: vec!["a-*".into(), "b-1".into()], ..NamespaceSet::default() };
    Settings { allowed_namespaces: seed.is_multiple_of(5).then_some(allowed), ..Settings::default() }
}

/// Carries out one write, if any may go, and tells whether a removal had to stop waiting for that.
fn write_one(planner: &mut Planner, rng: &mut Rng) -> Option<Urgency> {
    let mut keys: Vec<ObjectKey> = planner.divergences().all().keys().cloned().collect();
    rng.shuffle(&mut keys);
    let attempts =
        [Urgency::Normal, Urgency::Overdue].into_iter().flat_map(|urgency| keys.iter().map(move |key| (key, urgency)));
    for (key, urgency) in attempts {
        let object = match planner.write_order().step(key, urgency) {
            Step::Create(object) | Step::Update(object) => Some((object, 0)),
            Step::Delete => None,
            _ => continue,
        };
        planner.set_live(key, object);
        planner.settle(now());
        return Some(urgency);
    }
    assert_eq!(keys, [], "every write waits for another");
    None
}

fn write_all(planner: &mut Planner, rng: &mut Rng) {
    assert!((0..1000).any(|_| write_one(planner, rng).is_none()), "the writes never end");
}

fn statuses(planner: &Planner) -> BTreeMap<ResourceId, Value> {
    planner
        .inputs()
        .resources
        .all()
        .filter(|resource| resource.id.kind.has_status())
        .map(|resource| (resource.id.clone(), json!(StatusBuilder::new(planner).to_store(resource, &|_| None, &[]))))
        .collect()
}

#[test]
fn a_plan_kept_up_edit_by_edit_equals_one_made_afresh() {
    let (mut objects, mut requested, mut from_namespace) = (0, 0, 0);
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut cluster = random_fixture(rng);
        let mut kept = planner(&cluster, settings(seed));
        let mut before = BTreeMap::new();
        for round in 0..12 {
            (0..rng.usize(1..4)).for_each(|_| random_edit(rng, &mut cluster, &mut kept, |_| true));
            kept.settle(now());
            write_all(&mut kept, rng);
            store_statuses(&mut kept, &mut cluster);
            kept.settle(now());

            let mut fresh = planner(&cluster, settings(seed));
            fresh.converge(now());
            assert_eq!(&kept.plan().desired.objects, &fresh.plan().desired.objects, "seed {seed}, round {round}");
            let (after, stale) = (statuses(&kept), kept.take_stale_statuses());
            for (id, status) in statuses(&fresh) {
                assert_eq!(after[&id], status, "seed {seed}, round {round}: {id}");
                assert!(
                    before.get(&id) == Some(&status) || stale.contains(&id),
                    "seed {seed}, round {round}: {id} changed unnoticed"
                );
            }
            before = after;
            objects += kept.plan().desired.objects.len();
            requested += kept.plan().desired.objects.keys().filter(|key| key.name.contains(":request:")).count();
            from_namespace += kept
                .plan()
                .grants
                .with_namespace_subjects()
                .map(|(_, it)| it.outcomes.namespace_subjects().len())
                .sum::<usize>();
        }
    }
    assert!(objects > 2000, "the worlds plan only {objects} objects");
    assert!(requested > 50 && from_namespace > 200, "only {requested} by request, {from_namespace} by namespace");
}

#[test]
fn a_users_status_is_redone_when_it_changes_while_no_write_lands() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut cluster = random_fixture(rng);
        let mut kept = planner(&cluster, settings(seed));
        write_all(&mut kept, rng);
        let mut before = statuses(&kept);
        for round in 0..12 {
            kept.take_stale_statuses();
            random_edit(rng, &mut cluster, &mut kept, |_| true);
            kept.settle(now());
            let (after, stale) = (statuses(&kept), kept.take_stale_statuses());
            for (id, status) in after.iter().filter(|(id, _)| id.kind == Kind::AppUser) {
                assert!(before.get(id) == Some(status) || stale.contains(id), "seed {seed}, round {round}: {id}");
            }
            before = after;
        }
    }
}

fn allowed(planner: &Planner) -> BTreeSet<String> {
    let mut allowed = BTreeSet::new();
    for requester in PEOPLE {
        let user_info = UserInfo::new(&Subject::user(requester.into()), &[]);
        for (group, resource) in [("", "pods"), ("", "secrets"), ("", "nodes"), ("apps", "deployments")] {
            let places = NAMESPACES.into_iter().filter(|_| resource != "nodes").map(Some).chain([None]);
            for (verb, place) in places.flat_map(|place| [("get", place), ("delete", place)]) {
                if !Authorizer::new(&planner.inputs().live)
                    .authorize(&user_info, &request(verb, group, resource, place))
                    .is_empty()
                {
                    allowed.insert(format!("{requester} {verb} {resource} in {place:?}"));
                }
            }
        }
    }
    allowed
}

#[test]
fn in_whatever_order_writes_land_no_one_gains_or_loses_more_than_the_change_says() {
    let (mut writes, mut overdue) = (0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut cluster = random_fixture(rng);
        let mut operator = planner(&cluster, settings(seed));
        operator.converge(now());
        let old = allowed(&operator);
        // Several edits at once, as after downtime.
        (0..pick(rng, &[1, 2, 6]))
            .for_each(|_| random_edit(rng, &mut cluster, &mut operator, |kind| kind != "ClusterRole"));
        operator.settle(now());
        store_statuses(&mut operator, &mut cluster);
        let mut target = planner(&cluster, settings(seed));
        target.converge(now());
        let new = allowed(&target);

        let mut is_overdue = false;
        while let Some(urgency) = write_one(&mut operator, rng) {
            writes += 1;
            assert!(writes < 100_000, "seed {seed}: the writes never end");
            is_overdue |= urgency == Urgency::Overdue;
            let between = allowed(&operator);
            let extra: Vec<_> = between.iter().filter(|right| !old.contains(*right) && !new.contains(*right)).collect();
            assert_eq!(extra, [""; 0], "seed {seed}: rights that neither state has");
            let gap: Vec<_> = old.intersection(&new).filter(|right| !between.contains(*right)).collect();
            assert!(is_overdue || gap.is_empty(), "seed {seed}: a gap in {gap:?}");
        }
        assert_eq!(allowed(&operator), new, "seed {seed}");
        overdue += usize::from(is_overdue);
    }
    assert!(writes > 1000, "only {writes} writes");
    assert!(overdue <= 3, "in {overdue} worlds a removal and its replacement waited for each other");
}

/// Clusters hold objects under these names. Changing one needs a migration.
#[test]
fn generated_names_stay_as_released() {
    let rule = |resource: &str| json!({"apiGroups": [""], "resources": [resource], "verbs": ["get"]});
    let subjects = json!([{"kind": "User", "name": "ann"}, {"name": "ben"}]);
    let grant =
        |role: Value| json!({"spec": {"roleRef": role, "subjects": subjects, "namespaces": {"names": ["a-1"]}}});
    let long = "x".repeat(253);
    let cluster: Fixture = [
        ("Namespace", "a-1", json!({})),
        ("ClusterRole", "view", json!({})),
        ("AppUser", "ben", json!({"spec": {"username": "ben", "namespaces": {"names": ["a-1"]}}})),
        ("AppRole", "dev", json!({"spec": {"clusterRules": [rule("nodes"), rule("pods")], "mayGrant": ["dev"]}})),
        ("AppRole", "copied", json!({"spec": {"placement": "Role"}})),
        ("AppRole", long.as_str(), json!({})),
        ("ClusterAppRoleBinding", "b", grant(json!({"name": "dev"}))),
        ("ClusterAppRoleBinding", "c", grant(json!({"name": "copied"}))),
        ("AppEntitlement", "e", json!({"spec": {"roleRef": {"name": "dev"}, "clusterWide": true, "approvals": 0, "maxDuration": "1h", "requesters": {"subjects": subjects}}})),
("AppRequest", "r", json!({"spec": {"author": "ann", "entitlement": "e", "roleRef": {"name": "dev"}, "namespaces": ["a-1"], "duration": "1h", "reason": "r"}})),
(
            "AppRoleBinding",
            "a-1/d",
            json!({"spec": {"roleRef": {"kind": "ClusterRole", "name": "view"}, "subjects": subjects}}),
        ),
    ]
    .map(|(kind, name, value)| ((kind, name.to_owned()), value))
    .into();
    let names: Vec<_> =
        planner(&cluster, Settings::default()).plan().desired.objects.keys().map(ToString::to_string).collect();
    // The first 16 bytes of the SHA-256 of the whole name.
    let cut = format!("ClusterRole rolewright:{}::54b726b69b2f0f60aed1d054786db547", "x".repeat(208));
    let expected = [
        "ClusterRole rolewright:dev",
        "ClusterRole rolewright:dev:cluster",
        "ClusterRole rolewright:dev:cluster-scoped",
        "ClusterRole rolewright:dev:may-grant",
        "ClusterRole rolewright:e:entitlement:approvers",
        "ClusterRole rolewright:e:entitlement:requesters",
        &cut,
        "ClusterRoleBinding rolewright:b:cluster-scoped:dev",
        "ClusterRoleBinding rolewright:b:cluster:dev",
        "ClusterRoleBinding rolewright:e:entitlement:requesters",
        "ClusterRoleBinding rolewright:r:request:cluster:dev",
        "Role a-1/rolewright:copied",
        "RoleBinding a-1/rolewright-local:d:clusterrole:view",
        "RoleBinding a-1/rolewright:b:cluster:dev",
        "RoleBinding a-1/rolewright:b:dev",
        "RoleBinding a-1/rolewright:b:may-grant:dev",
        "RoleBinding a-1/rolewright:c:role:copied",
        "RoleBinding a-1/rolewright:r:request:dev",
        "RoleBinding a-1/rolewright:r:request:may-grant:dev",
    ];
    assert_eq!(names, expected);
}

#[test]
fn a_disabled_user_is_not_ready_until_they_have_left_our_bindings() {
    let grant = json!({"spec": {"roleRef": {"name": "dev"}, "subjects": [{"name": "ann"}], "clusterWide": true}});
    let cluster: Fixture = [
        (("AppUser", "ann".into()), json!({"spec": {"username": "ann"}})),
        (("AppRole", "dev".into()), json!({})),
        (("ClusterAppRoleBinding", "b".into()), grant),
    ]
    .into();
    let mut operator = planner(&cluster, Settings::default());
    operator.converge(now());
    feed(&mut operator, "AppUser", "ann", Some(&json!({"spec": {"username": "ann", "disabled": true}})));
    operator.settle(now());
    let ready = |operator: &Planner| {
        statuses(operator)[&ResourceId::cluster(Kind::AppUser, &"ann".into())]["conditions"][0].clone()
    };
    assert_eq!(ready(&operator)["reason"], "Progressing");
    write_all(&mut operator, &mut Rng::with_seed(0));
    assert_eq!(ready(&operator)["status"], "True");
}
