//! What must end before the operator is removed, since nothing expires without it.
//!
//! It goes by the owners of the generated objects and not by the plan. So it needs none of the operator's settings, and
//! it takes nothing from a grant that has no end.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use crate::{
    api::Kind,
    model::{
        inputs::Resource,
        rbac::{
            ObjectKey, ObjectKind, RBAC_GROUP, RbacObject, Request, ResourceId, RuleTarget, Subject, SubjectKind,
            stem_of_native_binding,
        },
    },
};

#[cfg(test)]
mod tests;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Removal {
    /// The subjects that each object keeps. One that keeps none goes.
    pub cuts: BTreeMap<ObjectKey, Vec<Subject>>,
    /// The resources whose access the cuts end.
    pub ended: BTreeSet<ResourceId>,
    /// Those whose access stays though it has an end, with that end.
    pub kept: BTreeMap<ResourceId, Timestamp>,
    /// The bindings that wait for their start, which will not come.
    pub unstarted: BTreeMap<ResourceId, Timestamp>,
    /// Who may write any ClusterRoleBinding, before the cuts and after them.
    administrators: [BTreeSet<Subject>; 2],
}

impl Removal {
    /// Ends all access on request, and whatever expires by `horizon`.
    pub fn new(
        resources: &BTreeMap<ResourceId, Resource>,
        natives: &BTreeMap<ObjectKey, RbacObject>,
        now: Timestamp,
        horizon: Timestamp,
    ) -> Self {
        let ends_soon = |it: &Resource| {
            it.expires_at().is_some_and(|end| end <= horizon) || it.user().is_some_and(|user| user.disabled)
        };
        let mut users = BTreeMap::<Subject, Vec<&Resource>>::new();
        for user in resources.values().filter(|it| it.id.kind == Kind::AppUser) {
            user.subject.iter().for_each(|subject| users.entry(subject.identity()).or_default().push(user));
        }
        let users_of = |subject: &Subject| users.get(&subject.identity()).into_iter().flatten().copied();

        let mut removal = Self::default();
        for (key, object) in natives.iter().filter(|(_, object)| object.is_ours()) {
            let id = object.owner_id(key).or_else(|| stem_of_native_binding(key));
            let owner = id.as_ref().and_then(|id| resources.get(id)).filter(|it| it.id.kind.is_binding());
            if let Some(id) = id.filter(|id| id.kind.is_on_request() || owner.is_some_and(ends_soon)) {
                // Someone's finalizer can keep a binding that has been emptied.
                if object.binds_anyone() || !object.is_terminating {
                    removal.cuts.insert(key.clone(), Vec::new());
                    removal.ended.insert(id);
                }
                continue;
            }
            let (leaving, staying): (Vec<_>, Vec<_>) =
                object.subjects().iter().cloned().partition(|subject| users_of(subject).any(ends_soon));
            let lasting = staying.iter().flat_map(users_of).chain(owner.filter(|_| !staying.is_empty()));
            removal.kept.extend(lasting.filter_map(|it| Some((it.id.clone(), it.expires_at()?))));
            if !leaving.is_empty() {
                removal
                    .ended
                    .extend(leaving.iter().flat_map(users_of).filter(|it| ends_soon(it)).map(|it| it.id.clone()));
                removal.cuts.insert(key.clone(), staying);
            }
        }
        let start = |it: &Resource| Some((it.id.clone(), it.binding()?.not_before.filter(|start| *start > now)?));
        removal.unstarted = resources.values().filter_map(start).collect();
        removal.administrators = [&BTreeMap::new(), &removal.cuts].map(|cuts| administrators(natives, cuts));
        removal
    }

    /// The administrators whom the cuts remove, if they leave no person who is one.
    pub fn last_administrators(&self) -> Vec<&Subject> {
        // No one signs in as a ServiceAccount, and whether anyone holds a certificate for system:masters is unknown.
        let is_person = |it: &&Subject| it.kind != SubjectKind::ServiceAccount && !it.name.starts_with("system:");
        let [before, after] = &self.administrators;
        if after.iter().any(|it| is_person(&it)) {
            Vec::new()
        } else {
            before.difference(after).filter(is_person).collect()
        }
    }

    /// Whether someone with these identities is an administrator only until the cuts.
    pub fn deposes(&self, identities: &[Subject]) -> bool {
        let [before, after] = self.administrators.each_ref().map(|all| identities.iter().any(|it| all.contains(it)));
        before && !after
    }
}

fn administrators(
    natives: &BTreeMap<ObjectKey, RbacObject>,
    cuts: &BTreeMap<ObjectKey, Vec<Subject>>,
) -> BTreeSet<Subject> {
    let needs = [("create", "clusterrolebindings"), ("bind", "clusterroles")].map(|(verb, resource)| {
        let request =
            Request { verb: verb.into(), target: RuleTarget::resource(RBAC_GROUP, resource), namespace: None };
        let allows = |key: &ObjectKey, binding: &RbacObject| {
            let role = binding.role_key(key).and_then(|role| natives.get(&role));
            role.is_some_and(|role| role.rules().iter().any(|rule| request.is_allowed_by(rule)))
        };
        let bindings = natives.iter().filter(|(key, it)| key.kind == ObjectKind::ClusterRoleBinding && allows(key, it));
        let subjects = bindings.flat_map(|(key, it)| cuts.get(key).map_or(it.subjects(), Vec::as_slice));
        subjects.map(Subject::identity).collect::<BTreeSet<_>>()
    });
    &needs[0] & &needs[1]
}
