//! What gets into the store past the admission policy or the schema.

use std::time::Duration;

use jiff::Timestamp;
use rolewright_e2e::{Case, app_decision, app_request, eventually, key_of, text};
use serde_json::{Value, json};

use super::desk::{DECISION, Desk, ENTITLEMENT, REQUEST, after, backed_up, wait_for, wish};

const POLICY: &str = "ValidatingAdmissionPolicy";
const BINDING: &str = "ValidatingAdmissionPolicyBinding";
const NAME: &str = "rolewright-requests";

/// The administrator writes a request in one name and its approval in another. Each try has a new request, since
/// admission may change between the two writes.
fn try_forge(t: &Desk, author: &str) -> Result<(), String> {
    let request = t.try_create(&app_request(&format!("{author}-{}", fastrand::u32(..)), author, &wish("")))?;
    t.try_create(&app_decision(&request, "$ben", "Approve"))?;
    Ok(())
}

#[track_caller]
fn forge(t: &Desk, author: &str) {
    eventually("a forgery to get in", || try_forge(t, author));
}

/// Forges for as long as the API server lets it.
fn race_the_policy(t: &Desk) {
    eventually("the policy to take hold", || match try_forge(t, "$racer") {
        Err(refusal) if refusal.contains(POLICY) => Ok(()),
        other => Err(format!("{other:?}")),
    });
}

#[track_caller]
fn expect_all_refused_but(t: &Desk, honest: &[&str]) {
    for request in t.list(REQUEST).iter().map(key_of).filter(|name| !honest.contains(&name.as_str())) {
        t.wait_refused(&request, "TooOld");
    }
}

#[test]
fn nothing_counts_that_was_stored_while_the_policy_was_unbound_only_warned_or_was_taking_hold() {
    let t = Desk::disposable();
    let mut operator = t.cluster().operator().start();
    t.open(&[("$debugging", ""), ("$glass", "approvals: 0")]);
    t.approved("$before", "");
    t.expect_access(&["$before"], &[]);
    let binding = backed_up(&t.get(BINDING, NAME));
    let forgers = t.keep_out(&["$unbound", "$restored", "$warned", "$racer", "$unseen", "$hasty"]);

    t.delete(BINDING, NAME);
    forge(&t, "$unbound");
    t.create(&app_request("$restored", "$restored", &wish("entitlement: $glass")));
    t.expect_access(&[], &["$before"]);
    t.wait_not_ready(ENTITLEMENT, "$debugging", "AdmissionPolicyMissing");
    t.wait_not_ready(REQUEST, "$before", "AdmissionPolicyMissing");
    assert_eq!(t.get(REQUEST, "$before")["status"]["phase"], "Pending");

    // By its age, a binding that has warned for a while would vouch for all that came since.
    let mut warning = binding.clone();
    warning["spec"]["validationActions"] = json!(["Warn"]);
    wait_for(after(&t.create(&warning), 5));
    forge(&t, "$warned");
    t.patch(BINDING, NAME, &json!({"spec": {"validationActions": ["Deny"]}}));
    race_the_policy(&t);
    t.wait_open(&["$debugging"]);
    t.approved("$after", "");
    let honest = t.keep_in(&["$before", "$after"]);
    expect_all_refused_but(&t, &["$before", "$after"]);
    let holders = t.cluster().rolewright(&["who-can", "list", "pods", "-n", &t.expand("$prod")]).success();
    let by_request: Vec<_> = holders.lines().filter(|line| line.contains(REQUEST)).collect();
    assert!(
        by_request.len() == 2 && ["$before", "$after"].iter().all(|it| holders.contains(&t.expand(it))),
        "{holders}"
    );

    // A new process must know when the edit was seen, or it would void the honest or trust the forged.
    operator.restart();
    t.approved("$witness", "");
    t.expect_access(&["$witness"], &[]);
    honest.finish();

    // It all happens again while no operator looks.
    operator.kill();
    t.delete(BINDING, NAME);
    forge(&t, "$unseen");
    let created = t.create(&binding);
    race_the_policy(&t);
    let hasty = t.root("$hasty").ask("$hasty", &wish("entitlement: $glass"));
    assert!(after(&hasty, 0) < after(&created, 5), "this request should fall into the policy's first seconds");
    wait_for(after(&created, 5));
    operator.restart();
    t.approved("$last", "");
    let honest = ["$before", "$after", "$witness", "$last"];
    t.expect_access(&honest, &[]);
    expect_all_refused_but(&t, &honest);
    forgers.finish();
}

