//! Who counts, and for what.

use serde_json::{Value, json};

use super::scene::{Scene, groups, role};
use crate::{
    api::{Reason, status::Phase},
    model::{
        grants::Surplus,
        inputs::{Checked, CheckedRecords},
        testing::seconds_from_now,
    },
};

fn disabled(name: &str) -> Value {
    json!({"spec": {"username": name, "disabled": true}})
}

/// Deletes what the operator would.
fn replace_uncounted(t: &mut Scene) {
    let surplus: Vec<_> = t.planner.plan().requests.surplus(seconds_from_now(-1)).collect();
    assert_eq!(Vec::from_iter(surplus.iter().map(|(_, why)| *why)), [Surplus::Replaced]);
    t.delete("AppDecision", &surplus[0].0.name);
}

#[test]
fn a_request_ends_when_its_group_leaves_the_requesters_and_stating_none_is_never_safer() {
    for is_away in [false, true] {
        let t = &mut Scene::new(json!({}));
        t.is_away = is_away;
        for (name, group) in [("dev", json!("devs")), ("op", json!("ops")), ("silent", json!(null))] {
            t.approved(name, json!({"group": group}));
        }
        t.offer(json!({"requesters": groups(&["ops"])}));
        t.restart();
        t.pass(2);
        t.offer(json!({}));
        let left = Some(Reason::NotARequester);
        assert_eq!(["dev", "op", "silent"].map(|name| t.refusal(name)), [left, None, left], "away: {is_away}");
    }
}

#[test]
fn a_named_author_rests_on_her_name_and_not_on_a_group_that_she_may_be_in() {
    let t = &mut Scene::new(json!({}));
    let named = |group: &str| json!({"requesters": {"subjects": [{"kind": "User", "name": "ann"}, {"kind": "Group", "name": group}]}});
    t.offer(named("devs"));
    t.approved("r", json!({}));
    t.offer(named("ops"));
    assert_eq!(t.phase("r"), Phase::Active);
    t.restart();
    t.offer(json!({"requesters": groups(&["ops"])}));
    assert_eq!(t.refusal("r"), Some(Reason::NotARequester));
}

#[test]
fn a_group_that_no_policy_has_checked_is_not_believed() {
    let t = &mut Scene::new(json!({}));
    t.planner.set_checked(CheckedRecords { records: Checked::default(), ..CheckedRecords::since(seconds_from_now(0)) });
    t.approved("r", json!({"group": "ops"}));
    assert_eq!(t.phase("r"), Phase::Active);
    t.offer(json!({"requesters": groups(&["ops"])}));
    assert_eq!(t.refusal("r"), Some(Reason::NotARequester));
}

#[test]
fn an_approval_stops_counting_if_its_author_leaves_the_approvers_before_the_count_is_complete() {
    let named = json!({"subjects": [{"kind": "User", "name": "ben"}, {"kind": "Group", "name": "leads"}]});
    for (approvers, group, phase) in [
        (named, json!(null), Phase::Pending),
        (groups(&["sre", "leads"]), json!("sre"), Phase::Pending),
        (groups(&["sre", "leads"]), json!(null), Phase::Pending),
        (groups(&["sre", "leads"]), json!("leads"), Phase::Active),
    ] {
        let before = json!({"approvals": 2, "approvers": approvers});
        let t = &mut Scene::new(before.clone());
        t.ask("r", json!({}));
        t.decide("r", "ben", json!({"group": group}));
        t.offer(json!({"approvals": 2, "approvers": groups(&["leads"])}));
        t.restart();
        t.decide("r", "cy", json!({"group": "leads"}));
        t.offer(before);
        assert_eq!(t.phase("r"), phase, "{approvers} {group}");
    }
}

#[test]
fn a_disabled_approver_starts_no_clock_even_once_the_app_user_is_deleted() {
    let t = &mut Scene::new(json!({}));
    t.put("AppUser", "ben", disabled("ben"));
    t.approved("r", json!({"duration": "1m"}));
    t.delete("AppUser", "ben");
    t.restart();
    t.pass(120);
    assert_eq!((t.phase("r"), &t.status("r")["startedAt"]), (Phase::Pending, &json!(null)));
    t.decide("r", "ben", json!({}));
    replace_uncounted(t);
    assert_eq!((t.phase("r"), &t.status("r")["expiresAt"]), (Phase::Active, &json!("2030-01-01T00:03:00Z")));
}

#[test]
fn an_approval_that_stopped_counting_does_not_come_back_with_its_author() {
    let t = &mut Scene::new(json!({}));
    t.approved("r", json!({}));
    t.put("AppUser", "ben", disabled("ben"));
    t.delete("AppUser", "ben");
    assert_eq!(t.phase("r"), Phase::Pending);
    t.restart();
    assert_eq!(t.phase("r"), Phase::Pending);
}

