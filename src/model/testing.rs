//! Small worlds for the model's tests.

use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{
    inputs::{Resource, ResourceMeta, Settings},
    planner::Planner,
    rbac::{ApiResource, Discovery, Manifest, ObjectKind, Request, ResourceId, RuleTarget},
    status::StatusBuilder,
};
use crate::api::Kind;

pub const NAMESPACES: [&str; 5] = ["a-1", "a-2", "b-1", "b-2", "kube-system"];
pub const PEOPLE: [&str; 3] = ["ann", "ben", "cy"];

pub fn now() -> Timestamp {
    "2030-01-01T00:00:00Z".parse().unwrap()
}

pub fn seconds_from_now(seconds: i64) -> Timestamp {
    now() + jiff::SignedDuration::from_secs(seconds)
}

pub fn discovery() -> Discovery {
    let mut discovery = Discovery::default();
    let resources: [(&str, &str, bool, &[&str]); 7] = [
        ("", "pods", true, &["log", "exec", "status"]),
        ("", "secrets", true, &[]),
        ("", "nodes", false, &["proxy", "status"]),
        ("apps", "deployments", true, &["scale", "status"]),
        ("example.com", "secrets", true, &["status"]),
        ("example.com", "widgets", false, &["scale"]),
        ("rbac.authorization.k8s.io", "roles", true, &[]),
    ];
    for (group, plural, namespaced, subresources) in resources {
        let subresources = subresources.iter().map(|sub| (*sub).into()).collect();
        discovery.add(group, plural, ApiResource { namespaced, subresources, ..ApiResource::default() });
    }
    discovery
}

pub fn request(verb: &str, group: &str, resource: &str, namespace: Option<&str>) -> Request {
    Request { verb: verb.into(), target: RuleTarget::resource(group, resource), namespace: namespace.map(Into::into) }
}

/// Objects by kind and `name` or `namespace/name`. A value has `labels` and `spec`, or a native object's fields.
/// A resource may have a `uid` and a `status`, be `terminating`, and be `created` some seconds from now.
pub type Fixture = BTreeMap<(&'static str, String), Value>;

pub fn planner(cluster: &Fixture, settings: Settings) -> Planner {
    let mut planner = unsettled_planner(cluster, settings);
    planner.settle(now());
    planner
}

pub fn unsettled_planner(cluster: &Fixture, settings: Settings) -> Planner {
    let mut planner = Planner::new(settings);
    let mut discovery = discovery();
    discovery.add("rolewright.dev", "appentitlements", ApiResource::default());
    planner.set_discovery(discovery);
    planner.set_policy_enforced(true);
    planner.set_requests(super::inputs::RequestsAre::On);
    planner.set_checked(super::inputs::CheckedRecords::since(Timestamp::MIN));
    cluster.iter().for_each(|((kind, name), value)| feed(&mut planner, kind, name, Some(value)));
    planner
}

/// Writes each request's status into `cluster`, and tells the planner as its watch would.
pub fn store_statuses(planner: &mut Planner, cluster: &mut Fixture) {
    for ((kind, name), value) in cluster.iter_mut().filter(|((kind, _), _)| *kind == "AppRequest") {
        let Some(request) = planner.inputs().resources.named(Kind::AppRequest, &name.as_str().into()) else { continue };
        value["status"] = json!(StatusBuilder::new(planner).to_store(request, &|_| None, &[]));
        feed(planner, kind, name, Some(value));
    }
}

pub fn feed(planner: &mut Planner, kind: &str, name: &str, value: Option<&Value>) {
    let (namespace, name) = name.split_once('/').map_or((None, name), |(namespace, name)| (Some(namespace), name));
    let labels = value.map(|value| serde_json::from_value(value["labels"].clone()).unwrap_or_default());
    if kind == "Namespace" {
        return planner.set_namespace(&name.into(), labels);
    }
    if let Some(kind) = Kind::from_name(kind) {
        let id = ResourceId { kind, namespace: namespace.map(Into::into), name: name.into() };
        return match value.zip(labels) {
            Some((value, labels)) => planner.set_resource(
                Resource::new(
                    id,
                    ResourceMeta {
                        labels,
                        uid: value["uid"].as_str().unwrap_or_default().into(),
                        created: value["created"].as_i64().map(seconds_from_now),
                        is_terminating: value["terminating"] == true,
                        ..ResourceMeta::default()
                    },
                    &value["spec"],
                )
                .with_status(&value["status"]),
            ),
            None => planner.remove_resource(&id),
        };
    }
    let mut manifest = value.cloned().unwrap_or(json!({}));
    manifest["metadata"] = json!({"namespace": namespace, "name": name, "labels": labels});
    let kind: ObjectKind = serde_json::from_value(json!(kind)).unwrap();
    let (key, object) = serde_json::from_value::<Manifest>(manifest).unwrap().into_object(kind);
    planner.set_live(&key, value.map(|_| (object.into(), 0)));
}

pub fn pick<T: Clone>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.usize(..from.len())].clone()
}

