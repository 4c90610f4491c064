//! The policy guards deletes, yet Kubernetes' controllers, each under its own ServiceAccount, still clean up.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const LOCAL: &str = "AppRoleBinding";

/// Otherwise these tests would pass without the policy's exception.
fn assert_cannot_bind(cluster: &Cluster, controller: &str) {
    cluster.wait_exists("ServiceAccount", &format!("kube-system/{controller}"));
    cluster.assert_denied(&ask(&format!("system:serviceaccount:kube-system:{controller}"), "bind", CLUSTERROLES));
}

/// A binding for `user` that the named ConfigMaps own.
fn owned_binding(cluster: &Cluster, user: &str, owners: &[&str]) -> String {
    let reference = |name: &&str| {
        let metadata = json!({"namespace": "default", "name": name});
        let owner = cluster.create(&json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata}));
        let uid = &owner["metadata"]["uid"];
        json!({"apiVersion": "v1", "kind": "ConfigMap", "name": name, "uid": uid, "blockOwnerDeletion": true})
    };
    let mut binding = resource(LOCAL, &format!("default/{user}"), grant("ClusterRole", "view", user));
    binding["metadata"]["ownerReferences"] = owners.iter().map(reference).collect::<Value>();
    cluster.create(&binding);
    cluster.wait_allowed(&views(user));
    key_of(&binding)
}

fn views(user: &str) -> Question {
    ask(user, "list", "pods").within("default")
}

#[test]
fn a_namespace_with_bindings_in_it_can_be_deleted() {
    let cluster = Cluster::shared();
    assert_cannot_bind(&cluster, "namespace-controller");
    cluster.create_namespace("doomed");
    cluster.create(&resource(LOCAL, "doomed/admins", grant("ClusterRole", "admin", "tenant")));
    cluster.wait_ready(LOCAL, "doomed/admins");

    cluster.delete("Namespace", "doomed");
    cluster.wait_gone("Namespace", "doomed");
    cluster.wait_denied(&ask("tenant", "list", "pods").within("doomed"));
}

#[test]
fn foreground_deletion_finishes_for_every_kind() {
    let cluster = Cluster::shared();
    assert_cannot_bind(&cluster, "generic-garbage-collector");
    let account = json!({"serviceAccount": {"namespace": "default", "name": "fore", "create": true}});
    let resources = [
        resource("AppCatalog", "fore", json!({"permissions": [{"name": "orders:view"}]})),
        resource("AppScope", "fore", json!({"namespaces": {"names": ["default"]}})),
        resource("AppUser", "fore", account),
        resource("AppRole", "fore", role_to("list", "pods")),
        resource("ClusterAppRoleBinding", "fore", grant_in("default", "AppRole", "fore", "fore")),
        resource(LOCAL, "default/fore", grant("AppRole", "fore", "fore")),
        resource("AppEntitlement", "fore", entitlement("AppRole", "fore", "default")),
    ];
    for resource in &resources {
        cluster.create(resource);
        cluster.wait_ready(text(&resource["kind"]), &key_of(resource));
    }
    cluster.wait_allowed(&views("fore"));

    for resource in resources.iter().rev() {
        cluster.delete_cascading(text(&resource["kind"]), &key_of(resource), "Foreground");
        cluster.wait_gone(text(&resource["kind"]), &key_of(resource));
    }
    cluster.wait_denied(&views("fore"));
    cluster.wait_gone("ServiceAccount", "default/fore");
}

#[test]
fn a_binding_is_collected_with_its_last_owner() {
    let cluster = Cluster::shared();
    for policy in ["Background", "Foreground"] {
        let user = policy.to_lowercase();
        let (first, last) = (format!("{user}-first"), format!("{user}-last"));
        let key = owned_binding(&cluster, &user, &[&first, &last]);

        cluster.delete_cascading("ConfigMap", &format!("default/{first}"), policy);
        wait_until("one owner to be left", || {
            items(&cluster.get(LOCAL, &key)["metadata"]["ownerReferences"]).len() == 1
        });
        cluster.delete_cascading("ConfigMap", &format!("default/{last}"), policy);
        cluster.wait_gone(LOCAL, &key);
        cluster.wait_gone("ConfigMap", &format!("default/{last}"));
        cluster.wait_denied(&views(&user));
    }
}

#[test]
fn a_binding_can_be_orphaned() {
    let cluster = Cluster::shared();
    let key = owned_binding(&cluster, "orphan", &["orphan-parent"]);
    cluster.delete_cascading("ConfigMap", "default/orphan-parent", "Orphan");
    cluster.wait_gone("ConfigMap", "default/orphan-parent");
    assert!(items(&cluster.get(LOCAL, &key)["metadata"]["ownerReferences"]).is_empty());
    cluster.assert_allowed(&views("orphan"));
}
