//! Keeps the plan, the native objects that should exist, current as its inputs change.
//!
//! Setters only note what a change touches. [`Planner::settle`] then redoes that much and no more: roles, then
//! grants, then each affected namespace as a whole, since rank and overrides make grants there depend on one another.

mod blind_steps;
mod desired;
mod dirty;
mod divergence;
mod foreign_additions;
mod grant_index;
mod invalidate;
mod namespace_objects;
mod plan;
mod stale_statuses;
#[cfg(test)]
mod tests;
mod write_order;

use std::{collections::BTreeSet, mem::take, sync::Arc};

use dirty::Dirty;
pub use divergence::{Divergence, Divergences};
pub use foreign_additions::is_stored_as_sent;
use invalidate::Invalidator;
use jiff::Timestamp;
use namespace_objects::plan_namespaces;
pub use plan::Plan;
use stale_statuses::stale_resources;
use write_order::WriteOrder;
pub use write_order::{Step, Urgency};

use super::{
    collections::FastSet,
    grants::{
        Dependency, Ground, Judge, NamespaceContext, digest, is_offboarded, plan_service_account, why_inactive,
        without_excess,
    },
    inputs::{CheckedRecords, Enforcement, Inputs, Policy, RequestsAre, Resource, Settings, Snapshot, Source, Unknown},
    rbac::{Discovery, ObjectBody, ObjectKey, RbacObject, ResourceId},
    roles::{built_in_permissions, cluster_role},
};
use crate::api::{Kind, Labels, RoleKind, Text};

#[derive(Default)]
pub struct Planner {
    plan: Plan,
    divergences: Divergences,
    /// When each binding, user or entitlement starts or ends.
    timers: BTreeSet<(Timestamp, ResourceId)>,
    dirty: Dirty,
    /// The requests that have been judged since they were last asked for.
    judged_requests: BTreeSet<Text>,
    /// The same for the AppUsers that may have been off-boarded or let in again.
    judged_users: Vec<ResourceId>,
}

impl Planner {
    pub fn new(settings: Settings) -> Self {
        let inputs = Inputs { settings, now: Timestamp::MIN, ..Inputs::default() };
        Self { plan: Plan { inputs, ..Plan::default() }, ..Self::default() }
    }

    /// With `converged`, the live objects are what the operator will make of them; without, as they were read.
    pub fn of_snapshot(snapshot: Snapshot, now: Timestamp, converged: bool) -> Self {
        let (mut objects, mut planner) = (snapshot.objects, Self::new(snapshot.settings));
        objects.place_selector_bindings();
        planner.plan.requests.is_snapshot = true;
        let inputs = &mut planner.plan.inputs;
        for binding in &objects.selector_bindings {
            for subject in &binding.subjects {
                inputs.selector_bindings.entry(subject.identity()).or_default().push(binding.clone());
            }
        }
        (inputs.group_members, inputs.unknowns) = (objects.group_members, objects.unknowns);
        inputs.described_namespaces = objects.described_namespaces;
        inputs.absent_policies = snapshot.absent_policies;
        inputs.enforcement.extend(snapshot.offboarding.map(|it| (Policy::Offboarded, it)));
        planner.set_policy_enforced(snapshot.is_policy_enforced);
        planner.set_requests(if snapshot.checked.is_some() { RequestsAre::On } else { RequestsAre::Off });
        planner.set_checked(snapshot.checked.unwrap_or_default());
        planner.set_discovery(objects.discovery);
        objects.namespaces.into_iter().for_each(|(name, labels)| planner.set_namespace(&name, labels));
        objects.natives.into_iter().for_each(|(key, object)| planner.set_live(&key, Some((object.into(), 0))));
        objects.resources.into_values().for_each(|resource| planner.set_resource(resource));
        if converged {
            planner.converge(now);
        } else {
            planner.settle(now);
        }
        planner
    }

    pub fn inputs(&self) -> &Inputs {
        &self.plan.inputs
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn divergences(&self) -> &Divergences {
        &self.divergences
    }

    pub fn write_order(&self) -> WriteOrder<'_> {
        WriteOrder::new(&self.plan, &self.divergences)
    }

    /// Adds or replaces a resource.
    pub fn set_resource(&mut self, resource: Resource) {
        if self.inputs().resources.get(&resource.id).is_none_or(|old| **old != resource) {
            self.replace_resource(&resource.id.clone(), Some(Arc::new(resource)));
        }
    }

