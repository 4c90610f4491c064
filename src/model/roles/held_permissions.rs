//! Which permissions someone's rights amount to, for an application's menu.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    builtin_catalog::{self, BUILT_IN_CATALOG},
    catalog::Catalog,
    rights::{DeclaredRights, RoleRights},
};
use crate::{
    api::{
        Kind, PermissionName, Text,
        status::{Access, HeldPermissions},
    },
    model::{
        collections::FastMap,
        inputs::{Inputs, Resource},
        rbac::RuleSet,
    },
};

/// What a role gets that has only one permission.
#[derive(Default, PartialEq)]
pub struct PermissionTable {
    /// By catalog and name, as positions in `parts`. What many permissions imply is thus held once.
    permissions: BTreeMap<(Text, Text), Vec<usize>>,
    parts: Vec<RoleRights>,
}

/// The permissions of the built-in catalog that `role` names.
pub fn built_in_permissions(role: &Resource) -> &[PermissionName] {
    let spec = role.role().filter(|spec| spec.catalog.as_ref().is_none_or(|name| &**name == BUILT_IN_CATALOG));
    spec.map_or(&[], |spec| &spec.permissions)
}

impl PermissionTable {
    /// The built-in catalog has a thousand permissions, so only those that are in use are taken.
    pub fn of(Inputs { resources, discovery, .. }: &Inputs) -> Self {
        let mut table = Self::default();
        // The CRDs from before entitlements would drop the field, and the status would never be as it was written.
        if !discovery.serves(Kind::AppEntitlement) {
            return table;
        }
        for resource in resources.of_kind(Kind::AppCatalog).filter(|it| &*it.id.name != BUILT_IN_CATALOG) {
            let (catalog, Some(spec)) = (&resource.id.name, resource.catalog()) else { continue };
            let (expander, mut positions) = (Catalog::new(catalog, spec), FastMap::default());
            for permission in &spec.permissions {
                let position = |part| {
                    *positions.entry(part).or_insert_with(|| {
                        let mut rights = RoleRights::default();
                        expander.add(part, &mut rights);
                        table.add_part(rights)
                    })
                };
                let parts = expander.parts(std::slice::from_ref(&permission.name)).into_iter().map(position).collect();
                table.add(catalog, &permission.name, parts);
            }
        }
        let named: BTreeSet<_> = resources.of_kind(Kind::AppRole).flat_map(|role| built_in_permissions(role)).collect();
        for name in named {
            let mut own = DeclaredRights::default();
            builtin_catalog::expand(std::slice::from_ref(name), discovery, &mut own);
            let part = table.add_part(own.rights);
            table.add(&BUILT_IN_CATALOG.into(), name, vec![part]);
        }
        table
    }

    fn add_part(&mut self, rights: RoleRights) -> usize {
        self.parts.push(rights);
        self.parts.len() - 1
    }

    fn add(&mut self, catalog: &Text, name: &PermissionName, parts: Vec<usize>) {
        if parts.iter().any(|part| self.parts[*part] != RoleRights::default()) {
            self.permissions.insert((catalog.clone(), name.0.clone()), parts);
        }
    }

    /// Tells whether all parts of a permission pass `test`, which sees each part once at most.
    fn all_parts(&self, test: impl Fn(&RoleRights) -> bool) -> impl FnMut(&[usize]) -> bool {
        let mut known = vec![None; self.parts.len()];
        move |parts| parts.iter().all(|part| *known[*part].get_or_insert_with(|| test(&self.parts[*part])))
    }

    /// Goes by the rights and not by the roles' lists, so that it holds after `except` and for native roles too.
    pub fn held_with(&self, access: &[Access]) -> Vec<HeldPermissions> {
        if self.permissions.is_empty() {
            return Vec::new();
        }
        let everywhere = RuleSet::of(access.iter().filter(|it| it.cluster_wide).flat_map(|it| &it.rules));
        let cluster = everywhere.indexed();
        let mut has_cluster_rules = self.all_parts(|part| cluster.covers(&part.cluster_rules));
        let mut open: Vec<_> = self.permissions.iter().filter(|(_, parts)| has_cluster_rules(parts)).collect();
        let mut places = BTreeMap::<_, Vec<Text>>::new();
        let cluster_wide = access.iter().filter(|it| it.cluster_wide);
        for place in cluster_wide.chain(access.iter().filter(|it| !it.cluster_wide)) {
            let mut rules = RuleSet::of(&place.rules);
            rules.merge(&everywhere);
            let rules = rules.indexed();
            let mut is_held = self.all_parts(|part| rules.covers(&part.rules) && rules.covers(&part.delegation));
            let (held, rest): (Vec<_>, _) = open.iter().partition(|(_, parts)| is_held(parts));
            for of_catalog in held.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
                let names: Vec<_> = of_catalog.iter().map(|((_, name), _)| name.clone()).collect();
                let key = (of_catalog[0].0.0.clone(), !place.cluster_wide, names);
                places.entry(key).or_default().extend(place.namespaces.iter().cloned());
            }
            if place.cluster_wide {
                open = rest;
            }
        }
        let entry = |((catalog, is_namespaced, names), mut namespaces): ((_, bool, _), Vec<Text>)| {
            namespaces.sort();
            HeldPermissions { catalog, names, cluster_wide: !is_namespaced, namespaces }
        };
        places.into_iter().map(entry).collect()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::{
        api::{PolicyRule, status::Access},
        model::{
            inputs::Settings,
            testing::{Fixture, planner},
        },
    };

    #[test]
    fn permissions_that_all_imply_one_another_hold_each_rule_once() {
        let rule = |number| json!({"apiGroups": ["apps"], "resources": [format!("r{number}")], "verbs": ["get"]});
        let permission = |number| json!({"name": format!("k{number}:do"), "implies": ["*:*"], "rules": [rule(number)]});
        let catalog = json!({"spec": {"permissions": Vec::from_iter((0..512).map(permission))}});
        let planner = planner(&Fixture::from([(("AppCatalog", "app".into()), catalog)]), Settings::default());
        let table = planner.plan().permissions();
        assert_eq!(table.parts.iter().map(|part| part.rules.count()).sum::<usize>(), 512);

        let held_with = |count| {
            let rules: Vec<PolicyRule> = serde_json::from_value((0..count).map(rule).collect()).unwrap();
            let access = Access { cluster_wide: true, namespaces: Vec::new(), rules, sources: Vec::new() };
            table.held_with(&[access]).iter().map(|held| held.names.len()).sum::<usize>()
        };
        assert_eq!((held_with(511), held_with(512)), (0, 512));
    }
}