/// Up to `most` values.
pub fn some(rng: &mut Rng, most: usize, mut make: impl FnMut(&mut Rng) -> Value) -> Value {
    (0..rng.usize(..=most)).map(|_| make(rng)).collect()
}

fn maybe(rng: &mut Rng, one_in: u8, make: impl FnOnce(&mut Rng) -> Value) -> Value {
    if rng.u8(..one_in) == 0 { make(rng) } else { Value::Null }
}

fn plain_rule(rng: &mut Rng) -> Value {
    let (group, resource) = pick(rng, &[("", "pods"), ("", "secrets"), ("", "nodes"), ("apps", "deployments")]);
    json!({"apiGroups": [group], "resources": [resource], "verbs": pick(rng, &[vec!["get"], vec!["delete"], vec!["get", "delete"]])})
}

fn namespace_set(rng: &mut Rng) -> Value {
    json!({
        "names": some(rng, 2, |rng| json!(pick(rng, &["a-1", "b-1", "b-2", "a-*", "*-2", "kube-system"]))),
        "selector": maybe(rng, 2, |rng| json!({"matchLabels": {"team": pick(rng, &["x", "y"])}})),
        "except": some(rng, 1, |rng| json!(pick(rng, &NAMESPACES))),
    })
}

fn role_ref(rng: &mut Rng) -> Value {
    match rng.u8(..4) {
        0 => json!({"kind": "ClusterRole", "name": pick(rng, &["native-0", "native-1", "custom-0"])}),
        _ => json!({"name": format!("role-{}", rng.u8(..4))}),
    }
}

fn binding(rng: &mut Rng) -> Value {
    let subject = |rng: &mut Rng| json!({"kind": pick(rng, &["AppUser", "User"]), "name": pick(rng, &PEOPLE)});
    json!({
        "roleRef": role_ref(rng),
        "subjects": some(rng, 3, subject),
        "userSelector": maybe(rng, 3, |rng| json!({"matchLabels": {"team": pick(rng, &["x", "y"])}})),
        "expiresAt": maybe(rng, 8, |rng| json!(pick(rng, &["2029-01-01T00:00:00Z", "2031-01-01T00:00:00Z"]))),
    })
}

