//! What the commands say, on files, of subjects by namespace, entitlements, requests and decisions.

use crate::support::*;

const ROLE: &str = "permissions: [secrets:view], clusterRules: [{apiGroups: [''], resources: [nodes], verbs: [get]}]";
const OFFER: &str = "roleRef: {name: keys}, namespaces: {names: ['shop-*']}, maxDuration: 4h, \
                     requesters: {subjects: [{kind: Group, name: devs}]}, approvers: {subjects: [{kind: Group, name: sre}]}";
const BY_LABEL: &str = "roleRef: {name: keys}, namespaces: {all: true}, subjectsFromNamespace: [{kind: Group, prefix: 'oidc:', label: team}]";

fn namespace(name: &str, labels: &str) -> String {
    format!("--- {{apiVersion: v1, kind: Namespace, metadata: {{name: {name}, labels: {{{labels}}}}}}}\n")
}

fn with_role(rest: &str) -> String {
    ours("AppRole", "keys", ROLE) + rest
}

fn offer(spec: &str) -> String {
    with_role(&ours("AppEntitlement", "keys", spec))
}

fn diff(old: &str, new: &str) -> Run {
    Folder::new().with("old.yaml", old).with("new.yaml", new).run("diff --from old.yaml -f new.yaml")
}

fn test(statement: &str, files: &str) -> Run {
    Folder::new()
        .with("tests.yaml", format!("- {{{statement}}}"))
        .with("in.yaml", files)
        .run("test tests.yaml -f in.yaml --at 2040-01-01T00:30:00Z")
}

/// As in a dump: Ann asked at midnight, and Ben answered five minutes later.
fn asked(verdict: &str) -> String {
    let request =
        "author: ann, entitlement: keys, roleRef: {name: keys}, namespaces: [shop-1], duration: 1h, reason: outage";
    let decision =
        format!("author: ben, verdict: {verdict}, request: {{name: r, uid: u1, author: ann, entitlement: keys}}");
    ours("AppRequest", "r, uid: u1, creationTimestamp: '2040-01-01T00:00:00Z'", request)
        + &ours("AppDecision", "d, creationTimestamp: '2040-01-01T00:05:00Z'", &decision)
}

#[test]
fn diff_announces_a_grant_by_label_for_teams_that_are_yet_to_come() {
    let granted = with_role(&grant("teams", BY_LABEL));
    diff(&with_role(""), &granted)
        .exits(1)
        .prints("+ group oidc:<team> gains get, list, watch on secrets wherever team\n")
        .omits("nodes");
    let [red, blue] = ["red", "blue"].map(|team| granted.clone() + &namespace("shop", &format!("team: {team}")));
    diff(&red, &blue)
        .exits(1)
        .prints("group oidc:blue gains get, list, watch on secrets in shop")
        .prints("group oidc:red loses")
        .omits("<team>");
    diff(&red, &red).exits(0);
}

#[test]
fn a_grant_by_label_is_not_ruled_out_where_labels_are_unknown() {
    let files = with_role(&grant("teams", BY_LABEL)) + &namespace("shop", "team: red");
    on(&files, "can Group/oidc:red get secrets -n shop").exits(0);
    on(&files, "can Group/oidc:blue get secrets -n shop").exits(1).prints("does not name Group oidc:blue in shop");
    on(&files, "can Group/oidc:blue get secrets -n other").exits(2).prints("in other if team=blue");
    on(&files, "can Group/oidc:red get nodes").exits(1).prints("which subjectsFromNamespace never get");
    test("group: 'oidc:blue', mustNot: get secrets", &files).exits(1).prints("wherever team=blue");
    test("group: 'other:blue', mustNot: get secrets", &files).exits(0);
    on(&files, "check").exits(1).prints("[cluster-rules-not-granted]");
}

#[test]
fn diff_shows_an_entitlement_as_access_to_obtain_and_on_whose_word() {
    let gain = "+ group devs can obtain get, list, watch on secrets in any namespace named shop-*\n    through AppEntitlement keys; ";
    diff(&with_role(""), &offer(OFFER))
        .exits(1)
        .prints(&format!("{gain}for up to 4h, with 1 approval from group sre\n"))
        .prints("! group devs in any namespace named shop-*, on request\n    reads Secrets")
        .prints("group devs can obtain get on nodes cluster-wide");
    diff(&offer(OFFER), &with_role(""))
        .exits(1)
        .prints("- group devs can no longer obtain get, list, watch on secrets");
    diff(&offer(OFFER), &offer(&format!("{OFFER}, description: words"))).exits(0);

    let edited = |old: &str, new: &str| diff(&offer(OFFER), &offer(&OFFER.replace(old, new))).exits(1);
    edited("4h", "8h").prints(&format!("{gain}for up to 8h"));
    edited("name: sre}", "name: sre}, {kind: User, name: eve}")
        .prints("with 1 approval from user eve, group sre")
        .omits("no longer");
    edited("[{kind: Group, name: sre}]", "[]").prints("group sre loses").omits("can obtain");
    edited("4h", "4h, approvals: 0").prints("at once, with no approval").prints("spec.approvals: cannot be edited");
    diff(&offer(OFFER), &offer(OFFER).replace("secrets:view", "secrets:edit"))
        .exits(1)
        .prints("can obtain update, patch on secrets");
}

