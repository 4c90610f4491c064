//! Draws grants by label, with their roles and the labels that they read, and the fields of a created ServiceAccount.

use serde_json::{Value, json};

use super::{Generator, SCOPES, present};
use crate::oracle::questions::TEAM_ROLES;

/// A parent and its child.
pub const TEAM_SCOPES: [&str; 2] = ["teams", "teams-inner"];

impl Generator {
    /// One that completes a name, and one that tries for a `system:` name.
    pub(super) fn naming_labels(&mut self) -> Value {
        json!({
            "owner": self.maybe(85, |g| g.pick(&["ann", "ann", "cy", "cy", "Blue", ""])),
            "alias": self.maybe(70, |g| g.pick(&["system", "platform"])),
        })
    }

    fn owner(&mut self) -> Value {
        let (side, text) = self.pick(&[("prefix", "oidc:"), ("suffix", "@example.com")]);
        json!({"kind": "User", "label": "owner", side: text})
    }

    pub(super) fn subject_from_namespace(&mut self) -> Value {
        match self.below(16) {
            0 | 1 => json!({"kind": "Group", "prefix": "oidc:", "label": self.pick(&["team", "owner"])}),
            2 => json!({"kind": "Group", "prefix": "ns:", "suffix": "-devs"}),
            3..9 => self.owner(),
            9 | 10 => json!({"kind": "ServiceAccount", "name": self.pick(&["builder", "scanner"])}),
            11 | 12 => present(
                json!({"kind": "Group", "prefix": "system:serviceaccounts:", "label": self.maybe(50, |_| "alias")}),
            ),
            13 => json!({"kind": "Group", "label": "alias", "suffix": ":authenticated"}),
            14 => json!({"kind": "User", "label": "alias", "suffix": ":serviceaccount:platform:builder"}),
            _ => json!({"kind": "User", "prefix": "system:serviceaccount:", "suffix": ":scanner"}),
        }
    }

    pub(super) fn team_role(&mut self, index: usize) -> Value {
        let name = TEAM_ROLES[index];
        let rules = |group, resource| json!([{"apiGroups": [group], "resources": [resource], "resourceNames": [name], "verbs": ["delete"]}]);
        json!({
            "rules": rules("coordination.k8s.io", "leases"),
            "clusterRules": rules("scheduling.k8s.io", "priorityclasses"),
            "mayGrant": self.maybe(20, |g| g.some(1..=1, |g| g.name("role", 2))),
            "namespaces": self.maybe(10, Self::namespace_set),
            "rank": self.maybe(70, |_| json!({"family": "a", "priority": index})),
            "placement": self.maybe(20, |_| "Role"),
        })
    }

    pub(super) fn team_scope(&mut self, index: usize) -> Value {
        json!({
            "parent": index.checked_sub(1).map(|parent| TEAM_SCOPES[parent]),
            "namespaces": {"names": self.some(2..=3, |g| g.pick(&["shop-*", "lab-*", "*-prod", "platform"]))},
            "overridesParent": self.chance(85),
        })
    }

    /// The first is on the parent scope, for someone whom the label `owner` can name. The second is on its child,
    /// with a role that could not win by rank.
    pub(super) fn team_binding(&mut self, index: usize) -> Value {
        let mut spec = json!({
            "roleRef": {"name": self.pick(&TEAM_ROLES)},
            "subjectsFromNamespace": self.some(1..=3, Self::subject_from_namespace),
        });
        match (index, self.below(6)) {
            (0, _) => {
                (spec["scope"], spec["roleRef"]["name"]) = (TEAM_SCOPES[0].into(), TEAM_ROLES[2].into());
                spec["subjects"] = json!([{"kind": "User", "name": self.pick(&["ann@example.com", "oidc:cy"])}]);
            }
            (1, _) => {
                (spec["scope"], spec["roleRef"]["name"]) = (TEAM_SCOPES[1].into(), TEAM_ROLES[0].into());
                spec["subjectsFromNamespace"] = self.some(1..=3, Self::owner);
            }
            (_, 0 | 1) => spec["scope"] = self.name("scope", SCOPES).into(),
            (_, 2) => spec["namespaces"] = self.namespace_set(),
            _ => {
                spec["namespaces"] = json!({"selector": {"matchExpressions": [{"key": "team", "operator": "Exists"}]}})
            }
        }
        spec
    }

    /// What `serviceAccount` may have beside `create: true`.
    pub fn account_fields(&mut self) -> Value {
        let annotations = |g: &mut Self| {
            let mut value = || g.maybe(60, |g| g.name("identity", 2));
            present(json!({"example.com/role-arn": value(), "example.com/audience": value()}))
        };
        let secrets = |g: &mut Self| {
            let names = g.pick(&[&["mirror"][..], &["registry"], &["registry", "mirror"]]);
            Value::from_iter(names.iter().map(|name| json!({"name": name})))
        };
        present(json!({
            "annotations": self.maybe(70, annotations),
            "imagePullSecrets": self.maybe(60, secrets),
            "automountServiceAccountToken": self.maybe(60, |g| g.chance(40)),
        }))
    }
}
