//! A stored resource that the operator cannot decode, as after a CRD of another version or a write around the schema.

use rolewright_e2e::{Cluster, ask, condition, eventually, text};
use serde_json::{Value, json};

use crate::stage::{BINDING, binding, furnish, grant_readers, lean_cluster, reads, resource, set_readers};

fn accept_any_spec(cluster: &Cluster, plural: &str) {
    _ = cluster.try_delete("ValidatingAdmissionPolicyBinding", "rolewright-fields");
    let path = cluster.path("CustomResourceDefinition", &format!("{plural}.rolewright.dev"));
    let patch = json!([{
        "op": "replace",
        "path": "/spec/versions/0/schema/openAPIV3Schema/properties/spec",
        "value": {"type": "object", "x-kubernetes-preserve-unknown-fields": true},
    }]);
    cluster.send("PATCH", &path, &[("Content-Type", "application/json-patch+json")], &patch.to_string()).unwrap();
}

fn granting(name: &str, role: &str, subject: Value) -> Value {
    let spec = json!({"roleRef": {"name": role}, "subjects": [subject], "namespaces": {"names": ["shop"]}});
    resource(BINDING, name, spec)
}

#[test]
fn it_grants_nothing_is_reported_and_holds_up_nothing_else() {
    let cluster = lean_cluster();
    furnish(&cluster);
    ["clusterapprolebindings", "approles", "appusers"].iter().for_each(|plural| accept_any_spec(&cluster, plural));
    let rule = json!({"apiGroups": [""], "resources": ["pods"], "verbs": ["get"]});
    let mut misspelt_rule = rule.clone();
    misspelt_rule["resourceName"] = json!(["only-this"]);
    for object in [
        binding("mistyped", &["carol"], &["shop"]),
        binding("from-the-future", &["dave"], &["shop"]),
        resource("AppRole", "misspelt", json!({"rules": [rule]})),
        granting("to-misspelt", "misspelt", json!({"kind": "User", "name": "erin"})),
        resource("AppUser", "frank", json!({"username": "frank"})),
        granting("to-frank", "reader", json!({"name": "frank"})),
    ] {
        cluster.apply_object(&object);
    }
    // The resource, who depends on it, the field that breaks it and with what value.
    let damage = [
        (BINDING, "mistyped", "carol", "expiresAt", json!(2030)),
        (BINDING, "from-the-future", "dave", "onlyOnWeekdays", json!(true)),
        ("AppRole", "misspelt", "erin", "rules", json!([misspelt_rule])),
        ("AppUser", "frank", "frank", "disabled", json!("yes")),
    ];
    let mut operator = cluster.operator().start();
    grant_readers(&cluster, &["alice", "bob"]);
    damage.iter().for_each(|(_, _, user, ..)| cluster.wait_allowed(&reads(user)));
    let bob = cluster.never_denied(&[reads("bob")]);

    for (kind, name, user, field, value) in &damage {
        eventually("the loosened schema to apply", || {
            Ok(cluster.try_patch(kind, name, &json!({"spec": {*field: value}}))?)
        });
        cluster.wait_denied(&reads(user));
    }
    let nobody = cluster.never_allowed(&damage.each_ref().map(|(_, _, user, ..)| reads(user)));
    operator.restart();
    set_readers(&cluster, &["bob"]);
    cluster.wait_denied(&reads("alice"));
    cluster.assert_denied(&ask("erin", "get", "pods").named("only-this").within("shop"));

    for (kind, name, _, field, _) in &damage {
        let object = cluster.wait_condition(kind, name, "Stalled", "True");
        let ready = condition(&object, "Ready");
        assert_eq!(ready["reason"], "InvalidSpec", "{kind} {name}");
        assert!(text(&ready["message"]).contains(field), "{kind} {name} does not name {field}: {ready}");
    }
    nobody.finish();

    cluster.patch(BINDING, "mistyped", &json!({"spec": {"expiresAt": null}}));
    cluster.wait_ready(BINDING, "mistyped");
    cluster.wait_allowed(&reads("carol"));
    bob.finish();
}
