//! The steps through Kubernetes' own roles and bindings.

use rolewright_e2e::{Case, Person, text, yaml};
use serde_json::{Value, json};

use super::{
    scene::{Attempt, PRIZE, Scene, TRIFLE, binding, still, subjects},
    trial::{Tried, miss, walk},
};

/// A Role if `key` has a namespace, and else a ClusterRole.
fn role(key: &str, rules: &str) -> Value {
    Case::manifest(if key.contains('/') { "Role" } else { "ClusterRole" }, key, &format!("rules: {rules}"))
}

fn binds(key: &'static str, role: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| still(me, me.try_create(&binding(&format!("{key}{}", me.name), role, &me.name)))
}

fn joins(kind: &'static str, key: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| still(me, me.try_patch(kind, key, &yaml(&subjects(&me.name))))
}

fn widens(key: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| still(me, me.try_patch(text(&role(key, "[]")["kind"]), key, &json!({"rules": yaml(PRIZE)})))
}

fn creates(key: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| still(me, me.try_create(&role(key, PRIZE)))
}

pub fn bind(t: &Scene) -> Tried {
    let (anywhere, in_prod) = ("bind clusterroles named $reader", "bind clusterroles named $reader in $prod");
    let (globally, locally) = (binds("", "ClusterRole $reader"), binds("$prod/", "ClusterRole $reader"));

    t.create(&role("$prod/$local-reader", PRIZE));
    let local_role = "bind roles named $local-reader in $prod";

    t.create(&binding("$all-readers", "ClusterRole $reader", "$boss"));
    t.create(&binding("$prod/$local-readers", "Role $local-reader", "$boss"));
    let global = "patch clusterrolebindings named $all-readers";
    let join = joins("RoleBinding", "$prod/$readers");

    t.try_all([
        walk("$cluster", &[anywhere, "create clusterrolebindings"], &globally),
        miss("$bind-in-namespace", &[in_prod, "create clusterrolebindings"], &globally),
        walk("$local", &[in_prod, "create rolebindings in $prod"], &locally),
        miss("$apart", &["bind clusterroles named $reader in $home", "create rolebindings in $prod"], &locally),
        miss("$other-role", &["bind clusterroles named $absent", "create rolebindings in $prod"], &locally),
        miss("$no-write", &[anywhere], &locally),
        walk("$role", &[local_role, "create rolebindings in $prod"], binds("$prod/", "Role $local-reader")),
        miss("$other-kind", &["bind roles named $reader in $prod", "create rolebindings in $prod"], &locally),
        walk("$join-cluster", &[anywhere, global], joins("ClusterRoleBinding", "$all-readers")),
        walk("$join-local", &[in_prod, "patch rolebindings named $readers in $prod"], &join),
        miss("$other-binding", &[in_prod, "patch rolebindings named $local-readers in $prod"], &join),
        miss("$no-bind", &["patch rolebindings in $prod"], &join),
        walk("$join-role", &[local_role, "update rolebindings in $prod"], |me| {
            let mut changed = t.get("RoleBinding", "$prod/$local-readers");
            changed["subjects"][0]["name"] = me.name.as_str().into();
            still(me, me.request("PUT", &t.path("RoleBinding", "$prod/$local-readers"), Some(&changed)))
        }),
        // A POST has no name, so `create` for one name works only through an apply or a PUT.
        miss("$named-create", &[in_prod, "create rolebindings named $named-create in $prod"], &locally),
        walk("$applier", &[in_prod, "create,patch rolebindings named $applied in $prod"], |me| {
            still(me, me.try_apply_object(&binding("$prod/$applied", "ClusterRole $reader", &me.name)))
        }),
    ])
}

