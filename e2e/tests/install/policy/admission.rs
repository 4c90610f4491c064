//! Each kind needs its named right for every form of write, and nothing close to that right will do.

use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::authors::*;

const ESCALATE: &str = r#""escalate" on all clusterroles"#;
const BIND_ALL_APPROLES: &str = r#""bind" on all approles"#;
const BIND_ALL_CLUSTERROLES: &str = r#""bind" on all clusterroles"#;

struct Requirement<'a> {
    object: Value,
    /// A patch of the spec.
    edit: Value,
    enough: Vec<Question>,
    /// Rights that fall short, with what the refusal must name.
    short: Vec<(Vec<Question>, &'a str)>,
}

impl Requirement<'_> {
    fn check(&self, cluster: &Cluster) {
        let (kind, key) = (text(&self.object["kind"]), key_of(&self.object));
        let name = text(&self.object["metadata"]["name"]);
        let edit = json!({"spec": self.edit});
        let relabel = json!({"metadata": {"labels": {"team": "other"}}});
        let collection = cluster.path(kind, key.trim_end_matches(name));
        let collection = format!("{collection}?fieldSelector=metadata.name%3D{name}");

        let refused: Vec<_> = (self.short.iter().enumerate())
            .map(|(index, (rights, missing))| (author(cluster, &format!("{name}-short-{index}"), rights), *missing))
            .collect();
        let entitled = author(cluster, &format!("{name}-entitled"), &self.enough);

        for (author, missing) in &refused {
            assert_needs(author.try_create(&self.object), missing);
            assert_needs(author.try_apply_object(&self.object), missing);
        }
        let created = entitled.create(&self.object);
        for (author, missing) in &refused {
            assert_needs(author.try_patch(kind, &key, &edit), missing);
            assert_needs(author.try_patch(kind, &key, &relabel), missing);
            assert_needs(author.try_delete(kind, &key), missing);
            assert_needs(author.request("DELETE", &collection, None), missing);
        }
        assert_eq!(cluster.get(kind, &key)["spec"], created["spec"]);

        assert_ne!(entitled.patch(kind, &key, &edit)["spec"], created["spec"]);
        entitled.patch(kind, &key, &relabel);
        entitled.delete(kind, &key);
        assert!(!cluster.exists(kind, &key));
    }
}

/// The kind that a binding names, its resource, and the other kind's resource.
const ROLE_KINDS: [(&str, &str, &str); 2] =
    [("AppRole", APPROLES, CLUSTERROLES), ("ClusterRole", CLUSTERROLES, APPROLES)];

