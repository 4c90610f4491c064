//! The rules for grants by label, ServiceAccounts and requests: the API server and `check` refuse the same.

use rolewright_e2e::{Case, Client, app_decision, items, key_of, rolewright, text, yaml};
use serde_json::{Value, json};

use crate::GRANT;

/// A valid spec of each kind, which the cases change.
fn valid(kind: &str) -> Value {
    yaml(match kind {
        GRANT => "{roleRef: {name: r}, scope: s}",
        "AppUser" => "serviceAccount: {namespace: ci, name: bot, create: true}",
        "AppEntitlement" => "{roleRef: {name: r}, scope: s, maxDuration: 4h}",
        "AppRequest" => "{author: ann, entitlement: e, roleRef: {name: r}, namespaces: [shop], duration: 1h}",
        _ => "{author: ann, verdict: Approve, request: {name: r, uid: u, author: ben, entitlement: e}}",
    })
}

/// A kind, a merge patch of its spec, and what the refusal must name. Nothing, if it is valid.
const CASES: [(&str, &str, &str); 40] = [
    (GRANT, "subjectsFromNamespace: [{kind: Group, prefix: 'oidc:', label: a.b/team}, {kind: User, suffix: '@a'}]", ""),
    (GRANT, "subjectsFromNamespace: [{kind: ServiceAccount, name: bot}]", ""),
    (GRANT, "subjectsFromNamespace: [{kind: Group, label: team}]", "spec.subjectsFromNamespace[0]"),
    (GRANT, "subjectsFromNamespace: [{kind: User, prefix: '', suffix: ''}]", "spec.subjectsFromNamespace[0]"),
    (GRANT, "subjectsFromNamespace: [{kind: User, prefix: a, name: ann}]", "spec.subjectsFromNamespace[0].name"),
    (GRANT, "subjectsFromNamespace: [{kind: User, prefix: a, label: 'a b'}]", "spec.subjectsFromNamespace[0].label"),
    (GRANT, "subjectsFromNamespace: [{kind: AppUser, prefix: a}]", "spec.subjectsFromNamespace[0].kind"),
    (GRANT, "subjectsFromNamespace: [{kind: ServiceAccount}]", "spec.subjectsFromNamespace[0].name"),
    (GRANT, "subjectsFromNamespace: [{kind: ServiceAccount, name: 'ci:bot'}]", "spec.subjectsFromNamespace[0].name"),
    (GRANT, "subjectsFromNamespace: [{kind: ServiceAccount, name: a, label: b}]", "spec.subjectsFromNamespace[0]"),
    (GRANT, "{scope: null, clusterWide: true, subjectsFromNamespace: [{kind: User, prefix: a}]}", "subjectsFrom"),
    ("AppUser", "serviceAccount: {annotations: {a.b/c: d}, imagePullSecrets: [{name: a}]}", ""),
    ("AppUser", "serviceAccount: {create: false, annotations: {a: b}}", "spec.serviceAccount.create"),
    ("AppUser", "serviceAccount: {create: null, imagePullSecrets: [{name: a}]}", "spec.serviceAccount.create"),
    ("AppUser", "serviceAccount: {create: null, automountServiceAccountToken: false}", "spec.serviceAccount.create"),
    ("AppUser", "serviceAccount: {annotations: {rolewright.dev/applied: a}}", "spec.serviceAccount.annotations"),
    ("AppUser", "serviceAccount: {annotations: {'a b': c}}", "spec.serviceAccount.annotations"),
    ("AppUser", "serviceAccount: {imagePullSecrets: [{name: A}]}", "spec.serviceAccount.imagePullSecrets[0].name"),
    ("AppEntitlement", "{approvals: 0, answerWithin: 90s, maxDuration: 1h30m}", ""),
    ("AppEntitlement", "approvals: 10", ""),
    ("AppEntitlement", "approvals: 11", "spec.approvals"),
    ("AppEntitlement", "approvals: -1", "spec.approvals"),
    ("AppEntitlement", "maxDuration: null", "maxDuration"),
    ("AppEntitlement", "maxDuration: 1d", "spec.maxDuration"),
    ("AppEntitlement", "answerWithin: 0h0s", "spec.answerWithin"),
    ("AppEntitlement", "scope: null", "exactly one of namespaces, scope and clusterWide"),
    ("AppEntitlement", "clusterWide: true", "exactly one of namespaces, scope and clusterWide"),
    ("AppEntitlement", "approvers: {userSelector: {}}", "spec.approvers.userSelector"),
    ("AppEntitlement", "requesters: {subjects: [{kind: ServiceAccount, name: a}]}", "spec.requesters.subjects[0]"),
    ("AppRequest", "{namespaces: null, clusterWide: true, duration: 1h1m1s}", ""),
    ("AppRequest", "clusterWide: true", "exactly one of namespaces and clusterWide"),
    ("AppRequest", "namespaces: []", "exactly one of namespaces and clusterWide"),
    ("AppRequest", "namespaces: ['shop-*']", "spec.namespaces[0]"),
    ("AppRequest", "duration: 30m1h", "spec.duration"),
    ("AppRequest", "duration: 1.5h", "spec.duration"),
    ("AppRequest", "duration: -1h", "spec.duration"),
    ("AppDecision", "{verdict: Revoke, comment: Done}", ""),
    ("AppDecision", "verdict: approve", "spec.verdict"),
    ("AppDecision", "request: {uid: null}", "uid"),
    ("AppDecision", "author: ''", "spec.author"),
];

