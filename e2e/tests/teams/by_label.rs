//! `subjectsFromNamespace`: each namespace says who gets the role in it, and can say no more than that.

use rolewright_e2e::{Case, MANAGED, Question, ask, findings, in_parallel, is_ready, items, text, texts, wait_until};
use serde_json::{Value, json};

use crate::{GRANT, list, lists_pods};

fn member_lists(group: &str, resource: &str, namespace: &str) -> Question {
    ask("$member", "list", resource).in_groups(&[group]).within(namespace)
}

/// The subjects of the generated RoleBindings in a namespace, each as `Kind name`.
fn bound(t: &Case, namespace: &str) -> Vec<String> {
    let bindings = t.list_where("RoleBinding", namespace, MANAGED);
    let own = bindings.iter().filter(|binding| text(&binding["metadata"]["name"]).contains('$'));
    let subjects = own.flat_map(|binding| items(&binding["subjects"]));
    let mut names: Vec<_> = subjects.map(|it| format!("{} {}", text(&it["kind"]), text(&it["name"]))).collect();
    names.sort();
    names
}

#[track_caller]
fn wait_listed(t: &Case, grant: &str, list: &str, namespaces: &[&str]) -> Value {
    t.wait_status(GRANT, grant, &format!("Ready, with {list} {namespaces:?}"), |object| {
        is_ready(object) && texts(&object["status"][list]) == namespaces
    })
}

