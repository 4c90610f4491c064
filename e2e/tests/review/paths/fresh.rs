//! What `paths` says of a new cluster, and what it asks of one.

use std::sync::PoisonError;

use rolewright_e2e::{items, text, wait_until, yaml};
use serde_json::{Value, json};

use super::{
    scene::{Scene, answer, binding},
    stage::STAGE,
};

fn subjects(entries: &Value) -> Vec<String> {
    let name = |it: &Value| format!("{} {}", text(&it["subject"]["kind"]), text(&it["subject"]["name"]));
    items(entries).iter().map(name).collect()
}

#[test]
fn a_new_cluster_has_only_its_administrators_and_an_install_adds_only_the_operator() {
    let new = yaml(&STAGE.before_install.clone().success());
    assert_eq!(subjects(&new["administrators"]), ["Group system:masters"]);
    assert_eq!([&new["paths"], &new["cuts"], &new["node"]["subjects"]], [&json!([]); 3]);

    let installed = answer(&STAGE.after_install);
    assert_eq!(installed["administrators"], new["administrators"]);
    assert_eq!(subjects(&installed["paths"]), ["ServiceAccount rolewright"]);
    assert_eq!(installed["paths"][0]["goal"], "administrator");
}

#[test]
fn no_secret_is_asked_for_and_an_auditor_gets_the_administrators_answers() {
    let _policy_is_on = STAGE.policy.read().unwrap_or_else(PoisonError::into_inner);
    let t = Scene::new("read-token", false);
    t.give("$ann", &["get secrets in $home"]);
    // The audit log has only the requests of ServiceAccounts.
    let callers = [("$auditor", "rolewright-auditor"), ("$root", "cluster-admin")].map(|(name, role)| {
        t.put("ServiceAccount", &format!("$prod/{name}"), "{}");
        let mut binding = binding(name, &format!("ClusterRole {role}"), name);
        binding["subjects"] = json!([{"kind": "ServiceAccount", "namespace": "$prod", "name": name}]);
        t.create(&binding);
        t.cluster().kubeconfig_for(&t.expand("$prod"), &t.expand(name))
    });
    t.expect(&[], &["system:serviceaccount:$prod:$auditor get secrets $home"]);

    let mark = t.cluster().audit_mark();
    for line in ["paths User/$ann", "can User/$ann list secrets -n $prod --indirect"] {
        let [auditor, root] = callers.each_ref().map(|kubeconfig| {
            let line = t.expand(&format!("{line} -o json --kubeconfig"));
            let args: Vec<_> = line.split(' ').chain(kubeconfig.to_str()).collect();
            answer(&t.cluster().rolewright(&args))
        });
        assert!(auditor.to_string().contains("\"read-token\""), "{auditor}");
        assert_eq!(auditor, root);
    }
    let caller = t.expand("system:serviceaccount:$prod:");
    let asked = |resource: &str| {
        mark.calls().iter().filter(|call| call.user.starts_with(&caller) && call.resource == resource).count()
    };
    wait_until("the four commands to be in the audit log", || asked("rolebindings") >= 4);
    assert_eq!(asked("secrets"), 0);
}
