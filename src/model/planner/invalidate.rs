//! Works out what a changed input touches.

use std::sync::Arc;

use super::{dirty::Dirty, plan::Plan};
use crate::{
    api::Kind,
    model::{
        grants::Dependency,
        inputs::{Enforcement, Policy, Resource},
        rbac::{ObjectKey, ObjectKind, RbacObject, ResourceId, Subject, SubjectKind, stem_of_native_binding},
        roles::{app_role, cluster_role},
    },
};

pub struct Invalidator<'a> {
    pub plan: &'a Plan,
    pub dirty: &'a mut Dirty,
}

impl Invalidator<'_> {
    pub fn redo_resource(&mut self, id: &ResourceId) {
        self.dirty.statuses.resources.extend(id.kind.has_status().then(|| id.clone()));
        match id.kind {
            // Every role that names a catalog, since a misspelt name gets a suggestion from among all of them.
            Kind::AppCatalog => self.redo_roles(|role| role.role().is_some_and(|spec| spec.catalog.is_some())),
            Kind::AppRole => {
                self.dirty.roles.insert(app_role(&id.name));
                // An invalid role has no rules that could change, but it has a rank.
                if self.plan.inputs.resources.get(id).is_none_or(|role| role.spec.is_none()) {
                    self.redo_dependents(&Dependency::Role(app_role(&id.name)));
                }
            }
            Kind::AppScope => {
                self.dirty.scopes = true;
                self.redo_dependents(&Dependency::Scope(id.name.clone()));
            }
            Kind::AppUser => self.plan.inputs.resources.get(id).cloned().iter().for_each(|user| self.redo_user(user)),
            Kind::ClusterAppRoleBinding | Kind::AppRoleBinding | Kind::AppEntitlement => {
                _ = self.dirty.grants.insert(id.clone())
            }
            // `Requests` follows these.
            Kind::AppRequest | Kind::AppDecision => {}
        }
    }

    pub fn redo_roles(&mut self, is_affected: impl Fn(&Resource) -> bool) {
        let affected = self.plan.inputs.resources.of_kind(Kind::AppRole).filter(|role| is_affected(role));
        self.dirty.roles.extend(affected.map(|role| app_role(&role.id.name)));
    }

    pub fn redo_user(&mut self, user: &Resource) {
        self.dirty.identities.extend(user.subject.as_ref().map(Subject::identity));
        self.redo_dependents(&Dependency::User(user.id.name.clone()));
        let selects = |id: &&ResourceId| {
            let mut selectors = self.plan.inputs.resources.get(id).into_iter().flat_map(|it| it.user_selectors());
            selectors.any(|selector| selector.matches(&user.meta.labels))
        };
        let selecting: Vec<_> =
            self.plan.grants.dependents_of(&Dependency::UserLabels).filter(selects).cloned().collect();
        self.dirty.grants.extend(selecting);
    }

    pub fn redo_identity(&mut self, identity: Subject) {
        for (id, state) in self.plan.grants.with_namespace_subjects() {
            for namespace in state.outcomes.namespaces_naming(&identity) {
                self.dirty.namespace_plans.insert(namespace.clone());
                self.dirty.statuses.resources.insert(id.clone());
            }
        }
        self.redo_dependents(&Dependency::Identity(identity));
    }

    /// For a list in a policy, of which the API server follows more or less than `before`.
    pub fn redo_enforcement(&mut self, policy: Policy, before: &Enforcement) {
        let plan = self.plan;
        let differs =
            |item: &str| [true, false].iter().any(|is| before.lapse(item, *is) != plan.inputs.lapse(policy, item, *is));
        let is_stale = |resource: &&Arc<Resource>| match policy {
            Policy::Offboarded => resource.subject.as_ref().is_some_and(|subject| {
                let name = subject.username();
                (before.proven.contains(&name) || plan.offboarding.includes(&subject.identity())) && differs(&name)
            }),
            _ => resource.label_keys().any(|key| differs(key)),
        };
        self.dirty.statuses.resources.extend(plan.inputs.resources.all().filter(is_stale).map(|it| it.id.clone()));
    }

    pub fn redo_dependents(&mut self, dependency: &Dependency) {
        self.dirty.grants.extend(self.plan.grants.dependents_of(dependency).cloned());
    }

    /// For a live object that has come, gone or changed.
    pub fn redo_object(&mut self, key: &ObjectKey, old: Option<Arc<RbacObject>>, new: Option<Arc<RbacObject>>) {
        let versions = || old.iter().chain(&new);
        let is_foreign = versions().any(|object| !object.is_ours());
        if versions().any(|object| object.is_ours()) || self.plan.desired.objects.contains_key(key) {
            self.dirty.observed.insert(key.clone());
        }
        self.dirty.groups |= versions().any(|object| {
            !object.rules().is_empty() || object.subjects().iter().any(|subject| subject.kind == SubjectKind::Group)
        });
        match key.kind {
            ObjectKind::ClusterRole => {
                self.dirty.statuses.roles.insert(key.clone());
                if versions().any(|role| role.is_aggregated()) {
                    // It may select other labels now, or no longer.
                    let generated = self.plan.inputs.live.cluster_roles().filter(|(_, role)| role.is_ours());
                    self.dirty.observed.extend(generated.map(|(key, _)| key.clone()));
                }
                let planned_owner = self.plan.desired.objects.get(key).map(|desired| &desired.owner);
                if is_foreign || new.as_ref().is_some_and(|new| planned_owner != Some(&new.owner)) {
                    self.dirty.roles.insert(cluster_role(&key.name));
                    match planned_owner.into_iter().flatten().next() {
                        Some(owner) if owner.kind == Kind::AppRole => {
                            _ = self.dirty.roles.insert(app_role(&owner.name))
                        }
                        Some(owner) => drop(self.dirty.grants.insert(ResourceId::cluster(owner.kind, &owner.name))),
                        None => {}
                    }
                }
            }
            ObjectKind::Role => {
                self.dirty.statuses.roles.insert(key.clone());
                self.dirty.namespace_plans.extend(key.namespace.clone().filter(|_| is_foreign));
            }
            ObjectKind::ServiceAccount => {
                let identity = Subject::service_account(key.namespace.clone().unwrap_or_default(), key.name.clone());
                if self.plan.users.named(&identity).next().is_some() {
                    self.dirty.identities.insert(identity);
                }
            }
            ObjectKind::ClusterRoleBinding | ObjectKind::RoleBinding => {
                self.dirty.statuses.note_binding(key, old.as_ref(), new.as_ref());
                if is_foreign {
                    let stem = stem_of_native_binding(key);
                    let named_for = stem.iter().flat_map(|stem| self.plan.inputs.resources.starting_with(stem));
                    self.dirty.statuses.resources.extend(named_for.map(|binding| binding.id.clone()));
                    // It may stand in the way of a role's copy, or have left it.
                    let roles = versions().filter_map(|binding| binding.role_key(key));
                    self.dirty.observed.extend(
                        roles.filter(|it| it.namespace.is_some() && self.plan.desired.objects.contains_key(it)),
                    );
                }
            }
        }
    }
}
