//! Who may ask, who may decide, and that no one changes what they wrote.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const REQUEST: &str = "AppRequest";
const DECISION: &str = "AppDecision";
const ENTITLEMENTS: &str = "appentitlements.rolewright.dev";
const DEBUGGING: &str = "{entitlement: $debug, roleRef: {name: $reader}, namespaces: [$shop], duration: 1h}";

/// `$ann` may ask for `$debug`, and `$ben` approves it. For `$other`, both are strangers.
fn team() -> (Case, Person, Person) {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.role("$reader", "permissions: ['pods:view']");
    for (name, requesters, approvers) in [("$debug", "$devs", "$sre"), ("$other", "$them", "$them")] {
        let group = |name| json!({"subjects": [{"kind": "Group", "name": name}]});
        let mut spec = entitlement("AppRole", "$reader", "$shop");
        (spec["requesters"], spec["approvers"]) = (group(requesters), group(approvers));
        t.put("AppEntitlement", name, &spec.to_string());
    }
    t.wait_open(&["$debug", "$other"]);
    let (ann, ben) = (t.person("$ann", &["$devs"]), t.person("$ben", &["$sre"]));
    (t, ann, ben)
}

/// Someone with every ordinary verb on our kinds, and `rights`.
fn meddler(t: &Case, name: &str, rights: &[Question]) -> Person {
    author(t.cluster(), &t.expand(name), rights);
    t.person(name, &[])
}

fn delete_collection(client: &Client, kind: &str, name: &str) -> Result<Value, ApiError> {
    let name = name.replace('$', "%24");
    client.request("DELETE", &format!("{}?fieldSelector=metadata.name%3D{name}", client.path(kind, "")), None)
}

#[test]
fn an_entitlement_lets_its_people_read_and_create_and_nothing_more() {
    let (t, ann, ben) = team();
    let request = ann.ask("$asked", DEBUGGING);
    let decision = key_of(&ben.decide(&request, "Approve"));
    let label = json!({"metadata": {"labels": {"mine": "yes"}}});

    for (person, group, held, lacked) in [(&ann, "$devs", "request", "approve"), (&ben, "$sre", "approve", "request")] {
        let may = |verb, name| t.allowed(&ask(&person.name, verb, ENTITLEMENTS).named(name).in_groups(&[group]));
        assert_eq!([may(held, "$debug"), may(lacked, "$debug"), may(held, "$other")], [true, false, false]);
        person.get("AppEntitlement", "$debug");
        for (kind, name) in [("AppEntitlement", "$other"), ("AppEntitlement", ""), ("AppRole", "$reader")] {
            assert_forbidden(person.try_get(kind, name), "cannot");
        }
        for (kind, name) in [(REQUEST, "$asked"), (DECISION, &decision)] {
            assert!(person.list(kind).iter().any(|it| key_of(it) == name));
        }
        for (kind, name) in [(REQUEST, "$asked"), (DECISION, &decision), ("AppEntitlement", "$debug")] {
            let stored = person.get(kind, name);
            assert_forbidden(person.request("PUT", &t.path(kind, name), Some(&stored)), "cannot update");
            assert_forbidden(person.try_patch(kind, name, &label), "cannot patch");
            assert_forbidden(person.try_delete(kind, name), "cannot delete");
            assert_forbidden(delete_collection(person, kind, name), "cannot deletecollection");
        }
        let status = format!("{}/status", t.path(REQUEST, "$asked"));
        assert_forbidden(person.request("PATCH", &status, Some(&json!({"status": {"risks": null}}))), "cannot patch");
    }

    let stranger = t.person("$eve", &[]);
    assert_forbidden(stranger.try_get(REQUEST, "$asked"), "cannot get");
    assert_forbidden(stranger.try_ask("$strange", DEBUGGING), "cannot create");
    assert_forbidden(stranger.try_decide(&request, "Deny"), "cannot create");
}

