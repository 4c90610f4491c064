//! What the audit policy leaves out is not judged: by the policy if it is given, and else by the look of the log.

use super::*;

const HELD: &str = "get,watch,delete pods; get secrets; get pods/log";
const GROUP: &str = "{kind: Group, name: team}";

fn under(policy_rules: &str, access: &str) -> Run {
    let policy = format!("apiVersion: audit.k8s.io/v1\nkind: Policy\nrules: [{policy_rules}]\n");
    let events = [event_with("ann list ~/services", json!({"user": {"username": "ann", "groups": ["team"]}}))];
    folder(access, &events).with("policy.yaml", policy).run(&format!("{EXACT_USAGE} -o json")).exits(0)
}

#[test]
fn the_first_rule_that_matches_decides() {
    const ALL: &[&str] = &["delete pods", "get pods", "get pods/log", "get secrets", "watch pods"];
    let cases: [(&str, &str, &[&str]); 15] = [
        (ANN, "{level: None, verbs: [watch]}, {level: Metadata}", &["watch pods"]),
        (ANN, "{level: None, verbs: ['*']}, {level: Metadata}", &[]),
        (ANN, "{level: None, resources: [{resources: [pods]}], verbs: [get]}, {level: Request}", &["get pods"]),
        (
            ANN,
            "{level: None, resources: [{resources: ['pods/*']}], verbs: [get]}, {level: Metadata}",
            &["get pods", "get pods/log"],
        ),
        (
            ANN,
            "{level: None, resources: [{resources: [secrets], resourceNames: [a]}]}, {level: Metadata}",
            &["get secrets a"],
        ),
        (
            ANN,
            "{level: Metadata, resources: [{resources: [secrets]}]}, {level: None, verbs: [get]}, {level: Metadata}",
            &["get pods", "get pods/log"],
        ),
        (ANN, "{level: Metadata, verbs: [get, watch]}", &["delete pods"]),
        (ANN, "{level: None, nonResourceURLs: ['*']}, {level: None, namespaces: [bank]}, {level: Metadata}", &[]),
        (ANN, "{level: Metadata, namespaces: [bank]}", ALL),
        (ANN, "{level: Metadata, omitStages: [ResponseComplete]}", ALL),
        (ANN, "{level: None, users: [bob]}, {level: None, userGroups: ['system:nodes']}, {level: Metadata}", &[]),
        (ANN, "{level: None, userGroups: [team]}, {level: Metadata}", ALL),
        (GROUP, "{level: None, users: [bob]}, {level: Metadata}", ALL),
        (GROUP, "{level: None, users: ['system:kube-proxy', 'system:serviceaccount:a:b']}, {level: Metadata}", &[]),
        (GROUP, "{level: Metadata, users: [ann]}", ALL),
    ];
    for (subject, policy, muted) in cases {
        let run = under(policy, &access(HELD, subject, IN_SHOP));
        assert_eq!(listed(&run, "Policy"), muted, "{subject} under {policy}");
    }
}

#[test]
fn to_mute_an_impersonator_hides_those_behind_them() {
    let proxy = |names: &str| {
        let role = ours("AppRole", "proxy", &rules(&format!("impersonate users {names}")));
        role + &grant("proxy", "roleRef: {name: proxy}, subjects: [{kind: User, name: proxy}], clusterWide: true")
    };
    let policy = "{level: None, users: [proxy]}, {level: Metadata}";
    let ann = access("get pods", ANN, IN_SHOP);
    assert_eq!(listed(&under(policy, &(proxy("ann") + &ann)), "MutedImpersonator"), ["get pods"]);
    assert_eq!(listed(&under(policy, &(proxy("bob") + &ann)), "unused"), ["get pods"]);
    let without_administrators = "{level: None, userGroups: ['system:masters']}, {level: Metadata}";
    assert_eq!(listed(&under(without_administrators, &ann), "MutedImpersonator"), ["get pods"]);
}

#[test]
fn if_their_writes_of_bindings_are_muted_they_may_need_all_that_they_hold() {
    let access = access("create rolebindings.rbac.authorization.k8s.io; get secrets", ANN, IN_SHOP);
    let run = under("{level: None, resources: [{group: rbac.authorization.k8s.io}]}, {level: Metadata}", &access);
    assert_eq!(run.json()["grants"][0]["status"], "NotJudged");
}

#[test]
fn without_a_policy_what_the_log_plainly_lacks_is_not_judged() {
    let guessed = |access: &str, events: &[&str]| {
        folder(access, &Vec::from_iter(events.iter().map(|it| event(it)))).run(&format!("{USAGE} -o json"))
    };
    let ann =
        access("get,watch,delete pods; get secrets; create events; update leases.coordination.k8s.io", ANN, IN_SHOP);
    let writes = ["bob create ~/services", "bob delete ~/pods/a", "bob create ~/limitranges", "bob get ~/pods/a/exec"];

    let run = guessed(&ann, &writes);
    assert_eq!(listed(&run, "NoSuchVerbs"), ["get pods", "get secrets", "watch pods"]);
    assert_eq!(listed(&run, "OftenMuted"), ["create events", "update leases.coordination.k8s.io"]);
    assert_eq!(listed(&run, "unused"), ["delete pods"]);
    run.prints("--audit-policy makes that exact");
    let run = guessed(&ann, &[&writes[..], &["bob get ~/secrets/a"]].concat());
    assert_eq!(listed(&run, "NoSuchVerbs"), ["get pods", "watch pods"]);
    let run = guessed(
        &ann,
        &["bob list ~/services", "bob watch ~/services", "bob get /apis/coordination.k8s.io/v1/namespaces/a/leases/b"],
    );
    assert_eq!(
        listed(&run, "unused"),
        ["delete pods", "get pods", "get secrets", "update leases.coordination.k8s.io", "watch pods"]
    );

    let by_account = format!("{DEPLOYER} get ~/pods/a");
    assert_eq!(
        listed(&guessed(&access("delete pods", ANN, IN_SHOP), &[&by_account]), "NoSuchSubjects"),
        ["delete pods"]
    );
    let of_node = access("get nodes", "{kind: Group, name: 'system:nodes'}", "clusterWide: true");
    assert_eq!(listed(&guessed(&of_node, &[&by_account]), "OftenMuted"), ["get nodes"]);
}

#[test]
fn a_file_that_is_no_audit_policy_is_refused_with_the_place() {
    let with =
        |policy: &str| folder(SHOP, &[event("ann get ~/pods/a")]).with("policy.yaml", policy).run(EXACT_USAGE).exits(2);
    with("apiVersion: kyverno.io/v1\nkind: Policy\n").remarks("policy.yaml: must hold one Policy of audit.k8s.io");
    with("apiVersion: audit.k8s.io/v1\nkind: Policy\nrules:\n  - level: metadata\n")
        .remarks("policy.yaml:4")
        .remarks("`Metadata`");
}
