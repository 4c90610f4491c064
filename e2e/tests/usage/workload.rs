//! A workload runs, its grants are narrowed to the log, and it runs again.

use std::path::PathBuf;

use rolewright_e2e::*;
use serde_json::Value;

use crate::{Audited, audited};

const DEPLOYER: &str = "system:serviceaccount:ci:deployer";
const ACCESS: &str = "
--- {apiVersion: rolewright.dev/v1alpha1, kind: ClusterAppRoleBinding, metadata: {name: deploy}, spec: {
  roleRef: {kind: ClusterRole, name: edit}, namespaces: {names: [shop, bank]},
  subjects: [{kind: ServiceAccount, namespace: ci, name: deployer}, {kind: ServiceAccount, namespace: ci, name: retired}]}}
--- {apiVersion: rolewright.dev/v1alpha1, kind: AppRole, metadata: {name: check}, spec: {rules: [
  {apiGroups: [''], resources: [users, groups], resourceNames: [auditor, auditors], verbs: [impersonate]},
  {apiGroups: [''], resources: [nodes, persistentvolumes], verbs: ['*']}]}}
--- {apiVersion: rolewright.dev/v1alpha1, kind: ClusterAppRoleBinding, metadata: {name: check}, spec: {
  roleRef: {name: check}, clusterWide: true, subjects: [{kind: ServiceAccount, namespace: ci, name: deployer}]}}
# Here it binds with the verb `bind`.
--- {apiVersion: rolewright.dev/v1alpha1, kind: AppRole, metadata: {name: onboard}, spec: {
  rules: [{apiGroups: [rbac.authorization.k8s.io], resources: ['*'], verbs: ['*']}], permissions: [secrets:view]}}
--- {apiVersion: rolewright.dev/v1alpha1, kind: AppRoleBinding, metadata: {name: onboard, namespace: guests}, spec: {
  roleRef: {name: onboard}, subjects: [{kind: ServiceAccount, namespace: ci, name: deployer}]}}
# Another account binds because it holds all that it grants, none of which it uses.
--- {apiVersion: rolewright.dev/v1alpha1, kind: ClusterAppRoleBinding, metadata: {name: sandbox}, spec: {
  roleRef: {kind: ClusterRole, name: admin}, namespaces: {names: [sandbox]},
  subjects: [{kind: ServiceAccount, namespace: ci, name: host}]}}
--- {apiVersion: rbac.authorization.k8s.io/v1, kind: RoleBinding, metadata: {name: auditors, namespace: shop},
  roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: view}, subjects: [{kind: Group, name: auditors}]}
";
const POD: &str = "--- {apiVersion: v1, kind: Pod, metadata: {name: web, namespace: shop}, spec: {containers: [{name: web, image: web}]}}";
const RELEASE: &str = "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: release, namespace: shop}";

fn run_workload(Audited { cluster, .. }: &Audited, [deployer, host]: &[PathBuf; 2], round: u8) {
    let kubectl_as = |kubeconfig: &PathBuf, line: &str, input: &str| {
        run_with_input(cluster.command("kubectl").arg("--kubeconfig").arg(kubeconfig).args(line.split(' ')), input)
    };
    let kubectl = |line: &str, input: &str| kubectl_as(deployer, line, input);
    kubectl("apply --server-side -f -", RELEASE).success();
    kubectl("get --raw /api/v1/namespaces/shop/pods?watch=true&timeoutSeconds=1", "").success();
    kubectl("get nodes", "").success();
    kubectl("get configmaps -n shop --as auditor --as-group auditors", "").success();
    for (account, namespace) in [(deployer, "guests"), (host, "sandbox")] {
        kubectl_as(
            account,
            &format!("create rolebinding guest-{round} -n {namespace} --clusterrole view --user guest"),
            "",
        )
        .success();
        cluster.delete("RoleBinding", &format!("{namespace}/guest-{round}"));
    }
    // There is no kubelet. This error comes after both of the authorizer's checks.
    let exec = kubectl("exec web -n shop -- true", "").failure();
    assert!(exec.contains("does not have a host assigned"), "{exec}");
}

fn asked_for(subject: &Value) -> Question {
    let (namespace, name) = (text(&subject["namespace"]), text(&subject["name"]));
    match text(&subject["kind"]) {
        "Group" => Question { user: "a-member".into(), groups: vec![name.into()], ..Question::default() },
        _ => Question { user: format!("system:serviceaccount:{namespace}:{name}"), ..Question::default() },
    }
}