    pub fn remove_resource(&mut self, id: &ResourceId) {
        self.replace_resource(id, None);
    }

    /// Lets go of the lists in those of a namespace's bindings that are sure to exceed its quota. Whoever calls this
    /// must set the resources of [`Quotas::unread`](crate::model::grants::Quotas::unread) again.
    pub fn shed_excess(&mut self, namespace: &Text, now: Timestamp) {
        without_excess(self.inputs(), namespace, now).into_iter().for_each(|binding| self.set_resource(binding));
    }

    /// Adds or relabels a namespace; `None` for one that is gone or terminating.
    pub fn set_namespace(&mut self, name: &Text, labels: Option<Labels>) {
        let Inputs { namespaces, settings, .. } = &mut self.plan.inputs;
        if namespaces.set(name, labels, settings) {
            self.dirty.namespaces.insert(name.clone());
        }
    }

    /// Records a native object with its resource version (0 if it has none), or that it is gone.
    pub fn set_live(&mut self, key: &ObjectKey, object: Option<(Arc<RbacObject>, u64)>) {
        let live = &mut self.plan.inputs.live;
        let unread_namespaces = live.unread_namespaces().len();
        let (old, new) = (live.replace(key, object), live.get(key).cloned());
        if old != new {
            self.dirty.statuses.every_user |= unread_namespaces != live.unread_namespaces().len();
            self.invalidator().redo_object(key, old, new);
        }
    }

    pub fn set_discovery(&mut self, discovery: Discovery) {
        if self.inputs().discovery != discovery {
            self.plan.inputs.discovery = discovery;
            self.dirty.permissions = true;
            self.invalidator().redo_roles(|_| true);
            let catalogs = self.plan.inputs.resources.of_kind(Kind::AppCatalog);
            self.dirty.statuses.resources.extend(catalogs.map(|catalog| catalog.id.clone()));
        }
    }

    pub fn set_policy_enforced(&mut self, is_enforced: bool) {
        if self.inputs().is_policy_enforced != is_enforced {
            self.plan.inputs.is_policy_enforced = is_enforced;
            self.invalidator().redo_roles(|_| true);
        }
    }

    pub fn set_requests(&mut self, state: RequestsAre) {
        if std::mem::replace(&mut self.plan.inputs.requests, state) != state {
            self.plan.requests.redo_all();
            self.dirty.grants.extend(self.plan.inputs.resources.of_kind(Kind::AppEntitlement).map(|it| it.id.clone()));
        }
    }

    pub fn set_checked(&mut self, checked: CheckedRecords) {
        if self.inputs().checked != checked {
            self.plan.inputs.checked = checked;
            self.plan.requests.redo_all();
        }
    }

    pub fn set_unreadable(&mut self, sources: BTreeSet<Source>) {
        if self.inputs().unreadable != sources {
            self.plan.inputs.unreadable = sources;
            self.plan.requests.redo_all();
        }
    }

    pub fn set_enforcement(&mut self, policy: Policy, enforcement: Enforcement) {
        if self.inputs().enforcement.get(&policy) != Some(&enforcement) {
            let before = self.plan.inputs.enforcement.insert(policy, enforcement);
            self.invalidator().redo_enforcement(policy, &before.unwrap_or_default());
        }
    }

    /// Has a grant keep out those whom its stored status lists in `offboarded`.
    pub fn recall(&mut self, grant: &ResourceId, digests: Vec<Text>) {
        if !digests.is_empty() {
            self.plan.offboarding.remember(grant, digests);
            self.dirty.grants.insert(grant.clone());
            self.dirty.namespace_plans.extend(
                self.plan
                    .grants
                    .get(grant)
                    .into_iter()
                    .flat_map(|state| state.outcomes.namespace_subjects().keys().cloned()),
            );
        }
    }

    /// Call before an AppUser is changed or removed. If it is off-boarded, the grants that name it go on keeping it out.
    pub fn remember_departure(&mut self, id: &ResourceId) {
        let Plan { inputs, grants, offboarding, .. } = &mut self.plan;
        let user = inputs.resources.get(id).filter(|user| is_offboarded(user, inputs.now));
        let Some(identity) = user.and_then(|user| user.subject.as_ref()).map(|it| it.identity()) else { return };
        let by_namespace = grants
            .with_namespace_subjects()
            .filter(|(_, it)| it.outcomes.namespaces_naming(&identity).next().is_some());
        for grant in grants.dependents_of(&Dependency::Identity(identity.clone())).chain(by_namespace.map(|(id, _)| id))
        {
            offboarding.remember(grant, [digest(&identity)]);
            self.dirty.remembering.insert(grant.clone());
        }
    }

