//! The report's page, used in a browser.

mod drawn_paths;
mod usage;

use std::fmt::Write;
use std::process::Command;

use rolewright_e2e::*;
use serde_json::json;

use crate::browser::Browser;

const NAMES: &str = "#matrix tbody th span";

fn report(more: &str, flags: &[&str]) -> String {
    let mut command = Command::new(rolewright_binary());
    run_with_input(command.current_dir(repository()).args(["report", "-f", "-"]).args(flags), more).success()
}

fn binding(kind: &str, metadata: &str, role: &str, subject: &str) -> String {
    format!(
        "--- {{apiVersion: rbac.authorization.k8s.io/v1, kind: {kind}, metadata: {{{metadata}}}, \
         roleRef: {{apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {role}}}, subjects: [{{{subject}}}]}}\n"
    )
}

/// The samples, and a binding that Frank's off-boarding missed, twelve days before Dave's contract ends.
fn samples() -> String {
    let forgotten = binding(
        "RoleBinding",
        "name: hotfix, namespace: payments-prod",
        "admin",
        "kind: User, name: frank@example.com",
    );
    report(&forgotten, &["-f", "config/samples", "--at", "2039-12-20"])
}

fn cell(start_of_title: &str) -> String {
    format!("#matrix td button[title^='{start_of_title}']")
}

fn open_matrix(page: &Browser) {
    page.click("nav a[href='#access']");
    page.wait_text(NAMES, "");
}

#[test]
fn the_matrix_leads_from_a_user_through_binding_and_role_to_the_rule() {
    let page = Browser::showing(&samples());
    open_matrix(&page);
    page.type_in("#search", "alice");
    assert_eq!(page.texts(NAMES), ["alice@example.com"]);
    assert_eq!(
        page.texts("#matrix thead th")[1..],
        ["Cluster-wide", "payments-prod", "payments-staging", "storefront-staging"]
    );
    assert_eq!(page.texts("#matrix td span"), ["nodes", "viewer", "developer", "viewer"]);

    page.click(&cell("alice@example.com in storefront-staging: read"));
    let path = [
        "Group oidc:engineering",
        "ClusterAppRoleBinding engineers-see-staging",
        "AppRole viewer",
        "ClusterRole rolewright:viewer",
    ];
    assert_eq!(page.texts("#details .path li"), path);
    page.wait_text("#details .rules", "pods/log");
    page.click("#details .card > details:last-child > summary");
    page.wait_text("#details summary", "aggregates AppRole log-reader");
    page.assert_quiet();
}

#[test]
fn filters_narrow_the_matrix() {
    let page = Browser::showing(&samples());
    open_matrix(&page);
    assert!(!page.texts(NAMES).contains(&"system:kube-scheduler".into()));
    page.type_in("#search", "team-lead");
    assert_eq!(page.texts(NAMES), ["carol@example.com"]);

    page.type_in("#search", "");
    page.type_in("#namespace", "storefront-prod");
    page.click("#risk option[value=Exec]");
    assert_eq!(page.texts(NAMES), ["bob@example.com"], "Dave is kept out of production");

    page.click("#risk option[value='']");
    page.type_in("#namespace", "payments");
    page.click("#unmanaged");
    assert_eq!(page.texts("#matrix tbody th"), ["frank@example.com AppUser frank · disabled, still has access"]);

    page.click("#unmanaged");
    page.type_in("#search", "system:kube-scheduler");
    page.wait_text("#matrix", "No one matches");
    page.click("#stock");
    assert_eq!(page.texts(NAMES), ["system:kube-scheduler"]);
    page.assert_quiet();
}

