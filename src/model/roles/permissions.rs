//! Lists a catalog: each permission, with what a role gets that has only that one.

use serde::Serialize;

use super::{
    builtin_catalog::{self, BUILT_IN_CATALOG},
    catalog::Catalog,
    rights::{DeclaredRights, RoleRights},
};
use crate::{
    api::{Kind, Permission, PermissionName, PolicyRule, Text},
    model::{
        inputs::Inputs,
        messages::{enumerate, nearest},
    },
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListedPermission {
    pub name: PermissionName,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<Text>,
    pub rules: Vec<PolicyRule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cluster_rules: Vec<PolicyRule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub may_grant: Vec<Text>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<String>,
}

/// Fails with what is wrong with the catalog.
pub fn permissions_of(catalog: &Text, inputs: &Inputs) -> Result<Vec<ListedPermission>, String> {
    let listed = |name: PermissionName, description, expand: &dyn Fn(&[PermissionName], &mut DeclaredRights)| {
        let mut own = DeclaredRights::default();
        expand(std::slice::from_ref(&name), &mut own);
        ListedPermission {
            name,
            description,
            rules: own.rights.rules.to_rules(),
            cluster_rules: own.rights.cluster_rules.to_rules(),
            may_grant: own.rights.may_grant().cloned().collect(),
            caveats: own.warnings.into_iter().map(|warning| warning.message).collect(),
        }
    };
    if &**catalog == BUILT_IN_CATALOG {
        let expand = |names: &[_], own: &mut _| builtin_catalog::expand(names, &inputs.discovery, own);
        return Ok(builtin_catalog::names(&inputs.discovery).map(|name| listed(name, None, &expand)).collect());
    }
    let resource = inputs.resources.named(Kind::AppCatalog, catalog);
    let resource = resource.ok_or_else(|| {
        let names = inputs.resources.of_kind(Kind::AppCatalog).map(|catalog| &*catalog.id.name);
        format!("AppCatalog {catalog:?} does not exist{}", nearest(catalog, names))
    })?;
    let spec = resource.catalog().ok_or_else(|| format!("AppCatalog {catalog:?} is invalid"))?;
    let catalog = Catalog::new(catalog, spec);
    let expand = |names: &[_], own: &mut _| catalog.expand(names, own);
    let conditions = |permission: &Permission| {
        let holds = permission.when.iter().map(|more| enumerate(&more.holds, usize::MAX));
        holds.map(|holds| format!("gives more in a role that also has {holds}")).collect::<Vec<_>>()
    };
    let all = spec.permissions.iter().map(|permission| {
        let mut entry = listed(permission.name.clone(), permission.description.clone(), &expand);
        entry.caveats.extend(conditions(permission));
        entry
    });
    Ok(all.collect())
}

/// What a role gets that has just these permissions. `None` if the catalog is missing or invalid.
pub fn rights_of_permissions(catalog: &Text, names: &[PermissionName], inputs: &Inputs) -> Option<RoleRights> {
    let mut own = DeclaredRights::default();
    if &**catalog == BUILT_IN_CATALOG {
        builtin_catalog::expand(names, &inputs.discovery, &mut own);
    } else {
        Catalog::new(catalog, inputs.resources.named(Kind::AppCatalog, catalog)?.catalog()?).expand(names, &mut own);
    }
    Some(own.rights)
}
