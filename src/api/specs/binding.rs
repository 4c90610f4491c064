//! The two binding kinds: who gets a role, where, and until when.

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{namespace_subject::SubjectFromNamespace, role::RoleRef};
use crate::api::{
    fields::{ClusterPattern, NamespaceName, NamespaceSet, ObjectName, Selector, Text, is_subdomain, time},
    is_default, is_false,
    validate::{Check, Report, Validate, cel},
};

pub(super) const ONE_TARGET: Check = Check {
    cel: "(has(self.namespaces) ? 1 : 0) + (has(self.scope) ? 1 : 0) + (has(self.clusterWide) && self.clusterWide ? 1 : 0) == 1",
    field: "",
    message: "set exactly one of namespaces, scope and clusterWide: true",
};
const STARTS_BEFORE_IT_ENDS: Check = Check {
    cel: "!has(self.notBefore) || !has(self.expiresAt) || self.notBefore < self.expiresAt",
    field: "expiresAt",
    message: "the grant would never be active: make expiresAt later than notBefore",
};
const SUBJECTS_NEED_NAMESPACES: Check = Check {
    cel: "!(has(self.subjectsFromNamespace) && size(self.subjectsFromNamespace) > 0 && has(self.clusterWide) && self.clusterWide)",
    field: "subjectsFromNamespace",
    message: "a cluster-wide grant has no namespace to take subjects from: use namespaces or scope",
};
const NAMESPACE_WITH_SERVICE_ACCOUNT: Check = Check {
    cel: "(has(self.kind) && self.kind == 'ServiceAccount') == has(self.__namespace__)",
    field: "namespace",
    message: "give a namespace with kind ServiceAccount, and with no other kind",
};
const OBJECT_NAME: Check = Check {
    cel: "has(self.kind) && self.kind in ['User', 'Group'] || size(self.name) <= 253 \
          && self.name.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')",
    field: "name",
    message: "an AppUser's or ServiceAccount's name has only lower-case letters, digits, '-' and '.': \
              put a ServiceAccount's namespace in the namespace field, or use kind User or Group for a login",
};