fn merge(target: &mut Value, patch: &Value) {
    let (Some(fields), Some(changes)) = (target.as_object_mut(), patch.as_object()) else {
        return *target = patch.clone();
    };
    for (key, change) in changes {
        match change {
            Value::Null => drop(fields.remove(key)),
            _ => merge(fields.entry(key).or_insert(Value::Null), change),
        }
    }
}

/// Each manifest, with what its refusal must name.
fn cases() -> Vec<(Value, &'static str)> {
    let mut cases = CASES.map(|(kind, patch, named)| (kind, yaml(patch), named)).to_vec();
    for (count, named) in [(16, ""), (17, "spec.subjectsFromNamespace")] {
        cases.push((
            GRANT,
            json!({"subjectsFromNamespace": vec![json!({"kind": "User", "prefix": "a"}); count]}),
            named,
        ));
    }
    for (count, named) in [(32, ""), (33, "spec.serviceAccount.annotations")] {
        let annotations: Value = (0..count).map(|number| (format!("key{number}"), "a")).collect();
        cases.push(("AppUser", json!({"serviceAccount": {"annotations": annotations}}), named));
    }
    for (count, named) in [(64, ""), (65, "spec.namespaces")] {
        let namespaces: Value = (0..count).map(|number| format!("ns{number}")).collect();
        cases.push(("AppRequest", json!({"namespaces": namespaces}), named));
    }
    let manifests = cases.into_iter().enumerate().map(|(number, (kind, patch, named))| {
        let mut spec = valid(kind);
        merge(&mut spec, &patch);
        (Case::manifest(kind, &format!("case{number}"), &spec.to_string()), named)
    });
    manifests.collect()
}

#[test]
fn the_api_server_and_check_refuse_the_same_and_name_the_field() {
    let t = Case::shared();
    let cases = cases();
    let file =
        t.cluster().scratch().write("cases.json", cases.iter().map(|it| it.0.to_string() + "\n").collect::<String>());
    let report: Value =
        serde_json::from_str(&rolewright(&["check", "-o", "json", file.to_str().unwrap()]).stdout).unwrap();
    let ann = t.as_user("ann", &["system:masters"]);
    for (index, (manifest, named)) in cases.iter().enumerate() {
        let path = format!("{}?dryRun=All", t.path(text(&manifest["kind"]), ""));
        let by_server = ann.request("POST", &path, Some(manifest)).err().map(|it| it.message).unwrap_or_default();
        let errors =
            items(&report["findings"]).iter().filter(|it| it["line"] == index + 1 && it["severity"] == "error");
        let by_check: String = errors.map(|finding| text(&finding["message"])).collect();
        for refusal in [by_server, by_check] {
            assert!(refusal.is_empty() == named.is_empty() && refusal.contains(named), "{manifest}: {refusal:?}");
        }
    }
}

/// By the schema, which holds even where the admission policy is missing.
#[track_caller]
fn assert_edit_refused(client: &Client, object: &Value, patch: &str, named: &str) {
    let refusal = client.try_patch(text(&object["kind"]), &key_of(object), &yaml(patch)).expect_err(patch);
    let is_the_schemas = refusal.code == 422 && !refusal.message.contains("ValidatingAdmissionPolicy");
    assert!(is_the_schemas && refusal.message.contains(named), "{patch}: {refusal}");
}

#[test]
fn requests_decisions_and_an_entitlements_count_and_deadline_cannot_be_edited() {
    let t = Case::shared();
    let spec = "roleRef: {name: $r}, clusterWide: true, maxDuration: 4h";
    let strict = t.put("AppEntitlement", "$strict", &format!("{{{spec}, approvals: 2, answerWithin: 1h}}"));
    let plain = t.put("AppEntitlement", "$plain", &format!("{{{spec}}}"));
    let ann = t.person("$ann", &["system:masters"]);
    let request = ann.ask("$ann", "{entitlement: $strict, roleRef: {name: $r}, clusterWide: true, duration: 1h}");
    let decision = t.as_user("$ben", &["system:masters"]).create(&app_decision(&request, "$ben", "Deny"));

    for (object, patch, named) in [
        (&strict, "spec: {approvals: 1}", "spec.approvals"),
        (&strict, "spec: {approvals: null}", "spec.approvals"),
        (&strict, "spec: {answerWithin: 2h}", "spec.answerWithin"),
        (&strict, "spec: {answerWithin: null}", "spec.answerWithin"),
        (&plain, "spec: {approvals: 0}", "spec.approvals"),
        (&plain, "spec: {answerWithin: 48h}", "spec.answerWithin"),
        (&request, "spec: {duration: 2h}", "cannot be edited"),
        (&request, "spec: {reason: Added later}", "cannot be edited"),
        (&decision, "spec: {verdict: Approve}", "cannot be edited"),
        (&decision, "spec: {request: {uid: another}}", "cannot be edited"),
    ] {
        assert_edit_refused(&t, object, patch, named);
    }
    // A rule against edits is skipped while either side has no spec.
    for object in [&strict, &request, &decision] {
        assert_edit_refused(&t, object, "spec: null", "spec: Required");
    }
    t.edit("AppEntitlement", "$plain", "spec: {approvals: 1, answerWithin: 1440m, maxDuration: 1h}");
}
