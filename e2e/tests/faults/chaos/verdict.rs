//! Whether the cluster equals the plan: object by object against `rolewright render`, and answer by answer
//! against the oracle, which shares no code with the operator.

use std::{collections::BTreeSet, time::Duration};

use rolewright_e2e::{
    Cluster, Question, ask, documents, eventually, eventually_within, items, key_of,
    oracle::{Clause, ENTITLEMENTS, Oracle},
    rolewright, text,
};
use serde_json::{Value, json};

use super::{
    account,
    edits::{NAMESPACES, USERS},
    policies,
    tenant::beyond_the_tenant,
    world::{
        CLUSTER_RESOURCE, HOME_TEAM, HOPEFUL, INTRUDER, ON_CALL, OUTSIDER, REQUESTED_RESOURCES, RESOURCES, ROBOT,
        STEADY, World,
    },
};

/// docs/operations.md, with `--watch-timeout=2s`: 7 s for a silent watch, 4 s before it is tried again, and 5 s for a
/// replacement. The rest is room for a busy machine.
const BOUND: Duration = Duration::from_secs(7 + 4 + 5 + 4);

pub fn wait_until_as_planned(cluster: &Cluster, world: &World) {
    let whole = world.for_oracle();
    whole.wait_out_short_times();
    let list = json!({"apiVersion": "v1", "kind": "List", "items": world.manifests()});
    let file = cluster.scratch().write("world.json", list.to_string());
    let rendered = documents(&rolewright(&["render", "-f", file.to_str().unwrap(), "-o", "yaml"]).success());
    let plan: BTreeSet<String> = rendered.iter().map(essence).collect();
    let questions = questions(world);
    let expected = Option::<Vec<_>>::from_iter(oracle().answers(&whole, &questions)).expect("no answer is left open");
    assert!(expected.contains(&true) && expected.contains(&false));

    let denied =
        questions.iter().zip(&expected).filter(|(_, allowed)| !**allowed).map(|(question, _)| question.clone());
    wait_all_denied(cluster, denied.chain(beyond_the_tenant()).collect());
    eventually("the cluster to equal the plan", || {
        let mut generated = cluster.generated();
        // With no namespace controller, a deleted namespace keeps what is in it.
        generated.retain(|object| !world.deleted_namespaces.contains(text(&object["metadata"]["namespace"])));
        let actual: BTreeSet<String> = generated.iter().map(essence).collect();
        if actual != plan {
            let [missing, surplus] = [plan.difference(&actual), actual.difference(&plan)].map(Vec::from_iter);
            return Err(format!("missing: {missing:#?}\nsurplus: {surplus:#?}"));
        }
        whole.compare_accounts(cluster)?;
        policies::compare(cluster, world)?;
        oracle().compare_phases(&whole, cluster)?;
        let answers = cluster.answers(&questions);
        match (0..questions.len()).find(|&index| answers[index] != expected[index]) {
            Some(index) => Err(format!("allowed={} for {}, in {list:#}", answers[index], questions[index])),
            None => Ok(()),
        }
    });
    account::assert_additions_stay(cluster);
}

pub fn wait_all_denied(cluster: &Cluster, mut questions: Vec<Question>) {
    eventually_within(BOUND, "every revocation", || {
        let mut answers = cluster.answers(&questions).into_iter();
        questions.retain(|_| answers.next() == Some(true));
        questions.first().map_or(Ok(()), |question| Err(format!("still allowed: {question}")))
    });
}

/// Other people's labels are no part of it.
fn essence(object: &Value) -> String {
    let [rules, subjects] = ["rules", "subjects"].map(|field| items(&object[field]));
    let content = json!([
        object["metadata"]["labels"]["app.kubernetes.io/managed-by"],
        object["aggregationRule"],
        rules,
        object["roleRef"],
        subjects
    ]);
    format!("{} {} {content}", text(&object["kind"]), key_of(object))
}

/// Someone in `HOME_TEAM`, and in the group that no label may name.
pub fn member(resource: &str) -> Question {
    ask("member", "get", resource).in_groups(&[HOME_TEAM, "system:authenticated"])
}

fn questions(world: &World) -> Vec<Question> {
    let places = || world.namespaces.keys().map(String::as_str).chain([""]);
    let namespaced = RESOURCES.into_iter().flat_map(|resource| places().map(move |place| (resource, place)));
    let mut questions = Vec::new();
    for (resource, place) in namespaced.chain([(CLUSTER_RESOURCE, "")]) {
        let users = USERS.into_iter().chain([STEADY, INTRUDER, ON_CALL, HOPEFUL, ROBOT]);
        let people = users.map(|user| ask(user, "get", resource)).chain([member(resource)]);
        questions.extend(people.map(|question| question.within(place)));
    }
    for user in USERS {
        for resource in REQUESTED_RESOURCES {
            questions.extend(NAMESPACES.into_iter().chain([""]).map(|place| ask(user, "get", resource).within(place)));
        }
        for verb in ["request", "approve"] {
            questions.extend(ENTITLEMENTS.map(|name| ask(user, verb, "appentitlements.rolewright.dev").named(name)));
        }
    }
    questions
}

/// The clauses that decide an answer for one of those whose access the edits change.
pub fn deciding_clauses(world: &World, clauses: &[Clause]) -> Vec<Clause> {
    let mut questions = questions(world);
    questions.retain(|question| ![ON_CALL, HOPEFUL, OUTSIDER].contains(&question.user.as_str()));
    oracle().decided(&world.for_oracle(), &questions, clauses).into_keys().collect()
}

/// With no controller manager, Kubernetes' own roles give nothing.
fn oracle() -> Oracle {
    Oracle::new(Default::default())
}
