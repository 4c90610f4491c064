//! What counts as used, and what is never called unused.

use super::*;

#[test]
fn each_right_is_used_or_unused_with_its_count_and_last_time() {
    let access = access("get,list,delete pods; get secrets", ANN, "namespaces: {names: [shop, bank]}");
    let later = event_with("ann get ~/pods/b", json!({"stageTimestamp": "2026-03-10T09:30:00Z"}));
    let events = [
        event("ann get ~/pods/a"),
        later,
        event("ann list ~/pods?limit=5"),
        forbidden("ann get ~/configmaps/c"),
        event("bob get ~/secrets/s"),
    ];
    folder(&access, &events)
        .run(EXACT_USAGE)
        .exits(0)
        .prints("user ann\n  ClusterAppRoleBinding work gives AppRole work in bank, shop: partly used\n")
        .prints("    used        get, list on pods: 3 requests, last on Tuesday 2026-03-10 at 09:30 UTC\n")
        .prints("    unused      delete on pods\n                get on secrets\n    no use      in bank\n")
        .prints("Refused\n  1 request by user ann, last on Tuesday 2026-03-03 at 14:02 UTC\n    get configmaps named c in shop: 1 request\n")
        .prints("The log has 5 requests in 5 events, from 2026-03-03 14:02 to 2026-03-10 09:30 UTC (6 days).\n")
        .prints("It has no events from 2026-03-03 14:02 to 2026-03-10 09:30 UTC (6 days).\n")
        .omits("system:");
}

#[test]
fn a_request_uses_a_right_whatever_its_status_and_through_every_grant_that_allows_it() {
    let access = access("get,create,delete pods", ANN, IN_SHOP) + &bind("team", "view", "shop");
    let as_member = |words, code| {
        event_with(words, json!({"responseStatus": {"code": code}, "user": {"username": "ann", "groups": ["team"]}}))
    };
    let received = event_with("ann delete ~/pods/a", json!({"stage": "RequestReceived"}));
    let run = judged(&access, &[as_member("ann get ~/pods/gone", 404), as_member("ann create ~/pods", 403), received]);
    assert_eq!(listed(&run, "used"), ["create pods", "get pods"]);
    assert_eq!(listed(&run, "unused"), ["delete pods"]);
    assert_eq!(rights(&run.json()["grants"][1]["used"]), ["get pods"]);
}

#[test]
fn names_count_as_the_authorizer_saw_them() {
    let access = access("get,list,create configmaps one two", ANN, IN_SHOP);
    let named = |words, name| event_with(words, json!({"objectRef": {"name": name}}));
    let events = [
        event("ann get ~/configmaps/%6Fne"),
        named("ann list ~/configmaps?fieldSelector=metadata.name%3Dtwo", "two"),
        named("ann create ~/configmaps", "one"),
    ];
    assert_eq!(listed(&judged(&access, &events), "used"), ["get configmaps one", "list configmaps two"]);
}

#[test]
fn a_wildcard_is_never_listed_as_unused_while_a_part_of_it_is_needed() {
    let run = judged(
        &access("get,delete *.apps", ANN, IN_SHOP),
        &[event("ann get /apis/apps/v1/namespaces/shop/deployments/a")],
    );
    assert_eq!(listed(&run, "used"), ["get deployments.apps"]);
    assert_eq!(listed(&run, "unused"), ["delete *.apps"]);
    assert_eq!(listed(&run, "widerThanNeeded"), ["get *.apps"]);
}

#[test]
fn rights_that_go_with_a_logged_request_are_kept() {
    let created = event_with("ann patch ~/configmaps/a?fieldManager=m", json!({"responseStatus": {"code": 201}}));
    let owners = event_with("ann patch ~/pods/a", json!({"requestObject": {"metadata": {"ownerReferences": []}}}));
    for (logged, held, list) in [
        (event("ann watch ~/pods?watch=true"), "list pods", "ListBesideWatch"),
        (event("ann patch ~/configmaps/a?fieldManager=kubectl"), "create configmaps", "CreateBesideApply"),
        (
            event("ann patch ~/configmaps/a?fieldManager=kubectl-client-side-apply"),
            "create configmaps",
            "CreateBesideApply",
        ),
        (event("ann patch ~/configmaps/a?fieldManager=kubectl-label"), "create configmaps", "unused"),
        (event("ann update ~/services/a"), "create services", "CreateBesideApply"),
        (event("ann update ~/configmaps/a"), "create configmaps", "unused"),
        (created, "create configmaps a", "used"),
        (event("ann get ~/pods/a/exec?command=sh"), "create pods/exec", "used"),
        (event("ann create ~/pods/a/portforward"), "get pods/portforward", "OtherProtocol"),
        (forbidden("ann get ~/secrets/a"), "get secrets", "WasRefused"),
        (owners, "delete pods", "CheckedDuringWrite"),
        (event("ann patch ~/pods/a"), "delete pods", "unused"),
    ] {
        assert_eq!(
            listed(&judged(&access(held, ANN, IN_SHOP), std::slice::from_ref(&logged)), list),
            [held],
            "{logged}"
        );
    }
    let folder = folder(&access("delete pods", ANN, IN_SHOP), &[event("ann patch ~/pods/a")]);
    let run = folder.run(&format!("{EXACT_USAGE} --owner-references-enforced -o json"));
    assert_eq!(listed(&run, "CheckedDuringWrite"), ["delete pods"]);
}

