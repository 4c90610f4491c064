//! A tenant who is the admin of one namespace and a delegate there, and writes what costs the operator most.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use rolewright_e2e::{Case, Client, Cluster, ask, role_binding};
use serde_json::{Value, json};

use super::{
    rich::{EVERYONE, STAFF_LABEL},
    world::resource,
};
use crate::measure::api;

const NAMESPACE: &str = "hostile";
const USER: &str = "hostile-tenant";
const ROLE: &str = "hostile-guest";
const MOST_SUBJECTS: usize = 2048;
/// How long after a write the operator starts on the status.
pub const SETTLING: Duration = Duration::from_millis(100);

pub struct Tenant(Client);

fn key(name: &str) -> String {
    format!("{NAMESPACE}/{name}")
}

fn binding(name: &str, mut spec: Value) -> Value {
    spec["roleRef"] = json!({"name": ROLE});
    let mut binding = resource("AppRoleBinding", name, spec);
    binding["metadata"]["namespace"] = json!(NAMESPACE);
    binding
}

/// As many distinct names of this length as a binding takes.
fn names(stem: &str, length: usize) -> Vec<String> {
    (0..MOST_SUBJECTS).map(|number| format!("{:x<length$}", format!("{stem}-{number}-"))).collect()
}

fn everyone() -> Value {
    json!({"matchLabels": {STAFF_LABEL: "true"}})
}

impl Tenant {
    pub fn move_in(cluster: &Cluster) -> Self {
        cluster.create_namespace(NAMESPACE);
        cluster.create(&role_binding(&key("admin"), "ClusterRole", "admin", &[USER]));
        cluster.create(&resource("AppRole", ROLE, json!({"permissions": ["pods:view"]})));
        cluster.create(&resource("AppRole", USER, json!({"mayGrant": [ROLE]})));
        let subjects = json!([{"kind": "User", "name": USER}]);
        let spec = json!({"roleRef": {"name": USER}, "subjects": subjects, "namespaces": {"names": [NAMESPACE]}});
        cluster.create(&resource("ClusterAppRoleBinding", USER, spec));
        cluster.wait_allowed(&ask(USER, "create", "approlebindings.rolewright.dev").within(NAMESPACE));
        Self(cluster.as_user(USER, &[]))
    }

    /// One binding whose every subject is a long name that no AppUser has. Returns as the operator starts on its status.
    pub fn name_unknown_users(&self, sample: usize) {
        let subjects: Value = names(&format!("u{sample}"), 253).iter().map(|name| json!({"name": name})).collect();
        self.0.apply_object(&binding("unknown", json!({"subjects": subjects})));
        thread::sleep(SETTLING);
    }

    /// Bindings that select every AppUser, and begin in 2100.
    pub fn select_everyone(&self, numbers: std::ops::Range<usize>) {
        let spec = json!({"userSelector": everyone(), "notBefore": "2100-01-01T00:00:00Z"});
        api::each(&Vec::from_iter(numbers), 4, |number| {
            drop(self.0.create(&binding(&format!("later-{number}"), spec.clone())))
        });
    }

    /// Stores 300 MB of subjects, half through us and half natively, and Roles that spell out 9,000 rights each.
    pub fn fill_namespace(&self) {
        self.0.create(&binding("a-first", json!({"userSelector": everyone()})));
        let resources = [
            "pods",
            "secrets",
            "services",
            "configmaps",
            "endpoints",
            "serviceaccounts",
            "limitranges",
            "events",
            "bindings",
        ];
        for number in 0..20 {
            let names: Vec<_> = (0..1000).map(|name| format!("{number}-{name}")).collect();
            let rule = json!({"apiGroups": [""], "resources": resources, "resourceNames": names, "verbs": ["get"]});
            self.0.create(&Case::manifest(
                "Role",
                &key(&format!("wide-{number}")),
                &json!({"rules": [rule]}).to_string(),
            ));
        }
        api::each(&Vec::from_iter(0..150), 2, |number| {
            let names = names(&format!("s{number}"), 500);
            let subjects: Value = names.iter().map(|name| json!({"kind": "User", "name": name})).collect();
            self.0.create(&binding(&format!("large-{number}"), json!({"subjects": subjects})));
            let names: Vec<_> = names.iter().map(String::as_str).collect();
            self.0.create(&role_binding(&key(&format!("large-{number}")), "ClusterRole", "view", &names));
        });
    }

    /// Runs `measure` while making small writes that each cause much work: every user gains or loses a wide Role, and
    /// a binding selects all users or none, which moves the others past the namespace's quota and back.
    pub fn while_churning<T>(&self, measure: impl FnOnce() -> T) -> T {
        let is_done = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| {
                for is_on in [true, false].into_iter().cycle().take_while(|_| !is_done.load(Relaxed)) {
                    let mut wide = role_binding(&key("wide"), "Role", "wide-0", &[]);
                    wide["subjects"] = json!(Vec::from_iter(is_on.then(|| json!({"kind": "Group", "name": EVERYONE}))));
                    self.0.apply_object(&wide);
                    let selector = json!({"matchLabels": {STAFF_LABEL: is_on.to_string()}});
                    self.0.patch("AppRoleBinding", &key("a-first"), &json!({"spec": {"userSelector": selector}}));
                    thread::sleep(SETTLING);
                }
            });
            thread::sleep(5 * SETTLING);
            let result = measure();
            is_done.store(true, Relaxed);
            result
        })
    }
}
