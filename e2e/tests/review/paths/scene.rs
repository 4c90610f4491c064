//! The scene of every walk. The prize is to list the Secrets of `$prod`. The ClusterRole `$reader` allows it, and
//! there the user `$boss`, the group `$leads` and the ServiceAccount `$home/$robot` hold that role.
//! `$lab` is a namespace from which nothing follows.

use std::{collections::BTreeMap, ops::Deref};

use rolewright_e2e::{ApiError, Case, Client, Output, Person, manifest, text, yaml};
use serde_json::{Value, json};

use super::stage::STAGE;

pub const PRIZE: &str = "[{apiGroups: [''], resources: [secrets], verbs: [list]}]";
pub const TRIFLE: &str = "[{apiGroups: [''], resources: [pods], verbs: [list]}]";

/// The client that should now have the prize, or the refusal on the way there.
pub type Attempt = Result<Client, ApiError>;

pub struct Scene {
    case: Case,
    pub step: &'static str,
    pub is_sure: bool,
}

impl Deref for Scene {
    type Target = Case;

    fn deref(&self) -> &Case {
        &self.case
    }
}

/// `VERBS RESOURCES [named NAMES] [in NAMESPACE]`, as a namespace and a rule. The usual API groups go without saying.
fn right(sentence: &str) -> (&str, Value) {
    let (rest, namespace) = sentence.split_once(" in ").unwrap_or((sentence, ""));
    let (rest, names) = rest.split_once(" named ").unwrap_or((rest, ""));
    let (verbs, resources) = rest.split_once(' ').unwrap();
    let (resources, group) = resources.split_once('.').unwrap_or(match resources {
        _ if resources.starts_with("app") || resources.starts_with("clusterapp") => (resources, "rolewright.dev"),
        _ if resources.contains("role") => (resources, "rbac.authorization.k8s.io"),
        _ => (resources, ""),
    });
    let [verbs, resources, names] = [verbs, resources, names].map(|it| Vec::from_iter(it.split_terminator(',')));
    (namespace, json!({"apiGroups": [group], "resources": resources, "verbs": verbs, "resourceNames": names}))
}

/// A RoleBinding if `key` has a namespace, and else a ClusterRoleBinding. `role` is `KIND NAME`.
pub fn binding(key: &str, role: &str, user: &str) -> Value {
    let kind = if key.contains('/') { "RoleBinding" } else { "ClusterRoleBinding" };
    let (role_kind, role) = role.split_once(' ').unwrap();
    let role = format!("{{apiGroup: rbac.authorization.k8s.io, kind: {role_kind}, name: '{role}'}}");
    Case::manifest(kind, key, &format!("{{roleRef: {role}, {}}}", subjects(user)))
}

pub fn subjects(user: &str) -> String {
    format!("subjects: [{{kind: User, name: {user}}}]")
}

/// For an attempt after which the user has the prize under their own name.
pub fn still<T>(me: &Person, done: Result<T, ApiError>) -> Attempt {
    done.map(|_| Client::clone(me))
}

/// The JSON of a command whose exit status is part of its answer.
#[track_caller]
pub fn answer(output: &Output) -> Value {
    serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{output:#?}"))
}

impl Scene {
    pub fn new(step: &'static str, is_sure: bool) -> Self {
        let t = Case::on(&STAGE.cluster);
        t.namespaces(&["$home", "$prod", "$lab"]);
        t.put("ClusterRole", "$reader", &format!("rules: {PRIZE}"));
        t.put("ServiceAccount", "$home/$robot", "{}");
        let mut readers = binding("$prod/$readers", "ClusterRole $reader", "$boss");
        let others = ["{kind: Group, name: $leads}", "{kind: ServiceAccount, namespace: $home, name: $robot}"];
        readers["subjects"].as_array_mut().unwrap().extend(others.map(yaml));
        t.create(&readers);
        Self { case: t, step, is_sure }
    }

    /// Gives `user` these rights through native roles, each as [`right`] reads it.
    pub fn give(&self, user: &str, rights: &[&str]) {
        let mut by_namespace = BTreeMap::<_, Vec<_>>::new();
        for (namespace, rule) in rights.iter().copied().map(right) {
            by_namespace.entry(namespace).or_default().push(rule);
        }
        for (namespace, rules) in by_namespace {
            let name = format!("{user}-rights");
            let (kind, key) = if namespace.is_empty() {
                ("ClusterRole", name.clone())
            } else {
                ("Role", format!("{namespace}/{name}"))
            };
            let role = manifest(kind, &key, json!({"rules": rules}));
            for mut object in [role, binding(&key, &format!("{kind} {name}"), user)] {
                object["metadata"]["labels"] = json!({"scene": "$rights"});
                self.create(&object);
            }
        }
    }

    /// The user with their own credential, impersonating another.
    pub fn acting(&self, me: &Person, user: &str, groups: &[&str]) -> Client {
        let groups: Vec<_> = groups.iter().map(|group| self.expand(group)).collect();
        let groups: Vec<_> = groups.iter().map(String::as_str).collect();
        STAGE.log_in(&self.expand(&me.name)).as_user(&self.expand(user), &groups)
    }

    /// Creates an object through a client that does not know what `$` stands for.
    pub fn create_with(&self, client: &Client, object: &Value) -> Result<Value, ApiError> {
        let path = self.path(text(&object["kind"]), &format!("{}/", text(&object["metadata"]["namespace"])));
        let (path, object) = (self.expand(&path.replace("%24", "$")), yaml(&self.expand(&object.to_string())));
        client.request("POST", &path, Some(&object))
    }
}

/// Each command reads the whole cluster, so the next scene is spared this one's objects.
impl Drop for Scene {
    fn drop(&mut self) {
        for kind in ["RoleBinding", "Role", "ClusterRoleBinding", "ClusterRole"] {
            let selector = if kind.starts_with("Cluster") { "?labelSelector=scene=%24rights" } else { "" };
            let _ = self.request("DELETE", &format!("{}{selector}", self.path(kind, "$prod/")), None);
        }
    }
}
