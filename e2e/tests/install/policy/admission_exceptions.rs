//! The writes that need no further right, and their edges.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const NEEDS_A_RIGHT: &str = "needs the verb";

/// A labelled resource of each kind that lives in Git, as (kind, key).
fn one_of_each(cluster: &Cluster, name: &str) -> Vec<(String, String)> {
    let mut resources = [
        resource("AppRole", name, role_to("get", "pods")),
        resource("AppCatalog", name, json!({"permissions": [{"name": "orders:view"}]})),
        resource("AppUser", name, json!({"username": name})),
        resource("AppScope", name, json!({"namespaces": {"names": [name]}})),
        resource("ClusterAppRoleBinding", name, grant_in(name, "AppRole", name, name)),
        resource("AppRoleBinding", &format!("default/{name}"), grant("AppRole", name, name)),
        resource("AppEntitlement", name, entitlement("AppRole", name, name)),
    ];
    for resource in &mut resources {
        resource["metadata"]["labels"] = json!({"team": "one"});
        cluster.create(resource);
    }
    resources.iter().map(|resource| (text(&resource["kind"]).to_owned(), key_of(resource))).collect()
}

fn owners(owners: &[&Value]) -> Value {
    json!({"metadata": {"ownerReferences": owners}})
}

#[test]
fn an_update_of_finalizers_alone_passes() {
    let cluster = Cluster::shared();
    let annotator = author(&cluster, "annotator", &[]);
    for (kind, key) in one_of_each(&cluster, "annotated") {
        annotator.patch(&kind, &key, &json!({"metadata": {"finalizers": ["example.com/a"]}}));
        annotator.patch(&kind, &key, &json!({"metadata": {"finalizers": null}}));
        let note = json!({"metadata": {"annotations": {"note": "seen"}}});
        assert_needs(annotator.try_patch(&kind, &key, &note), NEEDS_A_RIGHT);
        assert_needs(annotator.try_patch(&kind, &key, &json!({"metadata": {"labels": null}})), NEEDS_A_RIGHT);
    }
}

#[test]
fn disabling_a_user_passes_but_nothing_may_come_with_it() {
    let cluster = Cluster::shared();
    let helpdesk = author(&cluster, "helpdesk", &[]);
    let spec = json!({"username": "leaver", "expiresAt": "2099-01-01T00:00:00Z", "namespaces": {"names": ["a"]}});
    cluster.create(&resource("AppUser", "leaver", spec));
    let patch = |patch: Value| helpdesk.try_patch("AppUser", "leaver", &patch);

    for smuggled in [
        json!({"spec": {"disabled": true, "username": "helpdesk"}}),
        json!({"spec": {"disabled": true, "expiresAt": null}}),
        json!({"spec": {"disabled": true, "groups": ["admins"]}}),
        json!({"spec": {"disabled": true, "namespaces": {"names": ["a", "b"]}}}),
        json!({"spec": {"disabled": true}, "metadata": {"labels": {"team": "admins"}}}),
    ] {
        assert_needs(patch(smuggled), NEEDS_A_RIGHT);
    }
    assert_eq!(patch(json!({"spec": {"disabled": true}})).unwrap()["spec"]["disabled"], true);

    for undoing in [json!({"disabled": false}), json!({"disabled": null}), json!({"username": "someone-else"})] {
        assert_needs(patch(json!({"spec": undoing})), NEEDS_A_RIGHT);
    }
    assert_needs(helpdesk.try_delete("AppUser", "leaver"), NEEDS_A_RIGHT);
    // A new disabled AppUser would take away the access of anyone whom it names.
    let lockout = resource("AppUser", "lockout", json!({"username": "the-boss", "disabled": true}));
    assert_needs(helpdesk.try_create(&lockout), NEEDS_A_RIGHT);
}

#[test]
fn whoever_may_delete_everything_may_delete_ours_but_not_edit_them() {
    let cluster = Cluster::shared();
    let janitor = author(&cluster, "janitor", &[right("delete", "*.*")]);
    let local_janitor = author(&cluster, "local-janitor", &[right("delete", "*.*").within("default")]);
    for (kind, key) in one_of_each(&cluster, "swept") {
        assert_needs(janitor.try_patch(&kind, &key, &json!({"metadata": {"labels": {"team": "two"}}})), NEEDS_A_RIGHT);
        assert_needs(local_janitor.try_delete(&kind, &key), NEEDS_A_RIGHT);
        janitor.delete(&kind, &key);
        assert!(!cluster.exists(&kind, &key));
    }
}

#[test]
fn the_garbage_collector_cannot_be_made_to_delete_on_an_authors_behalf() {
    let cluster = Cluster::shared();
    let meddler = author(&cluster, "meddler", &[]);
    let owner = |name: &str| {
        let uid = &cluster.get("Namespace", name)["metadata"]["uid"];
        json!({"apiVersion": "v1", "kind": "Namespace", "name": name, "uid": uid})
    };
    let (first, second) = (owner("default"), owner("kube-public"));
    let mut renamed = first.clone();
    renamed["name"] = json!("no-such-namespace");

    for (kind, key) in one_of_each(&cluster, "owned") {
        assert_needs(meddler.try_patch(&kind, &key, &owners(&[&renamed])), NEEDS_A_RIGHT);
        cluster.patch(&kind, &key, &owners(&[&first, &second]));
        assert_needs(meddler.try_patch(&kind, &key, &owners(&[&renamed, &second])), NEEDS_A_RIGHT);
        assert_needs(meddler.try_patch(&kind, &key, &owners(&[&second])), NEEDS_A_RIGHT);
        // Without any owner, it is never collected.
        meddler.patch(&kind, &key, &owners(&[]));
    }
}

#[test]
fn a_finalizer_does_not_keep_a_deleted_grant_in_force() {
    let cluster = Cluster::shared();
    let (kind, key) = ("AppRoleBinding", "default/clung-to");
    let reads = ask("clinger", "list", "pods").within("default");
    cluster.create(&resource(kind, key, grant("ClusterRole", "view", "clinger")));
    cluster.wait_allowed(&reads);

    author(&cluster, "clinger", &[]).patch(kind, key, &json!({"metadata": {"finalizers": ["example.com/stay"]}}));
    cluster.delete(kind, key);
    cluster.wait_denied(&reads);
    assert!(cluster.exists(kind, key));
}

#[test]
fn a_finalizer_does_not_keep_a_deleted_entitlement_open() {
    let cluster = Cluster::shared();
    let (kind, name) = ("AppEntitlement", "lingerer");
    let rights = [
        ask(name, "get", "pods").within("default"),
        ask(name, "request", "appentitlements.rolewright.dev").named(name),
    ];
    cluster.create(&resource("AppRole", name, role_to("get", "pods")));
    break_glass(&cluster, "default", name, name, "1h");
    rights.iter().for_each(|right| cluster.wait_allowed(right));

    author(&cluster, name, &[]).patch(kind, name, &json!({"metadata": {"finalizers": ["example.com/stay"]}}));
    cluster.delete(kind, name);
    rights.iter().for_each(|right| cluster.wait_denied(right));
    assert!(cluster.exists(kind, name));
}
