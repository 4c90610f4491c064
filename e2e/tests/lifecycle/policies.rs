//! The admission policies are edited, lost and put back, with the operator running or away.

use rolewright_e2e::{
    Case, Cluster, Operator, condition, eventually, findings, key_of, text, wait_refused_by, wait_until, yaml,
};
use serde_json::{Value, json};

use crate::{GRANT, READS_PODS};

const POLICY: &str = "ValidatingAdmissionPolicy";
const BINDING: &str = "ValidatingAdmissionPolicyBinding";
const OFFER: &str = "{roleRef: {name: $reader}, clusterWide: true, maxDuration: 1h,
    requesters: {subjects: [{kind: User, name: $ann}]}, approvers: {subjects: [{kind: User, name: $ben}]}}";

fn scene() -> Case {
    let t = Case::on(Box::new(Cluster::builder().without_controller_manager().without_audit_log().start()));
    t.namespaces(&["$shop"]);
    t.role("$reader", READS_PODS);
    t
}

/// Returns what puts it back.
fn unbind(t: &Case, name: &str) -> Value {
    let stored = t.get(BINDING, name);
    t.delete(BINDING, name);
    json!({"apiVersion": stored["apiVersion"], "kind": BINDING, "metadata": {"name": name}, "spec": stored["spec"]})
}

#[track_caller]
fn wait_missing(operator: &Operator, policy: &str, is_missing: bool) {
    let missing = || operator.metrics().sum("rolewright_policy_missing", &[("policy", policy)]) == 1.0;
    wait_until(&format!("the metric to say missing={is_missing} of {policy}"), || missing() == is_missing);
}

fn allow(t: &Case, user: &str, resource: &str) {
    t.put(
        "ClusterRole",
        user,
        &format!("rules: [{{apiGroups: [rolewright.dev], resources: [{resource}], verbs: [create, patch]}}]"),
    );
    t.put(
        "ClusterRoleBinding",
        user,
        &format!("{{roleRef: {{kind: ClusterRole, name: {user}}}, subjects: [{{kind: User, name: {user}}}]}}"),
    );
}

/// Runs the command that a held resource's status gives.
fn review(t: &Case, kind: &str, key: &str) {
    let message = t.wait_not_ready(kind, key, "Unchecked");
    let command = t.expand(message.split_once("run: kubectl ").expect(&message).1.trim_end_matches("$(date +%s)"));
    eventually("the review to count", || {
        let command = format!("{command}{}", fastrand::u32(..));
        t.cluster().kubectl(&command.split(' ').collect::<Vec<_>>()).success();
        let reason = condition(&t.get(kind, key), "Ready")["reason"].clone();
        if reason == "Unchecked" { Err(command) } else { Ok(()) }
    });
}

#[test]
fn requests_go_on_when_their_policy_is_reworded_or_the_settings_are_lost() {
    let t = scene();
    let mut operator = t.cluster().operator().start();
    t.wait_for_policy_age();
    t.put("AppEntitlement", "$offer", OFFER);
    t.wait_open(&["$offer"]);
    let wish = "{entitlement: $offer, roleRef: {name: $reader}, namespaces: [$shop], duration: 1h}";
    let (ann, ben) = (t.person("$ann", &[]), t.person("$ben", &[]));
    ben.decide(&ann.ask("$active", wish), "Approve");
    let pending = ann.ask("$pending", &wish.replace("$shop", "default"));
    t.wait_phase("$active", "Active");
    t.wait_phase("$pending", "Pending");
    let steady = t.keep_allowed(&["$ann get pods $shop"]);
    let reword = |words: &str| {
        let patch = json!([{"op": "replace", "path": "/spec/validations/2/message", "value": words}]);
        let path = t.path(POLICY, "rolewright-requests");
        t.send("PATCH", &path, &[("Content-Type", "application/json-patch+json")], &patch.to_string()).unwrap();
    };
    let is_published = || {
        let revision = format!("/{},", t.get(POLICY, "rolewright-requests")["metadata"]["generation"]);
        let stored = t.try_get("ConfigMap", "rolewright-system/rolewright-settings").unwrap_or_default();
        text(&yaml(stored["data"]["policies.json"].as_str().unwrap_or("{}"))["requests"]["revision"])
            .contains(&revision)
    };

    for (edits, is_away, loses_settings) in [(1, false, false), (1, true, false), (2, true, false), (0, true, true)] {
        if is_away {
            operator.kill();
        }
        (0..edits).for_each(|_| reword(&format!("words {}", fastrand::u32(..))));
        if loses_settings {
            t.delete("ConfigMap", "rolewright-system/rolewright-settings");
        }
        if is_away {
            operator.restart();
        }
        wait_until("the operator to have judged the policy", is_published);
        operator.wait_log("requests are on");
    }
    t.wait_for_policy_age();
    ben.decide(&pending, "Approve");
    t.expect(&["$ann get pods default"], &[]);
    steady.finish();
}

