//! Where one request stands.

use jiff::Timestamp;

use crate::{
    api::{
        AppRequestSpec, Reason, RoleRef, Text,
        status::{Phase, UncountedDecision},
    },
    model::{
        inputs::{Ending, Past},
        messages::Finding,
        rbac::Subject,
    },
};

/// Something that a request was judged by, so that it is judged again when that changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ground {
    Entitlement(Text),
    Scope(Text),
    Namespace(Text),
    Identity(Subject),
    Role(RoleRef),
}

pub(super) type Cause = (Reason, String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestState {
    pub phase: Phase,
    /// The phase's own, or the cause of a refusal or an outage.
    pub reason: Reason,
    pub message: String,
    /// Those whose approval counts, the earliest first.
    pub approvers: Vec<Text>,
    pub uncounted: Vec<UncountedDecision>,
    pub approvals_needed: Option<usize>,
    pub answer_by: Option<Timestamp>,
    /// Its start and its end, once enough people have approved.
    pub time: Option<(Timestamp, Timestamp)>,
    pub ended_by: Option<Text>,
    pub created: Timestamp,
    /// When it finished, if it has.
    pub finished_at: Option<Timestamp>,
    /// It would finish, but what saves it may be on its way. Meanwhile it is pending.
    pub doubted_since: Option<Timestamp>,
    /// With what this judgement has added.
    pub past: Past,
    /// When it must be judged again, though nothing else changes.
    pub(super) next_change: Option<Timestamp>,
    pub(super) grounds: Vec<Ground>,
}

impl RequestState {
    pub(super) fn new(created: Timestamp, spec: Option<&AppRequestSpec>, past: Past) -> Self {
        let mut state = Self {
            phase: Phase::Pending,
            reason: Reason::Pending,
            message: String::new(),
            approvers: Vec::new(),
            uncounted: Vec::new(),
            approvals_needed: None,
            answer_by: None,
            time: past.started.zip(spec).map(|(start, spec)| (start, spec.duration.after(start))),
            ended_by: None,
            created,
            finished_at: None,
            doubted_since: None,
            past,
            next_change: None,
            grounds: Vec::new(),
        };
        if let Some(ending) = state.past.ending.clone() {
            (state.phase, state.reason, state.message) = (ending.phase, ending.reason, ending.message);
            (state.finished_at, state.ended_by) = (Some(ending.at.unwrap_or(created)), ending.by);
            (state.approvers, state.approvals_needed) = (ending.approvers, ending.approvals_needed);
            state.answer_by = ending.answer_by;
        }
        state
    }

    pub fn is_break_glass(&self) -> bool {
        self.approvals_needed == Some(0)
    }

    pub fn end(&self) -> Option<Timestamp> {
        self.time.map(|(_, end)| end)
    }

    pub fn why(&self) -> Finding {
        Finding::new(self.reason, self.message.clone())
    }

    /// Those of `spec` that have not gone since. A new namespace of that name may be someone else's.
    pub fn namespaces<'a>(&'a self, spec: &'a AppRequestSpec) -> impl Iterator<Item = &'a Text> {
        spec.namespace_names().filter(|name| !self.past.history.lost_namespaces.contains(*name))
    }

    pub(super) fn enter(&mut self, phase: Phase, (reason, message): Cause) {
        (self.phase, self.reason, self.message) = (phase, reason, message);
    }

    /// For good.
    pub(super) fn finish(&mut self, phase: Phase, cause: Cause, at: Timestamp) {
        self.enter(phase, cause);
        (self.finished_at, self.doubted_since, self.next_change) = (Some(at), None, None);
        (self.uncounted, self.grounds) = (Vec::new(), Vec::new());
        let ending = Ending {
            phase,
            reason: self.reason,
            message: self.message.clone(),
            at: Some(at),
            by: self.ended_by.clone(),
            approvers: self.approvers.clone(),
            approvals_needed: self.approvals_needed,
            answer_by: self.answer_by,
        };
        let started = self.time.map(|(start, _)| start);
        self.past = Past { ending: Some(ending), started, activated: self.past.activated, ..Past::default() };
    }
}
