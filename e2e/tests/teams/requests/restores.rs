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
fn a_restore_of_etcd_loses_a_later_revocation_but_only_until_the_grants_own_end() {
    let t = Desk::disposable();
    let _operator = t.cluster().operator().start();
    t.open(&[("$debugging", "")]);
    let [long, short] = [t.asks("$long", ""), t.asks("$short", "duration: 4s")];
    let [approval, short_approval] = [&long, &short].map(|request| t.approves("$ben", request));
    t.expect_access(&["$long", "$short"], &[]);
    let backup = t.cluster().back_up();
    for request in [&long, &short] {
        t.sre("$ben").decide(request, "Revoke");
    }
    t.approved("$later", "");
    t.expect_access(&["$later"], &["$long", "$short"]);

    t.cluster().restore(backup);
    t.approved("$witness", "");
    t.expect_access(&["$witness", "$long"], &["$later"]);
    t.expect_end("$short", after(&short_approval, 4));
    assert_eq!(span(&t.wait_phase("$long", "Active")), (after(&approval, 0), after(&approval, 3600)));
    t.sre("$ben").decide(&long, "Revoke");
    t.expect_access(&[], &["$long"]);
}
