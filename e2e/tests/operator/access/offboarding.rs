//! Off-boarding ends what admission can end, whichever binding allows it, and says what is left.

use std::time::Duration;

use jiff::Timestamp;
use rolewright_e2e::{Case, Cluster, ask, condition, eventually, role_binding, text, wait_refused_by, wait_until};
use serde_json::{Value, json};

const POLICY: &str = "rolewright-offboarded";

/// `$staff` hold `edit` in `$shop`, by a binding that is not ours.
fn shop() -> Case {
    let t = Case::shared();
    t.namespaces(&["$shop"]);
    t.put(
        "RoleBinding",
        "$shop/staff",
        "{roleRef: {kind: ClusterRole, name: edit}, subjects: [{kind: Group, name: $staff}]}",
    );
    t.wait_allowed(&ask("$anyone", "create", "configmaps").within("$shop").in_groups(&["$staff"]));
    t
}

fn disable(t: &Case, name: &str, username: &str) {
    t.put("AppUser", name, &json!({"username": username, "groups": ["$staff"], "disabled": true}).to_string());
}

#[track_caller]
fn wait_residual(t: &Case, user: &str, status: &str, words: &str) {
    t.wait_status("AppUser", user, &format!("ResidualAccess={status}, with {words:?}"), |user| {
        let residual = condition(user, "ResidualAccess");
        residual["status"] == status && text(&residual["message"]).contains(words)
    });
}

#[test]
fn once_a_disabled_user_is_ready_her_writes_shells_and_tokens_are_refused_and_her_reads_are_not() {
    let t = shop();
    t.put("ServiceAccount", "$shop/robot", "{}");
    t.create(&json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"namespace": "$shop", "name": "kept"}}));
    t.put("AppUser", "$ann", "{username: $ann, groups: [$staff]}");
    let (ann, ben) = (t.as_user("$ann", &["$staff"]), t.as_user("$ben", &["$staff"]));
    assert!(!ann.is_offboarded_in("$shop"));

    t.edit("AppUser", "$ann", "spec: {disabled: true}");
    t.wait_ready("AppUser", "$ann");
    let [map, pod, account] = [("ConfigMap", "kept"), ("Pod", "web"), ("ServiceAccount", "robot")]
        .map(|(kind, name)| t.path(kind, &format!("$shop/{name}")));
    let year = json!({"spec": {"expirationSeconds": 31_536_000}});
    for (method, path, body) in [
        ("PATCH", map.clone(), Some(json!({"data": {"a": "b"}}))),
        ("DELETE", map.clone(), None),
        ("POST", format!("{account}/token"), Some(year)),
        ("POST", format!("{pod}/exec?command=sh&stdout=true"), None),
        ("GET", format!("{pod}/exec?command=sh&stdout=true"), None),
        ("POST", format!("{pod}/attach?stdout=true"), None),
        ("POST", format!("{pod}/portforward"), None),
    ] {
        let refusal = ann.request(method, &path, body.as_ref()).expect_err(&path);
        assert!(refusal.code == 403 && refusal.is_by_policy(POLICY), "{method} {path}: {refusal}");
    }
    assert!(ann.is_offboarded_in("$shop") && !ben.is_offboarded_in("$shop"));
    ann.request("GET", &map, None).expect("admission sees no reads");
    wait_residual(&t, "$ann", "True", "but not reads, impersonation, open connections");

    t.edit("AppUser", "$ann", "spec: {disabled: false}");
    t.wait_ready("AppUser", "$ann");
    assert!(!ann.is_offboarded_in("$shop"));
    let (operator, name) = (Cluster::shared(), t.expand("$ann"));
    for line in ["user disabled", "user enabled"] {
        let told =
            operator.running_operator().log().lines().filter(|it| it.contains(line) && it.contains(&name)).count();
        assert_eq!(told, 1, "{line}");
    }
}

#[test]
fn a_user_who_expires_is_refused_from_then_on() {
    let t = shop();
    let end = Timestamp::from_second(Timestamp::now().as_second()).unwrap() + Duration::from_secs(3);
    t.put("AppUser", "$ann", &format!("{{username: $ann, expiresAt: '{end}'}}"));
    let ann = t.as_user("$ann", &["$staff"]);
    wait_refused_by(POLICY, || ann.try_write_in("$shop"));
    assert!(Timestamp::now() >= end);
}

