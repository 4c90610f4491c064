//! A delegate beside a tool that applies bindings from Git.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const LOCAL: &str = "AppRoleBinding";

fn apply_as(client: &Client, manager: &str, object: &Value) -> Result<String, ApiError> {
    let path = format!("{}?fieldManager={manager}", client.path(text(&object["kind"]), &key_of(object)));
    client.send("PATCH", &path, &[("Content-Type", "application/apply-patch+yaml")], &object.to_string())
}

#[test]
fn subjects_that_a_delegate_added_do_not_come_along_when_git_raises_the_role() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.role("$low", "permissions: ['pods:view']");
    t.role("$high", "permissions: ['secrets:view']");
    let lead = t.expand("$lead");
    author(t.cluster(), &lead, &[right("bind", APPROLES).named(&t.expand("$low"))]);
    let in_git = |role: &str| {
        resource(
            LOCAL,
            "$shop/team",
            json!({"roleRef": {"name": role}, "userSelector": {"matchLabels": {"team": "$x"}}}),
        )
    };
    apply_as(&t, "git", &in_git("$low")).unwrap();
    t.as_user(&lead, &[]).patch(LOCAL, "$shop/team", &yaml("spec: {subjects: [{kind: User, name: $lead}]}"));
    t.expect(&["$lead get pods $shop"], &[]);
    let secrets = t.keep_denied(&["$lead get secrets $shop"]);

    let refusal = apply_as(&t, "git", &in_git("$high")).expect_err("without force, this is a conflict");
    assert_eq!(refusal.code, 409, "{refusal}");
    // Flux and Argo CD always force.
    assert!(t.apply_object(&in_git("$high"))["spec"]["subjects"].is_null());
    t.wait_ready(LOCAL, "$shop/team");
    t.expect(&[], &["$lead get pods $shop"]);
    secrets.finish();
}

#[test]
fn client_side_apply_removes_added_subjects_only_if_the_file_has_the_field() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    for (name, subjects, left) in [("without", "", 1), ("with", "subjects: []", 0)] {
        let key = format!("$shop/{name}");
        let file =
            t.expand(&Case::manifest(LOCAL, &key, &format!("{{roleRef: {{name: $low}}, {subjects}}}")).to_string());
        let apply = || run_with_input(t.cluster().command("kubectl").args(["apply", "-f", "-"]), &file).success();
        apply();
        t.edit(LOCAL, &key, "spec: {subjects: [{kind: User, name: $lead}]}");
        apply();
        assert_eq!(items(&t.get(LOCAL, &key)["spec"]["subjects"]).len(), left, "{name}");
    }
}

fn apply_file(t: &Case, kind: &str, key: &str, spec: &str, flags: &[&str]) -> Output {
    let file = t.expand(&Case::manifest(kind, key, &format!("{{{spec}}}")).to_string());
    run_with_input(t.cluster().command("kubectl").args(["apply", "-f", "-"]).args(flags), &file)
}

#[test]
fn client_side_apply_raises_no_role_for_those_whom_a_delegate_added() {
    let t = Case::shared();
    let lead = delegate(&t);
    t.put_labelled("AppUser", "$friend", "{team: $friends}", "username: $friend");
    let apply = |key, spec: &str, flags: &[&str]| apply_file(&t, LOCAL, key, spec, flags);
    let secrets = t.keep_denied(&["$friend get secrets $shop"]);
    let (ann, selector) = ("subjects: [{kind: User, name: $ann}]", "userSelector: {matchLabels: {team: $friends}}");

    for (key, in_git, added, field) in [
        ("$shop/selector", ann, selector, "userSelector"),
        ("$shop/subjects", "userSelector: {matchLabels: {team: $none}}", "subjects: [{name: $friend}]", "subjects"),
    ] {
        let [low, high] = ["$low", "$high"].map(|role| format!("roleRef: {{name: {role}}}, {in_git}"));
        apply(key, &low, &[]).success();
        lead.patch(LOCAL, key, &yaml(&format!("spec: {{{added}}}")));
        apply(key, &format!("{low}, reason: The role stays"), &[]).success();
        let refusal = apply(key, &high, &[]).failure();
        assert!(refusal.contains(&format!("has {field} that your file lacks")), "{refusal}");

        // Nor if the delegate stores that very file first.
        let file =
            json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": LOCAL, "spec": yaml(&format!("{{{high}}}"))});
        let stored = json!({"metadata": {"annotations": {"kubectl.kubernetes.io/last-applied-configuration": file.to_string()}}});
        assert_needs(lead.try_patch(LOCAL, key, &stored), "must name this binding's role");

        apply(key, &high, &["--server-side", "--force-conflicts"]).success();
        t.wait_ready(LOCAL, key);
    }
    t.expect(&["$ann get secrets $shop"], &[]);
    secrets.finish();
}

