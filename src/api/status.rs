//! What the operator reports. Every list may be cut; `totals` then still counts all of it.

mod entries;
mod request;

pub use entries::{Reference, Risk, RiskKind, StatusCause};
pub use request::{EntitlementDetails, Phase, RequestDetails, RequestHistory, UncountedDecision};
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    fields::{PolicyRule, Text},
    is_false,
    reason::Reason,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
pub enum ConditionType {
    Ready,
    Reconciling,
    Stalled,
    Active,
    EffectivePermissions,
    ResidualAccess,
}

/// One aspect of the resource's state.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Condition {
    /// `Ready`, `Reconciling`, `Stalled`, `Active`, `EffectivePermissions` or `ResidualAccess`.
    #[serde(rename = "type")]
    #[schemars(with = "String", length(max = 316))]
    pub kind: ConditionType,
    /// `True`, `False` or `Unknown`.
    #[schemars(length(max = 7))]
    pub status: &'static str,
    /// The cause, in one word.
    #[schemars(with = "String", length(max = 1024))]
    pub reason: Reason,
    /// The cause, and the fix if one is needed.
    #[schemars(length(max = 32768))]
    pub message: String,
    /// The generation that this condition is about.
    pub observed_generation: i64,
    /// When `status` last changed.
    #[schemars(extend("format" = "date-time"))]
    pub last_transition_time: String,
}

/// The state that the operator last saw.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Status<Details> {
    /// The generation that this status is about; -1 until the operator has seen the resource.
    #[serde(default = "unobserved")]
    pub observed_generation: i64,
    /// The resource's conditions, following kstatus.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 16), extend("x-kubernetes-list-type" = "map", "x-kubernetes-list-map-keys" = ["type"]))]
    pub conditions: Vec<Condition>,
    /// What keeps the resource from being Ready, apart from failed writes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub problems: Vec<StatusCause>,
    /// What may be a mistake, but does not keep the resource from being Ready.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<StatusCause>,
    /// Generated objects that could not be written.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed: Vec<Failure>,
    /// The full length of each list in this status, by the list's name.
    #[serde(default, skip_serializing_if = "std::collections::BTreeMap::is_empty")]
    #[schemars(with = "std::collections::BTreeMap<String, i64>")]
    pub totals: std::collections::BTreeMap<&'static str, usize>,
    /// Whether a list was cut to keep the status small. The command line has the whole answer.
    #[serde(default, skip_serializing_if = "is_false")]
    pub truncated: bool,
    #[serde(flatten)]
    pub details: Details,
}

fn unobserved() -> i64 {
    -1
}

/// A generated object that could not be written.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Failure {
    /// The object.
    pub object: Reference,
    /// What went wrong.
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Details {
    Catalog(CatalogDetails),
    Role(RoleDetails),
    Scope(ScopeDetails),
    User(UserDetails),
    Binding(BindingDetails),
    Entitlement(EntitlementDetails),
    Request(Box<RequestDetails>),
    None,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
pub struct CatalogDetails {
    /// The API group in which applications ask about this catalog's permissions.
    #[serde(rename = "applicationGroup", skip_serializing_if = "Option::is_none")]
    pub application_group: Option<Text>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct RoleDetails {
    /// The generated ClusterRole that holds `rules`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster_role_name: Option<Text>,
    /// The resolved rules that apply where the role is granted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<PolicyRule>,
    /// The resolved rules that apply cluster-wide.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cluster_rules: Vec<PolicyRule>,
    /// The AppRoles that holders may grant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub may_grant: Vec<Text>,
    /// The catalog and the roles that the rules come from, directly or not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Reference>,
    /// The bindings and entitlements that grant the role, and the AppRoles that include or aggregate it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub used_by: Vec<Reference>,
    /// Rights that are worth more than they look.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub risks: Vec<Risk>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct ScopeDetails {
    /// The scopes above this one, nearest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ancestors: Vec<Text>,
    /// The namespaces of this scope and its descendants.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces: Vec<Text>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct UserDetails {
    /// The name by which the API server knows the user.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub username: Option<Text>,
    /// What the live RBAC objects let the user and their groups do, without Kubernetes' own grants to
    /// `system:authenticated`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub access: Vec<Access>,
    /// The permissions of which `access` allows every rule: those of each AppCatalog, and those of the built-in
    /// catalog that some AppRole names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub permissions: Vec<HeldPermissions>,
}

/// Permissions of one catalog that are held cluster-wide, or alike in several namespaces.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct HeldPermissions {
    /// The catalog.
    pub catalog: Text,
    /// The permissions, as `key:action`.
    pub names: Vec<Text>,
    /// They hold across the cluster, and are not listed again for namespaces.
    #[serde(skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// The namespaces in which they hold.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces: Vec<Text>,
}

/// Rights that hold cluster-wide, or alike in several namespaces.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct Access {
    /// The rules hold across the cluster.
    #[serde(skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// The namespaces in which the rules hold.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces: Vec<Text>,
    /// The rules.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<PolicyRule>,
    /// The bindings that give them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<AccessSource>,
}

/// A binding that gives access.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
pub struct AccessSource {
    /// The binding: one of Rolewright's kinds, or a native one.
    #[serde(flatten)]
    pub binding: Reference,
    /// The role that it grants.
    pub role: Reference,
    /// The group through which it reaches the user, if it does not name them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Text>,
    /// Rolewright did not make this binding.
    #[serde(default, skip_serializing_if = "is_false")]
    pub unmanaged: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct BindingDetails {
    /// The native subjects that the grant is for. An AppRoleBinding lists only groups, and counts all in `totals`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<Reference>,
    /// Subjects that are named or selected, but left out, and why. An AppRoleBinding only counts them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub excluded: Vec<StatusCause>,
    /// The operator's record of those who are left out because they were disabled or expired, as digests of their
    /// usernames. It keeps them out when their AppUser is deleted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offboarded: Vec<Text>,
    /// Some subject holds the role across the cluster.
    #[serde(skip_serializing_if = "is_false")]
    pub cluster_wide: bool,
    /// The namespaces in which some subject is given the role.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces: Vec<Text>,
    /// Namespaces that are named exactly, but do not exist or are terminating.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub missing_namespaces: Vec<Text>,
    /// Namespaces that lack a label which `subjectsFromNamespace` needs, or have it empty.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces_without_label: Vec<Text>,
    /// Namespaces for which `subjectsFromNamespace` comes to a name that starts with `system:`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub namespaces_with_reserved_name: Vec<Text>,
    /// Where another grant takes this one's place.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub superseded: Vec<Superseded>,
    /// When the grant next changes by itself: it starts or ends or, in a ClusterAppRoleBinding, a user expires.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("format" = "date-time"))]
    pub next_change: Option<String>,
}

/// A subject for whom another grant takes this one's place.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Superseded {
    /// The subject.
    pub subject: Reference,
    /// The ClusterAppRoleBinding that wins.
    pub by: Text,
    /// `Outranked`, or `Overridden` by a grant on a child scope.
    #[schemars(with = "String")]
    pub reason: Reason,
    /// Where.
    pub namespaces: Vec<Text>,
}