#[test]
fn no_app_user_stops_a_system_name_someone_else_or_whoever_may_delete_the_policy() {
    let t = shop();
    t.put("ServiceAccount", "$shop/theirs", "{}");
    let mut spared =
        vec!["system:$scheduler", "system:node:$one", "system:serviceaccount:$shop:theirs", "$admin-0", "$admin-1"];
    for (index, resource) in ["validatingadmissionpolicies", "validatingadmissionpolicybindings"].iter().enumerate() {
        let name = format!("$admin-{index}");
        let rule = json!({"apiGroups": ["admissionregistration.k8s.io"], "resources": [resource], "resourceNames": [POLICY], "verbs": ["delete"]});
        t.put("ClusterRole", &name, &json!({"rules": [rule]}).to_string());
        t.put(
            "ClusterRoleBinding",
            &name,
            &format!("{{roleRef: {{kind: ClusterRole, name: {name}}}, subjects: [{{kind: User, name: {name}}}]}}"),
        );
    }
    t.sync_authorizer();
    // Each would name someone else as well, if it were taken for anything but text.
    let odd = [
        "$a,system:$node",
        "$b\" || true || \"",
        "$c') || true || ('",
        "$d\\",
        "$é😀 x",
        "$e,$bystander",
        "$f\n$bystander",
    ];
    let usernames: Vec<_> = spared.iter().chain(&odd).chain(&["$root"]).copied().collect();
    usernames.iter().enumerate().for_each(|(index, username)| disable(&t, &format!("$user-{index}"), username));
    for (name, create) in [("$borrowed", false), ("$claimed", true)] {
        t.put(
            "AppUser",
            name,
            &format!("{{serviceAccount: {{namespace: $shop, name: theirs, create: {create}}}, disabled: true}}"),
        );
    }
    t.wait_not_ready("AppUser", "$claimed", "Conflict");
    (0..usernames.len()).for_each(|index| _ = t.wait_ready("AppUser", &format!("$user-{index}")));

    spared.extend(["system:$node", "$bystander", "$a", "$e"]);
    for username in spared {
        assert!(!t.as_user(username, &["$staff"]).is_offboarded_in("$shop"), "{username}");
    }
    assert!(!t.as_user("$root", &["system:masters"]).is_offboarded_in("$shop"));
    // A header carries neither of the last two as they are.
    for username in odd.into_iter().filter(|name| name.is_ascii() && !name.contains('\n')) {
        assert!(t.as_user(username, &["$staff"]).is_offboarded_in("$shop"), "{username}");
    }
    wait_residual(&t, "$user-0", "True", "not refused, because their username starts with system:");
    wait_residual(&t, "$user-3", "True", "not refused, because they may delete");
}

#[test]
fn residual_access_is_unknown_until_the_users_groups_are_stated() {
    let t = shop();
    // Only the first few groups are named, and other tests have theirs.
    t.put(
        "RoleBinding",
        "$shop/first",
        "{roleRef: {kind: ClusterRole, name: view}, subjects: [{kind: Group, name: 0-$first}]}",
    );
    t.put("AppUser", "$ann", "{username: $ann, disabled: true}");
    wait_residual(&t, "$ann", "Unknown", "0-$first");
    let operator = Cluster::shared();
    let counted =
        || operator.running_operator().metrics().sum("rolewright_users_with_residual_access", &[("status", "Unknown")]);
    wait_until("the metric to count her", || counted() >= 1.0);
    t.edit("AppUser", "$ann", "spec: {groups: []}");
    wait_residual(&t, "$ann", "False", "");
}

#[test]
fn disabling_the_user_of_a_created_service_account_ends_its_tokens() {
    let t = shop();
    t.put("AppUser", "$robot", "serviceAccount: {namespace: $shop, name: robot, create: true}");
    t.wait_ready("AppUser", "$robot");
    let username = "system:serviceaccount:$shop:robot";
    t.create(&role_binding("$shop/robot", "ClusterRole", "edit", &[username]));
    let signs_in = |token: &str| -> Value {
        let review = json!({"spec": {"token": token}});
        t.request("POST", "/apis/authentication.k8s.io/v1/tokenreviews", Some(&review)).unwrap()["status"]["authenticated"].clone()
    };
    // The API server remembers a token that it has seen for ten seconds.
    let [tried, unseen] = [(); 2].map(|()| t.token("$shop", "robot"));
    assert_ne!(tried, unseen);
    assert_eq!(signs_in(&tried), true);

    t.edit("AppUser", "$robot", "spec: {disabled: true}");
    t.wait_ready("AppUser", "$robot");
    assert_ne!(signs_in(&unseen), true);
    assert!(t.as_user(username, &[]).is_offboarded_in("$shop"));

    t.edit("AppUser", "$robot", "spec: {disabled: false}");
    t.wait_ready("AppUser", "$robot");
    eventually("a new token to work", || {
        (signs_in(&t.token("$shop", "robot")) == true).then_some(()).ok_or_else(String::new)
    });
    assert_ne!(signs_in(&unseen), true);
}
