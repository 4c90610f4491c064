//! Telling each step of a request once, as an audit line and an Event.

use std::collections::HashMap;

use tokio::time::Instant;

use super::{audit::event, status::StatusQueue};
use crate::{
    api::{AppRequestSpec, Kind, Text, status::Phase},
    model::{
        grants::RequestState,
        inputs::Resource,
        messages::enumerate,
        planner::Planner,
        rbac::{ResourceId, describe},
    },
};

#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
enum Step {
    Requested,
    Approved,
    Activated,
    BreakGlass,
    /// An approval has stopped counting, or requests are off.
    Suspended,
    Denied,
    Revoked,
    Expired,
    Lapsed,
    Refused,
}

/// A phase, and how many approvals count.
type Progress = (Phase, usize);

#[derive(Default)]
pub struct Journal {
    /// By name, with the UID.
    told: HashMap<Text, (Text, Option<Progress>)>,
    /// In seconds since the epoch.
    pub last_break_glass: i64,
}

fn steps(before: Option<Progress>, state: &RequestState) -> Vec<Step> {
    let (was, had) = before.map_or((None, 0), |(phase, approvals)| (Some(phase), approvals));
    let entered = match state.phase {
        Phase::Pending if was == Some(Phase::Active) => Step::Suspended,
        Phase::Pending => Step::Requested,
        Phase::Active if state.is_break_glass() => Step::BreakGlass,
        Phase::Active => Step::Activated,
        Phase::Denied => Step::Denied,
        Phase::Revoked => Step::Revoked,
        Phase::Expired => Step::Expired,
        Phase::Lapsed => Step::Lapsed,
        Phase::Refused => Step::Refused,
    };
    let is_new_approval = state.approvers.len() > had && (state.phase == Phase::Pending || was == Some(state.phase));
    let all = [
        (was.is_none() && !matches!(entered, Step::Requested | Step::Refused), Step::Requested),
        (was != Some(state.phase), entered),
        (is_new_approval, Step::Approved),
    ];
    all.into_iter().filter(|(is_due, _)| *is_due).map(|(_, step)| step).collect()
}

impl Journal {
    pub fn count(&self, phase: Phase) -> i64 {
        self.told.values().filter(|(_, told)| told.map_or(Phase::Pending, |(told, _)| told) == phase).count() as i64
    }

    /// What an earlier run has told is known from the stored status.
    pub fn follow(&mut self, name: &Text, planner: &Planner, statuses: &mut StatusQueue) {
        let id = ResourceId::cluster(Kind::AppRequest, name);
        let Some((request, state)) = planner.inputs().resources.get(&id).zip(planner.plan().requests.get(name)) else {
            return drop(self.told.remove(name));
        };
        let told = self.told.get(name).filter(|(uid, _)| *uid == request.meta.uid).map(|(_, progress)| *progress);
        let before = told.unwrap_or_else(|| statuses.stored(&id)?.progress);
        if state.doubted_since.is_some() {
            return drop(self.told.insert(name.clone(), (request.meta.uid.clone(), before)));
        }
        // How a request ended stays on record, whatever becomes of its entitlement.
        let ended = before.filter(|(phase, _)| phase.is_finished() && state.phase.is_finished());
        let progress = ended.unwrap_or((state.phase, state.approvers.len()));
        self.told.insert(name.clone(), (request.meta.uid.clone(), Some(progress)));
        if let Some(time) = state.past.activated.or(state.past.started).filter(|_| state.is_break_glass()) {
            self.last_break_glass = self.last_break_glass.max(time.as_second());
        }
        let Some(spec) = request.request().filter(|_| ended.is_none()) else { return };
        for step in steps(before, state) {
            statuses.audit_log.steps.entry(id.clone()).or_default().push(tell(step, request, spec, state));
            statuses.mark(id.clone(), Instant::now());
        }
        // A flood of refused requests must not delay these.
        if state.phase != Phase::Refused && before != Some(progress) {
            statuses.hurry(&id, Instant::now());
        }
    }
}

/// Logs the line, and returns the Event. That lacks the reason, since more people may read Events than requests.
fn tell(step: Step, request: &Resource, spec: &AppRequestSpec, state: &RequestState) -> serde_json::Value {
    let namespaces: Vec<_> = spec.namespace_names().cloned().collect();
    let (author, role, reason) = (&*spec.author, spec.role_ref.to_string(), spec.reason.as_deref().unwrap_or_default());
    let (approvers, end) = (state.approvers.join(", "), state.end().map(|end| end.to_string()).unwrap_or_default());
    let why = if step == Step::Requested && state.phase != Phase::Pending { "" } else { &*state.message };
    tracing::info!(
        target: "audit",
        resource = request.id.to_string(),
        author,
        entitlement = &*spec.entitlement,
        role,
        place = if spec.cluster_wide { "cluster-wide".into() } else { namespaces.join(", ") },
        approvers,
        reason,
        end,
        by = state.ended_by.as_deref().unwrap_or_default(),
        why,
        "request {}",
        step.to_string().to_lowercase()
    );
    let place = describe::place(spec.cluster_wide, &namespaces, str::to_owned);
    let parts = [
        format!("{author} asked for {role} {place} for {}", spec.duration),
        why.into(),
        if approvers.is_empty() { String::new() } else { format!("approved by {}", enumerate(&state.approvers, 10)) },
        if end.is_empty() || why.contains(&end) { String::new() } else { format!("end: {end}") },
    ];
    let note = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ");
    event(&request.id, &request.meta.uid, step, matches!(step, Step::BreakGlass | Step::Refused), note)
}
