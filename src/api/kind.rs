//! The kinds of the API group.

use std::fmt;

use serde::{Deserialize, Serialize};

pub const GROUP: &str = "rolewright.dev";
pub const API_VERSION: &str = "rolewright.dev/v1alpha1";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Kind {
    AppCatalog,
    AppRole,
    AppScope,
    AppUser,
    ClusterAppRoleBinding,
    AppRoleBinding,
    AppEntitlement,
    AppRequest,
    AppDecision,
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::AppCatalog,
        Self::AppRole,
        Self::AppScope,
        Self::AppUser,
        Self::ClusterAppRoleBinding,
        Self::AppRoleBinding,
        Self::AppEntitlement,
        Self::AppRequest,
        Self::AppDecision,
    ];

    /// The kinds behind access on request.
    pub const ON_REQUEST: [Self; 3] = [Self::AppEntitlement, Self::AppRequest, Self::AppDecision];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::AppCatalog => "AppCatalog",
            Self::AppRole => "AppRole",
            Self::AppScope => "AppScope",
            Self::AppUser => "AppUser",
            Self::ClusterAppRoleBinding => "ClusterAppRoleBinding",
            Self::AppRoleBinding => "AppRoleBinding",
            Self::AppEntitlement => "AppEntitlement",
            Self::AppRequest => "AppRequest",
            Self::AppDecision => "AppDecision",
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::AppCatalog => "appcatalogs",
            Self::AppRole => "approles",
            Self::AppScope => "appscopes",
            Self::AppUser => "appusers",
            Self::ClusterAppRoleBinding => "clusterapprolebindings",
            Self::AppRoleBinding => "approlebindings",
            Self::AppEntitlement => "appentitlements",
            Self::AppRequest => "apprequests",
            Self::AppDecision => "appdecisions",
        }
    }

    pub fn short_name(self) -> &'static str {
        match self {
            Self::AppCatalog => "acat",
            Self::AppRole => "arole",
            Self::AppScope => "ascope",
            Self::AppUser => "auser",
            Self::ClusterAppRoleBinding => "carb",
            Self::AppRoleBinding => "arb",
            Self::AppEntitlement => "aent",
            Self::AppRequest => "areq",
            Self::AppDecision => "adec",
        }
    }

    pub fn is_namespaced(self) -> bool {
        self == Self::AppRoleBinding
    }

    pub fn is_on_request(self) -> bool {
        Self::ON_REQUEST.contains(&self)
    }

    /// Whether it records what one person asked or answered, and so does not live in Git.
    pub fn is_record(self) -> bool {
        matches!(self, Self::AppRequest | Self::AppDecision)
    }

    /// What became of a decision is told in its request's status.
    pub fn has_status(self) -> bool {
        self != Self::AppDecision
    }

    pub fn is_binding(self) -> bool {
        matches!(self, Self::ClusterAppRoleBinding | Self::AppRoleBinding)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
