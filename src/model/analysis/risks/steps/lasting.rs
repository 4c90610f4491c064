//! The rights with which temporary access can be made to last.

use crate::model::analysis::rights::{
    APPROVE_CERTIFICATES, CLUSTER_GRANTS, CLUSTER_ROLE_BINDINGS, CREATE_TOKENS, LOCAL_GRANTS, ROLE_BINDINGS, Right,
    WORKLOADS, WRITE,
};

/// A way to keep access after a grant has ended.
pub struct Lasting {
    pub right: Right,
    pub needs_cluster_scope: bool,
    /// It keeps the role itself, and not only what some ServiceAccount has.
    pub keeps_role: bool,
    pub how: &'static str,
}

/// The gravest first.
pub static LASTING: [Lasting; 7] = [
    Lasting {
        right: Right(WRITE, ROLE_BINDINGS),
        needs_cluster_scope: false,
        keeps_role: true,
        how: "write a RoleBinding that never ends",
    },
    Lasting {
        right: Right(WRITE, CLUSTER_ROLE_BINDINGS),
        needs_cluster_scope: true,
        keeps_role: true,
        how: "write a ClusterRoleBinding that never ends",
    },
    Lasting {
        right: Right(WRITE, LOCAL_GRANTS),
        needs_cluster_scope: false,
        keeps_role: true,
        how: "write an AppRoleBinding that never ends",
    },
    Lasting {
        right: Right(WRITE, CLUSTER_GRANTS),
        needs_cluster_scope: true,
        keeps_role: true,
        how: "write a ClusterAppRoleBinding that never ends",
    },
    Lasting {
        right: APPROVE_CERTIFICATES,
        needs_cluster_scope: true,
        keeps_role: false,
        how: "issue a client certificate, which cannot be revoked",
    },
    Lasting {
        right: CREATE_TOKENS,
        needs_cluster_scope: false,
        keeps_role: false,
        how: "create a ServiceAccount's token that lasts longer",
    },
    Lasting {
        right: Right(WRITE, WORKLOADS),
        needs_cluster_scope: false,
        keeps_role: false,
        how: "leave a pod running, with the namespace's Secrets and ServiceAccounts",
    },
];
