//! Records what a release stores, for the upgrade test: `record_release CHECKOUT NAME`, with `ROLEWRIGHT_BIN` naming
//! that release's binary.

use std::{fs, path::Path};

use rolewright_e2e::*;
use serde_json::{Value, json};

fn main() {
    let [checkout, name] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        panic!("give the release's checkout and a name for it");
    };
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let install = documents(&cluster.kubectl(&["kustomize", &format!("{checkout}/config")]).success());
    cluster.kubectl(&["apply", "-k", &format!("{checkout}/config")]).success();
    cluster.wait_for_crds();
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    let mut operator = cluster.operator().start();
    let mut stored = release::furnish(&cluster, Path::new(checkout));
    operator.stop();

    for object in &mut stored {
        // Who owns which field of a spec decides what a later apply does. A request or a decision is never applied.
        let is_applied = OUR_KINDS.contains(&text(&object["kind"])) && object["spec"]["author"].is_null();
        let mut owners = items(&object["metadata"]["managedFields"]).to_vec();
        owners.retain(|entry| is_applied && entry["subresource"].is_null());
        object["metadata"]["managedFields"] = json!(owners);
        let metadata = object["metadata"].as_object_mut().unwrap();
        metadata.retain(|field, value| {
            !["resourceVersion", "creationTimestamp"].contains(&&**field) && *value != json!([])
        });
    }
    let policy = install.iter().filter(|it| key_of(it) == "rolewright-requests");
    let policy = policy.map(|it| json!({"kind": it["kind"], "spec": it["spec"]})).collect();
    let documented = release::documented_manifests(Path::new(checkout));

    let folder = repository().join("e2e/releases").join(name);
    fs::create_dir_all(&folder).unwrap();
    for (file, objects) in [("stored.json", stored), ("request-policy.json", policy), ("documented.json", documented)] {
        let lines: Vec<_> = objects.iter().map(Value::to_string).collect();
        fs::write(folder.join(file), format!("[\n{}\n]\n", lines.join(",\n"))).unwrap();
    }
}
