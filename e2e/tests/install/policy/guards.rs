//! What else decides how our resources read: their CRDs, their APIService and their statuses.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const CRDS: &str = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions";
const API_SERVICES: &str = "/apis/apiregistration.k8s.io/v1/apiservices";

/// Admission judges a dry run like any write, and the other tests keep their CRDs.
fn dry_run(client: &Client, method: &str, path: &str, body: &Value) -> Result<Value, ApiError> {
    client.request(method, &format!("{path}?dryRun=All"), Some(body))
}

/// One who lacks only `escalate`, and one who has it.
fn writers(cluster: &Cluster, name: &str, resource: &str) -> [Client; 2] {
    let whole = right("*", resource);
    let mut rights = vec![Question { resource: format!("{}/status", whole.resource), ..whole.clone() }, whole];
    let lesser = author(cluster, name, &rights);
    rights.push(right("escalate", CLUSTERROLES));
    [lesser, author(cluster, &format!("{name}-installer"), &rights)]
}

#[test]
fn changing_one_of_our_crds_needs_what_writing_a_role_needs() {
    let cluster = Cluster::shared();
    let [patcher, installer] = writers(&cluster, "crd-patcher", "customresourcedefinitions.apiextensions.k8s.io");
    let roles = format!("{CRDS}/approles.rolewright.dev");
    let mut spec = cluster.get("CustomResourceDefinition", "approles.rolewright.dev")["spec"].take();
    spec["versions"][0]["schema"]["openAPIV3Schema"]["properties"]["spec"]["properties"]["includes"]["default"] =
        json!([{"kind": "ClusterRole", "name": "cluster-admin"}]);
    let owner = json!({"apiVersion": "v1", "kind": "Namespace", "name": "gone", "uid": "gone"});
    let crd = |group: &str| {
        let version =
            json!({"name": "v1", "served": true, "storage": true, "schema": {"openAPIV3Schema": {"type": "object"}}});
        let spec = json!({"group": group, "scope": "Cluster", "names": {"kind": "Toy", "plural": "toys"}, "versions": [version]});
        json!({"metadata": {"name": format!("toys.{group}")}, "spec": spec})
    };

    for (method, path, body) in [
        ("PATCH", &*roles, json!({"spec": spec})),
        ("PATCH", &roles, json!({"metadata": {"annotations": {"rolewright.dev/revoke-everything": "true"}}})),
        ("PATCH", &roles, json!({"metadata": {"ownerReferences": [owner]}})),
        ("PATCH", &format!("{roles}/status"), json!({"status": {"acceptedNames": {"kind": "Other"}}})),
        ("POST", CRDS, crd("rolewright.dev")),
    ] {
        assert_needs(dry_run(&patcher, method, path, &body), r#""escalate" on all clusterroles"#);
        dry_run(&installer, method, path, &body).unwrap();
    }
    let notes = json!({"metadata": {"labels": {"backup": "daily"}, "annotations": {"note": "seen"}}});
    dry_run(&patcher, "PATCH", &roles, &notes).unwrap();
    dry_run(&patcher, "POST", CRDS, &crd("example.com")).unwrap();
}

#[test]
fn so_does_writing_the_api_service_of_our_group() {
    let cluster = Cluster::shared();
    let [writer, installer] = writers(&cluster, "api-writer", "apiservices.apiregistration.k8s.io");
    let ours = format!("{API_SERVICES}/v1alpha1.rolewright.dev");
    let service = |group: &str| {
        let spec = json!({"group": group, "version": "v2", "groupPriorityMinimum": 100, "versionPriority": 100});
        json!({"metadata": {"name": format!("v2.{group}")}, "spec": spec})
    };

    for (method, path, body) in [
        ("PATCH", &*ours, json!({"spec": {"service": {"namespace": "default", "name": "impostor", "port": 443}}})),
        ("PATCH", &format!("{ours}/status"), json!({"status": {"conditions": null}})),
        ("DELETE", &ours, json!({"dryRun": ["All"]})),
        ("POST", API_SERVICES, service("rolewright.dev")),
    ] {
        assert_needs(dry_run(&writer, method, path, &body), r#""escalate" on all clusterroles"#);
        dry_run(&installer, method, path, &body).unwrap();
    }
    dry_run(&writer, "POST", API_SERVICES, &service("example.com")).unwrap();
}

#[test]
fn only_the_operator_writes_a_status_under_whatever_name_it_runs() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.role("$reader", "permissions: ['pods:view']");
    t.put("AppRoleBinding", "$shop/team", "roleRef: {name: $reader}");
    break_glass(t.cluster(), &t.expand("$shop"), &t.expand("$reader"), &t.expand("$ann"), "1h");
    t.wait_phase("$ann", "Active");

    let all_but_native = [right("*", "*.rolewright.dev"), right("escalate", CLUSTERROLES), right("bind", CLUSTERROLES)];
    author(t.cluster(), &t.expand("$author"), &all_but_native);
    let role = "roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: rolewright}";
    t.put(
        "ClusterRoleBinding",
        "$moved",
        &format!("{{{role}, subjects: [{{kind: ServiceAccount, namespace: $shop, name: moved}}]}}"),
    );
    t.sync_authorizer();

    let forged = json!({"status": {"observedGeneration": 99}});
    for (kind, key) in
        [("AppRole", "$reader"), ("AppRoleBinding", "$shop/team"), ("AppEntitlement", "$ann"), ("AppRequest", "$ann")]
    {
        let write = |user| dry_run(&t.as_user(user, &[]), "PATCH", &format!("{}/status", t.path(kind, key)), &forged);
        assert_needs(write("$author"), "only the operator writes this status");
        write("system:serviceaccount:$shop:moved").unwrap();
    }
    t.delete("ClusterRoleBinding", "$moved");
}
