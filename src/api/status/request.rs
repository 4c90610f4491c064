//! What the operator reports of entitlements and requests. A request's status is also the record of its past.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::entries::{Reference, Risk, StatusCause};
use crate::api::{
    fields::{PolicyRule, Text},
    is_default, is_false,
    reason::Reason,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct EntitlementDetails {
    /// The groups that may ask. `totals` counts the other subjects too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requesters: Vec<Reference>,
    /// The groups that may approve. `totals` counts the other subjects too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub approvers: Vec<Reference>,
    /// How many subjects are named or selected, but left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub excluded: Vec<StatusCause>,
    /// The operator's record of those who are left out because they were disabled or expired, as digests of their
    /// usernames. It keeps them out when their AppUser is deleted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offboarded: Vec<Text>,
    /// Rights of the role that are worth more than they look.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub risks: Vec<Risk>,
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
pub enum Phase {
    #[default]
    Pending,
    Active,
    Denied,
    Revoked,
    Expired,
    Lapsed,
    Refused,
}

impl Phase {
    pub fn is_finished(self) -> bool {
        !matches!(self, Self::Pending | Self::Active)
    }

    pub fn reason(self) -> Reason {
        match self {
            Self::Pending => Reason::Pending,
            Self::Active => Reason::Active,
            Self::Denied => Reason::Denied,
            Self::Revoked => Reason::Revoked,
            Self::Expired => Reason::Expired,
            Self::Lapsed => Reason::Lapsed,
            Self::Refused => Reason::Refused,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct RequestDetails {
    /// `Pending`, `Active`, `Denied`, `Revoked`, `Expired`, `Lapsed` or `Refused`. All but the first two are final.
    pub phase: Phase,
    /// The usernames whose approval counts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub approvers: Vec<Text>,
    /// Until it is finished: the decisions that do not count, and why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uncounted: Vec<UncountedDecision>,
    /// How many approvals the entitlement asks for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<i64>")]
    pub approvals_needed: Option<usize>,
    /// When a pending request lapses.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub answer_by: Option<String>,
    /// When its time began.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub started_at: Option<String>,
    /// When it first gave access. That is after `startedAt` if the operator was away.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub activated_at: Option<String>,
    /// When it finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub finished_at: Option<String>,
    /// When its time is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub expires_at: Option<String>,
    /// Who denied or revoked it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ended_by: Option<Text>,
    /// The author holds the role across the cluster.
    #[serde(skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// The namespaces in which the author is given the role.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces: Vec<Text>,
    /// Until it is finished: the namespaces that were asked for, and that a limit keeps out or that have been deleted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub withheld_namespaces: Vec<Text>,
    /// Until it is finished: stands for all that it gives. An approval repeats it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules_digest: Option<Text>,
    /// Until it is finished: the role's rules, which apply where it was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<PolicyRule>,
    /// Until it is finished: the role's rules that apply cluster-wide.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cluster_rules: Vec<PolicyRule>,
    /// Until it is finished: the AppRoles that the author may then grant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub may_grant: Vec<Text>,
    /// Until it is finished: the rules of those AppRoles, and of any that they may grant in turn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub may_grant_rules: Vec<PolicyRule>,
    /// Until it is finished: rights that are worth more than they look, also among those that the author may grant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub risks: Vec<Risk>,
    /// Until it is finished: what the operator must remember across a restart.
    #[serde(skip_serializing_if = "is_default")]
    pub history: RequestHistory,
}

/// A decision that does not count.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct UncountedDecision {
    /// The AppDecision.
    pub name: Text,
    /// Who made it.
    pub author: Text,
    /// The cause, in one word.
    #[schemars(with = "String")]
    pub reason: Reason,
    /// The cause, and what to do.
    pub message: String,
}

/// What the stored objects no longer show of a request.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct RequestHistory {
    /// It has been within its entitlement.
    #[serde(rename = "admitted", skip_serializing_if = "is_false")]
    pub is_admitted: bool,
    /// Its first `rulesDigest`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_digest: Option<Text>,
    /// Hashes of the requesters that may have let its author ask.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "Vec<Text>")]
    pub requester_marks: BTreeSet<Text>,
    /// Hashes of the approvers that may have let someone approve.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "Vec<Text>")]
    pub approver_marks: BTreeSet<Text>,
    /// The usernames on whose approval it has been active.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "Vec<Text>")]
    pub started_by: BTreeSet<Text>,
    /// The AppDecisions that will never count.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "Vec<Text>")]
    pub void_decisions: BTreeSet<Text>,
    /// Its namespaces that have been deleted. It gives nothing in a new one of that name.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "Vec<Text>")]
    pub lost_namespaces: BTreeSet<Text>,
}
