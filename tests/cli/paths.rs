//! What the commands say of indirect access, on files.

use serde_json::json;

use crate::support::*;

const TOKENS: &str = "{apiGroups: [''], resources: [serviceaccounts/token], verbs: [create]}";
const PODS: &str = "{apiGroups: [''], resources: [pods], verbs: [create]}";
const ANN: &str = "{kind: User, name: ann}";
const DEPLOYER: &str = "{kind: ServiceAccount, namespace: ci, name: deployer}";

/// `namespace` is empty for the whole cluster.
fn bound(name: &str, subject: &str, role: &str, namespace: &str) -> String {
    let body = format!("roleRef: {{kind: ClusterRole, name: {role}}}, subjects: [{subject}]");
    match namespace {
        "" => native("ClusterRoleBinding", &format!("name: {name}"), &body),
        _ => native("RoleBinding", &format!("name: {name}, namespace: {namespace}"), &body),
    }
}

fn holds(name: &str, subject: &str, rules: &str, namespace: &str) -> String {
    native("ClusterRole", &format!("name: {name}"), &format!("rules: [{rules}]"))
        + &bound(name, subject, name, namespace)
}

/// Ann has `rules` in `ci`, whose deployer is `admin` in `prod`.
fn beside_deployer(rules: &str) -> String {
    holds("ann", ANN, rules, "ci") + &bound("deployer", DEPLOYER, "admin", "prod")
}

fn diff(old: &str, new: &str, flags: &str) -> Run {
    Folder::new()
        .with("old.yaml", old)
        .with("new.yaml", new)
        .run(format!("diff --from old.yaml -f new.yaml {flags}").trim_end())
}

fn test(statement: &str, files: &str, flags: &str) -> Run {
    let folder = Folder::new().with("tests.yaml", format!("- {{user: ann, namespaces: [prod], {statement}}}"));
    folder.with("in.yaml", files).run(format!("test tests.yaml -f in.yaml {flags}").trim_end())
}

#[test]
fn a_sure_path_counts_only_when_asked_for() {
    let files = beside_deployer(TOKENS);
    on(&files, "can ann get secrets -n prod").exits(1).omits("token");
    let answer = on(&files, "can ann get secrets -n prod --indirect -o json").exits(0).json();
    assert_eq!((&answer["allowed"], &answer["path"]["steps"][0]["step"]), (&json!(true), &json!("token")));
    on(&files, "can ann get secrets -n other --indirect").exits(1);
    on(&files, "who-can get secrets -n prod").omits("ann");
    on(&files, "who-can get secrets -n prod --indirect").prints("user ann, by a sure path:");
    on(&files, "access ann").omits("prod");
    on(&files, "access ann --indirect").prints("By a sure path, in prod").prints("risk: reads Secrets");
    on(&files, "access ann --indirect -n ci").omits("prod");
    test("mustNot: get secrets", &files, "").exits(0);
    test("mustNot: '* secrets'", &files, "--indirect")
        .exits(1)
        .prints("creates a token for service account ci/deployer");
    test("must: get secrets", &files, "").exits(1);
    test("must: get secrets", &files, "--indirect").exits(0);
}

#[test]
fn a_path_with_a_condition_is_neither_yes_nor_no() {
    let files = beside_deployer(PODS);
    on(&files, "can ann get secrets -n prod --indirect").exits(2).prints("unless admission refuses");
    test("must: get secrets", &files, "--indirect").exits(1);
    test("mustNot: get secrets", &files, "--indirect").exits(1);
    on(&files, "paths").exits(1).prints("user ann may be able to gain rights in prod").omits("Sure paths");
}

