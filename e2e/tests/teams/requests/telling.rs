//! Each step of a request is one Event and one audit line, and the metrics let an alert tell people.

use rolewright_e2e::{Case, Operator, eventually, text, wait_until};
use serde_json::Value;

use super::desk::{Desk, REQUEST, after, time};

/// Each request, with its steps in their order.
const STEPS: [(&str, &[&str]); 7] = [
    ("$pair", &["Requested", "Approved", "Activated", "Revoked"]),
    ("$brief", &["Requested", "Activated", "Expired"]),
    ("$denied", &["Requested", "Denied"]),
    ("$lapsed", &["Requested", "Lapsed"]),
    ("$waiting", &["Requested"]),
    ("$glass", &["Requested", "BreakGlass"]),
    ("$greedy", &["Refused"]),
];

fn audit_lines(t: &Desk, operator: &Operator, request: &str) -> Vec<Value> {
    let log = operator.log().replace(&t.expand("$"), "$");
    let lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let is_step = |line: &Value| line["target"] == "audit" && text(&line["message"]).starts_with("request ");
    lines.filter(|line| is_step(line) && line["resource"] == format!("AppRequest {request}")).collect()
}

#[track_caller]
fn assert_tells(line: &Value, fields: &[(&str, &str)]) {
    for (field, part) in fields {
        assert!(text(&line[field]).contains(part), "{field} lacks {part}: {line}");
    }
}

#[test]
fn each_step_is_told_once_with_author_approvers_reason_and_end() {
    let t = Desk::at(Case::exclusive());
    let mut operator = t.cluster().operator().args(&["--log-format=json"]).start();
    let gauge = |operator: &Operator, name: &str| operator.metrics().values(name, &[]);
    t.open(&[("$debugging", ""), ("$two", "approvals: 2"), ("$hasty", "answerWithin: 3s"), ("$glass", "approvals: 0")]);
    assert_eq!(gauge(&operator, "rolewright_last_break_glass_timestamp_seconds"), [0.0]);

    t.asks("$lapsed", "entitlement: $hasty");
    let [pair, brief, denied] =
        [t.asks("$pair", "entitlement: $two"), t.asks("$brief", "duration: 4s"), t.asks("$denied", "")];
    t.asks("$waiting", "");
    t.asks("$greedy", "duration: 5h");
    let glass = t.asks("$glass", "entitlement: $glass, duration: 2h");
    for request in ["$pair", "$brief", "$denied"] {
        t.wait_phase(request, "Pending");
    }
    t.approves("$ben", &brief);
    t.sre("$cy").decide(&denied, "Deny");
    t.approves("$ben", &pair);
    wait_until("the first approval to be told", || !t.events("$pair", "Approved").is_empty());
    let second = t.approves("$cy", &pair);
    t.wait_phase("$pair", "Active");
    t.sre("$dee").decide(&pair, "Revoke");

    for (request, steps) in STEPS {
        let expected: Vec<_> = steps.iter().map(|step| format!("request {}", step.to_lowercase())).collect();
        eventually(&format!("the lines {expected:?} about {request}"), || {
            let told: Vec<_> =
                audit_lines(&t, &operator, request).iter().map(|it| text(&it["message"]).to_owned()).collect();
            if told == expected { Ok(()) } else { Err(format!("{told:?}")) }
        });
    }
    let end = after(&second, 3600).to_string();
    let lines = audit_lines(&t, &operator, "$pair");
    let asked = [
        ("author", "$pair"),
        ("entitlement", "$two"),
        ("role", "$debugger"),
        ("place", "$prod"),
        ("reason", "Incident 4711"),
    ];
    lines.iter().for_each(|line| assert_tells(line, &asked));
    assert_tells(&lines[2], &[("approvers", "$ben"), ("approvers", "$cy"), ("end", &end)]);
    assert_tells(&lines[3], &[("by", "$dee")]);
    assert_tells(&audit_lines(&t, &operator, "$greedy")[0], &[("why", "4h")]);

    // The Event of a binding's removal has the reason Revoked too.
    let events =
        |request, step| t.events(request, step).into_iter().filter(|it| text(&it["note"]).contains(" asked for "));
    let assert_told_once = || {
        for (request, steps) in STEPS {
            for step in steps {
                wait_until(&format!("the Event {step} about {request}"), || events(request, step).next().is_some());
                let types: Vec<_> = events(request, step).map(|event| event["type"].clone()).collect();
                let is_loud = ["BreakGlass", "Refused"].contains(step);
                assert_eq!(types, [if is_loud { "Warning" } else { "Normal" }], "{step} about {request}");
            }
        }
    };
    assert_told_once();
    let activated = events("$pair", "Activated").next().unwrap();
    assert_tells(&activated, &[("note", "$pair"), ("note", "$ben"), ("note", "$cy"), ("note", &end)]);
    assert!(!text(&activated["note"]).contains("Incident"), "more people read Events than requests: {activated}");
    assert_eq!(activated["regarding"]["uid"], pair["metadata"]["uid"], "kubectl describe must find it");

    // A new process counts the same, and tells nothing again.
    operator.restart();
    t.asks("$witness", "");
    t.wait_phase("$witness", "Pending");
    for phase in ["Pending", "Active", "Denied", "Revoked", "Expired", "Lapsed", "Refused"] {
        let count = if phase == "Pending" { 2.0 } else { 1.0 };
        wait_until(phase, || operator.metrics().values("rolewright_requests", &[("phase", phase)]) == [count]);
    }
    let seconds = |seconds| [after(&glass, seconds).as_second() as f64];
    let activated = time(&t.get(REQUEST, "$glass")["status"]["activatedAt"]);
    assert!((after(&glass, 0)..=after(&second, 0)).contains(&activated), "{activated}");
    assert_eq!(gauge(&operator, "rolewright_last_break_glass_timestamp_seconds"), [activated.as_second() as f64]);
    assert_eq!(gauge(&operator, "rolewright_next_expiry_timestamp_seconds"), seconds(7200));
    assert!(STEPS.iter().all(|(request, _)| audit_lines(&t, &operator, request).is_empty()), "{}", operator.log());
    assert_told_once();
}
