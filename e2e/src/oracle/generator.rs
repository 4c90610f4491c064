//! Makes worlds and edits them. Names come from small pools, so that references often meet, and sometimes dangle.

mod entitlements;
mod requests;
mod teams;

use std::ops::RangeInclusive;

use serde_json::{Value, json};
use teams::TEAM_SCOPES;

use super::{
    Settings, World,
    questions::{GROUPS, Identity, NAMESPACES, ROBOT_NAMESPACE, TEAM_ROLES, identities},
};
use crate::harness::manifest;

const ROLES: usize = 9;
const USERS: usize = 7;
const GRANTS: usize = 14;
const TEAM_GRANTS: usize = 8;
const SCOPES: usize = 5;
const PLAIN_CLUSTER_ROLES: usize = 3;
const AGGREGATION_LABELS: usize = 4;

/// Every kind, and how many of it a world has at most.
const POPULATION: [(&str, usize); 11] = [
    ("Namespace", NAMESPACES.len()),
    ("ClusterRole", PLAIN_CLUSTER_ROLES + 2),
    ("Role", 2),
    ("RoleBinding", 3),
    ("ClusterRoleBinding", 1),
    ("AppCatalog", 1),
    ("AppRole", ROLES + TEAM_ROLES.len()),
    ("AppScope", SCOPES + TEAM_SCOPES.len()),
    ("AppUser", USERS),
    ("ClusterAppRoleBinding", GRANTS + TEAM_GRANTS),
    ("AppRoleBinding", 3),
];

const TARGETS: [(&str, &[&str]); 6] = [
    ("", &["pods", "configmaps", "secrets", "services", "pods/log", "pods/exec"]),
    ("", &["pods", "configmaps", "secrets", "nodes", "nodes/proxy"]),
    ("apps", &["deployments", "deployments/scale", "*/scale"]),
    ("batch", &["jobs"]),
    ("storage.k8s.io", &["storageclasses"]),
    ("*", &["pods", "deployments", "jobs", "nodes", "*/scale"]),
];
const VERBS: [&str; 7] = ["get", "list", "watch", "create", "update", "patch", "delete"];
const BUILT_IN_KEYS: [&str; 9] =
    ["pods", "secrets", "services", "nodes", "deployments.apps", "jobs", "workloads", "config", "networking"];
const BUILT_IN_OTHERS: [&str; 8] =
    ["pods:logs", "pods:exec", "deployments:scale", "pods:*", "*:view", "*:edit", "podz:view", "pods:admire"];
const CONSOLE_PERMISSIONS: [&str; 5] = ["pods:view", "pods:edit", "reports:view", "reports:export", "team:manage"];
const NAMESPACE_PATTERNS: [&str; 7] = ["shop-*", "*-prod", "*a*", "*", "kube-*", "kube-public", "absent"];
const CLUSTER_PATTERNS: [&str; 4] = ["prod-us", "prod-*", "*", "staging"];

pub struct Generator {
    rng: fastrand::Rng,
    /// Who asks and decides, and where.
    people: Vec<Identity>,
    namespaces: &'static [&'static str],
    flaws: Vec<(requests::Flaw, &'static [usize])>,
    decisions: usize,
}

/// An object without its null fields.
fn present(mut fields: Value) -> Value {
    fields.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
    fields
}