#[test]
fn nor_does_it_keep_a_kind_or_namespaces_that_someone_added() {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    let apply = |role| apply_file(&t, LOCAL, "$shop/team", &format!("roleRef: {{name: {role}}}"), &[]);
    apply("admin").success();
    t.edit(LOCAL, "$shop/team", "spec: {roleRef: {kind: ClusterRole, name: view}}");
    for role in ["admin", "edit"] {
        assert!(apply(role).failure().contains("would grant the ClusterRole"));
    }

    const WIDE: &str = "ClusterAppRoleBinding";
    let spec = |role| format!("roleRef: {{name: {role}}}, namespaces: {{selector: {{matchLabels: {{team: $x}}}}}}");
    apply_file(&t, WIDE, "$wide", &spec("$low"), &[]).success();
    t.edit(WIDE, "$wide", "spec: {namespaces: {names: [$shop]}, subjectsFromNamespace: [{kind: Group, prefix: 'x:'}]}");
    let refusal = apply_file(&t, WIDE, "$wide", &spec("$high"), &[]).failure();
    assert!(refusal.contains("has subjectsFromNamespace and names that your file lacks"), "{refusal}");
}

#[test]
fn a_role_can_be_changed_in_every_way_where_no_one_comes_along_unseen() {
    let t = Case::shared();
    let lead = delegate(&t);
    let ann = "subjects: [{kind: User, name: $ann}]";
    let as_lead = t.expand("--as=$lead");
    let apply = |role: &str, flags: &[&str]| {
        apply_file(&t, LOCAL, "$shop/team", &format!("roleRef: {role}, {ann}"), flags).success()
    };
    apply("{name: $low}", &[&as_lead]);
    apply("{kind: AppRole, name: $low}", &[&as_lead]);
    lead.patch(LOCAL, "$shop/team", &yaml("spec: {subjects: [{kind: User, name: $lead}]}"));
    for role in ["{kind: ClusterRole, name: view}", "{kind: ClusterRole, name: edit}", "{name: $high}"] {
        apply(role, &[]);
    }
    t.expect(&["$ann get secrets $shop"], &["$lead get secrets $shop"]);

    // What the last client-side apply stored says nothing of these writes.
    let selecting = "userSelector: {matchLabels: {team: $x}}";
    t.put(LOCAL, "$shop/team", &format!("{{roleRef: {{name: $low}}, {selecting}}}"));
    t.edit(LOCAL, "$shop/team", "spec: {roleRef: {name: $high}}");
}

#[test]
fn without_the_right_no_one_can_make_a_resource_or_a_field_outlast_its_removal_from_git() {
    let cluster = Cluster::shared();
    let clinger = author(&cluster, "stayer", &[]);
    let mut binding = resource(LOCAL, "default/from-git", grant("ClusterRole", "view", "stayer"));
    binding["metadata"]["annotations"] = json!({"note": "from git"});
    let mut user = resource("AppUser", "from-git", json!({"username": "from-git"}));
    user["metadata"]["labels"] = json!({"team": "admins"});

    for object in [binding, user] {
        let (kind, key) = (text(&object["kind"]), key_of(&object));
        apply_as(&cluster, "git", &object).unwrap();
        for (name, value) in [
            ("helm.sh/resource-policy", "keep"),
            ("kustomize.toolkit.fluxcd.io/reconcile", "disabled"),
            ("argocd.argoproj.io/sync-options", "Prune=false"),
            ("kubectl.kubernetes.io/last-applied-configuration", "{}"),
        ] {
            let patch = json!({"metadata": {"annotations": {name: value}}});
            assert_needs(clinger.try_patch(kind, &key, &patch), "needs the verb");
        }
        // Applying the same values changes nothing but who has a claim on them.
        assert_needs(apply_as(&clinger, "stayer", &object).map(Value::from), "needs the verb");
        assert_needs(clinger.try_patch(kind, &key, &json!({"metadata": {"managedFields": [{}]}})), "needs the verb");
        cluster.delete(kind, &key);
    }
}
