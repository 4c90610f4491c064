//! The native roles that an AppRole can become.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    cluster_scope::cluster_scoped,
    graph::copied_labels,
    naming::{self, RolePart},
    rights::RoleRights,
};
use crate::{
    api::{AppRoleSpec, Labels, Placement, Text},
    model::{
        inputs::{Inputs, Resource},
        rbac::{ObjectBody, ObjectKey, RbacObject, RuleSet},
    },
};

#[derive(Debug, PartialEq, Eq)]
pub struct GeneratedRole {
    pub name: Text,
    pub object: Arc<RbacObject>,
    /// Written even when no grant needs it.
    pub always: bool,
    /// False when the name is someone else's: nothing may then be bound to it.
    pub is_free: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct GeneratedRoles {
    pub parts: BTreeMap<RolePart, GeneratedRole>,
    /// Whether `clusterRules` may hold namespaced resources, which a namespace limit must confine.
    pub needs_confining: bool,
}

impl GeneratedRoles {
    /// `generators` has the AppRole that has the right to each ClusterRole name.
    pub fn of(
        role: &Resource,
        spec: &AppRoleSpec,
        rights: &RoleRights,
        generators: &BTreeMap<Text, Text>,
        inputs: &Inputs,
    ) -> Self {
        let mut output = Self::default();
        let mut add = |part: RolePart, rules: &RuleSet, labels: Labels, always: bool| {
            let name = naming::role(role, spec, part);
            let is_free = match part {
                RolePart::Rules => generators.get(&name) == Some(&role.id.name),
                RolePart::Copy => true,
                _ => !inputs.live.is_foreign(&ObjectKey::cluster_role(&name)),
            };
            let object = RbacObject::generated(
                role.owner(),
                labels,
                ObjectBody::Role { rules: rules.to_rules(), selectors: None },
            );
            output.parts.insert(part, GeneratedRole { name, object, always, is_free });
        };

        let labels = copied_labels(role, &inputs.settings);
        let is_copied = spec.placement == Placement::Role;
        let is_wanted = !is_copied || !labels.is_empty() || spec.cluster_role_name.is_some();
        add(RolePart::Rules, &rights.rules, labels, is_wanted);
        if is_copied {
            add(RolePart::Copy, &rights.rules.clone().without_urls(), Labels::new(), false);
        }
        if inputs.is_policy_enforced && !rights.delegation.is_empty() {
            add(RolePart::Delegation, &rights.delegation, Labels::new(), true);
        }
        if !rights.cluster_rules.is_empty() {
            add(RolePart::Cluster, &rights.cluster_rules, Labels::new(), true);
            let (scoped, is_all) = cluster_scoped(&rights.cluster_rules, &inputs.discovery);
            if !is_all && !scoped.is_empty() {
                add(RolePart::ClusterScoped, &scoped, Labels::new(), false);
            }
            output.needs_confining = !is_all;
        }
        output
    }
}
