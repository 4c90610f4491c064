//! What each release stored, under `e2e/releases`, is taken over as it is.

mod partial;
mod release;

use std::{collections::BTreeMap, time::Duration};

use rolewright_e2e::*;
use serde_json::{Value, json};

use self::release::Release;
use crate::installer::*;

/// The operator spells these wildcards out from discovery, where an upgrade adds kinds.
const WILDCARDS: [(&str, &str); 3] = [
    ("sees-all", "permissions: ['*:view']"),
    (
        "nearly-all",
        "{rules: [{apiGroups: ['*'], resources: ['*'], verbs: ['*']}],
          except: [{apiGroups: [rolewright.dev], resources: [appusers], verbs: ['*']}]}",
    ),
    (
        "all-but-secrets",
        "{clusterRules: [{apiGroups: ['*'], resources: ['*'], verbs: [get, list, create]}],
          except: [{apiGroups: [''], resources: [secrets], verbs: ['*']}]}",
    ),
];

/// Gives each role of [`WILDCARDS`] to the user of its name, and returns what the new kinds must not add to that.
fn grant_wildcards(cluster: &Cluster) -> Vec<Question> {
    // Only a subject with a limit gets the spelt-out part of clusterRules.
    let limited = "{username: all-but-secrets, namespaces: {names: [default]}}";
    cluster.create(&Case::manifest("AppUser", "all-but-secrets", limited));
    for (name, role) in WILDCARDS {
        let grant =
            format!("{{roleRef: {{name: {name}}}, subjects: [{{kind: User, name: {name}}}], clusterWide: true}}");
        cluster.create(&Case::manifest("AppRole", name, role));
        cluster.create(&Case::manifest("ClusterAppRoleBinding", name, &grant));
        cluster.wait_allowed(&ask(name, "list", "approles.rolewright.dev"));
    }
    let rights = |(user, _)| {
        let reads = REQUEST_KINDS.map(|kind| ask(user, "list", &crd_of(kind)));
        reads.into_iter().chain([ask(user, "approve", &crd_of("AppEntitlement"))])
    };
    WILDCARDS.into_iter().flat_map(rights).collect()
}

/// The operator tries a policy some seconds after it has seen it. What follows from that must be counted too.
fn outlast_the_policys_trial() {
    throughout(Duration::from_secs(4), || ());
}

fn wait_at_rest(cluster: &Cluster, operator: &Operator) {
    wait_until("status to catch up", || operator.metrics().sum("rolewright_queue_depth", &[]) == 0.0);
    cluster.wait_all_ready();
}

/// The version of every RBAC object but the install's own, and whom the install's own bindings name.
fn native_state(cluster: &Cluster) -> BTreeMap<String, Value> {
    let objects =
        ["ClusterRole", "Role", "ClusterRoleBinding", "RoleBinding"].into_iter().flat_map(|it| cluster.list(it));
    let state = |object: Value| {
        let is_installed = object["metadata"]["labels"]["app.kubernetes.io/name"] == "rolewright";
        let state = if is_installed { &object["subjects"] } else { &object["metadata"]["resourceVersion"] };
        (format!("{} {}", text(&object["kind"]), key_of(&object)), state.clone())
    };
    objects.map(state).collect()
}

