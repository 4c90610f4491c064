use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{
    api::Kind,
    model::{
        inputs::{Settings, Source},
        planner::{Planner, Step, Urgency},
        rbac::{Authorizer, ObjectKind, Subject, UserInfo},
        testing::{Fixture, now, planner, request},
    },
};

fn grant(subjects: Value, more: Value) -> Value {
    let mut spec = json!({"roleRef": {"name": "reader"}, "subjects": subjects, "scope": "retail"});
    spec.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({"spec": spec})
}

fn logins(names: &[&str]) -> Value {
    names.iter().map(|name| json!({"kind": "User", "name": name})).collect()
}

fn before() -> Fixture {
    let rules = json!([{"apiGroups": [""], "resources": ["pods"], "verbs": ["get"]}]);
    let objects = [
        ("Namespace", "shop", json!({})),
        ("AppCatalog", "console", json!({"spec": {"permissions": [{"name": "pods:view", "rules": rules}]}})),
        ("AppRole", "reader", json!({"spec": {"catalog": "console", "permissions": ["pods:view"]}})),
        ("AppScope", "retail", json!({"spec": {"namespaces": {"names": ["shop"]}}})),
        ("AppUser", "steady", json!({"spec": {"username": "steady"}})),
        ("ClusterAppRoleBinding", "users", grant(json!([{"name": "steady"}]), json!({}))),
        ("ClusterAppRoleBinding", "logins", grant(logins(&["colleague", "dropped", "disabled"]), json!({}))),
        ("ClusterAppRoleBinding", "brief", grant(logins(&["expired"]), json!({}))),
        ("ClusterAppRoleBinding", "old", grant(logins(&["deleted"]), json!({}))),
    ];
    objects.into_iter().map(|(kind, name, value)| ((kind, name.into()), value)).collect()
}

/// Who reads pods once an operator that cannot list `kind` has made every write that it will.
fn readers_without(kind: &str, source: Source) -> BTreeSet<&'static str> {
    let mut after = before();
    after.remove(&("ClusterAppRoleBinding", "old".into()));
    after.extend([
        (("AppUser", "disabled".into()), json!({"spec": {"username": "disabled", "disabled": true}})),
        (("ClusterAppRoleBinding", "logins".into()), grant(logins(&["colleague", "disabled", "new"]), json!({}))),
        (("ClusterAppRoleBinding", "brief".into()), grant(logins(&["expired"]), json!({"expiresAt": now()}))),
    ]);
    after.retain(|(other, _), _| *other != kind);
    let mut blind: Planner = planner(&after, Settings::default());
    blind.set_unreadable([source].into());
    for (key, object) in &planner(&before(), Settings::default()).plan().desired.objects {
        blind.set_live(key, Some((object.clone(), 1)));
    }
    for _ in 0..3 {
        blind.settle(now());
        for key in Vec::from_iter(blind.divergences().all().keys().cloned()) {
            match blind.write_order().step(&key, Urgency::Normal) {
                Step::Create(object) | Step::Update(object) => blind.set_live(&key, Some((object, 2))),
                Step::Delete => blind.set_live(&key, None),
                _ => {}
            }
        }
    }
    let reads = |name: &&str| {
        let user = UserInfo::new(&Subject::user((*name).into()), &[]);
        Authorizer::new(&blind.inputs().live).allows(&user, &request("get", "", "pods", Some("shop")))
    };
    ["steady", "colleague", "dropped", "disabled", "expired", "deleted", "new"].into_iter().filter(reads).collect()
}

#[test]
fn without_one_kind_all_that_can_be_seen_to_have_ended_is_revoked_and_nothing_else_changes() {
    let cases: [(_, _, &[&str]); 8] = [
        ("AppCatalog", Source::Ours(Kind::AppCatalog), &[]),
        ("AppRole", Source::Ours(Kind::AppRole), &[]),
        ("AppScope", Source::Ours(Kind::AppScope), &[]),
        ("Namespace", Source::Namespace, &[]),
        ("ServiceAccount", Source::Native(ObjectKind::ServiceAccount), &[]),
        ("AppRoleBinding", Source::Ours(Kind::AppRoleBinding), &[]),
        ("AppUser", Source::Ours(Kind::AppUser), &["disabled"]),
        ("ClusterAppRoleBinding", Source::Ours(Kind::ClusterAppRoleBinding), &["dropped", "expired", "deleted"]),
    ];
    for (kind, source, unseen) in cases {
        let expected = ["steady", "colleague"].iter().chain(unseen).copied().collect();
        assert_eq!(readers_without(kind, source), expected, "without {kind}");
    }
}
