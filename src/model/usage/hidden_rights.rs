//! Rights whose use no audit log shows, whatever its policy.

use super::why::Why;
use crate::{
    api::{GROUP, Kind, Text},
    model::{
        inputs::Inputs,
        rbac::{Discovery, RBAC_GROUP, REQUEST_VERBS, RuleSet, RuleTarget},
        roles::application_group,
    },
};

pub const OPENSHIFT_SECURITY_GROUP: &str = "security.openshift.io";

#[derive(PartialEq)]
enum Asked {
    AlsoInNamespaces,
    OnlyClusterWide,
}

/// What Kubernetes and our admission policy ask about, and so what a wildcard may be spent on.
const CHECKS: [(&str, &[&str], &[&str], Asked); 11] = [
    (RBAC_GROUP, &["roles"], &["bind", "escalate"], Asked::AlsoInNamespaces),
    (RBAC_GROUP, &["clusterroles"], &["bind"], Asked::AlsoInNamespaces),
    (RBAC_GROUP, &["clusterroles"], &["escalate"], Asked::OnlyClusterWide),
    ("", &["serviceaccounts"], &["impersonate"], Asked::AlsoInNamespaces),
    ("", &["users", "groups"], &["impersonate"], Asked::OnlyClusterWide),
    ("authentication.k8s.io", &["uids"], &["impersonate"], Asked::OnlyClusterWide),
    ("certificates.k8s.io", &["signers"], &["approve", "sign", "attest"], Asked::OnlyClusterWide),
    ("*", &["*/finalizers"], &["update"], Asked::AlsoInNamespaces),
    (GROUP, &["approles"], &["bind"], Asked::AlsoInNamespaces),
    (GROUP, &["appentitlements"], &["request", "approve"], Asked::OnlyClusterWide),
    (OPENSHIFT_SECURITY_GROUP, &["securitycontextconstraints"], &["use"], Asked::AlsoInNamespaces),
];
const KUBELET: [&str; 9] = ["proxy", "stats", "metrics", "log", "pods", "healthz", "configz", "statusz", "checkpoint"];

/// The part of `rights` that may be needed without an event. `served` is what the API server is known to serve.
pub fn hidden_rights(
    rights: &RuleSet,
    is_cluster_wide: bool,
    served: &Discovery,
    inputs: &Inputs,
) -> [(Why, RuleSet); 2] {
    let (mut checked, mut elsewhere) = (RuleSet::default(), RuleSet::default());
    for (group, resources, verbs, asked) in &CHECKS {
        let is_there = *group != OPENSHIFT_SECURITY_GROUP || served.groups.contains_key(*group);
        if is_there && (is_cluster_wide || *asked == Asked::AlsoInNamespaces) {
            resources.iter().for_each(|resource| checked.allow(group, resource, verbs));
        }
    }
    for catalog in inputs.resources.of_kind(Kind::AppCatalog) {
        elsewhere.allow(&application_group(&catalog.id.name), "*", &["*"]);
    }
    if is_cluster_wide {
        KUBELET.iter().for_each(|path| elsewhere.allow("", &format!("nodes/{path}"), &["*"]));
        elsewhere.add(RuleTarget::Url("*".into()), ["*".into()]);
    }
    let (mut checked, mut elsewhere) = (rights.intersection(&checked), rights.intersection(&elsewhere));

    // Whoever wrote a verb or a resource that no request has meant someone to ask about it.
    let is_other = |verb: &&Text| &***verb != "*" && !REQUEST_VERBS.contains(&&***verb);
    checked.merge(&rights.with_verbs(|verbs| verbs.iter().filter(is_other).cloned().collect()).without_urls());
    let is_known = |group: &str| is_known_group(group, served);
    let unserved = rights.on_resources(is_known, |group, it| !is_served(group, it, served) && !is_retired(group, it));
    let is_kubernetes_own = |group: &str, resource: &str| {
        resource.ends_with("/finalizers") || served.is_authorized(group, resource) && !resource.contains('/')
    };
    checked.merge(&unserved.on_resources(is_known, is_kubernetes_own));
    elsewhere.merge(&unserved.on_resources(is_known, |group, resource| !is_kubernetes_own(group, resource)));
    [(Why::NoEvent, checked), (Why::OtherServer, elsewhere)]
}

fn is_served(group: &str, resource: &str, served: &Discovery) -> bool {
    served.groups_of(group).any(|group| match resource.split_once('/') {
        None => resource == "*" || served.get(group, resource).is_some(),
        Some(("*", sub)) => served.groups[group].values().any(|known| known.subresources.contains(sub)),
        Some((plural, sub)) => served.get(group, plural).is_some_and(|known| known.subresources.contains(sub)),
    })
}

/// Whether discovery or [`is_retired`] tells this group from one that no one has heard of.
pub fn is_known_group(group: &str, served: &Discovery) -> bool {
    ["*", "extensions", "apps"].contains(&group) || served.groups.contains_key(group)
}

/// Kubernetes' own `view` and `edit` still name these, though no supported version has them.
pub fn is_retired(group: &str, resource: &str) -> bool {
    group == "extensions" || (group, resource) == ("apps", "deployments/rollback")
}
