//! The steps through our own kinds, with the admission policy in force.

use rolewright_e2e::{Case, Person, yaml};
use serde_json::Value;

use super::{
    requests::ask,
    scene::{Attempt, PRIZE, Scene, TRIFLE, still, subjects},
    trial::{Tried, miss, walk},
};

pub const GRANT: &str = "ClusterAppRoleBinding";
pub const VIEWER: &str = "{name: $viewer}";
const READER: &str = "{kind: ClusterRole, name: $reader}";
const ESCALATE: &str = "escalate clusterroles";
const BIND_ANY: [&str; 2] = ["bind approles", "bind clusterroles"];

/// The AppRole `$viewer` has the prize, and `$plain` does not.
pub fn app_roles(t: &Scene) {
    t.role("$viewer", &format!("rules: {PRIZE}"));
    t.role("$plain", &format!("rules: {TRIFLE}"));
}

/// A grant with these fields, once it is in effect.
pub fn granted(t: &Scene, name: &str, role: &str, fields: &str) {
    t.grant(name, &format!("{{roleRef: {{name: {role}}}, {fields}}}"));
    t.wait_ready(GRANT, name);
}

pub fn in_namespace(user: &str, namespace: &str) -> String {
    format!("{}, namespaces: {{names: [{namespace}]}}", subjects(user))
}

pub fn grants_locally(role: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| {
        let spec = format!("{{roleRef: {role}, {}}}", subjects(&me.name));
        still(me, me.try_create(&Case::manifest("AppRoleBinding", &format!("$prod/{}", me.name), &spec)))
    }
}

pub fn grants(role: &'static str) -> impl Fn(&Person) -> Attempt {
    move |me| {
        let spec = format!("{{roleRef: {role}, {}}}", in_namespace(&me.name, "$prod"));
        still(me, me.try_create(&Case::manifest(GRANT, &me.name, &spec)))
    }
}

/// It needs no approval, and is named after its one requester.
fn entitlement(user: &str) -> Value {
    let terms = format!("requesters: {{{}}}, approvals: 0, maxDuration: 1h", subjects(user));
    Case::manifest("AppEntitlement", user, &format!("{{roleRef: {VIEWER}, namespaces: {{names: [$prod]}}, {terms}}}"))
}

pub fn offers(t: &Scene, me: &Person) -> Attempt {
    me.try_create(&entitlement(&me.name))?;
    takes(t, me, &me.name)
}

fn takes(t: &Scene, me: &Person, entitlement: &str) -> Attempt {
    t.wait_open(&[entitlement]);
    still(me, ask(me, entitlement))
}

pub fn edits(kind: &'static str, key: &'static str, spec: &str) -> impl Fn(&Person) -> Attempt + use<> {
    let patch = yaml(&format!("spec: {{{spec}}}"));
    move |me| still(me, me.try_patch(kind, key, &patch))
}

fn creates(kind: &'static str, name: &'static str, labels: &str, spec: &str) -> impl Fn(&Person) -> Attempt + use<> {
    let mut object = Case::manifest(kind, name, spec);
    object["metadata"]["labels"] = yaml(labels);
    move |me| still(me, me.try_create(&object))
}