/// Runs today's operator on what `release` stored, before, during and after `upgrade`.
fn take_over(cluster: &Cluster, release: &Release, upgrade: impl FnOnce()) {
    cluster.wait_for_crds();
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    let stored = release.restore(cluster);
    let (allowed, denied): (Vec<_>, Vec<_>) = samples::intents().into_iter().partition(|intent| intent.allowed);
    let [mut allowed, denied] = [allowed, denied].map(|it| it.into_iter().map(|it| it.question).collect::<Vec<_>>());
    allowed.push(ask("lead", "bind", "approles.rolewright.dev").named("viewer").within("release"));
    allowed.iter().for_each(|question| cluster.wait_allowed(question));
    let watches = [cluster.never_denied(&allowed), cluster.never_allowed(&denied)];

    // The image may be changed first. Only a binding's summary may need correcting.
    let mark = cluster.audit_mark();
    let mut operator = cluster.operator().start();
    outlast_the_policys_trial();
    operator.wait_log("requests are off");
    wait_at_rest(cluster, &operator);
    let writes = mark.writes();
    assert!(writes.iter().all(|write| write.resource.ends_with("approlebindings/status")), "{writes:#?}");

    let new_rights = grant_wildcards(cluster);
    wait_at_rest(cluster, &operator);
    assert_eq!(operator.metrics().sum("rolewright_errors_total", &[]), 0.0);
    let (before, mark) = (native_state(cluster), cluster.audit_mark());
    upgrade();
    outlast_the_policys_trial();
    operator.wait_log("requests are on");
    assert_eq!(operator.log().matches("requests are off").count(), 1);
    cluster.wait_status("AppUser", "alice", "to list permissions", |user| user["status"]["permissions"].is_array());
    wait_at_rest(cluster, &operator);
    operator.restart();
    outlast_the_policys_trial();
    wait_at_rest(cluster, &operator);
    let is_expected = |write: &Call| write.resource == "appusers/status" || write.name == "rolewright-settings";
    let writes: Vec<_> = mark.writes().into_iter().filter(|write| !is_expected(write)).collect();
    assert!(writes.is_empty(), "{writes:#?}");
    assert_eq!(native_state(cluster), before);
    new_rights.iter().for_each(|question| cluster.assert_denied(question));

    watches.into_iter().for_each(|watch| _ = watch.finish());
    for original in &stored {
        let now = cluster.get(text(&original["kind"]), &key_of(original));
        for field in ["spec", "rules", "subjects"].into_iter().filter(|it| !original[it].is_null()) {
            assert_eq!(now[field], original[field], "{} {}", original["kind"], key_of(original));
        }
        for (key, value) in original["data"].as_object().into_iter().flatten() {
            assert_eq!(now["data"][key], *value, "{key} of {}", key_of(original));
        }
    }

    // Whoever created a resource under the old schema can still change it.
    let mut leads =
        stored.iter().find(|it| it["kind"] == "ClusterAppRoleBinding" && key_of(it) == "leads").unwrap().clone();
    leads["spec"]["subjects"] = json!([]);
    cluster.apply_object(&Case::manifest("ClusterAppRoleBinding", "leads", &leads["spec"].to_string()));
    cluster.wait_denied(allowed.last().unwrap());
}

#[test]
fn every_release_is_upgraded_by_kustomize_with_no_gap_no_new_right_and_no_generated_object_rewritten() {
    for release in Release::all() {
        let cluster = Cluster::builder().bare().without_controller_manager().start();
        release.apply(&cluster, "");
        take_over(&cluster, &release, || {
            install_in_order(&cluster, "kubectl", &["apply", "-k", "config"], "rolewright-requests");
        });
    }
}

#[test]
fn every_release_is_upgraded_by_helm_likewise_and_a_rollback_leaves_the_new_kinds_guarded() {
    for release in Release::all() {
        let cluster = Cluster::builder().bare().without_controller_manager().start();
        let namespace = format!("--namespace={OPERATOR_NAMESPACE}");
        let helm = |args: &[&str]| cluster.helm(&[args, &[&namespace]].concat()).success();
        helm(&["install", "rolewright", &release.chart(cluster.scratch()), "--create-namespace"]);
        // With this flag, the new chart gets none of its new values.
        let upgrade = ["upgrade", "rolewright", "charts/rolewright", "--reuse-values", &namespace];
        take_over(&cluster, &release, || _ = install_in_order(&cluster, "helm", &upgrade, "rolewright-requests"));

        let revision = request_policy_revision(&cluster);
        helm(&["rollback", "rolewright", "1"]);
        for crd in REQUEST_KINDS.map(crd_of) {
            assert!(cluster.get("CustomResourceDefinition", &crd)["metadata"]["deletionTimestamp"].is_null());
        }
        assert_eq!(request_policy_revision(&cluster), revision);
    }
}
