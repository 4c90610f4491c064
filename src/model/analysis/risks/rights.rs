//! The rights that risks and steps are made of.

use crate::{
    api::{GROUP, PolicyRule},
    model::rbac::{RBAC_GROUP, resource_covers, value_covers},
};

/// Any of these verbs, on any of these resources by API group.
#[derive(Clone, Copy)]
pub struct Right(pub &'static [&'static str], pub Resources);

pub type Resources = &'static [(&'static str, &'static [&'static str])];

impl Right {
    /// Whether `rule` gives it, for some name.
    pub fn is_in(self, rule: &PolicyRule) -> bool {
        rule.verbs.iter().any(|held| self.0.iter().any(|verb| value_covers(held, verb)))
            && self.1.iter().any(|(group, resources)| {
                rule.api_groups.iter().any(|held| value_covers(held, group))
                    && rule.resources.iter().any(|held| resources.iter().any(|it| resource_covers(held, it)))
            })
    }
}

pub const CREATE: &[&str] = &["create"];
pub const CHANGE: &[&str] = &["update", "patch"];
pub const WRITE: &[&str] = &["create", "update", "patch"];

pub const ROLES: Resources = &[(RBAC_GROUP, &["roles"])];
pub const CLUSTER_ROLES: Resources = &[(RBAC_GROUP, &["clusterroles"])];
pub const ROLE_BINDINGS: Resources = &[(RBAC_GROUP, &["rolebindings"])];
pub const CLUSTER_ROLE_BINDINGS: Resources = &[(RBAC_GROUP, &["clusterrolebindings"])];
pub const APP_ROLES: Resources = &[(GROUP, &["approles"])];
pub const SECRETS: Resources = &[("", &["secrets"])];

const CONTROLLERS_OF_APPS: (&str, &[&str]) = ("apps", &["deployments", "statefulsets", "daemonsets", "replicasets"]);
pub const WORKLOADS: Resources =
    &[("", &["pods", "replicationcontrollers"]), CONTROLLERS_OF_APPS, ("batch", &["jobs", "cronjobs"])];
/// Those whose pods can be redefined. A Pod's or a Job's ServiceAccount and volumes cannot be.
pub const POD_TEMPLATES: Resources =
    &[("", &["replicationcontrollers"]), CONTROLLERS_OF_APPS, ("batch", &["cronjobs"])];

pub const READ_SECRETS: Right = Right(&["get", "list", "watch"], SECRETS);
pub const ECHO_SECRETS: Right = Right(&["patch", "deletecollection"], SECRETS);
pub const EXEC: Right =
    Right(&["get", "create", "update", "patch"], &[("", &["pods/exec", "pods/attach", "pods/ephemeralcontainers"])]);
pub const NODE_PROXY: Right = Right(&["get", "create"], &[("", &["nodes/proxy"])]);
pub const CREATE_TOKENS: Right = Right(CREATE, &[("", &["serviceaccounts/token"])]);
pub const CREATE_VOLUMES: Right = Right(CREATE, &[("", &["persistentvolumes"])]);
pub const APPROVE_CERTIFICATES: Right =
    Right(CHANGE, &[("certificates.k8s.io", &["certificatesigningrequests/approval"])]);
pub const NAMESPACES: Resources = &[("", &["namespaces", "namespaces/status", "namespaces/finalize"])];
/// No request has it. An admission policy asks for it.
pub const LABEL_NAMESPACES: Right = Right(&["label"], &[(GROUP, &["namespaces"])]);

pub const LOCAL_GRANTS: Resources = &[(GROUP, &["approlebindings"])];
pub const CLUSTER_GRANTS: Resources = &[(GROUP, &["clusterapprolebindings"])];
