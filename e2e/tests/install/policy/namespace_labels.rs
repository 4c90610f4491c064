//! The labels that decide a namespace's grants can be kept from its owner.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::{authors::*, documented::documented_overlay, helm::chart_values::kustomized};

const POLICY: &str = "rolewright-labels";

/// Waits until the policy for protected labels refuses `key` to someone who may create namespaces, or no longer does.
pub fn wait_protected(founder: &Client, key: &str, is_protected: bool) {
    let path = format!("{}?dryRun=All", founder.path("Namespace", ""));
    let namespace = json!({"metadata": {"name": "founded", "labels": {key: "mine"}}});
    eventually("the policy for labels to change", || match founder.request("POST", &path, Some(&namespace)) {
        Ok(_) if !is_protected => Ok(()),
        Err(refusal) if is_protected && refusal.message.contains(&format!("the label \"{key}\"")) => Ok(()),
        other => Err(format!("{other:?}")),
    });
}

#[test]
fn a_protected_label_needs_bind_on_all_roles_cluster_wide_by_every_way_to_write_it() {
    let cluster = Cluster::shared();
    let mut policy = documents(&kustomized(&documented_overlay(cluster.scratch(), "protected-namespace-labels")));
    policy.retain(|object| key_of(object) == POLICY);
    assert_eq!(policy.len(), 2);
    policy.iter().for_each(|object| _ = cluster.create(object));
    cluster.create(
        &json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": "owned", "labels": {"team": "red"}}}),
    );

    let writer = |name: &str, more: &[Question]| {
        let namespaces = ["namespaces", "namespaces/status", "namespaces/finalize"].map(|it| right("*", it));
        author(&cluster, name, &[&namespaces, more].concat())
    };
    let owner = writer("label-owner", &[right("*", "*.*").within("owned")]);
    let refused = [
        (&owner, r#""bind" on all"#),
        (
            &writer("label-ours", &[right("bind", APPROLES), right("bind", CLUSTERROLES).named("view")]),
            "all clusterroles",
        ),
        (
            &writer("label-native", &[right("bind", CLUSTERROLES), right("bind", APPROLES).within("owned")]),
            "all approles",
        ),
    ];
    let platform = writer("label-platform", &[right("bind", APPROLES), right("bind", CLUSTERROLES)]);
    wait_protected(&owner, "team", true);

    let relabel = |client: &Client, subresource: &str, labels: Value| {
        let mut namespace = cluster.get("Namespace", "owned");
        namespace["metadata"]["labels"] = labels;
        client.request("PUT", &format!("{}{subresource}", cluster.path("Namespace", "owned")), Some(&namespace))
    };
    for (client, missing) in refused {
        let founded = json!({"name": "founded", "namespace": "owned", "labels": {"example.com/environment": ""}});
        assert_needs(
            client.try_create(&json!({"apiVersion": "v1", "kind": "Namespace", "metadata": founded})),
            missing,
        );
        for subresource in ["", "/status", "/finalize"] {
            let added = json!({"team": "red", "example.com/environment": "dev"});
            for labels in [json!({"team": "blue"}), json!({"team": ""}), Value::Null, added] {
                assert_needs(relabel(client, subresource, labels), missing);
            }
        }
    }
    for (subresource, value) in [("", "one"), ("/status", "two"), ("/finalize", "three")] {
        let stored = relabel(&platform, subresource, json!({"team": value})).unwrap();
        assert_eq!(stored["metadata"]["labels"]["team"], value);
        relabel(&owner, subresource, json!({"team": value, "unprotected": "yes"})).unwrap();
    }

    // The namespace controller writes through both subresources, and may not bind.
    owner.create_namespace("unlabelled");
    for name in ["owned", "unlabelled"] {
        owner.delete("Namespace", name);
    }
    cluster.wait_gone("Namespace", "owned");
    policy.iter().for_each(|object| cluster.delete(text(&object["kind"]), POLICY));
}