#[test]
fn risks_deadlines_and_aggregation_each_have_their_view() {
    let page = Browser::showing(&samples());
    page.click("nav a[href='#risks']");
    page.wait_text(
        "[data-tab=risks] .card:first-child",
        "frank@example.com AppUser frank is disabled RoleBinding hotfix",
    );
    let secrets =
        page.texts("[data-tab=risks] .card").into_iter().find(|card| card.starts_with("Reads Secrets")).unwrap();
    assert!(secrets.contains("1 grant") && secrets.contains("RoleBinding hotfix unmanaged payments-prod"), "{secrets}");

    page.click("nav a[href='#expiry']");
    page.wait_text("[data-tab=expiry] .card:first-child", "in 12 days 2040-01-01 00:00 UTC AppUser dave");
    page.wait_text("[data-tab=expiry] .card:last-child", "incident-4711 alice edit Checkout was down");

    page.click("nav a[href='#roles']");
    page.wait_text("#graph svg title", "system:aggregate-to-view");
    page.type_in("#role", "developer");
    let left_to_right = "[...document.querySelectorAll('#graph g')].sort((a, b) => a.getBoundingClientRect().x - \
                         b.getBoundingClientRect().x).map((box) => box.firstChild.textContent)";
    assert_eq!(page.evaluate(left_to_right), json!(["log-reader", "viewer", "developer", "team-lead"]));
    assert_eq!((page.texts("#graph path.aggregates").len(), page.texts("#graph path.includes").len()), (1, 2));
    page.type_in("#role", "auditor");
    page.click("#graph g.AppRole");
    page.wait_text("#details", "Except * pods/log");
    page.assert_quiet();
}

#[test]
fn names_stay_text() {
    let markup = "</script><img src=x onerror=alert(1)><!--";
    let role = json!({
        "apiVersion": "rbac.authorization.k8s.io/v1", "kind": "ClusterRole", "metadata": {"name": "<img src=y>"},
        "aggregationRule": {"clusterRoleSelectors": [{"matchLabels": {"rbac.authorization.k8s.io/aggregate-to-edit": "true"}}]},
    });
    let subject = format!("kind: User, name: \"{markup}\\e[31m\\u202e\\\\é😀\"");
    let input =
        format!("--- {role}\n{}", binding("ClusterRoleBinding", "name: '<img src=z>'", "'<img src=y>'", &subject));
    let page = Browser::showing(&report(&input, &[]));
    page.wait_text("#administrators", markup);
    page.wait_text("#not-managed", "<img src=y>");
    assert_eq!(page.evaluate("document.images.length"), 0);
    open_matrix(&page);
    assert_eq!(page.texts(NAMES), [format!("{markup}\\u{{1b}}[31m\\u{{202e}}\\é😀")]);
    page.click("#matrix tbody th button");
    assert_eq!(page.texts("#details .path li"), ["ClusterRoleBinding <img src=z>", "ClusterRole <img src=y>"]);
    page.click("nav a[href='#risks']");
    page.wait_text("[data-tab=risks]", markup);
    page.click("nav a[href='#roles']");
    page.wait_text("#graph text", "<img src=y>");
    assert_eq!(page.evaluate("document.images.length"), 0);
    page.assert_quiet();
}

/// 2,000 users in 100 teams, each with 50 namespaces.
fn fleet() -> String {
    let resource = |kind: &str, name: &str, spec: serde_json::Value| json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": kind, "metadata": {"name": name}, "spec": spec});
    let grant = |name: &str, subjects: Vec<String>, namespaces: Vec<String>| {
        let subjects: Vec<_> = subjects.iter().map(|name| json!({"kind": "User", "name": name})).collect();
        let role = json!({"kind": "ClusterRole", "name": "view"});
        resource(
            "ClusterAppRoleBinding",
            name,
            json!({"roleRef": role, "subjects": subjects, "namespaces": {"names": namespaces}}),
        )
    };
    let mut input = String::new();
    for team in 0..100 {
        let numbered =
            |prefix: &str, size: usize| (0..size).map(|n| format!("{prefix}-{:04}", team * size + n)).collect();
        writeln!(input, "--- {}", grant(&format!("team-{team}"), numbered("user", 20), numbered("space", 50))).unwrap();
    }
    input
}