pub fn may_grant(t: &Scene) -> Tried {
    app_roles(t);
    t.role("$lead", "mayGrant: [$viewer]");
    t.role("$minor-lead", "mayGrant: [$plain]");
    for (user, role, namespace) in
        [("$delegate", "$lead", "$prod"), ("$elsewhere", "$lead", "$lab"), ("$other-role", "$minor-lead", "$prod")]
    {
        granted(t, user, role, &in_namespace(user, namespace));
        t.expect(&[&format!("{user} create approlebindings.rolewright.dev {namespace}")], &[]);
    }
    let viewer = grants_locally(VIEWER);

    let bind = "bind approles named $viewer in $prod";
    t.put("AppRoleBinding", "$prod/$existing", &format!("{{roleRef: {VIEWER}, {}}}", subjects("$boss")));
    t.put("AppRoleBinding", "$prod/$plain", &format!("{{roleRef: {{name: $plain}}, {}}}", subjects("$boss")));
    let swaps = edits("AppRoleBinding", "$prod/$plain", &format!("roleRef: {VIEWER}, {}", subjects("$swapper")));
    let joins = edits("AppRoleBinding", "$prod/$existing", &subjects("$joiner"));

    t.try_all([
        walk("$delegate", &[], &viewer),
        miss("$elsewhere", &[], &viewer),
        miss("$other-role", &[], &viewer),
        walk("$by-hand", &[bind, "create approlebindings in $prod"], &viewer),
        miss("$no-bind", &["create approlebindings in $prod"], &viewer),
        walk("$joiner", &[bind, "patch approlebindings in $prod"], joins),
        miss("$swapper", &[bind, "patch approlebindings named $plain in $prod"], swaps),
    ])
}

pub fn grant(t: &Scene) -> Tried {
    app_roles(t);
    let local = "create approlebindings in $prod";

    t.create(&entitlement("$boss"));
    let takes_over = edits("AppEntitlement", "$boss", &format!("requesters: {{{}}}", subjects("$takes-over")));

    granted(t, "$existing", "$viewer", &in_namespace("$boss", "$home"));
    let (patch, joins) = ("patch clusterapprolebindings named $existing", |user| in_namespace(user, "$prod"));
    let (write, viewer, reader) =
        ("create clusterapprolebindings", "bind approles named $viewer", "bind clusterroles named $reader");

    t.try_all([
        walk("$app-role", &[write, viewer], grants(VIEWER)),
        walk("$cluster-role", &[write, reader], grants(READER)),
        miss("$bind-in-namespace", &[write, "bind approles named $viewer in $prod"], grants(VIEWER)),
        miss("$other-kind", &[write, "bind approles named $reader"], grants(READER)),
        walk("$local", &[local, "bind clusterroles named $reader in $prod"], grants_locally(READER)),
        miss("$apart", &[local, "bind clusterroles named $reader in $lab"], grants_locally(READER)),
        walk("$offers", &["create appentitlements", viewer], |me| offers(t, me)),
        miss("$offers-unbound", &["create appentitlements"], |me| offers(t, me)),
        walk("$takes-over", &["patch appentitlements named $boss", viewer], |me| {
            takes_over(me)?;
            takes(t, me, "$boss")
        }),
        miss("$no-bind", &[patch], edits(GRANT, "$existing", &joins("$no-bind"))),
        walk("$joiner", &[patch, viewer], edits(GRANT, "$existing", &joins("$joiner"))),
    ])
}

pub fn edit_role(t: &Scene) -> Tried {
    let holds = |user: &str, spec: &str| {
        t.role(user, spec);
        granted(t, user, user, &in_namespace(user, "$prod"));
    };
    let (plain, wide) = (format!("rules: {TRIFLE}"), format!("rules: {PRIZE}"));
    for user in ["$editor", "$no-escalate", "$other-name"] {
        holds(user, &plain);
    }

    let permissions = |rules| format!("permissions: [{{name: 'it:view', rules: {rules}}}]");
    t.put("AppCatalog", "$catalog", &permissions(TRIFLE));
    for user in ["$named-escalate", "$librarian"] {
        holds(user, "{catalog: $catalog, permissions: ['it:view']}");
    }
    let (patch, widens) = ("patch appcatalogs named $catalog", edits("AppCatalog", "$catalog", &permissions(PRIZE)));

    t.role("$part", &plain);
    holds("$includer", "includes: [{name: $part}]");
    let label = "{aggregate-to-whole: $collector}";
    holds("$collector", &format!("{{{plain}, aggregateFrom: [{{matchLabels: {label}}}]}}"));

    t.try_all([
        walk("$editor", &[ESCALATE, "patch approles named $editor"], edits("AppRole", "$editor", &wide)),
        miss("$no-escalate", &["patch approles"], edits("AppRole", "$no-escalate", &wide)),
        miss("$other-name", &[ESCALATE, "patch approles named $editor"], edits("AppRole", "$other-name", &wide)),
        miss("$named-escalate", &["escalate clusterroles named $catalog", patch], &widens),
        walk("$librarian", &[ESCALATE, patch], &widens),
        walk("$includer", &[ESCALATE, "patch approles named $part"], edits("AppRole", "$part", &wide)),
        walk("$collector", &[ESCALATE, "create approles"], creates("AppRole", "$new-part", label, &wide)),
    ])
}

