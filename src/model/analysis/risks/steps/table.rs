//! Every step.

use super::{Approval, Effect, Gate, Grants, Held, Naming, Need, Object, Step, Way, Who};
use crate::{
    api::{GROUP, Kind, RoleKind},
    model::{
        analysis::rights::{
            APP_ROLES, APPROVE_CERTIFICATES, CHANGE, CLUSTER_GRANTS, CLUSTER_ROLE_BINDINGS, CLUSTER_ROLES, CREATE,
            CREATE_TOKENS, CREATE_VOLUMES, ECHO_SECRETS, EXEC, LABEL_NAMESPACES, LOCAL_GRANTS, NAMESPACES, NODE_PROXY,
            POD_TEMPLATES, READ_SECRETS, ROLE_BINDINGS, ROLES, Resources, Right, SECRETS, WORKLOADS, WRITE,
        },
        rbac::ObjectKind::{ClusterRole, ClusterRoleBinding, Role, RoleBinding},
    },
};

const fn here(right: Right) -> Need {
    Need { right, place: Held::Here, names: Naming::Matter, asked_by: None }
}

const fn cluster(right: Right) -> Need {
    Need { place: Held::ClusterWide, ..here(right) }
}

const fn create(resources: Resources) -> Need {
    Need { names: Naming::New, ..here(Right(CREATE, resources)) }
}

const fn create_in_cluster(resources: Resources) -> Need {
    Need { place: Held::ClusterWide, ..create(resources) }
}

const DELETE: &[&str] = &["delete"];
const BIND: &[&str] = &["bind"];
const ESCALATE: &[&str] = &["escalate"];
const AUTHENTICATION: &str = "authentication.k8s.io";
const CERTIFICATES: &str = "certificates.k8s.io";
const ENTITLEMENTS: Resources = &[(GROUP, &["appentitlements"])];
const APP_USERS: Resources = &[(GROUP, &["appusers"])];
const APP_SCOPES: Resources = &[(GROUP, &["appscopes"])];
const BIND_APP_ROLE: Need = cluster(Right(BIND, APP_ROLES));
const BIND_CLUSTER_ROLE: Need = cluster(Right(BIND, CLUSTER_ROLES));
const DROP_POLICY: Need = cluster(Right(
    &["update", "patch", "delete"],
    &[(ADMISSION, &["validatingadmissionpolicies", "validatingadmissionpolicybindings"])],
));
const AS_USER: Need = cluster(Right(&["impersonate"], &[("", &["users"])]));
const AS_GROUP: Need = cluster(Right(&["impersonate"], &[("", &["groups"])]));
const AS_ACCOUNT: Need = here(Right(&["impersonate"], &[("", &["serviceaccounts"])]));
const AS_USER_FOR: Need = cluster(Right(&["impersonate:user-info"], &[(AUTHENTICATION, &["users"])]));
const FOR_USERS: &str = "impersonate-on:user-info:";
const ESCALATE_CLUSTER_ROLE: Need = cluster(Right(ESCALATE, CLUSTER_ROLES));
const CHANGE_CLUSTER_ROLE: Need = cluster(Right(CHANGE, CLUSTER_ROLES));
const ESCALATE_ROLE: Need = here(Right(ESCALATE, ROLES));
const CHANGE_ROLE: Need = here(Right(CHANGE, ROLES));
const NEW_CLUSTER_ROLE: Need = create_in_cluster(CLUSTER_ROLES);
const NEW_CLUSTER_BINDING: Need = create_in_cluster(CLUSTER_ROLE_BINDINGS);
const CHANGE_CLUSTER_BINDING: Need = cluster(Right(CHANGE, CLUSTER_ROLE_BINDINGS));
const NEW_BINDING: Need = create(ROLE_BINDINGS);
const CHANGE_BINDING: Need = here(Right(CHANGE, ROLE_BINDINGS));
const ESCALATE_ANY: Need = cluster(Right(ESCALATE, CLUSTER_ROLES)).nameless();
const BIND_ANY: [Need; 2] = [BIND_APP_ROLE.nameless().by_policy(), BIND_CLUSTER_ROLE.nameless().by_policy()];
const ASK: &[Need] = &[cluster(Right(&["request"], ENTITLEMENTS)), create_in_cluster(&[(GROUP, &["apprequests"])])];
const RUN: Need = create(WORKLOADS);
const REDEFINE: Need = here(Right(CHANGE, POD_TEMPLATES));
const RELABEL: Need = here(Right(CHANGE, NAMESPACES));
const CHANGE_OUR_CRD: Need = cluster(Right(CHANGE, &[("apiextensions.k8s.io", &["customresourcedefinitions"])]))
    .one_of(&[
        "approles.rolewright.dev",
        "appcatalogs.rolewright.dev",
        "appusers.rolewright.dev",
        "appscopes.rolewright.dev",
        "approlebindings.rolewright.dev",
        "clusterapprolebindings.rolewright.dev",
        "appentitlements.rolewright.dev",
        "apprequests.rolewright.dev",
        "appdecisions.rolewright.dev",
    ]);
