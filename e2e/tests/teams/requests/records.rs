//! What the policy for records lets a request or a decision say.

use rolewright_e2e::{ApiError, Case, app_decision, app_request};
use serde_json::{Value, json};

use super::desk::{Desk, wish};

#[track_caller]
fn assert_refused(answer: Result<Value, ApiError>, cause: &str) {
    let refusal = answer.expect_err(cause);
    assert!(refusal.message.contains("rolewright-records") && refusal.message.contains(cause), "{refusal}");
}

#[test]
fn a_request_ends_when_the_group_that_it_states_leaves_and_that_must_be_the_authors_own() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "requesters: {subjects: [{kind: Group, name: $devs}, {kind: Group, name: $ops}]}")]);
    assert_refused(t.dev("$liar").try_ask("$liar", &wish("group: $ops")), "your own groups");
    let request = t.person("$op", &["$ops"]).ask("$op", &wish("group: $ops"));
    let mut approval = app_decision(&request, "$ben", "Approve");
    approval["spec"]["group"] = json!("$leads");
    assert_refused(t.sre("$ben").try_create(&approval), "your own groups");
    t.approves("$ben", &request);
    t.approved("$dev", "group: $devs");
    t.approved("$silent", "");
    t.expect_access(&["$dev", "$silent"], &[]);

    let within = t.keep_in(&["$op"]);
    t.offer("$debugging", "requesters: {subjects: [{kind: Group, name: $ops}]}");
    t.expect_access(&[], &["$dev", "$silent"]);
    t.wait_refused("$dev", "NotARequester");
    within.finish();
}

#[test]
fn no_one_approves_under_another_name_of_their_own() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let session = |role: &str, name: &str| format!("arn:aws:sts::111122223333:assumed-role/{role}/{name}");
    let federated = |name: &str| format!("arn:aws:sts::111122223333:federated-user/{name}");
    let [dev, admin] = ["AWSReservedSSO_Dev_0123456789abcdef", "AWSReservedSSO_Admin_fedcba9876543210"];
    let aliases = [
        ("$ann@example.com".into(), "$Ann@example.com".into()),
        (session("$role", "ann"), session("$role", "ben")),
        (federated("$ann"), federated("$ben")),
        (session(dev, "$ann"), session(admin, "$ann")),
    ];
    for (number, (author, alias)) in aliases.iter().enumerate() {
        let request = t.dev(author).ask(&format!("$own{number}"), &wish(""));
        assert_refused(t.sre(alias).try_decide(&request, "Approve"), "the same person");
    }
    t.approves(&session(dev, "$dee"), &t.dev(&session(dev, "$cy")).ask("$colleagues", &wish("")));
    t.expect_access(&[&session(dev, "$cy")], &[]);
}

#[test]
fn a_decision_takes_no_mark_by_which_a_tool_could_prune_it() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let request = t.asks("$ann", "");
    for (field, mark) in [("labels", "app.kubernetes.io/instance"), ("annotations", "argocd.argoproj.io/tracking-id")] {
        let mut revocation = app_decision(&request, "$ann", "Revoke");
        revocation["metadata"][field] = json!({mark: "platform"});
        assert_refused(t.dev("$ann").try_create(&revocation), "no labels and no annotations");
    }
}

#[test]
fn no_text_breaks_kubectl_or_hides_from_an_approver() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let with = |mut object: Value, holder: &str, field: &str, value: Value| {
        object.pointer_mut(holder).unwrap()[field] = value;
        t.person("$ann", &["$devs", "$sre"]).try_create(&object)
    };
    let request = app_request("$ann", "$ann", &wish(""));
    let decision = app_decision(&t.asks("$other", ""), "$ann", "Deny");
    for text in ["a\u{7f}", "a\u{92}", "a\u{ffff}", "a\nb", "a\u{202e}", "\u{200b}"] {
        assert_refused(with(request.clone(), "/spec", "reason", json!(text)), "no control");
        assert_refused(with(decision.clone(), "/spec", "comment", json!(text)), "no control");
    }
    let fields = json!({"f:spec": {"f:\u{7f}": {}}});
    let managed = json!([{"manager": "m", "operation": "Update", "apiVersion": request["apiVersion"], "fieldsType": "FieldsV1", "fieldsV1": fields}]);
    // Both policies refuse this, and the API server names either.
    let refusal = with(request.clone(), "/metadata", "managedFields", managed).unwrap_err();
    assert!(["no control", "no managedFields"].iter().any(|cause| refusal.message.contains(cause)), "{refusal}");
    assert_refused(with(request.clone(), "/metadata", "annotations", json!({"note": "\u{7f}"})), "no control");
    assert_refused(with(decision.clone(), "/spec/request", "uid", json!("\u{7f}")), "no control");
    assert_refused(with(decision, "/spec/request", "author", json!("\u{7f}")), "no control");

    with(request, "/spec", "reason", json!("Störung 障害 می\u{200c}شود 👩\u{200d}🚒")).unwrap();
    t.cluster().kubectl(&["get", "apprequests,appdecisions", "-o", "yaml"]).success();
}
