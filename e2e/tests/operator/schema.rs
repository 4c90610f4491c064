//! The API server refuses a bad resource, with the field's path.

mod teams;
mod unknown_fields;

use rolewright_e2e::{Case, run_with_input};

use crate::GRANT;

/// A subject or field of a binding, and the path that its refusal must name.
const BINDINGS: [(&str, &str); 9] = [
    (
        "subjects: [{kind: ServiceAccount, namespace: ci, name: 'system:serviceaccount:ci:bot'}]",
        "spec.subjects[0].name",
    ),
    ("subjects: [{kind: ServiceAccount, namespace: 'ci:bot', name: bot}]", "spec.subjects[0].namespace"),
    ("subjects: [{kind: User, name: ann}, {kind: ServiceAccount, name: bot}]", "spec.subjects[1].namespace"),
    ("subjects: [{kind: User, name: ann, namespace: ci}]", "spec.subjects[0].namespace"),
    ("subjects: [{kind: Team, name: ann}]", "spec.subjects[0].kind"),
    ("subjects: [{kind: User, name: ''}]", "spec.subjects[0].name"),
    ("userSelector: {}", "spec.userSelector"),
    ("expiresAt: tomorrow", "spec.expiresAt"),
    ("notBefore: '2030-01-02T00:00:00Z', expiresAt: '2030-01-01T00:00:00Z'", "spec.expiresAt"),
];

/// A rule, and what must follow the rule's own path.
const RULES: [(&str, &str); 7] = [
    ("{apiGroups: [''], resources: [pods]}", ".verbs"),
    ("{apiGroups: [''], resources: [pods], verbs: []}", ".verbs"),
    ("{apiGroups: [''], resources: [secrets], resourceName: [one], verbs: [get]}", ".resourceName"),
    ("{apiGroups: [''], resources: [secrets], resourceName: one, verbs: [get]}", ".resourceName"),
    ("{resources: [pods], verbs: [get]}", ""),
    ("{apiGroups: [''], verbs: [get]}", ""),
    ("{apiGroups: [''], resources: [pods], nonResourceURLs: [/metrics], verbs: [get]}", ""),
];

const OTHERS: [(&str, &str, &str); 12] = [
    (GRANT, "roleRef: {name: r}", "exactly one of namespaces, scope and clusterWide"),
    (GRANT, "{roleRef: {name: r}, scope: s, clusterWide: true}", "exactly one of namespaces, scope and clusterWide"),
    (GRANT, "{roleRef: {name: r}, namespaces: {selector: {}}}", "spec.namespaces.selector"),
    (GRANT, "{roleRef: {name: r}, namespaces: {names: ['a,b']}}", "spec.namespaces.names[0]"),
    (GRANT, "{roleRef: {kind: Role, name: r}, clusterWide: true}", "spec.roleRef.kind"),
    ("AppRole", "aggregateFrom: [{}]", "spec.aggregateFrom"),
    ("AppRole", "aggregateFrom: [{matchExpressions: [{key: a, operator: DoesNotExist}]}]", "spec.aggregateFrom"),
    ("AppRole", "except: [{apiGroups: [''], resources: [secrets], resourceNames: [a], verbs: [get]}]", "spec.except"),
    ("AppRole", "permissions: [pods]", "spec.permissions[0]"),
    ("AppUser", "{}", "exactly one of username and serviceAccount"),
    ("AppUser", "serviceAccount: {namespace: ci, name: 'ci:bot'}", "spec.serviceAccount.name"),
    ("AppScope", "namespaces: {selector: {matchLabels: {}}}", "spec.namespaces.selector"),
];

/// Without strict validation, as from a client that does not ask for it.
#[track_caller]
fn assert_refused(t: &Case, kind: &str, spec: &str, named: &str) {
    let collection = t.path(kind, "default/");
    match t.request("POST", &format!("{collection}?dryRun=All"), Some(&Case::manifest(kind, "$bad", spec))) {
        Err(refusal) => assert!(refusal.code == 422 && refusal.message.contains(named), "{spec}: {refusal}"),
        Ok(stored) => panic!("{kind} {spec} was accepted as {stored}"),
    }
}

#[test]
fn bad_subjects_and_times_are_refused_in_both_kinds_of_binding() {
    let t = Case::shared();
    for (field, path) in BINDINGS {
        assert_refused(&t, GRANT, &format!("{{roleRef: {{name: r}}, clusterWide: true, {field}}}"), path);
        assert_refused(&t, "AppRoleBinding", &format!("{{roleRef: {{name: r}}, {field}}}"), path);
    }
}

#[test]
fn bad_rules_are_refused_wherever_a_rule_can_stand() {
    let t = Case::shared();
    for (rule, field) in RULES {
        for list in ["rules", "clusterRules", "except"] {
            assert_refused(&t, "AppRole", &format!("{list}: [{rule}]"), &format!("spec.{list}[0]{field}"));
        }
        let plain = format!("permissions: [{{name: 'a:b', rules: [{rule}]}}]");
        assert_refused(&t, "AppCatalog", &plain, &format!("spec.permissions[0].rules[0]{field}"));
        let conditional = format!("permissions: [{{name: 'a:b', when: [{{holds: ['a:b'], clusterRules: [{rule}]}}]}}]");
        assert_refused(&t, "AppCatalog", &conditional, &format!("spec.permissions[0].when[0].clusterRules[0]{field}"));
    }
}

#[test]
fn ambiguous_targets_empty_selectors_and_bad_names_are_refused() {
    let t = Case::shared();
    for (kind, spec, named) in OTHERS {
        assert_refused(&t, kind, spec, named);
    }
}

#[test]
fn kubectl_shows_the_path_and_the_mend() {
    let t = Case::shared();
    let apply = |kind, key, spec: &str| {
        let manifest = Case::manifest(kind, key, spec).to_string();
        run_with_input(t.cluster().command("kubectl").args(["apply", "--dry-run=server", "-f", "-"]), &manifest)
    };
    let refusal = apply("AppRole", "bad", &format!("rules: [{}]", RULES[2].0)).failure();
    assert!(refusal.contains("spec.rules[0].resourceName") && refusal.contains("write resourceNames"), "{refusal}");
    let refusal = apply("AppRoleBinding", "default/bad", "{roleRef: {name: r}, clusterWide: true}").failure();
    assert!(refusal.contains("spec.clusterWide"), "{refusal}");
}

#[test]
fn kubectl_knows_every_kind_by_a_short_name_that_no_other_resource_has() {
    let t = Case::shared();
    let kubectl = |line: &str| run_with_input(t.cluster().command("kubectl").args(line.split(' ')), "");
    let resources = kubectl("api-resources --no-headers").stdout;
    for (short, plural) in [
        ("acat", "appcatalogs"),
        ("arole", "approles"),
        ("ascope", "appscopes"),
        ("auser", "appusers"),
        ("arb", "approlebindings"),
        ("carb", "clusterapprolebindings"),
        ("aent", "appentitlements"),
        ("areq", "apprequests"),
        ("adec", "appdecisions"),
    ] {
        assert_eq!(resources.split([' ', ',']).filter(|word| *word == short).count(), 1, "{short}:\n{resources}");
        let refusal = kubectl(&format!("get {short} absent")).failure();
        assert!(refusal.contains(&format!(r#"{plural}.rolewright.dev "absent" not found"#)), "{refusal}");
    }
}
