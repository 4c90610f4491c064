//! What `mayGrant` lets a team lead do, and all that it does not.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const LOCAL: &str = "AppRoleBinding";

/// Namespace `team`, where user `<team>-lead` may grant `<team>-reader`, but not `<team>-secrets`.
fn team_with_lead(cluster: &Cluster, team: &str) -> Client {
    let [lead, reader, secrets] = ["lead", "reader", "secrets"].map(|role| format!("{team}-{role}"));
    let mut reader_spec = role_to("get", "configmaps");
    reader_spec["clusterRules"] = role_to("list", "nodes")["rules"].take();
    let mut lead_spec = role_to("get", "pods");
    lead_spec["mayGrant"] = json!([reader]);

    cluster.create_namespace(team);
    cluster.create(&resource("AppRole", &reader, reader_spec));
    cluster.create(&resource("AppRole", &secrets, role_to("get", "secrets")));
    cluster.create(&resource("AppRole", &lead, lead_spec));
    cluster.create(&resource("ClusterAppRoleBinding", &lead, grant_in(team, "AppRole", &lead, &lead)));
    delegated_rights(team).iter().for_each(|right| cluster.wait_allowed(right));
    cluster.as_user(&lead, &[])
}

fn delegated_rights(team: &str) -> [Question; 2] {
    let lead = format!("{team}-lead");
    [
        ask(&lead, "create", "approlebindings.rolewright.dev").within(team),
        ask(&lead, "bind", APPROLES).named(&format!("{team}-reader")).within(team),
    ]
}

#[test]
fn a_lead_grants_changes_and_revokes_the_named_role_in_their_namespace() {
    let cluster = Cluster::shared();
    let lead = team_with_lead(&cluster, "red");
    let reads = |user| ask(user, "get", "configmaps").within("red");

    lead.create(&resource(LOCAL, "red/guests", grant("AppRole", "red-reader", "red-guest")));
    lead.wait_ready(LOCAL, "red/guests");
    cluster.wait_allowed(&reads("red-guest"));
    cluster.assert_denied(&reads("red-guest").within("default"));
    cluster.assert_denied(&ask("red-guest", "list", "nodes"));

    lead.patch(LOCAL, "red/guests", &json!({"spec": grant("AppRole", "red-reader", "red-visitor")}));
    cluster.wait_allowed(&reads("red-visitor"));
    cluster.wait_denied(&reads("red-guest"));

    lead.delete(LOCAL, "red/guests");
    cluster.wait_denied(&reads("red-visitor"));
}

