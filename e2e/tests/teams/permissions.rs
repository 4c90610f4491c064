//! An AppUser's `status.permissions` says what the API server would.

use std::collections::BTreeSet;

use rolewright_e2e::{Case, ask, eventually, items, text, texts};

use crate::list;

const CATALOG: &str = "
permissions:
  - {name: 'pods:browse', rules: [{apiGroups: [''], resources: [pods], verbs: [list]}]}
  - {name: 'nodes:browse', rules: [{apiGroups: [''], resources: [nodes], verbs: [list]}]}
  - {name: 'events:browse', rules: [{apiGroups: [''], resources: [events], verbs: [list]}]}
  - name: network:browse
    rules:
      - {apiGroups: [''], resources: [services], verbs: [list]}
      - {apiGroups: [''], resources: [endpoints], verbs: [list]}
  - {name: 'refunds:issue'}
  - {name: 'refunds:cancel'}
";

/// A catalog, a permission, and each verb and resource that it stands for.
const MEANINGS: [(&str, &str, &[&str]); 8] = [
    ("$menu", "pods:browse", &["list pods"]),
    ("$menu", "nodes:browse", &["list nodes"]),
    ("$menu", "events:browse", &["list events"]),
    ("$menu", "network:browse", &["list services", "list endpoints"]),
    ("$menu", "refunds:issue", &["issue refunds.$menu.apps.rolewright.dev"]),
    ("$menu", "refunds:cancel", &["cancel refunds.$menu.apps.rolewright.dev"]),
    ("kubernetes", "pods:view", &["get pods", "list pods", "watch pods"]),
    ("kubernetes", "secrets:view", &["get secrets", "list secrets", "watch secrets"]),
];

/// Each as `permission place`, where the place is a namespace or `*`. What holds everywhere is not repeated.
fn by_api_server(t: &Case) -> BTreeSet<String> {
    let mut held = BTreeSet::new();
    for (_, name, rights) in MEANINGS {
        let holds = |namespace: &&str| {
            let mut rights = rights.iter().filter_map(|right| right.split_once(' '));
            rights.all(|(verb, resource)| {
                t.allowed(&ask("$ann", verb, resource).in_groups(&["$staff"]).within(namespace))
            })
        };
        let places = if holds(&"") { vec!["*"] } else { ["$a", "$b", "$c"].into_iter().filter(holds).collect() };
        held.extend(places.iter().map(|place| format!("{name} {place}")));
    }
    held
}

/// Other tests' roles and catalogs add permissions, which this leaves out.
fn by_status(t: &Case) -> BTreeSet<String> {
    let mut listed = BTreeSet::new();
    for entry in items(&t.get("AppUser", "$ann")["status"]["permissions"]) {
        let places = if entry["clusterWide"] == true { vec!["*"] } else { texts(&entry["namespaces"]) };
        let is_known = |name: &&str| MEANINGS.iter().any(|it| (it.0, it.1) == (text(&entry["catalog"]), name));
        for name in texts(&entry["names"]).into_iter().filter(is_known) {
            listed.extend(places.iter().map(|place| format!("{name} {place}")));
        }
    }
    listed
}

#[track_caller]
fn expect_held(t: &Case, expected: &[&str]) {
    let expected: BTreeSet<_> = expected.iter().map(|it| it.to_string()).collect();
    eventually(&format!("both to say {expected:?}"), || match (by_status(t), by_api_server(t)) {
        (status, server) if status == expected && server == expected => Ok(()),
        (status, server) => Err(format!("the status says {status:?}, and the API server {server:?}")),
    });
}

#[test]
fn it_lists_what_the_api_server_allows_in_full_whoever_granted_it() {
    let t = Case::shared();
    t.namespaces(&["$a", "$b", "$c"]);
    t.put("AppCatalog", "$menu", CATALOG);
    t.put("AppUser", "$ann", "{username: $ann, groups: [$staff]}");
    t.role("$clerk", "{catalog: $menu, permissions: ['refunds:issue', 'events:browse']}");
    t.role("$viewer", &format!("{{permissions: ['pods:view'], rules: [{}]}}", list("services")));
    t.role("$watcher", "{catalog: $menu, permissions: ['nodes:browse', 'events:browse']}");
    t.role("$not-hers", "permissions: ['secrets:view']");
    t.grant_to("$clerks", "$clerk", "$ann", &["$a"]);
    t.grant_to("$viewers", "$viewer", "$ann", &["$a", "$b"]);
    t.grant("$watchers", "{roleRef: {name: $watcher}, subjects: [{name: $ann}], clusterWide: true}");
    // By hand and through a group: the other half of one permission, and a third of another.
    for namespace in ["$b", "$c"] {
        let key = format!("{namespace}/legacy");
        t.put("Role", &key, &format!("rules: [{}, {}, {}]", list("endpoints"), list("secrets"), list("pods")));
        t.put("RoleBinding", &key, "{roleRef: {kind: Role, name: legacy}, subjects: [{kind: Group, name: $staff}]}");
    }
    let by_hand = ["pods:browse $b", "pods:browse $c"];
    let granted = [
        "nodes:browse *",
        "events:browse *",
        "refunds:issue $a",
        "pods:browse $a",
        "pods:view $a",
        "pods:view $b",
        "network:browse $b",
    ];
    expect_held(&t, &[&by_hand[..], &granted].concat());

    t.edit("AppUser", "$ann", "spec: {disabled: true}");
    expect_held(&t, &by_hand);
}
