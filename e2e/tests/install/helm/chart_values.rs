//! What the operator's chart renders from its values, and which values it refuses.

use std::{collections::BTreeSet, fs, process::Command};

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::installer::POLICY_KINDS;

pub fn template(chart: &str, values: &str) -> Output {
    let mut helm = Command::new(program("helm"));
    helm.current_dir(repository()).env("KUBECONFIG", "/dev/null");
    run_with_input(
        helm.args(["template", "rolewright", chart, "--namespace", OPERATOR_NAMESPACE, "--values=-"]),
        values,
    )
}

pub fn kustomized(folder: &str) -> String {
    run(Command::new(program("kubectl")).current_dir(repository()).args(["kustomize", folder])).success()
}

pub fn rendered(values: &str) -> Vec<Value> {
    let unwrapped = |it: Value| if it["kind"] == "List" { items(&it["items"]).to_vec() } else { vec![it] };
    documents(&template("charts/rolewright", values).success()).into_iter().flat_map(unwrapped).collect()
}

fn find<'a>(objects: &'a [Value], kind: &str) -> &'a Value {
    objects.iter().find(|object| object["kind"] == kind).unwrap_or_else(|| panic!("no {kind} was rendered"))
}

/// The words of `text` that start with `prefix`.
fn words_from<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && !"-_".contains(letter));
    words.filter(|word| word.starts_with(prefix) && word.len() > prefix.len()).collect()
}

const EVERYTHING: &str = "
fullnameOverride: everything
commonLabels: {example.com/owner: platform}
podLabels: {example.com/tier: '1'}
podAnnotations: {example.com/note: 'a: b'}
deploymentAnnotations: {example.com/note: c}
image: {repository: registry.example.com/rolewright, digest: 'sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef'}
imagePullSecrets: [{name: pull}]
priorityClassName: system-cluster-critical
tolerations: [{key: dedicated, operator: Exists}]
affinity: {nodeAffinity: {preferredDuringSchedulingIgnoredDuringExecution: [{weight: 1, preference: {}}]}}
topologySpreadConstraints: [{maxSkew: 1, topologyKey: zone, whenUnsatisfiable: ScheduleAnyway}]
extraEnv: [{name: TZ, value: UTC}]
podDisruptionBudget: {maxUnavailable: 50%}
networkPolicy: {enabled: true, metricsFrom: [{namespaceSelector: {matchLabels: {role: monitoring}}}]}
metrics:
  serviceMonitor: {enabled: true}
  prometheusRule: {enabled: true, alertLabels: {team: platform}}
admissionPolicy: {name: everything}
protectedNamespaceLabels: [team, example.com/tier]
crds: {enabled: false}
";

#[test]
fn both_charts_pass_helms_linter() {
    let mut helm = Command::new(program("helm"));
    run(helm.current_dir(repository()).args(["lint", "--strict", "charts/rolewright", "charts/rolewright-access"]))
        .success();
}

#[test]
fn the_kustomize_base_is_the_chart_with_its_defaults() {
    let essentials = |objects: Vec<Value>| -> BTreeSet<String> {
        let without_labels = |mut object: Value| {
            object["metadata"] = key_of(&object).into();
            object.pointer_mut("/spec/template/metadata").map(Value::take);
            object.sort_all_objects();
            object.to_string()
        };
        let is_installed =
            |it: &Value| it["kind"] != "Namespace" && it["metadata"]["annotations"]["helm.sh/hook"].is_null();
        objects.into_iter().filter(is_installed).map(without_labels).collect()
    };
    let (chart, base) = (essentials(rendered("")), essentials(documents(&kustomized("config"))));
    let differing: Vec<_> = chart.symmetric_difference(&base).map(|object| format!("{object:.200}")).collect();
    assert!(differing.is_empty(), "run `make generate`; these differ: {differing:#?}");
}

#[test]
fn the_crds_and_the_policies_can_each_be_left_out() {
    let count = |objects: &[Value], kind: &str| objects.iter().filter(|object| object["kind"] == kind).count();
    let policies = count(&rendered(""), POLICY_KINDS[0]);
    assert!(policies > 0);
    let objects = rendered("crds: {enabled: false}");
    assert_eq!((count(&objects, "CustomResourceDefinition"), count(&objects, POLICY_KINDS[0])), (0, policies));
    let objects = rendered("admissionPolicy: {enabled: false}");
    assert_eq!(count(&objects, "CustomResourceDefinition"), OUR_KINDS.len());
    assert_eq!(POLICY_KINDS.map(|kind| count(&objects, kind)), [0; 2]);
}

#[test]
fn only_crds_that_are_not_kept_are_marked_for_deletion() {
    for (values, mark) in [("", Value::Null), ("crds: {keep: false}", json!("true"))] {
        let objects = rendered(values);
        let annotations = &find(&objects, "CustomResourceDefinition")["metadata"]["annotations"];
        assert_eq!(annotations["rolewright.dev/revoke-everything"], mark);
    }
}

#[test]
fn every_flag_of_the_operator_has_a_documented_value() {
    let help = rolewright(&["run", "--help"]).success();
    let values = fs::read_to_string(repository().join("charts/rolewright/values.yaml")).unwrap();
    // In a Pod, the cluster and the namespace are the Pod's own.
    let implied = BTreeSet::from(["--context", "--help", "--kubeconfig", "--operator-namespace"]);
    assert_eq!(&words_from(&help, "--") - &implied, words_from(&values, "--"));
}

