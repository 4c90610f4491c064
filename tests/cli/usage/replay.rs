//! `diff --audit-log`. That it agrees with the API server is shown in `e2e/tests/usage`.

use super::*;

const DIFF: &str = "diff --from in.yaml -f new.yaml --audit-log audit.log --audit-policy policy.yaml";
const ACCOUNT: &str = "{kind: ServiceAccount, namespace: ci, name: deployer}";

fn replay(old: &str, new: &str, events: &[Value]) -> Value {
    folder(old, events).with("new.yaml", new).run(&format!("{DIFF} -o json")).exits(1).json()["replay"].clone()
}

#[test]
fn it_names_who_would_have_been_refused_how_often_and_when_last() {
    let mut events: Vec<_> =
        (0..312).map(|number| event(&format!("{DEPLOYER} delete ~/pods/web-{}", number % 2))).collect();
    events.extend([event(&format!("{DEPLOYER} get ~/pods/web")), forbidden(&format!("{DEPLOYER} delete ~/secrets/a"))]);
    let [old, new] = ["get,delete pods; get secrets", "get pods"]
        .map(|rights| access(rights, ACCOUNT, "namespaces: {names: ['s*']}"));
    let folder = folder(&old, &events).with("new.yaml", new);
    folder
        .run(DIFF)
        .exits(1)
        .prints("! this would have refused 312 requests by service account ci/deployer, last on Tuesday 2026-03-03 at 14:02 UTC\n")
        .prints("    delete pods in shop: 312 requests\n")
        .prints("This would have refused 312 logged requests.\nThe log has 314 requests");
    folder
        .run(&format!("{DIFF} -o markdown"))
        .prints("- this would have refused 312 requests by service account `ci/deployer`, last on");
    folder.run("diff --from in.yaml -f new.yaml -o json").omits("replay");
}

#[test]
fn a_cut_of_what_was_not_used_or_is_still_held_refuses_nothing() {
    let by_node_authorizer =
        json!({"annotations": {"authorization.k8s.io/decision": "allow", "authorization.k8s.io/reason": ""}});
    let events = [
        event_with("ann get ~/pods/a", json!({"user": {"username": "ann", "groups": ["team"]}})),
        event_with("ann delete ~/pods/a", json!({"user": {"username": "ann", "groups": ["system:masters"]}})),
        event_with("ann delete ~/pods/b", by_node_authorizer),
        event("bob get ~/secrets/a"),
    ];
    let team = bind("team", "view", "shop");
    folder(&(access("get,delete pods", ANN, IN_SHOP) + &team), &events)
        .with("new.yaml", team)
        .run(DIFF)
        .exits(1)
        .prints("This would have refused no logged request.\nLeft out: 1 logged request that the old state does not allow either.\n");
}

#[test]
fn a_request_is_refused_if_any_of_its_checks_fails() {
    let created = event_with("ann patch ~/pods/a?fieldManager=m", json!({"responseStatus": {"code": 201}}));
    let as_bob = event_with(
        "ann get /version",
        json!({"impersonatedUser": {"username": "bob", "groups": ["system:authenticated"]}}),
    );
    let [old, new] =
        ["patch,create pods; impersonate users", "patch pods"].map(|it| access(it, ANN, "clusterWide: true"));
    let refused = &replay(&old, &new, &[created, as_bob])["refused"];
    assert_eq!([&refused[0]["request"]["verb"], &refused[0]["lacks"]["verb"]], ["patch", "create"]);
    assert_eq!(
        [&refused[1]["user"]["name"], &refused[1]["impersonatedBy"]["name"], &refused[1]["lacks"]["verb"]],
        ["bob", "ann", "impersonate"]
    );
}

#[test]
fn what_is_not_sure_is_listed_apart() {
    const BY_LABEL: &str = "namespaces: {selector: {matchLabels: {team: a}}}";
    let many: Vec<_> = (0..501).map(|number| event(&format!("ann get ~/pods/pod-{number}"))).collect();
    let no_groups = vec![event_with("bob get ~/pods/a", json!({"user": {"username": "bob"}}))];
    for (subject, place, old, new, events, doubt) in [
        (ANN, IN_SHOP, "list,watch pods", "watch pods", vec![event("ann watch ~/pods")], "ListBesideWatch"),
        (ANN, IN_SHOP, "get pods", "get pods pod-1", many, "ManyNames"),
        (ANN, BY_LABEL, "get,list pods", "list pods", vec![event("ann get ~/pods/a")], "UnknownNamespace"),
        ("{kind: Group, name: team}", IN_SHOP, "get,list pods", "list pods", no_groups, "UnknownGroups"),
    ] {
        let replay = replay(&access(old, subject, place), &access(new, subject, place), &events);
        assert_eq!(
            [&replay["refused"], &replay["mayBeRefused"][0]["doubt"]],
            [&json!([]), &json!(doubt)],
            "{replay:#}"
        );
    }
}

#[test]
fn a_cut_that_the_log_cannot_judge_is_not_passed_as_harmless() {
    let [old, new] = ["get pods; get nodes/proxy", "get pods"].map(|it| access(it, ANN, "clusterWide: true"));
    folder(&old, &[event("ann get ~/pods/a")])
        .with("new.yaml", new)
        .run(DIFF)
        .prints("Not judged by the audit log\n? user ann may need get on nodes/proxy cluster-wide\n")
        .prints("It takes away rights whose use the log cannot show.");
}

#[test]
fn someone_who_is_taken_out_of_an_openshift_group_is_refused() {
    let with = |users| {
        bind("team", "view", "shop")
            + &format!(
                "--- {{apiVersion: user.openshift.io/v1, kind: Group, metadata: {{name: team}}, users: [{users}]}}\n"
            )
    };
    let events = [event_with("ann get ~/pods/a", json!({"user": {"username": "ann", "groups": ["team"]}}))];
    assert_eq!(replay(&with("ann, bob"), &with("bob"), &events)["refused"][0]["user"]["name"], "ann");
}
