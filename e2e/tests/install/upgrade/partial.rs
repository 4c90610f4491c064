//! Today's operator, with one part of the install left as it was before there were requests.

use rolewright_e2e::*;
use serde_json::json;

use super::release::Release;
use crate::{authors::*, installer::*};

/// Starts the operator, sees it delegate and revoke with requests off, upgrades the install, and sees requests work.
fn assert_works_and_notices_the_upgrade(cluster: &Cluster, user: &str) {
    let mut operator = cluster.operator().start();
    let (lead, guest) = (format!("{user}-lead"), format!("{user}-guest"));
    let reads = |user: &str| ask(user, "get", "pods").within("default");
    cluster.create(&resource("ClusterAppRoleBinding", &lead, grant_in("default", "AppRole", "reader", &lead)));
    cluster.wait_allowed(&ask(&lead, "bind", APPROLES).named("reader").within("default"));
    let delegated = resource("AppRoleBinding", &format!("default/{guest}"), grant("AppRole", "reader", &guest));
    let delegate = cluster.as_user(&lead, &[]);
    eventually("the lead to grant", || Ok(delegate.try_create(&delegated)?));
    cluster.wait_allowed(&reads(&guest));
    delegate.patch("AppRoleBinding", &key_of(&delegated), &json!({"spec": {"subjects": []}}));
    cluster.wait_denied(&reads(&guest));
    cluster.wait_ready("AppRole", "reader");
    operator.wait_log("requests are off");
    assert_eq!(operator.metrics().sum("rolewright_errors_total", &[]), 0.0);
    assert_eq!(operator.probe("/readyz").unwrap().0, 200);
    assert!(!operator.log().contains("requests are on"));

    cluster.kubectl(&["apply", "-k", "config"]).success();
    operator.wait_log("requests are on");
    break_glass(cluster, "default", "reader", user, "1h");
    cluster.wait_allowed(&reads(user));
    assert_eq!(operator.log().matches("requests are off").count(), 1);
    operator.stop();
}

#[test]
fn the_operator_works_with_the_old_crds_policy_or_cluster_role_and_needs_no_restart_after_the_upgrade() {
    let (cluster, old) = (Cluster::builder().without_controller_manager().start(), Release::named("fca04b6"));

    for crd in REQUEST_KINDS.map(crd_of) {
        cluster.delete("CustomResourceDefinition", &crd);
        cluster.wait_gone("CustomResourceDefinition", &crd);
    }
    old.apply(&cluster, "CustomResourceDefinition");
    let mut role = role_to("get", "pods");
    role["mayGrant"] = json!(["reader"]);
    cluster.create(&resource("AppRole", "reader", role));
    assert_works_and_notices_the_upgrade(&cluster, "old-crds");

    old.apply(&cluster, "ClusterRole");
    cluster.wait_denied(&ask(OPERATOR_USER, "list", &crd_of("AppRequest")));
    assert_works_and_notices_the_upgrade(&cluster, "old-role");

    for kind in POLICY_KINDS {
        ["rolewright-requests", "rolewright-objects"].into_iter().for_each(|name| cluster.delete(kind, name));
    }
    old.apply(&cluster, "ValidatingAdmissionPolicy");
    assert_works_and_notices_the_upgrade(&cluster, "old-policy");
}
