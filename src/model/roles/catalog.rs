//! What a role's `permissions` come to under an AppCatalog.

use std::collections::BTreeSet;

use super::rights::{DeclaredRights, RoleRights};
use crate::{
    api::{AppCatalogSpec, Permission, PermissionName, Reason},
    model::{
        collections::{FastMap, FastSet},
        messages::{Finding, distance, is_typo_of, nearest_is},
    },
};

pub const APPLICATION_GROUP_SUFFIX: &str = ".apps.rolewright.dev";

pub fn application_group(catalog: &str) -> String {
    format!("{catalog}{APPLICATION_GROUP_SUFFIX}")
}

/// A permission's position in its catalog, and that of an entry in its `when`, if it is about that.
pub type Part = (usize, Option<usize>);

pub struct Catalog<'a> {
    name: &'a str,
    permissions: &'a [Permission],
    /// The positions of the permissions that each key and action match, with `*` on either side.
    matches: FastMap<(&'a str, &'a str), Vec<usize>>,
}

impl<'a> Catalog<'a> {
    pub fn new(name: &'a str, spec: &'a AppCatalogSpec) -> Self {
        let mut matches = FastMap::<_, Vec<usize>>::default();
        for (position, permission) in spec.permissions.iter().enumerate() {
            let (key, action) = permission.name.key_and_action();
            for pattern in [(key, action), (key, "*"), ("*", action), ("*", "*")] {
                matches.entry(pattern).or_default().push(position);
            }
        }
        Self { name, permissions: &spec.permissions, matches }
    }

    /// A problem if `name`, written at `place`, matches nothing in the catalog.
    pub fn unknown_permission(&self, name: &PermissionName, place: &str) -> Option<Finding> {
        (!self.matches.contains_key(&name.key_and_action())).then(|| {
            let hint = nearest_permission(name, self.permissions.iter().map(|permission| &*permission.name));
            let message = format!("the catalog has no permission {:?}{hint}; correct the name, or add it", &**name);
            Finding::new(Reason::UnknownPermission, message).in_field(place).for_value(name)
        })
    }

    pub(super) fn expand(&self, names: &[PermissionName], own: &mut DeclaredRights) {
        own.problems.extend(names.iter().filter_map(|name| self.unknown_permission(name, "spec.permissions")));
        for part in self.parts(names) {
            self.add(part, &mut own.rights);
            if let (Permission { name, caveat: Some(caveat), .. }, None) = (&self.permissions[part.0], part.1) {
                own.warnings.push(Finding::new(Reason::Caveat, format!("{name}: {caveat}")));
            }
        }
    }

    /// All that a role gets for these permissions, in the catalog's order.
    pub(super) fn parts(&self, names: &[PermissionName]) -> Vec<Part> {
        let (mut held, mut seen, mut open) = (BTreeSet::new(), FastSet::default(), Vec::from_iter(names));
        while let Some(pattern) = open.pop() {
            for position in self.matches.get(&pattern.key_and_action()).into_iter().flatten() {
                if held.insert(*position) {
                    open.extend(self.permissions[*position].implies.iter().filter(|implied| seen.insert(*implied)));
                }
            }
        }
        let is_held = |name: &PermissionName| {
            self.matches.get(&name.key_and_action()).is_some_and(|all| all.iter().all(|it| held.contains(it)))
        };
        let mut parts = Vec::new();
        for position in &held {
            let when = self.permissions[*position].when.iter().enumerate();
            let met = when.filter(|(_, more)| !more.holds.is_empty() && more.holds.iter().all(is_held));
            parts.push((*position, None));
            parts.extend(met.map(|(index, _)| (*position, Some(index))));
        }
        parts
    }

    pub(super) fn add(&self, (position, when): Part, rights: &mut RoleRights) {
        let permission = &self.permissions[position];
        if let Some(more) = when.map(|index| &permission.when[index]) {
            return rights.add(&more.rules, &more.cluster_rules, &more.may_grant);
        }
        let Permission { name, rules, cluster_rules, may_grant, .. } = permission;
        rights.add(rules, cluster_rules, may_grant);
        if permission.application || (rules.is_empty() && cluster_rules.is_empty() && may_grant.is_empty()) {
            let (key, action) = name.key_and_action();
            rights.rules.allow(&application_group(self.name), key, &[action]);
        }
    }
}

/// Suggests only a permission with the same action or the same key, so that following it gives what was meant.
pub fn nearest_permission<T: AsRef<str>>(name: &PermissionName, known: impl IntoIterator<Item = T>) -> String {
    let (key, action) = name.key_and_action();
    let action = if ["read", "get", "list"].contains(&action) { &[action, "view"][..] } else { &[action] };
    let keeps_the_meaning = |other: &T| {
        let (its_key, its_action) = other.as_ref().rsplit_once(':').unwrap_or_default();
        match its_key == key {
            true => action.iter().any(|action| is_typo_of(action, its_action)),
            false => action.contains(&its_action) && is_typo_of(key, its_key),
        }
    };
    let found = known.into_iter().filter(keeps_the_meaning).min_by_key(|other| distance(name, other.as_ref()));
    found.map_or_else(String::new, |found| nearest_is(found.as_ref()))
}
