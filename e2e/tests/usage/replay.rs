//! For random cuts, `diff --audit-log` names exactly the logged requests that the API server then refuses.

use std::collections::BTreeMap;

use fastrand::Rng;
use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::audited;

const ACCOUNTS: [&str; 3] = ["a", "b", "c"];
const NAMESPACES: [&str; 2] = ["replay", "replay-2"];
const RBAC: &str = "
--- {kind: ClusterRole, metadata: {name: replay-wide}, rules: [
  {apiGroups: [''], resources: [configmaps, pods, pods/log, pods/exec, secrets], verbs: [get, list, watch, create, patch, delete, deletecollection]},
  {apiGroups: [apps, '*'], resources: [deployments, '*/scale'], verbs: ['*', get, list]}]}
--- {kind: ClusterRole, metadata: {name: replay-named}, rules: [
  {apiGroups: [''], resources: [configmaps, secrets], resourceNames: [one, two, three], verbs: [get, list, patch, create]}]}
--- {kind: ClusterRole, metadata: {name: replay-cluster}, rules: [
  {apiGroups: [''], resources: [users, groups, namespaces], verbs: [impersonate, get, list]},
  {nonResourceURLs: [/metrics, '/replay/*', /replay/b], verbs: [get, post]}]}
--- {kind: RoleBinding, metadata: {name: wide, namespace: replay}, roleRef: {kind: ClusterRole, name: replay-wide}, subjects: [
  {kind: ServiceAccount, namespace: replay, name: a}, {kind: User, name: 'system:serviceaccount:replay:b'}, {kind: Group, name: guests}]}
--- {kind: RoleBinding, metadata: {name: wide, namespace: replay-2}, roleRef: {kind: ClusterRole, name: replay-wide}, subjects: [
  {kind: ServiceAccount, namespace: replay, name: b}, {kind: ServiceAccount, namespace: replay, name: c}, {kind: User, name: guest}]}
--- {kind: ClusterRoleBinding, metadata: {name: replay-named}, roleRef: {kind: ClusterRole, name: replay-named}, subjects: [
  {kind: Group, name: 'system:serviceaccounts:replay'}, {kind: ServiceAccount, namespace: replay, name: c}]}
--- {kind: ClusterRoleBinding, metadata: {name: replay-cluster}, roleRef: {kind: ClusterRole, name: replay-cluster}, subjects: [
  {kind: ServiceAccount, namespace: replay, name: a}, {kind: ServiceAccount, namespace: replay, name: c}]}
";

fn rbac() -> Vec<Value> {
    let mut objects = documents(RBAC);
    for object in &mut objects {
        object["apiVersion"] = "rbac.authorization.k8s.io/v1".into();
        object.get_mut("roleRef").into_iter().for_each(|role| role["apiGroup"] = "rbac.authorization.k8s.io".into());
    }
    objects
}

/// Takes about one item in seven out of each list, and leaves one.
fn cut(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Array(items) => {
            let kept = rng.usize(..items.len());
            let mut index = 0..;
            items.retain(|_| index.next() == Some(kept) || rng.u8(..7) > 0);
            items.iter_mut().for_each(|item| cut(item, rng));
        }
        Value::Object(fields) => fields.values_mut().for_each(|field| cut(field, rng)),
        _ => {}
    }
}

/// A request that was allowed, with all that the authorizer was asked for it. The first is the request itself.
struct Sent {
    impersonator: Option<String>,
    questions: Vec<Question>,
}

fn send_one(rng: &mut Rng, clients: &[Client], admin: &Client) -> Option<Sent> {
    let (account, namespace) = (rng.usize(..ACCOUNTS.len()), NAMESPACES[rng.usize(..2)]);
    let name = ["one", "two", "three", "other"][rng.usize(..4)];
    let (core, apps) = (format!("/api/v1/namespaces/{namespace}"), format!("/apis/apps/v1/namespaces/{namespace}"));
    let plural = ["configmaps", "secrets", "pods"][rng.usize(..3)];
    let (method, path, verb, resource, is_named, is_namespaced) = match rng.u8(..15) {
        0 | 1 => ("GET", format!("{core}/{plural}/{name}"), "get", plural, true, true),
        2 => ("GET", format!("{core}/{plural}?limit=1"), "list", plural, false, true),
        3 => ("GET", format!("/api/v1/{plural}?fieldSelector=metadata.name%3D{name}"), "list", plural, true, false),
        4 => ("GET", format!("{core}/{plural}?watch=true&resourceVersion=bad"), "watch", plural, false, true),
        5 => ("POST", format!("{core}/configmaps?dryRun=All"), "create", "configmaps", false, true),
        6 | 7 => {
            ("PATCH", format!("{core}/configmaps/{name}?fieldManager=m&dryRun=All"), "patch", "configmaps", true, true)
        }
        8 => ("DELETE", format!("{core}/{plural}?dryRun=All"), "deletecollection", plural, false, true),
        9 => ("GET", format!("{core}/pods/{name}/log"), "get", "pods/log", true, true),
        10 => ("POST", format!("{core}/pods/{name}/exec"), "create", "pods/exec", true, true),
        11 => ("PUT", format!("{apps}/statefulsets/{name}/scale"), "update", "statefulsets.apps/scale", true, true),
        12 => ("DELETE", format!("{apps}/deployments/{name}"), "delete", "deployments.apps", true, true),
        13 => ("GET", core.clone(), "get", "namespaces", true, true),
        _ => ("POST", "/replay/b?x=1".into(), "post", "/replay/b", false, false),
    };
    let caller = format!("system:serviceaccount:replay:{}", ACCOUNTS[account]);
    let as_caller = |it: Question| {
        it.in_groups(&["system:serviceaccounts", "system:serviceaccounts:replay", "system:authenticated"])
    };
    let mut own = as_caller(ask(&caller, verb, resource)).within(if is_namespaced { namespace } else { "" });
    own = own.named(if resource == "namespaces" {
        namespace
    } else if is_named {
        name
    } else {
        ""
    });
    let (mut client, mut sent) = (clients[account].clone(), Sent { impersonator: None, questions: Vec::new() });
    if rng.u8(..4) == 0 {
        own = Question { user: "guest".into(), ..own.in_groups(&["guests", "system:authenticated"]) };
        client = client.as_user("guest", &["guests"]);
        let targets = [("users", "guest"), ("groups", "guests")];
        sent = Sent {
            questions: targets.map(|(kind, name)| as_caller(ask(&caller, "impersonate", kind).named(name))).into(),
            impersonator: Some(caller),
        };
    }
    // Only `one` exists, so an apply of any other creates it.
    sent.questions
        .extend((verb == "patch" && name != "one").then(|| Question { verb: "create".into(), ..own.clone() }));
    sent.questions.insert(0, own);

    let content_type = if verb == "patch" { "application/apply-patch+yaml" } else { "application/json" };
    let body = json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": name}}).to_string();
    let answer =
        client.stream(method, &path, &[("Content-Type", content_type)], if method == "DELETE" { "" } else { &body });
    let is_allowed = !matches!(answer, Err(ApiError { code: 403, .. }));
    assert_eq!(is_allowed, sent.questions.iter().all(|it| admin.allowed(it)), "{method} {path}: {:?}", sent.questions);
    is_allowed.then_some(sent)
}