#[test]
fn rights_that_leave_no_event_are_not_judged() {
    let no_event = [
        "approve signers.certificates.k8s.io",
        "bind clusterroles.rbac.authorization.k8s.io",
        "escalate roles.rbac.authorization.k8s.io",
        "impersonate users",
        "update deployments.apps/finalizers",
        "use securitycontextconstraints.security.openshift.io",
    ];
    let elsewhere =
        ["get /metrics", "get nodes/proxy", "get nodes/stats", "get services/metrics", "get widgets.example.com"];
    let held = [&no_event[..], &elsewhere].concat().join(";");
    let run = judged(&access(&held, ANN, "clusterWide: true"), &[event("ann get ~/pods/a")]);
    assert_eq!(listed(&run, "NoEvent"), no_event);
    assert_eq!(listed(&run, "OtherServer"), elsewhere);
    assert_eq!(run.json()["grants"][0]["status"], "NotJudged");

    let run = judged(&access("* *.*", ANN, "clusterWide: true"), &[event("ann get ~/pods/a")]);
    assert!(no_event[..4].iter().all(|right| listed(&run, "NoEvent").contains(&right.to_string())), "{run:#?}");
    assert!(listed(&run, "OtherServer").contains(&"* nodes/proxy".into()));
}

#[test]
fn whoever_writes_a_binding_keeps_all_that_they_hold_there_unless_they_may_bind() {
    const BINDS: &str = "create rolebindings.rbac.authorization.k8s.io; get secrets";
    let wrote_in = |namespace| {
        [event(&format!("ann create /apis/rbac.authorization.k8s.io/v1/namespaces/{namespace}/rolebindings"))]
    };
    let holder = access(BINDS, ANN, IN_SHOP);
    assert_eq!(listed(&judged(&holder, &wrote_in("shop")), "GrantsRights"), ["get secrets"]);
    assert!(listed(&judged(&holder, &wrote_in("bank")), "unused").contains(&"get secrets".into()));
    let binder = access(&format!("{BINDS}; bind *.rbac.authorization.k8s.io"), ANN, IN_SHOP);
    assert_eq!(listed(&judged(&binder, &wrote_in("shop")), "unused"), ["get secrets"]);
}

#[test]
fn an_impersonated_request_uses_the_rights_of_both() {
    let held =
        "impersonate users ann bob; impersonate groups; impersonate userextras.authentication.k8s.io/scopes; get pods";
    let target = json!({"username": "ann", "groups": ["team", "system:authenticated"], "extra": {"scopes": ["view"]}});
    let events = [event_with("proxy get ~/pods/a", json!({"impersonatedUser": target}))];
    let run = judged(&access(held, "{kind: User, name: proxy}", "clusterWide: true"), &events);
    let used = ["impersonate groups", "impersonate userextras.authentication.k8s.io/scopes", "impersonate users ann"];
    assert_eq!(listed(&run, "used"), used);
    assert_eq!(listed(&run, "unused"), ["get pods"]);
    assert_eq!(
        listed(&judged(&access("get pods", "{kind: Group, name: team}", IN_SHOP), &events), "used"),
        ["get pods"]
    );
}

#[test]
fn what_another_server_asked_about_is_not_judged() {
    let spec =
        json!({"user": "ann", "resourceAttributes": {"verb": "get", "resource": "services", "namespace": "shop"}});
    let words = "proxy create /apis/authorization.k8s.io/v1/subjectaccessreviews";
    let access = access("get,list services", ANN, IN_SHOP);
    let run = judged(&access, &[event_with(words, json!({"requestObject": {"spec": spec}}))]);
    assert_eq!(
        (listed(&run, "Reviewed"), listed(&run, "unused")),
        (vec!["get services".into()], vec!["list services".into()])
    );
    run.omits("SubjectAccessReviews");
    judged(&access, &[event(words)]).prints("the log does not show what SubjectAccessReviews ask");
}