    pub fn add_unknowns(&mut self, unknowns: Vec<Unknown>) {
        self.plan.inputs.unknowns.extend(unknowns);
    }

    /// Brings the plan up to date for the moment `now`. Returns the keys whose divergence may have changed.
    pub fn settle(&mut self, now: Timestamp) -> Vec<ObjectKey> {
        self.replan(now);
        let planned = self.plan.desired.take_changed();
        self.divergences.update(planned, &self.plan, &mut self.dirty)
    }

    /// Settles, and makes the live objects what they will be once the operator and Kubernetes' aggregation controller
    /// are done. For previews: nothing is written anywhere.
    pub fn converge(&mut self, now: Timestamp) {
        self.replan(now);
        let Self { plan, divergences, dirty, .. } = self;
        let touched = plan.desired.take_changed().into_iter().chain(take(&mut dirty.observed));
        for key in touched.chain(divergences.drain()) {
            match plan.inputs.live.get(&key).map(|live| live.is_ours()) {
                Some(false) => drop(divergences.compare(&key, false, plan, dirty)),
                Some(true) => drop(plan.inputs.live.replace(&key, None)),
                None => {}
            }
        }
        plan.inputs.live.add_missing(&plan.desired.objects);
        let aggregate = |(key, object): (&ObjectKey, &Arc<RbacObject>)| {
            let ObjectBody::Role { selectors: selectors @ Some(_), .. } = &object.body else { return None };
            let rules = plan.roles.get(&cluster_role(&key.name))?.rights.rules.to_rules();
            let body = ObjectBody::Role { rules, selectors: selectors.clone() };
            Some((key.clone(), RbacObject { body, ..RbacObject::clone(object) }))
        };
        let aggregated: Vec<_> = plan.inputs.live.cluster_roles().filter_map(aggregate).collect();
        for (key, object) in aggregated {
            plan.inputs.live.replace(&key, Some((Arc::new(object), 0)));
        }
    }

    /// The resources whose status may have changed since this was last called.
    pub fn take_stale_statuses(&mut self) -> FastSet<ResourceId> {
        stale_resources(take(&mut self.dirty.statuses), &self.plan)
    }

    /// The names of the requests that may have changed or gone since this was last called.
    pub fn take_judged_requests(&mut self) -> BTreeSet<Text> {
        take(&mut self.judged_requests)
    }

    pub fn take_judged_users(&mut self) -> Vec<ResourceId> {
        take(&mut self.judged_users)
    }

    /// Has every request and user count as judged anew.
    pub fn report_all(&mut self) {
        self.judged_users.extend(self.plan.inputs.resources.of_kind(Kind::AppUser).map(|it| it.id.clone()));
        self.judged_requests.extend(self.plan.inputs.resources.of_kind(Kind::AppRequest).map(|it| it.id.name.clone()));
    }

    /// When the plan next changes by itself.
    pub fn next_timer(&self) -> Option<Timestamp> {
        self.timers.first().map(|(time, _)| *time).into_iter().chain(self.plan.requests.next_timer()).min()
    }

    /// When the next binding, user or request expires.
    pub fn next_expiry(&self) -> Option<Timestamp> {
        let expiry = |id| self.inputs().resources.get(id)?.expires_at();
        let next = self.timers.iter().find(|(time, id)| expiry(id) == Some(*time)).map(|(time, _)| *time);
        next.into_iter().chain(self.plan.requests.next_expiry()).min()
    }