/// Each verb on each resource that `usage` lists as unused, in each of the grant's places.
fn unused_rights(grant: &Value) -> Vec<Question> {
    let places = if grant["clusterWide"] == true { vec![""] } else { texts(&grant["namespaces"]) };
    let mut questions = Vec::new();
    for rule in items(&grant["unused"]) {
        for (api_group, resource) in texts(&rule["apiGroups"])
            .into_iter()
            .flat_map(|it| texts(&rule["resources"]).into_iter().map(move |resource| (it, resource)))
        {
            for (verb, namespace) in
                texts(&rule["verbs"]).into_iter().flat_map(|verb| places.iter().map(move |it| (verb, *it)))
            {
                let [verb, api_group, resource, namespace] = [verb, api_group, resource, namespace].map(String::from);
                questions.push(Question { verb, api_group, resource, namespace, ..asked_for(&grant["subject"]) });
            }
        }
    }
    questions
}

#[test]
fn after_the_suggestion_the_workload_still_runs_and_what_it_did_not_use_is_refused() {
    let (audited, _turn) = audited();
    let cluster = &audited.cluster;
    ["ci", "shop", "bank", "guests", "sandbox"].iter().for_each(|name| cluster.create_namespace(name));
    cluster.apply_object(&manifest("ServiceAccount", "shop/default", serde_json::json!({})));
    cluster.apply(&format!("{POD}\n---\n{RELEASE}\n{ACCESS}"));
    let kubeconfigs = ["deployer", "host"].map(|name| {
        audited.account("ci", name);
        cluster.kubeconfig_for("ci", name)
    });
    cluster.wait_all_ready();
    cluster.sync_authorizer();
    run_workload(audited, &kubeconfigs, 1);
    audited.lines_of("ci");

    let log = ["usage", "--audit-log", audited.log.to_str().unwrap(), "--audit-policy", &audited.policy];
    let usage: Value =
        serde_json::from_str(&cluster.rolewright(&[&log[..], &["-o", "json"]].concat()).success()).unwrap();
    let is_of_this_test =
        |it: &&Value| ["deploy", "check", "onboard", "sandbox", "auditors"].contains(&text(&it["binding"]["name"]));
    let mut unused: Vec<_> = items(&usage["grants"]).iter().filter(is_of_this_test).flat_map(unused_rights).collect();
    let by_deployer = |words: &str| Question::from(&*format!("{DEPLOYER} {words}"));
    let expected = [
        "get secrets shop",
        "delete configmaps shop",
        "create deployments.apps shop",
        "get secrets guests",
        "delete nodes",
        "list persistentvolumes",
    ];
    assert!(expected.iter().all(|words| unused.contains(&by_deployer(words))), "{unused:?}");
    unused
        .extend([by_deployer("watch pods bank"), by_deployer("delete rolebindings.rbac.authorization.k8s.io guests")]);
    unused.extend([
        Question::from("system:serviceaccount:ci:retired get pods shop"),
        ask("a", "list", "pods").within("shop").in_groups(&["auditors"]),
    ]);
    assert!(cluster.answers(&unused).into_iter().all(|allowed| allowed), "they are all held at first");

    let replaced = audited.write("replaced.yaml", "");
    let suggestion = audited.write(
        "suggestion.yaml",
        cluster.rolewright(&[&log[..], &["--suggest", "--replaced", &replaced]].concat()).success(),
    );
    rolewright(&["check", "--fail-on", "error", &suggestion]).success();
    let diff = cluster.rolewright(&[&["diff", &suggestion], &log[1..]].concat());
    assert!(
        diff.stdout.contains("More access for 0 subjects") && diff.stdout.contains("refused no logged request"),
        "{diff:#?}"
    );
    cluster.kubectl(&["apply", "-f", &suggestion]).success();
    cluster.wait_all_ready();
    cluster.kubectl(&["delete", "-f", &replaced]).success();
    cluster.sync_authorizer();

    // The apply now has to create what it only patched in the log.
    cluster.delete("ConfigMap", "shop/release");
    run_workload(audited, &kubeconfigs, 2);
    let still_allowed: Vec<_> =
        unused.iter().zip(cluster.answers(&unused)).filter(|it| it.1).map(|it| it.0.to_string()).collect();
    assert!(still_allowed.is_empty(), "of {} unused rights, these are still allowed: {still_allowed:#?}", unused.len());
    let refusal =
        cluster.kubectl(&["--kubeconfig", kubeconfigs[0].to_str().unwrap(), "get", "secrets", "-n", "shop"]).failure();
    assert!(refusal.contains("forbidden"), "{refusal}");
    println!("{} unused rights are refused", unused.len());
}
