//! What the lists of every kind's status hold.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{fields::Text, reason::Reason};

/// A way in which a right is worth more than it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, strum::Display)]
pub enum RiskKind {
    Wildcard,
    ReadsSecrets,
    Exec,
    NodeProxy,
    Impersonate,
    Escalate,
    Bind,
    WritesRbac,
    WritesRolewright,
    CreatesTokens,
    RunsWorkloads,
    CreatesVolumes,
    ApprovesCertificates,
    ControlsAdmission,
    ControlsApis,
    WritesNamespaces,
    NamespacedClusterRule,
}

/// Something to know about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
pub struct StatusCause {
    /// What kind of finding it is.
    #[schemars(with = "String")]
    pub reason: Reason,
    /// The cause, and the fix if one is needed.
    pub message: String,
}

/// A right that is worth more than it looks.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
pub struct Risk {
    /// What kind of risk it is.
    #[schemars(with = "String")]
    pub reason: RiskKind,
    /// The right, and what it leads to.
    pub message: String,
}

/// An object or a subject.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Reference {
    /// Its kind.
    pub kind: Text,
    /// Its namespace, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub namespace: Option<Text>,
    /// Its name.
    pub name: Text,
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.namespace {
            Some(namespace) => write!(f, "{} {namespace}/{}", self.kind, self.name),
            None => write!(f, "{} {}", self.kind, self.name),
        }
    }
}
