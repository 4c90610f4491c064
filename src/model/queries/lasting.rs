//! Temporary access that its holder can make last.

use crate::{
    api::{Kind, Reason},
    model::{
        analysis::steps::{LASTING, Lasting},
        inputs::Resource,
        messages::Finding,
        planner::Plan,
    },
};

/// For a binding that has yet to end, and for an entitlement.
pub fn lasting_access(plan: &Plan, resource: &Resource) -> Option<Finding> {
    let spec = plan.binding(&resource.id).filter(|_| !resource.id.kind.is_record())?;
    let is_temporary = resource.id.kind == Kind::AppEntitlement || spec.expires_at.is_some();
    if !is_temporary || spec.expires_at.is_some_and(|end| end <= plan.inputs.now) {
        return None;
    }
    let mut rights = plan.rights_of(&spec.role_ref);
    rights.rules.merge(&rights.delegation);
    let cluster_rules = if resource.id.kind.is_namespaced() { Vec::new() } else { rights.cluster_rules.to_rules() };
    let held = [(rights.rules.to_rules(), spec.cluster_wide), (cluster_rules, true)];
    let is_held = |way: &&Lasting| {
        let there = held.iter().filter(|(_, is_cluster_wide)| *is_cluster_wide || !way.needs_cluster_scope);
        there.flat_map(|(rules, _)| rules).any(|rule| way.right.is_in(rule))
    };
    let way = LASTING.iter().find(is_held)?;
    let message = format!(
        "this access ends, but whoever holds {} can {}; take that right out of the role, or review what they did",
        spec.role_ref, way.how
    );
    let finding = if way.keeps_role { Finding::new } else { Finding::notice };
    Some(finding(Reason::LastingAccess, message).in_field("spec.roleRef"))
}