#[test]
fn a_deny_does_nothing_if_its_author_was_disabled_by_then() {
    let t = &mut Scene::new(json!({}));
    ["before", "after"].into_iter().for_each(|name| t.approved(name, json!({})));
    t.stop();
    t.decide("before", "cy", json!({"verdict": "Deny"}));
    t.pass(5);
    let mut user = disabled("cy");
    let inactive = json!({"type": "Active", "status": "False", "observedGeneration": 0, "lastTransitionTime": seconds_from_now(5)});
    user["status"] = json!({"conditions": [inactive]});
    t.put("AppUser", "cy", user);
    t.pass(5);
    t.decide("after", "cy", json!({"verdict": "Deny"}));
    t.start();
    t.delete("AppUser", "cy");
    t.restart();
    assert_eq!([t.phase("before"), t.phase("after")], [Phase::Denied, Phase::Active]);
    t.decide("after", "cy", json!({"verdict": "Deny"}));
    replace_uncounted(t);
    assert_eq!(t.phase("after"), Phase::Denied);
}

#[test]
fn two_names_that_one_person_can_hold_are_one_person() {
    let session = |role: &str, name: &str| format!("arn:aws:sts::111122223333:assumed-role/{role}/{name}");
    let federated = |name: &str| format!("arn:aws-cn:sts::111122223333:federated-user/{name}");
    let [dev, admin] = ["AWSReservedSSO_Dev_0123456789abcdef", "AWSReservedSSO_Admin_fedcba9876543210"];
    for (one, other, are_two) in [
        ("ann@example.com".into(), "Ann@example.com".into(), false),
        (session("dev", "ann"), session("dev", "ben"), false),
        (federated("ann"), federated("ben"), false),
        (session(dev, "ann"), session(admin, "ann"), false),
        (session(dev, "ann"), session(dev, "bo"), true),
        (session("dev", "ann"), session("sre", "ben"), true),
        ("https://id.example.com/a/ann".into(), "https://id.example.com/a/ben".into(), true),
    ] {
        let t = &mut Scene::new(json!({"approvals": 2}));
        t.approved("own", json!({"author": one}));
        t.decide("own", &other, json!({}));
        t.ask("twice", json!({"author": "cy"}));
        [&one, &other].into_iter().for_each(|approver| _ = t.decide("twice", approver, json!({})));
        let phase = if are_two { Phase::Active } else { Phase::Pending };
        assert_eq!([t.phase("own"), t.phase("twice")], [phase; 2], "{one} and {other}");
    }
}

fn delegating(to: &str) -> Value {
    json!({"spec": {"mayGrant": [to]}})
}

#[test]
fn an_approval_counts_only_for_what_its_author_was_shown() {
    let edits: [fn(&mut Scene); 3] = [
        |t| {
            t.put(
                "AppRole",
                "debugger",
                json!({"spec": {"mayGrant": ["guest"], "rules": role("secrets")["spec"]["rules"]}}),
            )
        },
        |t| t.put("AppRole", "guest", role("secrets")),
        |t| t.delete("AppUser", "ann"),
    ];
    for (edit, states_digest) in edits.into_iter().flat_map(|edit| [(edit, true), (edit, false)]) {
        let t = &mut Scene::new(json!({}));
        t.put("AppRole", "guest", role("pods"));
        t.put("AppRole", "debugger", json!({"spec": {"mayGrant": ["guest"], "rules": role("pods")["spec"]["rules"]}}));
        t.put("AppUser", "ann", json!({"spec": {"username": "ann", "namespaces": {"names": ["a-1"]}}}));
        t.approved("begun", json!({}));
        t.ask("r", json!({"namespaces": ["a-1", "a-2"]}));
        let shown = t.status("r")["rulesDigest"].clone();
        t.stop();
        edit(t);
        t.decide("r", "ben", json!({"rulesDigest": states_digest.then_some(shown)}));
        t.start();
        let status = t.status("r");
        assert_eq!([t.phase("r"), t.phase("begun")], [Phase::Pending, Phase::Active]);
        assert_eq!(status["uncounted"][0]["reason"], "RulesChanged");
        t.decide("r", "ben", json!({"rulesDigest": status["rulesDigest"]}));
        replace_uncounted(t);
        assert_eq!(t.phase("r"), Phase::Active);
    }
}

#[test]
fn the_status_shows_what_the_author_can_grant_and_where_she_gets_nothing() {
    let t = &mut Scene::new(json!({}));
    t.put("AppRole", "debugger", delegating("lead"));
    t.put("AppRole", "lead", delegating("keeper"));
    t.put("AppRole", "keeper", role("secrets"));
    t.put("AppUser", "ann", json!({"spec": {"username": "ann", "namespaces": {"names": ["a-1"]}}}));
    t.ask("r", json!({"namespaces": ["a-1", "a-2"]}));
    let status = t.status("r");
    assert_eq!(status["mayGrantRules"], role("secrets")["spec"]["rules"]);
    assert!(status["risks"].to_string().contains("ReadsSecrets"), "{status}");
    assert_eq!(
        (&status["withheldNamespaces"], &status["warnings"][0]["reason"]),
        (&json!(["a-2"]), &json!("OutsideLimit"))
    );
}
