//! The operator's chart through its whole life, under an awkward name, with the real Helm.

use std::{fs, process::Command};

use rolewright_e2e::*;
use serde_json::{Value, json};

use super::hook::uninstall;
use crate::{
    authors::*,
    installer::*,
    pod::{self, Pod},
    policy::namespace_labels::wait_protected,
};

const CHART: &str = "charts/rolewright";
/// Valid for Helm, but not for a Service; and a number to YAML.
const RELEASE: &str = "4.access-control";
const NAMESPACE: &str = "2024";
const BINDING: &str = "ClusterAppRoleBinding";

/// The chart as an earlier release would have had it: no `reason`, and no `except` among namespaces.
fn older_chart(cluster: &Cluster) -> String {
    let chart = cluster.scratch().unique("older");
    run(Command::new("cp").arg("-R").arg(repository().join(CHART)).arg(&chart)).success();
    for (plural, parent, field) in [
        ("clusterapprolebindings", "", "reason"),
        ("clusterapprolebindings", "/namespaces/properties", "except"),
        ("apprequests", "", "reason"),
    ] {
        let file = chart.join(format!("files/crds/rolewright.dev_{plural}.yaml"));
        let mut crd = documents(&fs::read_to_string(&file).unwrap()).remove(0);
        let fields =
            crd.pointer_mut(&format!("/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties{parent}"));
        fields.unwrap().as_object_mut().unwrap().remove(field).unwrap();
        fs::write(file, crd.to_string()).unwrap();
    }
    chart.display().to_string()
}

