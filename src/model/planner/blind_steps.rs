//! What may be written while some kind cannot be read.
//!
//! The plan then lacks whatever rests on that kind, so following it would lock people out, and granting by it could
//! miss a limit. Only that is taken away which has ended by what can be seen.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::plan::Plan;
use crate::{
    api::{Kind, SubjectKind},
    model::{
        grants::{GrantState, why_inactive},
        inputs::{Resource, Source},
        rbac::{ObjectBody, ObjectKey, ObjectKind, RbacObject, Subject},
    },
};

pub struct BlindSteps<'a>(pub &'a Plan);

impl BlindSteps<'_> {
    /// Whether what the plan takes from `live` would go whatever the unreadable kinds hold.
    pub fn is_sure(&self, key: &ObjectKey, live: &RbacObject) -> bool {
        let Self(plan) = *self;
        let Some(id) = live.owner_id(key).filter(|id| !self.lacks(Source::Ours(id.kind))) else { return false };
        let Some(owner) = plan.inputs.resources.get(&id) else { return true };
        match id.kind {
            Kind::AppUser => !self.lacks(Source::Namespace),
            Kind::AppRole => plan.desired.objects.contains_key(key) && self.knows_roles(),
            _ => plan.grants.get(&id).is_none_or(|state| {
                let has_scope = plan.binding(&id).is_some_and(|spec| spec.scope.is_some());
                state.notes.inactive.is_some()
                    || (self.knows_roles()
                        && self.knows_members(owner)
                        && !self.lacks(Source::Namespace)
                        && !(has_scope && self.lacks(Source::Ours(Kind::AppScope))))
            }),
        }
    }

    /// The binding `live` without those who surely must leave it, if there are any.
    pub fn without_leavers(&self, key: &ObjectKey, live: &RbacObject) -> Option<Arc<RbacObject>> {
        let Self(plan) = *self;
        let owner = live.owner_id(key).and_then(|id| plan.inputs.resources.get(&id));
        let state = owner.filter(|owner| self.knows_members(owner)).and_then(|owner| plan.grants.get(&owner.id));
        let is_dropped = |GrantState { grant, notes, .. }: &GrantState, identity: &Subject| {
            grant.from_namespace.is_empty() && notes.approvers.is_empty() && grant.member(identity).is_none()
        };
        let must_leave = |identity: Subject| {
            let mut users =
                plan.users.named(&identity).filter_map(|name| plan.inputs.resources.named(Kind::AppUser, name));
            users.any(|user| why_inactive(user, &plan.inputs.settings, plan.inputs.now).is_some())
                || state.is_some_and(|state| is_dropped(state, &identity))
        };
        let mut rest = live.clone();
        let ObjectBody::Binding { subjects, .. } = &mut rest.body else { return None };
        subjects.retain(|subject| !must_leave(subject.identity()));
        (rest != *live).then(|| Arc::new(rest))
    }

    fn lacks(&self, source: Source) -> bool {
        self.0.inputs.unreadable.contains(&source)
    }

    fn knows_roles(&self) -> bool {
        let names_a_catalog = |role: &Arc<Resource>| role.role().is_some_and(|spec| spec.catalog.is_some());
        let lacks_catalogs = self.lacks(Source::Ours(Kind::AppCatalog))
            && self.0.inputs.resources.of_kind(Kind::AppRole).any(names_a_catalog);
        !(self.lacks(Source::Ours(Kind::AppRole))
            || self.lacks(Source::Native(ObjectKind::ClusterRole))
            || lacks_catalogs)
    }

    fn knows_members(&self, grant: &Resource) -> bool {
        let approvers = grant.entitlement().into_iter().flat_map(|spec| &spec.approvers.subjects);
        let mut subjects = self.0.binding(&grant.id).into_iter().flat_map(|spec| &spec.subjects).chain(approvers);
        let has_users = grant.user_selectors().next().is_some() || subjects.any(|it| it.kind == SubjectKind::AppUser);
        // A created ServiceAccount is bound only once its namespace is known.
        !(has_users && (self.lacks(Source::Ours(Kind::AppUser)) || self.lacks(Source::Namespace)))
    }
}
