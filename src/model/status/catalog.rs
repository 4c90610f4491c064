//! An AppCatalog's status.

use super::{draft::StatusDraft, rule_warnings};
use crate::{
    api::{Reason, status::CatalogDetails},
    model::{
        inputs::Resource,
        messages::Finding,
        planner::Plan,
        roles::{BUILT_IN_CATALOG, Catalog, application_group},
    },
};

pub fn catalog_details(plan: &Plan, resource: &Resource, draft: &mut StatusDraft) -> CatalogDetails {
    let Some(catalog) = resource.catalog() else { return CatalogDetails::default() };
    if &*resource.id.name == BUILT_IN_CATALOG {
        let message =
            format!("the name {BUILT_IN_CATALOG} means the built-in catalog, so this one is never used; rename it");
        draft.problems.push(Finding::new(Reason::Conflict, message));
    }
    let known = Catalog::new(&resource.id.name, catalog);
    for (index, permission) in catalog.permissions.iter().enumerate() {
        let place = format!("spec.permissions[{index}]");
        let named = permission.implies.iter().chain(permission.when.iter().flat_map(|more| &more.holds));
        draft.problems.extend(named.filter_map(|name| known.unknown_permission(name, &place)));
        let mut lint = |field: &str, rules| {
            let place = format!("{place}.{field}");
            rule_warnings::unknown_resources(&place, rules, &plan.inputs.discovery, &mut draft.warnings);
            rule_warnings::misleading_words(&place, rules, &mut draft.warnings);
        };
        lint("rules", &permission.rules);
        lint("clusterRules", &permission.cluster_rules);
        for (index, more) in permission.when.iter().enumerate() {
            lint(&format!("when[{index}].rules"), &more.rules);
            lint(&format!("when[{index}].clusterRules"), &more.cluster_rules);
        }
    }
    draft.totals.insert("permissions", catalog.permissions.len());
    CatalogDetails { application_group: Some(application_group(&resource.id.name).into()) }
}