#[test]
fn the_author_is_the_caller_and_holds_the_verb_on_that_entitlement_cluster_wide() {
    let (t, ann, ben) = team();
    let request = ann.ask("$asked", DEBUGGING);
    let own_name = "spec.author must be your own username";
    let needs = |verb: &str, name: &str| format!(r#""{verb}" on appentitlements/{name} "#);

    for forged in ["$cy", "$Ann", "$ann "] {
        assert_needs(ann.try_create(&app_request("$forged", forged, DEBUGGING)), own_name);
    }
    for verdict in ["Approve", "Deny", "Revoke"] {
        assert_needs(ann.try_create(&app_decision(&request, "$ben", verdict)), own_name);
        assert_needs(ben.try_create(&app_decision(&request, "$ann", verdict)), own_name);
        assert_needs(t.person("$cy", &["$devs"]).try_decide(&request, verdict), &needs("approve", "$debug"));
        assert_needs(t.person("$dee", &["$them"]).try_decide(&request, verdict), &needs("approve", "$debug"));
    }
    // Not even an administrator speaks for someone else, as a restore by apply would.
    assert_needs(t.try_apply_object(&app_request("$forged", "$ann", DEBUGGING)), own_name);
    assert_needs(t.try_apply_object(&app_decision(&request, "$ben", "Approve")), own_name);

    assert_needs(ben.try_ask("$approvers", DEBUGGING), &needs("request", "$debug"));
    assert_needs(ann.try_ask("$beside", &DEBUGGING.replace("$debug", "$other")), &needs("request", "$other"));

    let only_here = ["request", "approve"].map(|verb| right(verb, ENTITLEMENTS).within(&t.expand("$shop")));
    let local = meddler(&t, "$local", &only_here);
    let written = [app_request("$local", "$local", DEBUGGING), app_decision(&request, "$local", "Approve")];
    for (mut object, verb) in written.into_iter().zip(["request", "approve"]) {
        object["metadata"]["namespace"] = json!("$shop");
        assert_needs(local.try_create(&object), &needs(verb, "$debug"));
    }
    t.wait_phase("$asked", "Pending");
    t.assert_denied(&"$ann list pods $shop".into());
}

#[test]
fn an_author_may_revoke_their_own_request_and_nothing_else_even_as_an_approver() {
    let (t, ann, ben) = team();
    let both = t.person("$bo", &["$devs", "$sre"]);
    for (person, name) in [(&ann, "$anns"), (&both, "$bos")] {
        let request = person.ask(name, DEBUGGING);
        for verdict in ["Approve", "Deny"] {
            assert_needs(person.try_decide(&request, verdict), "the only verdict on your own request is Revoke");
        }
        let reads = format!("{} list pods $shop", person.name);
        ben.decide(&request, "Approve");
        t.wait_allowed(&reads.as_str().into());
        person.decide(&request, "Revoke");
        t.wait_phase(name, "Revoked");
        t.wait_denied(&reads.as_str().into());
    }

    // Calling another's request one's own passes admission, and ends nothing.
    let mut claimed = both.ask("$lasting", DEBUGGING);
    claimed["spec"]["author"] = json!("$ann");
    t.wait_gone(DECISION, &key_of(&ann.decide(&claimed, "Revoke")));
    t.wait_phase("$lasting", "Pending");
}

#[test]
fn requests_and_decisions_come_with_no_finalizer_no_owner_and_little_else() {
    let (t, ann, ben) = team();
    let request = ann.ask("$asked", DEBUGGING);
    let owner = json!({"apiVersion": "v1", "kind": "Namespace", "name": "gone", "uid": "gone"});
    let many: serde_json::Map<_, _> = (0..17).map(|index| (format!("key-{index}"), json!(""))).collect();
    let managed = |fields: Value| {
        let api_version = "rolewright.dev/v1alpha1";
        json!([{"manager": "mine", "operation": "Update", "apiVersion": api_version, "fieldsType": "FieldsV1", "fieldsV1": fields}])
    };
    let deep = (0..200).fold(json!({}), |inner, _| json!({"f:a": inner}));
    // Kubernetes itself asks for the verb delete of whoever sets an owner, where that plugin is on.
    let cy = meddler(&t, "$cy", &[right("request", ENTITLEMENTS), right("approve", ENTITLEMENTS)]);

    for object in [app_request("$odd", "$cy", DEBUGGING), app_decision(&request, "$cy", "Deny")] {
        for (field, value, cause) in [
            ("finalizers", json!(["example.com/stay"]), "no finalizers"),
            ("finalizers", json!(["orphan"]), "no finalizers"),
            ("ownerReferences", json!([owner]), "no ownerReferences"),
            ("labels", json!(many), "at most 16 labels"),
            ("annotations", json!(many), "16 annotations"),
            ("annotations", json!({"a": "x".repeat(4096), "b": "x".repeat(4096)}), "8192 characters"),
            ("managedFields", managed(deep.clone()), "no managedFields"),
            ("managedFields", managed(json!({format!("f:{}", "x".repeat(20_000)): {}})), "no managedFields"),
        ] {
            let mut object = object.clone();
            // Another policy refuses these on a decision, and either may answer first.
            let is_marked = object["kind"] == "AppDecision" && ["labels", "annotations"].contains(&field);
            let cause = if is_marked { "annotations" } else { cause };
            object["metadata"][field] = value;
            assert_needs(cy.try_create(&object), cause);
        }
    }

    // kubectl apply copies the whole spec into an annotation.
    let mut largest = app_request("$largest", "$ann", DEBUGGING);
    largest["spec"]["namespaces"] = (0..64).map(|index| format!("{index:063}")).collect();
    largest["spec"]["reason"] = json!("x".repeat(1024));
    largest["metadata"]["labels"] = json!({"example.com/ticket": "4711"});
    for (person, group, object) in [(&ann, "$devs", largest), (&ben, "$sre", app_decision(&request, "$ben", "Deny"))] {
        let mut kubectl = t.cluster().command("kubectl");
        kubectl.args(["apply", "--filename=-", "--as", &t.expand(&person.name), "--as-group", &t.expand(group)]);
        for outcome in ["created", "unchanged"] {
            let said = run_with_input(&mut kubectl, &t.expand(&object.to_string())).success();
            assert!(said.contains(outcome), "{said}");
        }
    }
    t.wait_phase("$asked", "Denied");
}

#[test]
fn only_the_operator_and_whoever_may_delete_everything_delete_one_and_no_one_changes_it() {
    let (t, ann, ben) = team();
    let owner = t.get("Namespace", "$shop");
    let owner = json!({"apiVersion": "v1", "kind": "Namespace", "name": "$shop", "uid": owner["metadata"]["uid"]});
    let nearly_all = [right("*", "*.rolewright.dev"), right("delete", "*.*").within(&t.expand("$shop"))];
    let (eve, janitor) = (meddler(&t, "$eve", &nearly_all), meddler(&t, "$janitor", &[right("delete", "*.*")]));
    let revoked = |name| {
        let decision = ben.decide(&ann.ask(name, DEBUGGING), "Revoke");
        t.wait_phase(name, "Revoked");
        [(DECISION, key_of(&decision)), (REQUEST, name.to_owned())]
    };

    for (kind, name) in revoked("$kept") {
        let patch = |client: &Client, metadata: Value| client.try_patch(kind, &name, &json!({"metadata": metadata}));
        for client in [&*eve, &*janitor, &*t] {
            assert_needs(patch(client, json!({"finalizers": ["example.com/stay"]})), "no finalizers");
            assert_needs(patch(client, json!({"ownerReferences": [owner]})), "no ownerReferences");
            for edit in [json!({"author": "$eve"}), Value::Null] {
                assert_eq!(client.try_patch(kind, &name, &json!({"spec": edit})).unwrap_err().code, 422);
            }
        }
        for field in ["labels", "annotations"] {
            assert_needs(patch(&eve, json!({field: {"app.kubernetes.io/instance": "pruned"}})), "cannot be changed");
        }
        assert_needs(eve.try_delete(kind, &name), "only the operator");
        assert_needs(delete_collection(&eve, kind, &name), "only the operator");
        t.as_user(OPERATOR_USER, &[]).delete(kind, &name);
    }

    // The garbage collector must take its own finalizer off again.
    for (name, policy) in [("$foreground", "Foreground"), ("$orphan", "Orphan")] {
        for (kind, name) in revoked(name) {
            janitor.delete_cascading(kind, &name, policy);
            t.wait_gone(kind, &name);
        }
    }
}
