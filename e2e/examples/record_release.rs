//! Records what a release stores, for the upgrade test: `record_release CHECKOUT NAME`, with `ROLEWRIGHT_BIN` naming
//! that release's binary.

use std::fs;
use std::time::Duration;

use rolewright_e2e::*;
use serde_json::Value;

fn main() {
    let [checkout, name] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        panic!("give the release's checkout and a name for it");
    };
    let folder = repository().join("e2e/releases").join(name);
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    let install = cluster.kubectl(&["kustomize", &format!("{checkout}/config")]).success();
    run_with_input(cluster.command("kubectl").args(["apply", "-f", "-"]), &install).success();
    cluster.wait_for_crds();
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    let installed: Vec<_> = cluster.list("Namespace").iter().map(key_of).collect();

    let mut operator = cluster.operator().start();
    cluster.kubectl(&["apply", "-k", &format!("{checkout}/config/samples")]).success();
    cluster.kubectl(&["apply", "-f", "e2e/releases/more.yaml"]).success();
    cluster.wait_all_ready();
    wait_until("the last status to be written", || {
        let mark = cluster.audit_mark();
        throughout(Duration::from_secs(2), || ());
        mark.writes().is_empty()
    });
    operator.stop();

    let mut stored = cluster.list("Namespace");
    stored.retain(|namespace| !installed.contains(&key_of(namespace)));
    stored.extend(OUR_KINDS.iter().flat_map(|kind| cluster.list(kind)).chain(cluster.generated()));
    stored.push(cluster.get("ConfigMap", "rolewright-system/rolewright-settings"));
    for metadata in stored.iter_mut().filter_map(|object| object["metadata"].as_object_mut()) {
        metadata.retain(|field, _| !["resourceVersion", "creationTimestamp"].contains(&field.as_str()));
    }
    let lines: Vec<_> = stored.iter().map(Value::to_string).collect();
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("install.yaml"), install).unwrap();
    fs::copy(format!("{checkout}/charts/rolewright/values.yaml"), folder.join("values.yaml")).unwrap();
    fs::write(folder.join("stored.json"), format!("[\n{}\n]\n", lines.join(",\n"))).unwrap();
}