fn username(subject: &Value) -> Option<String> {
    let name = subject["name"].as_str()?;
    Some(
        subject["namespace"]
            .as_str()
            .map_or(name.into(), |namespace| format!("system:serviceaccount:{namespace}:{name}")),
    )
}

fn named_by_diff(entry: &Value) -> (Option<String>, Question) {
    let field = |name: &str| text(&entry["request"][name]).to_owned();
    let subresource = entry["request"]["subresource"].as_str().map(|it| format!("/{it}")).unwrap_or_default();
    let question = Question {
        user: username(&entry["user"]).unwrap(),
        groups: Vec::new(),
        verb: field("verb"),
        api_group: field("group"),
        resource: format!("{}{}{subresource}", field("path"), field("resource")),
        name: field("name"),
        namespace: field("namespace"),
    };
    (username(&entry["impersonatedBy"]), question)
}

#[test]
fn for_random_cuts_the_replay_names_exactly_what_the_api_server_then_refuses() {
    let (audited, _turn) = audited();
    let cluster = &audited.cluster;
    for namespace in NAMESPACES {
        cluster.create_namespace(namespace);
        cluster.create(
            &json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": "one", "namespace": namespace}}),
        );
    }
    let put = |objects: &[Value]| {
        objects.iter().for_each(|object| drop(cluster.apply_object(object)));
        cluster.sync_authorizer();
    };
    put(&rbac());
    let (clients, rng) = (ACCOUNTS.map(|name| audited.account("replay", name)), &mut Rng::with_seed(18));
    let sent: Vec<_> = (0..400).filter_map(|_| send_one(rng, &clients, cluster)).collect();
    let log = audited.write("audit.log", audited.lines_of("replay").concat());

    let mut refusals = Vec::new();
    for seed in 0..10 {
        let mut objects = rbac();
        objects.iter_mut().for_each(|object| cut(object, rng));
        let file = audited.write("cut.json", json!({"apiVersion": "v1", "kind": "List", "items": objects}).to_string());
        let diff = cluster.rolewright(&["diff", &file, "--audit-log", &log, "-o", "json"]);
        let diff: Value = serde_json::from_str(&diff.stdout).unwrap_or_else(|_| panic!("{diff:#?}"));
        let (mut named, mut refused) = (BTreeMap::<_, u64>::new(), BTreeMap::<_, u64>::new());
        for entry in items(&diff["replay"]["refused"]) {
            *named.entry(named_by_diff(entry)).or_default() += entry["requests"].as_u64().unwrap();
        }

        put(&objects);
        let still_allowed = in_parallel(&sent, |sent| sent.questions.iter().all(|question| cluster.allowed(question)));
        for (sent, _) in sent.iter().zip(still_allowed).filter(|(_, is_allowed)| !is_allowed) {
            *refused
                .entry((sent.impersonator.clone(), Question { groups: Vec::new(), ..sent.questions[0].clone() }))
                .or_default() += 1;
        }
        assert_eq!(named, refused, "cut {seed}: {objects:#?}");
        assert_eq!(diff["replay"]["refusedAlready"], 0, "cut {seed}");
        refusals.push(refused.values().sum::<u64>());
        put(&rbac());
    }
    println!("of {} allowed requests, the cuts refuse {refusals:?}", sent.len());
    assert!(refusals.iter().filter(|it| (1..sent.len() as u64).contains(it)).count() >= 8, "{refusals:?}");
    rbac().iter().for_each(|object| cluster.delete(text(&object["kind"]), &key_of(object)));
}