/// One object of a world in which everything refers to everything, so that most edits matter.
pub fn random_object(rng: &mut Rng) -> ((&'static str, String), Value) {
    let team = json!({"team": pick(rng, &["x", "y"])});
    let label = |rng: &mut Rng| json!({format!("aggregate-to-{}", rng.u8(..2)): "true"});
    let scope = |rng: &mut Rng| json!(format!("scope-{}", rng.u8(..3)));
    let number = rng.u8(..4);
    let (kind, name, mut value) = match rng.u8(..20) {
        0..=3 => ("Namespace", pick(rng, &NAMESPACES).into(), json!({"labels": team})),
        4..=8 => {
            let spec = json!({
                "rules": some(rng, 2, plain_rule),
                "clusterRules": maybe(rng, 3, |rng| some(rng, 2, plain_rule)),
                "includes": some(rng, 1, role_ref),
                "aggregateFrom": maybe(rng, 4, |rng| json!([{"matchLabels": label(rng)}])),
                "except": maybe(rng, 4, |rng| json!([plain_rule(rng)])),
                "mayGrant": maybe(rng, 6, |_| json!(["role-0"])),
                "namespaces": maybe(rng, 6, namespace_set),
                "rank": maybe(rng, 2, |rng| json!({"family": "f", "priority": rng.u8(..3)})),
                "placement": maybe(rng, 3, |_| json!("Role")),
                "clusterRoleName": maybe(rng, 4, |_| json!(format!("custom-{number}"))),
            });
            ("AppRole", format!("role-{number}"), json!({"labels": maybe(rng, 2, label), "spec": spec}))
        }
        9..=11 => {
            let name = pick(rng, &PEOPLE);
            let spec =
                json!({"username": name, "disabled": rng.u8(..6) == 0, "namespaces": maybe(rng, 3, namespace_set)});
            ("AppUser", name.into(), json!({"labels": team, "spec": spec}))
        }
        12..=13 => {
            let number = rng.u8(..3);
            let parent = number.checked_sub(1).map(|above| format!("scope-{above}"));
            let spec = json!({"parent": parent, "namespaces": namespace_set(rng), "overridesParent": rng.bool()});
            ("AppScope", format!("scope-{number}"), json!({"spec": spec}))
        }
        14..=17 => {
            let mut spec = binding(rng);
            match rng.u8(..5) {
                0 => spec["clusterWide"] = json!(true),
                1 | 2 => spec["scope"] = scope(rng),
                _ => spec["namespaces"] = namespace_set(rng),
            }
            ("ClusterAppRoleBinding", format!("grant-{number}"), json!({"spec": spec}))
        }
        18 => ("AppRoleBinding", "a-1/local".into(), json!({"spec": binding(rng)})),
        _ => (
            "ClusterRole",
            format!("native-{}", number % 2),
            json!({"labels": maybe(rng, 2, label), "rules": [plain_rule(rng)]}),
        ),
    };
    add_team_fields(&mut aside(rng), kind, &mut value);
    ((kind, name), value)
}

/// Draws without moving `rng` on, so that the seeds which tests name keep their worlds.
pub fn aside(rng: &Rng) -> Rng {
    Rng::with_seed(!rng.get_seed())
}

/// With the label `who`, the namespace names one of `PEOPLE`, someone else, or a name that is reserved.
pub fn who_label(rng: &mut Rng) -> Value {
    json!(pick(rng, &["an", "be", "nn", "tem", ""]))
}

fn add_team_fields(rng: &mut Rng, kind: &str, value: &mut Value) {
    let entries = [
        json!({"kind": "User", "label": "who", "suffix": "n"}),
        json!({"kind": "User", "label": "who", "prefix": "a"}),
        json!({"kind": "Group", "label": "who", "prefix": "sys", "suffix": ":masters"}),
        json!({"kind": "ServiceAccount", "name": "deployer"}),
    ];
    match kind {
        "Namespace" if rng.u8(..4) > 0 => value["labels"]["who"] = who_label(rng),
        "ClusterAppRoleBinding" if value["spec"]["clusterWide"].is_null() && rng.bool() => {
            value["spec"]["subjectsFromNamespace"] = some(rng, 2, |rng| pick(rng, &entries));
        }
        "AppRole" if rng.u8(..4) == 0 => {
            value["spec"]["permissions"] = json!([pick(rng, &["pods:view", "secrets:view"])])
        }
        _ => {}
    }
}

/// An entitlement, a request or a decision. Each request has one author and one entitlement, so most decisions match.
fn random_request_object(rng: &mut Rng) -> ((&'static str, String), Value) {
    let number = rng.usize(..3);
    let (name, author, entitlement) =
        (format!("request-{number}"), PEOPLE[number], format!("entitlement-{}", number % 2));
    let role = json!({"name": format!("role-{}", number % 2 + usize::from(rng.u8(..8) == 0))});
    match rng.u8(..4) {
        0 => {
            let people = |rng: &mut Rng| json!({"subjects": [{"kind": pick(rng, &["Group", "Group", "AppUser"]), "name": pick(rng, &PEOPLE)}], "userSelector": {"matchLabels": {"team": "x"}}});
            let mut spec = json!({"roleRef": role, "requesters": people(rng), "approvers": people(rng), "approvals": rng.u8(..2), "maxDuration": "1h"});
            match rng.u8(..4) {
                0 => spec["scope"] = json!("scope-0"),
                1 => spec["namespaces"] = namespace_set(rng),
                _ => spec["clusterWide"] = json!(true),
            }
            (("AppEntitlement", entitlement), json!({"created": pick(rng, &[-9000, -9000, -9000, -50]), "spec": spec}))
        }
        1 => {
            let spec = json!({"author": author, "entitlement": entitlement, "roleRef": role, "namespaces": [pick(rng, &NAMESPACES)], "duration": pick(rng, &["1h", "1h", "10s", "2h"]), "reason": "r"});
            (("AppRequest", name.clone()), json!({"uid": name, "created": aside(rng).i64(-999..-99), "spec": spec}))
        }
        _ => {
            let request = json!({"name": name, "uid": name, "author": author, "entitlement": entitlement});
            let spec = json!({"author": pick(rng, &PEOPLE), "request": request, "verdict": if rng.u8(..8) == 0 { "Deny" } else { "Approve" }});
            (("AppDecision", format!("decision-{}", rng.u8(..5))), json!({"created": rng.i64(-99..0), "spec": spec}))
        }
    }
}

pub fn random_fixture(rng: &mut Rng) -> Fixture {
    let mut fixture: Fixture = (0..60).map(|_| random_object(rng)).collect();
    let rng = &mut aside(rng);
    fixture.extend((0..30).map(|_| random_request_object(rng)));
    fixture
}

/// Replaces or removes one object, in the world and in the planner.
pub fn random_edit(rng: &mut Rng, cluster: &mut Fixture, planner: &mut Planner, may_edit: impl Fn(&str) -> bool) {
    let draw = || if rng.u8(..5) == 0 { random_request_object(rng) } else { random_object(rng) };
    let (key, value) = std::iter::repeat_with(draw).find(|(key, _)| may_edit(key.0)).unwrap();
    let value = (rng.u8(..6) > 0).then_some(value);
    feed(planner, key.0, &key.1, value.as_ref());
    match value {
        Some(value) => cluster.insert(key, value),
        None => cluster.remove(&key),
    };
}
