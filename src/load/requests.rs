//! Requests and entitlements as their users read and write them. Those users can read no role, so all comes from status.

mod remaining;

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use http::Method;
use jiff::Timestamp;
pub use remaining::Remaining;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::{
    api::{
        API_VERSION, AppEntitlementSpec, AppRequestSpec, GROUP, Kind, ObjectName, People, PolicyRule, Spec,
        SubjectKind, Text, Validate,
        status::{Phase, UncountedDecision},
    },
    client::{CallError, Cluster, ClusterError, JSON, Payload, api_path, decode, resource_path},
    model::{
        grants::Party,
        rbac::{Metadata, ResourceId, value_covers},
    },
};

/// An API server that has just started refuses everyone for a moment. A longer refusal is meant.
const LONGEST_REFUSAL: Duration = Duration::from_secs(30);

#[derive(Deserialize)]
pub struct StoredRequest {
    pub metadata: Metadata,
    pub spec: AppRequestSpec,
    #[serde(default)]
    pub status: RequestStatus,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct RequestStatus {
    /// `None` until the operator has seen the request.
    pub phase: Option<Phase>,
    pub approvers: Vec<Text>,
    pub uncounted: Vec<UncountedDecision>,
    pub approvals_needed: Option<usize>,
    pub answer_by: Option<Timestamp>,
    pub expires_at: Option<Timestamp>,
    pub cluster_wide: bool,
    pub namespaces: Vec<Text>,
    pub withheld_namespaces: Vec<Text>,
    pub rules_digest: Option<Text>,
    pub rules: Vec<PolicyRule>,
    pub cluster_rules: Vec<PolicyRule>,
    pub may_grant: Vec<Text>,
    pub may_grant_rules: Vec<PolicyRule>,
    pub risks: Vec<Note>,
    pub problems: Vec<Note>,
    pub warnings: Vec<Note>,
    pub truncated: bool,
    conditions: Vec<Note>,
}

/// A risk, a finding or a condition.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Note {
    #[serde(rename = "type")]
    kind: String,
    reason: String,
    pub message: String,
}

impl RequestStatus {
    pub fn condition(&self, kind: &str) -> Option<&str> {
        self.conditions.iter().find(|condition| condition.kind == kind).map(|condition| &*condition.message)
    }

    /// The phase, once the operator has written all that follows from it.
    pub fn settled_phase(&self) -> Option<Phase> {
        self.phase.filter(|_| self.condition("Reconciling").is_none())
    }

    /// Why it gives less than was asked for, if it does.
    pub fn shortfalls(&self) -> impl Iterator<Item = &str> {
        let is_shortfall = |note: &&Note| ["OutsideLimit", "NamespaceNotFound"].contains(&&*note.reason);
        self.warnings.iter().filter(is_shortfall).map(|note| &*note.message)
    }

    /// `Pending: it waits for 1 approval until ...`.
    pub fn describe(&self) -> String {
        let told = self.phase.zip(self.condition("Active")).map(|(phase, why)| format!("{phase}: {why}"));
        told.unwrap_or_else(|| "not yet seen by the operator; see whether that runs".into())
    }
}

#[derive(Deserialize)]
pub struct StoredEntitlement {
    pub metadata: Metadata,
    pub spec: AppEntitlementSpec,
}

/// The caller, as the admission policies will see them.
#[derive(Deserialize)]
pub struct Caller {
    pub username: Text,
    #[serde(default)]
    pub groups: Vec<Text>,
}

impl Caller {
    /// The first Group of `people` that they are in.
    pub fn group_among(&self, people: &People) -> Option<Text> {
        let groups = people.subjects.iter().filter(|subject| subject.kind == SubjectKind::Group);
        groups.map(|group| &group.name).find(|name| self.groups.contains(name)).cloned()
    }
}

/// An object as it was read, for printing, and as it is understood.
pub type Stored<T> = (Value, T);

pub struct RequestClient<'a>(pub &'a Cluster);

