mod endings;
mod one_way;
mod people;
mod scene;

use serde_json::{Value, json};

use super::Surplus;
use crate::{
    api::{Reason, status::Phase},
    model::{
        inputs::Settings,
        planner::Planner,
        testing::{Fixture, feed, planner, seconds_from_now},
    },
};

fn entitlement(approvals: u8, approver: &str) -> Value {
    let group = json!({"kind": "Group", "name": "people"});
    let spec = json!({
        "roleRef": {"name": "debugger"}, "clusterWide": true, "approvals": approvals, "maxDuration": "1h", "answerWithin": "10m",
        "requesters": {"subjects": [group]}, "approvers": {"subjects": [group, {"kind": "User", "name": approver}]},
    });
    json!({"created": -9000, "spec": spec})
}

fn world(approvals: u8) -> Planner {
    let fixture: Fixture =
        [(("AppRole", "debugger".into()), json!({})), (("AppEntitlement", "e".into()), entitlement(approvals, "x"))]
            .into();
    planner(&fixture, Settings::default())
}

fn ask(planner: &mut Planner, name: &str, created: i64) {
    let spec = json!({"author": "ann", "entitlement": "e", "roleRef": {"name": "debugger"}, "clusterWide": true, "duration": "1h", "reason": "r"});
    feed(planner, "AppRequest", name, Some(&json!({"uid": name, "created": created, "spec": spec})));
}

fn decision(request: &str, author: &str, verdict: &str, created: i64) -> Value {
    let request = json!({"name": request, "uid": request, "author": "ann", "entitlement": "e"});
    json!({"created": created, "spec": {"author": author, "request": request, "verdict": verdict}})
}

fn decide(planner: &mut Planner, request: &str, author: &str, verdict: &str, created: i64) {
    feed(planner, "AppDecision", &format!("{author}-{created}"), Some(&decision(request, author, verdict, created)));
}

/// The phase and the end at that many seconds from now. Only an active request has a binding.
fn at(planner: &mut Planner, name: &str, seconds: i64) -> (Phase, Option<i64>) {
    planner.settle(seconds_from_now(seconds));
    let state = planner.plan().requests.get(name).unwrap();
    let is_bound =
        planner.plan().desired.objects.keys().any(|key| key.name.starts_with(&format!("rolewright:{name}:")));
    assert_eq!(is_bound, state.phase == Phase::Active);
    (state.phase, state.end().map(|end| end.as_second() - seconds_from_now(0).as_second()))
}

fn surplus(planner: &mut Planner, seconds: i64, finished_by: i64) -> Vec<(String, Surplus)> {
    planner.settle(seconds_from_now(seconds));
    planner.plan().requests.surplus(seconds_from_now(finished_by)).map(|(id, why)| (id.name.to_string(), why)).collect()
}

#[test]
fn the_approval_that_completes_the_count_starts_the_clock() {
    let planner = &mut world(2);
    ask(planner, "r", 0);
    [("ann", 1), ("ben", 2), ("ben", 3)]
        .into_iter()
        .for_each(|(author, time)| decide(planner, "r", author, "Approve", time));
    assert_eq!(at(planner, "r", 5), (Phase::Pending, None));
    decide(planner, "r", "cy", "Approve", 600);
    assert_eq!(at(planner, "r", 600), (Phase::Active, Some(4200)));
    assert_eq!(planner.next_expiry(), Some(seconds_from_now(4200)));
    assert_eq!(at(planner, "r", 4199), (Phase::Active, Some(4200)));
    assert_eq!(at(planner, "r", 4200), (Phase::Expired, Some(4200)));
}

#[test]
fn an_approval_after_the_deadline_starts_nothing() {
    let planner = &mut world(1);
    ask(planner, "r", 0);
    assert_eq!(at(planner, "r", 600), (Phase::Pending, None));
    decide(planner, "r", "ben", "Approve", 601);
    at(planner, "r", 602);
    assert_eq!(at(planner, "r", 604), (Phase::Lapsed, None));
}

