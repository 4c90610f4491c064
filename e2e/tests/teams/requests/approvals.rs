//! Whose word counts. The operator sees decisions in their order, so once a later one has taken effect, it has judged
//! those before.

use std::time::Duration;

use rolewright_e2e::{Case, app_decision, condition, key_of, texts};
use serde_json::json;

use super::desk::{Desk, REQUEST, after, span, time, wait_for, wish};

#[test]
fn a_decision_counts_only_if_all_four_fields_match_and_is_deleted_otherwise() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", ""), ("$sandbox", "approvers: {subjects: [{kind: User, name: $mallory}]}")]);
    let (pending, active) = (t.asks("$pending", ""), t.approved("$active", ""));
    let watches = [t.keep_in(&["$active"]), t.keep_out(&["$pending"])];

    let mut strays = Vec::new();
    for (request, verdict) in [(&pending, "Approve"), (&active, "Deny")] {
        let other = if verdict == "Approve" { &active } else { &pending };
        for (author, field, value) in [
            (t.sre("$cy"), "name", other["metadata"]["name"].clone()),
            (t.sre("$cy"), "uid", other["metadata"]["uid"].clone()),
            (t.sre("$cy"), "author", json!("$someone")),
            // The policy takes the decision's word for the entitlement, and Mallory does approve for that one.
            (t.person("$mallory", &[]), "entitlement", json!("$sandbox")),
        ] {
            let mut decision = app_decision(request, &author.name, verdict);
            decision["spec"]["request"][field] = value;
            strays.push(author.create(&decision));
        }
    }
    // It takes its word for the author too, and an author may revoke.
    let mut revocation = app_decision(&active, "$eve", "Revoke");
    revocation["spec"]["request"]["author"] = json!("$eve");
    strays.push(t.dev("$eve").create(&revocation));

    t.approved("$witness", "");
    t.expect_access(&["$witness"], &[]);
    strays.iter().for_each(|stray| t.wait_deleted(stray));
    t.wait_phase("$pending", "Pending");
    t.wait_phase("$active", "Active");
    watches.into_iter().for_each(|watch| _ = watch.finish());
}

#[test]
fn a_username_counts_once_and_its_repeats_are_deleted() {
    let t = Desk::at(Case::shared());
    // Two AppUsers and two groups make no second person.
    t.put("AppUser", "$ben", "username: $ben");
    t.put("AppUser", "$alias", "username: $ben");
    let approvers = "approvers: {subjects: [{name: $ben}, {name: $alias}, {kind: Group, name: $sre}]}";
    t.open(&[("$debugging", &format!("approvals: 2, {approvers}"))]);
    let request = t.asks("$ann", "");
    let out = t.keep_out(&["$ann"]);
    let first = t.approves("$ben", &request);
    wait_for(after(&first, 1));
    t.wait_deleted(&t.person("$ben", &["$another-group"]).decide(&request, "Approve"));
    let pending = t.wait_status(REQUEST, "$ann", "an approver", |it| !it["status"]["approvers"][0].is_null());
    assert_eq!(
        (texts(&pending["status"]["approvers"]), &pending["status"]["phase"]),
        (vec!["$ben"], &json!("Pending"))
    );
    out.finish();

    let second = t.approves("$cy", &request);
    let within = t.keep_in(&["$ann"]);
    wait_for(after(&second, 1));
    t.wait_deleted(&t.approves("$cy", &request));
    assert!(t.is_stored(&first) && t.is_stored(&second), "deleting the earlier of two would move the end");
    assert_eq!(span(&t.wait_phase("$ann", "Active")), (after(&second, 0), after(&second, 3600)));
    within.finish();
}

#[test]
fn an_approval_counts_while_its_author_has_standing_and_the_end_never_moves() {
    let t = Desk::at(Case::shared());
    t.put("AppUser", "$disabled", "{username: $disabled, disabled: true}");
    t.put("AppUser", "$expired", "{username: $expired, expiresAt: '2020-01-01T00:00:00Z'}");
    t.put("AppUser", "$abroad", "{username: $abroad, clusters: [elsewhere]}");
    t.user("$twice");
    t.put("AppUser", "$twice-disabled", "{username: $twice, disabled: true}");
    t.user("$ben");
    t.open(&[("$debugging", "")]);
    let out = t.keep_out(&["$hopeful"]);
    let hopeful = t.asks("$hopeful", "");
    let void =
        ["$disabled", "$expired", "$abroad", "$twice"].map(|approver| t.root(approver).decide(&hopeful, "Approve"));
    let request = t.asks("$ann", "");
    let approval = t.approves("$ben", &request);
    t.expect_access(&["$ann"], &[]);

    t.edit("AppUser", "$ben", "spec: {disabled: true}");
    t.expect_access(&[], &["$ann"]);
    out.finish();
    t.delete("AppUser", "$ben");
    wait_for(after(&approval, 1).max(after(&void[3], 1)));
    t.approves("$cy", &request);
    let counted = t.approves("$cy", &hopeful);
    t.expect_access(&["$ann", "$hopeful"], &[]);
    for (name, first) in [("$ann", &approval), ("$hopeful", &counted)] {
        let active =
            t.wait_status(REQUEST, name, "Cy alone to count", |it| texts(&it["status"]["approvers"]) == ["$cy"]);
        assert_eq!(span(&active), (after(first, 0), after(first, 3600)), "{name}");
    }
}

