//! AppEntitlement: what may be asked for, by whom, and on whose word.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    binding::{ClusterAppRoleBindingSpec, ONE_TARGET, SubjectRef},
    role::RoleRef,
};
use crate::api::{
    fields::{ClusterPattern, Duration, NamespaceSet, ObjectName, Selector, Text},
    is_default, is_false,
    validate::{Check, Report, Validate, cel},
};

const APPROVALS_STAY: Check = Check {
    cel: "(has(self.approvals) ? self.approvals : 1) == (has(oldSelf.approvals) ? oldSelf.approvals : 1)",
    field: "approvals",
    message: "cannot be edited, since that would start or move requests that were made before: create an entitlement with another name",
};
const ANSWER_WITHIN_STAYS: Check = Check {
    cel: "duration(has(self.answerWithin) ? self.answerWithin : '24h') == \
          duration(has(oldSelf.answerWithin) ? oldSelf.answerWithin : '24h')",
    field: "answerWithin",
    message: APPROVALS_STAY.message,
};

/// A role that people may ask for. Set exactly one of `namespaces`, `scope` and `clusterWide`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[ONE_TARGET, APPROVALS_STAY, ANSWER_WITHIN_STAYS])))]
pub struct AppEntitlementSpec {
    /// What it is for. Requesters see this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 1024))]
    pub description: Option<Text>,
    /// The role that may be asked for. An edit ends the requests for the old one.
    pub role_ref: RoleRef,
    /// It may be asked for in these namespaces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub namespaces: Option<NamespaceSet>,
    /// It may be asked for in the namespaces of this AppScope and its descendants.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scope: Option<ObjectName>,
    /// It may be asked for across the cluster, or in any namespace.
    #[serde(default, skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// A limit: names or patterns of the clusters where it may be asked for. An empty list matches none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 256))]
    pub clusters: Option<Vec<ClusterPattern>>,
    /// Who may ask.
    #[serde(default, skip_serializing_if = "is_default")]
    pub requesters: People,
    /// Who may approve, deny and revoke. No one approves their own request.
    #[serde(default, skip_serializing_if = "is_default")]
    pub approvers: People,
    /// How many people must approve; the default is 1. With 0, a request that gives a reason starts at once. It cannot
    /// be edited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<i64>", range(min = 0, max = 10))]
    pub approvals: Option<u8>,
    /// The longest that one request may last, such as `4h` or `1h30m`.
    pub max_duration: Duration,
    /// How long a request waits for its approvals before it lapses; the default is `24h`. It cannot be edited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answer_within: Option<Duration>,
}

/// People, named as in a binding.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct People {
    /// The subjects. A ServiceAccount counts only if it is named here.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 512))]
    pub subjects: Vec<SubjectRef>,
    /// More subjects: the AppUsers whose labels match.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user_selector: Option<Selector>,
}

impl AppEntitlementSpec {
    pub fn approvals(&self) -> usize {
        self.approvals.unwrap_or(1).into()
    }

    pub fn answer_within(&self) -> Duration {
        self.answer_within.unwrap_or(Duration::DAY)
    }

    /// The binding that would give every requester all that they may ask for.
    pub fn as_binding(&self) -> ClusterAppRoleBindingSpec {
        ClusterAppRoleBindingSpec {
            subjects: self.requesters.subjects.clone(),
            user_selector: self.requesters.user_selector.clone(),
            namespaces: self.namespaces.clone(),
            scope: self.scope.clone(),
            cluster_wide: self.cluster_wide,
            clusters: self.clusters.clone(),
            ..ClusterAppRoleBindingSpec::of_role(self.role_ref.clone())
        }
    }

    /// Why the API server would refuse this as an edit of `old`.
    pub fn refused_edits(&self, old: &Self) -> impl Iterator<Item = (String, &'static str)> {
        let edited = [
            (self.approvals() != old.approvals(), APPROVALS_STAY),
            (self.answer_within() != old.answer_within(), ANSWER_WITHIN_STAYS),
        ];
        edited
            .into_iter()
            .filter(|(is_edited, _)| *is_edited)
            .map(|(_, check)| (format!("spec.{}", check.field), check.message))
    }
}

impl Validate for People {
    fn validate(&self, report: &mut Report) {
        report.field("subjects", &self.subjects);
        report.field("userSelector", &self.user_selector);
    }
}

impl Validate for AppEntitlementSpec {
    fn validate(&self, report: &mut Report) {
        let targets = [self.namespaces.is_some(), self.scope.is_some(), self.cluster_wide];
        report.require(targets.into_iter().filter(|set| *set).count() == 1, &ONE_TARGET);
        report.field("roleRef", &self.role_ref);
        report.field("namespaces", &self.namespaces);
        report.field("scope", &self.scope);
        report.field("clusters", &self.clusters);
        report.field("requesters", &self.requesters);
        report.field("approvers", &self.approvers);
    }
}
