//! What still gives the access of a request that has ended, as far as the caller may see.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use futures::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};

use super::{Caller, RequestClient, StoredRequest};
use crate::{
    api::{Kind, Text, status::Phase},
    client::ClusterError,
    model::rbac::{RuleSet, RuleTarget},
};

/// A role can have thousands of rights, so an even sample of this many is asked about.
const MOST_REVIEWS: usize = 256;
const REVIEWS_AT_ONCE: usize = 8;
/// The authorizer learns of a deleted binding a moment after the operator.
const AUTHORIZER_LAG: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Remaining {
    /// The author's active requests that give some of the same rights in one of the same places.
    pub requests: Vec<Text>,
    /// What else allows some of them, in the API server's words.
    pub bindings: BTreeSet<String>,
    /// Those allow all of them in some place.
    pub is_all: bool,
    /// Whether the API server could be asked.
    pub is_asked: bool,
}

fn overlap(one: &StoredRequest, other: &StoredRequest) -> bool {
    let share = |one, other| RuleSet::of(one).overlaps(&RuleSet::of(other));
    let is_in_one_place = one.spec.cluster_wide
        || other.status.cluster_wide
        || one.spec.namespace_names().any(|name| other.status.namespaces.contains(name));
    (is_in_one_place && (one.spec.role_ref == other.spec.role_ref || share(&one.status.rules, &other.status.rules)))
        || share(&one.status.cluster_rules, &other.status.cluster_rules)
}

fn attributes(target: &RuleTarget, verb: &Text, namespace: &str) -> Value {
    match target {
        RuleTarget::Url(path) => json!({"nonResourceAttributes": {"path": path, "verb": verb}}),
        RuleTarget::Resource { group, resource, name } => {
            let (resource, subresource) = resource.split_once('/').unwrap_or((resource, ""));
            json!({"resourceAttributes": {
                "namespace": namespace, "verb": verb, "group": group, "resource": resource, "subresource": subresource, "name": name,
            }})
        }
    }
}

impl RequestClient<'_> {
    /// `ended` is the request as it was before, since a finished one shows no rules.
    pub async fn remaining(&self, ended: &StoredRequest, caller: &Caller) -> Result<Remaining, ClusterError> {
        let gives_it_too = |other: &StoredRequest| {
            other.spec.author == ended.spec.author
                && other.metadata.name != ended.metadata.name
                && other.status.phase == Some(Phase::Active)
                && overlap(ended, other)
        };
        let (others, _) = self.list(Kind::AppRequest, gives_it_too).await?;
        let requests = others.into_iter().map(|(_, other)| other.metadata.name).collect();
        let mut remaining = Remaining { requests, ..Remaining::default() };

        let rules = RuleSet::of(&ended.status.rules);
        let mut places: Vec<_> = ended.spec.namespace_names().map(|name| &**name).collect();
        places.extend(ended.spec.cluster_wide.then_some(""));
        let rights = rules.sample(rules.count().saturating_mul(places.len()).div_ceil(MOST_REVIEWS).max(1));
        for place in places.iter().filter(|_| !rights.is_empty()) {
            let questions = rights.iter().map(|(target, verb)| attributes(target, verb, place));
            let answers = stream::iter(questions).map(|question| self.what_allows(question, ended, caller));
            let answers: Vec<_> = match answers.buffered(REVIEWS_AT_ONCE).try_collect().await {
                Err(error) if error.is_forbidden() => break,
                answers => answers?,
            };
            remaining.is_asked = true;
            remaining.is_all |= answers.iter().all(Option::is_some);
            remaining.bindings.extend(answers.into_iter().flatten());
        }
        let is_named = |binding: &String| remaining.requests.iter().any(|name| is_of_request(binding, name));
        remaining.bindings = remaining.bindings.iter().filter(|binding| !is_named(binding)).cloned().collect();
        Ok(remaining)
    }

    /// Anyone may ask about themselves. Of another's groups, only the one that the request states is known.
    async fn what_allows(
        &self,
        mut question: Value,
        ended: &StoredRequest,
        caller: &Caller,
    ) -> Result<Option<String>, ClusterError> {
        let is_own = caller.username == ended.spec.author;
        if !is_own {
            question["user"] = json!(ended.spec.author);
            question["groups"] = ended.spec.group.as_deref().into_iter().chain(["system:authenticated"]).collect();
        }
        let path = format!("/apis/authorization.k8s.io/v1/{}subjectaccessreviews", if is_own { "self" } else { "" });
        let (review, started) = (json!({"spec": question}), Instant::now());
        loop {
            let answer = self.post("ask what access remains", &path, &review).await?;
            let reason = answer["status"]["reason"].as_str().filter(|reason| !reason.is_empty());
            let reason =
                reason.map_or("an authorizer that gives no reason", |it| it.trim_start_matches("RBAC: allowed by "));
            if answer["status"]["allowed"] != true {
                return Ok(None);
            } else if !is_of_request(reason, &ended.metadata.name) || started.elapsed() >= AUTHORIZER_LAG {
                return Ok(Some(reason.into()));
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
}

fn is_of_request(binding: &str, request: &str) -> bool {
    binding.contains(&format!("\"rolewright:{request}:request:"))
}
