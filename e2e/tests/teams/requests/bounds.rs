//! A request gets no more than its entitlement offers, at any time.

use rolewright_e2e::{Case, eventually, key_of, text};

use super::desk::{Desk, ENTITLEMENT, REQUEST, after, span, wish};
use crate::list;

/// An author, how their request differs from the usual, the reason for its refusal, and a word of the message.
const BEYOND: [(&str, &str, &str, &str); 11] = [
    ("$other-role", "roleRef: {name: $keeper}", "BeyondEntitlement", "$keeper"),
    ("$other-kind", "roleRef: {kind: ClusterRole, name: $debugger}", "BeyondEntitlement", "ClusterRole"),
    ("$too-long", "duration: 4h1s", "BeyondEntitlement", "4h"),
    ("$one-outside", "namespaces: [$prod, $lab]", "BeyondEntitlement", "$lab"),
    ("$one-missing", "namespaces: [$prod, $prod-new]", "BeyondEntitlement", "$prod-new"),
    ("$one-going", "namespaces: [$prod, $prod-old]", "BeyondEntitlement", "$prod-old"),
    ("$everywhere", "namespaces: null, clusterWide: true", "BeyondEntitlement", "cluster"),
    ("$system", "entitlement: $all, namespaces: [$prod, kube-system]", "BeyondEntitlement", "kube-system"),
    ("$abroad", "entitlement: $abroad", "BeyondEntitlement", "cluster"),
    ("$unknown", "entitlement: $absent", "EntitlementNotFound", "$absent"),
    ("$silent", "entitlement: $glass, reason: null", "NoReasonGiven", "reason"),
];

#[test]
fn a_request_beyond_its_entitlement_gets_nothing_even_if_approved_and_says_why() {
    let t = Desk::at(Case::shared());
    t.role("$keeper", &format!("rules: [{}]", list("pods")));
    t.put("ClusterRole", "$debugger", &format!("rules: [{}]", list("pods")));
    t.namespaces(&["$prod-old"]);
    t.edit("Namespace", "$prod-old", "metadata: {finalizers: [example.com/hold]}");
    t.delete("Namespace", "$prod-old");
    t.open(&[
        ("$debugging", ""),
        ("$all", "namespaces: {all: true}"),
        ("$wide", "namespaces: null, clusterWide: true"),
        ("$abroad", "clusters: [elsewhere]"),
        ("$glass", "approvals: 0"),
    ]);
    let out = t.keep_out(&BEYOND.map(|(author, ..)| author));
    for (author, changes, ..) in BEYOND {
        t.root("$ben").decide(&t.root(author).ask(author, &wish(changes)), "Approve");
    }
    t.approved("$wide", "entitlement: $wide, namespaces: null, clusterWide: true");
    t.approved("$narrow", "entitlement: $wide, namespaces: [$lab]");
    // maxDuration bounds each request, and not their sum.
    t.approved("$ann", "duration: 4h, roleRef: {kind: AppRole, name: $debugger}");
    t.approves("$ben", &t.dev("$ann").ask("$ann-again", &wish("duration: 240m, namespaces: [$prod-eu]")));
    let granted = ["$wide list pods", "$narrow list pods $lab", "$ann list pods $prod", "$ann list pods $prod-eu"];
    t.expect(&granted, &["$narrow list pods $prod"]);
    for (author, _, reason, word) in BEYOND {
        let message = t.wait_refused(author, reason);
        assert!(message.contains(word), "{author}: {message}");
    }

    t.namespaces(&["$prod-new"]);
    t.offer("$debugging", "maxDuration: 5h");
    t.approved("$witness", "duration: 5h, namespaces: [$prod, $prod-new]");
    let within = t.keep_in(&["$witness"]);
    t.delete("Namespace", "$prod-new");
    t.wait_status(REQUEST, "$witness", "one namespace less", |it| it["status"]["withheldNamespaces"][0] == "$prod-new");
    within.finish();
    out.finish();
    t.edit("Namespace", "$prod-old", "metadata: {finalizers: null}");
}

#[test]
fn an_edit_of_the_entitlement_acts_at_once_but_never_widens_or_prolongs_a_grant() {
    let t = Desk::at(Case::shared());
    t.role("$keeper", &format!("rules: [{}, {}]", list("pods"), list("secrets")));
    t.open(&[("$debugging", "")]);
    let approval = t.approves("$ben", &t.asks("$ann", ""));
    let more = t.keep_denied(&["$ann list pods $lab", "$ann list pods $prod-eu", "$ann list secrets $prod"]);

    let within = t.keep_in(&["$ann"]);
    t.offer(
        "$debugging",
        "namespaces: null, clusterWide: true, maxDuration: 24h, approvers: {subjects: [{kind: User, name: $cy}]}",
    );
    t.wait_open(&["$debugging"]);
    within.finish();

    assert_eq!(span(&t.wait_phase("$ann", "Active")), (after(&approval, 0), after(&approval, 3600)));

    let narrowings = [
        ("$role", "roleRef: {name: $keeper}"),
        ("$place", "namespaces: {names: [$lab]}"),
        ("$time", "maxDuration: 59m"),
        ("$cluster", "clusters: [elsewhere]"),
        ("$people", "requesters: {subjects: [{kind: User, name: $someone}]}"),
    ];
    let names = narrowings.map(|(name, _)| name);
    t.open(&names.map(|name| (name, "")));
    names.iter().for_each(|name| _ = t.approved(name, &format!("entitlement: {name}")));
    t.expect_access(&names, &[]);
    narrowings.iter().for_each(|(name, narrowing)| _ = t.offer(name, narrowing));
    t.expect_access(&[], &names);
    let out = t.keep_out(&names);
    t.open(&names.map(|name| (name, "")));
    out.finish();
    more.finish();
}

#[test]
fn deleting_an_entitlement_ends_its_grants_and_a_new_one_of_that_name_revives_none() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    t.asks("$pending", "");
    t.approved("$active", "");
    t.expect_access(&["$active"], &[]);
    t.delete(ENTITLEMENT, "$debugging");
    t.expect(&[], &["$active list pods $prod"]);

    // With no approvals needed, a request of any age would start at once.
    let out = t.keep_out(&["$pending", "$active", "$ahead"]);
    t.root("$ahead").ask("$ahead", &wish(""));
    eventually("an entitlement and a request in one second", || {
        let made = [t.offer("$debugging", "approvals: 0"), t.root("$same-second").ask("$same-second", &wish(""))];
        if after(&made[0], 0) == after(&made[1], 0) {
            return Ok(());
        }
        made.iter().for_each(|object| t.delete(text(&object["kind"]), &key_of(object)));
        Err("a new second began between the two".into())
    });
    t.wait_open(&["$debugging"]);
    t.asks("$witness", "");
    t.expect_access(&["$witness"], &["$same-second"]);
    for author in ["$pending", "$active", "$ahead", "$same-second"] {
        t.wait_phase(author, "Refused");
    }
    t.wait_refused("$same-second", "TooOld");
    out.finish();
}
