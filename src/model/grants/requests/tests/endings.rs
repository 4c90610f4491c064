//! What has ended stays ended, and what only waits has not ended.

use serde_json::json;

use super::scene::{Scene, groups};
use crate::{
    api::{Reason, status::Phase},
    model::inputs::RequestsAre,
};

#[test]
fn a_refused_request_does_not_start_when_its_cause_goes() {
    for restarts in [false, true] {
        let t = &mut Scene::new(json!({"approvals": 0}));
        t.ask("nowhere", json!({"namespaces": ["a-3"]}));
        t.ask("long", json!({"duration": "2h"}));
        t.pass(2);
        if restarts {
            t.restart();
        }
        t.put("Namespace", "a-3", json!({}));
        t.offer(json!({"approvals": 0, "maxDuration": "2h"}));
        assert_eq!(["nowhere", "long"].map(|name| t.refusal(name)), [Some(Reason::BeyondEntitlement); 2]);
        assert_eq!(t.status("long")["problems"][0]["message"], "AppEntitlement e allows at most 1h, not 2h");
    }
}

#[test]
fn a_request_that_is_seen_before_what_it_refers_to_waits_for_that() {
    let t = &mut Scene::new(json!({}));
    t.delete("AppEntitlement", "e");
    t.ask("r", json!({"namespaces": ["a-3"]}));
    t.pass(1);
    t.offer(json!({"approvals": 0, "namespaces": null, "scope": "s"}));
    t.put("Namespace", "a-3", json!({}));
    let status = t.status("r");
    assert_eq!((&status["phase"], &status["rules"]), (&json!("Pending"), &json!(null)));
    t.put("AppScope", "s", json!({"spec": {"namespaces": {"names": ["a-3"]}}}));
    assert_eq!(t.phase("r"), Phase::Active);
}

#[test]
fn an_approval_in_time_counts_though_it_is_seen_after_the_deadline() {
    let t = &mut Scene::new(json!({}));
    t.ask("r", json!({}));
    t.pass(601);
    t.seconds = 600;
    t.decide("r", "ben", json!({}));
    assert_eq!(t.phase("r"), Phase::Active);
}

#[test]
fn a_namespace_that_goes_takes_nothing_away_in_the_others_and_does_not_come_back() {
    let t = &mut Scene::new(json!({}));
    t.approved("r", json!({"namespaces": ["a-1", "a-2"]}));
    t.stop();
    t.delete("Namespace", "a-2");
    t.start();
    assert_eq!(t.places("r"), ["a-1"]);
    t.restart();
    t.put("Namespace", "a-2", json!({}));
    assert_eq!((t.places("r"), t.status("r")["withheldNamespaces"].clone()), (vec!["a-1".into()], json!(["a-2"])));
    t.delete("Namespace", "a-1");
    assert_eq!(t.phase("r"), Phase::Refused);
}

#[test]
fn a_request_stays_revoked_without_its_revoke() {
    let t = &mut Scene::new(json!({}));
    t.approved("r", json!({}));
    t.store();
    let revoke = t.decide("r", "cy", json!({"verdict": "Revoke"}));
    t.delete("AppDecision", &revoke);
    assert_eq!(t.phase("r"), Phase::Revoked);
    t.restart();
    assert_eq!((t.phase("r"), t.status("r")["endedBy"].clone()), (Phase::Revoked, json!("cy")));
}

#[test]
fn an_outage_is_pending_and_the_request_goes_on_afterwards() {
    let t = &mut Scene::new(json!({}));
    (0..25).for_each(|number| t.approved(&format!("r{number}"), json!({})));
    let before = t.status("r24");
    t.planner.set_requests(RequestsAre::Off);
    let unread: Vec<_> = t
        .stored
        .clone()
        .into_iter()
        .filter(|((kind, _), _)| ["AppDecision", "AppEntitlement"].contains(kind))
        .collect();
    for ((kind, name), _) in &unread {
        t.delete(kind, name);
        t.pass(30);
    }
    let during = t.status("r24");
    assert_eq!([&during["phase"], &during["conditions"][0]["reason"]], ["Pending", "AdmissionPolicyMissing"]);
    t.stop();
    t.stored.extend(unread);
    t.offer(json!({"approvers": groups(&["others"])}));
    t.start();
    assert_eq!((t.phase("r24"), &t.status("r24")["expiresAt"]), (Phase::Active, &before["expiresAt"]));
}