fn accept_any_spec(t: &Desk, plural: &str) {
    _ = t.try_delete("ValidatingAdmissionPolicyBinding", "rolewright-fields");
    let path = t.path("CustomResourceDefinition", &format!("{plural}.rolewright.dev"));
    let patch = json!([{
        "op": "replace",
        "path": "/spec/versions/0/schema/openAPIV3Schema/properties/spec",
        "value": {"type": "object", "x-kubernetes-preserve-unknown-fields": true},
    }]);
    t.send("PATCH", &path, &[("Content-Type", "application/json-patch+json")], &patch.to_string()).unwrap();
}

#[track_caller]
fn store(t: &Desk, object: &Value) -> Value {
    eventually("the loosened rules to apply", || Ok(t.try_create(object)?))
}

#[test]
fn self_approvals_and_decisions_that_are_unreadable_or_being_deleted_give_nothing() {
    let t = Desk::disposable();
    // The operator takes this policy for sound, so its own rules are all that is left.
    let only_the_probe = "object == null || object.metadata.name != 'rolewright-policy-probe'";
    t.patch(POLICY, NAME, &json!({"spec": {"validations": [{"expression": only_the_probe}]}}));
    ["appdecisions", "apprequests", "appusers"].iter().for_each(|plural| accept_any_spec(&t, plural));
    t.wait_for_policy_age();
    let mut operator = t.cluster().operator().start();
    t.open(&[("$debugging", "")]);

    let never = ["$selfish", "$odd-approval", "$odd-request", "$odd-approver"];
    let out = t.keep_out(&never);
    store(&t, &app_decision(&t.asks("$selfish", ""), "$selfish", "Approve"));
    let mut conditional = app_decision(&t.asks("$odd-approval", ""), "$ben", "Approve");
    conditional["spec"]["onlyOnWeekdays"] = true.into();
    store(&t, &conditional);
    t.approves("$ben", &store(&t, &app_request("$odd-request", "$odd-request", &wish("onlyOnWeekdays: true"))));
    store(&t, &Case::manifest("AppUser", "$invalid", "{username: $invalid, disabled: 'yes'}"));
    t.wait_not_ready("AppUser", "$invalid", "InvalidSpec");
    t.approves("$invalid", &t.asks("$odd-approver", ""));

    let ended = ["$odd-verdict", "$no-author", "$deny-going", "$approval-going"];
    let requests = ended.map(|author| t.asks(author, ""));
    let approvals = requests.each_ref().map(|request| t.approves("$ben", request));
    t.expect_access(&ended, &[]);
    let odd_verdict = store(&t, &app_decision(&requests[0], "$cy", "Suspend"));
    let mut no_author = app_decision(&requests[1], "$cy", "Approve");
    no_author["spec"]["author"] = json!(7);
    let no_author = store(&t, &no_author);
    let deny = t.sre("$cy").decide(&requests[2], "Deny");
    t.expect_access(&[], &ended[..3]);
    let still_out = t.keep_out(&ended[..3]);
    // With no garbage collector, these stay half deleted.
    for decision in [&deny, &approvals[3]] {
        t.delete_cascading(DECISION, &key_of(decision), "Foreground");
        assert_ne!(text(&t.get(DECISION, &key_of(decision))["metadata"]["deletionTimestamp"]), "");
    }
    t.expect_access(&[], &ended);

    operator.restart();
    t.approved("$witness", "");
    t.expect_access(&["$witness"], &ended);
    for request in ["$odd-approval", "$odd-verdict", "$no-author", "$deny-going"] {
        t.wait_phase(request, "Denied");
    }
    t.wait_phase("$selfish", "Pending");
    t.wait_refused("$odd-request", "InvalidSpec");
    assert!(t.is_stored(&odd_verdict) && t.is_stored(&no_author), "they are the record of why");
    out.finish();
    still_out.finish();

    // A policy that lets the operator's dry run through is none, however sound it looks.
    t.patch(POLICY, NAME, &json!({"spec": {"validations": [{"expression": "true"}]}}));
    t.expect_access(&[], &["$witness"]);
    wait_for(Timestamp::now() + Duration::from_secs(6));
    t.root("$ben").decide(&t.root("$unchecked").ask("$unchecked", &wish("")), "Approve");
    t.wait_not_ready(REQUEST, "$unchecked", "AdmissionPolicyMissing");
    assert_eq!(t.get(REQUEST, "$unchecked")["status"]["phase"], "Pending");
    t.expect_access(&[], &["$unchecked"]);
}
