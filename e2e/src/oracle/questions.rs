//! The people, places and rights of every world.

use crate::harness::{Question, ask};

pub const NAMESPACES: [&str; 6] = ["shop-dev", "shop-prod", "lab-dev", "lab-prod", "vault", "platform"];
pub const GROUPS: [&str; 3] = ["oidc:Blue", "oidc:green", "ops/on-call"];
pub const ENTITLEMENTS: [&str; 3] = ["offer-0", "offer-1", "offer-2"];
/// Each gives a right that bears its name, and that other roles seldom give. So who holds them shows in the answers.
pub const TEAM_ROLES: [&str; 3] = ["team-0", "team-1", "team-2"];
pub const ROBOT_NAMESPACE: &str = "platform";

/// Someone as the authenticator reports them.
#[derive(Debug, Clone)]
pub struct Identity {
    pub username: &'static str,
    /// From the identity provider; Kubernetes adds its own.
    pub groups: &'static [&'static str],
}

const IDENTITIES: [Identity; 7] = [
    Identity { username: "ann@example.com", groups: &[GROUPS[0]] },
    Identity { username: "Ben", groups: &[GROUPS[0], GROUPS[1]] },
    Identity { username: "oidc:cy", groups: &[GROUPS[2]] },
    Identity { username: "dee", groups: &["ns:lab-dev-devs", "ns:shop-prod-devs"] },
    Identity { username: "eli", groups: &[] },
    Identity { username: "system:serviceaccount:platform:builder", groups: &[] },
    Identity { username: "system:serviceaccount:platform:scanner", groups: &[] },
];

pub fn identities() -> &'static [Identity] {
    &IDENTITIES
}

impl Identity {
    /// The name of the ServiceAccount that this is, in [`ROBOT_NAMESPACE`].
    pub fn service_account(&self) -> Option<&'static str> {
        self.username.strip_prefix("system:serviceaccount:platform:")
    }

    fn all_groups(&self) -> Vec<&'static str> {
        let of_robots: &[&str] = match self.service_account() {
            Some(_) => &["system:serviceaccounts", "system:serviceaccounts:platform"],
            None => &[],
        };
        [self.groups, of_robots, &["system:authenticated"]].concat()
    }
}

const OBJECT_VERBS: &[&str] = &["get", "list", "update", "delete"];

/// Resource, object name, verbs.
const NAMESPACED: [(&str, &str, &[&str]); 19] = [
    ("pods", "", OBJECT_VERBS),
    ("configmaps", "", OBJECT_VERBS),
    ("secrets", "", OBJECT_VERBS),
    ("services", "", &["watch", "create", "deletecollection"]),
    ("deployments.apps", "", OBJECT_VERBS),
    ("jobs.batch", "", &["get", "patch", "create"]),
    ("configmaps", "settings", &["get", "update"]),
    ("secrets", "settings", &["get"]),
    ("pods/log", "", &["get"]),
    ("pods/exec", "", &["create"]),
    ("deployments.apps/scale", "", &["get", "update"]),
    ("approlebindings.rolewright.dev", "", &["get", "create"]),
    ("approles.rolewright.dev", "role-0", &["bind"]),
    ("approles.rolewright.dev", "role-1", &["bind"]),
    ("reports.console.apps.rolewright.dev", "", &["view", "export"]),
    ("pods.console.apps.rolewright.dev", "", &["view"]),
    ("leases.coordination.k8s.io", TEAM_ROLES[0], &["delete"]),
    ("leases.coordination.k8s.io", TEAM_ROLES[1], &["delete"]),
    ("leases.coordination.k8s.io", TEAM_ROLES[2], &["delete"]),
];

const CLUSTER_SCOPED: [(&str, &str, &[&str]); 14] = [
    ("nodes", "", &["get", "list", "delete"]),
    ("nodes/proxy", "", &["get"]),
    ("storageclasses.storage.k8s.io", "", &["get", "update"]),
    ("/metrics", "", &["get"]),
    ("/logs/app", "", &["get"]),
    ("priorityclasses.scheduling.k8s.io", TEAM_ROLES[0], &["delete"]),
    ("priorityclasses.scheduling.k8s.io", TEAM_ROLES[1], &["delete"]),
    ("priorityclasses.scheduling.k8s.io", TEAM_ROLES[2], &["delete"]),
    ("appentitlements.rolewright.dev", ENTITLEMENTS[0], &["request", "approve", "get"]),
    ("appentitlements.rolewright.dev", ENTITLEMENTS[1], &["request", "approve"]),
    ("appentitlements.rolewright.dev", ENTITLEMENTS[2], &["request", "approve"]),
    ("appentitlements.rolewright.dev", "", &["list"]),
    ("apprequests.rolewright.dev", "", &["list", "create", "delete"]),
    ("appdecisions.rolewright.dev", "", &["watch", "create", "update"]),
];

/// No wildcard that the operator spells out covers these three.
pub fn is_about_requests(question: &Question) -> bool {
    ["appentitlements", "apprequests", "appdecisions"].contains(&question.resource.as_str())
}

pub fn is_cluster_scoped(question: &Question) -> bool {
    let resource = question.qualified_resource();
    // `bind` on an AppRole is asked in a namespace, though the role is in none.
    resource == "approles.rolewright.dev" || CLUSTER_SCOPED.iter().any(|(candidate, ..)| *candidate == resource)
}

/// Everyone, every right, and every place: the world's namespaces, two of Kubernetes' own, and cluster-wide.
pub fn every_question() -> Vec<Question> {
    let everywhere = [&NAMESPACES[..], &["default", "kube-public", ""]].concat();
    let mut questions = Vec::new();
    for identity in &IDENTITIES {
        for (rights, places) in [(&NAMESPACED[..], &everywhere[..]), (&CLUSTER_SCOPED, &[""])] {
            for (resource, name, verbs) in rights {
                for verb in *verbs {
                    let question = ask(identity.username, verb, resource).named(name).in_groups(&identity.all_groups());
                    questions.extend(places.iter().map(|place| question.clone().within(place)));
                }
            }
        }
    }
    questions
}