#[test]
fn what_the_files_do_not_settle_is_never_a_no() {
    let later = |when: &str| {
        let spec = format!(
            "roleRef: {{kind: ClusterRole, name: admin}}, subjects: [{DEPLOYER}], namespaces: {{names: [prod]}}, {when}"
        );
        holds("ann", ANN, TOKENS, "ci") + &grant("deployer", &spec)
    };
    let by_cluster = later("clusters: [eu]");
    on(&by_cluster, "can ann get secrets -n prod --indirect --cluster-name eu").exits(0);
    on(&by_cluster, "can ann get secrets -n prod --indirect --cluster-name us").exits(1);
    on(&by_cluster, "can ann get secrets -n prod --indirect").exits(2).prints("ClusterAppRoleBinding deployer");
    on(&by_cluster, "paths").exits(2).prints("Cannot tell");
    on(&by_cluster, "paths ann").exits(2).prints("Cannot tell");
    let in_2099 = later("notBefore: '2099-01-01T00:00:00Z'");
    on(&in_2099, "can ann get secrets -n prod --indirect").exits(1);
    test("mustNot: get secrets", &in_2099, "--indirect").exits(1).prints("from 2099");
    // The same for her own half of the path.
    let spec = format!(
        "roleRef: {{kind: ClusterRole, name: edit}}, subjects: [{ANN}], namespaces: {{selector: {{matchLabels: {{team: a}}}}}}"
    );
    let by_label = grant("ann", &spec) + &bound("deployer", DEPLOYER, "view", "");
    on(&by_label, "can ann list pods --indirect").exits(2).prints("ClusterAppRoleBinding ann");
}

#[test]
fn an_editor_is_news_only_if_an_account_has_what_they_lack() {
    let editor = bound("ann", ANN, "edit", "ci");
    on(editor.clone() + &bound("deployer", DEPLOYER, "view", "ci"), "paths").exits(0).omits("Sure paths");
    on(editor + &bound("deployer", DEPLOYER, "admin", "ci"), "paths")
        .exits(1)
        .prints("user ann can gain more rights in ci");
}

#[test]
fn kubernetes_controllers_start_no_path_unless_asked_for() {
    let files = bound("ann", ANN, "view", "ci");
    let listing = on(&files, "paths -o json").exits(0).json();
    assert_eq!(listing["administrators"][0]["subject"]["name"], "system:masters");
    assert_eq!((&listing["paths"], &listing["node"]["subjects"]), (&json!([]), &json!([])));
    on(&files, "paths --include-system").exits(1).prints("kube-system/clusterrole-aggregation-controller");
    on(holds("ann", ANN, TOKENS, "kube-system"), "paths").exits(1).prints("user ann can become cluster administrator");
}

#[test]
fn a_path_that_most_clusters_have_is_shown_before_a_shorter_one_that_few_have() {
    let aws_auth = "{apiGroups: [''], resources: [configmaps], verbs: [patch]}";
    on(holds("ann", ANN, aws_auth, "kube-system"), "paths").exits(1).prints("on EKS");
    on(holds("ann", ANN, &format!("{aws_auth}, {PODS}"), "kube-system"), "paths")
        .prints("runs a pod as")
        .omits("on EKS");
}

#[test]
fn halves_of_a_step_that_two_identities_hold_are_put_together() {
    let bind = "{apiGroups: [rbac.authorization.k8s.io], resources: [clusterroles], verbs: [bind]}";
    let write = "{apiGroups: [rbac.authorization.k8s.io], resources: [clusterrolebindings], verbs: [create]}";
    let halves = holds("bind", ANN, bind, "") + &holds("write", DEPLOYER, write, "");
    on(&halves, "can ann delete nodes --indirect").exits(1);
    on(halves + &holds("tokens", ANN, TOKENS, "ci"), "can ann delete nodes --indirect")
        .exits(2)
        .prints("binds themselves to");
}

