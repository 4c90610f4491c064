//! Upgrades a running release to this checkout, by Kustomize and by Helm: `upgrade_test CHECKOUT BINARY`.

use std::{path::Path, time::Duration};

use rolewright_e2e::*;
use serde_json::Value;

/// An operator tries a policy some seconds after it has seen it change. What follows from that must be seen too.
const TRIAL: Duration = Duration::from_secs(8);

fn main() {
    let [checkout, binary] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        panic!("give the earlier release's checkout and its binary");
    };
    let (checkout, binary) = (Path::new(checkout), Path::new(binary));
    upgrade(checkout, binary, |cluster, from| {
        cluster.kubectl(&["apply", "-k", &from.join("config").display().to_string()]).success();
    });
    println!("Kustomize: nothing was lost, and no access was interrupted");
    upgrade(checkout, binary, |cluster, from| {
        let chart = from.join("charts/rolewright").display().to_string();
        let flags = ["--install", "--create-namespace", "--reset-then-reuse-values", "--namespace", OPERATOR_NAMESPACE];
        cluster.helm(&[&["upgrade", "rolewright", &chart][..], &flags].concat()).success();
    });
    println!("Helm: nothing was lost, and no access was interrupted");
}

fn upgrade(checkout: &Path, binary: &Path, install: impl Fn(&Cluster, &Path)) {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    install(&cluster, checkout);
    cluster.wait_for_kinds(&STANDING_KINDS);
    cluster.start_controller_manager();
    cluster.wait_for_admission_policy();
    let mut old = cluster.operator_of(binary).args(&["--leader-elect"]).start();
    old.wait_log("leading");
    let stored = release::furnish(&cluster, checkout);
    let (watches, before) = (release::watch_access(&cluster, &stored), identities(&cluster));
    let assert_unchanged = |leader: &mut Operator| {
        throughout(TRIAL, || assert_eq!(leader.exit_status(), None));
        release::assert_kept(&cluster, &stored);
        let now = identities(&cluster);
        assert_eq!(
            Vec::from_iter(before.iter().filter(|it| !now.contains(it))),
            [&Value::Null; 0],
            "these were replaced"
        );
    };

    install(&cluster, repository());
    cluster.wait_for_crds();
    let mut new = cluster.operator().args(&["--leader-elect"]).start();
    new.wait_log("standing by");
    assert_unchanged(&mut old);

    old.stop();
    new.wait_log("leading");
    assert_unchanged(&mut new);
    cluster.wait_all_ready();
    watches.into_iter().for_each(|watch| _ = watch.finish());
    release::assert_requests_go_on(&cluster, &stored);
    release::assert_accepted(&cluster, &release::documented_manifests(checkout));
}

/// The UID and generation of each CRD, generated object and resource, and of the policy for requests and its binding.
fn identities(cluster: &Cluster) -> Vec<Value> {
    let policies = ["ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"].map(|kind| cluster.list(kind));
    let policies = policies.into_iter().flatten().filter(|it| key_of(it) == "rolewright-requests");
    let resources = OUR_KINDS.iter().filter(|kind| cluster.serves(kind)).flat_map(|kind| cluster.list(kind));
    let crds = cluster.list("CustomResourceDefinition").into_iter().map(|mut crd| {
        // Its schema may change.
        crd["metadata"]["generation"].take();
        crd
    });
    let identity =
        |it: Value| serde_json::json!([it["kind"], key_of(&it), it["metadata"]["uid"], it["metadata"]["generation"]]);
    policies.chain(resources).chain(crds).chain(cluster.generated()).map(identity).collect()
}
