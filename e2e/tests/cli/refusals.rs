//! `check` and the API server judge the same manifests.

use rolewright_e2e::*;
use serde_json::{Value, json};

/// Valid manifests of each kind that `check` reads. The `operator` suite has those for teams and requests.
const VALID: &str = r#"
apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata: {name: probe, labels: {example.com/team: a}, annotations: {example.com/note: b}}
spec:
  description: d
  catalog: kubernetes
  permissions: ["pods:view"]
  rules: [{apiGroups: [""], resources: [pods], resourceNames: [a], verbs: [get]}]
  clusterRules: [{nonResourceURLs: [/metrics], verbs: [get]}]
  includes: [{kind: ClusterRole, name: view}]
  aggregateFrom: [{matchLabels: {aggregate-to-a: b}}]
  except: [{apiGroups: [""], resources: [secrets], verbs: ["*"]}]
  mayGrant: [other]
  namespaces: {names: ["a-*"], all: true, includeSystem: true, except: [b]}
  rank: {family: f, priority: 1}
  placement: Role
  clusterRoleName: custom
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata: {name: probe}
spec: {username: a, groups: [g], disabled: true, expiresAt: "2030-01-01T00:00:00Z", clusters: [c]}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata: {name: probe}
spec: {serviceAccount: {namespace: ci, name: a, create: true, rotation: 1}}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: probe}
spec:
  roleRef: {name: r}
  subjects: [{kind: ServiceAccount, namespace: ci, name: a}]
  userSelector: {matchExpressions: [{key: k, operator: In, values: [v]}]}
  scope: s
  notBefore: "2029-01-01T00:00:00Z"
  expiresAt: "2030-01-01T00:00:00Z"
  reason: r
---
apiVersion: rolewright.dev/v1alpha1
kind: AppRoleBinding
metadata: {name: probe, namespace: default}
spec: {roleRef: {name: r}, subjects: [{name: a}]}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppScope
metadata: {name: probe}
spec: {parent: p, overridesParent: true, namespaces: {selector: {matchLabels: {a: b}}}}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppCatalog
metadata: {name: probe}
spec:
  permissions:
    - {name: "a:b", implies: ["a:*"], mayGrant: [r], application: true, caveat: c, when: [{holds: ["c:d"]}]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: probe, namespace: default}
rules: [{apiGroups: [""], resources: [pods], resourceNames: [a], verbs: [get]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: probe}
rules: [{nonResourceURLs: [/metrics], verbs: [get]}]
aggregationRule: {clusterRoleSelectors: [{matchLabels: {a: b}, matchExpressions: [{key: k, operator: In, values: [v]}]}]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: probe, namespace: default}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: r}
subjects: [{apiGroup: rbac.authorization.k8s.io, kind: User, name: a}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: probe}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: r}
subjects: [{kind: ServiceAccount, namespace: ci, name: a}]
---
apiVersion: v1
kind: Namespace
metadata: {name: probe}
"#;

/// Every copy of `value` that differs from it in one place.
fn variants(value: &Value) -> Vec<Value> {
    let mut found = vec![json!(7), json!(true)];
    match value {
        Value::String(text) if text.starts_with("20") => found.extend(
            [
                "2029-06-01",
                "2029-06-01 00:00:00Z",
                "2029-06-01T00:00Z",
                "2029-06-01T00:00:00",
                "2029-06-01t00:00:00z",
                "2029-06-30T23:59:60Z",
                "2029-02-30T00:00:00Z",
                "2029-06-01T00:00:00+0200",
                "2029-06-01T00:00:00.5+02:00",
                "2029-06-01T00:00:00Z[UTC]",
                "2031-01-01T00:00:00Z",
            ]
            .map(Value::from),
        ),
        Value::String(_) => {
            found.extend(["", "*", "..", "A", "a:b", "a/b", "a.b", "-a", "a b", "é", "a\n"].map(Value::from));
            found.extend([63, 64, 253, 254, 1025].map(|length| json!("a".repeat(length))));
        }
        Value::Number(_) => found.extend([json!(-1), json!(1.5), json!(3_000_000_000_i64), json!("1")]),
        Value::Bool(_) => found.extend([json!(false), json!("true")]),
        Value::Array(items) => {
            found.extend([json!([]), items[0].clone(), json!([items[0], items[0]]), json!(vec![&items[0]; 300])]);
            found.extend(variants(&items[0]).into_iter().map(|item| json!([item])));
        }
        Value::Object(fields) => {
            found.push(json!({}));
            let with = |key: &str, field: Value| {
                let mut changed = value.clone();
                changed[key] = field;
                changed
            };
            found.extend([with("stray field", json!("a")), with("resourceName", json!(["a"]))]);
            found.push(with("nonResourceURLs", json!(["/a"])));
            for (key, field) in fields {
                found.push(fields.clone().into_iter().filter(|(other, _)| other != key).collect());
                found.extend(variants(field).into_iter().map(|field| with(key, field)));
            }
        }
        Value::Null => {}
    }
    found
}

