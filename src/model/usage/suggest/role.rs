//! Rights as a role that reads well: the catalog's permissions where they give nothing more, and rules for the rest.

use std::{cmp::Reverse, collections::BTreeMap};

use crate::{
    api::{AppRoleSpec, ObjectName, PermissionName, Text},
    model::{
        import::rules,
        inputs::Inputs,
        rbac::RuleSet,
        roles::{BUILT_IN_CATALOG, RoleRights, is_bundle, permissions_of, rights_of_permissions},
    },
};

/// Each catalog's permissions with their rights, the largest first.
#[derive(Default)]
pub struct Catalogs(BTreeMap<Text, Vec<(PermissionName, RoleRights)>>);

impl Catalogs {
    fn permissions(&mut self, catalog: &Text, inputs: &Inputs) -> &[(PermissionName, RoleRights)] {
        self.0.entry(catalog.clone()).or_insert_with(|| {
            let is_built_in = &**catalog == BUILT_IN_CATALOG;
            let names = permissions_of(catalog, inputs).unwrap_or_default().into_iter().map(|listed| listed.name);
            // `deployments:logs` would stand for rights that are mostly on pods.
            let names = names.filter(|name| !is_built_in || !name.ends_with(":logs") || &**name == "pods:logs");
            let with_rights = |name: PermissionName| {
                let rights = rights_of_permissions(catalog, std::slice::from_ref(&name), inputs)?;
                Some((name, rights))
            };
            let mut all: Vec<_> = names.filter_map(with_rights).collect();
            all.sort_by_cached_key(|(name, rights)| {
                let size = rights.rules.count().saturating_add(rights.cluster_rules.count());
                (Reverse(size), is_built_in && is_bundle(name))
            });
            all
        })
    }

    /// A role that gives exactly `rights`, but for their delegation. It has the other fields of `like`.
    pub fn role(&mut self, rights: &RoleRights, like: &AppRoleSpec, inputs: &Inputs) -> AppRoleSpec {
        let catalog = like.catalog.as_ref().map_or_else(|| BUILT_IN_CATALOG.into(), |ObjectName(name)| name.clone());
        let (mut permissions, mut given) = (Vec::new(), RoleRights::default());
        for (name, alone) in self.permissions(&catalog, inputs) {
            if is_within(alone, rights) && !is_within(alone, &given) {
                permissions.push(name.clone());
                // Two permissions together can give more than each.
                match rights_of_permissions(&catalog, &permissions, inputs).filter(|all| is_within(all, rights)) {
                    Some(all) => given = all,
                    None => drop(permissions.pop()),
                }
            }
        }
        permissions.sort();
        let rest = |all: &RuleSet, given| rules(&all.beyond(given).simplified().to_rules());
        AppRoleSpec {
            catalog: like.catalog.clone().filter(|_| !permissions.is_empty()),
            permissions,
            rules: rest(&rights.rules, &given.rules),
            cluster_rules: rest(&rights.cluster_rules, &given.cluster_rules),
            ..like.clone()
        }
    }
}

fn is_within(part: &RoleRights, all: &RoleRights) -> bool {
    [(&part.rules, &all.rules), (&part.cluster_rules, &all.cluster_rules), (&part.delegation, &all.delegation)]
        .into_iter()
        .all(|(part, all)| all.indexed().covers(part))
}