/// Declares a binding spec: `deny_unknown_fields` does not work with `flatten`.
macro_rules! binding_spec {
    ($(#[$attribute:meta])* $name:ident { $($own:tt)* }) => {
        #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "camelCase", deny_unknown_fields)]
        $(#[$attribute])*
        pub struct $name {
            /// The role to grant. It may be edited.
            pub role_ref: RoleRef,
            /// Who gets the role. With none, and no `userSelector`, no one does.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            #[schemars(length(max = 2048))]
            pub subjects: Vec<SubjectRef>,
            /// More subjects: the AppUsers whose labels match.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            pub user_selector: Option<Selector>,
            $($own)*
            /// A limit: names or patterns of the clusters where the grant applies. An empty list matches none.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            #[schemars(length(max = 256))]
            pub clusters: Option<Vec<ClusterPattern>>,
            /// When the grant starts (RFC 3339).
            #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "time::deserialize")]
            #[schemars(with = "Option<String>", length(max = 64), extend("format" = "date-time"))]
            pub not_before: Option<Timestamp>,
            /// When the grant ends (RFC 3339). The resource stays, marked as expired.
            #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "time::deserialize")]
            #[schemars(with = "Option<String>", length(max = 64), extend("format" = "date-time"))]
            pub expires_at: Option<Timestamp>,
            /// Why the grant exists, for reviews.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            #[schemars(length(max = 1024))]
            pub reason: Option<Text>,
        }

        impl $name {
            fn validate_shared(&self, report: &mut Report) {
                report.field("roleRef", &self.role_ref);
                report.field("subjects", &self.subjects);
                report.field("userSelector", &self.user_selector);
                report.field("clusters", &self.clusters);
                // Two times past the last that can be held look equal.
                let times = self.not_before.zip(self.expires_at);
                let ordered = times.is_none_or(|(start, end)| start < end || end == Timestamp::MAX);
                report.require(ordered, &STARTS_BEFORE_IT_ENDS);
            }
        }
    };
}

binding_spec! {
    /// Who gets a role, where, and until when. Set exactly one of `namespaces`, `scope` and `clusterWide`.
    #[schemars(extend("x-kubernetes-validations" = cel(&[ONE_TARGET, STARTS_BEFORE_IT_ENDS, SUBJECTS_NEED_NAMESPACES])))]
    ClusterAppRoleBindingSpec {
        /// Grants the role in these namespaces.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub namespaces: Option<NamespaceSet>,
        /// Grants the role in the namespaces of this AppScope and its descendants.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub scope: Option<ObjectName>,
        /// Grants the role across the cluster. Under a namespace limit, it is granted in the namespaces left.
        #[serde(default, skip_serializing_if = "is_false")]
        pub cluster_wide: bool,
        /// More subjects, named in each namespace after its label or its name. They get no `clusterRules`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        #[schemars(length(max = 16))]
        pub subjects_from_namespace: Vec<SubjectFromNamespace>,
    }
}

binding_spec! {
    /// Who gets a role in this namespace, and until when. It grants nothing outside it, so no `clusterRules`.
    #[schemars(extend("x-kubernetes-validations" = cel(&[STARTS_BEFORE_IT_ENDS])))]
    AppRoleBindingSpec {}
}

/// Someone who gets a role.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[NAMESPACE_WITH_SERVICE_ACCOUNT, OBJECT_NAME])))]
pub struct SubjectRef {
    /// `AppUser` (the default), `User`, `Group` or `ServiceAccount`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: SubjectKind,
    /// The subject's name; for a User or Group, as the authenticator reports it, byte for byte.
    #[schemars(length(min = 1, max = 512))]
    pub name: Text,
    /// A ServiceAccount's namespace.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub namespace: Option<NamespaceName>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub enum SubjectKind {
    #[default]
    AppUser,
    User,
    Group,
    ServiceAccount,
}

impl ClusterAppRoleBindingSpec {
    /// A grant of `role_ref` to no one, nowhere.
    pub fn of_role(role_ref: RoleRef) -> Self {
        Self {
            role_ref,
            subjects: Vec::new(),
            user_selector: None,
            namespaces: None,
            scope: None,
            cluster_wide: false,
            subjects_from_namespace: Vec::new(),
            clusters: None,
            not_before: None,
            expires_at: None,
            reason: None,
        }
    }
}

impl AppRoleBindingSpec {
    /// The cluster kind's spec with the same role, subjects and times, aimed at `namespace` alone.
    pub fn in_namespace(self, namespace: &str) -> ClusterAppRoleBindingSpec {
        let Self { role_ref, subjects, user_selector, clusters, not_before, expires_at, reason } = self;
        ClusterAppRoleBindingSpec {
            subjects,
            user_selector,
            namespaces: Some(NamespaceSet { names: vec![namespace.into()], ..NamespaceSet::default() }),
            clusters,
            not_before,
            expires_at,
            reason,
            ..ClusterAppRoleBindingSpec::of_role(role_ref)
        }
    }
}

impl Validate for SubjectRef {
    fn validate(&self, report: &mut Report) {
        let is_service_account = self.kind == SubjectKind::ServiceAccount;
        report.require(is_service_account == self.namespace.is_some(), &NAMESPACE_WITH_SERVICE_ACCOUNT);
        let is_login = matches!(self.kind, SubjectKind::User | SubjectKind::Group);
        report.require(is_login || (self.name.len() <= 253 && is_subdomain(&self.name)), &OBJECT_NAME);
        report.field("namespace", &self.namespace);
    }
}

impl Validate for ClusterAppRoleBindingSpec {
    fn validate(&self, report: &mut Report) {
        self.validate_shared(report);
        let targets = [self.namespaces.is_some(), self.scope.is_some(), self.cluster_wide];
        report.require(targets.into_iter().filter(|set| *set).count() == 1, &ONE_TARGET);
        report.field("namespaces", &self.namespaces);
        report.field("scope", &self.scope);
        report.field("subjectsFromNamespace", &self.subjects_from_namespace);
        report.require(self.subjects_from_namespace.is_empty() || !self.cluster_wide, &SUBJECTS_NEED_NAMESPACES);
    }
}

impl Validate for AppRoleBindingSpec {
    fn validate(&self, report: &mut Report) {
        self.validate_shared(report);
    }
}
