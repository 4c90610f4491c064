//! An administrator whose writes the audit log records, to show the order of an install.

use rolewright_e2e::*;
use serde_json::json;

const USER: &str = "system:serviceaccount:default:installer";

pub const REQUEST_KINDS: [&str; 3] = ["AppEntitlement", "AppRequest", "AppDecision"];
pub const POLICY_KINDS: [&str; 2] = ["ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"];

pub fn crd_of(kind: &str) -> String {
    format!("{}s.rolewright.dev", kind.to_lowercase())
}

/// Runs `kubectl` or `helm`, which must create `policy` and its binding, and only then the kinds that it guards.
#[track_caller]
pub fn install_in_order(cluster: &Cluster, program: &str, args: &[&str], policy: &str) -> Output {
    cluster.wait_exists("Namespace", "default");
    cluster.create(&manifest("ServiceAccount", "default/installer", json!({})));
    let rights = json!({"roleRef": {"kind": "ClusterRole", "name": "cluster-admin"}, "subjects": [{"kind": "User", "name": USER}]});
    cluster.create(&manifest("ClusterRoleBinding", "installer", rights));
    cluster.wait_allowed(&ask(USER, "*", "*.*"));

    let mark = cluster.audit_mark();
    let output =
        run(cluster.command(program).env("KUBECONFIG", cluster.kubeconfig_for("default", "installer")).args(args));
    output.clone().success();
    cluster.delete("ClusterRoleBinding", "installer");
    let calls = mark.calls();
    let turn = |resource: &str, name: &str| {
        let creates =
            |call: &Call| call.is_write() && call.code == 201 && call.resource == resource && call.name == name;
        calls.iter().position(creates).unwrap_or_else(|| panic!("{program} did not create {resource} {name}"))
    };
    let guarded = turn("validatingadmissionpolicies", policy).max(turn("validatingadmissionpolicybindings", policy));
    for crd in REQUEST_KINDS.map(crd_of) {
        assert!(turn("customresourcedefinitions", &crd) > guarded, "{program} created {crd} before its policy");
    }
    output
}

/// What the operator knows the policy for requests by. If any of it changes, every earlier request is void.
pub fn request_policy_revision(cluster: &Cluster) -> [(String, u64); 2] {
    POLICY_KINDS.map(|kind| {
        let metadata = &cluster.get(kind, "rolewright-requests")["metadata"];
        (text(&metadata["uid"]).to_owned(), metadata["generation"].as_u64().unwrap())
    })
}