#[test]
fn nothing_but_a_decision_or_the_time_ends_a_request_while_a_kind_is_being_listed() {
    let t = &mut Scene::new(json!({}));
    [("r", "1h"), ("short", "1m"), ("revoked", "1h")]
        .into_iter()
        .for_each(|(name, duration)| t.approved(name, json!({"duration": duration})));
    t.planner.set_requests(RequestsAre::Undecided);
    t.delete("AppEntitlement", "e");
    t.delete("Namespace", "a-1");
    t.decide("revoked", "cy", json!({"verdict": "Revoke"}));
    t.pass(700);
    assert_eq!(["r", "short", "revoked"].map(|name| t.phase(name)), [Phase::Pending, Phase::Expired, Phase::Revoked]);
    t.offer(json!({}));
    t.put("Namespace", "a-1", json!({}));
    t.planner.set_requests(RequestsAre::On);
    t.pass(0);
    assert_eq!(t.phase("r"), Phase::Active);
}

#[test]
fn deleting_the_app_user_of_an_off_boarded_author_gives_nothing_back() {
    for spec in
        [json!({"username": "ann", "disabled": true}), json!({"username": "ann", "expiresAt": "2029-01-01T00:00:00Z"})]
    {
        let t = &mut Scene::new(json!({}));
        t.approved("r", json!({}));
        t.put("AppUser", "ann", json!({"spec": spec}));
        t.delete("AppUser", "ann");
        assert_eq!(t.phase("r"), Phase::Refused);
        t.restart();
        assert_eq!(t.phase("r"), Phase::Refused);
    }
}

#[test]
fn an_active_request_stays_active_when_the_clock_goes_back() {
    let t = &mut Scene::new(json!({}));
    t.pass(200);
    t.approved("r", json!({}));
    t.stop();
    t.pass(-120);
    t.start();
    assert_eq!(t.phase("r"), Phase::Active);
}

#[test]
fn a_status_that_says_active_and_no_more_keeps_an_approved_request_and_starts_no_other() {
    let t = &mut Scene::new(json!({}));
    t.stop();
    t.approved("r", json!({"author": "Ben"}));
    t.ask("unanswered", json!({}));
    t.offer(json!({"approvers": {}}));
    for name in ["r", "unanswered"] {
        t.stored.get_mut(&("AppRequest", name.into())).unwrap()["status"] =
            json!({"phase": "Active", "approvers": ["ben"], "startedAt": "2030-01-01T09:00:00Z"});
    }
    t.start();
    assert_eq!([t.phase("r"), t.phase("unanswered")], [Phase::Active, Phase::Pending]);
    assert_eq!(t.status("r")["expiresAt"], "2030-01-01T01:00:00Z");
}

#[test]
fn break_glass_needs_a_reason_that_can_be_read() {
    let t = &mut Scene::new(json!({"approvals": 0}));
    let reasons = ["\u{200b}", " \u{200d}", "\u{3164}", "障害"];
    (0..).zip(reasons).for_each(|(number, reason)| t.ask(&format!("r{number}"), json!({"reason": reason})));
    t.pass(2);
    let none = Some(Reason::NoReasonGiven);
    assert_eq!(["r0", "r1", "r2", "r3"].map(|name| t.refusal(name)), [none, none, none, None]);
}

#[test]
fn break_glass_is_dated_by_when_it_first_gave_access() {
    let t = &mut Scene::new(json!({"approvals": 0}));
    t.stop();
    t.ask("r", json!({}));
    t.pass(1200);
    t.start();
    t.pass(60);
    t.restart();
    let status = t.status("r");
    assert_eq!([&status["startedAt"], &status["activatedAt"]], ["2030-01-01T00:00:00Z", "2030-01-01T00:20:00Z"]);
}
