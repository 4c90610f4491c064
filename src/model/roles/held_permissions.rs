//! Which permissions someone's rights amount to, for an application's menu.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    builtin_catalog::{self, BUILT_IN_CATALOG},
    catalog,
    rights::{DeclaredRights, RoleRights},
};
use crate::{
    api::{
        Kind, PermissionName, Text,
        status::{Access, HeldPermissions},
    },
    model::{
        inputs::{Inputs, Resource},
        rbac::RuleSet,
    },
};

/// By catalog and name: what a role gets that has only this permission.
#[derive(Default, PartialEq)]
pub struct PermissionTable(BTreeMap<(Text, Text), RoleRights>);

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
            for permission in &spec.permissions {
                table.add(catalog, &permission.name, |names, own| catalog::expand(catalog, spec, names, own));
            }
        }
        let named: BTreeSet<_> = resources.of_kind(Kind::AppRole).flat_map(|role| built_in_permissions(role)).collect();
        for name in named {
            table.add(&BUILT_IN_CATALOG.into(), name, |names, own| builtin_catalog::expand(names, discovery, own));
        }
        table
    }

    fn add(&mut self, catalog: &Text, name: &PermissionName, expand: impl Fn(&[PermissionName], &mut DeclaredRights)) {
        let mut own = DeclaredRights::default();
        expand(std::slice::from_ref(name), &mut own);
        if own.rights != RoleRights::default() {
            self.0.insert((catalog.clone(), name.0.clone()), own.rights);
        }
    }

    /// Goes by the rights and not by the roles' lists, so that it holds after `except` and for native roles too.
    pub fn held_with(&self, access: &[Access]) -> Vec<HeldPermissions> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let everywhere = RuleSet::of(access.iter().filter(|it| it.cluster_wide).flat_map(|it| &it.rules));
        let cluster = everywhere.indexed();
        let mut open: Vec<_> = self.0.iter().filter(|(_, rights)| cluster.covers(&rights.cluster_rules)).collect();
        let mut places = BTreeMap::<_, Vec<Text>>::new();
        let cluster_wide = access.iter().filter(|it| it.cluster_wide);
        for place in cluster_wide.chain(access.iter().filter(|it| !it.cluster_wide)) {
            let mut rules = RuleSet::of(&place.rules);
            rules.merge(&everywhere);
            let rules = rules.indexed();
            let (held, rest): (Vec<_>, _) =
                open.iter().partition(|(_, it)| rules.covers(&it.rules) && rules.covers(&it.delegation));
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