#[test]
fn what_was_written_while_its_policy_was_missing_gives_nothing_until_an_author_has_written_it() {
    let t = scene();
    let mut operator = t.cluster().operator().start();
    t.wait_for_policy_age();
    t.put("AppEntitlement", "$offer", OFFER);
    t.put("AppEntitlement", "$edited", OFFER);
    t.role("$lead", "mayGrant: [$reader]");
    t.grant_to("$leads", "$lead", "$lead", &["$shop"]);
    allow(&t, "$eve", "appentitlements, clusterapprolebindings");
    t.wait_open(&["$offer", "$edited"]);
    t.expect(&["$lead create approlebindings.rolewright.dev $shop"], &[]);
    let (eve, lead) = (t.as_user("$eve", &[]), t.as_user("$lead", &[]));
    let for_eve = "{roleRef: {kind: ClusterRole, name: cluster-admin}, subjects: [{kind: User, name: $eve}]";
    let out = t.keep_denied(&["$eve get secrets $shop", "$eve request appentitlements.rolewright.dev"]);

    let binding = unbind(&t, "rolewright-requests");
    wait_missing(&operator, "requests", true);
    let grab = OFFER.replace("$ann", "$eve");
    eventually("the entitlement to get in", || {
        Ok(eve.try_create(&Case::manifest("AppEntitlement", "$grab", &grab))?)
    });
    eve.patch("AppEntitlement", "$edited", &json!({"spec": {"maxDuration": "9h"}}));
    t.wait_not_ready("AppEntitlement", "$edited", "Unchecked");

    let check = t.cluster().rolewright(&["check"]);
    assert!(check.code == 1 && check.stdout.contains("[unchecked]"), "{check:#?}");

    let first = unbind(&t, "rolewright");
    wait_missing(&operator, "grants", true);
    let watched = Case::manifest(GRANT, "$watched", &format!("{for_eve}, clusterWide: true}}"));
    eventually("her binding to get in", || Ok(eve.try_create(&watched)?));
    t.wait_not_ready(GRANT, "$watched", "Unchecked");
    t.expect(&[], &["$lead create approlebindings.rolewright.dev $shop"]);
    t.create(&first);
    t.expect(&["$lead create approlebindings.rolewright.dev $shop"], &[]);

    // The rest happens while no operator looks, as between a removal and the next install.
    operator.kill();
    let first = unbind(&t, "rolewright");
    let local = Case::manifest("AppRoleBinding", "$shop/$local", &format!("{for_eve}}}"));
    eventually("the delegate's binding to get in", || Ok(lead.try_create(&local)?));
    eve.create(&Case::manifest(GRANT, "$wide", &format!("{for_eve}, clusterWide: true}}")));
    eve.create(&Case::manifest("AppEntitlement", "$unseen", &grab));
    t.role("$by-an-administrator", READS_PODS);
    [first, binding].iter().for_each(|binding| _ = t.create(binding));

    for _ in 0..2 {
        operator.restart();
        t.wait_open(&["$offer"]);
        t.wait_ready("AppRole", "$by-an-administrator");
        for (kind, key) in [
            ("AppEntitlement", "$grab"),
            ("AppEntitlement", "$edited"),
            ("AppEntitlement", "$unseen"),
            (GRANT, "$watched"),
            (GRANT, "$wide"),
            ("AppRoleBinding", "$shop/$local"),
        ] {
            t.wait_not_ready(kind, key, "Unchecked");
        }
        operator.wait_log("requests are on");
    }
    let generated: Vec<_> = t.own_objects().iter().map(key_of).collect();
    assert!(
        !generated.iter().any(|key| ["$grab", "$unseen", "$edited"].iter().any(|name| key.contains(name))),
        "{generated:?}"
    );
    let vouching = json!({"metadata": {"annotations": {"rolewright.dev/reviewed": "by eve"}}});
    assert!(eve.try_patch("AppEntitlement", "$grab", &vouching).unwrap_err().is_by_policy("rolewright-requests"));
    out.finish();

    review(&t, "AppEntitlement", "$grab");
    t.edit("AppEntitlement", "$edited", "spec: {maxDuration: 2h}");
    t.wait_open(&["$grab", "$edited"]);
    review(&t, "AppRoleBinding", "$shop/$local");
    t.expect(&["$eve get secrets $shop"], &["$eve get secrets default"]);
}

