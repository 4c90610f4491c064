//! Rights that are worth more than they look, after Kubernetes' own list of ways to escalate.

pub mod rights;
pub mod steps;

use rights::{
    APPROVE_CERTIFICATES, CREATE_TOKENS, CREATE_VOLUMES, ECHO_SECRETS, EXEC, LABEL_NAMESPACES, NAMESPACES, NODE_PROXY,
    READ_SECRETS, Right, WORKLOADS, WRITE,
};
use serde::Serialize;

use crate::{
    api::{
        GROUP, PolicyRule, Text,
        status::{Risk, RiskKind},
    },
    model::rbac::{RBAC_GROUP, RuleSet, Verbs, resource_covers, value_covers},
};

/// How much a set of rules amounts to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum AccessLevel {
    None,
    Read,
    Write,
    /// Can hand out rights, or take on those of others.
    Admin,
}

struct RiskyRight {
    kind: RiskKind,
    title: &'static str,
    message: &'static str,
    /// 1 is the gravest.
    rank: u8,
    /// The least that it amounts to, whatever its verbs.
    level: AccessLevel,
    /// Its resources are in no namespace, so a RoleBinding does not give it.
    needs_cluster_scope: bool,
    given_by: GivenBy,
}

enum GivenBy {
    AnyWildcard,
    Right(Right),
}

/// In the order in which statuses list them. Of neighbours of one kind, the first that applies is listed.
static RISKY_RIGHTS: [RiskyRight; 18] = [
    RiskyRight {
        kind: RiskKind::Wildcard,
        title: "Has wildcards",
        message: "has a wildcard (*), which also covers subresources and whatever is added later",
        rank: 15,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::AnyWildcard,
    },
    RiskyRight {
        kind: RiskKind::ReadsSecrets,
        title: "Reads Secrets",
        message: "reads Secrets: get, list and watch each return their values",
        rank: 11,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(READ_SECRETS),
    },
    RiskyRight {
        kind: RiskKind::ReadsSecrets,
        title: "Reads Secrets",
        message: "reads Secrets: patch and deletecollection each answer with their values",
        rank: 11,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(ECHO_SECRETS),
    },
    RiskyRight {
        kind: RiskKind::Exec,
        title: "Runs commands in pods",
        message: "runs commands in pods (exec, attach or ephemeral containers), with their credentials",
        rank: 12,
        level: AccessLevel::Write,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(EXEC),
    },
    RiskyRight {
        kind: RiskKind::NodeProxy,
        title: "Reaches nodes/proxy",
        message: "reaches nodes/proxy: even get runs commands in a node's pods, outside audit and admission",
        rank: 9,
        level: AccessLevel::Write,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(NODE_PROXY),
    },
    RiskyRight {
        kind: RiskKind::Impersonate,
        title: "Impersonates",
        message: "may impersonate, and so has the rights of others",
        rank: 3,
        level: AccessLevel::Admin,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(&["impersonate"], &[("", &["users", "groups", "serviceaccounts"])])),
    },
    RiskyRight {
        kind: RiskKind::Escalate,
        title: "Escalates",
        message: "may escalate: writes roles beyond its own rights",
        rank: 1,
        level: AccessLevel::Admin,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(&["escalate"], &[(RBAC_GROUP, &["roles", "clusterroles"])])),
    },
    RiskyRight {
        kind: RiskKind::Bind,
        title: "Binds roles",
        message: "may bind: grants roles beyond its own rights",
        rank: 2,
        level: AccessLevel::Admin,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(&["bind"], &[(RBAC_GROUP, &["roles", "clusterroles"]), (GROUP, &["approles"])])),
    },
    RiskyRight {
        kind: RiskKind::WritesRbac,
        title: "Writes RBAC",
        message: "writes native RBAC, and so passes its rights on",
        rank: 5,
        level: AccessLevel::Admin,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(
            WRITE,
            &[(RBAC_GROUP, &["roles", "rolebindings", "clusterroles", "clusterrolebindings"])],
        )),
    },
    RiskyRight {
        kind: RiskKind::WritesRolewright,
        title: "Writes Rolewright's kinds",
        message: "writes Rolewright's cluster-scoped kinds, held back only by the admission policy",
        rank: 4,
        level: AccessLevel::Admin,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(Right(
            WRITE,
            &[(
                GROUP,
                &["approles", "appusers", "appscopes", "appcatalogs", "clusterapprolebindings", "appentitlements"],
            )],
        )),
    },
    RiskyRight {
        kind: RiskKind::CreatesTokens,
        title: "Creates tokens",
        message: "creates tokens, and so has the rights of ServiceAccounts",
        rank: 10,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(CREATE_TOKENS),
    },
    RiskyRight {
        kind: RiskKind::RunsWorkloads,
        title: "Runs workloads",
        message: "runs pods, which can mount the namespace's Secrets and use its ServiceAccounts",
        rank: 16,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(WRITE, WORKLOADS)),
    },
    RiskyRight {
        kind: RiskKind::CreatesVolumes,
        title: "Creates volumes",
        message: "creates PersistentVolumes, which can open a node's files",
        rank: 13,
        level: AccessLevel::Read,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(CREATE_VOLUMES),
    },
    RiskyRight {
        kind: RiskKind::ApprovesCertificates,
        title: "Approves certificates",
        message: "approves certificate requests, which can yield a client certificate in any name",
        rank: 8,
        level: AccessLevel::Read,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(APPROVE_CERTIFICATES),
    },
    RiskyRight {
        kind: RiskKind::ControlsAdmission,
        title: "Controls admission",
        message: "controls admission, and so reads, alters or lets through what others write",
        rank: 6,
        level: AccessLevel::Read,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(Right(
            &["create", "update", "patch", "delete"],
            &[(
                "admissionregistration.k8s.io",
                &[
                    "validatingwebhookconfigurations",
                    "mutatingwebhookconfigurations",
                    "validatingadmissionpolicies",
                    "validatingadmissionpolicybindings",
                    "mutatingadmissionpolicies",
                    "mutatingadmissionpolicybindings",
                ],
            )],
        )),
    },
    RiskyRight {
        kind: RiskKind::ControlsApis,
        title: "Controls APIs",
        message: "writes CRDs or APIServices, and so can redefine, redirect or remove whole APIs",
        rank: 7,
        level: AccessLevel::Read,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(Right(
            &["create", "update", "patch", "delete"],
            &[("apiextensions.k8s.io", &["customresourcedefinitions"]), ("apiregistration.k8s.io", &["apiservices"])],
        )),
    },
    RiskyRight {
        kind: RiskKind::WritesNamespaces,
        title: "Labels namespaces",
        message: "labels namespaces, which can loosen Pod Security and attract grants by selector",
        rank: 14,
        level: AccessLevel::Read,
        needs_cluster_scope: false,
        given_by: GivenBy::Right(Right(WRITE, NAMESPACES)),
    },
    RiskyRight {
        kind: RiskKind::WritesNamespaces,
        title: "Labels namespaces",
        message: "may change the labels that grants read, on any namespace that it can write, and so attract those grants",
        rank: 14,
        level: AccessLevel::Read,
        needs_cluster_scope: true,
        given_by: GivenBy::Right(LABEL_NAMESPACES),
    },
];