#[test]
fn the_end_stays_when_the_first_approval_stops_counting() {
    let (planner, robot) = (&mut world(1), "system:serviceaccount:ci:robot");
    feed(planner, "AppEntitlement", "e", Some(&entitlement(1, robot)));
    ask(planner, "r", 0);
    decide(planner, "r", robot, "Approve", 10);
    decide(planner, "r", "ben", "Approve", 500);
    assert_eq!(at(planner, "r", 500), (Phase::Active, Some(3610)));
    feed(planner, "AppEntitlement", "e", Some(&entitlement(1, "x")));
    assert_eq!(at(planner, "r", 501), (Phase::Active, Some(3610)));
    feed(planner, "AppUser", "ben", Some(&json!({"spec": {"username": "ben", "expiresAt": seconds_from_now(550)}})));
    assert_eq!(at(planner, "r", 549), (Phase::Active, Some(3610)));
    assert_eq!(at(planner, "r", 550), (Phase::Pending, Some(3610)));
}

#[test]
fn a_request_of_the_second_in_which_its_entitlement_was_made_gives_nothing() {
    let planner = &mut world(0);
    feed(planner, "AppEntitlement", "e", Some(&json!({"created": -1, "spec": entitlement(0, "x")["spec"]})));
    ask(planner, "same", -1);
    ask(planner, "r", 0);
    assert_eq!([at(planner, "r", 0).0, at(planner, "same", 2).0], [Phase::Active, Phase::Refused]);
    planner.set_checked(crate::model::inputs::CheckedRecords::since(seconds_from_now(1)));
    assert_eq!(at(planner, "r", 2).0, Phase::Refused);
}

#[test]
fn an_unreadable_decision_denies_unless_it_is_plainly_about_another_request() {
    for (field, value, phase) in [
        ("uid", json!(7), Phase::Denied),
        ("uid", json!("other"), Phase::Active),
        ("entitlement", json!("mine"), Phase::Active),
    ] {
        let (planner, mut unreadable) = (&mut world(0), decision("r", "ben", "Maybe", 1));
        unreadable["spec"]["request"][field] = value;
        ask(planner, "r", 0);
        feed(planner, "AppDecision", "d", Some(&unreadable));
        assert_eq!(at(planner, "r", 1).0, phase, "{unreadable}");
        assert_eq!(surplus(planner, 1, -1), []);
    }
}

#[test]
fn open_requests_past_the_oldest_twenty_are_refused_for_good() {
    for (approvals, open) in [(1, Phase::Pending), (0, Phase::Active)] {
        let planner = &mut world(approvals);
        (0..22).rev().for_each(|number| ask(planner, &format!("r{number}"), number));
        assert_eq!(surplus(planner, 30, -1), ["r20", "r21"].map(|name| (name.to_owned(), Surplus::TooManyOpen)));
        assert_eq!([at(planner, "r19", 30).0, at(planner, "r20", 30).0], [open, Phase::Refused]);
        decide(planner, "r3", "ann", "Revoke", 31);
        ask(planner, "r22", 31);
        assert_eq!([at(planner, "r22", 31).0, at(planner, "r20", 31).0], [open, Phase::Refused]);
        assert_eq!(planner.plan().requests.get("r21").unwrap().reason, Reason::TooManyRequests);
    }
}

#[test]
fn a_deny_is_surplus_only_once_its_request_is_gone() {
    let planner = &mut world(1);
    ask(planner, "r", 0);
    [2, 1].into_iter().for_each(|time| decide(planner, "r", "ben", "Deny", time));
    let repeat = ("ben-2".to_owned(), Surplus::Repeated);
    assert_eq!(surplus(planner, 5, 0), std::slice::from_ref(&repeat));
    assert_eq!(surplus(planner, 5, 1), [repeat, ("r".into(), Surplus::PastRetention)]);
    feed(planner, "AppDecision", "ben-2", None);
    feed(planner, "AppRequest", "r", None);
    assert_eq!(surplus(planner, 5, 1), [("ben-1".into(), Surplus::Unmatched)]);
}

#[test]
fn of_too_many_finished_requests_those_that_gave_nothing_go_first() {
    let planner = &mut world(1);
    (0..1002).for_each(|number| ask(planner, &format!("r{number}"), number));
    decide(planner, "r0", "ben", "Approve", 1);
    planner.settle(seconds_from_now(9000));
    assert_eq!(surplus(planner, 9002, -1), ["r1", "r2"].map(|name| (name.to_owned(), Surplus::TooManyFinished)));
}