fn wait_reason_field(cluster: &Cluster, known: bool) {
    let path = format!("{}?dryRun=All", cluster.path(BINDING, ""));
    let try_reason = |reason: Value| {
        let mut binding = resource(BINDING, "explained", grant_in("shop", "AppRole", "reader", "nobody"));
        binding["spec"]["reason"] = reason;
        cluster.request("POST", &path, Some(&binding)).map_err(|refusal| refusal.message)
    };
    // Only the schema refuses a number, and it comes before the policy.
    eventually("the CRD and the policy to change", || match [json!("A new field"), json!(1)].map(try_reason) {
        [Ok(_), Err(number)] if known && number.contains("must be of type string") => Ok(()),
        [Err(_), Err(number)] if !known && number.contains(r#"unknown field "spec.reason""#) => Ok(()),
        other => Err(format!("{other:?}")),
    });
}

/// A binding and a request with the fields that [`older_chart`] lacks.
fn store_newer_fields(cluster: &Cluster) -> [Value; 2] {
    let mut limited = grant_in("shop", "AppRole", "reader", "limited");
    limited["namespaces"]["except"] = json!(["shop"]);
    let asked = "{entitlement: none, roleRef: {name: reader}, namespaces: [shop], duration: 1h, reason: Newer}";
    [
        cluster.create(&resource(BINDING, "limited", limited)),
        cluster.person("ann", &["system:masters"]).ask("newer", asked),
    ]
}

fn reads(user: &str) -> Question {
    ask(user, "get", "pods").within("shop")
}

/// Starts the installed Deployment's Pod, sees it grant and revoke without a refusal, and stops it.
fn assert_operator_works(cluster: &Cluster, namespace: &str) {
    let (pod, mark) = (Pod::admitted(cluster, namespace), cluster.audit_mark());
    let process = pod.start(cluster);
    cluster.create(&resource(BINDING, "passing", grant_in("shop", "AppRole", "reader", "visitor")));
    cluster.wait_allowed(&reads("visitor"));
    cluster.delete(BINDING, "passing");
    cluster.wait_denied(&reads("visitor"));
    cluster.wait_all_ready();
    pod::terminate(process);
    pod.assert_never_refused(&mark);
}

fn identities(cluster: &Cluster) -> Vec<Value> {
    let objects = OUR_KINDS.iter().flat_map(|kind| cluster.list(kind)).chain(cluster.generated());
    objects.map(|object| json!([object["kind"], key_of(&object), object["metadata"]["uid"]])).collect()
}

#[test]
fn resources_and_access_survive_upgrade_rollback_uninstall_and_reinstall() {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let helm = |args: &[&str]| cluster.helm(&[args, &["--namespace", NAMESPACE]].concat()).success();
    pod::create_restricted_namespace(&cluster, NAMESPACE);
    helm(&["install", RELEASE, &older_chart(&cluster), &pod::on_loopback()]);
    cluster.wait_for_crds();
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    wait_reason_field(&cluster, false);

    cluster.create_namespace("shop");
    let mut role = role_to("get", "pods");
    role["mayGrant"] = json!(["reader"]);
    cluster.create(&resource("AppRole", "reader", role));
    cluster.create(&resource(BINDING, "lasting", grant_in("shop", "AppRole", "reader", "resident")));
    assert_operator_works(&cluster, NAMESPACE);
    let delegated = ask("resident", "create", "approlebindings.rolewright.dev").within("shop");
    let access = cluster.never_denied(&[reads("resident"), delegated]);
    let revision = request_policy_revision(&cluster);

    helm(&["upgrade", RELEASE, CHART, &pod::on_loopback()]);
    wait_reason_field(&cluster, true);
    assert_operator_works(&cluster, NAMESPACE);
    let before = identities(&cluster);
    let (newer, limited) = (store_newer_fields(&cluster), cluster.never_allowed(&[reads("limited")]));

    helm(&["rollback", RELEASE, "1"]);
    wait_reason_field(&cluster, false);
    // A write is what would make the loss of a field last.
    for object in &newer {
        let (kind, key) = (text(&object["kind"]), key_of(object));
        let rewritten = cluster.patch(kind, &key, &json!({"metadata": {"labels": {"written": "again"}}}));
        assert_eq!(rewritten["spec"], object["spec"]);
    }
    let edit = cluster.try_patch("AppRequest", "newer", &json!({"spec": {"reason": null}})).unwrap_err();
    assert!(edit.message.contains("cannot be edited"), "{edit}");
    cluster.delete("AppRequest", "newer");
    assert_operator_works(&cluster, NAMESPACE);
    limited.finish();
    cluster.delete(BINDING, "limited");

    _ = uninstall(&cluster, RELEASE, NAMESPACE, &mut None).map(Output::success);
    for kind in ["Deployment", "ServiceAccount", "ClusterRole", "ClusterRoleBinding", "Role", "RoleBinding", "Service"]
    {
        wait_until("the release to go", || {
            let left = cluster.list_where(kind, "", "app.kubernetes.io/name=rolewright");
            // That role is the way past a policy that stays.
            left.iter().all(|it| key_of(it).ends_with("-namespace-labeler"))
        });
    }
    for kind in POLICY_KINDS {
        assert!(cluster.exists(kind, "rolewright"), "the {kind} must stay");
    }
    assert_eq!(request_policy_revision(&cluster), revision);
    assert_eq!(cluster.list("CustomResourceDefinition").len(), OUR_KINDS.len());
    let way_up = resource("AppRoleBinding", "shop/up", grant("ClusterRole", "cluster-admin", "resident"));
    assert_needs(cluster.as_user("resident", &[]).try_create(&way_up), "clusterroles/cluster-admin");

    helm(&["install", RELEASE, CHART, &pod::on_loopback()]);
    wait_reason_field(&cluster, true);
    assert_operator_works(&cluster, NAMESPACE);

    // Two operators would undo each other's work, so a second release must not install by accident.
    pod::create_restricted_namespace(&cluster, "moved");
    let second = ["install", "rolewright", CHART, "--namespace=moved", &pod::on_loopback()];
    assert!(cluster.helm(&second).failure().contains("invalid ownership metadata"));
    helm(&["uninstall", RELEASE, "--no-hooks"]);
    cluster.helm(&[&second[..], &["--take-ownership"]].concat()).success();
    assert_operator_works(&cluster, "moved");

    access.finish();
    assert_eq!(identities(&cluster), before);
}

#[test]
fn every_setting_in_the_values_reaches_the_operator() {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let values = cluster.scratch().write(
        "values.yaml",
        "
clusterName: prod-eu
allowedNamespaces: [shop, 'team-*']
systemNamespaces: [team-infra, team-mesh]
systemNamespaceLabels: [example.com/platform]
allowBuiltinAggregation: true
requestRetention: 1s
protectedNamespaceLabels: [team]
crds: {keep: false}
concurrency: 4
requestTimeout: 1m
watchTimeout: 40s
log: {format: json, level: info}
leaderElection: {leaseDuration: 45s, renewDeadline: 30s, retryPeriod: 500ms}
admissionPolicy: {name: guard}
serviceAccount: {name: custom}
networkPolicy: {enabled: true}
",
    );
    pod::create_restricted_namespace(&cluster, "team-operator");
    let values = format!("--values={}", values.display());
    let namespace = "--namespace=team-operator";
    cluster.helm(&["install", "tuned", CHART, namespace, &values, &pod::on_loopback()]).success();
    cluster.wait_for_crds();
    let process = Pod::admitted(&cluster, "team-operator").start(&cluster);

    for namespace in ["shop", "team-a", "team-infra", "team-mesh", "team-labelled", "outside"] {
        cluster.create_namespace(namespace);
    }
    cluster.patch("Namespace", "team-labelled", &json!({"metadata": {"labels": {"example.com/platform": "true"}}}));
    cluster.apply(
        "
apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata: {name: reader, labels: {rbac.authorization.k8s.io/aggregate-to-view: 'true'}}
spec: {permissions: ['pods:view'], mayGrant: [reader]}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: readers}
spec: {roleRef: {name: reader}, subjects: [{kind: User, name: ann}], namespaces: {all: true}, clusters: [prod-eu]}
",
    );
    cluster.wait_all_ready();

    cluster.wait_allowed(&reads("ann"));
    cluster.wait_allowed(&ask("ann", "bind", APPROLES).named("reader").within("team-a"));
    for namespace in ["team-infra", "team-mesh", "team-labelled", "team-operator", "outside"] {
        cluster.wait_denied(&reads("ann").within(namespace));
    }
    let labels = &cluster.get("ClusterRole", "rolewright:reader")["metadata"]["labels"];
    assert_eq!(labels["rbac.authorization.k8s.io/aggregate-to-view"], "true");
    assert_eq!(cluster.get("Lease", "team-operator/rolewright")["spec"]["leaseDurationSeconds"], 45);
    let log = process.log();
    assert!(serde_json::from_str::<Value>(log.lines().next().unwrap()).is_ok(), "not JSON: {log}");

    // The policy for requests lets the operator delete under this name too.
    break_glass(&cluster, "shop", "reader", "cy", "2s");
    cluster.wait_phase("cy", "Active");
    cluster.wait_gone("AppRequest", "cy");

    let founder = author(&cluster, "founder", &[right("create", "namespaces")]);
    wait_protected(&founder, "team", true);
    let guards_labels = || POLICY_KINDS.map(|kind| cluster.exists(kind, "guard-labels"));
    cluster.helm(&["upgrade", "tuned", CHART, namespace, &values, "--set-json=protectedNamespaceLabels=[]"]).success();
    assert_eq!(guards_labels(), [false; 2]);
    cluster.helm(&["rollback", "tuned", namespace]).success();

    _ = uninstall(&cluster, "tuned", "team-operator", &mut Some(process)).map(Output::success);
    wait_until("the CRDs to go, as they were not to be kept", || cluster.list("CustomResourceDefinition").is_empty());
    assert_eq!(guards_labels(), [true; 2]);
    assert_eq!(POLICY_KINDS.map(|kind| cluster.exists(kind, "guard-requests")), [true; 2]);
}