const CHANGE_OUR_API: Need =
    cluster(Right(CHANGE, &[("apiregistration.k8s.io", &["apiservices"])])).one_of(&["v1alpha1.rolewright.dev"]);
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
pub static STEPS: [Step; 30] = [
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
        leads_to: "That identity's rights, for those verbs only. With a write on bindings among them, all of its rights there",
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
            Way(&[BIND_CLUSTER_ROLE, NEW_CLUSTER_BINDING], Effect::Bind(ClusterRole, ClusterRoleBinding)),
            Way(&[BIND_CLUSTER_ROLE, CHANGE_CLUSTER_BINDING], Effect::Join(ClusterRole, ClusterRoleBinding)),
            Way(&[here(Right(BIND, CLUSTER_ROLES)), NEW_BINDING], Effect::Bind(ClusterRole, RoleBinding)),
            Way(&[here(Right(BIND, ROLES)), NEW_BINDING], Effect::Bind(Role, RoleBinding)),
            Way(&[here(Right(BIND, CLUSTER_ROLES)), CHANGE_BINDING], Effect::Join(ClusterRole, RoleBinding)),
            Way(&[here(Right(BIND, ROLES)), CHANGE_BINDING], Effect::Join(Role, RoleBinding)),
        ],
        ..SURE
    },
    Step {
        name: "escalate",
        action: "writes a role of their own, with escalate, and so gets",
        holding: "`escalate`, and a write on a role that they hold or can bind. Whoever may write bindings can bind a role that they have emptied",
        leads_to: "Every right, where that role is bound",
        ways: &[
            Way(&[ESCALATE_CLUSTER_ROLE, CHANGE_CLUSTER_ROLE], Effect::Widen(ClusterRole)),
            Way(&[ESCALATE_ROLE, CHANGE_ROLE], Effect::Widen(Role)),
            Way(&[ESCALATE_ANY, NEW_CLUSTER_ROLE], Effect::FillMissing(ClusterRole)),
            Way(&[ESCALATE_ROLE.nameless(), create(ROLES)], Effect::FillMissing(Role)),
            Way(&[cluster(Right(DELETE, CLUSTER_ROLES)), ESCALATE_ANY, NEW_CLUSTER_ROLE], Effect::Widen(ClusterRole)),
            Way(&[here(Right(DELETE, ROLES)), ESCALATE_ROLE.nameless(), create(ROLES)], Effect::Widen(Role)),
            // Anyone may bind an empty role.
            Way(
                &[ESCALATE_CLUSTER_ROLE, CHANGE_CLUSTER_ROLE, NEW_CLUSTER_BINDING],
                Effect::Rewrite(ClusterRole, ClusterRoleBinding),
            ),
            Way(&[ESCALATE_CLUSTER_ROLE, CHANGE_CLUSTER_ROLE, NEW_BINDING], Effect::Rewrite(ClusterRole, RoleBinding)),
            Way(&[ESCALATE_ROLE, CHANGE_ROLE, NEW_BINDING], Effect::Rewrite(Role, RoleBinding)),
            Way(
                &[ESCALATE_CLUSTER_ROLE, CHANGE_CLUSTER_ROLE, CHANGE_CLUSTER_BINDING],
                Effect::RewriteAndJoin(ClusterRole, ClusterRoleBinding),
            ),
            Way(
                &[ESCALATE_ANY, NEW_CLUSTER_ROLE, CHANGE_CLUSTER_BINDING],
                Effect::ReplaceAndJoin(ClusterRole, ClusterRoleBinding),
            ),
            Way(
                &[ESCALATE_CLUSTER_ROLE, CHANGE_CLUSTER_ROLE, CHANGE_BINDING],
                Effect::RewriteAndJoin(ClusterRole, RoleBinding),
            ),
            Way(&[ESCALATE_ANY, NEW_CLUSTER_ROLE, CHANGE_BINDING], Effect::ReplaceAndJoin(ClusterRole, RoleBinding)),
            Way(&[ESCALATE_ROLE, CHANGE_ROLE, CHANGE_BINDING], Effect::RewriteAndJoin(Role, RoleBinding)),
            Way(&[ESCALATE_ROLE.nameless(), create(ROLES), CHANGE_BINDING], Effect::ReplaceAndJoin(Role, RoleBinding)),
            Way(
                &[
                    ESCALATE_ROLE.nameless(),
                    create(ROLES),
                    here(Right(&["update", "patch", "delete"], ROLES)),
                    NEW_BINDING,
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
        leads_to: "Every right, where they hold an aggregated ClusterRole or may create bindings",
        ways: &[
            Way(&[ESCALATE_ANY, NEW_CLUSTER_ROLE], Effect::FillAggregated),
            // They bind an aggregated role of their own while it is empty.
            Way(&[ESCALATE_ANY, NEW_CLUSTER_ROLE, NEW_CLUSTER_BINDING], Effect::Everything),
            Way(&[ESCALATE_ANY, NEW_CLUSTER_ROLE, NEW_BINDING], Effect::EverythingHere),
        ],
        ..SURE
    },
    Step {
        name: "may-grant",
        action: "grants themselves",
        holding: "`mayGrant`, or `bind` on an AppRole and a write on AppRoleBindings",
        leads_to: "That role, there",
        is_ordinary: true,
        ways: &[
            Way(&[here(Right(BIND, APP_ROLES)).by_policy(), create(LOCAL_GRANTS)], Effect::Grant(RoleKind::AppRole)),
            Way(
                &[here(Right(BIND, APP_ROLES)).by_policy(), here(Right(CHANGE, LOCAL_GRANTS))],
                Effect::Regrant(RoleKind::AppRole, Kind::AppRoleBinding),
            ),
        ],
        ..SURE
    },
    Step {
        name: "grant",
        action: "writes a grant for themselves of",
        holding: "`bind` on a role, and a write on ClusterAppRoleBindings, AppEntitlements or, for a ClusterRole, AppRoleBindings",
        leads_to: "That role, where both hold",
        ways: &[
            Way(
                &[BIND_CLUSTER_ROLE.by_policy(), create_in_cluster(CLUSTER_GRANTS)],
                Effect::Grant(RoleKind::ClusterRole),
            ),
            Way(&[BIND_CLUSTER_ROLE, create_in_cluster(ENTITLEMENTS)], Effect::Grant(RoleKind::ClusterRole)),
            Way(
                &[BIND_CLUSTER_ROLE.by_policy(), cluster(Right(CHANGE, CLUSTER_GRANTS))],
                Effect::Regrant(RoleKind::ClusterRole, Kind::ClusterAppRoleBinding),
            ),
            Way(
                &[BIND_CLUSTER_ROLE, cluster(Right(CHANGE, ENTITLEMENTS))],
                Effect::Regrant(RoleKind::ClusterRole, Kind::AppEntitlement),
            ),
            Way(&[BIND_APP_ROLE.by_policy(), create_in_cluster(CLUSTER_GRANTS)], Effect::Grant(RoleKind::AppRole)),
            Way(&[BIND_APP_ROLE, create_in_cluster(ENTITLEMENTS)], Effect::Grant(RoleKind::AppRole)),
            Way(
                &[BIND_APP_ROLE.by_policy(), cluster(Right(CHANGE, CLUSTER_GRANTS))],
                Effect::Regrant(RoleKind::AppRole, Kind::ClusterAppRoleBinding),
            ),
            Way(
                &[BIND_APP_ROLE, cluster(Right(CHANGE, ENTITLEMENTS))],
                Effect::Regrant(RoleKind::AppRole, Kind::AppEntitlement),
            ),
            Way(
                &[here(Right(BIND, CLUSTER_ROLES)).by_policy(), create(LOCAL_GRANTS)],
                Effect::Grant(RoleKind::ClusterRole),
            ),
            Way(
                &[here(Right(BIND, CLUSTER_ROLES)).by_policy(), here(Right(CHANGE, LOCAL_GRANTS))],
                Effect::Regrant(RoleKind::ClusterRole, Kind::AppRoleBinding),
            ),
        ],
        ..SURE
    },
    Step {
        name: "edit-role",
        action: "writes a part of an AppRole of theirs, and so gets",
        holding: "`escalate` on ClusterRoles, and a write on an AppRole that they hold, on one that it draws on, or on its AppCatalog",
        leads_to: "Every right: cluster-wide, or in the namespace if they hold it by an AppRoleBinding",
        ways: &[
            Way(&[cluster(Right(CHANGE, APP_ROLES)), ESCALATE_ANY.by_policy()], Effect::WidenAppRole),
            Way(&[create_in_cluster(APP_ROLES), ESCALATE_ANY.by_policy()], Effect::AddAppRole),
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
        holding: "`bind` on all AppRoles and ClusterRoles, and a write on an AppUser",
        leads_to: "The grants that name or select that AppUser",
        ways: &[
            Way(
                &[cluster(Right(CHANGE, APP_USERS)), BIND_ANY[0], BIND_ANY[1]],
                Effect::TakeGrantsOfUsers(Object::Existing),
            ),
            Way(&[create_in_cluster(APP_USERS), BIND_ANY[0], BIND_ANY[1]], Effect::TakeGrantsOfUsers(Object::New)),
        ],
        ..SURE
    },
    Step {
        name: "edit-scope",
        action: "adds namespaces to an AppScope, and so gets",
        holding: "`bind` on all AppRoles and ClusterRoles, and a write on an AppScope",
        leads_to: "Their grants on any scope, in any namespace",
        ways: &[
            Way(&[cluster(Right(CHANGE, APP_SCOPES)), BIND_ANY[0], BIND_ANY[1]], Effect::WidenScope(Object::Existing)),
            Way(&[create_in_cluster(APP_SCOPES), BIND_ANY[0], BIND_ANY[1]], Effect::WidenScope(Object::New)),
        ],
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
        holding: "`create` on namespaces, or `update` or `patch` on one. For a label that Rolewright reads, the latter also needs `label` on `namespaces.rolewright.dev`, `bind` on all AppRoles and ClusterRoles, or a write on validating policies",
        leads_to: "The grants that it would then attract, and those that others would no longer outrank or override",
        condition: ADMISSION_ALLOWS,
        ways: &[
            Way(&[RELABEL, cluster(LABEL_NAMESPACES).nameless().by(Gate::Labels)], Effect::Relabel(Grants::Ours)),
            Way(&[RELABEL, BIND_APP_ROLE.nameless(), BIND_CLUSTER_ROLE.nameless()], Effect::Relabel(Grants::Ours)),
            Way(&[RELABEL, DROP_POLICY], Effect::Relabel(Grants::Ours)),
            Way(&[RELABEL], Effect::Relabel(Grants::Others)),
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
        name: "drop-policy",
        action: "turns off an admission policy, and writes a grant for themselves of",
        holding: "`update`, `patch` or `delete` on validating policies or their bindings, and `create` on Rolewright's bindings",
        leads_to: "Any role, there",
        condition: Some("if it is Rolewright's policy"),
        ways: &[
            Way(&[create_in_cluster(CLUSTER_GRANTS), DROP_POLICY], Effect::Grant(RoleKind::ClusterRole)),
            Way(&[create(LOCAL_GRANTS), DROP_POLICY], Effect::Grant(RoleKind::ClusterRole)),
        ],
        ..SURE
    },
    Step {
        name: "redefine",
        action: "changes how Rolewright's resources are read, and so gets",
        holding: "`update` or `patch` on a CRD or the APIService of Rolewright, and `escalate` on all ClusterRoles or a write on validating policies",
        leads_to: "Every right",
        condition: Some("if a default in the schema, or a server of theirs, can fill in a grant"),
        ways: &[
            Way(&[CHANGE_OUR_CRD, ESCALATE_ANY.by(Gate::Definitions)], Effect::Redefine),
            Way(&[CHANGE_OUR_API, ESCALATE_ANY.by(Gate::Definitions)], Effect::Redefine),
            Way(&[CHANGE_OUR_CRD, DROP_POLICY], Effect::Redefine),
            Way(&[CHANGE_OUR_API, DROP_POLICY], Effect::Redefine),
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
    COMBINE,
];

/// The search takes it once no identity gets further by itself.
pub const COMBINE: Step = Step {
    name: "combine",
    action: "adds to their other rights",
    holding: "Two identities, each with a part of what a step needs",
    leads_to: "What that step leads to",
    condition: Some("if the parts can be used apart or bound to one identity"),
    ..SURE
};

const ADMISSION: &str = "admissionregistration.k8s.io";
const WEBHOOKS: Resources = &[(ADMISSION, &["mutatingwebhookconfigurations"])];
