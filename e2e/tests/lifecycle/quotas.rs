//! What one namespace can make the operator hold. The benchmark measures what that saves.

use rolewright_e2e::{Case, condition, findings, in_parallel, items, role_binding, text};
use serde_json::{Value, json};

const LOCAL: &str = "AppRoleBinding";

fn users(stem: &str, count: usize) -> Value {
    (0..count).map(|number| json!({"kind": "User", "name": format!("{stem}-{number}")})).collect()
}

#[test]
fn bindings_past_a_namespaces_quota_give_nothing_until_there_is_room() {
    let t = Case::exclusive();
    let mut operator = t.cluster().operator().start();
    t.namespaces(&["$shop", "$lab"]);
    t.role("$reader", crate::READS_PODS);
    let put = |key: &str, stem: &str, count, start: &str| {
        let spec = json!({"roleRef": {"name": "$reader"}, "subjects": users(stem, count), "notBefore": start});
        t.put(LOCAL, key, &spec.to_string());
    };
    // docs/security.md: 20,000 subjects, and each binding counts as five more. So nine of these fit.
    put("$shop/a-later", "later", 2048, "2100-01-01T00:00:00Z");
    (0..10).for_each(|number| put(&format!("$shop/b{number}"), &format!("b{number}"), 2048, "2020-01-01T00:00:00Z"));
    put("$lab/b", "lab", 1, "2020-01-01T00:00:00Z");

    assert!(t.wait_not_ready(LOCAL, "$shop/b9", "QuotaExceeded").contains("20000 subjects"));
    t.wait_status(LOCAL, "$shop/a-later", "a warning", |it| !findings(it, "warnings", "QuotaExceeded").is_empty());
    t.expect(&["b8-2047 get pods $shop", "lab-0 get pods $lab"], &["b9-0 get pods $shop"]);
    let within = t.keep_allowed(&["b8-2047 get pods $shop"]);
    operator.restart();

    t.delete(LOCAL, "$shop/b0");
    t.expect(&["b9-2047 get pods $shop"], &["b0-0 get pods $shop"]);
    t.wait_ready(LOCAL, "$shop/b9");
    within.finish();
}

#[test]
fn selected_users_count_too() {
    let t = Case::exclusive();
    t.namespaces(&["$shop"]);
    t.role("$reader", crate::READS_PODS);
    let user = |number: &usize| {
        t.put_labelled("AppUser", &format!("$u{number}"), "staff: 'yes'", &format!("username: u{number}"))
    };
    in_parallel(&Vec::from_iter(0..95), user);
    let selecting =
        "{roleRef: {name: $reader}, userSelector: {matchLabels: {staff: 'yes'}}, notBefore: '2100-01-01T00:00:00Z'}";
    (0..200).for_each(|number| drop(t.put(LOCAL, &format!("$shop/b{number:03}"), selecting)));
    let _operator = t.cluster().operator().start();

    // Each counts as 5, its one label and 95 users.
    let is_over = |binding: &Value| !findings(binding, "warnings", "QuotaExceeded").is_empty();
    assert!(is_over(&t.wait_ready(LOCAL, "$shop/b198")) && !is_over(&t.wait_ready(LOCAL, "$shop/b197")));
    t.delete("AppUser", "$u0");
    t.wait_status(LOCAL, "$shop/b199", "its subjects", |it| !is_over(it) && it["status"]["totals"]["subjects"] == 94);
}

#[test]
fn a_users_status_says_where_it_cannot_tell_and_reads_again_when_there_is_room() {
    let t = Case::exclusive();
    let _operator = t.cluster().operator().start();
    t.namespaces(&["$shop"]);
    t.put("AppUser", "$ann", "{username: $ann, groups: [], disabled: true}");
    t.wait_condition("AppUser", "$ann", "ResidualAccess", "False");
    // docs/security.md: 10,000 rights in other people's Roles.
    let names: Vec<_> = (0..3000).map(|number| format!("n{number}")).collect();
    let rule = json!({"apiGroups": [""], "resources": ["pods", "secrets"], "resourceNames": names, "verbs": ["get"]});
    for name in ["first", "second"] {
        t.put("Role", &format!("$shop/{name}"), &json!({"rules": [rule]}).to_string());
    }
    t.create(&role_binding("$shop/second", "Role", "second", &["$ann"]));

    let unsure = t.wait_condition("AppUser", "$ann", "ResidualAccess", "Unknown");
    assert!(text(&condition(&unsure, "ResidualAccess")["message"]).contains("$shop"));
    t.delete("Role", "$shop/first");
    let sure = t.wait_condition("AppUser", "$ann", "ResidualAccess", "True");
    assert!(items(&sure["status"]["warnings"]).is_empty(), "{sure:#}");
    t.delete("Role", "$shop/second");
}

#[test]
fn thousands_of_unknown_names_get_a_few_hints() {
    let t = Case::exclusive();
    let _operator = t.cluster().operator().start();
    t.namespaces(&["$shop"]);
    t.user("$ann");
    let subjects: Value = (0..2048).map(|number| json!({"name": format!("$an{number}")})).collect();
    t.put(
        LOCAL,
        "$shop/typos",
        &json!({"roleRef": {"kind": "ClusterRole", "name": "view"}, "subjects": subjects}).to_string(),
    );
    let binding = t.wait_condition(LOCAL, "$shop/typos", "Stalled", "True");
    assert_eq!(binding["status"]["totals"]["problems"], 2048);
    assert!(!findings(&binding, "problems", "UserNotFound").contains("the nearest"));
    assert_eq!(t.cluster().rolewright(&["check"]).stdout.matches(&t.expand("the nearest is \"$ann\"")).count(), 8);
}
