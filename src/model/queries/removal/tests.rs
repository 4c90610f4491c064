use serde_json::{Value, json};

use super::Removal;
use crate::model::{
    inputs::Settings,
    rbac::{RbacObject, Subject},
    testing::{Fixture, now, planner, seconds_from_now},
};

const DAY: i64 = 24 * 3600;

fn in_days(days: Option<i64>) -> Value {
    json!(days.map(|days| seconds_from_now(days * DAY)))
}

/// A name, its role, its users, and in how many days it ends.
type Grant<'a> = (&'a str, &'a str, &'a [&'a str], Option<i64>);

fn removal(grants: &[Grant], users: &[(&str, i64)]) -> Removal {
    let rule = |verb| json!({"spec": {"rules": [{"apiGroups": ["*"], "resources": ["*"], "verbs": [verb]}]}});
    let mut cluster =
        Fixture::from([(("AppRole", "reader".into()), rule("get")), (("AppRole", "root".into()), rule("*"))]);
    for (name, role, users, days) in grants {
        let subjects: Vec<_> = users.iter().map(|name| json!({"kind": "User", "name": name})).collect();
        let spec =
            json!({"roleRef": {"name": role}, "subjects": subjects, "clusterWide": true, "expiresAt": in_days(*days)});
        cluster.insert(("ClusterAppRoleBinding", name.to_string()), json!({"spec": spec}));
    }
    for (name, days) in users {
        cluster.insert(
            ("AppUser", name.to_string()),
            json!({"spec": {"username": name, "expiresAt": in_days(Some(*days))}}),
        );
    }
    let planner = planner(&cluster, Settings::default());
    let resources = planner.inputs().resources.all().map(|it| (it.id.clone(), (**it).clone())).collect();
    let natives = planner.plan().desired.objects.iter().map(|(key, it)| (key.clone(), RbacObject::clone(it))).collect();
    Removal::new(&resources, &natives, now(), seconds_from_now(30 * DAY))
}

fn user(name: &str) -> Subject {
    Subject::user(name.into())
}

#[test]
fn what_ends_by_the_horizon_is_cut_and_what_ends_later_is_named() {
    let removal = removal(
        &[
            ("day-30", "reader", &["ann"], Some(30)),
            ("day-31", "reader", &["ann"], Some(31)),
            ("standing", "reader", &["ann", "intern", "contractor"], None),
        ],
        &[("intern", 5), ("contractor", 90), ("unbound", 90)],
    );
    let cuts: Vec<_> = removal.cuts.iter().map(|(key, staying)| (&*key.name, staying.clone())).collect();
    let standing = vec![user("ann"), user("contractor")];
    assert_eq!(cuts, [("rolewright:day-30:reader", Vec::new()), ("rolewright:standing:reader", standing)]);
    assert_eq!(Vec::from_iter(removal.ended.iter().map(|id| &*id.name)), ["intern", "day-30"]);
    assert_eq!(Vec::from_iter(removal.kept.keys().map(|id| &*id.name)), ["contractor", "day-31"]);
}

#[test]
fn the_last_administrator_is_noticed_whether_the_grant_or_the_user_expires() {
    let (temporary, standing) =
        (("temporary", "root", &["ann"][..], Some(1)), ("standing", "root", &["ben"][..], None));
    let robot = ("robot", "root", &["system:serviceaccount:ci:robot"][..], None);
    assert_eq!(removal(&[temporary, robot], &[]).last_administrators(), [&user("ann")]);
    assert_eq!(removal(&[standing], &[("ben", 1)]).last_administrators(), [&user("ben")]);
    assert!(removal(&[("temporary", "reader", &["ann"], Some(1))], &[]).last_administrators().is_empty());

    let with_both = removal(&[temporary, standing], &[]);
    assert!(with_both.last_administrators().is_empty());
    assert!(with_both.deposes(&[user("ann")]) && !with_both.deposes(&[user("ben")]));
}
