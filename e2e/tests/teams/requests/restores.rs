//! What comes back with a backup.

use rolewright_e2e::{Case, key_of};

use super::desk::{DECISION, Desk, REQUEST, after, backed_up, span};

#[test]
fn a_restore_by_apply_revives_nothing() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let request = t.asks("$ann", "");
    let approval = t.approves("$ben", &request);
    t.expect_access(&["$ann"], &[]);
    let mut saved = t.get(REQUEST, "$ann");
    t.delete(REQUEST, "$ann");
    t.wait_deleted(&approval);
    t.expect_access(&[], &["$ann"]);

    let out = t.keep_out(&["$ann"]);
    let refusal = t.try_create(&backed_up(&request)).expect_err("a backup tool is not the author");
    assert!(refusal.message.contains("ValidatingAdmissionPolicy"), "{refusal}");
    // One that impersonates gets them in, but cannot choose the UID or the time.
    saved["metadata"]["resourceVersion"].take();
    saved["metadata"]["managedFields"].take();
    assert_ne!(t.dev("$ann").create(&saved)["metadata"]["uid"], request["metadata"]["uid"]);
    t.sre("$ben").create(&backed_up(&approval));
    t.wait_gone(DECISION, &key_of(&approval));
    t.wait_phase("$ann", "Pending");
    out.finish();
}

#[test]
fn a_restore_of_etcd_revives_no_revoked_request_while_the_operator_runs() {
    let t = Desk::disposable();
    let _operator = t.cluster().operator().start();
    t.open(&[("$debugging", "")]);
    let (revoked, kept) = (t.approved("$revoked", ""), t.asks("$kept", ""));
    let approval = t.approves("$ben", &kept);
    t.expect_access(&["$revoked", "$kept"], &[]);
    let backup = t.cluster().back_up();
    t.sre("$ben").decide(&revoked, "Revoke");
    t.approved("$later", "");
    t.expect_access(&["$later"], &["$revoked"]);

    t.cluster().restore(backup);
    t.approved("$witness", "");
    t.expect_access(&["$witness", "$kept"], &["$later", "$revoked"]);
    t.wait_phase("$revoked", "Revoked");
    assert_eq!(span(&t.wait_phase("$kept", "Active")), (after(&approval, 0), after(&approval, 3600)));
}
