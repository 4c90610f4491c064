//! `usage`, and `--audit-log` on `diff` and `report`. Logs of a real API server are read in `e2e/tests/usage`.

mod judging;
mod policies;
mod reading;
mod replay;
mod suggestions;
mod summaries;

use serde_json::{Value, json};

use crate::support::*;

const LOGS_EVERYTHING: &str = "{apiVersion: audit.k8s.io/v1, kind: Policy, rules: [{level: Metadata}]}";
const DEPLOYER: &str = "system:serviceaccount:ci:deployer";

/// An allowed request, as `USER VERB URI`. In the URI, `~` stands for the core group in the namespace `shop`.
fn event(words: &str) -> Value {
    let [user, verb, uri] = words.split(' ').collect::<Vec<_>>()[..] else { panic!("{words:?} is not USER VERB URI") };
    json!({
        "kind": "Event", "apiVersion": "audit.k8s.io/v1", "stage": "ResponseComplete", "verb": verb,
        "requestURI": uri.replace('~', "/api/v1/namespaces/shop"),
        "user": {"username": user, "groups": ["system:authenticated"]},
        "responseStatus": {"code": 200},
        "requestReceivedTimestamp": "2026-03-03T14:02:00.000000Z", "stageTimestamp": "2026-03-03T14:02:00.100000Z",
        "annotations": {"authorization.k8s.io/decision": "allow", "authorization.k8s.io/reason": "RBAC: allowed by ..."},
    })
}

/// With the top-level fields of `changes` in place of its own.
fn event_with(words: &str, changes: Value) -> Value {
    let mut event = event(words);
    changes.as_object().unwrap().iter().for_each(|(field, value)| event[field] = value.clone());
    event
}

fn forbidden(words: &str) -> Value {
    event_with(
        words,
        json!({"responseStatus": {"code": 403}, "annotations": {"authorization.k8s.io/decision": "forbid"}}),
    )
}

fn lines(events: &[Value]) -> String {
    events.iter().map(|event| format!("{event}\n")).collect()
}

/// `VERB,VERB RESOURCE[.GROUP][/SUBRESOURCE] [NAME]`, for each of several that `;` keeps apart.
fn rules(text: &str) -> String {
    let rule = |words: &str| {
        let words: Vec<_> = words.split_whitespace().collect();
        let verbs: Vec<_> = words[0].split(',').collect();
        let (qualified, subresource) = words[1].split_at(words[1].find('/').unwrap_or(words[1].len()));
        let (plural, group) = qualified.split_once('.').unwrap_or((qualified, ""));
        match plural {
            "" => json!({"nonResourceURLs": [words[1]], "verbs": verbs}),
            _ => {
                json!({"apiGroups": [group], "resources": [format!("{plural}{subresource}")], "verbs": verbs, "resourceNames": words[2..]})
            }
        }
    };
    format!("rules: {}", Value::from_iter(text.split(';').map(rule)))
}

const IN_SHOP: &str = "namespaces: {names: [shop]}";
const ANN: &str = "{kind: User, name: ann}";

/// The AppRole `work`, and a binding of that name.
fn access(rights: &str, subjects: &str, place: &str) -> String {
    ours("AppRole", "work", &rules(rights))
        + &grant("work", &format!("roleRef: {{name: work}}, subjects: [{subjects}], {place}"))
}

fn folder(access: &str, events: &[Value]) -> Folder {
    Folder::new().with("in.yaml", access).with("audit.log", lines(events)).with("policy.yaml", LOGS_EVERYTHING)
}

const USAGE: &str = "usage -f in.yaml --audit-log audit.log";
const EXACT_USAGE: &str = "usage -f in.yaml --audit-log audit.log --audit-policy policy.yaml";

/// Each verb on each resource of these rules, in the words that `rules` takes.
fn rights(rules: &Value) -> Vec<String> {
    let each =
        |rule: &Value, field: &str| -> Vec<String> { serde_json::from_value(rule[field].clone()).unwrap_or_default() };
    let mut found = Vec::new();
    for rule in rules.as_array().unwrap() {
        let mut targets = each(rule, "nonResourceURLs");
        let names: String = each(rule, "resourceNames").iter().map(|name| format!(" {name}")).collect();
        for group in each(rule, "apiGroups") {
            for resource in each(rule, "resources") {
                let (plural, subresource) = resource.split_at(resource.find('/').unwrap_or(resource.len()));
                targets.push(format!("{plural}{}{group}{subresource}{names}", if group.is_empty() { "" } else { "." }));
            }
        }
        found.extend(
            targets
                .iter()
                .flat_map(|target| each(rule, "verbs").into_iter().map(move |verb| format!("{verb} {target}"))),
        );
    }
    found.sort();
    found
}

/// The first grant's rights under `list`: `used`, `unused`, `widerThanNeeded`, or a reason for not judging.
#[track_caller]
fn listed(run: &Run, list: &str) -> Vec<String> {
    let grant = &run.json()["grants"][0];
    let mut not_judged = grant["notJudged"].as_array().unwrap_or_else(|| panic!("no grant: {run:#?}")).iter();
    grant
        .get(list)
        .or_else(|| Some(&not_judged.find(|it| it["reason"] == list)?["rules"]))
        .map(rights)
        .unwrap_or_default()
}

/// With a policy that logs everything.
fn judged(access: &str, events: &[Value]) -> Run {
    folder(access, events).run(&format!("{EXACT_USAGE} -o json")).exits(0)
}
