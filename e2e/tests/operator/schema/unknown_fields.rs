//! The CRDs would keep an unknown field, so a policy refuses it.

use rolewright_e2e::{Case, OUR_KINDS, documents, manifest, repository};
use serde_json::{Value, json};

use super::assert_refused;
use crate::GRANT;

#[test]
fn an_unknown_field_is_refused_by_its_path_at_any_depth() {
    let t = Case::shared();
    let rule = "{apiGroups: [''], resources: [pods], verbs: [get], names: [one]}";
    let selector = "{matchExpressions: [{key: a, operator: Exists, value: b}]}";
    for (kind, spec, path) in [
        (GRANT, "{roleRef: {name: r}, clusterWide: true, expireAt: '2030-01-01T00:00:00Z'}".into(), "spec.expireAt"),
        ("AppRoleBinding", "{roleRef: {name: r, apiGroup: a}, subjects: null}".into(), "spec.roleRef.apiGroup"),
        ("AppRole", format!("rules: [{rule}]"), "spec.rules[].names"),
        ("AppUser", "{username: ann, namespaces: {all: true, exclude: [a]}}".into(), "spec.namespaces.exclude"),
        (
            "AppScope",
            format!("namespaces: {{selector: {selector}}}"),
            "spec.namespaces.selector.matchExpressions[].value",
        ),
        (
            "AppCatalog",
            format!("permissions: [{{name: 'a:b', when: [{{holds: ['a:b'], rules: [{rule}]}}]}}]"),
            "spec.permissions[].when[].rules[].names",
        ),
        (
            "AppEntitlement",
            "{roleRef: {name: r}, clusterWide: true, maxDuration: 1h, approval: 2}".into(),
            "spec.approval",
        ),
    ] {
        assert_refused(&t, kind, &spec, &format!("unknown field \"{path}\""));
    }
}

#[test]
fn the_check_is_cheap_enough_for_the_longest_lists() {
    let t = Case::shared();
    let rule = json!({"apiGroups": [""], "resources": ["pods"], "resourceNames": ["a"], "verbs": ["get"]});
    let subjects = vec![json!({"kind": "ServiceAccount", "namespace": "a", "name": "b"}); 2048];
    let permission = |number| json!({"name": format!("key{number}:view"), "description": "d", "rules": vec![&rule; 4]});
    for (kind, spec) in [
        ("AppRole", json!({"rules": vec![&rule; 1024], "clusterRules": vec![&rule; 1024]})),
        (GRANT, json!({"roleRef": {"name": "r"}, "clusterWide": true, "subjects": subjects})),
        ("AppCatalog", json!({"permissions": Vec::from_iter((0..512).map(permission))})),
    ] {
        let (path, long) = (format!("{}?dryRun=All", t.path(kind, "")), manifest(kind, "long", spec));
        t.request("POST", &path, Some(&long)).unwrap();
        // An update reads both the old spec and the new.
        let name = format!("$long-{}", kind.to_lowercase());
        t.put(kind, &name, &long["spec"].to_string());
        t.edit(kind, &name, "metadata: {labels: {edited: 'true'}}");
        t.delete(kind, &t.expand(&name));
    }
}

#[test]
fn every_object_in_a_spec_keeps_unknown_fields() {
    fn assert_keeps(schema: &Value, path: &str) {
        let schema = schema.get("items").unwrap_or(schema);
        for (name, field) in schema["properties"].as_object().into_iter().flatten() {
            assert_eq!(schema["x-kubernetes-preserve-unknown-fields"], true, "{path}");
            assert_keeps(field, &format!("{path}.{name}"));
        }
    }
    for kind in OUR_KINDS {
        let file = repository().join(format!("crds/rolewright.dev_{}s.yaml", kind.to_lowercase()));
        let crd = documents(&std::fs::read_to_string(file).unwrap()).remove(0);
        assert_keeps(crd.pointer("/spec/versions/0/schema/openAPIV3Schema/properties/spec").unwrap(), kind);
    }
}