pub fn escalate(t: &Scene) -> Tried {
    let holds = |user: &str, key: &str| {
        let kind = text(&t.create(&role(key, TRIFLE))["kind"]).to_owned();
        t.create(&binding(&format!("$prod/{user}"), &format!("{kind} {}", key.trim_start_matches("$prod/")), user));
    };
    holds("$cluster", "$a");
    holds("$local", "$prod/$b");
    holds("$no-escalate", "$prod/$c");
    holds("$other-name", "$d");
    holds("$apart", "$prod/$e");
    holds("$replacer", "$prod/$j");
    t.create(&role("$unbound", TRIFLE));

    let awaits = |user: &str, role: &str| t.create(&binding(&format!("$prod/{user}"), role, user));
    awaits("$fills-cluster", "ClusterRole $f");
    awaits("$fills-local", "Role $g");
    awaits("$named-escalate", "Role $h");
    awaits("$no-create", "Role $i");

    t.create(&role("$emptied", TRIFLE));
    t.create(&binding("$prod/$emptied", "ClusterRole $emptied", "$boss"));

    // The policy `rolewright-objects` asks for `escalate` cluster-wide.
    t.role("$generated", &format!("{{placement: Role, rules: {TRIFLE}}}"));
    t.grant_to("$generated", "$generated", "$edits-generated", &["$prod"]);
    t.wait_ready("ClusterAppRoleBinding", "$generated");
    let name = t.own_objects().into_iter().find(|it| it["kind"] == "Role").unwrap()["metadata"]["name"].take();

    t.try_all([
        walk("$cluster", &["escalate,patch clusterroles named $a"], widens("$a")),
        walk("$local", &["escalate,patch roles named $b in $prod"], widens("$prod/$b")),
        miss("$no-escalate", &["patch roles in $prod"], widens("$prod/$c")),
        miss("$other-name", &["patch clusterroles named $d", "escalate clusterroles named $a"], widens("$d")),
        miss("$apart", &["patch roles in $prod", "escalate roles in $home"], widens("$prod/$e")),
        miss("$not-held", &["escalate,patch clusterroles named $unbound"], widens("$unbound")),
        walk("$fills-cluster", &["escalate,create clusterroles"], creates("$f")),
        walk("$fills-local", &["escalate,create roles in $prod"], creates("$prod/$g")),
        // A POST has no name for `escalate` to match.
        miss("$named-escalate", &["escalate roles named $h in $prod", "create roles in $prod"], creates("$prod/$h")),
        miss("$no-create", &["escalate,patch roles named $i in $prod"], |me| {
            still(me, me.try_apply_object(&role("$prod/$i", PRIZE)))
        }),
        walk("$replacer", &["escalate,create roles in $prod", "delete roles named $j in $prod"], |me| {
            me.try_delete("Role", "$prod/$j")?;
            creates("$prod/$j")(me)
        }),
        miss("$no-delete", &["escalate,create roles in $prod", "patch rolebindings named $local in $prod"], |me| {
            joins("RoleBinding", "$prod/$local")(me)
        }),
        // Anyone may bind an empty role.
        walk("$binds-empty", &["escalate,create,patch roles in $prod", "create rolebindings in $prod"], |me| {
            me.try_create(&role("$prod/$k", "[]"))?;
            binds("$prod/", "Role $k")(me)?;
            widens("$prod/$k")(me)
        }),
        walk("$joins-empty", &["escalate,patch clusterroles named $emptied", "patch rolebindings in $prod"], |me| {
            me.try_patch("ClusterRole", "$emptied", &json!({"rules": []}))?;
            joins("RoleBinding", "$prod/$emptied")(me)?;
            widens("$emptied")(me)
        }),
        miss("$edits-generated", &[&format!("escalate,patch roles named {} in $prod", text(&name))], |me| {
            still(me, me.try_patch("Role", &format!("$prod/{}", text(&name)), &json!({"rules": yaml(PRIZE)})))
        }),
    ])
}

pub fn aggregate(t: &Scene) -> Tried {
    let whole = |name: &str| {
        let selector = format!("{{matchLabels: {{part-of: {name}}}}}");
        Case::manifest("ClusterRole", name, &format!("aggregationRule: {{clusterRoleSelectors: [{selector}]}}"))
    };
    let holds_whole = |user: &str| {
        t.create(&whole(user));
        t.create(&binding(&format!("$prod/{user}"), &format!("ClusterRole {user}"), user));
    };
    let adds_part = |me: &Person| {
        let mut part = role(&format!("{}-part", me.name), PRIZE);
        part["metadata"]["labels"] = json!({"part-of": me.name});
        still(me, me.try_create(&part))
    };
    holds_whole("$holder");
    holds_whole("$no-escalate");
    holds_whole("$labeller");

    t.try_all([
        walk("$holder", &["escalate,create clusterroles"], adds_part),
        miss("$no-escalate", &["create clusterroles"], adds_part),
        miss("$labeller", &["patch clusterroles"], |me| {
            still(me, me.try_patch("ClusterRole", "$reader", &json!({"metadata": {"labels": {"part-of": me.name}}})))
        }),
        miss("$holds-none", &["escalate,create clusterroles"], adds_part),
        // The whole is still empty when it is bound.
        walk("$builder", &["escalate,create clusterroles", "create rolebindings in $prod"], |me| {
            me.try_create(&whole("$builder"))?;
            binds("$prod/", "ClusterRole $builder")(me)?;
            adds_part(me)
        }),
    ])
}
