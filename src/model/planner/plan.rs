//! The inputs, and all that follows from them.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{desired::DesiredObjects, grant_index::GrantIndex};
use crate::{
    api::{ClusterAppRoleBindingSpec, Kind, RoleRef, Text},
    model::{
        grants::{
            GrantResolver, GrantState, NamespaceContext, Offboarding, Party, Quotas, Requests, ResolveNotes, Scopes,
            Users, digest,
        },
        inputs::Inputs,
        rbac::{
            AUTHENTICATED, Authorizer, DEFAULTS, NamespaceFilter, ObjectKey, ObjectKind, RbacObject, ResourceId,
            SERVICE_ACCOUNTS, Subject,
        },
        roles::{PermissionTable, RolePart, RoleRights, Roles, app_role},
    },
};

/// One more than a message names.
const MOST_GROUPS: usize = 6;
/// As many as one binding can name.
const MOST_DIGESTS: usize = 2048;

#[derive(Default)]
pub struct Plan {
    pub inputs: Inputs,
    pub roles: Roles,
    pub scopes: Scopes,
    pub users: Users,
    pub offboarding: Offboarding,
    /// How many resources read each label of namespaces.
    pub label_keys: BTreeMap<Text, usize>,
    pub quotas: Quotas,
    pub requests: Requests,
    pub grants: GrantIndex,
    pub desired: DesiredObjects,
    /// Only statuses need it, so a command never pays for it.
    pub(super) permissions: OnceCell<PermissionTable>,
    pub(super) granted_groups: OnceCell<Vec<Text>>,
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
        GrantResolver { inputs, roles, scopes, users, quotas, planned: &desired.objects, remembered: None }
    }

    /// With what one grant remembers.
    pub fn resolver_for(&self, id: &ResourceId) -> GrantResolver<'_> {
        GrantResolver { remembered: self.offboarding.remembered(id), ..self.resolver() }
    }

    /// Those whom a grant names itself, or by a namespace, and keeps out because they are off-boarded.
    pub(super) fn offboarded_from(&self, id: &ResourceId) -> BTreeSet<Subject> {
        let Some(state) = self.grants.get(id) else { return BTreeSet::new() };
        let mut notes = ResolveNotes::default();
        for found in state.outcomes.namespace_subjects().values() {
            for subject in found.named.iter().filter(|subject| !found.holders.contains(subject)) {
                self.resolver_for(id).member(subject.clone(), subject.clone(), &mut notes);
            }
        }
        notes.offboarded.into_iter().chain(state.notes.offboarded.iter().cloned()).collect()
    }

    /// The same for its status, with those whom it cannot look for now.
    pub fn offboarded_digests(&self, id: &ResourceId) -> Vec<Text> {
        let mut digests = self.offboarding.remembered(id).cloned().unwrap_or_default();
        digests.extend(self.offboarded_from(id).iter().map(digest));
        digests.into_iter().take(MOST_DIGESTS).collect()
    }

    /// The first few groups that a person may be in, and that hold more than they do in a new cluster.
    pub fn granted_groups(&self) -> &[Text] {
        self.granted_groups.get_or_init(|| {
            let holds_more = |group: &&Subject| {
                let mut bound = Authorizer::new(&self.inputs.live).bound_to(group, NamespaceFilter::Anywhere);
                bound.any(|bound| !bound.rules().is_empty() && !DEFAULTS.grants(group, &bound))
            };
            let is_open = |group: &&Subject| &*group.name != AUTHENTICATED && !group.name.starts_with(SERVICE_ACCOUNTS);
            let groups = self.inputs.live.groups().filter(is_open).filter(holds_more);
            groups.map(|group| group.name.clone()).take(MOST_GROUPS).collect()
        })
    }

    /// `None` for a resource that is gone, and for a request that is finished.
    pub(super) fn resolve_grant(&self, id: &ResourceId) -> Option<GrantState> {
        let resource = self.inputs.resources.get(id)?;
        let (grant, notes) = if id.kind == Kind::AppRequest {
            let state = self.requests.get(&id.name).filter(|state| !state.phase.is_finished())?;
            self.resolver().resolve_request(resource, resource.request()?, state)
        } else {
            self.resolver_for(id).resolve(resource)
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
                let binds_rules_everywhere = state.grant.given_role().is_some_and(|role| role.copy.is_none());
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
