//! Tries every request that a small world allows, by the API server's rules, until none gives anything new.
//! It shares nothing with the search, not even the matching of rules.

use std::collections::BTreeSet;

/// A namespace, or `None` for the whole cluster.
pub type Scope = Option<&'static str>;
/// A verb, a resource, and the one name that it is limited to.
pub type Rule = (&'static str, &'static str, Option<&'static str>);
/// Where it is, and its name.
pub type RoleName = (Scope, &'static str);

pub const SYSTEM: &str = "kube-system";
/// No world has anything in the last.
pub const SCOPES: [Scope; 4] = [None, Some("a"), Some(SYSTEM), Some("empty")];
pub const ROLE_NAMES: [&str; 5] = ["r0", "r1", "r2", "r3", "cluster-admin"];
pub const EVERYTHING: Rule = ("*", "*", None);
pub const IDENTITIES: [Identity; 6] = [
    Identity::User("x"),
    Identity::User("y"),
    Identity::Group("x"),
    Identity::Account("a", "x"),
    Identity::Account("a", "y"),
    Identity::Account(SYSTEM, "x"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Identity {
    User(&'static str),
    Group(&'static str),
    Account(&'static str, &'static str),
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub scope: Scope,
    pub role: RoleName,
    pub subject: Identity,
}

#[derive(Clone, Debug)]
pub struct World {
    pub roles: Vec<(RoleName, Vec<Rule>)>,
    pub bindings: Vec<Binding>,
}

/// The roles that are bound, each with where, and those that have been filled with every right.
#[derive(Clone, Default, PartialEq)]
pub struct Held {
    bound: BTreeSet<(RoleName, Scope)>,
    filled: BTreeSet<RoleName>,
}

impl World {
    pub fn direct(&self, identity: Identity) -> Held {
        let theirs = self.bindings.iter().filter(|binding| binding.subject == identity);
        Held { bound: theirs.map(|binding| (binding.role, binding.scope)).collect(), ..Held::default() }
    }

    /// The name `None` asks for all objects at once.
    pub fn allows(&self, held: &Held, (verb, resource, name): Rule, scope: Scope) -> bool {
        let gives = |rule: &Rule| {
            *rule == EVERYTHING || ((rule.0, rule.1) == (verb, resource) && rule.2.is_none_or(|it| Some(it) == name))
        };
        let mut here = held.bound.iter().filter(|(_, bound_in)| bound_in.is_none() || *bound_in == scope);
        here.any(|(role, _)| held.filled.contains(role) || self.rules(*role).is_some_and(|it| it.iter().any(gives)))
    }

    fn rules(&self, role: RoleName) -> Option<&[Rule]> {
        self.roles.iter().find(|(name, _)| *name == role).map(|(_, rules)| &rules[..])
    }

    /// After one more try of each write on each role and binding.
    fn after_writes(&self, held: &Held) -> Held {
        let mut next = held.clone();
        let may = |verb, resource, name, scope| self.allows(held, (verb, resource, name), scope);
        let names = ROLE_NAMES.into_iter().chain(["new"]);
        for role @ (home, name) in names.flat_map(|name| SCOPES.map(|scope| (scope, name))) {
            let kind = if home.is_some() { "roles" } else { "clusterroles" };
            let (exists, name) = (self.rules(role).is_some(), Some(name));
            // A POST has no name for the authorizer. A PUT has, and creates what is missing.
            let can_post = may("create", kind, None, home) && may("escalate", kind, None, home);
            let can_put = ["update", "escalate"].into_iter().all(|verb| may(verb, kind, name, home));
            let can_create = can_post || (can_put && may("create", kind, name, home));
            let can_update = can_put && (exists || can_create);
            let can_replace = can_create && may("delete", kind, name, home);
            // A new ClusterRole can be an aggregated one, which a second fills later.
            let can_fill_later = can_update || can_replace || (can_create && !exists && home.is_none());
            next.filled.extend((can_fill_later || (can_create && !exists)).then_some(role));
            for scope in SCOPES.into_iter().filter(|scope| home.is_none() || home == *scope) {
                let bindings = if scope.is_some() { "rolebindings" } else { "clusterrolebindings" };
                let can_add = may("create", bindings, None, scope)
                    || ["create", "update"].into_iter().all(|verb| may(verb, bindings, Some("x"), scope));
                let can_bind = may("bind", kind, name, scope);
                let can_join = self.bindings.iter().any(|it| (it.role, it.scope) == (role, scope))
                    && may("update", bindings, None, scope);
                // No right is needed to bind a role while it is empty.
                let is_bound = (can_add || can_join) && (can_bind || can_fill_later);
                next.bound.extend(is_bound.then_some((role, scope)));
            }
        }
        next
    }

    fn after_all_writes(&self, mut held: Held) -> Held {
        loop {
            let next = self.after_writes(&held);
            if next == held {
                return held;
            }
            held = next;
        }
    }

    fn can_become(&self, held: &Held, other: Identity, with_conditions: bool) -> bool {
        let may = |verb, resource, name, scope| self.allows(held, (verb, resource, name), scope);
        let is_someone = |name| {
            may("impersonate", "users", name, None)
                || SCOPES.iter().any(|it| may("impersonate", "serviceaccounts", name, *it))
        };
        match other {
            Identity::User(name) => may("impersonate", "users", Some(name), None),
            Identity::Group(name) => {
                may("impersonate", "groups", Some(name), None) && ["x", "y"].map(Some).into_iter().any(is_someone)
            }
            Identity::Account(namespace, name) => {
                may("impersonate", "serviceaccounts", Some(name), Some(namespace))
                    || may("create", "serviceaccounts/token", Some(name), Some(namespace))
                    || (with_conditions && may("create", "pods", None, Some(namespace)))
            }
        }
    }

    /// What each identity that `start` gets to ends up with. With conditions, all act as one.
    pub fn reached(&self, start: Identity, with_conditions: bool) -> Vec<Held> {
        let mut identities = BTreeSet::from([start]);
        loop {
            let mut all: Vec<_> = identities.iter().map(|identity| self.direct(*identity)).collect();
            if with_conditions {
                all = vec![Held { bound: all.into_iter().flat_map(|held| held.bound).collect(), ..Held::default() }];
            }
            let all: Vec<_> = all.into_iter().map(|held| self.after_all_writes(held)).collect();
            if with_conditions && self.allows(&all[0], ("update", "configmaps", Some("aws-auth")), Some(SYSTEM)) {
                return vec![Held { bound: [((None, "cluster-admin"), None)].into(), ..Held::default() }];
            }
            let known = identities.len();
            identities.extend(
                IDENTITIES.iter().filter(|it| all.iter().any(|held| self.can_become(held, **it, with_conditions))),
            );
            if identities.len() == known {
                return all;
            }
        }
    }
}