impl RequestClient<'_> {
    async fn post(&self, action: &str, path: &str, object: &Value) -> Result<Value, ClusterError> {
        let answer = self.0.api.call(Method::POST, path, JSON, Payload::Object(object)).await;
        answer.and_then(|body| decode(&body)).map_err(|error| ClusterError::of_call(action, &error))
    }

    pub async fn caller(&self) -> Result<Caller, ClusterError> {
        const ACTION: &str = "find out who you are";
        let review = self.post(ACTION, "/apis/authentication.k8s.io/v1/selfsubjectreviews", &json!({})).await?;
        Caller::deserialize(&review["status"]["userInfo"])
            .map_err(|_| ClusterError::new(ACTION, &"the answer names no one"))
    }

    pub async fn find<T: DeserializeOwned>(&self, kind: Kind, name: &str) -> Result<Option<Stored<T>>, ClusterError> {
        if !ObjectName::from(name).is_valid() {
            return Ok(None);
        }
        let id = ResourceId::cluster(kind, &name.into());
        let action = format!("read {id}");
        let found = self
            .0
            .api
            .find::<Value>(&resource_path(&id), JSON)
            .await
            .map_err(|error| ClusterError::of_call(&action, &error))?;
        found.map(|json| understood(json).map_err(|error| ClusterError::new(&action, &error))).transpose()
    }

    /// With the names of those that cannot be understood.
    pub async fn list<T: DeserializeOwned>(
        &self,
        kind: Kind,
        wanted: impl Fn(&T) -> bool,
    ) -> Result<(Vec<Stored<T>>, Vec<String>), ClusterError> {
        let (mut found, mut unread) = (Vec::new(), Vec::new());
        let add = |json: &Value| {
            match T::deserialize(json) {
                Ok(object) => found.extend(wanted(&object).then(|| (json.clone(), object))),
                Err(error) => unread.push(format!("{kind} {}: {error}", json["metadata"]["name"])),
            }
            Ok(())
        };
        self.0.list(kind.name(), &api_path(API_VERSION, None, kind.plural(), None), add).await?;
        Ok((found, unread))
    }

    /// Those on which the caller has the verb `request`, and what may be missing from them.
    pub async fn entitlements(&self) -> Result<(Vec<Stored<StoredEntitlement>>, Vec<String>), ClusterError> {
        // The review needs a namespace, and one with RoleBindings would add rules that do not hold cluster-wide.
        let review = json!({"spec": {"namespace": "rolewright-no-namespace"}});
        let review =
            self.post("list your rights", "/apis/authorization.k8s.io/v1/selfsubjectrulesreviews", &review).await?;
        let has = |list: &[Text], word: &str| list.iter().any(|held| value_covers(held, word));
        let mut rules = Vec::<PolicyRule>::deserialize(&review["status"]["resourceRules"]).unwrap_or_default();
        rules.retain(|rule| {
            has(&rule.verbs, Party::Requesters.verb())
                && has(&rule.api_groups, GROUP)
                && has(&rule.resources, Kind::AppEntitlement.plural())
        });
        if rules.iter().any(|rule| rule.resource_names.is_empty()) {
            return self.list(Kind::AppEntitlement, |_| true).await;
        }
        let mut found = Vec::new();
        for name in BTreeSet::from_iter(rules.iter().flat_map(|rule| &rule.resource_names)) {
            found.extend(self.find(Kind::AppEntitlement, name).await?);
        }
        let doubt =
            (review["status"]["incomplete"] == true).then(|| "the API server cannot list all of your rights".into());
        Ok((found, Vec::from_iter(doubt)))
    }

    /// Creates a request or a decision whose name starts like `stem`, and returns that name.
    pub async fn create(&self, kind: Kind, stem: &str, spec: Spec) -> Result<String, ClusterError> {
        let words: Vec<_> = stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let stem: String = words.join("-").to_ascii_lowercase().chars().take(48).collect();
        let start = format!("{}-", if stem.is_empty() { "request" } else { stem.trim_end_matches('-') });
        let object =
            json!({"apiVersion": API_VERSION, "kind": kind, "metadata": {"generateName": start}, "spec": spec});
        let action = format!("create the {kind}");
        let created = self.post(&action, &api_path(API_VERSION, None, kind.plural(), None), &object).await?;
        let name = created["metadata"]["name"].as_str().filter(|name| name.starts_with(&start));
        name.map(String::from).ok_or_else(|| ClusterError::new(&action, &"the answer is about something else"))
    }

    /// Reads the request until `is_done`, or for as long as `patience`. `None` if it is gone. It outlasts an outage.
    pub async fn wait(
        &self,
        name: &str,
        patience: Option<Duration>,
        mut is_done: impl FnMut(&RequestStatus) -> bool,
    ) -> Result<Option<Stored<StoredRequest>>, ClusterError> {
        if !ObjectName::from(name).is_valid() {
            return Ok(None);
        }
        let id = ResourceId::cluster(Kind::AppRequest, &name.into());
        let (action, started, mut refused_since) = (format!("read {id}"), Instant::now(), None);
        loop {
            let answer = self.0.api.find::<Value>(&resource_path(&id), JSON).await;
            let is_late = patience.is_some_and(|it| started.elapsed() >= it);
            let is_refused = answer.as_ref().is_err_and(|error| !is_outage(error));
            refused_since = is_refused.then(|| refused_since.unwrap_or_else(Instant::now));
            match answer {
                Ok(None) => return Ok(None),
                Ok(Some(json)) => {
                    let found =
                        understood::<StoredRequest>(json).map_err(|error| ClusterError::new(&action, &error))?;
                    if is_done(&found.1.status) || is_late {
                        return Ok(Some(found));
                    }
                }
                Err(error) if is_late || refused_since.is_some_and(|since| since.elapsed() >= LONGEST_REFUSAL) => {
                    return Err(ClusterError::of_call(&action, &error));
                }
                Err(_) => {}
            }
            tokio::time::sleep((started.elapsed() / 4).clamp(Duration::from_millis(50), Duration::from_secs(1))).await;
        }
    }
}

fn is_outage(error: &CallError) -> bool {
    matches!(error, CallError::Deadline(_) | CallError::Transport(_) | CallError::Answer { code: 429 | 500.., .. })
}

fn understood<T: DeserializeOwned>(json: Value) -> Result<Stored<T>, serde_json::Error> {
    T::deserialize(&json).map(|object| (json, object))
}