#[test]
fn the_policies_that_the_operator_writes_are_repaired_and_the_guard_outlives_deleting_the_install() {
    let t = scene();
    let mut operator = t.cluster().operator().start();
    t.put("ClusterRole", "$writer", "rules: [{apiGroups: [''], resources: [configmaps], verbs: [create]}]");
    t.put(
        "ClusterRoleBinding",
        "$writer",
        "{roleRef: {kind: ClusterRole, name: $writer}, subjects: [{kind: Group, name: $staff}]}",
    );
    t.put("AppUser", "$ann", "{username: $ann, groups: [$staff], disabled: true}");
    t.grant_to("$readers", "$reader", "$ben", &["$shop"]);
    let ann = t.as_user("$ann", &["$staff"]);
    wait_refused_by("rolewright-offboarded", || ann.try_write_in("$shop"));
    assert!(!operator.log().contains("install the policies"), "a whole install has a warning");
    let check = || t.cluster().rolewright(&["check"]).stdout;
    assert!(check().contains("[writes-refused]"), "{}", check());

    let spec = t.get(POLICY, "rolewright-offboarded")["spec"].clone();
    t.patch(
        POLICY,
        "rolewright-offboarded",
        &json!({"spec": {"matchConditions": [{"name": "never", "expression": "false"}]}}),
    );
    [POLICY, BINDING].into_iter().for_each(|kind| t.delete(kind, "rolewright-crds"));
    wait_until("the edit to be undone", || t.get(POLICY, "rolewright-offboarded")["spec"] == spec);
    t.wait_exists(BINDING, "rolewright-crds");

    // Deleting the binding is the way out, so the operator must leave it so, and say what that means.
    unbind(&t, "rolewright-offboarded");
    wait_missing(&operator, "offboarded", true);
    t.wait_status("AppUser", "$ann", "to say that she can write", |user| {
        findings(user, "warnings", "AdmissionPolicyMissing").contains("writes are not refused")
            && text(&condition(user, "ResidualAccess")["message"]).contains("is not in force")
    });
    wait_until("her writes to pass", || !ann.is_offboarded_in("$shop"));
    assert!(!t.exists(BINDING, "rolewright-offboarded"));
    assert!(check().contains("are not refused") && !check().contains("[writes-refused]"), "{}", check());

    let refusal = wait_refused_by("rolewright-crds", || t.try_delete_crd());
    assert!(refusal.contains("rolewright.dev/revoke-everything=true"), "{refusal}");
    let steady = t.keep_allowed(&["$ben get pods $shop"]);
    operator.kill();
    assert_ne!(t.cluster().kubectl(&["delete", "-k", "config", "--wait=false"]).code, 0);
    let crds = t.list("CustomResourceDefinition");
    assert!(crds.len() == 9 && crds.iter().all(|crd| crd["metadata"]["deletionTimestamp"].is_null()));
    t.get(GRANT, "$readers");
    steady.finish();
    let warnings = t.cluster().rolewright(&["prepare-uninstall", "--dry-run"]).stderr;
    assert!(warnings.contains("disabled users can still write") && warnings.contains("a delegate can"), "{warnings}");
    t.cluster()
        .kubectl(&["annotate", "crd", "approles.rolewright.dev", "rolewright.dev/revoke-everything=true"])
        .success();
    t.try_delete_crd().expect("the deliberate step was taken");
}