    fn invalidator(&mut self) -> Invalidator<'_> {
        Invalidator { plan: &self.plan, dirty: &mut self.dirty }
    }

    fn replace_resource(&mut self, id: &ResourceId, new: Option<Arc<Resource>>) {
        let old = self.plan.inputs.resources.replace(id, new.clone());
        let times = |resource: &Arc<Resource>| {
            let start = resource.known_binding().and_then(|spec| spec.not_before);
            start.into_iter().chain(resource.expires_at()).chain(resource.opens_at()).map(|time| (time, id.clone()))
        };
        for timer in old.iter().flat_map(times) {
            self.timers.remove(&timer);
        }
        self.timers.extend(new.iter().flat_map(times));
        for (key, is_read) in (old.iter().flat_map(|it| it.label_keys()).map(|key| (key, false)))
            .chain(new.iter().flat_map(|it| it.label_keys()).map(|key| (key, true)))
        {
            let readers = self.plan.label_keys.remove(key).unwrap_or_default();
            let readers = if is_read { readers + 1 } else { readers.saturating_sub(1) };
            self.plan.label_keys.extend((readers > 0).then(|| (key.clone(), readers)));
        }
        if old.is_some() != new.is_some() {
            self.dirty.statuses.names.insert(id.kind);
        }
        let Plan { inputs, requests, .. } = &mut self.plan;
        if id.kind.is_record() {
            old.iter().for_each(|old| requests.follow(old, false, &inputs.resources));
            new.iter().for_each(|new| requests.follow(new, true, &inputs.resources));
        } else if id.kind == Kind::AppEntitlement {
            requests.redo(&Ground::Entitlement(id.name.clone()));
        }
        let [before, after] = [&old, &new].map(|role| role.as_deref().map(built_in_permissions).unwrap_or_default());
        self.dirty.permissions |= id.kind == Kind::AppCatalog || before != after;
        if id.kind == Kind::AppUser {
            old.iter().for_each(|user| self.plan.users.remove(user));
            new.iter().for_each(|user| self.plan.users.add(user));
            old.iter().for_each(|user| self.invalidator().redo_user(user));
        }
        self.invalidator().redo_resource(id);
    }

    fn replan(&mut self, now: Timestamp) {
        self.advance_clock(now);
        self.settle_roles();
        self.settle_scopes();
        self.settle_users();
        self.plan.quotas.judge(&mut self.dirty.grants, &self.plan.inputs);
        self.settle_requests();
        self.settle_grants();
        self.settle_cluster_roles();
        self.settle_namespaces();
        self.settle_permissions();
        self.settle_offboarding();
    }

    /// The clock never runs backwards here, so a correction cannot renew an expired grant.
    fn advance_clock(&mut self, now: Timestamp) {
        self.plan.inputs.now = self.inputs().now.max(now);
        while self.timers.first().is_some_and(|(time, _)| *time <= self.inputs().now) {
            self.timers.pop_first().iter().for_each(|(_, id)| self.invalidator().redo_resource(id));
        }
    }

    fn settle_roles(&mut self) {
        if self.dirty.roles.is_empty() {
            return;
        }
        for role in self.plan.roles.refresh(take(&mut self.dirty.roles), &self.plan.inputs) {
            match role.kind {
                RoleKind::AppRole => self.dirty.role_objects.insert(role.name.clone()),
                RoleKind::ClusterRole => self.dirty.statuses.names.insert(Kind::AppRole),
            };
            self.plan.requests.redo(&Ground::Role(role.clone()));
            self.invalidator().redo_dependents(&Dependency::Role(role));
        }
    }

    fn settle_scopes(&mut self) {
        let Plan { inputs, scopes, .. } = &mut self.plan;
        let changed = if take(&mut self.dirty.scopes) {
            // A grant that is withheld in a namespace concerns it all the same, so nothing else would redo it.
            self.dirty.namespace_plans.extend(scopes.withheld_namespaces());
            let changed = scopes.rebuild(&inputs.resources, &inputs.namespaces, &inputs.settings);
            self.dirty.namespace_plans.extend(scopes.withheld_namespaces());
            for scope in &changed {
                self.invalidator().redo_dependents(&Dependency::Scope(scope.clone()));
                self.plan.requests.redo(&Ground::Scope(scope.clone()));
            }
            changed
        } else {
            self.dirty.namespaces.iter().flat_map(|name| scopes.place(name, inputs.namespaces.get(name))).collect()
        };
        self.dirty.statuses.resources.extend(changed.iter().map(|scope| ResourceId::cluster(Kind::AppScope, scope)));
    }

    fn settle_users(&mut self) {
        let accounts = self.dirty.namespaces.iter().flat_map(|name| self.plan.users.accounts_in(name));
        self.dirty.identities.extend(accounts.cloned());
        for identity in take(&mut self.dirty.identities) {
            let Plan { inputs, users, desired, offboarding, .. } = &mut self.plan;
            let ids: Vec<_> = users.named(&identity).map(|name| ResourceId::cluster(Kind::AppUser, name)).collect();
            if let Some(key) = identity.account_key() {
                let users = ids.iter().filter_map(|id| inputs.resources.get(id)).map(Arc::as_ref);
                let account = plan_service_account(&key, users, inputs, &desired.objects);
                desired.set(key, account);
            }
            let mut own = ids.iter().filter_map(|id| inputs.resources.get(id));
            offboarding.set(&identity, own.any(|user| is_offboarded(user, inputs.now)));
            self.judged_users.extend_from_slice(&ids);
            self.dirty.statuses.resources.extend(ids);
            self.plan.requests.redo(&Ground::Identity(identity.clone()));
            self.invalidator().redo_identity(identity);
        }
    }

    fn settle_requests(&mut self) {
        let Plan { inputs, roles, scopes, users, requests, .. } = &mut self.plan;
        self.dirty.namespaces.iter().for_each(|name| requests.redo(&Ground::Namespace(name.clone())));
        for id in requests.settle(&Judge { inputs, roles, scopes, users }) {
            self.judged_requests.insert(id.name.clone());
            self.dirty.grants.insert(id);
        }
    }

    fn settle_permissions(&mut self) {
        if take(&mut self.dirty.permissions)
            && let Some(old) = self.plan.permissions.take()
        {
            self.dirty.statuses.every_user |= old != *self.plan.permissions();
        }
    }

    fn settle_grants(&mut self) {
        let Self { plan, dirty, .. } = self;
        for name in take(&mut dirty.namespaces) {
            plan.grants.follow_namespace(&name, NamespaceContext::new(&plan.inputs, &plan.scopes), dirty);
        }
        for id in take(&mut dirty.grants) {
            plan.grants.replace(&id, plan.resolve_grant(&id), dirty);
            plan.desired.replace_owned(&id, plan.cluster_objects(&id));
            dirty.remembering.extend(plan.offboarding.remembered(&id).map(|_| id.clone()));
            dirty.statuses.resources.insert(id);
        }
    }

    fn settle_offboarding(&mut self) {
        for id in take(&mut self.dirty.remembering) {
            let Plan { inputs, grants, quotas, .. } = &self.plan;
            // Only a grant that was resolved whole is known to have dropped someone.
            let is_unresolved = |grant: &Arc<Resource>| {
                let is_asleep = grants
                    .get(&id)
                    .is_some_and(|it| it.notes.inactive.is_some() && !it.grant.from_namespace.is_empty());
                grant.spec.is_none() || quotas.leaves_out(&id) || is_asleep || !inputs.unreadable.is_empty()
            };
            if !inputs.resources.get(&id).is_some_and(is_unresolved) {
                self.plan.offboarding.keep_only(&id, self.plan.offboarded_from(&id));
                self.dirty.statuses.resources.insert(id);
            }
        }
        if take(&mut self.dirty.groups)
            && let Some(old) = self.plan.granted_groups.take()
            && old != self.plan.granted_groups()
        {
            let inactive =
                |user: &&Arc<Resource>| why_inactive(user, &self.plan.inputs.settings, self.plan.inputs.now).is_some();
            let users = self.plan.inputs.resources.of_kind(Kind::AppUser).filter(inactive);
            self.dirty.statuses.resources.extend(users.map(|user| user.id.clone()));
        }
    }

    fn settle_cluster_roles(&mut self) {
        for role in take(&mut self.dirty.role_objects) {
            let id = ResourceId::cluster(Kind::AppRole, &role);
            self.plan.desired.replace_owned(&id, self.plan.cluster_roles(&role));
            self.dirty.statuses.resources.insert(id);
        }
    }

    fn settle_namespaces(&mut self) {
        let mut names = Vec::from_iter(take(&mut self.dirty.namespace_plans));
        let by_namespace =
            self.plan.grants.with_namespace_subjects().map(|(id, _)| id).take_while(|_| !names.is_empty());
        self.dirty
            .remembering
            .extend(by_namespace.filter(|id| self.plan.offboarding.remembered(id).is_some()).cloned());
        // The sets that this fills are sorted by namespace, and fill faster in order.
        names.sort_unstable();
        let namespace_plans = plan_namespaces(&self.plan, names);
        self.plan.desired.replace_namespaced(&namespace_plans);
        for (namespace_plan, names) in &namespace_plans {
            namespace_plan.outcomes.iter().for_each(|outcome| self.plan.grants.record(outcome, names, &mut self.dirty));
        }
    }
}
