//! The API server's own events, wrapped as each backend and cloud describes, read with no flag.

use std::{io::Write, process::Stdio};

use base64::prelude::{BASE64_STANDARD, Engine};
use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::audited;

const ACCESS: &str = "
--- {apiVersion: rolewright.dev/v1alpha1, kind: AppRole, metadata: {name: shapes}, spec: {rules: [
  {apiGroups: ['', apps], resources: [configmaps, deployments, deployments/scale], verbs: [get, list, watch, create, delete]},
  {apiGroups: [''], resources: [users], verbs: [impersonate]}, {nonResourceURLs: [/shapes], verbs: [get]}]}}
--- {apiVersion: rolewright.dev/v1alpha1, kind: ClusterAppRoleBinding, metadata: {name: shapes}, spec: {
  roleRef: {name: shapes}, clusterWide: true, subjects: [{kind: ServiceAccount, namespace: shapes, name: app}, {kind: User, name: visitor}]}}
";

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut gzip = std::process::Command::new("gzip").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    gzip.stdin.take().unwrap().write_all(bytes.as_ref()).unwrap();
    gzip.wait_with_output().unwrap().stdout
}

fn aks_row(event: &Value) -> Value {
    let nested = |field: &str| event.get(field).map(Value::to_string).unwrap_or_default();
    json!({
        "AuditId": event["auditID"], "Stage": event["stage"], "Verb": event["verb"], "RequestUri": event["requestURI"],
        "User": nested("user"), "ObjectRef": event["objectRef"], "ResponseStatus": nested("responseStatus"),
        "Annotations": nested("annotations"), "Type": "AKSAudit",
        "RequestReceivedTime": event["requestReceivedTimestamp"], "StageReceivedTime": event["stageTimestamp"],
    })
}

fn gke_entry(event: &Value) -> Value {
    let target = &event["objectRef"];
    let (method, resource) = match target["resource"].as_str() {
        None => ("io.k8s".into(), text(&event["requestURI"])[1..].to_owned()),
        Some(plural) => {
            let group = target["apiGroup"].as_str().unwrap_or("core");
            let parts = [
                group,
                "v1",
                "namespaces",
                text(&target["namespace"]),
                plural,
                text(&target["name"]),
                text(&target["subresource"]),
            ];
            let method = format!("io.k8s.{group}.v1.{plural}.{}", text(&target["subresource"]));
            (method.trim_end_matches('.').to_owned(), parts.join("/").trim_end_matches('/').to_owned())
        }
    };
    let user = json!({"principalEmail": event["user"]["username"], "authoritySelector": text(&event["impersonatedUser"]["username"])});
    json!({
        "insertId": event["auditID"], "labels": event["annotations"], "timestamp": event["stageTimestamp"],
        "operation": {"id": event["auditID"], "first": true, "last": true},
        "protoPayload": {"serviceName": "k8s.io", "methodName": format!("{method}.{}", text(&event["verb"])), "resourceName": resource, "authenticationInfo": user},
    })
}

