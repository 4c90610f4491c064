//! An install that lacks a CRD or a right.

use rolewright_e2e::{Case, OPERATOR_USER, ask, eventually, items, text};
use serde_json::json;

use crate::stage::{BINDING, binding, furnish, lean_cluster, reads};

#[test]
fn the_operator_says_what_is_missing_grants_nothing_and_goes_on_revoking() {
    let cluster = lean_cluster();
    furnish(&cluster);
    let mut operator = cluster.operator().start();
    cluster.apply_object(&binding("readers", &["steady", "dropped", "disabled"], &["shop"]));
    cluster.apply_object(&binding("brief", &["expired"], &["shop"]));
    ["steady", "dropped", "disabled", "expired"].into_iter().for_each(|user| cluster.wait_allowed(&reads(user)));
    let watches = [cluster.never_denied(&[reads("steady")]), cluster.never_allowed(&[reads("new")])];
    operator.stop();

    for crd in ["appcatalogs.rolewright.dev", "appdecisions.rolewright.dev"] {
        cluster.kubectl(&["annotate", "crd", crd, "rolewright.dev/revoke-everything=true"]).success();
        cluster.delete("CustomResourceDefinition", crd);
    }
    let mut rules = cluster.get("ClusterRole", "rolewright")["rules"].take();
    for rule in rules.as_array_mut().unwrap() {
        let kept =
            items(&rule["resources"]).iter().map(|it| if text(it) == "approles" { json!("none") } else { it.clone() });
        rule["resources"] = kept.collect();
        if rule["resourceNames"].is_array() {
            rule["resourceNames"] = json!(["none"]);
        }
    }
    cluster.patch("ClusterRole", "rolewright", &json!({"rules": rules}));
    cluster.wait_denied(&ask(OPERATOR_USER, "list", "approles.rolewright.dev"));
    cluster.apply_object(&binding("readers", &["steady", "disabled", "new"], &["shop"]));
    cluster.patch(BINDING, "brief", &json!({"spec": {"expiresAt": "2020-01-01T00:00:00Z"}}));
    cluster.create(&Case::manifest("AppUser", "disabled", "{username: disabled, disabled: true}"));

    operator.respawn();
    ["dropped", "disabled", "expired"].into_iter().for_each(|user| cluster.wait_denied(&reads(user)));
    let lacks = [
        "CRD of appcatalogs is missing",
        "CRD of appdecisions is missing",
        "lacks the right to list approles",
        "lacks the right to write ValidatingAdmissionPolicy rolewright-offboarded",
    ];
    eventually("/readyz to say what is missing", || match operator.probe("/readyz") {
        Some((503, body)) if lacks.iter().all(|lack| body.contains(lack)) => Ok(()),
        other => Err(format!("{other:?}")),
    });
    let [steady, new] = watches;
    new.finish();

    cluster.kubectl(&["apply", "-k", "config"]).success();
    cluster.wait_allowed(&reads("new"));
    operator.wait_synced();
    steady.finish();
}