impl GivenBy {
    fn includes(&self, groups: &[Text], resources: &[Text], verbs: &Verbs) -> bool {
        let Self::Right(Right(risky_verbs, targets)) = self else {
            return groups.iter().chain(resources).any(|value| &**value == "*") || verbs.contains("*");
        };
        targets.iter().any(|(risky_group, risky_resources)| {
            groups.iter().any(|group| value_covers(group, risky_group))
                && resources.iter().any(|held| risky_resources.iter().any(|risky| resource_covers(held, risky)))
        }) && (verbs.contains("*") || risky_verbs.iter().any(|verb| verbs.contains(*verb)))
    }
}

/// The risks that `rules` carry where they are held, in a fixed order.
pub fn risks(rules: &RuleSet, cluster_wide: bool) -> Vec<Risk> {
    let resources: Vec<_> = rules.resources().collect();
    let is_held = |risky: &&RiskyRight| {
        (cluster_wide || !risky.needs_cluster_scope)
            && resources.iter().any(|(groups, resources, verbs)| risky.given_by.includes(groups, resources, verbs))
    };
    let mut found: Vec<_> = RISKY_RIGHTS
        .iter()
        .filter(is_held)
        .map(|risky| Risk { reason: risky.kind, message: risky.message.into() })
        .collect();
    found.dedup_by_key(|risk| risk.reason);
    found
}

/// The one risk that lies in where an AppRole has a rule, and not in the rule.
pub fn namespaced_cluster_rule_risk() -> Risk {
    let message = "clusterRules hold namespaced (or unknown) resources, and so reach into every namespace".into();
    Risk { reason: RiskKind::NamespacedClusterRule, message }
}

/// Takes the [`risks`] of the same rules.
pub fn access_level(rules: &[PolicyRule], risks: &[Risk]) -> AccessLevel {
    let of_verb =
        |verb: &Text| if matches!(&**verb, "get" | "list" | "watch") { AccessLevel::Read } else { AccessLevel::Write };
    let of_risks = RISKY_RIGHTS.iter().filter(|risky| risks.iter().any(|risk| risk.reason == risky.kind));
    let of_verbs = rules.iter().flat_map(|rule| &rule.verbs).map(of_verb);
    of_verbs.chain(of_risks.map(|risky| risky.level)).max().unwrap_or(AccessLevel::None)
}

/// A heading for each risk, the gravest first.
pub fn risk_titles() -> Vec<(RiskKind, &'static str)> {
    let mut all: Vec<_> = RISKY_RIGHTS.iter().collect();
    all.sort_by_key(|risky| risky.rank);
    all.dedup_by_key(|risky| risky.kind);
    all.into_iter().map(|risky| (risky.kind, risky.title)).collect()
}