/// Variants that the server can be asked about: of the same kind, and in a namespace that exists.
fn cases() -> Vec<Value> {
    let mut cases = Vec::new();
    for valid in documents(VALID) {
        let same = |case: &Value, pointer: &str| case.pointer(pointer) == valid.pointer(pointer);
        let comparable = |case: &Value| ["/apiVersion", "/kind", "/metadata/namespace"].iter().all(|at| same(case, at));
        cases.extend(variants(&valid).into_iter().filter(comparable));
        cases.push(valid.clone());
    }
    cases
}

fn server_refusal(cluster: &Cluster, case: &Value) -> Option<String> {
    let collection = cluster.path(text(&case["kind"]), &format!("{}/", text(&case["metadata"]["namespace"])));
    let refusal =
        cluster.request("POST", &format!("{collection}?dryRun=All&fieldValidation=Strict"), Some(case)).err()?;
    assert!([400, 422, 500].contains(&refusal.code), "{case} was not judged: {refusal:?}");
    Some(refusal.message)
}

/// The first error that `check` finds in each case, from one run on a file with one case a line.
fn check_refusals(cases: &[Value]) -> Vec<Option<String>> {
    let scratch = Scratch::default();
    let file = scratch.write("cases.json", cases.iter().map(|case| format!("{case}\n")).collect::<String>());
    let output = rolewright(&["check", "-o", "json", "-f", file.to_str().unwrap()]);
    let report: Value = serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr));
    let mut refusals = vec![None; cases.len()];
    for finding in items(&report["findings"]) {
        if finding["severity"] == "error" && finding["code"] != "duplicate-resource" {
            let line = finding["line"].as_u64().unwrap() as usize;
            refusals[line - 1].get_or_insert_with(|| text(&finding["message"]).to_owned());
        }
    }
    refusals
}

#[test]
fn check_refuses_what_the_api_server_refuses_and_nothing_else() {
    let cluster = Cluster::shared();
    let cases = cases();
    let by_server = in_parallel(&cases, |case| server_refusal(&cluster, case));
    let by_check = check_refusals(&cases);

    let differences: Vec<_> = (cases.iter().zip(by_server.iter().zip(&by_check)))
        .filter(|(_, (server, check))| server.is_some() != check.is_some())
        // The server takes a time in lower case only where no rule compares it with another; `check` never does.
        .filter(|(case, (server, _))| server.is_some() || case["spec"]["expiresAt"] != "2029-06-01t00:00:00z")
        .map(|(case, (server, check))| {
            format!("{:.700}\n  server: {server:.300?}\n  check: {check:?}", case.to_string())
        })
        .collect();
    assert!(differences.is_empty(), "{} differences:\n{}", differences.len(), differences.join("\n"));
    let refused = by_server.iter().flatten().count();
    println!("{} manifests, {refused} refused by both", cases.len());
    assert!(refused > 1000 && cases.len() - refused > 300, "{refused} of {} were refused", cases.len());
}

#[test]
fn common_slips_are_refused_by_both_with_the_path_of_the_field() {
    let binding = |subject: Value| {
        let spec = json!({"roleRef": {"name": "r"}, "clusterWide": true, "subjects": [subject]});
        ("ClusterAppRoleBinding", spec)
    };
    let role = |rule: Value| ("AppRole", json!({"rules": [rule]}));
    let slips = [
        (
            binding(json!({"kind": "ServiceAccount", "namespace": "ci", "name": "system:serviceaccount:ci:a"})),
            "spec.subjects[0].name",
        ),
        (binding(json!({"kind": "ServiceAccount", "name": "a"})), "spec.subjects[0].namespace"),
        (role(json!({"apiGroups": [""], "resources": ["pods"]})), "spec.rules[0].verbs"),
        (
            role(json!({"apiGroups": [""], "resources": ["pods"], "verbs": ["get"], "resourceName": ["a"]})),
            "spec.rules[0].resourceName",
        ),
    ];
    let cluster = Cluster::shared();
    for ((kind, spec), path) in slips {
        let case =
            json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": kind, "metadata": {"name": "slip"}, "spec": spec});
        for refusal in [server_refusal(&cluster, &case), check_refusals(std::slice::from_ref(&case)).remove(0)] {
            assert!(refusal.as_ref().is_some_and(|message| message.contains(path)), "{case}: {refusal:?}");
        }
    }
}