#[test]
fn by_default_two_replicas_are_under_a_disruption_budget() {
    let objects = rendered("");
    let (deployment, budget) = (&find(&objects, "Deployment")["spec"], &find(&objects, "PodDisruptionBudget")["spec"]);
    assert_eq!((&deployment["replicas"], &budget["maxUnavailable"]), (&json!(2), &json!(1)));
    assert_eq!(budget["selector"], deployment["selector"]);
}

#[test]
fn without_leader_election_two_pods_never_overlap() {
    let objects = rendered("{replicaCount: 1, leaderElection: {enabled: false}}");
    assert_eq!(find(&objects, "Deployment")["spec"]["strategy"], json!({"type": "Recreate"}));
    assert!(objects.iter().all(|object| object["kind"] != "PodDisruptionBudget"));
}

#[test]
fn the_api_server_accepts_what_the_optional_values_render() {
    let cluster = Cluster::shared();
    let objects = rendered(EVERYTHING);
    for object in &objects {
        assert_eq!(object["metadata"]["labels"]["example.com/owner"], "platform", "{}", object["kind"]);
        if object["apiVersion"] != "monitoring.coreos.com/v1" {
            let collection = cluster.path(text(&object["kind"]), &format!("{OPERATOR_NAMESPACE}/"));
            cluster.request("POST", &format!("{collection}?dryRun=All&fieldValidation=Strict"), Some(object)).unwrap();
        }
    }

    let (service, monitor) = (find(&objects, "Service"), &find(&objects, "ServiceMonitor")["spec"]);
    let pod = &find(&objects, "Deployment")["spec"]["template"];
    let (hook, guarded) =
        (&find(&objects, "Job")["spec"]["template"], &find(&objects, "NetworkPolicy")["spec"]["podSelector"]);
    let names = [pod, hook].map(|it| &it["metadata"]["labels"]["app.kubernetes.io/name"]);
    assert_eq!(guarded["matchExpressions"][0]["values"], json!(names));
    assert_ne!(names[0], names[1], "the Service would select the hook's Pod");
    for (selector, selected) in [
        (&monitor["selector"]["matchLabels"], service),
        (&service["spec"]["selector"], pod),
        (&guarded["matchLabels"], pod),
        (&guarded["matchLabels"], hook),
    ] {
        assert!(selector.as_object().unwrap().iter().all(|(key, value)| selected["metadata"]["labels"][key] == *value));
    }
    assert_eq!(monitor["endpoints"][0]["port"], service["spec"]["ports"][0]["name"]);
    assert!(text(&pod["spec"]["containers"][0]["image"]).starts_with("registry.example.com/rolewright@sha256:"));
}

#[test]
fn the_alerts_use_only_metrics_that_the_operator_serves() {
    let served = Cluster::shared().running_operator().metrics().0;
    let objects = rendered(EVERYTHING);
    let rules = items(&find(&objects, "PrometheusRule")["spec"]["groups"][0]["rules"]);
    assert!(!rules.is_empty());
    for rule in rules {
        let expression = text(&rule["expr"]);
        assert!(expression.contains(r#"{job="everything-metrics",namespace="rolewright-system""#), "{expression}");
        assert_eq!(rule["labels"]["team"], "platform");
        for metric in words_from(expression, "rolewright_") {
            // A counter that first appears at 1 has no increase, so even these must be there from the start.
            assert!(!Metrics(served.clone()).values(metric, &[]).is_empty(), "{metric} has no series:\n{served}");
        }
    }
}

#[test]
fn values_that_would_do_harm_or_nothing_are_refused_by_name() {
    for (values, named) in [
        ("allowedNamespace: [shop]", "allowedNamespace"),
        ("allowedNamespaces: []", "allowedNamespaces"),
        ("allowedNamespaces: ['shop,*']", "allowedNamespaces"),
        ("allowedNamespaces: shop", "allowedNamespaces"),
        ("allowBuiltinAggregation: 'false'", "allowBuiltinAggregation"),
        ("admissionPolicy: {enabled: null}", "admissionPolicy"),
        ("crds: {keep: null}", "crds"),
        ("commonLabels: {app.kubernetes.io/managed-by: rolewright}", "app.kubernetes.io/managed-by"),
        ("requestRetention: 30", "requestRetention"),
        ("requestRetention: 0d", "requestRetention"),
        ("protectedNamespaceLabels: team", "protectedNamespaceLabels"),
        ("protectedNamespaceLabels: ['team,tier']", "protectedNamespaceLabels"),
        ("requestTimeout: 10", "requestTimeout"),
        ("log: {level: loud}", "level"),
        ("leaderElection: {enabled: false}", "replicaCount"),
        ("serviceAccount: {create: false}", "serviceAccount.name"),
        ("metrics: {service: {enabled: false}, serviceMonitor: {enabled: true}}", "metrics.service.enabled"),
    ] {
        let refusal = template("charts/rolewright", values).failure();
        assert!(refusal.contains(named), "{values}: {refusal}");
    }
}
