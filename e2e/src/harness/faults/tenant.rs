//! A namespace's admin, as far as RBAC objects go.

use serde_json::{Value, json};

use crate::harness::{
    api::{Client, ask},
    setup::{Case, Cluster},
    wait::wait_until,
};

const OBJECT_POLICY: (&str, &str) = ("ValidatingAdmissionPolicyBinding", "rolewright-objects");

impl Cluster {
    /// A user who may write Roles and RoleBindings in `namespace` as the built-in `admin` may, and get Pods there.
    /// Needs no aggregation controller.
    pub fn tenant(&self, user: &str, namespace: &str) -> Client {
        let verbs = ["get", "list", "watch", "create", "update", "patch", "delete", "deletecollection"];
        let rules = json!({"rules": [
            {"apiGroups": ["rbac.authorization.k8s.io"], "resources": ["roles", "rolebindings"], "verbs": verbs},
            {"apiGroups": [""], "resources": ["pods"], "verbs": ["get"]},
        ]});
        let key = format!("{namespace}/{user}");
        self.apply_object(&Case::manifest("Role", &key, &rules.to_string()));
        self.apply_object(&role_binding(&key, "Role", user, &[user]));
        self.wait_allowed(&ask(user, "get", "pods").within(namespace));
        self.as_user(user, &[])
    }

    /// Turns the policy that protects generated objects off, as in a cluster that lacks it, or on again.
    pub fn protect_generated_objects(&self, is_on: bool) {
        let (kind, name) = OBJECT_POLICY;
        self.patch(kind, name, &json!({"spec": {"validationActions": [if is_on { "Deny" } else { "Audit" }]}}));
        let (tenant, path) = (self.tenant("e2e-prober", "default"), self.path("Role", "default/"));
        let forged = json!({"metadata": {"name": "rolewright:probe"}});
        wait_until("the policy to change", || {
            tenant.request("POST", &format!("{path}?dryRun=All"), Some(&forged)).is_err() == is_on
        });
    }
}

/// A native RoleBinding for some users.
pub fn role_binding(key: &str, role_kind: &str, role: &str, users: &[&str]) -> Value {
    let subjects: Value = users.iter().map(|user| json!({"kind": "User", "name": user})).collect();
    let role_ref = json!({"apiGroup": "rbac.authorization.k8s.io", "kind": role_kind, "name": role});
    crate::harness::manifest("RoleBinding", key, json!({"roleRef": role_ref, "subjects": subjects}))
}
