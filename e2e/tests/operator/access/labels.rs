//! The labels of namespaces that decide access are protected, with nothing to configure.

use rolewright_e2e::Case;
use serde_json::{Value, json};

use crate::{GRANT, READS_PODS};

#[test]
fn changing_a_label_that_anything_reads_needs_a_verb_of_its_own() {
    let t = Case::shared();
    t.put_labelled("Namespace", "$shop", "{$granted: theirs}", "{}");
    t.put(
        "ClusterRole",
        "$editor",
        "rules: [{apiGroups: [''], resources: [namespaces, namespaces/status], verbs: ['*']}]",
    );
    for (name, role, subject) in [
        ("$editors", "$editor", "Group, name: $editors"),
        ("$labeler", "rolewright-namespace-labeler", "User, name: $controller"),
    ] {
        t.put(
            "ClusterRoleBinding",
            name,
            &format!("{{roleRef: {{kind: ClusterRole, name: {role}}}, subjects: [{{kind: {subject}}}]}}"),
        );
    }
    let set = |key: &str| format!("namespaces: {{selector: {{matchLabels: {{{key}: mine}}}}}}");
    let offer = format!("{{roleRef: {{name: $reader}}, maxDuration: 1h, {}}}", set("$offered"));
    let naming = "subjectsFromNamespace: [{kind: Group, prefix: 'team:', label: $naming}]";
    let readers = [
        ("AppRole", "$reader", format!("{{{READS_PODS}, {}}}", set("$role-limit"))),
        ("AppUser", "$ann", format!("{{username: $ann, {}}}", set("$user-limit"))),
        (
            "AppScope",
            "$retail",
            "namespaces: {selector: {matchExpressions: [{key: $scoped, operator: Exists}]}}".into(),
        ),
        (
            GRANT,
            "$later",
            format!("{{roleRef: {{name: $reader}}, notBefore: '2099-01-01T00:00:00Z', {naming}, {}}}", set("$granted")),
        ),
        ("AppEntitlement", "$offer", offer),
    ];
    readers.iter().for_each(|(kind, name, spec)| _ = t.put(kind, name, spec));
    readers.iter().for_each(|(kind, name, _)| _ = t.wait_ready(kind, name));
    t.sync_authorizer();

    let [editor, controller] = ["$editor", "$controller"].map(|name| t.as_user(name, &["$editors"]));
    let keys = ["$role-limit", "$user-limit", "$scoped", "$naming", "$granted", "$offered", "rolewright.dev/system"];
    for (key, value) in keys.map(|key| (key, json!("mine"))).into_iter().chain([("$granted", Value::Null)]) {
        let refusal = editor.try_label("$shop", key, value.clone()).expect_err(key);
        assert!(refusal.is_by_policy("rolewright-namespaces") && refusal.message.contains(key), "{refusal}");
        controller.try_label("$shop", key, value).expect(key);
    }
    let status = format!("{}/status", t.path("Namespace", "$shop"));
    let refusal =
        editor.request("PATCH", &status, Some(&json!({"metadata": {"labels": {"$granted": "mine"}}}))).unwrap_err();
    assert!(refusal.is_by_policy("rolewright-namespaces"), "{refusal}");

    editor.try_label("$shop", "$unread", json!("mine")).expect("nothing reads this label");
    editor.create(
        &json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": "$own", "labels": {"$granted": "mine"}}}),
    );
    t.delete("AppScope", "$retail");
    rolewright_e2e::eventually("the label to be free again", || {
        Ok(editor.try_label("$shop", "$scoped", json!("mine"))?)
    });
}
