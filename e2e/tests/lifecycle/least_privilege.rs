//! The rights that the install gives are enough for everything that the operator does.

use std::collections::BTreeSet;

use rolewright_e2e::{Case, OPERATOR_USER, ask, key_of, text, wait_until};
use serde_json::json;

#[test]
fn creating_repairing_and_deleting_every_kind_meets_no_403() {
    let t = Case::exclusive();
    let cluster = t.cluster();
    for (verb, resource) in [("get", "secrets"), ("create", "pods"), ("update", "approles.rolewright.dev")] {
        cluster.assert_denied(&ask(OPERATOR_USER, verb, resource).within("default"));
    }
    let mark = cluster.audit_mark();
    let mut operator = cluster.operator().args(&["--leader-elect", "--request-retention=1s"]).start();
    cluster.kubectl(&["apply", "-k", "config/samples"]).success();
    let offer = "{roleRef: {name: viewer}, clusterWide: true, approvals: 0, maxDuration: 1h,
        requesters: {subjects: [{kind: User, name: $ann}]}}";
    t.put("AppEntitlement", "$offer", offer);
    t.wait_open(&["$offer"]);
    let ann = t.person("$ann", &[]);
    let asked = "{entitlement: $offer, roleRef: {name: viewer}, namespaces: [default], duration: 1h, reason: Fire}";
    ann.ask("$lasting", asked);
    let decision = ann.decide(&ann.ask("$brief", asked), "Revoke");
    t.wait_phase("$lasting", "Active");
    t.wait_gone("AppDecision", &key_of(&decision));
    cluster.wait_all_ready();

    // Setting an owner reference on an existing object is what OwnerReferencesPermissionEnforcement guards.
    for object in cluster.generated() {
        cluster.patch(text(&object["kind"]), &key_of(&object), &json!({"metadata": {"ownerReferences": null}}));
    }
    wait_until("every owner to be back", || {
        cluster.generated().iter().all(|o| o["metadata"]["ownerReferences"].is_array())
    });

    // Orphaning leaves the deletes to the operator rather than to the garbage collector.
    for kind in rolewright_e2e::OUR_KINDS.into_iter().rev() {
        cluster.list(kind).iter().for_each(|object| cluster.delete_cascading(kind, &key_of(object), "Orphan"));
    }
    wait_until("every object to go", || cluster.generated().is_empty());
    wait_until("every resource to go", || rolewright_e2e::OUR_KINDS.iter().all(|kind| cluster.list(kind).is_empty()));
    operator.stop();

    let calls = mark.operator_calls();
    let forbidden: Vec<_> = calls.iter().filter(|call| call.code == 403).collect();
    assert!(forbidden.is_empty(), "{forbidden:#?}");
    let done: BTreeSet<_> =
        calls.iter().filter(|call| call.code < 300).map(|call| (&*call.verb, &*call.resource)).collect();
    for resource in ["clusterroles", "clusterrolebindings", "roles", "rolebindings", "serviceaccounts"] {
        for verb in ["create", "patch", "delete"] {
            assert!(done.contains(&(verb, resource)), "it never had to {verb} {resource}");
        }
    }
    for (verb, resource) in [
        ("patch", "appentitlements/status"),
        ("patch", "apprequests/status"),
        ("delete", "apprequests"),
        ("delete", "appdecisions"),
    ] {
        assert!(done.contains(&(verb, resource)), "it never had to {verb} {resource}");
    }
    assert!(done.contains(&("create", "events")) && done.contains(&("update", "leases")), "{done:?}");
}
