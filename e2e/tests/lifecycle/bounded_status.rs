//! Status stays small however much there is to say.

use rolewright_e2e::{Case, Cluster, condition, eventually_within, in_parallel, is_ready, items, text};
use serde_json::{Value, json};

use crate::GRANT;

const NAMESPACES: usize = 3000;
const RULES: usize = 500;

#[track_caller]
fn expect_cut(t: &Case, kind: &str, name: &str, list: &str, total: usize) -> Value {
    let complete = |object: &Value| object["status"]["totals"][list] == total;
    eventually_within(rolewright_e2e::PATIENCE * 3, &format!("{kind} {name} to count {total} {list}"), || {
        match t.get(kind, name) {
            object if complete(&object) => Ok(()),
            object => Err(object["status"]["totals"].to_string()),
        }
    });
    let object = t.wait_status(kind, name, "its totals", complete);
    assert_eq!(object["status"]["truncated"], true, "{kind} must say that it is cut");
    assert!(t.expand(&object["status"].to_string()).len() < 64 * 1024);
    for entry in items(&object["status"]["conditions"]) {
        assert!(text(&entry["message"]).len() <= 2048, "{entry}");
    }
    object
}

#[test]
fn five_hundred_rules_in_three_thousand_namespaces_that_then_all_fail() {
    let t = Case::on(Box::new(Cluster::builder().without_controller_manager().without_audit_log().start()));
    let names: Vec<_> = (0..NAMESPACES).map(|number| format!("$a-team-with-a-rather-long-name-{number}")).collect();
    in_parallel(&names, |name| {
        t.create(&json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name, "labels": {"refuses": "UPDATE"}}}))
    });
    let _operator = t.cluster().operator().start();
    // No two of these can be merged.
    let rule = |n| {
        json!({
            "apiGroups": [format!("group-{n}.of-a-rather-long-name.example.com")],
            "resources": [format!("things{n}")],
            "resourceNames": [format!("a-thing-with-a-rather-long-name-{n}")],
            "verbs": ["get", "update"],
        })
    };
    t.role("$large", &json!({"rules": (0..RULES).map(rule).collect::<Vec<_>>()}).to_string());
    t.user("$ann");
    t.put("AppScope", "$all", "namespaces: {names: ['$*']}");
    t.grant("$wide", "{roleRef: {name: $large}, subjects: [{name: $ann}], scope: $all}");

    expect_cut(&t, "AppRole", "$large", "rules", RULES);
    expect_cut(&t, "AppScope", "$all", "namespaces", NAMESPACES);
    let user = expect_cut(&t, "AppUser", "$ann", "namespaces", NAMESPACES);
    let access = &user["status"]["access"][0];
    assert!(["namespaces", "rules", "sources"].iter().all(|list| !items(&access[list]).is_empty()), "{access}");
    expect_cut(&t, GRANT, "$wide", "namespaces", NAMESPACES);
    t.wait_ready(GRANT, "$wide");
    let last = rolewright_e2e::ask("$ann", "get", "things499.group-499.of-a-rather-long-name.example.com");
    t.wait_allowed(&last.named("a-thing-with-a-rather-long-name-499").within(&names[NAMESPACES - 1]));

    t.refuse_writes(&names[0], &["UPDATE"]);
    t.edit(GRANT, "$wide", "spec: {subjects: [{name: $ann}, {kind: User, name: $ben}]}");
    let failing = expect_cut(&t, GRANT, "$wide", "failed", NAMESPACES);
    assert!(!is_ready(&failing) && !items(&failing["status"]["failed"]).is_empty());
    let message = text(&condition(&failing, "Ready")["message"]);
    assert!(
        message.contains("this namespace refuses") && ["3000", "2999"].iter().any(|n| message.contains(n)),
        "{message}"
    );
}

#[test]
fn a_rule_that_multiplies_out_to_a_million_rights_costs_the_operator_little() {
    let t = Case::on(Box::new(Cluster::builder().without_controller_manager().without_audit_log().start()));
    t.namespaces(&["$shop"]);
    let operator = t.cluster().operator().start();
    let words = |stem: &str, count| Vec::from_iter((0..count).map(|number| format!("{stem}{number}")));
    let rule = json!({
        "apiGroups": words("g", 40), "resources": words("r", 100), "resourceNames": words("n", 256), "verbs": ["get"],
    });
    t.role("$wide", &json!({"rules": [rule]}).to_string());
    t.user("$ann");
    t.grant("$wide", "{roleRef: {name: $wide}, subjects: [{name: $ann}], namespaces: {names: [$shop]}}");
    let get = |resource| rolewright_e2e::ask("$ann", "get", resource).named("n255").within("$shop");
    t.wait_allowed(&get("r99.g39"));
    t.wait_status("AppUser", "$ann", "the rule", |user| user["status"]["totals"]["rules"] == 1);

    t.edit("AppRole", "$wide", "spec: {except: [{apiGroups: [g39], resources: [r99], verbs: [get]}]}");
    t.wait_denied(&get("r99.g39"));
    t.wait_allowed(&get("r98.g39"));
    t.wait_ready("AppRole", "$wide");

    let status = std::fs::read_to_string(format!("/proc/{}/status", operator.pid())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")).unwrap();
    assert!(peak.trim().parse::<usize>().unwrap() < 200 * 1024, "the operator took {peak} KiB");
}
