//! Telling once that a user was disabled, has expired or is let in again, as an audit line and an Event.

use std::collections::HashMap;

use tokio::time::Instant;

use super::{audit::event, status::StatusQueue};
use crate::{
    api::Reason,
    model::{grants::is_offboarded, planner::Planner, rbac::ResourceId},
};

#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
enum Standing {
    Enabled,
    Disabled,
    Expired,
}

#[derive(Default)]
pub struct Departures {
    told: HashMap<ResourceId, Standing>,
}

impl Departures {
    pub fn forget(&mut self, id: &ResourceId) {
        self.told.remove(id);
    }

    /// What an earlier run has told is known from the stored status.
    pub fn follow(&mut self, id: &ResourceId, planner: &Planner, statuses: &mut StatusQueue) {
        let Some((user, spec)) = planner.inputs().resources.get(id).and_then(|user| Some((user, user.user()?))) else {
            return;
        };
        let standing = match is_offboarded(user, planner.inputs().now) {
            true if spec.disabled => Standing::Disabled,
            true => Standing::Expired,
            false => Standing::Enabled,
        };
        let stored = || match statuses.stored(id).and_then(|status| status.condition("Active")) {
            Some(active) if active.reason == Reason::Disabled.to_string() => Standing::Disabled,
            Some(active) if active.reason == Reason::Expired.to_string() => Standing::Expired,
            _ => Standing::Enabled,
        };
        if standing == self.told.get(id).copied().unwrap_or_else(stored) {
            return;
        }
        self.told.insert(id.clone(), standing);
        let (username, word) = (user.subject.as_ref().map(|it| it.username()), standing.to_string().to_lowercase());
        tracing::info!(target: "audit", resource = id.to_string(), username = username.as_deref(), "user {word}");
        let told = event(id, &user.meta.uid, standing, false, format!("the user is {word}"));
        statuses.audit_log.steps.entry(id.clone()).or_default().push(told);
        statuses.mark(id.clone(), Instant::now());
    }
}
