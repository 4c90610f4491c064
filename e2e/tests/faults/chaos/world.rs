//! What the test has asked for.

use std::collections::{BTreeMap, BTreeSet};

use rolewright_e2e::oracle;
use serde_json::{Value, json};

use crate::stage::{BINDING, resource};

/// Holds the role `anchor` in `HOME` throughout, while all else about that binding and that role changes.
pub const STEADY: &str = "steady";
/// Named and selected by bindings, but disabled throughout.
pub const OUTSIDER: &str = "outsider";
/// Holds the role `anchor` in `HOME` throughout, by a request.
pub const ON_CALL: &str = "on-call";
/// Asks for it there, and never gets it.
pub const HOPEFUL: &str = "hopeful";
/// Holds it there throughout, as the group that the anchor binding makes of the namespace's name.
pub const HOME_TEAM: &str = "team:home";
pub const ROBOT: &str = "system:serviceaccount:home:robot";
pub const HOME: &str = "home";
/// The anchor binding selects it at times, and always excepts it.
pub const VAULT: &str = "vault";
pub const ANCHOR: &str = "anchor";
pub const ANCHOR_BINDING: &str = "home/rolewright:anchor:anchor";
/// Someone who gets into generated bindings only by tampering.
pub const INTRUDER: &str = "intruder";

pub const RESOURCES: [&str; 4] = ["pods", "services", "configmaps", "endpoints"];
/// One for each of the roles that only entitlements name, so that no standing access hides what a request gives.
pub const REQUESTED_RESOURCES: [&str; 3] = ["secrets", "limitranges", "podtemplates"];
pub const CLUSTER_RESOURCE: &str = "nodes";

#[derive(Clone, Default)]
pub struct World {
    /// With their labels.
    pub namespaces: BTreeMap<String, Value>,
    pub deleted_namespaces: BTreeSet<String>,
    pub roles: BTreeMap<String, Role>,
    pub users: BTreeMap<String, User>,
    pub grants: BTreeMap<String, Grant>,
    /// The fields of `ROBOT`'s ServiceAccount.
    pub account: Value,
    /// Entitlements, requests and decisions, as they were stored.
    pub requests: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Role {
    pub resources: Vec<String>,
    pub reads_nodes: bool,
    pub includes: Vec<String>,
    pub copied_into_namespaces: bool,
}

#[derive(Clone)]
pub struct User {
    pub team: String,
    pub disabled: bool,
    pub limit: Option<Vec<String>>,
}

#[derive(Clone)]
pub struct Grant {
    pub role: String,
    pub app_users: Vec<String>,
    pub logins: Vec<String>,
    pub team: Option<String>,
    pub from_namespace: Vec<Value>,
    pub expired: bool,
    pub target: Target,
}

#[derive(Clone)]
pub enum Target {
    ClusterWide,
    Namespaces {
        names: Vec<String>,
        tier: Option<String>,
    },
    /// An AppRoleBinding in this namespace.
    Local(String),
}

impl World {
    pub fn manifests(&self) -> Vec<Value> {
        let namespaces = self.namespaces.iter().map(|(name, labels)| namespace_manifest(name, labels));
        namespaces
            .chain(self.roles.iter().map(|(name, role)| role.manifest(name)))
            .chain(self.users.iter().map(|(name, user)| user.manifest(name)))
            .chain(self.grants.iter().map(|(name, grant)| grant.manifest(name)))
            .chain([self.robot_manifest()])
            .chain(self.requests.clone())
            .collect()
    }

    pub fn for_oracle(&self) -> oracle::World {
        self.manifests().into_iter().collect()
    }

    pub fn robot_manifest(&self) -> Value {
        let mut account = self.account.clone();
        (account["namespace"], account["name"], account["create"]) = (HOME.into(), "robot".into(), true.into());
        resource("AppUser", "robot", json!({"serviceAccount": account}))
    }
}

pub fn namespace_manifest(name: &str, labels: &Value) -> Value {
    json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name, "labels": labels}})
}

impl Role {
    pub fn manifest(&self, name: &str) -> Value {
        let rule = |resource: &str| json!({"apiGroups": [""], "resources": [resource], "verbs": ["get"]});
        let spec = json!({
            "rules": self.resources.iter().map(|resource| rule(resource)).collect::<Value>(),
            "clusterRules": Vec::from_iter(self.reads_nodes.then(|| rule(CLUSTER_RESOURCE))),
            "includes": self.includes.iter().map(|name| json!({"name": name})).collect::<Value>(),
            "placement": if self.copied_into_namespaces { "Role" } else { "ClusterRole" },
        });
        resource("AppRole", name, spec)
    }
}

impl User {
    pub fn manifest(&self, name: &str) -> Value {
        let mut manifest = resource("AppUser", name, json!({"username": name, "disabled": self.disabled}));
        manifest["metadata"]["labels"] = json!({"team": self.team});
        if let Some(limit) = &self.limit {
            manifest["spec"]["namespaces"] = json!({"names": limit});
        }
        manifest
    }
}

impl Grant {
    pub fn manifest(&self, name: &str) -> Value {
        let app_users = self.app_users.iter().map(|name| json!({"name": name}));
        let logins = self.logins.iter().map(|name| json!({"kind": "User", "name": name}));
        let mut spec = json!({"roleRef": {"name": self.role}, "subjects": app_users.chain(logins).collect::<Value>()});
        if let Some(team) = &self.team {
            spec["userSelector"] = json!({"matchLabels": {"team": team}});
        }
        if self.expired {
            spec["expiresAt"] = json!("2020-01-01T00:00:00Z");
        }
        let mut manifest = resource(BINDING, name, spec);
        match &self.target {
            Target::ClusterWide => manifest["spec"]["clusterWide"] = json!(true),
            Target::Namespaces { names, tier } => {
                manifest["spec"]["namespaces"] = json!({"names": names, "except": [VAULT]});
                manifest["spec"]["subjectsFromNamespace"] = json!(self.from_namespace);
                if let Some(tier) = tier {
                    manifest["spec"]["namespaces"]["selector"] = json!({"matchLabels": {"tier": tier}});
                }
            }
            Target::Local(namespace) => {
                manifest["kind"] = json!("AppRoleBinding");
                manifest["metadata"]["namespace"] = json!(namespace);
            }
        }
        manifest
    }
}
