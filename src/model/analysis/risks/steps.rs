//! The ways from rights that someone holds to an identity or to rights that they do not.
//!
//! They follow Kubernetes' "RBAC good practices", and what its API server checks.

use serde::Serialize;

use super::rights::{
    APP_ROLES, APPROVE_CERTIFICATES, CHANGE, CLUSTER_ROLE_BINDINGS, CLUSTER_ROLES, CREATE, CREATE_TOKENS,
    CREATE_VOLUMES, ECHO_SECRETS, EXEC, NAMESPACES, NODE_PROXY, POD_TEMPLATES, READ_SECRETS, ROLE_BINDINGS, ROLES,
    Resources, Right, SECRETS, WORKLOADS, WRITE,
};
use crate::{
    api::{GROUP, RoleKind},
    model::rbac::ObjectKind,
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub name: &'static str,
    /// What the holder does. What it leads to completes the sentence.
    pub action: &'static str,
    /// For the docs.
    pub holding: &'static str,
    pub leads_to: &'static str,
    /// What must also hold, and RBAC does not show. Without one, the step is sure.
    pub condition: Option<&'static str>,
    /// It is what the rights were given for, so it is no news unless more follows.
    #[serde(skip)]
    pub is_ordinary: bool,
    /// Its condition fails in most clusters, so a longer path without it is shown first.
    #[serde(skip)]
    pub is_unlikely: bool,
    /// Each is enough.
    #[serde(skip)]
    pub ways: &'static [Way],
}

