//! What each release stored, under `e2e/releases`, is taken over as it is.

mod release;

use std::{collections::BTreeMap, time::Duration};

use rolewright_e2e::{
    release::{assert_accepted, assert_kept, assert_requests_go_on, watch_access},
    *,
};
use serde_json::{Value, json};

use self::release::Release;
use crate::helm::chart_values::{kustomized, rendered};

/// The last release, whose operator still leads while an upgrade lands.
const LAST: &str = "006b00b";

fn generated_versions(cluster: &Cluster) -> BTreeMap<String, Value> {
    let version = |it: Value| (format!("{} {}", it["kind"], key_of(&it)), it["metadata"]["resourceVersion"].clone());
    cluster.generated().into_iter().map(version).collect()
}

#[test]
fn every_release_is_taken_over_with_no_gap_no_lost_field_and_no_generated_object_rewritten() {
    for release in Release::all() {
        let cluster = Cluster::start();
        let stored = release.restore(&cluster);
        let (watches, before) = (watch_access(&cluster, &stored), generated_versions(&cluster));

        // The recorded statuses grow older by the day.
        let operator = cluster.operator().args(&["--request-retention=36500d"]).start();
        // The operator tries a policy some seconds after it has seen it. What follows from that must be counted too.
        throughout(Duration::from_secs(4), || assert_eq!(generated_versions(&cluster), before));
        wait_until("status to catch up", || operator.metrics().sum("rolewright_queue_depth", &[]) == 0.0);
        cluster.wait_all_ready();
        assert_kept(&cluster, &stored);
        assert_eq!(generated_versions(&cluster), before);
        assert_eq!(operator.metrics().sum("rolewright_errors_total", &[]), 0.0);
        watches.into_iter().for_each(|watch| _ = watch.finish());
        assert_requests_go_on(&cluster, &stored);

        // Whoever created a resource under the old schema can still change it.
        let mut leads = cluster.get("ClusterAppRoleBinding", "leads")["spec"].take();
        leads["subjects"] = json!([]);
        cluster.apply_object(&manifest("ClusterAppRoleBinding", "leads", leads));
        cluster.wait_denied(&ask("lead", "bind", "approles.rolewright.dev").named("viewer").within("release"));
    }
}

/// That operator voids every request when the generation of either changes.
#[test]
fn the_policy_for_requests_and_its_binding_have_the_specs_of_the_last_release() {
    let recorded = Release::named(LAST).read("request-policy.json");
    for install in [rendered(""), documents(&kustomized("config"))] {
        let policy = install.iter().filter(|it| key_of(it) == "rolewright-requests");
        assert_eq!(Vec::from_iter(policy.map(|it| json!({"kind": it["kind"], "spec": it["spec"]}))), recorded);
    }
}

#[test]
fn the_manifests_in_the_last_releases_docs_still_apply() {
    assert_accepted(&Cluster::shared(), &Release::named(LAST).read("documented.json"));
}