#[test]
fn constrained_impersonation_gives_all_rights_only_with_a_write_on_bindings() {
    let may = |resource: &str| {
        let boss = "{apiGroups: [authentication.k8s.io], resources: [users], resourceNames: [boss], verbs: ['impersonate:user-info']}";
        let action = format!(
            "{{apiGroups: [rbac.authorization.k8s.io], resources: [{resource}], verbs: ['impersonate-on:user-info:create']}}"
        );
        holds("who", ANN, boss, "")
            + &holds("what", ANN, &action, "prod")
            + &bound("boss", "{kind: User, name: boss}", "admin", "prod")
    };
    on(may("roles"), "can ann create roles -n prod --indirect").exits(0);
    on(may("roles"), "can ann list secrets -n prod --indirect").exits(1);
    on(may("roles"), "who-can list secrets -n prod --indirect").omits("ann");
    on(may("rolebindings"), "can ann list secrets -n prod --indirect").exits(0);
}

#[test]
fn the_shortest_path_is_shown() {
    let (one, two) =
        ("{kind: ServiceAccount, namespace: ci, name: a}", "{kind: ServiceAccount, namespace: far, name: a}");
    let long =
        holds("ann", ANN, TOKENS, "ci") + &bound("one", one, "ann", "far") + &bound("two", two, "cluster-admin", "");
    let steps = |files: &str| on(files, "paths ann -o json").json()["paths"][0]["steps"].as_array().unwrap().len();
    assert_eq!(steps(&long), 2);
    assert_eq!(steps(&(long + &bound("short", DEPLOYER, "cluster-admin", ""))), 1);
}

#[test]
fn a_cut_is_not_suggested_if_another_way_stays() {
    let files = beside_deployer(TOKENS) + &bound("again", ANN, "ann", "ci");
    let cuts = on(&files, "paths -o json").json()["cuts"].clone();
    assert_eq!(Vec::from_iter(cuts.as_array().unwrap().iter().map(|cut| &cut["binding"]["name"])), ["deployer"]);
}

#[test]
fn diff_lists_only_the_paths_that_a_change_opens() {
    let (old, new) = (holds("ann", ANN, TOKENS, "ci"), beside_deployer(TOKENS));
    diff(&old, &new, "")
        .exits(1)
        .prints("New paths\n! user ann can gain rights in prod")
        .prints("New paths for 1 subject.");
    diff(&old, &new, "-o markdown").prints("#### New paths\n\n- user `ann` can gain rights in `prod`");
    assert_eq!(diff(&old, &new, "-o json").json()["paths"][0]["subject"]["name"], "ann");
    diff(&new, &old, "").exits(1).omits("New paths");
    diff(&new, &(new.clone() + &bound("other", "{kind: User, name: ben}", "view", "prod")), "").omits("New paths");
    // What had a condition is now sure.
    diff(&beside_deployer(PODS), &new, "").prints("user ann can gain rights in prod");
}

#[test]
fn diff_sees_pod_security_loosened_though_no_right_changes() {
    let at = |level: &str| {
        let labels = format!("{{pod-security.kubernetes.io/enforce: {level}}}");
        format!("--- {{apiVersion: v1, kind: Namespace, metadata: {{name: ci, labels: {labels}}}}}\n")
            + &holds("ann", ANN, PODS, "ci")
    };
    diff(&at("restricted"), &at("baseline"), "").exits(0);
    diff(&at("baseline"), &at("privileged"), "").exits(1).prints("user ann may be able to take over a node");
    on(at("baseline"), "paths").omits("node");
    on(at("baseline"), "can ann get secrets -n prod --indirect").exits(1).omits("node");
    on(at("privileged"), "can ann get secrets -n prod --indirect").exits(1).remarks("take over a node");
}

#[test]
fn a_request_is_a_path_unless_a_statement_is_about_standing_access() {
    let offer = format!(
        "roleRef: {{kind: ClusterRole, name: edit}}, namespaces: {{names: [ci]}}, maxDuration: 1h, approvals: 0, requesters: {{subjects: [{ANN}]}}"
    );
    let files = ours("AppEntitlement", "ci", &offer) + &bound("deployer", DEPLOYER, "admin", "prod");
    on(&files, "paths").exits(1).prints("takes, with no approval, ClusterRole edit in ci");
    test("mustNot: get secrets", &files, "--indirect").exits(1);
    test("mustNot: get secrets, standingOnly: true", &files, "--indirect").exits(0);
}

