//! When a grant starts and ends.

use rolewright_e2e::{Case, condition, key_of, texts, wait_until};

use super::desk::{Desk, REQUEST, after, span, time, wait_for};
use crate::lists_pods;

#[test]
fn a_request_is_approved_by_a_second_person_used_and_ends_on_time() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let ann = t.dev("$ann");
    let request = t.asks("$ann", "duration: 5s");
    let pending = t.wait_phase("$ann", "Pending");
    assert_eq!(pending["status"]["approvalsNeeded"], 1);
    assert_eq!(time(&pending["status"]["answerBy"]), after(&request, 24 * 3600));
    assert!(!lists_pods(&ann, "$prod"));

    wait_for(after(&request, 1));
    let approval = t.approves("$ben", &request);
    wait_until("Ann to have access", || lists_pods(&ann, "$prod"));
    assert!(!lists_pods(&ann, "$prod-eu"), "the entitlement has this namespace, but she did not ask for it");
    assert!(!lists_pods(&t.dev("$colleague"), "$prod") && !lists_pods(&t.sre("$ben"), "$prod"));
    let active = t.wait_phase("$ann", "Active");
    assert_eq!(span(&active), (after(&approval, 0), after(&approval, 5)));
    assert_eq!(texts(&active["status"]["approvers"]), ["$ben"]);
    let binding = t.list_where("RoleBinding", "$prod", "").remove(0);
    assert!(key_of(&binding).starts_with("$prod/rolewright:$ann:request:"), "{binding}");
    assert_eq!(binding["metadata"]["ownerReferences"][0]["uid"], request["metadata"]["uid"]);

    t.expect_end("$ann", after(&approval, 5));
    assert!(!lists_pods(&ann, "$prod"));
    let out = t.keep_out(&["$ann"]);
    t.approves("$cy", &request);
    t.approved("$witness", "");
    t.expect_access(&["$witness"], &[]);
    let expired = t.wait_phase("$ann", "Expired");
    assert_eq!(span(&expired), span(&active), "a later approval must not renew it");
    let state = condition(&expired, "Active");
    assert!(state["status"] == "False" && state["reason"] == "Expired", "{state}");
    out.finish();
}

#[test]
fn it_starts_with_the_approval_that_completes_the_count_unless_that_is_late() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "approvals: 2"), ("$hasty", "approvals: 2, answerWithin: 2s"), ("$glass", "approvals: 0")]);
    let out = t.keep_out(&["$late", "$unanswered"]);
    let (ann, late) = (t.approved("$ann", ""), t.approved("$late", "entitlement: $hasty"));
    t.asks("$unanswered", "entitlement: $hasty");
    let glass = t.asks("$glass", "entitlement: $glass");
    assert_eq!(span(&t.wait_phase("$glass", "Active")), (after(&glass, 0), after(&glass, 3600)));
    t.expect_access(&["$glass"], &["$ann"]);

    wait_for(after(&late, 3));
    t.approves("$cy", &late);
    let second = t.approves("$cy", &ann);
    t.expect_access(&["$ann"], &[]);
    assert_eq!(span(&t.wait_phase("$ann", "Active")), (after(&second, 0), after(&second, 3600)));
    t.wait_phase("$late", "Lapsed");
    t.wait_phase("$unanswered", "Lapsed");
    out.finish();
}

#[test]
fn across_a_restart_there_is_no_gap_and_each_grant_keeps_its_end() {
    let t = Desk::at(Case::exclusive());
    let mut operator = t.cluster().operator().args(&[t.expand("--allowed-namespaces=$prod")]).start();
    t.open(&[("$debugging", "")]);
    t.approved("$long", "namespaces: [$prod, $prod-eu]");
    let [revoked, waiting, missed] = [("$revoked", ""), ("$waiting", ""), ("$missed", "duration: 1s")]
        .map(|(author, changes)| t.asks(author, changes));
    t.approves("$ben", &revoked);
    let long = t.keep_in(&["$long"]);
    t.expect(&[], &["$long list pods $prod-eu"]);
    let before = t.wait_phase("$long", "Active");
    let down = t.approves("$ben", &t.asks("$down", "duration: 4s"));
    let soon = t.approves("$ben", &t.asks("$soon", "duration: 8s"));
    t.expect_access(&["$down", "$soon", "$revoked"], &[]);

    operator.kill();
    let never = t.keep_out(&["$missed"]);
    let missed = t.approves("$ben", &missed);
    let approval = t.approves("$ben", &waiting);
    t.sre("$ben").decide(&revoked, "Revoke");
    wait_for(after(&down, 4).max(after(&missed, 1)));
    t.expect_access(&["$down", "$revoked"], &["$waiting"]);

    operator.restart();
    t.expect_access(&["$waiting"], &["$down", "$revoked"]);
    t.expect_end("$soon", after(&soon, 8));
    assert_eq!(span(&t.wait_phase("$waiting", "Active")), (after(&approval, 0), after(&approval, 3600)));
    for (request, phase) in
        [("$down", "Expired"), ("$soon", "Expired"), ("$missed", "Expired"), ("$revoked", "Revoked")]
    {
        t.wait_phase(request, phase);
    }
    assert_eq!(t.get(REQUEST, "$long"), before, "a restart must not even rewrite its status");
    long.finish();
    never.finish();
}