#[test]
fn a_fleet_is_drawn_only_as_far_as_it_is_in_view() {
    let html = report(&fleet(), &[]);
    assert!(html.len() < 1 << 20, "{} bytes for 100,000 filled cells", html.len());

    let page = Browser::showing(&html);
    open_matrix(&page);
    page.type_in("#namespace", "space-");
    page.wait_text("#shown", "2,000 subjects × 5,000 namespaces");
    page.evaluate("document.querySelector('#matrix').scrollTo(1e9, 1e9)");
    page.click(&cell("user-1999 in space-4999"));
    page.wait_text("#details", "ClusterAppRoleBinding team-99");
    assert!(page.evaluate("document.querySelectorAll('*').length").as_u64() < Some(2000));
    page.assert_quiet();
}

#[test]
fn a_fleet_opens_on_administrators_risks_expiry_and_unmanaged_grants() {
    let user = |name: &str, spec: &str| {
        format!(
            "--- {{apiVersion: rolewright.dev/v1alpha1, kind: AppUser, metadata: {{name: {name}}}, spec: {{{spec}}}}}\n"
        )
    };
    let lead = |team: usize| {
        let (place, who) = (format!("name: lead, namespace: space-{:04}", team * 50), team * 20);
        binding("RoleBinding", &place, "admin", &format!("kind: User, name: user-{who:04}"))
    };
    let input = [
        fleet(),
        (0..100).map(lead).collect(),
        binding("ClusterRoleBinding", "name: sre", "cluster-admin", "kind: Group, name: sre"),
        user("last", "username: user-1999, groups: [sre]"),
        user("temp", "username: user-0777, expiresAt: '2040-01-01T00:00:00Z'"),
    ];
    let page = Browser::showing(&report(&input.concat(), &["--at", "2039-12-20"]));

    page.wait_text("#administrators", "3 cluster-wide, 100 only in namespaces");
    page.wait_text(
        "#administrators tr:nth-child(-n+3)",
        "user-1999 ClusterRole cluster-admin through sre cluster-wide",
    );
    page.wait_text("#administrators tr:nth-child(-n+3)", "system:masters");
    page.wait_text("#risk-holders tr", "Reads Secrets user-0000 and 99 more");
    page.wait_text("#expiring tr", "in 12 days AppUser temp");
    page.wait_text("#not-managed tbody tr:first-child", "Group sre ClusterRole cluster-admin cluster-wide");
    let in_view = "[...document.querySelectorAll('.overview tbody tr:first-child')]\
                   .filter((row) => row.getBoundingClientRect().bottom < innerHeight).length";
    assert_eq!(page.evaluate(in_view), 4);

    page.type_in("#find", "space-4950");
    page.click("#summary .loose button");
    assert_eq!(page.texts("#details .path li:first-child").len(), 3);
    page.wait_text("#details .card", "user-1980 RoleBinding lead");
    page.type_in("#find", "user-1999");
    page.click("#summary .loose button");
    page.wait_text("#details", "ClusterRoleBinding sre");

    page.type_in("#find", "");
    page.click("#not-managed > p button");
    page.wait_text("#shown", "102 subjects × 100 namespaces");
    page.click("#unmanaged");
    page.wait_text("#matrix thead th:nth-child(3)", "space-0");
    page.assert_quiet();
}

#[test]
fn the_overview_says_who_can_ask_for_what() {
    let page = Browser::showing(&report("", &["-f", "config/teams"]));
    page.wait_text("#on-request", "1 entitlement, 0 with no approval");
    assert_eq!(
        page.texts("#on-request td"),
        [
            "Group oidc:payments",
            "AppRole debugger in any namespace named payments-* · Runs commands in pods",
            "production-debugging: for up to 4h, with 1 approval from group oidc:sre",
        ]
    );
    page.click("#on-request td button");
    page.wait_text("#details", "AppEntitlement production-debugging");
    page.assert_quiet();
}