#[test]
fn the_examples_one_grant_serves_forty_teams_and_follows_a_relabelled_namespace() {
    let t = Case::shared();
    let teams: Vec<usize> = (0..40).collect();
    let namespace = |team: usize| format!("$ns{}", team % 40);
    let group = |team: usize| format!("oidc:$team{team}-developers");
    in_parallel(&teams, |&team| t.put_labelled("Namespace", &namespace(team), &format!("team: $team{team}"), "{}"));
    t.cluster().kubectl(&["apply", "-k", "config/teams"]).success();
    let grant = t.wait_ready(GRANT, "team-developers");
    t.sync_authorizer();

    in_parallel(&teams, |&team| {
        let developer = t.as_user(&format!("$developer{team}"), &[&group(team)]);
        let metadata = json!({"name": "settings", "namespace": namespace(team)});
        developer.create(&json!({"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata}));
        let deployer = t.as_user(&format!("system:serviceaccount:{}:deployer", namespace(team)), &[]);
        for client in [developer, deployer] {
            let reached =
                [namespace(team), namespace(team + 1), "payments-prod".into()].map(|it| lists_pods(&client, &it));
            assert_eq!(reached, [true, false, false], "team {team}");
        }
    });
    // The example brings two teams of its own.
    let totals = &grant["status"]["totals"];
    assert_eq!((&totals["namespaces"], &totals["subjects"]), (&json!(42), &json!(84)), "{totals}");

    let [old, new] = [0, 1].map(|team| t.as_user("$developer", &[&group(team)]));
    let deployer = t.keep_allowed(&["system:serviceaccount:$ns0:deployer list pods $ns0"]);
    let at_home = t.never_denied(&[member_lists(&group(1), "pods", "$ns1")]);
    t.edit("Namespace", "$ns0", "metadata: {labels: {team: $team1}}");
    wait_until("the namespace to change hands", || lists_pods(&new, "$ns0") && !lists_pods(&old, "$ns0"));
    deployer.finish();

    t.edit("Namespace", "$ns0", "metadata: {labels: {team: null}}");
    wait_until("the namespace to leave the grant", || !lists_pods(&new, "$ns0"));
    t.expect(&[], &["system:serviceaccount:$ns0:deployer list pods $ns0"]);
    t.put_labelled("Namespace", "$newcomer", "team: $team0", "{}");
    wait_until("a new namespace to be served", || lists_pods(&old, "$newcomer"));
    at_home.finish();
    t.delete(GRANT, "team-developers");
}

#[test]
fn a_namespace_without_the_label_gets_no_subject_from_that_entry_and_is_counted() {
    let t = Case::shared();
    for (name, labels) in [("$ns-a", "$team: a"), ("$ns-empty", "$team: ''"), ("$ns-none", "{}")] {
        t.put_labelled("Namespace", name, labels, "{}");
    }
    t.role("$reader", &format!("rules: [{}]", list("pods")));
    t.put("AppScope", "$all", "namespaces: {names: ['$ns-*']}");
    let derived = "[{kind: Group, prefix: 'oidc:', label: $team}, {kind: User, suffix: '@example.com'}]";
    let spec = "roleRef: {name: $reader}, scope: $all, subjects: [{kind: User, name: $ann}]";
    t.grant("$teams", &format!("{{{spec}, subjectsFromNamespace: {derived}}}"));

    let grant = wait_listed(&t, "$teams", "namespacesWithoutLabel", &["$ns-empty", "$ns-none"]);
    assert_eq!(grant["status"]["totals"]["namespacesWithoutLabel"], 2);
    assert!(findings(&grant, "warnings", "LabelMissing").contains("$ns-none"), "{:#}", grant["status"]);
    assert_eq!(bound(&t, "$ns-a"), ["Group oidc:a", "User $ann", "User $ns-a@example.com"]);
    assert_eq!(bound(&t, "$ns-empty"), ["User $ann", "User $ns-empty@example.com"]);
    assert_eq!(bound(&t, "$ns-none"), ["User $ann", "User $ns-none@example.com"]);
    assert_eq!(t.own_objects().iter().filter(|object| object["kind"] == "RoleBinding").count(), 3);
    assert!(items(&grant["status"]["subjects"]).iter().any(|subject| subject["name"] == "oidc:a"));
    t.expect(&["$ns-none@example.com list pods $ns-none"], &["$ns-none@example.com list pods $ns-a"]);
}

#[test]
fn no_label_or_name_binds_a_system_name_but_the_namespaces_own_service_accounts() {
    let t = Case::shared();
    t.role("$reader", &format!("rules: [{}]", list("pods")));
    t.namespaces(&["$victim"]);
    // A label's value cannot hold a colon, so each of these finds it in the entry.
    let attempts = [
        ("$masters", "masters", "kind: Group, prefix: 'system:', label: $x"),
        ("$everyone", "system", "kind: Group, suffix: ':authenticated', label: $x"),
        ("$split", "tem", "kind: Group, prefix: sys, suffix: ':unauthenticated', label: $x"),
        ("$anonymous", "system", "kind: User, suffix: ':anonymous', label: $x"),
        ("$all-accounts", "serviceaccounts", "kind: Group, prefix: 'system:', label: $x"),
        ("$their-accounts", "$victim", "kind: Group, prefix: 'system:serviceaccounts:', label: $x"),
        ("$their-account", "$victim", "kind: User, prefix: 'system:serviceaccount:', suffix: ':bot', label: $x"),
        ("$longer-name", "a", "kind: Group, prefix: 'system:serviceaccounts:', suffix: '-b'"),
        ("$as-a-user", "a", "kind: User, prefix: 'system:serviceaccounts:'"),
        ("system", "a", "kind: Group, suffix: ':authenticated'"),
    ];
    let grant = |namespace: &str, value: &str, entry: &str| {
        t.put_labelled("Namespace", namespace, &format!("$x: {value}"), "{}");
        let spec = format!("roleRef: {{name: $reader}}, namespaces: {{names: [{namespace}]}}");
        let entries = format!("[{{{entry}}}, {{kind: ServiceAccount, name: witness}}]");
        t.grant(&format!("$in-{namespace}"), &format!("{{{spec}, subjectsFromNamespace: {entries}}}"));
    };
    attempts.iter().for_each(|(namespace, value, entry)| grant(namespace, value, entry));
    grant("$own", "a", "kind: Group, prefix: 'system:serviceaccounts:'");
    grant("$relabelled", "shop", "kind: Group, suffix: ':authenticated', label: $x");
    t.wait_allowed(&member_lists("shop:authenticated", "pods", "$relabelled"));
    let everyone = t.never_allowed(&[member_lists("system:authenticated", "pods", "$relabelled")]);
    t.edit("Namespace", "$relabelled", "metadata: {labels: {$x: system}}");

    t.expect(&["system:serviceaccount:$own:witness list pods $own"], &[]);
    let [own, foreign] = ["$own", "$victim"].map(|it| t.as_user(&format!("system:serviceaccount:{it}:bot"), &[]));
    assert!(lists_pods(&own, "$own") && !lists_pods(&foreign, "$own"));
    for namespace in attempts.map(|(namespace, ..)| namespace).into_iter().chain(["$relabelled"]) {
        let grant = wait_listed(&t, &format!("$in-{namespace}"), "namespacesWithReservedName", &[namespace]);
        assert_eq!(grant["status"]["totals"]["namespacesWithReservedName"], 1);
        assert_ne!(findings(&grant, "warnings", "ReservedName"), "");
        assert_eq!(bound(&t, namespace), ["ServiceAccount witness"], "in {namespace}");
        assert!(!lists_pods(&foreign, namespace), "in {namespace}");
    }
    everyone.finish();
}

#[test]
fn a_derived_subject_gets_rules_and_may_grant_but_no_part_of_cluster_rules() {
    let t = Case::shared();
    t.namespaces(&["$shop", "$lab"]);
    t.role("$guest", &format!("rules: [{}]", list("events")));
    let cluster_rules = format!("clusterRules: [{}, {}]", list("nodes"), list("secrets"));
    t.role("$lead", &format!("{{rules: [{}], {cluster_rules}, mayGrant: [$guest]}}", list("pods")));
    // A limit would give its user the namespaced part of clusterRules through RoleBindings.
    t.put("AppUser", "$limited", "{username: $shop-limited, namespaces: {all: true}}");
    let derived = "[{kind: User, suffix: -lead}, {kind: User, suffix: -limited}, {kind: Group, suffix: -leads}, \
        {kind: ServiceAccount, name: bot}]";
    let spec = "roleRef: {name: $lead}, namespaces: {names: [$shop]}, subjects: [{kind: User, name: $named}]";
    t.grant("$leads", &format!("{{{spec}, subjectsFromNamespace: {derived}}}"));
    let grant = t.wait_ready(GRANT, "$leads");
    assert_ne!(findings(&grant, "warnings", "ClusterRulesNotGranted"), "");
    t.expect(&["$named list nodes", "$named list secrets $lab"], &[]);

    let holders = [
        t.person("$shop-lead", &[]),
        t.person("$shop-limited", &[]),
        t.person("$member", &["$shop-leads"]),
        t.person("system:serviceaccount:$shop:bot", &[]),
    ];
    for holder in &holders {
        assert!(lists_pods(holder, "$shop"), "{}", holder.name);
        for (kind, place) in [("Node", ""), ("Secret", ""), ("Secret", "$shop/"), ("Secret", "$lab/")] {
            let refusal = holder.request("GET", &t.path(kind, place), None).expect_err(&holder.name);
            assert_eq!(refusal.code, 403);
        }
    }
    let binds = |namespace| ask("$shop-lead", "bind", "approles.rolewright.dev").named("$guest").within(namespace);
    t.wait_allowed(&binds("$shop"));
    t.assert_denied(&binds("$lab"));
}

#[test]
fn limits_off_boarding_rank_and_overrides_apply_in_each_namespace() {
    let t = Case::shared();
    for (name, owner) in [("$a", "ann"), ("$b", "ann"), ("$c", "ben"), ("$d", "cy"), ("$e", "dee"), ("$f", "eve")] {
        t.put_labelled("Namespace", name, &format!("$owner: {owner}"), "{}");
    }
    let owner = "subjectsFromNamespace: [{kind: User, prefix: $, label: $owner}]";
    let ranked =
        |resource, priority| format!("{{rules: [{}], rank: {{family: $f, priority: {priority}}}}}", list(resource));
    t.role("$low", &ranked("services", 1));
    t.role("$middle", &ranked("pods", 2));
    t.role("$high", &ranked("secrets", 3));
    t.role("$unranked", &format!("rules: [{}]", list("events")));
    t.put("AppScope", "$parent", "{}");
    t.put(
        "AppScope",
        "$child",
        "{parent: $parent, overridesParent: true, namespaces: {names: [$a, $b, $c, $d, $e, $f]}}",
    );
    t.grant("$above", "{roleRef: {name: $unranked}, scope: $parent, subjects: [{kind: User, name: $dee}]}");
    t.grant_to("$low", "$low", "$dee", &["$e", "$f"]);
    t.expect(&["$dee list events $e", "$dee list services $e"], &[]);

    // It wins over Dee's other grants only in the namespace that names her.
    let elsewhere = t.keep_allowed(&["$dee list events $f", "$dee list services $f"]);
    t.grant("$owners", &format!("{{roleRef: {{name: $middle}}, scope: $child, {owner}}}"));
    let owned = ["$ann list pods $b", "$ben list pods $c", "$cy list pods $d", "$eve list pods $f"];
    t.expect(&owned, &["$dee list events $e", "$dee list services $e", "$dee list pods $f"]);

    let untouched = t.keep_allowed(&["$ann list pods $a", "$dee list pods $e"]);
    t.put("AppUser", "$ann", "{username: $ann, namespaces: {names: [$a]}}");
    t.put("AppUser", "$ben", "{username: $ben, disabled: true}");
    t.put("AppUser", "$cy", "{username: $cy, expiresAt: '2020-01-01T00:00:00Z'}");
    t.grant_to("$high", "$high", "$eve", &["$f"]);
    t.expect(&["$eve list secrets $f"], &owned);
    untouched.finish();
    elsewhere.finish();

    t.edit("AppRole", "$middle", "spec: {namespaces: {names: [$c, $e]}}");
    t.edit("AppUser", "$ben", "spec: {disabled: false}");
    t.expect(&["$ben list pods $c", "$dee list pods $e"], &["$ann list pods $a"]);
}
