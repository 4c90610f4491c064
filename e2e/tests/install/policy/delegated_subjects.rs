//! Whom a delegate may grant to, and what that tells them.

use rolewright_e2e::*;
use serde_json::json;

use crate::authors::*;

const LOCAL: &str = "AppRoleBinding";

fn binding(name: &str, people: &str) -> serde_json::Value {
    Case::manifest(LOCAL, &format!("$shop/{name}"), &format!("{{roleRef: {{name: $low}}, {people}}}"))
}

#[test]
fn a_delegate_cannot_grant_to_callers_who_have_not_signed_in() {
    let t = Case::shared();
    let lead = delegate(&t);
    for subject in ["{kind: Group, name: 'system:unauthenticated'}", "{kind: User, name: 'system:anonymous'}"] {
        assert_needs(lead.try_create(&binding("open", &format!("subjects: [{subject}]"))), "have not signed in");
    }

    t.put_labelled("AppUser", "$guest", "{team: $all}", "username: 'system:anonymous'");
    t.put_labelled("AppUser", "$ann", "{team: $all}", "username: $ann");
    lead.create(&binding("named", "subjects: [{name: $guest}]"));
    lead.create(&binding("selected", "userSelector: {matchLabels: {team: $all}}"));
    for key in ["$shop/named", "$shop/selected"] {
        t.wait_status(LOCAL, key, "a warning", |it| {
            findings(it, "warnings", "ReservedName").contains("system:anonymous")
        });
    }
    t.expect(&["$ann get pods $shop"], &["system:anonymous get pods $shop"]);

    // An administrator may. A delegate may end that, but not prolong it.
    t.create(&binding("open", "subjects: [{kind: User, name: 'system:anonymous'}], expiresAt: '2099-01-01T00:00:00Z'"));
    t.expect(&["system:anonymous get pods $shop"], &[]);
    assert_needs(lead.try_patch(LOCAL, "$shop/open", &json!({"spec": {"expiresAt": null}})), "have not signed in");
    lead.patch(LOCAL, "$shop/open", &json!({"spec": {"subjects": null}}));
    t.expect(&[], &["system:anonymous get pods $shop"]);
}

#[test]
fn a_selector_tells_a_delegate_no_name() {
    let t = Case::shared();
    let lead = delegate(&t);
    t.put_labelled("AppUser", "$hidden-one", "{team: $all}", "username: $hidden-login");
    t.put_labelled("AppUser", "$hidden-two", "{team: $all}", "{username: $hidden-leaver, disabled: true}");
    let everyone = "userSelector: {matchLabels: {team: $all}}";

    lead.create(&binding("later", &format!("{everyone}, notBefore: '2099-01-01T00:00:00Z'")));
    let counts = |it: &serde_json::Value| ["subjects", "excluded"].iter().all(|list| it["status"]["totals"][list] == 1);
    let status = lead.wait_status(LOCAL, "$shop/later", "both to be counted", counts)["status"].to_string();
    assert!(!status.contains("hidden") && !status.to_lowercase().contains("disabled"), "{status}");

    // The generated RoleBinding has the names.
    let native = right("list", "rolebindings.rbac.authorization.k8s.io").within(&t.expand("$shop"));
    give_right(t.cluster(), &t.expand("$lead"), &native);
    assert_needs(lead.try_create(&binding("now", everyone)), r#""list" on appusers"#);
    let other = yaml("spec: {userSelector: {matchLabels: {team: $other}}}");
    assert_needs(lead.try_patch(LOCAL, "$shop/later", &other), r#""list" on appusers"#);
    lead.patch(LOCAL, "$shop/later", &yaml("spec: {reason: The selector stays as it is}"));
    give_right(t.cluster(), &t.expand("$lead"), &right("list", "appusers.rolewright.dev"));
    lead.create(&binding("now", everyone));
}
