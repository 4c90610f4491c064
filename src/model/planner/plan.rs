//! The inputs, and all that follows from them.

use std::{cell::OnceCell, sync::Arc};

use super::{desired::DesiredObjects, grant_index::GrantIndex};
use crate::{
    api::{ClusterAppRoleBindingSpec, Kind, RoleRef, Text},
    model::{
        grants::{GrantResolver, GrantState, NamespaceContext, Party, Quotas, Requests, Scopes, Users},
        inputs::Inputs,
        rbac::{ObjectKey, ObjectKind, RbacObject, ResourceId},
        roles::{PermissionTable, RolePart, RoleRights, Roles, app_role},
    },
};

#[derive(Default)]
pub struct Plan {
    pub inputs: Inputs,
    pub roles: Roles,
    pub scopes: Scopes,
    pub users: Users,
    pub quotas: Quotas,
    pub requests: Requests,
    pub grants: GrantIndex,
    pub desired: DesiredObjects,
    /// Only statuses need it, so a command never pays for it.
    pub(super) permissions: OnceCell<PermissionTable>,
}

impl Plan {
    pub fn context(&self) -> NamespaceContext<'_> {
        NamespaceContext::new(&self.inputs, &self.scopes)
    }

    /// All that a role gives, as planned.
    pub fn rights_of(&self, role: &RoleRef) -> RoleRights {
        self.roles.rights_of(role, &self.inputs.live)
    }

    pub fn permissions(&self) -> &PermissionTable {
        self.permissions.get_or_init(|| PermissionTable::of(&self.inputs))
    }

    /// A binding's spec, or the one that an open request or an entitlement amounts to.
    pub fn binding(&self, id: &ResourceId) -> Option<&ClusterAppRoleBindingSpec> {
        self.inputs.resources.get(id)?.binding().or_else(|| self.grants.get(id)?.notes.as_binding.as_deref())
    }

    pub fn resolver(&self) -> GrantResolver<'_> {
        let Self { inputs, roles, scopes, users, quotas, desired, .. } = self;
        GrantResolver { inputs, roles, scopes, users, quotas, planned: &desired.objects }
    }

    /// `None` for a resource that is gone, and for a request that is finished.
    pub(super) fn resolve_grant(&self, id: &ResourceId) -> Option<GrantState> {
        let resource = self.inputs.resources.get(id)?;
        let (grant, notes) = if id.kind == Kind::AppRequest {
            let state = self.requests.get(&id.name).filter(|state| !state.phase.is_finished())?;
            self.resolver().resolve_request(resource, resource.request()?, state)
        } else {
            self.resolver().resolve(resource)
        };
        Some(GrantState::new(grant, notes, self.context()))
    }

    /// The cluster-scoped objects of a binding, a request or an entitlement.
    pub(super) fn cluster_objects(&self, id: &ResourceId) -> Vec<(ObjectKey, Arc<RbacObject>)> {
        match id.kind {
            Kind::AppEntitlement => self.entitlement_objects(id).unwrap_or_default(),
            _ => self.cluster_role_bindings(id),
        }
    }

    /// No one may ask while what they asked would not count.
    fn entitlement_objects(&self, id: &ResourceId) -> Option<Vec<(ObjectKey, Arc<RbacObject>)>> {
        let (entitlement, GrantState { grant, notes, .. }) = (self.inputs.resources.get(id)?, self.grants.get(id)?);
        if !self.inputs.are_requests_on()
            || notes.inactive.is_some()
            || entitlement.opens_at().is_some_and(|time| time > self.inputs.now)
        {
            return None;
        }
        let parties = Party::BOTH.into_iter().zip([&grant.members, &notes.approvers]);
        Some(
            parties
                .flat_map(|(party, members)| {
                    party.objects(entitlement, members, |key| self.inputs.live.is_foreign(key))
                })
                .collect(),
        )
    }

    fn cluster_role_bindings(&self, binding: &ResourceId) -> Vec<(ObjectKey, Arc<RbacObject>)> {
        let Some(state) = self.grants.get(binding) else { return Vec::new() };
        let object = |part| {
            let members = state.cluster_subjects(part, self.context());
            let template = state.grant.binding_for(part).filter(|_| !members.is_empty())?;
            let key = ObjectKey::new(ObjectKind::ClusterRoleBinding, None, &template.binding_name);
            Some((key, state.grant.native_binding(template, &members, &[])))
        };
        [RolePart::Rules, RolePart::Delegation, RolePart::Cluster, RolePart::ClusterScoped]
            .into_iter()
            .filter_map(object)
            .collect()
    }

    /// Some of an AppRole's parts are written only while a grant needs them.
    pub(super) fn cluster_roles(&self, role: &Text) -> Vec<(ObjectKey, Arc<RbacObject>)> {
        let is_needed = |part: RolePart| {
            self.grants.bindings_of(&app_role(role)).filter_map(|id| self.grants.get(id)).any(|state| {
                let binds_rules_everywhere = state.grant.role.as_ref().is_some_and(|role| role.copy.is_none());
                (part == RolePart::Rules && binds_rules_everywhere)
                    || !state.cluster_subjects(part, self.context()).is_empty()
            })
        };
        let parts = self.roles.generated(role).into_iter().flat_map(|generated| &generated.parts);
        // A name that another AppRole holds is that role's to plan.
        let parts =
            parts.filter(|(part, native)| **part != RolePart::Copy && (native.is_free || **part != RolePart::Rules));
        let needed = parts.filter(|(part, native)| native.always || is_needed(**part));
        needed.map(|(_, native)| (ObjectKey::cluster_role(&native.name), native.object.clone())).collect()
    }
}
