//! The binary needs nothing beside it. `make install-test` runs this on what `cargo install` gives.

use rolewright_e2e::*;

const GRANT: &str = "
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: standalone}
spec:
  roleRef: {name: kubevision-readonly}
  subjects: [{kind: User, name: standalone}]
  namespaces: {names: [default]}
";

#[test]
fn it_runs_the_operator_and_prints_crds_presets_and_access() {
    let cluster = Cluster::shared();
    let elsewhere = Scratch::default();
    let command = |args: &[&str]| run(cluster.command("rolewright").current_dir(elsewhere.path()).args(args)).success();

    let crds = documents(&command(&["crds"]));
    assert_eq!(
        crds.iter().map(|crd| text(&crd["spec"]["names"]["kind"])).filter(|kind| OUR_KINDS.contains(kind)).count(),
        9
    );
    let manifests = format!("{}---{GRANT}", command(&["preset", "kubevision"]));
    let file = elsewhere.write("all.yaml", &manifests);
    let offline = command(&["access", "standalone", "-f", file.to_str().unwrap()]);
    assert!(offline.contains("In default") && offline.contains("pods"), "{offline}");

    cluster.apply(&manifests);
    cluster.wait_allowed(&ask("standalone", "list", "pods").within("default"));
    eventually("the live answer to equal the offline one", || {
        let live = command(&["access", "standalone"]);
        if live == offline { Ok(()) } else { Err(format!("{live}\nis not\n{offline}")) }
    });
}
