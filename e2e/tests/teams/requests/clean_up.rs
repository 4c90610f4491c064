//! What the operator deletes, and that no deletion revives a grant.

use std::time::Duration;

use jiff::Timestamp;
use rolewright_e2e::{
    Case, app_decision, in_parallel, key_of,
    proxy::{Call, Fault, Proxy, Verb},
    text, throughout, wait_until,
};
use serde_json::Value;

use super::desk::{DECISION, Desk, REQUEST, after, wait_for, wish};

/// Stores a Deny that is like one of this request, but names no request.
fn orphan(t: &Desk, request: &Value) -> Value {
    let mut decision = app_decision(request, "$ben", "Deny");
    decision["spec"]["request"]["name"] = "$absent".into();
    t.sre("$ben").create(&decision)
}

#[test]
fn an_author_keeps_the_oldest_twenty_pending_and_the_oldest_twenty_break_glass_requests() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", ""), ("$glass", "approvals: 0")]);
    let ann = t.dev("$ann");
    let ask_both = |name: &str, namespace: &str| {
        let ask = |it: &str| {
            ann.ask(&format!("{it}-{name}"), &wish(&format!("entitlement: {it}, namespaces: [{namespace}]")))
        };
        [ask("$debugging"), ask("$glass")]
    };
    let answered = t.approved("$ann", "");
    let oldest: Vec<_> = (0..20).flat_map(|number| ask_both(&format!("old{number}"), "$prod")).collect();
    wait_for(after(oldest.last().unwrap(), 1));

    // Their names come first, so only their age can tell them from the others.
    let out = t.keep_denied(&["$ann list pods $prod-eu"]);
    let excess: Vec<_> = (0..2).flat_map(|number| ask_both(&format!("new{number}"), "$prod-eu")).collect();
    let colleague = t.asks("$colleague", "");
    for request in &excess {
        t.wait_deleted(request);
        wait_until("an Event to say why", || !t.events(&key_of(request), "Refused").is_empty());
    }
    t.wait_phase("$colleague", "Pending");
    assert!(oldest.iter().chain([&answered, &colleague]).all(|request| t.is_stored(request)));
    out.finish();
}

#[test]
fn finished_requests_go_after_the_retention_and_their_decisions_only_after_them() {
    let t = Desk::at(Case::exclusive());
    let proxy = Proxy::start(t.cluster().endpoint());
    let mut operator = t.cluster().operator().args(&["--request-retention=2s"]).through(proxy.endpoint()).start();
    t.open(&[("$debugging", ""), ("$hasty", "answerWithin: 1s")]);
    let deletes_it = |call: &Call| call.is(Verb::Delete, "apprequests") && call.target.contains("-revoked");
    proxy.inject(Fault::Refuse(500), deletes_it);
    let unfinished = [t.asks("$pending", ""), t.approved("$active", "")];
    let revoked = t.asks("$revoked", "");
    let approval = t.approves("$ben", &revoked);
    let others = [
        t.approved("$expired", "duration: 1s"),
        t.asks("$lapsed", "entitlement: $hasty"),
        t.asks("$refused", "duration: 5h"),
    ];
    let within = t.keep_in(&["$active"]);

    // By now its age alone would have it deleted.
    wait_for(after(&revoked, 2));
    let revocation = t.sre("$ben").decide(&revoked, "Revoke");
    t.expect_access(&[], &["$revoked"]);
    let out = t.keep_out(&["$revoked"]);
    wait_until("a first try to delete it", || !proxy.calls(deletes_it).is_empty());
    let tried = Timestamp::now() - proxy.calls(deletes_it)[0].received.elapsed();
    assert!(tried + Duration::from_millis(50) >= after(&revocation, 2), "it was tried at {tried}: {revocation}");
    others.iter().for_each(|request| t.wait_deleted(request));
    // It has gone on to delete decisions, but not these two.
    t.wait_deleted(&orphan(&t, &revoked));
    assert!(t.is_stored(&approval) && t.is_stored(&revocation), "without the Revoke, the grant would be back");

    proxy.heal();
    operator.restart();
    t.wait_deleted(&revoked);
    wait_until("only the active request's approval to be left", || t.list(DECISION).len() == 1);
    assert!(unfinished.iter().all(|request| t.is_stored(request)));
    within.finish();
    out.finish();
}

#[test]
fn a_deny_is_not_taken_for_an_orphan_while_the_watch_of_requests_lags() {
    let t = Desk::at(Case::exclusive());
    let proxy = Proxy::start(t.cluster().endpoint());
    let _operator = t.cluster().operator().through(proxy.endpoint()).start();
    t.open(&[("$debugging", ""), ("$glass", "approvals: 0")]);
    let witness = t.asks("$witness", "");
    t.wait_phase("$witness", "Pending");

    let watches_requests = |call: &Call| call.is(Verb::Watch, "apprequests");
    proxy.inject(Fault::Swallow, watches_requests);
    let out = t.keep_out(&["$ann"]);
    let request = t.asks("$ann", "entitlement: $glass");
    let deny = t.sre("$ben").decide(&request, "Deny");
    let orphan = orphan(&t, &request);
    t.approves("$ben", &witness);
    t.expect_access(&["$witness"], &[]);
    throughout(Duration::from_secs(2), || assert!(t.is_stored(&deny)));
    assert!(t.get(REQUEST, "$ann")["status"]["phase"].is_null(), "the operator should not have seen the request yet");

    proxy.heal();
    proxy.cut_watches(watches_requests);
    t.wait_phase("$ann", "Denied");
    t.wait_deleted(&orphan);
    assert!(t.is_stored(&deny));
    out.finish();
}

#[test]
fn an_authors_finished_requests_past_a_thousand_go_before_their_time() {
    let t = Desk::at(Case::exclusive());
    let mut operator = t.cluster().operator().start();
    t.open(&[("$debugging", "answerWithin: 1s")]);
    operator.kill();
    let (ann, spec) = (t.dev("$ann"), wish(""));
    let oldest = [t.asks("$colleague", ""), ann.ask("$oldest", &spec)];
    wait_for(after(&oldest[1], 1));
    let later = in_parallel(&Vec::from_iter(0..1000), |number| ann.ask(&format!("$later{number}"), &spec));
    wait_for(later.iter().map(|request| after(request, 2)).max().unwrap());

    operator.restart();
    t.wait_deleted(&oldest[1]);
    operator.kill();
    let left = t.list(REQUEST);
    let of = |author: &str| left.iter().filter(|it: &&Value| text(&it["spec"]["author"]) == author).count();
    assert_eq!((of("$ann"), of("$colleague")), (1000, 1));
    t.request("DELETE", &t.path(REQUEST, ""), None).unwrap();
}
