//! Whose writes admission starts or stops refusing between two plans. No binding shows that.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use serde::Serialize;

use crate::{
    api::Kind,
    model::{analysis::Direction, grants::may_be_refused, planner::Plan, rbac::Subject},
};

#[derive(Serialize)]
pub struct OffboardingChange {
    /// A gain if they may write again, or for longer.
    pub change: Direction,
    pub subject: Subject,
    /// When the change begins to matter, if that is not now.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Timestamp>,
}

/// From when each identity is refused. That is `now` at the earliest.
fn refusals(plan: &Plan, now: Timestamp) -> BTreeMap<Subject, Timestamp> {
    let mut times = BTreeMap::new();
    for user in plan.inputs.resources.of_kind(Kind::AppUser) {
        let time = user.known_user().and_then(|spec| if spec.disabled { Some(now) } else { spec.expires_at });
        let identity = user.subject.as_ref().map(Subject::identity).filter(|it| may_be_refused(it, &plan.inputs));
        if let Some((identity, time)) = identity.zip(time.map(|time| time.max(now))) {
            times.entry(identity).and_modify(|first| *first = time.min(*first)).or_insert(time);
        }
    }
    times
}

/// A new user's end takes nothing from anyone yet, so only the losses that hold now are told.
pub fn offboarding_changes(before: &Plan, after: &Plan) -> Vec<OffboardingChange> {
    let now = after.inputs.now;
    let sides = [before, after].map(|plan| refusals(plan, now));
    let change = |subject: &Subject| {
        let [old, new] = sides.each_ref().map(|times| times.get(subject).copied().unwrap_or(Timestamp::MAX));
        let change = if old < new { Direction::Gain } else { (new == now && old > now).then_some(Direction::Loss)? };
        Some(OffboardingChange { change, subject: subject.clone(), from: Some(old.min(new)).filter(|it| *it > now) })
    };
    // A ServiceAccount that goes with its AppUser writes nothing.
    let exists = |it: &&Subject| it.account_key().is_none_or(|key| after.inputs.live.get(&key).is_some());
    BTreeSet::from_iter(sides.iter().flat_map(BTreeMap::keys)).into_iter().filter(exists).filter_map(change).collect()
}
