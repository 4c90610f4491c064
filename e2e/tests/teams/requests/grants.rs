//! What an active request gives.

use rolewright_e2e::{Case, ask};

use super::desk::Desk;
use crate::list;

#[test]
fn it_is_a_grant_like_any_other_under_the_limits_of_its_role_and_its_author() {
    let t = Desk::at(Case::shared());
    t.namespaces(&["$prod-us"]);
    t.role("$guest", &format!("rules: [{}]", list("events")));
    let rights = format!("rules: [{}], clusterRules: [{}], mayGrant: [$guest]", list("pods"), list("nodes"));
    t.role("$debugger", &format!("{{{rights}, namespaces: {{names: [$prod, $prod-eu]}}}}"));
    t.put("AppUser", "$limited", "{username: $limited, namespaces: {names: [$prod]}}");
    t.open(&[("$debugging", ""), ("$wide", "namespaces: null, clusterWide: true")]);
    t.approved("$ann", "namespaces: [$prod, $prod-eu, $prod-us]");
    t.approved("$limited", "entitlement: $wide, namespaces: null, clusterWide: true");
    t.expect(
        &["$ann list pods $prod", "$ann list pods $prod-eu", "$ann list nodes", "$limited list pods $prod"],
        &["$ann list pods $prod-us", "$limited list pods $prod-eu", "$limited list pods"],
    );
    let binds = |namespace| ask("$ann", "bind", "approles.rolewright.dev").named("$guest").within(namespace);
    t.wait_allowed(&binds("$prod"));
    t.assert_denied(&binds("$lab"));
    t.assert_denied(&ask("$colleague", "list", "pods").in_groups(&["$devs"]).within("$prod"));

    t.put("AppUser", "$ann", "{username: $ann, disabled: true}");
    t.edit("AppUser", "$limited", "spec: {expiresAt: '2020-01-01T00:00:00Z'}");
    t.expect(&[], &["$ann list pods $prod", "$ann list nodes", "$limited list pods $prod"]);
    t.wait_denied(&binds("$prod"));
    t.wait_ready("AppUser", "$ann");
    t.wait_refused("$ann", "Disabled");

    let out = t.keep_out(&["$ann", "$limited"]);
    ["$ann", "$limited"].iter().for_each(|user| t.delete("AppUser", user));
    t.approved("$witness", "");
    t.expect_access(&["$witness"], &[]);
    out.finish();
}

#[test]
fn it_takes_no_part_in_rank_or_overrides_in_either_direction() {
    let t = Desk::at(Case::shared());
    for (role, resource, priority) in [("$low", "services", 1), ("$debugger", "pods", 2), ("$high", "secrets", 3)] {
        t.role(role, &format!("{{rules: [{}], rank: {{family: $f, priority: {priority}}}}}", list(resource)));
    }
    t.role("$unranked", &format!("rules: [{}]", list("events")));
    t.put("AppScope", "$parent", "{}");
    t.put("AppScope", "$child", "{parent: $parent, overridesParent: true, namespaces: {names: [$prod]}}");
    t.grant_to("$low", "$low", "$junior", &["$prod"]);
    t.grant_to("$high", "$high", "$senior", &["$prod"]);
    for (user, scope) in [("$above", "$parent"), ("$below", "$child")] {
        t.grant(
            user,
            &format!("{{roleRef: {{name: $unranked}}, subjects: [{{kind: User, name: {user}}}], scope: {scope}}}"),
        );
    }
    t.open(&[("$debugging", "namespaces: null, scope: $child"), ("$on-parent", "namespaces: null, scope: $parent")]);
    let standing = t.keep_allowed(&[
        "$junior list services $prod",
        "$senior list secrets $prod",
        "$above list events $prod",
        "$below list events $prod",
    ]);

    for author in ["$junior", "$senior", "$above"] {
        t.approved(author, "");
    }
    t.approved("$below", "entitlement: $on-parent");
    t.expect_access(&["$junior", "$senior", "$above", "$below"], &[]);
    standing.finish();
}