#[test]
fn a_label_that_brings_a_namespace_into_an_entitlement_is_a_change() {
    let files = offer(&OFFER.replace("names: ['shop-*']", "selector: {matchLabels: {tier: prod}}"));
    let [old, new] = ["", "tier: prod"].map(|labels| files.clone() + &namespace("vault", labels));
    diff(&old, &new).exits(1).prints("group devs can obtain get, list, watch on secrets in vault");
}

#[test]
fn questions_tell_what_is_held_from_what_can_be_asked_for() {
    let (files, terms) = (offer(OFFER), "for up to 4h, with 1 approval from group sre");
    on(&files, "can ann --group devs get secrets -n shop-1")
        .exits(1)
        .prints(&format!("only on request in shop-1, {terms}"));
    on(&files, "can ann --group devs get secrets -n vault").exits(1).omits("on request");
    on(&files, "can ann --group devs request appentitlements keys").exits(0).omits("warning");
    on(&files, "access Group/devs").prints("Also on request in any namespace named shop-*");
    on(&files, "access Group/sre").omits("on request");
    let answer = on(&files, "who-can get secrets -n shop-1 -o json").json();
    assert_eq!(answer["onRequest"][0]["subject"]["name"], "devs");
    assert!(!answer["holders"].to_string().contains("devs"));
    on(&files, "report").prints(terms);
    test("group: devs, mustNot: get secrets", &files).exits(1).prints(terms);
    test("group: devs, mustNot: get secrets, namespaces: vault", &files).exits(0);
    test("group: devs, mustNot: get secrets, standingOnly: true", &files).exits(0);
    on(offer(&format!("{OFFER}, approvals: 0")), "check").exits(0).prints("spec.approvals: needs no approval");
    on(offer(&OFFER.replace("Group, name: sre", "User, name: sre").replace("4h", "4h, approvals: 2")), "check")
        .exits(1)
        .prints("[too-few-approvers]");
    on(offer(&OFFER.replace("4h", "1d")), "check").exits(1).prints("spec.maxDuration: write whole hours");
}

#[test]
fn a_dump_gives_what_its_requests_give_at_that_time() {
    let approved = offer(OFFER) + &asked("Approve");
    for (time, code) in [("00:04:59", 1), ("00:05:00", 0), ("01:04:59", 0), ("01:05:00", 1)] {
        on(&approved, &format!("can ann get secrets -n shop-1 --at 2040-01-01T{time}Z")).exits(code);
    }
    let can = "can ann get secrets -n shop-1 --at 2040-01-01T00:30:00Z";
    on(offer(OFFER) + &asked("Deny"), can).exits(1);
    on(approved.replacen("u1", "u2", 1), can)
        .exits(1)
        .prints("not through AppRequest r (AppRole keys): it waits for 1 approval");
    on(with_role(&asked("Approve")), can).exits(2).prints("cannot be judged without AppEntitlement keys");
    on(approved.replace("4h", "4h, clusters: [prod]"), can).exits(2).prints("the cluster's name");
    on(&approved, "report -o csv --at 2040-01-01T00:30:00Z")
        .prints(r#""AppRequest","r","","rolewright","ReadsSecrets","2040-01-01T01:05:00Z","outage""#);
    test("user: ann, mustNot: get secrets", &approved).exits(1).prints("AppRequest r");
    test("user: ann, mustNot: get secrets, standingOnly: true", &approved).exits(0);
}

#[test]
fn a_request_that_a_dump_shows_as_finished_gives_nothing() {
    let can = "can ann get secrets -n shop-1 --at 2040-01-01T00:30:00Z";
    let with_phase = |phase: &str| asked("Approve").replacen("spec:", &format!("status: {{phase: {phase}}}, spec:"), 1);
    on(offer(OFFER) + &with_phase("Active"), can).exits(0);
    on(offer(OFFER) + &with_phase("Revoked"), can).exits(1);
    on(with_role(&with_phase("Refused")), can).exits(1);
}

/// `kubectl get rolewright` lists no requests.
#[test]
fn what_a_request_generated_counts_in_a_dump_that_lacks_the_request() {
    let owner = "{apiVersion: rolewright.dev/v1alpha1, kind: AppRequest, name: r, uid: u1, controller: true}";
    let metadata = format!("name: 'rolewright:r:request:keys', namespace: shop-1, ownerReferences: [{owner}]");
    let binding = native(
        "RoleBinding",
        &metadata,
        "roleRef: {kind: ClusterRole, name: 'rolewright:keys'}, subjects: [{kind: User, name: ann}]",
    );
    on(offer(OFFER) + &binding, "can ann get secrets -n shop-1").exits(0);
}

#[test]
fn a_wildcard_that_is_spelt_out_leaves_the_kinds_of_requests_out() {
    let everything = "rules: [{apiGroups: ['*'], resources: ['*'], verbs: ['*']}], except: [{apiGroups: [rolewright.dev], resources: [approles], verbs: ['*']}]";
    for spec in [everything, "permissions: ['*:view']"] {
        on(ours("AppRole", "wide", spec), "render")
            .prints("appusers")
            .omits("apprequests")
            .omits("appentitlements")
            .omits("appdecisions");
    }
    on(ours("AppRole", "named", "permissions: ['apprequests.rolewright.dev:view']"), "render").prints("apprequests");
}