/// Rights that one identity holds together, and what they lead to.
pub struct Way(pub &'static [Need], pub Effect);

#[derive(Clone, Copy)]
pub struct Need {
    pub right: Right,
    pub place: Held,
    pub names: Naming,
    /// Only our admission policy asks for it.
    pub is_by_policy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Held {
    /// Where the way's other such rights are, which is then where the step is taken.
    Here,
    ClusterWide,
    Anywhere,
    InKubeSystem,
}

/// What `resourceNames` mean for a need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// The effect looks at them.
    Matter,
    /// There must be none: the request has no name, or must reach any.
    None,
    /// They must allow one of these.
    OneOf(&'static [&'static str]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Who {
    Users,
    Groups,
    /// Whether or not they exist.
    AccountNames,
    /// Those that exist, or that the holder can create.
    Accounts,
}

/// Unless it says otherwise, the names of a way's first need say what it is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Become(Who),
    /// For the verbs that the holder has with this prefix.
    BecomeFor(Who, &'static str),
    /// Any of the place's ServiceAccounts, whatever the names.
    UseAccounts,
    /// Anyone but `system:masters`.
    BecomeAnyone,
    /// The ServiceAccounts whose name ends like this, or everything if the kind is served and there is none.
    BecomeController(&'static str),
    /// A role of the first kind, through a new binding of the second.
    Bind(ObjectKind, ObjectKind),
    /// The same through one that exists, and that the second need names.
    Join(ObjectKind, ObjectKind),
    /// Everything, where a role that both needs name is held.
    Widen(ObjectKind),
    /// Everything, where a binding refers to a role that does not exist.
    FillMissing(ObjectKind),
    /// Everything, where an aggregated ClusterRole is held.
    FillAggregated,
    EverythingHere,
    Everything,
    /// A role through one of our bindings, with its `clusterRules` if that is of the cluster kind.
    Grant(RoleKind),
    WidenAppRole,
    WidenCatalog,
    TakeGrantsOfUsers,
    WidenScope,
    Request(Approval),
    Relabel,
    CreateNamespace,
    Mount,
    /// From a namespace where Pod Security lets a pod be privileged.
    NodeIfUnrestricted,
    Node,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Approval {
    None,
    Own,
    Others,
}

const fn here(right: Right) -> Need {
    Need { right, place: Held::Here, names: Naming::Matter, is_by_policy: false }
}

const fn cluster(right: Right) -> Need {
    Need { place: Held::ClusterWide, ..here(right) }
}

impl Need {
    const fn nameless(self) -> Self {
        Self { names: Naming::None, ..self }
    }

    const fn one_of(self, names: &'static [&'static str]) -> Self {
        Self { names: Naming::OneOf(names), ..self }
    }

    const fn by_policy(self) -> Self {
        Self { is_by_policy: true, ..self }
    }
}

const fn create(resources: Resources) -> Need {
    here(Right(CREATE, resources)).nameless()
}

const fn create_in_cluster(resources: Resources) -> Need {
    cluster(Right(CREATE, resources)).nameless()
}

const BIND: &[&str] = &["bind"];
const ESCALATE: &[&str] = &["escalate"];
const AUTHENTICATION: &str = "authentication.k8s.io";
const CERTIFICATES: &str = "certificates.k8s.io";
const ENTITLEMENTS: Resources = &[(GROUP, &["appentitlements"])];
const OUR_LOCAL_BINDINGS: Need = create(&[(GROUP, &["approlebindings"])]);
const OUR_CLUSTER_BINDINGS: Need = create_in_cluster(&[(GROUP, &["clusterapprolebindings", "appentitlements"])]);
const AS_USER: Need = cluster(Right(&["impersonate"], &[("", &["users"])]));
const AS_GROUP: Need = cluster(Right(&["impersonate"], &[("", &["groups"])]));
const AS_ACCOUNT: Need = here(Right(&["impersonate"], &[("", &["serviceaccounts"])]));
const AS_USER_FOR: Need = cluster(Right(&["impersonate:user-info"], &[(AUTHENTICATION, &["users"])]));
const FOR_USERS: &str = "impersonate-on:user-info:";
const ESCALATE_ANY: Need = cluster(Right(ESCALATE, CLUSTER_ROLES)).nameless();
const BIND_ANY: [Need; 2] = [
    cluster(Right(BIND, APP_ROLES)).nameless().by_policy(),
    cluster(Right(BIND, CLUSTER_ROLES)).nameless().by_policy(),
];
const ASK: &[Need] = &[cluster(Right(&["request"], ENTITLEMENTS)), create_in_cluster(&[(GROUP, &["apprequests"])])];
const RUN: Need = create(WORKLOADS);
const REDEFINE: Need = here(Right(CHANGE, POD_TEMPLATES));
const RELABEL: Need = here(Right(CHANGE, NAMESPACES));
const ADMISSION_ALLOWS: Option<&str> = Some("unless admission refuses");
const POD_RUNS: Option<&str> = Some("if such a pod runs");

const SURE: Step = Step {
    name: "",
    action: "",
    holding: "",
    leads_to: "",
    condition: None,
    is_ordinary: false,
    is_unlikely: false,
    ways: &[],
};

/// Of two paths of one length, the one with the earlier steps is shown.
pub static STEPS: [Step; 27] = [
    Step {
        name: "impersonate",
        action: "impersonates",
        holding: "`impersonate` on users or ServiceAccounts. On groups, if also on some user or ServiceAccount",
        leads_to: "That identity, within `resourceNames`. A ServiceAccount comes with its groups, and a user without",
        ways: &[
            Way(&[AS_GROUP, AS_USER], Effect::Become(Who::Groups)),
            Way(&[AS_GROUP, Need { place: Held::Anywhere, ..AS_ACCOUNT }], Effect::Become(Who::Groups)),
            Way(&[AS_USER], Effect::Become(Who::Users)),
            Way(&[AS_ACCOUNT], Effect::Become(Who::AccountNames)),
        ],
        ..SURE
    },
    Step {
        name: "impersonate-for",
        action: "impersonates for some actions, and so uses",
        holding: "`impersonate:user-info` or `impersonate:serviceaccount`, and `impersonate-on:` verbs (Kubernetes 1.36 and later)",
        leads_to: "That identity's rights, for those verbs only",
        ways: &[
            Way(&[AS_USER_FOR], Effect::BecomeFor(Who::Users, FOR_USERS)),
            Way(
                &[cluster(Right(&["impersonate:user-info"], &[(AUTHENTICATION, &["groups"])])), AS_USER_FOR],
                Effect::BecomeFor(Who::Groups, FOR_USERS),
            ),
            Way(
                &[here(Right(&["impersonate:serviceaccount"], &[(AUTHENTICATION, &["serviceaccounts"])]))],
                Effect::BecomeFor(Who::AccountNames, "impersonate-on:serviceaccount:"),
            ),
        ],
        ..SURE
    },
    Step {
        name: "token",
        action: "creates a token for",
        holding: "`create` on `serviceaccounts/token`",
        leads_to: "That ServiceAccount, if it exists or they can create it",
        ways: &[Way(&[here(CREATE_TOKENS)], Effect::Become(Who::Accounts))],
        ..SURE
    },
    Step {
        name: "bind",
        action: "binds themselves to",
        holding: "`bind` on a role, and `create` on bindings, or `update` or `patch` on a binding to that role",
        leads_to: "That role, where both hold",
        ways: &[
            Way(
                &[cluster(Right(BIND, CLUSTER_ROLES)), create_in_cluster(CLUSTER_ROLE_BINDINGS)],
                Effect::Bind(ObjectKind::ClusterRole, ObjectKind::ClusterRoleBinding),
            ),
            Way(
                &[cluster(Right(BIND, CLUSTER_ROLES)), cluster(Right(CHANGE, CLUSTER_ROLE_BINDINGS))],
                Effect::Join(ObjectKind::ClusterRole, ObjectKind::ClusterRoleBinding),
            ),
            Way(
                &[here(Right(BIND, CLUSTER_ROLES)), create(ROLE_BINDINGS)],
                Effect::Bind(ObjectKind::ClusterRole, ObjectKind::RoleBinding),
            ),
            Way(
                &[here(Right(BIND, ROLES)), create(ROLE_BINDINGS)],
                Effect::Bind(ObjectKind::Role, ObjectKind::RoleBinding),
            ),
            Way(
                &[here(Right(BIND, CLUSTER_ROLES)), here(Right(CHANGE, ROLE_BINDINGS))],
                Effect::Join(ObjectKind::ClusterRole, ObjectKind::RoleBinding),
            ),
            Way(
                &[here(Right(BIND, ROLES)), here(Right(CHANGE, ROLE_BINDINGS))],
                Effect::Join(ObjectKind::Role, ObjectKind::RoleBinding),
            ),
        ],
        ..SURE
    },
    Step {
        name: "escalate",
        action: "writes a role of their own, with escalate, and so gets",
        holding: "`escalate`, and a write on a role that they hold or can bind",
        leads_to: "Every right, where that role is bound",
        ways: &[
            Way(
                &[cluster(Right(ESCALATE, CLUSTER_ROLES)), cluster(Right(CHANGE, CLUSTER_ROLES))],
                Effect::Widen(ObjectKind::ClusterRole),
            ),
            Way(&[here(Right(ESCALATE, ROLES)), here(Right(CHANGE, ROLES))], Effect::Widen(ObjectKind::Role)),
            Way(&[ESCALATE_ANY, create_in_cluster(CLUSTER_ROLES)], Effect::FillMissing(ObjectKind::ClusterRole)),
            Way(&[here(Right(ESCALATE, ROLES)).nameless(), create(ROLES)], Effect::FillMissing(ObjectKind::Role)),
            // Anyone may bind an empty role.
            Way(
                &[
                    here(Right(ESCALATE, ROLES)).nameless(),
                    create(ROLES),
                    here(Right(CHANGE, ROLES)).nameless(),
                    create(ROLE_BINDINGS),
                ],
                Effect::EverythingHere,
            ),
        ],
        ..SURE
    },
    Step {
        name: "aggregate",
        action: "creates a ClusterRole that a role of theirs aggregates, and so gets",
        holding: "`escalate` and `create` on ClusterRoles. Without `escalate`, only someone who has a ClusterRole's rules can label it",
        leads_to: "Every right, where they hold an aggregated ClusterRole",
        ways: &[Way(&[ESCALATE_ANY, create_in_cluster(CLUSTER_ROLES)], Effect::FillAggregated)],
        ..SURE
    },
    Step {
        name: "may-grant",
        action: "grants themselves",
        holding: "`mayGrant`, or `bind` on an AppRole and `create` on AppRoleBindings",
        leads_to: "That role, there",
        is_ordinary: true,
        ways: &[Way(&[here(Right(BIND, APP_ROLES)).by_policy(), OUR_LOCAL_BINDINGS], Effect::Grant(RoleKind::AppRole))],
        ..SURE
    },
    Step {
        name: "grant",
        action: "writes a grant for themselves of",
        holding: "`bind` on a role, and `create` on ClusterAppRoleBindings, AppEntitlements or, for a ClusterRole, AppRoleBindings",
        leads_to: "That role, where both hold",
        ways: &[
            Way(
                &[cluster(Right(BIND, CLUSTER_ROLES)).by_policy(), OUR_CLUSTER_BINDINGS],
                Effect::Grant(RoleKind::ClusterRole),
            ),
            Way(&[cluster(Right(BIND, APP_ROLES)).by_policy(), OUR_CLUSTER_BINDINGS], Effect::Grant(RoleKind::AppRole)),
            Way(
                &[here(Right(BIND, CLUSTER_ROLES)).by_policy(), OUR_LOCAL_BINDINGS],
                Effect::Grant(RoleKind::ClusterRole),
            ),
        ],
        ..SURE
    },
    Step {
        name: "edit-role",
        action: "edits an AppRole of theirs, or its catalog, and so gets",
        holding: "`escalate` on ClusterRoles, and `update` or `patch` on an AppRole that they hold, or on its AppCatalog",
        leads_to: "Every right: cluster-wide, or in the namespace if they hold it by an AppRoleBinding",
        ways: &[
            Way(&[cluster(Right(CHANGE, APP_ROLES)), ESCALATE_ANY.by_policy()], Effect::WidenAppRole),
            Way(
                &[cluster(Right(CHANGE, &[(GROUP, &["appcatalogs"])])), ESCALATE_ANY.by_policy()],
                Effect::WidenCatalog,
            ),
        ],
        ..SURE
    },
    Step {
        name: "edit-user",
        action: "puts their name in an AppUser, and so gets",
        holding: "`bind` on all AppRoles and ClusterRoles, and `update` or `patch` on an AppUser",
        leads_to: "The grants that name or select that AppUser",
        ways: &[Way(
            &[cluster(Right(CHANGE, &[(GROUP, &["appusers"])])), BIND_ANY[0], BIND_ANY[1]],
            Effect::TakeGrantsOfUsers,
        )],
        ..SURE
    },
    Step {
        name: "edit-scope",
        action: "adds namespaces to an AppScope, and so gets",
        holding: "`bind` on all AppRoles and ClusterRoles, and `update` or `patch` on an AppScope",
        leads_to: "Their grants on that scope or above it, in any namespace",
        ways: &[Way(
            &[cluster(Right(CHANGE, &[(GROUP, &["appscopes"])])), BIND_ANY[0], BIND_ANY[1]],
            Effect::WidenScope,
        )],
        ..SURE
    },
    Step {
        name: "break-glass",
        action: "takes, with no approval,",
        holding: "`request` on an entitlement with `approvals: 0`",
        leads_to: "That role, there, for a time",
        is_ordinary: true,
        ways: &[Way(ASK, Effect::Request(Approval::None))],
        ..SURE
    },
    Step {
        name: "approve-self",
        action: "approves their own request for",
        holding: "`request` on an entitlement, and a step to enough of its approvers",
        leads_to: "That role, there, for a time",
        ways: &[Way(ASK, Effect::Request(Approval::Own))],
        ..SURE
    },
    Step {
        name: "workload",
        action: "runs a pod as",
        holding: "`create` on pods or any workload kind, or `update` or `patch` on one with a pod template",
        leads_to: "Any ServiceAccount there",
        condition: ADMISSION_ALLOWS,
        ways: &[Way(&[RUN], Effect::UseAccounts), Way(&[REDEFINE], Effect::UseAccounts)],
        ..SURE
    },
    Step {
        name: "mount",
        action: "runs a pod that mounts",
        holding: "The same",
        leads_to: "The namespace's Secrets and ConfigMaps",
        condition: ADMISSION_ALLOWS,
        is_ordinary: true,
        ways: &[Way(&[RUN], Effect::Mount), Way(&[REDEFINE], Effect::Mount)],
        ..SURE
    },
    Step {
        name: "privileged-pod",
        action: "runs a privileged pod, and so controls",
        holding: "The same, where Pod Security does not enforce `baseline`, or they can change the namespace's labels",
        leads_to: "The node",
        condition: ADMISSION_ALLOWS,
        ways: &[
            Way(&[RUN], Effect::NodeIfUnrestricted),
            Way(&[REDEFINE], Effect::NodeIfUnrestricted),
            Way(&[RELABEL, RUN], Effect::Node),
            Way(&[RELABEL, REDEFINE], Effect::Node),
        ],
        ..SURE
    },
    Step {
        name: "host-volume",
        action: "mounts a hostPath PersistentVolume, and so controls",
        holding: "`create` on PersistentVolumes, on PersistentVolumeClaims, and on pods or any workload kind",
        leads_to: "The node",
        condition: ADMISSION_ALLOWS,
        ways: &[Way(
            &[create(&[("", &["persistentvolumeclaims"])]), cluster(CREATE_VOLUMES).nameless(), RUN],
            Effect::Node,
        )],
        ..SURE
    },
    Step {
        name: "token-secret",
        action: "has a token put into a Secret for",
        holding: "`create` on Secrets, and a verb that returns them",
        leads_to: "Any ServiceAccount there",
        condition: Some("if the token controller runs"),
        ways: &[
            Way(&[create(SECRETS), here(READ_SECRETS).nameless()], Effect::UseAccounts),
            Way(&[create(SECRETS), here(ECHO_SECRETS).nameless()], Effect::UseAccounts),
        ],
        ..SURE
    },
    Step {
        name: "certificate",
        action: "issues a client certificate for",
        holding: "`create` on CertificateSigningRequests, a write on their `approval`, and `approve` on the client signer",
        leads_to: "Any user or ServiceAccount, and any group but `system:masters`",
        condition: Some("if the cluster signs client certificates"),
        ways: &[Way(
            &[
                cluster(Right(&["approve"], &[(CERTIFICATES, &["signers"])]))
                    .one_of(&["kubernetes.io/kube-apiserver-client", "kubernetes.io/*"]),
                create_in_cluster(&[(CERTIFICATES, &["certificatesigningrequests"])]),
                cluster(APPROVE_CERTIFICATES),
            ],
            Effect::BecomeAnyone,
        )],
        ..SURE
    },
    Step {
        name: "label",
        action: "labels or creates a namespace, and so gets",
        holding: "`update` or `patch` on a namespace, or `create` on namespaces",
        leads_to: "The grants that it would then attract, and those that others would no longer outrank or override",
        condition: ADMISSION_ALLOWS,
        ways: &[
            Way(&[RELABEL], Effect::Relabel),
            Way(&[create_in_cluster(&[("", &["namespaces"])])], Effect::CreateNamespace),
        ],
        ..SURE
    },
    Step {
        name: "exec",
        action: "takes the token from a pod of",
        holding: "Exec, attach, ephemeral containers, or `update` or `patch` on pods",
        leads_to: "The ServiceAccounts of the pods there",
        condition: POD_RUNS,
        ways: &[
            Way(&[here(EXEC)], Effect::UseAccounts),
            Way(&[here(Right(CHANGE, &[("", &["pods"])]))], Effect::UseAccounts),
        ],
        ..SURE
    },
    Step {
        name: "node-proxy",
        action: "reaches the kubelet, and takes the token from a pod of",
        holding: "`get` or `create` on `nodes/proxy`",
        leads_to: "The ServiceAccounts of the pods on those nodes",
        condition: POD_RUNS,
        ways: &[Way(&[cluster(NODE_PROXY)], Effect::UseAccounts)],
        ..SURE
    },
    Step {
        name: "mutate",
        action: "mutates what others write, and so gets",
        holding: "A write on mutating webhook configurations, or on both mutating policies and their bindings",
        leads_to: "Every right",
        condition: Some("once someone else writes a binding or a pod"),
        ways: &[
            Way(&[create_in_cluster(WEBHOOKS)], Effect::Everything),
            Way(&[cluster(Right(CHANGE, WEBHOOKS))], Effect::Everything),
            Way(
                &[
                    cluster(Right(WRITE, &[(ADMISSION, &["mutatingadmissionpolicies"])])),
                    cluster(Right(WRITE, &[(ADMISSION, &["mutatingadmissionpolicybindings"])])),
                ],
                Effect::Everything,
            ),
        ],
        ..SURE
    },
    Step {
        name: "gitops",
        action: "has objects applied by",
        holding: "A write on Flux's Kustomizations or HelmReleases, or on Argo CD's Applications or ApplicationSets",
        leads_to: "That controller's ServiceAccount",
        condition: Some("unless its settings restrict that"),
        ways: &[
            Way(
                &[here(Right(WRITE, &[("kustomize.toolkit.fluxcd.io", &["kustomizations"])]))],
                Effect::BecomeController("kustomize-controller"),
            ),
            Way(
                &[here(Right(WRITE, &[("helm.toolkit.fluxcd.io", &["helmreleases"])]))],
                Effect::BecomeController("helm-controller"),
            ),
            Way(
                &[here(Right(WRITE, &[("argoproj.io", &["applications", "applicationsets"])]))],
                Effect::BecomeController("application-controller"),
            ),
        ],
        ..SURE
    },
    Step {
        name: "read-token",
        action: "reads a Secret with the token of",
        holding: "A verb that returns Secrets, on all of a namespace's",
        leads_to: "The ServiceAccounts there",
        condition: Some("if such a Secret exists"),
        is_unlikely: true,
        ways: &[
            Way(&[here(READ_SECRETS).nameless()], Effect::UseAccounts),
            Way(&[here(ECHO_SECRETS).nameless()], Effect::UseAccounts),
        ],
        ..SURE
    },
    Step {
        name: "aws-auth",
        action: "maps their cloud identity to system:masters, and so gets",
        holding: "`update` or `patch` on the ConfigMap `kube-system/aws-auth`",
        leads_to: "Every right",
        condition: Some("on EKS, if it reads aws-auth"),
        is_unlikely: true,
        ways: &[Way(
            &[Need {
                place: Held::InKubeSystem,
                ..here(Right(CHANGE, &[("", &["configmaps"])])).one_of(&["aws-auth"])
            }],
            Effect::Everything,
        )],
        ..SURE
    },
    Step {
        name: "request",
        action: "asks for",
        holding: "`request` on an entitlement that needs approval",
        leads_to: "That role, there, for a time",
        condition: Some("if it is approved"),
        is_ordinary: true,
        ways: &[Way(ASK, Effect::Request(Approval::Others))],
        ..SURE
    },
];

const ADMISSION: &str = "admissionregistration.k8s.io";
const WEBHOOKS: Resources = &[(ADMISSION, &["mutatingwebhookconfigurations"])];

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
        right: Right(WRITE, &[(GROUP, &["approlebindings"])]),
        needs_cluster_scope: false,
        keeps_role: true,
        how: "write an AppRoleBinding that never ends",
    },
    Lasting {
        right: Right(WRITE, &[(GROUP, &["clusterapprolebindings"])]),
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
