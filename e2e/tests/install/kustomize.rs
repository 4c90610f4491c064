//! The Kustomize install, and leaving Rolewright again, by the commands in the docs.

use std::{fs, time::Duration};

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::{
    authors::*,
    documented::{block, documented_overlay, paste},
    helm::chart_values::kustomized,
    pod::{self, Pod},
};

/// Writes a kustomization into a new folder. Kustomize takes only relative paths to other folders.
pub fn overlay(scratch: &Scratch, kustomization: impl Fn(&str) -> Value) -> String {
    let folder = scratch.unique("overlay");
    fs::create_dir(&folder).unwrap();
    let up = vec![".."; folder.canonicalize().unwrap().components().count() - 1].join("/");
    let content = kustomization(&format!("{up}{}", repository().display()));
    fs::write(folder.join("kustomization.yaml"), content.to_string()).unwrap();
    folder.display().to_string()
}

/// The base, with the operator's port moved to loopback.
fn base_on_loopback(cluster: &Cluster) -> String {
    let base = documents(&kustomized("config"));
    let deployment = base.iter().find(|object| object["kind"] == "Deployment").unwrap();
    let container = "/spec/template/spec/containers/0";
    let args = items(&deployment.pointer(container).unwrap()["args"]);
    let index = args.iter().position(|arg| arg == "--metrics-address=:8080").unwrap();
    let port = free_port();
    let patch = json!([
        {"op": "replace", "path": format!("{container}/args/{index}"), "value": format!("--metrics-address=127.0.0.1:{port}")},
        {"op": "replace", "path": format!("{container}/ports/0/containerPort"), "value": port},
    ]);
    overlay(cluster.scratch(), |checkout| {
        json!({
            "resources": [format!("{checkout}/config")],
            "patches": [{"target": {"kind": "Deployment"}, "patch": patch.to_string()}],
        })
    })
}

/// Runs the shell block of docs/uninstalling.md that has `needle`.
fn run_documented(cluster: &Cluster, needle: &str) {
    paste(cluster, &block("uninstalling.md", needle)).success();
}

#[test]
fn the_base_installs_a_working_operator_that_can_leave_without_revoking_standing_access() {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let base = base_on_loopback(&cluster);
    let installed = cluster.kubectl(&["apply", "-k", &base]);
    assert_eq!((installed.code, &*installed.stderr), (0, ""), "the install should draw no warning");
    cluster.wait_for_crds();
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    let (pod, mark) = (Pod::admitted(&cluster, OPERATOR_NAMESPACE), cluster.audit_mark());
    let process = pod.start(&cluster);

    cluster.kubectl(&["apply", "-k", "config/samples"]).success();
    let waited =
        cluster.kubectl(&["wait", "--for=condition=Ready", "--timeout=60s", "rolewright", "--all", "-A"]).success();
    for kind in STANDING_KINDS {
        let prefix = format!("{}.rolewright.dev/", kind.to_lowercase());
        assert!(waited.lines().any(|line| line.starts_with(&prefix)), "no {kind} in:\n{waited}");
    }
    pod::assert_samples_in_force(&cluster);
    for folder in [&base, "config/samples"] {
        cluster.kubectl(&["diff", "-k", folder]).success();
    }
    break_glass(&cluster, "default", "viewer", "asker", "1h");
    let on_request = ask("asker", "get", "pods").within("default");
    cluster.wait_allowed(&on_request);
    pod::terminate(process);
    pod.assert_never_refused(&mark);

    let allowed = samples::intents().into_iter().filter(|intent| intent.allowed).map(|intent| intent.question);
    let access = cluster.never_denied(&allowed.collect::<Vec<_>>());
    run_documented(&cluster, "kubectl delete deployment");
    cluster.wait_denied(&on_request);
    cluster.assert_denied(&ask(OPERATOR_USER, "escalate", CLUSTERROLES));
    cluster.wait_for_admission_policy();

    run_documented(&cluster, "ownerReferences");
    // This one keeps its owner, and so shows when the garbage collector has been round.
    let owner = cluster.get("AppRole", "viewer");
    let reference = json!({"apiVersion": owner["apiVersion"], "kind": "AppRole", "name": "viewer", "uid": owner["metadata"]["uid"]});
    let metadata = json!({"name": "still-owned", "ownerReferences": [reference]});
    cluster.create(&json!({"apiVersion": "rbac.authorization.k8s.io/v1", "kind": "ClusterRole", "metadata": metadata}));
    run_documented(&cluster, "--kustomize crds");
    cluster.wait_gone("ClusterRole", "still-owned");
    assert!(cluster.list("CustomResourceDefinition").is_empty());
    assert!(cluster.list("ValidatingAdmissionPolicy").is_empty());
    throughout(Duration::from_millis(500), || assert!(cluster.exists("ServiceAccount", "ci/deployer")));
    access.finish();
}

