//! The ServiceAccounts that AppUsers ask to have created.

use std::{collections::BTreeMap, sync::Arc};

use super::users::is_offboarded;
use crate::{
    api::{Labels, Reason, ServiceAccountRef},
    model::{
        inputs::{Inputs, Resource, Settings},
        messages::Finding,
        rbac::{Account, ObjectBody, ObjectKey, RbacObject},
    },
};

/// The ServiceAccount to plan under `key`, which `users` name. `planned` is the plan so far.
pub fn plan_service_account<'a>(
    key: &ObjectKey,
    users: impl Iterator<Item = &'a Resource>,
    inputs: &Inputs,
    planned: &BTreeMap<ObjectKey, Arc<RbacObject>>,
) -> Option<Arc<RbacObject>> {
    inputs.namespaces.get(key.namespace.as_ref()?)?;
    let users: Vec<_> = users.collect();
    let has_left = users.iter().any(|user| is_offboarded(user, inputs.now));
    let claimants = users.into_iter().filter(|user| wanted_account(user, &inputs.settings).is_some()).collect();
    let previous = planned.get(key).and_then(|object| object.owner.as_ref()).map(|owner| &owner.name);
    let user = inputs.choose_owner(key, claimants, previous)?;
    let body = ObjectBody::ServiceAccount(Account::planned(wanted_account(user, &inputs.settings)?, has_left).into());
    Some(RbacObject::generated(user.owner(), Labels::new(), body))
}

/// The ServiceAccount that `user` asks to have created in this cluster.
fn wanted_account<'a>(user: &'a Resource, settings: &Settings) -> Option<&'a ServiceAccountRef> {
    let spec = user.user().filter(|spec| settings.is_among(spec.clusters.as_ref()))?;
    spec.service_account.as_ref().filter(|account| account.create)
}

/// Why the ServiceAccount that `user` asks for is not theirs. They are then not bound, since whoever made the
/// account would get their access.
pub fn account_problem(
    user: &Resource,
    inputs: &Inputs,
    planned: &BTreeMap<ObjectKey, Arc<RbacObject>>,
) -> Option<Finding> {
    wanted_account(user, &inputs.settings)?;
    let key = user.subject.as_ref()?.account_key()?;
    let (reason, cause, fix) = match planned.get(&key).and_then(|object| object.owner_id(&key)) {
        Some(owner) if owner == user.id => return None,
        Some(owner) => (Reason::Conflict, format!("belongs to {owner}"), "choose another name"),
        None if inputs.live.is_foreign(&key) => (
            Reason::Conflict,
            "is someone else's".into(),
            "choose another name, delete that account, or set create: false to use it as it is",
        ),
        None => (Reason::NamespaceNotFound, "has no namespace to be in".into(), "create the namespace"),
    };
    Some(Finding::new(reason, format!("{} is not bound, because {key} {cause}; {fix}", user.id)))
}