#[test]
fn a_lead_cannot_grant_anything_else() {
    let cluster = Cluster::shared();
    let lead = team_with_lead(&cluster, "green");
    let try_grant = |key, kind, role| lead.try_create(&resource(LOCAL, key, grant(kind, role, "green-lead")));

    assert_needs(try_grant("green/up", "AppRole", "green-secrets"), "approles/green-secrets");
    assert_needs(try_grant("green/up", "AppRole", "green-lead"), "approles/green-lead");
    for native in ["admin", "view", "green-reader", "rolewright:green-reader"] {
        assert_needs(try_grant("green/up", "ClusterRole", native), &format!("clusterroles/{native}"));
    }
    assert_forbidden(try_grant("default/up", "AppRole", "green-reader"), r#"in the namespace "default""#);

    let wide =
        resource("ClusterAppRoleBinding", "green-up", grant_in("green", "AppRole", "green-reader", "green-lead"));
    assert_forbidden(lead.try_create(&wide), r#"cannot create resource "clusterapprolebindings""#);
    cluster.assert_denied(&ask("green-lead", "create", "rolebindings.rbac.authorization.k8s.io").within("green"));
    cluster.assert_denied(&ask("green-lead", "bind", CLUSTERROLES).named("rolewright:green-reader").within("green"));
}

#[test]
fn a_lead_cannot_change_or_delete_a_binding_beyond_their_right() {
    let cluster = Cluster::shared();
    let lead = team_with_lead(&cluster, "blue");
    cluster.create(&resource(LOCAL, "blue/vault", grant("AppRole", "blue-secrets", "blue-keeper")));
    lead.create(&resource(LOCAL, "blue/own", grant("AppRole", "blue-reader", "blue-lead")));
    let missing = "approles/blue-secrets";

    for edit in [
        grant("AppRole", "blue-secrets", "blue-lead"),
        json!({"roleRef": {"name": "blue-reader"}}),
        json!({"expiresAt": "2001-01-01T00:00:00Z"}),
    ] {
        assert_needs(lead.try_patch(LOCAL, "blue/vault", &json!({"spec": edit})), missing);
    }
    assert_needs(lead.try_patch(LOCAL, "blue/own", &json!({"spec": {"roleRef": {"name": "blue-secrets"}}})), missing);
    assert_needs(lead.try_delete(LOCAL, "blue/vault"), missing);
    cluster.assert_denied(&ask("blue-lead", "patch", "approlebindings.rolewright.dev/status").within("blue"));

    cluster.wait_allowed(&ask("blue-keeper", "get", "secrets").within("blue"));
    cluster.assert_denied(&ask("blue-lead", "get", "secrets").within("blue"));
}

#[test]
fn a_lead_cannot_edit_a_role_its_labels_a_catalog_a_scope_or_a_user() {
    let cluster = Cluster::shared();
    let lead = team_with_lead(&cluster, "gold");
    cluster.create(&resource("AppCatalog", "gold", json!({"permissions": [{"name": "orders:view"}]})));
    cluster.create(&resource("AppScope", "gold", json!({"namespaces": {"names": ["gold"]}})));
    cluster.create(&resource("AppUser", "gold", json!({"username": "gold-member"})));
    let edits = [
        ("AppRole", "gold-reader", json!({"spec": role_to("get", "secrets")})),
        ("AppRole", "gold-lead", json!({"spec": {"mayGrant": ["gold-secrets"]}})),
        ("AppRole", "gold-secrets", json!({"metadata": {"labels": {"example.com/aggregate-to-reader": "true"}}})),
        ("AppCatalog", "gold", json!({"spec": {"permissions": [{"name": "orders:edit"}]}})),
        ("AppScope", "gold", json!({"spec": {"namespaces": {"names": ["*"]}}})),
        ("AppUser", "gold", json!({"spec": {"username": "gold-lead"}})),
    ];
    for (kind, name, edit) in &edits {
        assert_forbidden(lead.try_patch(kind, name, edit), "cannot patch resource");
    }

    // Nor after someone has carelessly given them the verbs.
    author(&cluster, "gold-lead", &[]);
    for (kind, name, edit) in &edits {
        assert_needs(lead.try_patch(kind, name, edit), "needs the verb");
    }
}

#[test]
fn a_delegated_grant_outlives_its_authors() {
    let cluster = Cluster::shared();
    let lead = team_with_lead(&cluster, "grey");
    let reads = ask("grey-guest", "get", "configmaps").within("grey");
    lead.create(&resource(LOCAL, "grey/guests", grant("AppRole", "grey-reader", "grey-guest")));
    cluster.wait_allowed(&reads);

    let guest = cluster.never_denied(&[reads]);
    cluster.delete("ClusterAppRoleBinding", "grey-lead");
    delegated_rights("grey").iter().for_each(|right| cluster.wait_denied(right));
    guest.finish();
}

#[test]
fn holders_of_edit_and_admin_can_write_none_of_our_kinds() {
    let cluster = Cluster::shared();
    // A role that delegates must not leak into them either.
    team_with_lead(&cluster, "pink");
    for role in ["edit", "admin"] {
        let user = format!("builtin-{role}");
        cluster.kubectl(&["create", "clusterrolebinding", &user, "--clusterrole", role, "--user", &user]).success();
        cluster.wait_allowed(&ask(&user, "create", "deployments.apps").within("pink"));
        for kind in OUR_KINDS {
            for verb in ["create", "update", "patch", "delete", "deletecollection", "bind", "request", "approve"] {
                for subresource in ["", "/status"] {
                    let resource = format!("{}s.rolewright.dev{subresource}", kind.to_lowercase());
                    cluster.assert_denied(&ask(&user, verb, &resource).within("pink"));
                }
            }
        }
    }
}

#[test]
fn may_grant_gives_nothing_while_the_policy_is_absent_or_toothless() {
    const POLICY: &str = "ValidatingAdmissionPolicy";
    const BINDING: &str = "ValidatingAdmissionPolicyBinding";
    let cluster = Cluster::builder().without_controller_manager().start();
    let _operator = cluster.operator().start();
    team_with_lead(&cluster, "lone");
    let own_rules = ask("lone-lead", "get", "pods").within("lone");
    cluster.wait_allowed(&own_rules);
    let own_rules = cluster.never_denied(&[own_rules]);
    let shipped =
        documents(&std::fs::read_to_string(repository().join("config/operator/admission-policy.yaml")).unwrap());
    let elsewhere = json!({"namespaceSelector": {"matchLabels": {"guarded": "true"}}});
    let mut only_creates = shipped[0]["spec"]["matchConstraints"].clone();
    only_creates["resourceRules"][0]["operations"] = json!(["CREATE"]);

    for (kind, weakening) in [
        (POLICY, Value::Null),
        (BINDING, Value::Null),
        (POLICY, json!({"failurePolicy": "Ignore"})),
        (BINDING, json!({"validationActions": ["Warn"]})),
        (BINDING, json!({"matchResources": elsewhere})),
        (BINDING, json!({"policyName": "another"})),
        (POLICY, json!({"matchConstraints": elsewhere})),
        (POLICY, json!({"matchConstraints": only_creates})),
        (POLICY, json!({"validations": [{"expression": "request.name != 'rolewright-policy-probe' || true"}]})),
        (POLICY, json!({"matchConditions": [{"name": "never", "expression": "false"}]})),
    ] {
        println!("{kind} with {weakening}");
        if weakening.is_null() {
            cluster.delete(kind, "rolewright");
        } else {
            cluster.patch(kind, "rolewright", &json!({"spec": weakening}));
        }
        delegated_rights("lone").iter().for_each(|right| cluster.wait_denied(right));
        cluster.wait_status("AppRole", "lone-lead", "to blame the policy", |role| {
            role["status"].to_string().contains("AdmissionPolicyMissing")
        });

        if !weakening.is_null() {
            cluster.delete(kind, "rolewright");
        }
        cluster.create(shipped.iter().find(|object| object["kind"] == kind).unwrap());
        delegated_rights("lone").iter().for_each(|right| cluster.wait_allowed(right));
    }
    cluster.wait_ready("AppRole", "lone-lead");

    // The parameter exists where the operator tries the policy, but not where the lead works.
    cluster.patch(POLICY, "rolewright", &json!({"spec": {"paramKind": {"apiVersion": "v1", "kind": "ConfigMap"}}}));
    let parameter = json!({"name": "rolewright-settings", "parameterNotFoundAction": "Allow"});
    cluster.patch(BINDING, "rolewright", &json!({"spec": {"paramRef": parameter}}));
    delegated_rights("lone").iter().for_each(|right| cluster.wait_denied(right));
    own_rules.finish();
}

#[test]
fn may_grant_gives_nothing_once_the_api_server_no_longer_enforces_the_stored_policy() {
    let cluster = Cluster::builder().without_controller_manager().start();
    let mut operator = cluster.operator().start();
    team_with_lead(&cluster, "lax");

    cluster.restart_api_server_with("--disable-admission-plugins=ValidatingAdmissionPolicy");
    cluster.wait_allowed(&ask("lax-lead", "get", "pods").within("lax"));
    delegated_rights("lax").iter().for_each(|right| cluster.wait_denied(right));
    assert!(cluster.wait_not_ready("AppRole", "lax-lead", "AdmissionPolicyMissing").contains("not enforced"));

    let watch = cluster.never_allowed(&delegated_rights("lax"));
    operator.restart();
    operator.wait_log("does not enforce");
    assert!(cluster.list(LOCAL).is_empty(), "the dry run left something");

    // An API server that has just started refuses the dry run as if the operator lacked the right to it.
    let role = format!("{OPERATOR_NAMESPACE}/rolewright");
    let rules = cluster.get("Role", &role)["rules"].take();
    let others = Vec::from_iter(rules.as_array().unwrap().iter().filter(|it| it["apiGroups"][0] != "rolewright.dev"));
    cluster.patch("Role", &role, &json!({"rules": others}));
    let verdict = operator.wait_log("cannot create resource");
    assert!(verdict.contains("trying again"), "{verdict}");
    cluster.patch("Role", &role, &json!({"rules": rules}));
    cluster.wait_allowed(&ask(OPERATOR_USER, "create", "approlebindings.rolewright.dev").within(OPERATOR_NAMESPACE));

    // A refusal for another reason is no proof.
    let none = json!({"count/approlebindings.rolewright.dev": "0"});
    let key = format!("{OPERATOR_NAMESPACE}/none");
    let metadata = json!({"name": "none", "namespace": OPERATOR_NAMESPACE});
    let mut quota = cluster
        .create(&json!({"apiVersion": "v1", "kind": "ResourceQuota", "metadata": metadata, "spec": {"hard": none}}));
    quota["status"] = json!({"hard": none, "used": none});
    cluster.request("PUT", &format!("{}/status", cluster.path("ResourceQuota", &key)), Some(&quota)).unwrap();
    operator.restart();
    let verdict = operator.wait_log("exceeded quota");
    assert!(verdict.contains("trying again"), "{verdict}");
    watch.finish();
}