fn bind_message(resource: &str, role: &str, place: &str) -> String {
    let (plural, group) = resource.split_once('.').unwrap();
    format!(r#""bind" on {plural}/{role} (API group {group}) {place}"#)
}

#[test]
fn a_namespaced_binding_needs_bind_on_its_role_in_its_namespace() {
    let cluster = Cluster::shared();
    cluster.create_namespace("admit-here");
    cluster.create_namespace("admit-elsewhere");
    for (role_kind, roles, other_roles) in ROLE_KINDS {
        let missing = bind_message(roles, "wanted", r#"in namespace "admit-here""#);
        let key = format!("admit-here/local-{}", role_kind.to_lowercase());
        Requirement {
            object: resource("AppRoleBinding", &key, grant(role_kind, "wanted", "guest")),
            edit: json!({"subjects": [{"kind": "User", "name": "intruder"}]}),
            enough: vec![right("bind", roles).named("wanted").within("admit-here")],
            short: vec![
                (vec![], &missing),
                (vec![right("bind", roles).named("another")], &missing),
                (vec![right("bind", roles).within("admit-elsewhere")], &missing),
                (vec![right("bind", other_roles), right("escalate", roles)], &missing),
            ],
        }
        .check(&cluster);
    }
}

#[test]
fn a_cluster_binding_needs_bind_on_its_role_cluster_wide() {
    let cluster = Cluster::shared();
    cluster.create_namespace("admit-target");
    for (role_kind, roles, other_roles) in ROLE_KINDS {
        let missing = bind_message(roles, "wanted", "cluster-wide");
        let name = format!("wide-{}", role_kind.to_lowercase());
        Requirement {
            object: resource("ClusterAppRoleBinding", &name, grant_in("admit-target", role_kind, "wanted", "guest")),
            edit: json!({"expiresAt": "2099-01-01T00:00:00Z"}),
            enough: vec![right("bind", roles).named("wanted")],
            short: vec![
                (vec![], &missing),
                (vec![right("bind", roles).named("another")], &missing),
                (vec![right("bind", roles).within("admit-target")], &missing),
                (vec![right("bind", other_roles), right("escalate", roles)], &missing),
            ],
        }
        .check(&cluster);
    }
}

#[test]
fn an_entitlement_needs_bind_on_its_old_and_its_new_role_cluster_wide() {
    let cluster = Cluster::shared();
    for (role_kind, roles, other_roles) in ROLE_KINDS {
        let missing = bind_message(roles, "wanted", "cluster-wide");
        let name = format!("offer-{}", role_kind.to_lowercase());
        let own_verbs = ["request", "approve"].map(|verb| right(verb, "appentitlements.rolewright.dev"));
        Requirement {
            object: resource("AppEntitlement", &name, entitlement(role_kind, "wanted", "default")),
            edit: json!({"approvers": {"subjects": [{"kind": "User", "name": "intruder"}]}}),
            enough: vec![right("bind", roles).named("wanted")],
            short: vec![
                (own_verbs.into(), &missing),
                (vec![right("bind", roles).named("another"), right("bind", roles).within("default")], &missing),
                (vec![right("bind", other_roles), right("escalate", roles)], &missing),
            ],
        }
        .check(&cluster);
    }

    let (kind, name) = ("AppEntitlement", "offer-switched");
    let (old, new) = (right("bind", APPROLES).named("before"), right("bind", CLUSTERROLES).named("after"));
    let only_old = author(&cluster, "offer-old", &[old.clone(), new.clone().within("default")]);
    let stray = resource(kind, "default/offer-stray", entitlement("ClusterRole", "after", "default"));
    assert_needs(only_old.try_create(&stray), "clusterroles/after");
    only_old.create(&resource(kind, name, entitlement("AppRole", "before", "default")));
    let switch = json!({"spec": {"roleRef": {"kind": "ClusterRole", "name": "after"}}});
    assert_needs(only_old.try_patch(kind, name, &switch), "clusterroles/after");
    let only_new = author(&cluster, "offer-new", std::slice::from_ref(&new));
    assert_needs(only_new.try_patch(kind, name, &switch), "approles/before");
    author(&cluster, "offer-both", &[old, new]).patch(kind, name, &switch);
}

#[test]
fn roles_and_catalogs_need_escalate_on_all_clusterroles() {
    let cluster = Cluster::shared();
    let catalog = json!({"permissions": [{"name": "orders:view"}]});
    for (kind, name, spec) in
        [("AppRole", "admit-role", role_to("get", "pods")), ("AppCatalog", "admit-catalog", catalog)]
    {
        Requirement {
            object: resource(kind, name, spec),
            edit: json!({"description": "edited"}),
            enough: vec![right("escalate", CLUSTERROLES)],
            short: vec![
                (vec![], ESCALATE),
                (vec![right("escalate", CLUSTERROLES).named(name)], ESCALATE),
                (vec![right("escalate", CLUSTERROLES).within("default")], ESCALATE),
                (vec![right("bind", CLUSTERROLES), right("bind", APPROLES), right("escalate", APPROLES)], ESCALATE),
            ],
        }
        .check(&cluster);
    }
}

#[test]
fn users_and_scopes_need_bind_on_all_roles_of_both_kinds() {
    let cluster = Cluster::shared();
    let wider = json!({"namespaces": {"names": ["admit-*"]}});
    for (kind, name, spec, edit) in [
        ("AppUser", "admit-user", json!({"username": "someone"}), json!({"username": "intruder"})),
        ("AppScope", "admit-scope", json!({"namespaces": {"names": ["admit-one"]}}), wider),
    ] {
        Requirement {
            object: resource(kind, name, spec),
            edit,
            enough: vec![right("bind", APPROLES), right("bind", CLUSTERROLES)],
            short: vec![
                (vec![right("escalate", CLUSTERROLES)], r#""bind" on all"#),
                (vec![right("bind", APPROLES)], BIND_ALL_CLUSTERROLES),
                (vec![right("bind", CLUSTERROLES)], BIND_ALL_APPROLES),
                (vec![right("bind", CLUSTERROLES), right("bind", APPROLES).named(name)], BIND_ALL_APPROLES),
                (vec![right("bind", APPROLES), right("bind", CLUSTERROLES).within("default")], BIND_ALL_CLUSTERROLES),
            ],
        }
        .check(&cluster);
    }
}

#[test]
fn changing_the_role_of_a_binding_needs_bind_on_the_old_one_and_the_new() {
    let cluster = Cluster::shared();
    let (kind, key) = ("AppRoleBinding", "default/switched");
    cluster.create(&resource(kind, key, grant("AppRole", "before", "guest")));
    let (old, new) = (right("bind", APPROLES).named("before"), right("bind", CLUSTERROLES).named("after"));
    let switch = json!({"spec": {"roleRef": {"kind": "ClusterRole", "name": "after"}}});

    let only_old = author(&cluster, "switch-old", std::slice::from_ref(&old));
    assert_needs(only_old.try_patch(kind, key, &switch), "clusterroles/after");
    let only_new = author(&cluster, "switch-new", std::slice::from_ref(&new));
    assert_needs(only_new.try_patch(kind, key, &switch), "approles/before");
    author(&cluster, "switch-both", &[old, new]).patch(kind, key, &switch);
}

#[test]
fn a_role_reference_without_a_kind_is_checked_as_an_app_role() {
    let cluster = Cluster::shared();
    let binding = resource("AppRoleBinding", "default/kindless", json!({"roleRef": {"name": "plain"}}));
    let native = author(&cluster, "kindless-native", &[right("bind", CLUSTERROLES)]);
    assert_needs(native.try_create(&binding), "approles/plain");
    author(&cluster, "kindless-ours", &[right("bind", APPROLES).named("plain")]).create(&binding);
}

#[test]
fn a_namespace_written_into_a_cluster_binding_does_not_narrow_the_check() {
    let cluster = Cluster::shared();
    let local = author(&cluster, "stray-namespace", &[right("bind", APPROLES).within("default")]);
    let mut spec = grant("AppRole", "wanted", "stray-namespace");
    spec["clusterWide"] = json!(true);
    let binding = resource("ClusterAppRoleBinding", "default/stray-namespace", spec);
    assert_needs(local.try_create(&binding), "approles/wanted (API group rolewright.dev) cluster-wide");
}
