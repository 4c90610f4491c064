//! AppRequest and AppDecision: what one person asked for, and what another answered.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::role::RoleRef;
use crate::api::{
    fields::{Duration, NamespaceName, ObjectName, Text},
    is_false,
    validate::{Check, Report, Validate, cel},
};

const ONE_PLACE: Check = Check {
    cel: "(has(self.namespaces) && size(self.namespaces) > 0) != (has(self.clusterWide) && self.clusterWide)",
    field: "",
    message: "set exactly one of namespaces and clusterWide: true",
};
const NO_EDITS: Check = Check { cel: "self == oldSelf", field: "", message: "cannot be edited: create a new one" };

/// Someone asks for an entitlement's role, for a time. The spec cannot be edited.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[ONE_PLACE, NO_EDITS])))]
pub struct AppRequestSpec {
    /// Your own username, as `kubectl auth whoami` shows it.
    #[schemars(length(min = 1, max = 512))]
    pub author: Text,
    /// The Group in the entitlement's `requesters` that you are in. Without it, the request ends when any Group leaves
    /// them, unless they name you.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub group: Option<Text>,
    /// The AppEntitlement.
    pub entitlement: ObjectName,
    /// The entitlement's role. If that changes, this request ends.
    pub role_ref: RoleRef,
    /// Where, by exact names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 64))]
    pub namespaces: Vec<NamespaceName>,
    /// Across the cluster, in place of `namespaces`.
    #[serde(default, skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// How long it lasts once it is approved, such as `1h`.
    pub duration: Duration,
    /// Why it is needed. An entitlement that needs no approval needs this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 1024))]
    pub reason: Option<Text>,
}

/// Someone's answer to an AppRequest. The spec cannot be edited.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[NO_EDITS])))]
pub struct AppDecisionSpec {
    /// Your own username, as `kubectl auth whoami` shows it.
    #[schemars(length(min = 1, max = 512))]
    pub author: Text,
    /// For an approval: the Group in the entitlement's `approvers` that you are in. Without it, the approval stops
    /// counting if any Group leaves them before the request starts, unless they name you.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub group: Option<Text>,
    /// The request. The decision counts only if all four fields match.
    pub request: RequestRef,
    /// `Approve`, `Deny` or `Revoke`. One Deny or Revoke ends the request.
    pub verdict: Verdict,
    /// For an approval: the request's `status.rulesDigest` as you read it. Without it, the approval counts only while
    /// the request gives what it gave when it was made.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 64))]
    pub rules_digest: Option<Text>,
    /// A note for the request's author, and for reviews.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 1024))]
    pub comment: Option<Text>,
}

/// One request, with all that the admission policy needs to know of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RequestRef {
    /// Its `metadata.name`.
    pub name: ObjectName,
    /// Its `metadata.uid`.
    #[schemars(length(min = 1, max = 64))]
    pub uid: Text,
    /// Its `spec.author`.
    #[schemars(length(min = 1, max = 512))]
    pub author: Text,
    /// Its `spec.entitlement`.
    pub entitlement: ObjectName,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema, strum::Display)]
pub enum Verdict {
    Approve,
    Deny,
    Revoke,
}

impl AppRequestSpec {
    /// How a decision names the request that has this spec.
    pub fn reference(&self, name: &Text, uid: &Text) -> RequestRef {
        RequestRef {
            name: ObjectName(name.clone()),
            uid: uid.clone(),
            author: self.author.clone(),
            entitlement: self.entitlement.clone(),
        }
    }

    pub fn namespace_names(&self) -> impl Iterator<Item = &Text> {
        self.namespaces.iter().map(|name| &name.0)
    }
}

impl Validate for AppRequestSpec {
    fn validate(&self, report: &mut Report) {
        report.require(self.namespaces.is_empty() == self.cluster_wide, &ONE_PLACE);
        report.field("entitlement", &self.entitlement);
        report.field("roleRef", &self.role_ref);
        report.field("namespaces", &self.namespaces);
    }
}

impl Validate for RequestRef {
    fn validate(&self, report: &mut Report) {
        report.field("name", &self.name);
        report.field("entitlement", &self.entitlement);
    }
}

impl Validate for AppDecisionSpec {
    fn validate(&self, report: &mut Report) {
        report.field("request", &self.request);
    }
}
