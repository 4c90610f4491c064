//! The samples apply both ways, become Ready, do what they say, and read well in `kubectl get`.

use std::collections::BTreeMap;

use rolewright_e2e::{Cluster, STANDING_KINDS, ask, documents, items, key_of, samples::intents, text};
use serde_json::Value;

/// The cells that `kubectl get -o wide` shows for one resource, by column.
fn row(cluster: &Cluster, kind: &str, key: &str) -> BTreeMap<String, Value> {
    let accept = [("Accept", "application/json;as=Table;v=v1;g=meta.k8s.io")];
    let table: Value =
        serde_json::from_str(&cluster.send("GET", &cluster.path(kind, key), &accept, "").unwrap()).unwrap();
    let columns = items(&table["columnDefinitions"]).iter().map(|column| text(&column["name"]).to_owned());
    columns.zip(items(&table["rows"][0]["cells"]).to_vec()).collect()
}

#[test]
fn the_samples_work_as_they_say() {
    let cluster = Cluster::shared();
    cluster.kubectl(&["apply", "-f", "config/samples"]).success();
    let again = cluster.kubectl(&["apply", "-k", "config/samples"]).success();
    assert!(again.lines().all(|line| line.ends_with(" unchanged")), "-k must mean the same as -f:\n{again}");

    let samples = documents(&cluster.kubectl(&["kustomize", "config/samples"]).success());
    for kind in STANDING_KINDS {
        let keys: Vec<_> = samples.iter().filter(|sample| sample["kind"] == kind).map(key_of).collect();
        assert!(!keys.is_empty(), "the samples have no {kind}");
        for key in keys {
            cluster.wait_ready(kind, &key);
            assert_eq!(row(&cluster, kind, &key)["Ready"], "True");
        }
    }
    cluster.sync_authorizer();
    for intent in intents() {
        assert_eq!(cluster.allowed(&intent.question), intent.allowed, "{}", intent.why);
    }
    let agent = |verb, resource| ask("grace", verb, resource).in_groups(&["oidc:support"]).within("storefront-prod");
    cluster.assert_allowed(&agent("view", "orders.backoffice.apps.rolewright.dev"));
    cluster.assert_allowed(&agent("patch", "configmaps").named("banner"));
    cluster.assert_denied(&agent("patch", "configmaps").named("database"));

    let cells = [
        ("AppCatalog", "backoffice", "Permissions", Value::from(3)),
        ("AppScope", "payments", "Parent", "shop".into()),
        ("AppScope", "shop", "Namespaces", 4.into()),
        ("AppRole", "deployer", "Used-By", 1.into()),
        ("AppUser", "pipeline", "Username", "system:serviceaccount:ci:deployer".into()),
        ("AppUser", "dave", "Namespaces", 1.into()),
        ("AppUser", "frank", "State", "Disabled".into()),
        ("ClusterAppRoleBinding", "storefront-developers", "Role", "developer".into()),
        ("ClusterAppRoleBinding", "storefront-developers", "Subjects", 2.into()),
        ("ClusterAppRoleBinding", "releases", "Namespaces", 4.into()),
        ("ClusterAppRoleBinding", "auditors", "Cluster-Wide", true.into()),
        ("ClusterAppRoleBinding", "incident-4711", "State", "Expired".into()),
        ("AppRoleBinding", "payments-prod/checkout-debugging", "Expires", "2040-01-01T00:00:00Z".into()),
    ];
    for (kind, key, column, value) in cells {
        rolewright_e2e::eventually(&format!("{kind} {key} to show {column} {value}"), || {
            match row(&cluster, kind, key) {
                shown if shown[column] == value => Ok(()),
                shown => Err(format!("{shown:?}")),
            }
        });
    }
    for (kind, key) in [("AppRole", "developer"), ("AppUser", "alice"), ("ClusterAppRoleBinding", "auditors")] {
        assert_ne!(text(&row(&cluster, kind, key)["Summary"]), "", "{kind} {key}");
    }
    let category = cluster.kubectl(&["get", "rolewright", "-A", "-o", "name"]).success();
    assert!(STANDING_KINDS.iter().all(|kind| category.contains(&format!("{}.rolewright.dev/", kind.to_lowercase()))));
}