#[test]
fn a_system_name_asks_or_approves_only_if_the_entitlement_names_it() {
    let t = Desk::at(Case::shared());
    let name = |account: &str| format!("system:serviceaccount:$lab:{account}");
    for account in ["selected", "by-app-user"] {
        let spec = format!("serviceAccount: {{namespace: $lab, name: {account}}}");
        t.put_labelled("AppUser", &format!("${account}"), "$robots: 'true'", &spec);
    }
    let people = format!(
        "{{userSelector: {{matchLabels: {{$robots: 'true'}}}}, subjects: [{{kind: Group, name: $devs}}, \
        {{kind: Group, name: $sre}}, {{kind: Group, name: 'system:serviceaccounts:$lab'}}, {{name: $by-app-user}}, \
        {{kind: ServiceAccount, namespace: $lab, name: by-account}}, {{kind: User, name: '{}'}}]}}",
        name("by-user")
    );
    t.open(&[("$debugging", &format!("requesters: {people}, approvers: {people}"))]);

    let unnamed = [
        t.person(&name("in-group"), &[]),
        t.person(&name("selected"), &[]),
        t.person("system:node:$worker", &["$devs"]),
    ];
    let named = ["by-account", "by-user", "by-app-user"].map(|account| t.person(&name(account), &[]));
    let (mut with, mut without) = (Vec::new(), Vec::new());
    for (number, robot) in unnamed.iter().chain(&named).enumerate() {
        // Whoever holds the token could be either of the two people here.
        t.approves("$ben", &robot.ask(&format!("$by-robot{number}"), &wish("")));
        let person = format!("$person{number}");
        robot.decide(&t.asks(&person, ""), "Approve");
        if number < unnamed.len() { &mut without } else { &mut with }.extend([robot.name.clone(), person]);
    }
    let [with, without] = [&with, &without].map(|it| it.iter().map(String::as_str).collect::<Vec<_>>());
    t.expect_access(&with, &without);
    for number in 0..unnamed.len() {
        t.wait_refused(&format!("$by-robot{number}"), "NotARequester");
        t.wait_phase(&format!("$person{number}"), "Pending");
    }
}

#[test]
fn one_deny_or_revoke_ends_it_for_good_unless_its_author_was_disabled() {
    let t = Desk::at(Case::shared());
    t.put("AppUser", "$disabled", "{username: $disabled, disabled: true}");
    t.open(&[("$debugging", ""), ("$glass", "approvals: 0")]);
    let out = t.keep_out(&["$early"]);
    let early = t.asks("$early", "");
    t.sre("$ben").decide(&early, "Deny");
    for approver in ["$ben", "$cy", "$dee"] {
        t.approves(approver, &early);
    }
    let endings = [
        ("$denied", "", t.sre("$cy"), "Deny", "Denied"),
        ("$revoked", "", t.sre("$ben"), "Revoke", "Revoked"),
        ("$done", "", t.dev("$done"), "Revoke", "Revoked"),
        ("$glass", "entitlement: $glass", t.sre("$cy"), "Revoke", "Revoked"),
        ("$by-robot", "", t.sre("system:serviceaccount:$lab:unnamed"), "Deny", "Denied"),
    ];
    let authors = endings.each_ref().map(|ending| ending.0);
    let requests = endings.each_ref().map(|ending| t.approved(ending.0, ending.1));
    t.expect_access(&authors, &[]);

    let (spared, disabled) = (t.approved("$spared", ""), t.wait_ready("AppUser", "$disabled"));
    wait_for(time(&condition(&disabled, "Active")["lastTransitionTime"]) + Duration::from_secs(1));
    let within = t.keep_in(&["$spared"]);
    t.root("$disabled").decide(&spared, "Deny");

    let decisions: Vec<_> = endings.iter().zip(&requests).map(|(it, request)| it.2.decide(request, it.3)).collect();
    t.expect_access(&[], &authors);
    for (author, _, by, _, phase) in &endings {
        assert_eq!(t.wait_phase(author, phase)["status"]["endedBy"], by.name, "{author}");
    }
    t.wait_phase("$early", "Denied");
    out.finish();

    let out = t.keep_out(&authors);
    decisions.iter().for_each(|decision| t.delete("AppDecision", &key_of(decision)));
    t.approved("$witness", "");
    t.expect_access(&["$witness"], &[]);
    out.finish();
    within.finish();
}

#[test]
fn status_holds_no_authority() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    t.asks("$pending", "");
    t.sre("$cy").decide(&t.approved("$denied", ""), "Deny");
    t.approved("$active", "");
    let genuine = t.wait_phase("$active", "Active")["status"].clone();
    t.wait_phase("$denied", "Denied");
    t.expect_access(&[], &["$denied"]);
    let watches =
        [t.keep_in(&["$active"]), t.keep_out(&["$pending", "$denied"]), t.keep_denied(&["$active list pods $lab"])];

    let widened = json!({"expiresAt": "2090-01-01T00:00:00Z", "namespaces": ["$lab"], "clusterWide": true});
    for (name, status) in [("$pending", &genuine), ("$denied", &genuine), ("$active", &widened)] {
        t.request("PATCH", &format!("{}/status", t.path(REQUEST, name)), Some(&json!({"status": status}))).unwrap();
    }
    t.wait_phase("$pending", "Pending");
    t.wait_phase("$denied", "Denied");
    t.wait_status(REQUEST, "$active", "its own status", |it| it["status"] == genuine);
    t.sync_authorizer();
    watches.into_iter().for_each(|watch| _ = watch.finish());
}
