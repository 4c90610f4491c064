//! The resources that the cluster serves, across all versions of each group.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::api::{GROUP, Kind, Text};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct ApiResource {
    pub namespaced: bool,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub subresources: BTreeSet<Text>,
    /// The singular and the short names, as kubectl takes them.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub aliases: BTreeSet<Text>,
}

/// Resources by API group and plural.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Discovery {
    pub groups: BTreeMap<Text, BTreeMap<Text, ApiResource>>,
}

impl Discovery {
    /// Adds a resource, or what one more version says about it.
    pub fn add(&mut self, group: &str, plural: &str, resource: ApiResource) {
        let known = self.groups.entry(group.into()).or_default().entry(plural.into()).or_default();
        known.namespaced |= resource.namespaced;
        known.subresources.extend(resource.subresources);
        known.aliases.extend(resource.aliases);
    }

    pub fn get(&self, group: &str, plural: &str) -> Option<&ApiResource> {
        self.groups.get(group)?.get(plural)
    }

    /// Whether anything asks about a rule's `resource` in `group`, which may be `*`.
    pub fn is_authorized(&self, group: &str, resource: &str) -> bool {
        let (plural, sub) = resource.split_once('/').map_or((resource, None), |(plural, sub)| (plural, Some(sub)));
        let is_served = |group: &str| {
            plural == "*"
                || self.get(group, plural).is_some_and(|known| {
                    // The kubelet asks about subresources of nodes that the API server does not have.
                    sub.is_none_or(|sub| {
                        ["*", "finalizers"].contains(&sub) || plural == "nodes" || known.subresources.contains(sub)
                    })
                })
        };
        UNSERVED_RESOURCES.iter().any(|(own, unserved, _)| *unserved == plural && (*own != GROUP || group == GROUP))
            || self.groups_of(group).any(|group| is_served(group))
    }

    /// Every (group, plural, resource).
    pub fn resources(&self) -> impl Iterator<Item = (&Text, &Text, &ApiResource)> {
        self.groups.iter().flat_map(|(group, all)| all.iter().map(move |(plural, resource)| (group, plural, resource)))
    }

    /// Those of a rule's groups that are served or `*`, and one of the others, each once. Nothing here tells those
    /// others apart, so a question about each resource need not be asked for all of them.
    pub fn distinct_groups<'a>(&self, groups: &'a [Text]) -> BTreeSet<&'a str> {
        let is_known = |group: &&str| *group == "*" || self.groups.contains_key(*group);
        let all = || groups.iter().map(|group| &**group);
        all().filter(is_known).chain(all().find(|group| !is_known(group))).collect()
    }

    /// The known groups that a rule's group, which may be `*`, stands for.
    pub fn groups_of<'a>(&'a self, group: &'a str) -> impl Iterator<Item = &'a Text> {
        let all = (group == "*").then(|| self.groups.keys()).into_iter().flatten();
        all.chain(self.groups.get_key_value(group).map(|(known, _)| known))
    }

    /// A group's resources and subresources as rules name them, each with whether it is namespaced.
    pub fn paths(&self, group: &str) -> impl Iterator<Item = (Text, bool)> {
        self.groups.get(group).into_iter().flatten().flat_map(|(plural, resource)| {
            let subresources = resource.subresources.iter().map(move |sub| format!("{plural}/{sub}").into());
            std::iter::once(plural.clone()).chain(subresources).map(|path| (path, resource.namespaced))
        })
    }

    /// The same, for spelling out a wildcard.
    pub fn wildcard_paths(&self, group: &str) -> impl Iterator<Item = (Text, bool)> {
        self.paths(group).filter(move |(path, _)| !must_be_named(group, path))
    }

    pub fn serves(&self, kind: Kind) -> bool {
        self.get(GROUP, kind.plural()).is_some()
    }

    /// The resource that `plural.group`, or a built-in resource's bare plural, names. Other groups need their name, so
    /// that installing a CRD cannot change what a name means.
    pub fn find(&self, name: &str) -> Option<(&Text, &Text)> {
        let in_group = |group: &str, plural: &str| {
            let (group, resources) = self.groups.get_key_value(group)?;
            Some((group, resources.get_key_value(plural)?.0))
        };
        match name.split_once('.') {
            Some((plural, group)) => in_group(group, plural),
            None => BUILT_IN_GROUPS.iter().find_map(|group| in_group(group, name)),
        }
    }
}

/// What is authorized though not served, with its group and the verbs that are asked about it.
pub const UNSERVED_RESOURCES: [(&str, &str, &[&str]); 6] = [
    ("", "users", &["impersonate"]),
    ("", "groups", &["impersonate"]),
    ("authentication.k8s.io", "uids", &["impersonate"]),
    ("authentication.k8s.io", "userextras", &["impersonate"]),
    ("certificates.k8s.io", "signers", &["approve", "sign", "attest"]),
    (GROUP, "namespaces", &["label"]),
];

/// Whether a wildcard that we spell out leaves `path` out. The right to ask for access or to approve it is never given
/// in passing: a role must name these kinds.
pub fn must_be_named(group: &str, path: &str) -> bool {
    group == GROUP && Kind::ON_REQUEST.iter().any(|kind| path.split('/').next() == Some(kind.plural()))
}

pub fn is_built_in_group(group: &str) -> bool {
    BUILT_IN_GROUPS.contains(&group)
}

/// The core group comes first, since `events` is in two.
const BUILT_IN_GROUPS: [&str; 18] = [
    "",
    "apps",
    "batch",
    "autoscaling",
    "policy",
    "admissionregistration.k8s.io",
    "apiextensions.k8s.io",
    "apiregistration.k8s.io",
    "certificates.k8s.io",
    "coordination.k8s.io",
    "discovery.k8s.io",
    "flowcontrol.apiserver.k8s.io",
    "networking.k8s.io",
    "node.k8s.io",
    "rbac.authorization.k8s.io",
    "resource.k8s.io",
    "scheduling.k8s.io",
    "storage.k8s.io",
];

/// `deployments.apps/scale`, as kubectl writes it.
pub fn qualified_resource(group: &str, resource: &str) -> String {
    match (group, resource.split_once('/')) {
        ("", _) => resource.into(),
        (_, None) => format!("{resource}.{group}"),
        (_, Some((plural, sub))) => format!("{plural}.{group}/{sub}"),
    }
}
