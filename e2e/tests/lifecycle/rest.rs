//! A converged cluster sees no writes and no lists.

use std::collections::BTreeMap;
use std::time::Duration;

use rolewright_e2e::{AuditMark, Case, Cluster, eventually, key_of, text, throughout};
use serde_json::{Value, json};

use crate::GRANT;

fn versions(cluster: &Cluster, field: &str) -> BTreeMap<String, Value> {
    let objects = cluster.generated().into_iter().chain(cluster.resources());
    objects.map(|o| (format!("{} {}", text(&o["kind"]), key_of(&o)), o["metadata"][field].clone())).collect()
}

#[track_caller]
fn assert_no_writes(mark: &AuditMark, period: Duration) {
    throughout(period, || assert!(mark.writes().is_empty(), "{:#?}", mark.writes()));
}

#[test]
fn idling_restarting_and_foreign_annotations_cause_no_write() {
    let t = Case::exclusive();
    let cluster = t.cluster();
    let mut operator = cluster.operator().args(&["--watch-timeout=1s"]).start();
    cluster.kubectl(&["apply", "-k", "config/samples"]).success();
    // What is wrong must be at rest as well.
    t.grant_to("$dangling", "$missing", "$ann", &["$absent"]);
    t.put("ClusterRole", "rolewright:$taken", "{}");
    t.role("$taken", crate::READS_PODS);
    t.role("$empty", "{}");
    t.role("$expanded", "{rules: [{apiGroups: ['*'], resources: ['*'], verbs: [get]}], except: [{apiGroups: [''], resources: [secrets], verbs: ['*']}]}");
    cluster.kubectl(&["apply", "-f", "config/teams/debugging.yaml"]).success();
    t.wait_open(&["production-debugging"]);
    let (ann, ben) = (t.person("$ann", &["oidc:payments"]), t.person("$ben", &["oidc:sre"]));
    let wish = "entitlement: production-debugging, roleRef: {name: debugger}, namespaces: [payments-prod]";
    ann.ask("$pending", &format!("{{{wish}, duration: 1h}}"));
    for (name, duration, verdict) in
        [("$active", "1h", "Approve"), ("$denied", "1h", "Deny"), ("$refused", "5h", "Approve")]
    {
        ben.decide(&ann.ask(name, &format!("{{{wish}, duration: {duration}}}")), verdict);
    }
    t.wait_phase("$active", "Active");
    t.wait_all_settled();
    t.wait_not_ready(GRANT, "$dangling", "RoleNotFound");
    let mark = eventually("the last status and event to be written", || {
        let mark = cluster.audit_mark();
        throughout(Duration::from_secs(2), || ());
        if mark.writes().is_empty() { Ok(mark) } else { Err(format!("{:#?}", mark.writes())) }
    });
    let (uids, untouched) = (versions(cluster, "uid"), versions(cluster, "resourceVersion"));

    assert_no_writes(&mark, Duration::from_secs(1));
    assert!(mark.operator_calls().iter().any(|call| call.verb == "watch"), "the watches should have been renewed");
    assert!(mark.lists().is_empty(), "{:#?}", mark.lists());

    for restart in 0..10 {
        if restart % 2 == 0 {
            operator.stop();
        }
        operator.restart();
        assert_no_writes(&mark, Duration::from_millis(300));
    }
    assert_eq!(versions(cluster, "resourceVersion"), untouched);

    let note = json!({"metadata": {"annotations": {"example.com/scanned": "true"}}});
    for object in cluster.generated().iter().chain(&cluster.list("AppRole")) {
        cluster.patch(text(&object["kind"]), &key_of(object), &note);
    }
    let pull_secret = json!({"imagePullSecrets": [{"name": "registry"}]});
    cluster.patch("ServiceAccount", "ci/deployer", &pull_secret);
    cluster.patch("Namespace", "payments-prod", &json!({"metadata": {"labels": {"unrelated": "true"}}}));
    cluster.kubectl(&["apply", "-k", "config/samples"]).success();
    assert_no_writes(&mark, Duration::from_secs(2));
    assert_eq!(versions(cluster, "uid"), uids);
}

#[test]
fn a_small_change_writes_only_what_it_touches() {
    let t = Case::exclusive();
    let _operator = t.cluster().operator().start();
    crate::numbered_namespaces(&t, 20);
    t.role("$reader", crate::READS_PODS);
    t.grant_to("$wide", "$reader", "$ann", &["$ns*"]);
    t.grant_to("$narrow", "$reader", "$ben", &["$ns3"]);
    t.wait_all_ready();

    let mark = t.cluster().audit_mark();
    t.grant_to("$narrow", "$reader", "$cy", &["$ns3"]);
    t.role("$reader", "rules: [{apiGroups: [''], resources: [pods], verbs: [get, list]}]");
    t.namespaces(&["$ns20"]);
    t.expect(&["$cy list pods $ns3", "$ann list pods $ns20"], &[]);
    t.wait_all_ready();
    let native =
        mark.writes().into_iter().filter(|write| write.resource != "events" && !write.resource.ends_with("/status"));
    let mut written: Vec<_> = native.map(|write| format!("{} {}", write.resource, write.namespace)).collect();
    written.sort();
    assert_eq!(written, ["clusterroles ", "rolebindings $ns20", "rolebindings $ns3"].map(|write| t.expand(write)));
    assert!(mark.lists().is_empty(), "{:#?}", mark.lists());
}