#[test]
fn the_documented_overlay_sets_the_image_and_a_flag() {
    let built = kustomized(&documented_overlay(&Scratch::default(), "--cluster-name"));
    assert!(built.contains("image: registry.example.com/rolewright:") && built.contains("--cluster-name=prod-eu"));
}

#[test]
fn the_operators_account_has_no_right_that_it_does_not_need() {
    let cluster = Cluster::shared();
    let operator = |verb, resource| ask(OPERATOR_USER, verb, resource);
    cluster.assert_allowed(&operator("update", "configmaps").within(OPERATOR_NAMESPACE).named("rolewright-settings"));
    for question in [
        operator("get", "secrets").within(OPERATOR_NAMESPACE),
        operator("get", "configmaps").within(OPERATOR_NAMESPACE).named("another"),
        operator("create", "configmaps").within("default"),
        operator("update", "leases.coordination.k8s.io").within("kube-system").named("rolewright"),
        operator("create", "serviceaccounts/token").within("default"),
        operator("create", "pods").within(OPERATOR_NAMESPACE),
        operator("patch", "namespaces"),
        operator("patch", APPROLES),
        operator("patch", "apprequests.rolewright.dev"),
        operator("create", "appdecisions.rolewright.dev"),
        operator("request", "appentitlements.rolewright.dev"),
        operator("approve", "appentitlements.rolewright.dev"),
        operator("delete", "appentitlements.rolewright.dev"),
        operator("impersonate", "users"),
        operator("delete", "validatingadmissionpolicies.admissionregistration.k8s.io"),
        operator("patch", "customresourcedefinitions.apiextensions.k8s.io"),
    ] {
        cluster.assert_denied(&question);
    }
}

#[test]
fn the_auditor_role_is_enough_for_the_command_line() {
    let cluster = Cluster::shared();
    cluster.create(&resource("AppUser", "audited", json!({"username": "audited"})));
    cluster.create(&resource("AppRoleBinding", "default/audited", grant("ClusterRole", "view", "audited")));
    cluster.wait_ready("AppRoleBinding", "default/audited");
    cluster.kubectl(&["create", "serviceaccount", "auditor", "--namespace=default"]).success();
    let binding = ["--clusterrole=rolewright-auditor", "--serviceaccount=default:auditor"];
    cluster.kubectl(&[&["create", "clusterrolebinding", "auditor"][..], &binding].concat()).success();
    cluster.wait_allowed(&ask("system:serviceaccount:default:auditor", "list", APPROLES));

    let mark = cluster.audit_mark();
    let kubeconfig = format!("--kubeconfig={}", cluster.kubeconfig_for("default", "auditor").display());
    cluster.rolewright(&["can", "audited", "list", "pods", "-n", "default", &kubeconfig]).success();
    let calls: Vec<_> = mark.calls().into_iter().filter(|call| call.user.ends_with(":default:auditor")).collect();
    assert!(!calls.is_empty() && calls.iter().all(|call| call.code != 403), "{calls:#?}");
}