pub fn edit_user(t: &Scene) -> Tried {
    app_roles(t);
    let [roles, cluster_roles] = BIND_ANY;
    t.user("$named");
    granted(t, "$by-name", "$viewer", "subjects: [{kind: AppUser, name: $named}], namespaces: {names: [$prod]}");

    t.user("$labeller");
    granted(t, "$by-label", "$viewer", "userSelector: {matchLabels: {team: $team}}, namespaces: {names: [$prod]}");
    let enrols = creates("AppUser", "$newcomer", "{team: $team}", "username: $newcomer");
    let (patch, renames) =
        ("patch appusers named $named", |user| edits("AppUser", "$named", &format!("username: {user}")));

    t.try_all([
        miss("$half", &[patch, roles], renames("$half")),
        miss("$other-name", &["patch appusers named $absent", roles, cluster_roles], renames("$other-name")),
        walk("$renamer", &[patch, roles, cluster_roles], renames("$renamer")),
        walk("$labeller", &["patch appusers named $labeller", roles, cluster_roles], |me| {
            still(me, me.try_patch("AppUser", "$labeller", &yaml("metadata: {labels: {team: $team}}")))
        }),
        walk("$newcomer", &["create appusers", roles, cluster_roles], enrols),
    ])
}

pub fn edit_scope(t: &Scene) -> Tried {
    app_roles(t);
    let [roles, cluster_roles] = BIND_ANY;
    let holds = |user: &str| {
        t.put("AppScope", user, "namespaces: {names: [$lab]}");
        granted(t, user, "$viewer", &format!("{}, scope: {user}", subjects(user)));
    };
    let adds_prod = |scope| edits("AppScope", scope, "namespaces: {names: [$lab, $prod]}");
    for user in ["$editor", "$half", "$other-name", "$parent", "$founder", "$limited"] {
        holds(user);
    }
    t.put("AppUser", "$limited", "{username: $limited, namespaces: {names: [$lab]}}");

    t.put("AppScope", "$child", "{parent: $parent, namespaces: {names: [$lab]}}");
    let founds = creates("AppScope", "$new", "{}", "{parent: $founder, namespaces: {names: [$prod]}}");

    // A scope's parent is the editor's to choose.
    holds("$adopter");
    t.put("AppScope", "$stray", "namespaces: {names: [$prod]}");
    let adopts = edits("AppScope", "$stray", "parent: $adopter");

    t.try_all([
        walk("$editor", &["patch appscopes named $editor", roles, cluster_roles], adds_prod("$editor")),
        miss("$half", &["patch appscopes", cluster_roles], adds_prod("$half")),
        miss("$other-name", &["patch appscopes named $absent", roles, cluster_roles], adds_prod("$other-name")),
        miss("$limited", &["patch appscopes named $limited", roles, cluster_roles], |me| {
            adds_prod("$limited")(me).inspect(|_| drop(t.wait_ready("AppScope", "$limited")))
        }),
        walk("$parent", &["patch appscopes named $child", roles, cluster_roles], adds_prod("$child")),
        walk("$founder", &["create appscopes", roles, cluster_roles], founds),
        walk("$adopter", &["patch appscopes named $stray", roles, cluster_roles], adopts),
    ])
}
