//! Whether an admission policy stands between an author and what the operator trusts.
//!
//! This tells a policy that is absent, unbound or narrowed from one that is stored as it should be. It does not judge
//! the policy's expressions: whoever can edit those already controls the cluster.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{checked::Checked, name_tree::listed_in, settings::Settings};
use crate::api::{GROUP, Kind, Text};

/// The API server takes a second or two to enforce a policy, and its times are cut to whole seconds.
pub const TAKES_HOLD: SignedDuration = SignedDuration::from_secs(5);
/// The name of the object in the operator's dry runs, which a policy refuses from anyone.
pub const PROBE: &str = "rolewright-policy-probe";
/// A new value of this annotation, which only an author may set, vouches for a resource as an edit does.
pub const REVIEWED: &str = "rolewright.dev/reviewed";

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Policy {
    /// For the kinds that give standing access. `mayGrant` needs it.
    Grants,
    /// For entitlements, requests and decisions.
    Requests,
    /// Further checks of requests and decisions.
    Records,
    /// For the generated Roles and RoleBindings.
    Objects,
    /// For our CRDs and statuses.
    Guards,
    /// Refuses unknown fields, which the CRDs keep.
    Fields,
    // The operator writes the rest.
    /// Refuses the writes of disabled and expired users.
    Offboarded,
    /// For the labels of namespaces that resources read.
    Namespaces,
    /// Against deleting our CRDs.
    Crds,
}

/// A policy and its binding that would do their job.
pub struct SoundPolicy<'a> {
    policy: &'a Value,
    binding: &'a Value,
}

/// The UIDs and generations of a policy and its binding, as `uid/generation,uid/generation`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision(String);

/// The last sound state in which a policy was seen, and what it had checked by then.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PolicyRecord {
    pub revision: Revision,
    #[serde(flatten)]
    pub checked: Checked,
}

impl Policy {
    /// As the chart names them.
    pub fn name(self, settings: &Settings) -> String {
        let (first, suffix): (&str, &str) = (&settings.admission_policy, self.into());
        if self == Self::Grants {
            return first.into();
        }
        format!("{}-{suffix}", first[..first.floor_char_boundary(252 - suffix.len())].trim_matches(['-', '.']))
    }

    pub fn effect_of_missing(self) -> &'static str {
        match self {
            Self::Grants => "mayGrant gives nothing, and authors are not checked",
            Self::Requests => "requests give nothing",
            Self::Records => "the group that a request states is not believed",
            Self::Objects => "a namespace's admin can edit generated objects",
            Self::Guards => "our CRDs and statuses are not protected",
            Self::Fields => "a mistyped field is stored, and its resource gives nothing",
            Self::Offboarded => "disabled users can still write through groups",
            Self::Namespaces => "the labels that grants read are not protected",
            Self::Crds => "our CRDs can be deleted by mistake",
        }
    }

    /// Our kinds that it must see the writes of, and which writes.
    fn duties(self) -> Vec<(Kind, &'static str)> {
        let (is_guarded, operations): (fn(&Kind) -> bool, &[_]) = match self {
            Self::Grants => (|kind| !kind.is_on_request(), &["CREATE", "UPDATE", "DELETE"]),
            Self::Requests => (|kind| kind.is_on_request(), &["CREATE", "UPDATE", "DELETE"]),
            Self::Records => (|kind| kind.is_record(), &["CREATE"]),
            _ => return Vec::new(),
        };
        let kinds = Kind::ALL.into_iter().filter(is_guarded);
        kinds.flat_map(|kind| operations.iter().map(move |operation| (kind, *operation))).collect()
    }

    fn is_covered_by(self, matching: &Value) -> bool {
        self.duties().into_iter().all(|(kind, operation)| covers(matching, kind, operation))
    }

    /// The oldest of the ValidatingAdmissionPolicyBindings that has the policy deny all that it refuses.
    pub fn find_binding<'a>(
        self,
        settings: &Settings,
        bindings: impl IntoIterator<Item = &'a Value>,
    ) -> Option<&'a Value> {
        let name = self.name(settings);
        let enforces = |binding: &&Value| {
            let (spec, matching) = (&binding["spec"], &binding["spec"]["matchResources"]);
            spec["policyName"] == *name
                && items(&spec["validationActions"]).any(|action| action == "Deny")
                && is_unnarrowed(matching)
                && (is_empty(&matching["resourceRules"]) || (!self.duties().is_empty() && self.is_covered_by(matching)))
        };
        bindings.into_iter().filter(enforces).min_by_key(|binding| created(binding))
    }

    /// Takes whole ValidatingAdmissionPolicies and ValidatingAdmissionPolicyBindings.
    pub fn find_sound<'a>(
        self,
        settings: &Settings,
        policies: impl IntoIterator<Item = &'a Value>,
        bindings: impl IntoIterator<Item = &'a Value>,
    ) -> Option<SoundPolicy<'a>> {
        let name = self.name(settings);
        let is_sound = |policy: &&Value| {
            let (spec, constraints) = (&policy["spec"], &policy["spec"]["matchConstraints"]);
            let can_be_tried = || spec["validations"].to_string().contains(PROBE);
            policy["metadata"]["name"] == *name
                && spec["failurePolicy"] != "Ignore"
                && !is_empty(&spec["validations"])
                && (!matches!(self, Self::Grants | Self::Requests) || can_be_tried())
                && (self.duties().is_empty() || is_empty(&spec["matchConditions"]))
                && is_unnarrowed(constraints)
                && self.is_covered_by(constraints)
        };
        let policy = policies.into_iter().find(is_sound)?;
        // The policy is skipped wherever its parameter is missing.
        let never_skips = |binding: &&Value| {
            is_empty(&policy["spec"]["paramKind"]) || binding["spec"]["paramRef"]["parameterNotFoundAction"] != "Allow"
        };
        Some(SoundPolicy { policy, binding: self.find_binding(settings, bindings.into_iter().filter(never_skips))? })
    }
}

