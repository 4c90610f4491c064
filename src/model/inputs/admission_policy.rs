//! Whether an admission policy stands between an author and our kinds.
//!
//! This tells a policy that is absent, unbound or narrowed from one that is in force. It does not judge the policy's
//! expressions: whoever can edit those already controls the cluster.

use serde_json::Value;

use super::settings::Settings;
use crate::api::{GROUP, Kind};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// The API server takes a second or two to enforce a policy, and its times are cut to whole seconds.
const TAKES_HOLD: SignedDuration = SignedDuration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// For the kinds that give standing access. `mayGrant` needs it.
    Grants,
    /// For entitlements, requests and decisions.
    Requests,
    /// Further checks of requests and decisions.
    Records,
}

/// A policy and its binding that would guard their kinds.
pub struct SoundPolicy<'a> {
    pub policy: &'a Value,
    binding: &'a Value,
}

/// One state of a policy and its binding, and when it was first known to be what the API server has.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PolicyRevision {
    revision: String,
    pub seen_at: Timestamp,
}

impl Policy {
    /// As the chart names them.
    pub fn name(self, settings: &Settings) -> String {
        let first = &*settings.admission_policy;
        match self {
            Self::Grants => first.into(),
            Self::Records => format!("{}-records", first[..first.floor_char_boundary(245)].trim_matches(['-', '.'])),
            Self::Requests => format!("{}-requests", first[..first.floor_char_boundary(244)].trim_matches(['-', '.'])),
        }
    }

    /// Takes whole ValidatingAdmissionPolicies and ValidatingAdmissionPolicyBindings.
    pub fn find_sound<'a>(
        self,
        settings: &Settings,
        policies: impl IntoIterator<Item = &'a Value>,
        bindings: impl IntoIterator<Item = &'a Value>,
    ) -> Option<SoundPolicy<'a>> {
        let name = &*self.name(settings);
        let covers_our_kinds = |matching: &Value| {
            let mut kinds = Kind::ALL.into_iter().filter(|kind| kind.is_on_request() == (self == Self::Requests));
            kinds.all(|kind| covers(matching, kind))
        };
        let is_sound = |policy: &&Value| {
            let (spec, constraints) = (&policy["spec"], &policy["spec"]["matchConstraints"]);
            policy["metadata"]["name"] == name
                && spec["failurePolicy"] != "Ignore"
                && !is_empty(&spec["validations"])
                && is_empty(&spec["matchConditions"])
                && is_unnarrowed(constraints)
                && covers_our_kinds(constraints)
        };
        let policy = policies.into_iter().find(is_sound)?;
        let enforces = |binding: &&Value| {
            let (spec, matching) = (&binding["spec"], &binding["spec"]["matchResources"]);
            spec["policyName"] == name
            && items(&spec["validationActions"]).any(|action| action == "Deny")
            && is_unnarrowed(matching)
            // The policy is skipped wherever its parameter is missing.
            && (is_empty(&policy["spec"]["paramKind"]) || spec["paramRef"]["parameterNotFoundAction"] != "Allow")
            && (is_empty(&matching["resourceRules"]) || covers_our_kinds(matching))
        };
        let binding = bindings.into_iter().filter(enforces).min_by_key(|binding| created(binding))?;
        Some(SoundPolicy { policy, binding })
    }
}

impl SoundPolicy<'_> {
    pub fn seen_at(&self, time: Timestamp) -> PolicyRevision {
        let parts = [self.policy, self.binding].map(|it| {
            format!("{}/{}", it["metadata"]["uid"].as_str().unwrap_or_default(), it["metadata"]["generation"])
        });
        PolicyRevision { revision: parts.join(","), seen_at: time }
    }

    /// The record that [`Self::holds_since`] needs. Nothing stored tells when an edit was made, or what the policy let
    /// through before it, so an edit counts from when it is first seen.
    pub fn record(&self, earlier: Option<PolicyRevision>, now: Timestamp) -> Option<PolicyRevision> {
        let current = self.seen_at(now);
        let is_edited = [self.policy, self.binding].iter().any(|it| it["metadata"]["generation"] != 1);
        earlier.filter(|earlier| earlier.revision == current.revision).or(is_edited.then_some(current))
    }

    /// What was stored before this may not have passed the policy.
    pub fn holds_since(&self, record: Option<&PolicyRevision>) -> Timestamp {
        let stored = created(self.policy).max(created(self.binding));
        let latest = record.map_or(stored, |record| record.seen_at.max(stored));
        // A request's time is a whole second too.
        let whole = Timestamp::from_second(latest.as_second()).unwrap_or(latest);
        whole.saturating_add(TAKES_HOLD).unwrap_or(Timestamp::MAX)
    }
}

fn created(object: &Value) -> Timestamp {
    object["metadata"]["creationTimestamp"].as_str().and_then(|text| text.parse().ok()).unwrap_or(Timestamp::MAX)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.values().all(is_empty),
        other => other.is_null(),
    }
}

fn is_unnarrowed(matching: &Value) -> bool {
    ["namespaceSelector", "objectSelector", "excludeResourceRules"].iter().all(|field| is_empty(&matching[field]))
}

fn covers(matching: &Value, kind: Kind) -> bool {
    let has = |list: &Value, wanted: &str| items(list).any(|item| item == wanted || item == "*" || item == "*/*");
    let covers = |rule: &Value, operation: &str| {
        let other_scope = if kind.is_namespaced() { "Cluster" } else { "Namespaced" };
        has(&rule["apiGroups"], GROUP)
            && has(&rule["apiVersions"], "v1alpha1")
            && has(&rule["resources"], kind.plural())
            && has(&rule["operations"], operation)
            && rule["scope"] != other_scope
            && is_empty(&rule["resourceNames"])
    };
    let is_covered = |operation| items(&matching["resourceRules"]).any(|rule| covers(rule, operation));
    ["CREATE", "UPDATE", "DELETE"].into_iter().all(is_covered)
}
