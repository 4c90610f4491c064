//! `usage --suggest`.

use super::*;

/// The output, which must pass `check` beside what it does not replace, and its resources.
#[track_caller]
fn suggested(access: &str, events: &[Value], flags: &str) -> (Run, Vec<Value>) {
    let run = folder(access, events).run(format!("{EXACT_USAGE} --suggest {flags}").trim_end()).exits(0);
    let resources: Vec<_> = documents(&run.stdout).into_iter().filter(|it| !it.is_null()).collect();
    let is_replaced =
        |old: &Value| resources.iter().any(|new| (&new["kind"], &new["metadata"]) == (&old["kind"], &old["metadata"]));
    let staying: String =
        documents(access).iter().filter(|old| !is_replaced(old)).map(|it| format!("--- {it}\n")).collect();
    on(format!("{}{staying}", run.stdout), "check").exits(0);
    (run, resources)
}

fn spec<'a>(resources: &'a [Value], kind: &str, name: &str) -> &'a Value {
    let found = resources.iter().find(|it| it["kind"] == kind && it["metadata"]["name"] == name);
    &found.unwrap_or_else(|| panic!("no {kind} {name} in {resources:#?}"))["spec"]
}

const GRANT: &str = "ClusterAppRoleBinding";

#[test]
fn it_prints_permissions_where_they_fit_and_plain_rules_for_the_rest() {
    let edit = grant(
        "work",
        &format!("roleRef: {{kind: ClusterRole, name: edit}}, subjects: [{ANN}], {IN_SHOP}, reason: on call"),
    );
    let events = ["get ~/pods/a", "watch ~/pods", "get ~/pods/a/exec", "get ~/secrets/a", "get ~/services/b"]
        .map(|it| event(&format!("ann {it}")));
    let (run, _) = suggested(&edit, &events, "");
    run.prints("# For user ann (5 requests, last on Tuesday 2026-03-03 at 14:02 UTC): AppRole work-minimal.\n")
        .prints("#   Kept, not judged, because it leaves no event of its own:\n#     impersonate on serviceaccounts\n")
        .prints(
            r#"
kind: AppRole
metadata: {name: work-minimal}
spec:
  permissions: [pods:exec, pods:view]
  rules:
    - {apiGroups: [""], resources: [secrets, services], verbs: [get]}
    - {apiGroups: [""], resources: [serviceaccounts], verbs: [impersonate]}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: work}
spec:
  roleRef: {kind: AppRole, name: work-minimal}
  subjects:
    - {kind: User, name: ann}
  namespaces: {names: [shop]}
  reason: on call
"#,
        );
}

#[test]
fn what_is_left_of_cluster_admin_passes_check() {
    let admin = grant(
        "work",
        &format!("roleRef: {{kind: ClusterRole, name: cluster-admin}}, subjects: [{ANN}], clusterWide: true"),
    );
    let (_, resources) = suggested(&admin, &[event("ann get ~/pods/a")], "");
    assert_eq!(spec(&resources, GRANT, "work")["namespaces"], json!({"names": ["shop"]}));
    assert_eq!(spec(&resources, GRANT, "work")["clusterWide"], false);
    assert_eq!(rights(&spec(&resources, "AppRole", "work-minimal")["rules"]), ["get pods"]);
    assert_eq!(spec(&resources, GRANT, "work-not-judged")["clusterWide"], true);
    suggested(&admin.replace("clusterWide: true", IN_SHOP), &[event("ann get ~/pods/a")], "");
}

#[test]
fn accounts_get_a_role_each_people_share_one_and_the_idle_get_none() {
    let subjects = "{kind: User, name: ann}, {kind: User, name: bob}, {kind: User, name: idle}, {kind: ServiceAccount, namespace: ci, name: deployer}";
    let access = access("get,list,delete pods; get secrets", subjects, IN_SHOP);
    let events = [event("ann get ~/pods/a"), event("bob list ~/pods"), event(&format!("{DEPLOYER} delete ~/pods/a"))];
    let (run, resources) = suggested(&access, &events, "");
    assert_eq!(rights(&spec(&resources, "AppRole", "work-minimal")["rules"]), ["get pods", "list pods"]);
    assert_eq!(rights(&spec(&resources, "AppRole", "work-deployer-minimal")["rules"]), ["delete pods"]);
    assert_eq!(
        spec(&resources, GRANT, "work")["subjects"],
        json!([{"kind": "User", "name": "ann"}, {"kind": "User", "name": "bob"}])
    );
    run.prints("# No longer bound, since the log shows no use: user idle.\n");

    let (_, resources) = suggested(&access, &events, "ServiceAccount/ci/deployer");
    let staying = spec(&resources, GRANT, "work");
    assert_eq!((&staying["roleRef"]["name"], staying["subjects"].as_array().unwrap().len()), (&json!("work"), 3));
    assert_eq!(spec(&resources, GRANT, "work-minimal")["subjects"][0]["name"], "deployer");
}