fn shapes(lines: &[String]) -> Vec<(&'static str, Vec<u8>)> {
    let events: Vec<Value> = lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    let each = |wrap: &dyn Fn(&str) -> Value| Value::from_iter(lines.iter().map(|line| wrap(line.trim_end())));
    let one_a_line = |values: &Value| String::from_iter(items(values).iter().map(|value| format!("{value}\n")));
    let prefixed = |prefix: &str| String::from_iter(lines.iter().map(|line| format!("{prefix} {line}")));
    let batch = |events: &[Value]| {
        let mut items = events.to_vec();
        items
            .iter_mut()
            .for_each(|it| it.as_object_mut().unwrap().retain(|key, _| key != "kind" && key != "apiVersion"));
        json!({"kind": "EventList", "apiVersion": "audit.k8s.io/v1", "items": items})
    };
    let messages = each(&|line| json!({"timestamp": 1, "message": line}));
    let subscription = gzip(json!({"messageType": "DATA_MESSAGE", "logEvents": messages}).to_string());
    let control = gzip(json!({"messageType": "CONTROL_MESSAGE", "logEvents": [{"message": "checking"}]}).to_string());
    let diagnostics = each(&|line| json!({"category": "kube-audit", "properties": {"log": format!("{line}\n")}}));
    let entries = Value::from_iter(events.iter().filter(|it| it["stage"] == "ResponseComplete").map(gke_entry));
    let otlp = json!({"resourceLogs": [{"scopeLogs": [{"logRecords": each(&|line| json!({"body": {"stringValue": line}}))}]}]});
    vec![
        ("rotated", gzip(lines.concat())),
        ("webhook batches", one_a_line(&events.chunks(4).map(batch).collect()).into()),
        ("an indented EventList", format!("{:#}", batch(&events)).into()),
        ("an array", json!(events).to_string().into()),
        ("indented events", String::from_iter(events.iter().map(|it| format!("{it:#}\n"))).into()),
        ("EKS filter-log-events", format!("{:#}", json!({"events": messages, "searchedLogStreams": []})).into()),
        ("EKS messages alone", format!("{:#}", each(&|line| json!(line))).into()),
        (
            "EKS Logs Insights",
            format!("{:#}", json!({"results": each(&|line| json!([{"field": "@message", "value": line}]))})).into(),
        ),
        ("EKS in S3", gzip(prefixed("2026-03-03T14:02:00.000Z"))),
        ("EKS for Lambda", json!({"awslogs": {"data": BASE64_STANDARD.encode(&subscription)}}).to_string().into()),
        ("EKS from Firehose", [control, subscription].concat()),
        ("AKS in storage", one_a_line(&diagnostics).into()),
        ("AKS from Event Hubs", json!({"records": diagnostics}).to_string().into()),
        ("AzureDiagnostics", format!("{:#}", each(&|line| json!({"log_s": line}))).into()),
        ("AKSAudit", format!("{:#}", Value::from_iter(events.iter().map(aks_row))).into()),
        ("GKE as JSON", format!("{entries:#}").into()),
        (
            "GKE as YAML",
            String::from_iter(
                items(&entries).iter().map(|it| format!("---\n{}", serde_saphyr::to_string(it).unwrap())),
            )
            .into(),
        ),
        ("oc adm node-logs", prefixed("master-0").into()),
        ("OpenShift's OTLP", format!("{otlp:#}").into()),
    ]
}

#[test]
fn every_shape_gives_the_same_answer_as_the_servers_own_file() {
    let (audited, _turn) = audited();
    audited.cluster.create_namespace("shapes");
    audited.cluster.apply(ACCESS);
    audited.cluster.wait_all_ready();
    audited.cluster.sync_authorizer();
    let app = audited.account("shapes", "app");
    let core = "/api/v1/namespaces/shapes";
    app.request("POST", &format!("{core}/configmaps"), Some(&json!({"metadata": {"name": "one"}}))).unwrap();
    app.send("GET", &format!("{core}/configmaps?watch=true&timeoutSeconds=1"), &[], "").unwrap();
    app.as_user("visitor", &[]).send("GET", &format!("{core}/configmaps/one"), &[], "").unwrap();
    let missing = ["/apis/apps/v1/namespaces/shapes/deployments/web/scale", "/shapes"];
    assert_eq!(missing.map(|path| app.send("GET", path, &[], "").unwrap_err().code), [404; 2]);
    assert_eq!(app.send("DELETE", &format!("{core}/secrets/one"), &[], "").unwrap_err().code, 403);
    let lines = audited.lines_of("shapes");

    let access = audited.write("access.yaml", ACCESS);
    let answer = |content: &[u8]| {
        let log = audited.write("export", content);
        let output =
            rolewright(&["usage", "-f", &access, "--audit-log", &log, "--audit-policy", &audited.policy, "-o", "json"]);
        assert_eq!(output.stderr, "");
        let mut answer: Value = serde_json::from_str(&output.success()).unwrap();
        // GKE has no entry for a request that was only received.
        answer["log"].as_object_mut().unwrap().retain(|field, _| !["events", "from"].contains(&&**field));
        answer
    };
    let own = answer(lines.concat().as_bytes());
    let used = |grant: &Value| {
        let rule = |it: &Value| {
            format!("{} {}{}", text(&it["verbs"][0]), text(&it["resources"][0]), text(&it["nonResourceURLs"][0]))
        };
        Vec::from_iter(items(&grant["used"]).iter().map(rule))
    };
    assert_eq!(used(&own["grants"][0]), ["get configmaps"]);
    assert_eq!(
        used(&own["grants"][1]),
        ["create configmaps", "watch configmaps", "impersonate users", "get deployments/scale", "get /shapes"]
    );
    assert_eq!([&own["log"]["allowed"], &own["log"]["forbidden"], &own["refused"][0]["requests"]], [5, 1, 1]);
    for (shape, content) in shapes(&lines) {
        assert_eq!(answer(&content), own, "{shape}");
    }
    audited.cluster.delete("ClusterAppRoleBinding", "shapes");
}