#[test]
fn check_tells_of_temporary_access_that_can_be_made_to_last() {
    let until = |role: &str, end: &str| {
        grant(
            "on-call",
            &format!(
                "roleRef: {{kind: ClusterRole, name: {role}}}, subjects: [{ANN}], namespaces: {{names: [prod]}}, {end}"
            ),
        )
    };
    let end = "expiresAt: '2099-01-01T00:00:00Z'";
    let warning = "warning: ClusterAppRoleBinding on-call: spec.roleRef: this access ends, but";
    on(until("admin", end), "check").exits(1).prints(warning).prints("write a RoleBinding that never ends");
    on(until("admin", end), "check --ignore lasting-access").exits(0);
    on(until("edit", end), "check").exits(0).prints("token that lasts longer");
    for harmless in [until("view", end), until("admin", ""), until("admin", "expiresAt: '2001-01-01T00:00:00Z'")] {
        on(harmless, "check").omits("lasting-access");
    }
    let offer = format!(
        "roleRef: {{kind: ClusterRole, name: admin}}, clusterWide: true, maxDuration: 1h, approvals: 0, requesters: {{subjects: [{ANN}]}}"
    );
    on(ours("AppEntitlement", "keys", &offer), "check").prints("[lasting-access]");
}

#[test]
fn a_label_that_our_grants_read_takes_a_verb_of_its_own() {
    let patch = "{apiGroups: [''], resources: [namespaces], verbs: [patch]}";
    let label = "{apiGroups: [rolewright.dev], resources: [namespaces], verbs: [label]}";
    let selector = "{matchLabels: {team: a}}";
    let by_us = grant(
        "team",
        &format!("roleRef: {{kind: ClusterRole, name: edit}}, subjects: [{ANN}], namespaces: {{selector: {selector}}}"),
    );
    let by_others = format!(
        "--- {{apiVersion: rbacmanager.reactiveops.io/v1beta1, kind: RBACDefinition, metadata: {{name: team}}, rbacBindings: \
         [{{name: ann, subjects: [{ANN}], roleBindings: [{{clusterRole: edit, namespaceSelector: {selector}}}]}}]}}\n"
    );
    let ask = |grant: &str, rules: &str| {
        let namespaces = ["name: prod", "name: lab, labels: {team: a}"]
            .map(|metadata| format!("--- {{apiVersion: v1, kind: Namespace, metadata: {{{metadata}}}}}\n"));
        on(holds("ann", ANN, rules, "") + &namespaces.concat() + grant, "can ann get secrets -n prod --indirect")
    };
    ask(&by_us, patch).exits(1);
    ask(&by_us, label).exits(1);
    ask(&by_us, &format!("{patch}, {label}")).exits(2).prints("labels or creates a namespace");
    ask(&by_others, patch).exits(2).prints("labels or creates a namespace");

    on(holds("ann", ANN, label, ""), "check").exits(0).prints("may change the labels that grants read");
    on(holds("ann", ANN, label, "prod"), "access ann").omits("may change the labels");
}

#[test]
fn names_in_a_path_stay_text() {
    let files = beside_deployer(TOKENS).replace("kind: User, name: ann", r#"kind: User, name: "a\e[2J`x`""#);
    for command in ["paths", "who-can get secrets --indirect"] {
        on(&files, command).prints("[2J").omits("\u{1b}");
    }
    diff(&bound("none", ANN, "view", "ci"), &files, "-o markdown")
        .prints("New paths")
        .omits("\u{1b}")
        .omits("- user a");
}

#[test]
fn a_folder_is_not_taken_for_a_user() {
    Folder::new()
        .with("access/in.yaml", beside_deployer(TOKENS))
        .run("paths access")
        .exits(2)
        .remarks("write `-f access`");
}
