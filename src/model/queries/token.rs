//! Whether a token for an AppUser's ServiceAccount would be the user's, and of use. Each error completes
//! "AppUser NAME ...".

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::{
    api::ServiceAccountRef,
    model::{
        inputs::Resource,
        rbac::{ObjectKey, ObjectKind, RbacObject},
    },
};

pub fn account_of(user: &Resource, now: Timestamp) -> Result<&ServiceAccountRef, String> {
    let spec = user.user().ok_or("is invalid; its status says what to mend")?;
    let account =
        spec.service_account.as_ref().ok_or("has no serviceAccount: they sign in through the identity provider")?;
    match spec.expires_at.filter(|end| *end <= now) {
        _ if spec.disabled => Err("is disabled".into()),
        Some(end) => Err(format!("expired at {end}")),
        None => Ok(account),
    }
}

/// `natives` must hold the ServiceAccount if it exists.
pub fn check_account(
    user: &str,
    account: &ServiceAccountRef,
    natives: &BTreeMap<ObjectKey, RbacObject>,
) -> Result<(), String> {
    let key = ObjectKey::new(ObjectKind::ServiceAccount, Some(&account.namespace.0), &account.name.0);
    let wait = format!("wait with `kubectl wait --for=condition=Ready appuser/{user}`");
    match natives.get(&key) {
        None if account.create => Err(format!("has no {key} yet; {wait}")),
        None => Err(format!("names {key}, which does not exist; create it, or set `create: true`")),
        Some(found) if account.create && !found.is_ours() => Err(format!("is in conflict: {key} is someone else's")),
        Some(found) if account.create && found.rotation() != Some(account.rotation) => {
            Err(format!("is about to get a new ServiceAccount, which would end the token; {wait}"))
        }
        Some(_) => Ok(()),
    }
}