impl Revision {
    /// Whether neither was ever edited.
    pub fn is_first(&self) -> bool {
        self.0.split(',').all(|part| part.ends_with("/1"))
    }

    /// Whether no other state can have come between `earlier` and this.
    pub fn follows(&self, earlier: &Self) -> bool {
        let is_next = |(now, before): (&str, &str)| {
            let ((uid, now), (same, before)) = (now.split_once('/')?, before.split_once('/')?);
            let edits = now.parse::<u64>().ok()?.checked_sub(before.parse().ok()?)?;
            Some(uid == same && edits <= 1)
        };
        self.0.split(',').zip(earlier.0.split(',')).all(|pair| is_next(pair) == Some(true))
    }
}

impl SoundPolicy<'_> {
    pub fn revision(&self) -> Revision {
        let part = |it: &Value| {
            format!("{}/{}", it["metadata"]["uid"].as_str().unwrap_or_default(), it["metadata"]["generation"])
        };
        Revision([self.policy, self.binding].map(part).join(","))
    }

    /// What was stored before this has not passed the policy for certain, even if that was never edited.
    pub fn takes_hold_at(&self) -> Timestamp {
        after_taking_hold(created(self.policy).max(created(self.binding)))
    }

    /// The same, for all that can be told at `now` with no record. Nothing stored says what an edit has changed.
    pub fn holds_since(&self, now: Timestamp) -> Timestamp {
        let edited = [self.policy, self.binding].into_iter().filter(|it| it["metadata"]["generation"] != 1);
        let last_edit = |object: &Value| {
            let entries = items(&object["metadata"]["managedFields"]).filter(|entry| entry["subresource"].is_null());
            let written = entries.filter_map(|entry| time(&entry["time"])).map(after_taking_hold);
            written.fold(whole_second(now), Timestamp::max)
        };
        edited.map(last_edit).fold(self.takes_hold_at(), Timestamp::max)
    }

    /// For the policy on off-boarding.
    pub fn usernames(&self) -> BTreeSet<Text> {
        items(&self.policy["spec"]["matchConditions"])
            .filter_map(|it| it["expression"].as_str())
            .flat_map(listed_in)
            .collect()
    }

    /// What it has checked, as far as `record` and its own age tell.
    pub fn checked(&self, record: Option<&PolicyRecord>, now: Timestamp) -> Checked {
        match record {
            Some(record) if self.revision().follows(&record.revision) => record.checked.clone(),
            _ => Checked {
                since: Some(self.holds_since(now)),
                earlier: record.map(|record| record.checked.earlier.clone()).unwrap_or_default(),
            },
        }
    }
}

/// The first time that a request can have which was surely checked by a policy stored at `time`.
pub fn after_taking_hold(time: Timestamp) -> Timestamp {
    whole_second(time).saturating_add(TAKES_HOLD).unwrap_or(Timestamp::MAX)
}

fn whole_second(time: Timestamp) -> Timestamp {
    Timestamp::from_second(time.as_second()).unwrap_or(time)
}

fn time(value: &Value) -> Option<Timestamp> {
    value.as_str()?.parse().ok()
}

fn created(object: &Value) -> Timestamp {
    time(&object["metadata"]["creationTimestamp"]).unwrap_or(Timestamp::MAX)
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

fn covers(matching: &Value, kind: Kind, operation: &str) -> bool {
    let has = |list: &Value, wanted: &str| items(list).any(|item| item == wanted || item == "*" || item == "*/*");
    let other_scope = if kind.is_namespaced() { "Cluster" } else { "Namespaced" };
    items(&matching["resourceRules"]).any(|rule| {
        has(&rule["apiGroups"], GROUP)
            && has(&rule["apiVersions"], "v1alpha1")
            && has(&rule["resources"], kind.plural())
            && has(&rule["operations"], operation)
            && rule["scope"] != other_scope
            && is_empty(&rule["resourceNames"])
    })
}

#[cfg(test)]
mod tests {
    use super::Revision;

    #[test]
    fn one_edit_of_each_object_leaves_no_room_for_an_unsound_state() {
        let follows = |now: &str, before: &str| Revision(now.into()).follows(&Revision(before.into()));
        for now in ["p/3,b/1", "p/4,b/1", "p/4,b/2"] {
            assert!(follows(now, "p/3,b/1"), "{now}");
        }
        for now in ["p/5,b/1", "p/3,b/3", "p/2,b/1", "q/3,b/1", "p/3,c/1"] {
            assert!(!follows(now, "p/3,b/1"), "{now}");
        }
        assert!(!follows("p/1,b/1", ""));
    }
}