#[test]
fn a_grant_that_outranks_another_keeps_its_subjects_and_its_rank() {
    let ranked = |name: &str, rights, priority| {
        ours("AppRole", name, &format!("{}, rank: {{family: f, priority: {priority}}}", rules(rights)))
            + &grant(name, &format!("roleRef: {{name: {name}}}, subjects: [{ANN}], {IN_SHOP}"))
    };
    let (_, resources) = suggested(
        &(ranked("high", "get,list pods", 2) + &ranked("low", "get secrets", 1)),
        &[event("bob get ~/pods/a")],
        "",
    );
    assert_eq!(spec(&resources, "AppRole", "high-minimal"), &json!({"rank": {"family": "f", "priority": 2}}));
    assert_eq!(spec(&resources, GRANT, "high")["subjects"][0]["name"], "ann");
}

#[test]
fn a_list_of_namespaces_shrinks_and_a_pattern_stays() {
    let events = [event("ann get ~/pods/a")];
    let place = |names: &str| {
        let access = access("get,delete pods", ANN, &format!("namespaces: {{names: [{names}]}}"));
        spec(&suggested(&access, &events, "").1, GRANT, "work")["namespaces"]["names"].clone()
    };
    assert_eq!([place("shop, bank"), place("'s*', bank")], [json!(["shop"]), json!(["s*", "bank"])]);
}

#[test]
fn a_role_keeps_the_permissions_of_its_own_catalog() {
    let permissions = format!(
        "permissions: [{{name: 'a:read', {}}}, {{name: 'a:drop', {}}}, {{name: 'a:menu'}}]",
        rules("get pods"),
        rules("delete pods")
    );
    let access = ours("AppCatalog", "console", &permissions)
        + &ours("AppRole", "work", "catalog: console, permissions: ['a:*']")
        + &grant("work", &format!("roleRef: {{name: work}}, subjects: [{ANN}], {IN_SHOP}"));
    let (_, resources) = suggested(&access, &[event("ann get ~/pods/a")], "");
    assert_eq!(
        spec(&resources, "AppRole", "work-minimal"),
        &json!({"catalog": "console", "permissions": ["a:menu", "a:read"]})
    );
}

#[test]
fn a_native_binding_gets_a_successor_and_is_listed_for_deletion() {
    let by_helm = bind("chart", "view", "shop")
        .replace("name: for-chart", "name: for-chart, annotations: {meta.helm.sh/release-name: a}");
    let events = [event_with("ann get ~/pods/a", json!({"user": {"username": "ann", "groups": ["team", "chart"]}}))];
    let folder = folder(&(bind("team", "view", "shop") + &by_helm), &events);
    let run = folder.run(&format!("{EXACT_USAGE} --suggest --replaced old.yaml -o json")).exits(0);
    assert_eq!(run.json()["items"][1]["kind"], "AppRoleBinding");
    assert_eq!(run.json()["items"][1]["metadata"], json!({"name": "for-team-minimal", "namespace": "shop"}));
    run.remarks("Once its successors are Ready: delete RoleBinding shop/for-team.").remarks(
        "left as they are, since they are installed by Helm: RoleBinding shop/for-chart; --all narrows them too",
    );
    let replaced = documents(&std::fs::read_to_string(folder.path().join("old.yaml")).unwrap());
    assert_eq!(Vec::from_iter(replaced.iter().map(|it| &it["metadata"]["name"])), ["for-team"]);
    folder.run(&format!("{EXACT_USAGE} --suggest --all")).prints("name: for-chart-minimal");
}

#[test]
fn a_successor_that_would_not_be_in_force_is_withheld() {
    // The operator gives nothing to an account that an AppUser wants to create, and someone else has.
    let account = "serviceAccount: {namespace: ci, name: deployer, create: true}";
    let body =
        "roleRef: {kind: ClusterRole, name: view}, subjects: [{kind: ServiceAccount, namespace: ci, name: deployer}]";
    let access = ours("AppUser", "deployer", account)
        + "--- {apiVersion: v1, kind: ServiceAccount, metadata: {name: deployer, namespace: ci}}\n"
        + &native("RoleBinding", "name: deploy, namespace: shop", body);
    folder(&access, &[event(&format!("{DEPLOYER} get ~/pods/a"))])
        .run(&format!("{EXACT_USAGE} --suggest"))
        .exits(0)
        .remarks("RoleBinding shop/deploy: is left as it is: a narrower grant would refuse a logged request")
        .omits("AppRole");
}

#[test]
fn there_is_nothing_more_to_suggest_once_a_suggestion_is_applied() {
    let edit = grant(
        "work",
        &format!(
            "roleRef: {{kind: ClusterRole, name: edit}}, subjects: [{ANN}, {{kind: User, name: idle}}], clusterWide: true"
        ),
    );
    let events = [event("ann watch ~/pods"), event("ann patch ~/configmaps/a?fieldManager=m")];
    let (first, _) = suggested(&edit, &events, "");
    folder(&first.stdout, &events)
        .run(&format!("{EXACT_USAGE} --suggest"))
        .exits(0)
        .remarks("0 bindings can be narrower")
        .omits("kind:");
}