fn aggregation_label(index: usize) -> String {
    format!("example.com/aggregate-to-set-{index}")
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self::among(seed, identities(), &NAMESPACES)
    }

    /// For drawing requests into a world that was made elsewhere.
    pub fn among(seed: u64, people: &[Identity], namespaces: &'static [&'static str]) -> Self {
        Self { rng: fastrand::Rng::with_seed(seed), people: people.into(), namespaces, flaws: Vec::new(), decisions: 0 }
    }

    pub fn world(&mut self) -> World {
        let settings = Settings {
            cluster_name: self.chance(80).then(|| self.pick(&["prod-us", "prod-eu"]).to_owned()),
            allowed_namespaces: self.chance(25).then(|| ["shop-*", "lab-*", "platform"].map(String::from).into()),
            system_namespaces: self.chance(25).then(|| "vault".to_owned()).into_iter().collect(),
        };
        let mut world = World { settings, ..World::default() };
        for (kind, count) in POPULATION {
            (0..count).for_each(|index| self.redraw(&mut world, kind, index));
        }
        self.add_requests(&mut world);
        Self::outrank_authors(&mut world);
        world
    }

    /// Replaces, adds or removes one object, and edits the requests twice. Namespaces only change their labels.
    pub fn edit(&mut self, world: &mut World) {
        let slots: Vec<_> =
            POPULATION.iter().flat_map(|&(kind, count)| (0..count).map(move |index| (kind, index))).collect();
        let (kind, index) = self.pick(&slots);
        self.redraw(world, kind, index);
        (0..2).for_each(|_| self.edit_requests(world));
    }

    fn redraw(&mut self, world: &mut World, kind: &str, index: usize) {
        let namespace = NAMESPACES[index % NAMESPACES.len()];
        let (key, labels, fields) = match kind {
            "Namespace" => (namespace.to_owned(), self.namespace_labels(), json!({})),
            "ClusterRole" => self.cluster_role(index),
            "Role" => {
                (format!("{namespace}/local"), Value::Null, json!({"rules": self.some(1..=2, Self::resource_rule)}))
            }
            "RoleBinding" => (format!("{namespace}/native"), Value::Null, self.native_binding(true)),
            "ClusterRoleBinding" => ("native".to_owned(), Value::Null, self.native_binding(false)),
            "AppCatalog" => ("console".to_owned(), Value::Null, self.catalog()),
            "AppRole" if index >= ROLES => {
                (TEAM_ROLES[index - ROLES].to_owned(), Value::Null, self.team_role(index - ROLES))
            }
            "AppRole" => self.role(index),
            "AppScope" if index >= SCOPES => {
                (TEAM_SCOPES[index - SCOPES].to_owned(), Value::Null, self.team_scope(index - SCOPES))
            }
            "AppScope" => (format!("scope-{index}"), Value::Null, self.scope(index)),
            "AppUser" => (format!("user-{index}"), json!({"team": self.team()}), self.user(index)),
            "ClusterAppRoleBinding" if index >= GRANTS => {
                (format!("grant-{index}"), Value::Null, self.team_binding(index - GRANTS))
            }
            "ClusterAppRoleBinding" => (format!("grant-{index}"), Value::Null, self.cluster_binding()),
            _ => (format!("{namespace}/guests"), Value::Null, self.binding()),
        };
        if kind != "Namespace" && self.chance(6) {
            return world.remove(kind, &key);
        }
        let mut object = manifest(kind, &key, present(fields));
        if !labels.is_null() {
            object["metadata"]["labels"] = present(labels);
        }
        world.insert(object);
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// Draws a `u32`, which is the same on every platform.
    fn below(&mut self, bound: usize) -> usize {
        self.rng.u32(..) as usize % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }

    fn maybe<T: Into<Value>>(&mut self, percent: u8, make: impl FnOnce(&mut Self) -> T) -> Value {
        if self.chance(percent) { make(self).into() } else { Value::Null }
    }

    fn some<T: Into<Value>>(&mut self, count: RangeInclusive<u8>, mut make: impl FnMut(&mut Self) -> T) -> Value {
        (0..self.rng.u8(count)).map(|_| make(self)).collect()
    }

    fn name(&mut self, stem: &str, count: usize) -> String {
        format!("{stem}-{}", self.below(count))
    }

    fn team(&mut self) -> &'static str {
        self.pick(&["red", "blue", "green"])
    }

    fn namespace_labels(&mut self) -> Value {
        let mut labels = self.naming_labels();
        labels["team"] = self.maybe(80, Self::team);
        labels["rolewright.dev/system"] = self.maybe(15, |g| g.pick(&["true", "true", "false"]));
        labels
    }

    fn team_selector(&mut self) -> Value {
        match self.pick(&["", "", "In", "NotIn", "Exists", "DoesNotExist"]) {
            "" => json!({"matchLabels": {"team": self.team()}}),
            operator @ ("In" | "NotIn") => {
                json!({"matchExpressions": [{"key": "team", "operator": operator, "values": self.some(1..=2, Self::team)}]})
            }
            operator => json!({"matchExpressions": [{"key": "team", "operator": operator}]}),
        }
    }

    fn namespace_set(&mut self) -> Value {
        let entry = |g: &mut Self| if g.chance(60) { g.pick(&NAMESPACES) } else { g.pick(&NAMESPACE_PATTERNS) };
        present(json!({
            "names": if self.chance(80) { self.some(1..=3, entry) } else { json!([]) },
            "selector": self.maybe(30, Self::team_selector),
            "all": self.maybe(10, |_| true),
            "includeSystem": self.maybe(15, |_| true),
            "except": self.maybe(20, |g| g.some(1..=1, entry)),
        }))
    }

    fn clusters(&mut self) -> Value {
        self.maybe(10, |g| g.some(0..=2, |g| g.pick(&CLUSTER_PATTERNS)))
    }

    fn verbs(&mut self) -> Value {
        if self.chance(20) { json!(["*"]) } else { self.some(1..=4, |g| g.pick(&VERBS)) }
    }

    fn unnamed_rule(&mut self) -> Value {
        let (group, resources) = self.pick(&TARGETS);
        let resources = if self.chance(12) { json!(["*"]) } else { self.some(1..=3, |g| g.pick(resources)) };
        json!({"apiGroups": [group], "resources": resources, "verbs": self.verbs()})
    }

    fn resource_rule(&mut self) -> Value {
        let mut rule = self.unnamed_rule();
        rule["resourceNames"] = self.maybe(12, |_| json!(["settings"]));
        present(rule)
    }

    fn url_rule(&mut self) -> Value {
        json!({"nonResourceURLs": [self.pick(&["/metrics", "/logs/*", "*"])], "verbs": [self.pick(&["get", "*"])]})
    }

    fn rules(&mut self) -> Value {
        self.some(1..=3, |g| if g.chance(8) { g.url_rule() } else { g.resource_rule() })
    }

    fn aggregation_selector(&mut self) -> Value {
        let (key, other) =
            (aggregation_label(self.below(AGGREGATION_LABELS)), aggregation_label(self.below(AGGREGATION_LABELS)));
        match self.below(5) {
            0 => json!({"matchLabels": {"team": self.team()}}),
            1 => {
                json!({"matchExpressions": [{"key": key, "operator": "Exists"}, {"key": other, "operator": "NotIn", "values": ["false"]}]})
            }
            _ => json!({"matchLabels": {key: "true"}}),
        }
    }

    /// An ordinary label, and aggregation labels from `first` on.
    fn role_labels(&mut self, first: usize) -> Value {
        let mut labels = json!({"team": self.maybe(30, Self::team)});
        for index in first..AGGREGATION_LABELS {
            labels[aggregation_label(index)] = self.maybe(18, |g| g.pick(&["true", "true", "true", "false"]));
        }
        labels
    }

    /// Kubernetes' own controller keeps stale rules in a cycle, so an aggregated one feeds only later ones.
    fn cluster_role(&mut self, index: usize) -> (String, Value, Value) {
        let (labels, body) = match index.checked_sub(PLAIN_CLUSTER_ROLES) {
            None => (self.role_labels(0), json!({"rules": self.rules()})),
            Some(collects) => {
                let selector = json!({"matchLabels": {aggregation_label(collects): "true"}});
                (self.role_labels(collects + 1), json!({"aggregationRule": {"clusterRoleSelectors": [selector]}}))
            }
        };
        (format!("native-{index}"), labels, body)
    }

    fn cluster_role_ref(&mut self) -> Value {
        let name = if self.chance(15) { "view".to_owned() } else { self.name("native", PLAIN_CLUSTER_ROLES + 2) };
        json!({"kind": "ClusterRole", "name": name})
    }

    fn role_ref(&mut self) -> Value {
        if self.chance(15) { self.cluster_role_ref() } else { json!({"name": self.name("role", ROLES)}) }
    }

    fn native_subject(&mut self) -> Value {
        let identity = self.pick(identities());
        match self.below(40) {
            0 => json!({"kind": "Group", "name": self.pick(&["system:authenticated", "system:serviceaccounts"])}),
            1..10 => json!({"kind": "Group", "name": self.pick(&GROUPS)}),
            _ => self.person(&identity),
        }
    }

    fn person(&mut self, identity: &Identity) -> Value {
        match identity.service_account().filter(|_| self.chance(66)) {
            Some(name) => json!({"kind": "ServiceAccount", "namespace": ROBOT_NAMESPACE, "name": name}),
            None => json!({"kind": "User", "name": identity.username}),
        }
    }

    fn native_binding(&mut self, namespaced: bool) -> Value {
        let role = if namespaced && self.chance(50) {
            json!({"kind": "Role", "name": "local"})
        } else {
            self.cluster_role_ref()
        };
        json!({"roleRef": role, "subjects": self.some(1..=2, Self::native_subject)})
    }

    /// What a role, a permission and a permission's `when` have in common.
    fn rights(&mut self, percent_with_rules: u8) -> Value {
        json!({
            "rules": self.maybe(percent_with_rules, Self::rules),
            "clusterRules": self.maybe(20, Self::rules),
            "mayGrant": self.maybe(12, |g| g.some(1..=2, |g| g.name("role", 3))),
        })
    }

    fn console_permission(&mut self) -> &'static str {
        if self.chance(25) {
            self.pick(&["*:view", "pods:*", "*:*", "pods:unknown"])
        } else {
            self.pick(&CONSOLE_PERMISSIONS)
        }
    }

    fn catalog(&mut self) -> Value {
        let permission = |name: &str| {
            let mut permission = self.rights(if name.starts_with("pods") { 90 } else { 25 });
            permission["name"] = name.into();
            permission["implies"] = self.maybe(30, |g| g.some(1..=1, Self::console_permission));
            permission["application"] = self.maybe(25, |_| true);
            permission["when"] = self.maybe(40, |g| {
                let mut when = g.rights(90);
                when["holds"] = g.some(1..=2, |g| g.pick(&CONSOLE_PERMISSIONS));
                json!([present(when)])
            });
            present(permission)
        };
        json!({"permissions": CONSOLE_PERMISSIONS.map(permission)})
    }

    fn built_in_permission(&mut self) -> String {
        match self.chance(25) {
            true => self.pick(&BUILT_IN_OTHERS).to_owned(),
            false => format!("{}:{}", self.pick(&BUILT_IN_KEYS), self.pick(&["view", "edit", "create", "full"])),
        }
    }

    fn include(&mut self) -> Value {
        match self.chance(15) {
            true => json!({"kind": "ClusterRole", "name": format!("rolewright:{}", self.name("role", ROLES))}),
            false => self.role_ref(),
        }
    }

    fn role(&mut self, index: usize) -> (String, Value, Value) {
        let mut spec = self.rights(60);
        spec["description"] = "Drawn at random".into();
        if self.chance(25) {
            spec["catalog"] = "console".into();
            spec["permissions"] = self.some(1..=3, Self::console_permission);
        } else {
            spec["permissions"] = self.maybe(50, |g| g.some(1..=3, Self::built_in_permission));
        }
        spec["includes"] = self.maybe(35, |g| g.some(1..=2, Self::include));
        spec["aggregateFrom"] = self.maybe(25, |g| g.some(1..=2, Self::aggregation_selector));
        spec["except"] =
            self.maybe(30, |g| g.some(1..=2, |g| if g.chance(8) { g.url_rule() } else { g.unnamed_rule() }));
        spec["namespaces"] = self.maybe(15, Self::namespace_set);
        spec["rank"] = self.maybe(60, |g| json!({"family": g.pick(&["a", "a", "b"]), "priority": g.below(3)}));
        spec["placement"] = self.maybe(20, |_| "Role");
        spec["clusterRoleName"] = self.maybe(12, |_| format!("custom-{index}"));
        (format!("role-{index}"), self.role_labels(0), spec)
    }

    fn scope(&mut self, index: usize) -> Value {
        // Mostly a tree; now and then any parent, which may close a cycle.
        let parents = if self.chance(8) { SCOPES } else { index };
        json!({
            "parent": (parents > 0).then(|| self.name("scope", parents)),
            "namespaces": self.maybe(85, Self::namespace_set),
            "overridesParent": self.chance(60),
            "clusters": self.clusters(),
        })
    }

    fn moment(&mut self, percent: u8) -> Value {
        self.maybe(percent, |g| g.pick(&["2020-01-01T00:00:00Z", "2099-01-01T00:00:00Z"]))
    }

    /// Mostly one identity each; sometimes two share one, and then both restrict it.
    fn user(&mut self, index: usize) -> Value {
        let identity = if self.chance(15) { self.pick(identities()) } else { identities()[index].clone() };
        let mut spec = json!({
            "groups": identity.groups,
            "disabled": self.chance(7),
            "expiresAt": self.moment(10),
            "clusters": self.clusters(),
            "namespaces": self.maybe(30, Self::namespace_set),
        });
        match identity.service_account() {
            Some(name) if self.chance(80) => {
                let create = identities()[index].username == identity.username && self.chance(75);
                let mut account = if create { self.account_fields() } else { json!({}) };
                (account["namespace"], account["name"]) = (ROBOT_NAMESPACE.into(), name.into());
                account["create"] = create.into();
                spec["serviceAccount"] = account;
            }
            _ => spec["username"] = identity.username.into(),
        }
        spec
    }

    fn binding(&mut self) -> Value {
        let subject =
            |g: &mut Self| if g.chance(60) { json!({"name": g.name("user", USERS)}) } else { g.native_subject() };
        let mut spec = json!({
            "roleRef": self.role_ref(),
            "subjects": self.maybe(92, |g| g.some(1..=4, subject)),
            "userSelector": self.maybe(25, Self::team_selector),
            "clusters": self.clusters(),
        });
        let bound = self.pick(&["notBefore", "expiresAt"]);
        spec[bound] = self.moment(15);
        spec
    }

    fn cluster_binding(&mut self) -> Value {
        let mut spec = self.binding();
        match self.below(20) {
            0..3 => spec["clusterWide"] = true.into(),
            3..13 => spec["scope"] = self.name("scope", SCOPES).into(),
            _ => spec["namespaces"] = self.namespace_set(),
        }
        if spec["clusterWide"].is_null() {
            spec["subjectsFromNamespace"] = self.maybe(30, |g| g.some(1..=3, Self::subject_from_namespace));
        }
        spec
    }
}
