//! Deleting an off-boarded user's AppUser gives them nothing back.

use rolewright_e2e::{Case, ask, findings, wait_until};

use crate::{GRANT, READS_PODS};

#[test]
fn she_stays_out_of_the_grants_that_named_her_until_they_drop_her_or_she_is_enabled() {
    let t = Case::exclusive();
    let mut operator = t.cluster().operator().start();
    t.namespaces(&["$shop", "$depot", "$lab"]);
    t.put_labelled("Namespace", "$home", "{$owner: ann}", "{}");
    t.role("$reader", READS_PODS);
    let both = "roleRef: {name: $reader}, subjects: [{kind: User, name: $ann}, {kind: User, name: $ben}, {kind: User, name: $cy}]";
    t.grant("$named", &format!("{{{both}, namespaces: {{names: [$shop]}}}}"));
    t.put("AppRoleBinding", "$depot/$local", &format!("{{{both}}}"));
    let by_label = "subjectsFromNamespace: [{kind: User, prefix: $, label: $owner}]";
    t.grant("$owners", &format!("{{roleRef: {{name: $reader}}, namespaces: {{names: [$home]}}, {by_label}}}"));
    t.put("AppEntitlement", "$offer", "{roleRef: {name: $reader}, clusterWide: true, maxDuration: 1h, approvers: {subjects: [{kind: User, name: $ann}]}}");
    t.put(
        "RoleBinding",
        "$lab/staff",
        "{roleRef: {kind: ClusterRole, name: edit}, subjects: [{kind: Group, name: $staff}]}",
    );
    let hers = ["$ann get pods $shop", "$ann get pods $depot", "$ann get pods $home"];
    let approves = ask("$ann", "approve", "appentitlements.rolewright.dev").named("$offer");
    t.expect(&hers, &[]);
    t.wait_allowed(&approves);

    ["$ann", "$ben"]
        .into_iter()
        .for_each(|name| _ = t.put("AppUser", name, &format!("{{username: {name}, disabled: true}}")));
    t.expect(&[], &hers);
    t.wait_denied(&approves);
    let out = [t.keep_denied(&hers), t.never_allowed(&[approves])];
    t.delete("AppUser", "$ann");
    for grant in ["$named", "$owners"] {
        t.wait_status(GRANT, grant, "to say why", |it| findings(it, "excluded", "Offboarded").contains("$ann"));
    }
    wait_until("every status to be written", || operator.metrics().sum("rolewright_queue_depth", &[]) == 0.0);

    // The other one goes while no operator looks.
    let his = t.keep_denied(&["$ben get pods $shop", "$ben get pods $depot"]);
    operator.kill();
    t.delete("AppUser", "$ben");
    operator.restart();
    t.grant_to("$new", "$reader", "$ben", &["$home"]);
    t.expect(&["$ben get pods $home", "$cy get pods $shop"], &[]);
    assert!(t.as_user("$ann", &["$staff"]).is_offboarded_in("$lab"));
    out.into_iter().chain([his]).for_each(|watch| _ = watch.finish());

    t.user("$ann");
    t.expect(&hers, &["$ben get pods $shop"]);
    t.grant_to("$named", "$reader", "$cy", &["$shop"]);
    t.wait_ready(GRANT, "$named");
    t.grant_to("$named", "$reader", "$ben", &["$shop"]);
    t.expect(&["$ben get pods $shop"], &["$ben get pods $depot"]);
}