#[test]
fn use_in_a_namespace_whose_labels_are_not_known_keeps_a_grant_by_label() {
    let namespace = "--- {apiVersion: v1, kind: Namespace, metadata: {name: bank, labels: {team: a}}}\n";
    let access = access("get,delete pods", ANN, "namespaces: {selector: {matchLabels: {team: a}}}") + namespace;
    let run = judged(&access, &[event("ann get ~/pods/a")]);
    assert_eq!(
        (listed(&run, "UnknownNamespace"), listed(&run, "unused")),
        (vec!["get pods".into()], vec!["delete pods".into()])
    );
}

#[test]
fn a_user_whose_groups_are_not_logged_may_be_in_any() {
    let events = [event_with("ann get ~/pods/a", json!({"user": {"username": "ann"}}))];
    let run = judged(&access("get,delete pods", "{kind: Group, name: team}", IN_SHOP), &events);
    assert_eq!(
        (listed(&run, "UnknownGroups"), listed(&run, "unused")),
        (vec!["get pods".into()], vec!["delete pods".into()])
    );
}

#[test]
fn past_five_hundred_names_any_named_right_may_have_been_used() {
    let access = access("get pods web", ANN, IN_SHOP);
    let events: Vec<_> = (0..501).map(|number| event(&format!("ann get ~/pods/pod-{number}"))).collect();
    assert_eq!(listed(&judged(&access, &events[..500]), "unused"), ["get pods web"]);
    let run = judged(&access, &events);
    assert_eq!(listed(&run, "ManyNames"), ["get pods web"]);
    assert_eq!(run.json()["log"]["distinctRequests"], 1);
}

#[test]
fn a_grant_that_began_after_the_log_is_not_judged() {
    let access = access("get pods", ANN, &format!("{IN_SHOP}, notBefore: '2026-03-04T00:00:00Z'"));
    let run = folder(&access, &[event("bob get ~/pods/a")]).run(&format!("{EXACT_USAGE} --at 2040-01-01 -o json"));
    assert_eq!(listed(&run, "NewerThanLog"), ["get pods"]);
}

#[test]
fn one_user_is_shown_with_the_groups_that_the_log_has_for_them() {
    let access =
        access("get pods", "{kind: User, name: ann}, {kind: User, name: bob}", IN_SHOP) + &bind("team", "view", "shop");
    let events = [
        event_with("ann get ~/pods/a", json!({"user": {"username": "ann", "groups": ["team"]}})),
        forbidden("bob get ~/secrets/a"),
    ];
    let folder = folder(&access, &events);
    folder.run(&format!("{USAGE} ann")).exits(0).prints("user ann\n").prints("group team\n").omits("bob");
    folder.run(&format!("{USAGE} ann --all")).prints("ClusterRoleBinding system:basic-user");
    folder.run("usage in.yaml --audit-log audit.log").exits(2).remarks("write `-f in.yaml`");
}

#[test]
fn the_report_gets_three_more_columns_only_with_a_log() {
    let folder =
        folder(&access("get,delete pods", ANN, "namespaces: {names: [shop, bank]}"), &[event("ann get ~/pods/a")]);
    folder.run("report -f in.yaml -o csv").prints("\"expires_at\",\"reason\"\n");
    folder
        .run("report -f in.yaml -o csv --audit-log audit.log")
        .exits(0)
        .prints("\"reason\",\"usage\",\"last_used\",\"unused_rights\"\n")
        .prints("\"partly used\",\"2026-03-03T14:02:00Z\",\"delete on pods\"\n")
        .prints("\"unused\",\"\",\"get, delete on pods\"\n\"User\",\"ann\",\"\",\"Active\",\"shop\"")
        .remarks("The log has 1 request in 1 event");
}

#[test]
fn what_a_client_puts_in_a_request_stays_text() {
    let events =
        [forbidden("ann get ~/pods/%1b%5b2J%0aforged"), event("ann get /api/v1/namespaces/shop/x%0akind:%20y/a")];
    let folder = folder(&access("get,delete *", ANN, IN_SHOP), &events);
    folder.run(USAGE).exits(0).prints(r"named \u{1b}[2J\nforged in shop").omits("\u{1b}");
    let suggested = documents(&folder.run(&format!("{EXACT_USAGE} --suggest")).exits(0).stdout);
    assert_eq!(rights(&suggested[0]["spec"]["rules"]), ["get pods", "get x\nkind: y"]);
}
