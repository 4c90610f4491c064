//! The commands in the docs, run as if they were pasted into a shell.

use std::{fs, process::Command};

use rolewright_e2e::*;
use serde_json::json;

use crate::{authors::*, installer::request_policy_revision, kustomize::overlay};

/// The `sh` block of a page under docs/ that contains `needle`.
pub fn block(page: &str, needle: &str) -> String {
    fenced("sh\n", page, needle)
}

fn fenced(opening: &str, page: &str, needle: &str) -> String {
    let page = fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let mut blocks = page.split("```").filter_map(|block| block.strip_prefix(opening));
    blocks.find(|block| block.contains(needle)).expect("the docs have this block").to_owned()
}

/// A folder with the kustomization of docs/install.md that contains `needle`.
pub fn documented_overlay(scratch: &Scratch, needle: &str) -> String {
    overlay(scratch, |checkout| yaml(&fenced("yaml\n", "install.md", needle).replace("../rolewright", checkout)))
}

/// Runs `script` in a folder with the checkout's charts and manifests. As in a terminal, a failure does not end the shell.
pub fn paste(cluster: &Cluster, script: &str) -> Output {
    let folder = cluster.scratch().path().join("terminal");
    if fs::create_dir(&folder).is_ok() {
        for name in ["charts", "config", "crds"] {
            std::os::unix::fs::symlink(repository().join(name), folder.join(name)).unwrap();
        }
    }
    let (kubectl, rolewright) = (cluster.command("kubectl"), rolewright_binary());
    let mut shell = Command::new("bash");
    shell.envs(kubectl.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell.env("KUBECTL", kubectl.get_program()).env("HELM", program("helm")).env("ROLEWRIGHT", rolewright);
    let functions =
        ["kubectl", "helm", "rolewright"].map(|it| format!("{it}() {{ command \"${}\" \"$@\"; }}", it.to_uppercase()));
    run(shell.current_dir(folder).args(["-c", &format!("{}\n{script}", functions.join("\n"))]))
}

#[test]
fn the_access_charts_command_leaves_nothing_behind_when_it_fails_and_overrides_an_edit_by_hand() {
    let cluster = Cluster::exclusive();
    let _operator = cluster.operator().start();
    let command = block("install.md", "charts/rolewright-access");
    let upgrade = |grants: &[(&str, &str, &[&str])]| {
        let grant = |(name, role, users): &(&str, &str, &[&str])| {
            let subjects: Vec<_> = users.iter().map(|user| json!({"kind": "User", "name": user})).collect();
            let role = json!({"kind": "ClusterRole", "name": role});
            (name.to_string(), json!({"spec": {"roleRef": role, "subjects": subjects, "clusterWide": true}}))
        };
        let values = json!({"clusterBindings": grants.iter().map(grant).collect::<serde_json::Map<_, _>>()});
        paste(&cluster, &format!("echo '{values}' > access.yaml\n{}", command.replace("--wait", "--wait --timeout=5s")))
    };
    let views = |user| ask(user, "list", "pods").within("default");
    let base = ("base", "view", &["ann", "ben"][..]);
    upgrade(&[base]).success();
    let ann = cluster.never_denied(&[views("ann")]);

    // One that the API server refuses, and one that never becomes Ready.
    for bad_role in ["a/b", "missing"] {
        upgrade(&[base, ("a-good", "view", &["cy"]), ("z-bad", bad_role, &["dee"])]).failure();
        upgrade(&[base]).success();
        cluster.wait_denied(&views("cy"));
        assert_eq!(cluster.list("ClusterAppRoleBinding").len(), 1, "after {bad_role}");
    }

    let by_hand = ["ann", "ben", "eve"].map(|name| json!({"kind": "User", "name": name}));
    cluster.patch("ClusterAppRoleBinding", "base", &json!({"spec": {"subjects": by_hand}}));
    cluster.wait_allowed(&views("eve"));
    upgrade(&[("base", "view", &["ann"])]).success();
    ["ben", "eve"].into_iter().for_each(|user| cluster.wait_denied(&views(user)));
    ann.finish();

    cluster.helm(&["uninstall", "access", "--namespace", OPERATOR_NAMESPACE]).success();
    wait_until("every generated object to go", || cluster.generated().is_empty());
}

#[test]
fn an_import_deletes_the_originals_only_once_the_operator_has_replaced_them() {
    let cluster = Cluster::exclusive();
    cluster.create_namespace("cart");
    cluster.create(&role_binding("cart/developers", "ClusterRole", "edit", &["ann"]));
    let edits = ask("ann", "create", "pods").within("cart");
    cluster.wait_allowed(&edits);
    let ann = cluster.never_denied(&[edits]);
    let steps = block("import.md", "rolewright import rbac --replaced");

    assert!(
        paste(&cluster, &steps.replace("kubectl wait", "kubectl wait --timeout=1s")).failure().contains("timed out")
    );
    assert!(cluster.exists("RoleBinding", "cart/developers"));

    let _operator = cluster.operator().start();
    paste(&cluster, &steps).success();
    assert!(!cluster.exists("RoleBinding", "cart/developers"));
    cluster.sync_authorizer();
    ann.finish();
}

#[test]
fn the_move_to_helm_an_upgrade_and_a_rollback_keep_the_values_and_everyones_access_also_on_request() {
    let cluster = Cluster::start();
    let mut operator = cluster.operator().start();
    let views = |user| ask(user, "list", "pods").within("default");
    cluster.create(&resource("ClusterAppRoleBinding", "viewers", grant_in("default", "ClusterRole", "view", "ann")));
    cluster.create(&resource("AppRole", "lister", role_to("list", "pods")));
    break_glass(&cluster, "default", "lister", "cy", "1h");
    let lasting = ["ann", "cy"].map(views);
    lasting.iter().for_each(|question| cluster.wait_allowed(question));
    let (access, revision) = (cluster.never_denied(&lasting), request_policy_revision(&cluster));
    operator.stop();

    let install =
        block("install.md", "--take-ownership").replace("--take-ownership", "--take-ownership --set clusterName=kept");
    paste(&cluster, &install).success();
    let _operator = cluster.operator().start();
    cluster.create(&resource("ClusterAppRoleBinding", "more", grant_in("default", "ClusterRole", "view", "ben")));
    cluster.wait_allowed(&views("ben"));

    for needle in ["helm upgrade rolewright", "helm rollback"] {
        // There is no kubelet, so no rollout ends. A new release changes the labels of every object.
        let command = block("upgrading.md", needle).replace("rollout status", "get");
        paste(&cluster, &command.replace("reuse-values", "reuse-values --set commonLabels.release=next")).success();
        let flags =
            paste(&cluster, "kubectl --namespace rolewright-system get deployment rolewright -o yaml").success();
        assert!(flags.contains("--cluster-name=kept"), "{flags}");
        assert_eq!(request_policy_revision(&cluster), revision);
    }
    access.finish();
}
