//! What has become of a request so far. Its other inputs say only how things are now, and may change back.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use crate::api::{
    Reason, Text,
    status::{Phase, RequestHistory},
};

/// How a request finished.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    pub phase: Phase,
    pub reason: Reason,
    pub message: String,
    pub at: Option<Timestamp>,
    pub by: Option<Text>,
    pub approvers: Vec<Text>,
    pub approvals_needed: Option<usize>,
    pub answer_by: Option<Timestamp>,
}

/// None of this gives access: an active request always needs its entitlement and its approvals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Past {
    pub ending: Option<Ending>,
    /// When its time began.
    pub started: Option<Timestamp>,
    /// When it first gave access, which is later if the operator was away.
    pub activated: Option<Timestamp>,
    pub history: RequestHistory,
}

fn field<T: DeserializeOwned>(holder: &Value, name: &str) -> Option<T> {
    T::deserialize(&holder[name]).ok()
}

fn condition<'a>(status: &'a Value, kind: &str) -> &'a Value {
    status["conditions"].as_array().into_iter().flatten().find(|it| it["type"] == kind).unwrap_or(&Value::Null)
}

impl Past {
    /// Field by field, so that one which cannot be read does not undo an ending.
    pub(super) fn of(status: &Value) -> Option<Self> {
        let phase = Phase::deserialize(&status["phase"]).ok()?;
        let approvers: Vec<Text> = field(status, "approvers").unwrap_or_default();
        let mut history: RequestHistory = field(status, "history").unwrap_or_default();
        if phase == Phase::Active {
            history.is_admitted = true;
            history.started_by.extend(approvers.iter().cloned());
        }
        let ending = phase.is_finished().then(|| Ending {
            phase,
            reason: field(&status["problems"][0], "reason")
                .filter(|_| phase == Phase::Refused)
                .unwrap_or(phase.reason()),
            message: field(condition(status, "Active"), "message").unwrap_or_else(|| "its status says so".into()),
            at: ["finishedAt", "expiresAt", "answerBy"].into_iter().find_map(|name| field(status, name)),
            by: field(status, "endedBy"),
            approvers,
            approvals_needed: field(status, "approvalsNeeded"),
            answer_by: field(status, "answerBy"),
        });
        Some(Self { ending, started: field(status, "startedAt"), activated: field(status, "activatedAt"), history })
    }

    /// Adds what is stored. That is mostly behind what is known here, but another replica may have written it.
    pub fn learn(&mut self, stored: &Self) {
        let earliest = |own: Option<Timestamp>, other| own.into_iter().chain(other).min();
        let (own, other) = (&mut self.history, &stored.history);
        let add = |own: &mut BTreeSet<Text>, other: &BTreeSet<Text>| own.extend(other.iter().cloned());
        if self.started.is_none() {
            add(&mut own.started_by, &other.started_by);
        }
        add(&mut own.requester_marks, &other.requester_marks);
        add(&mut own.void_decisions, &other.void_decisions);
        add(&mut own.lost_namespaces, &other.lost_namespaces);
        own.is_admitted |= other.is_admitted;
        self.ending = stored.ending.clone().or(self.ending.take());
        self.started = earliest(self.started, stored.started);
        self.activated = earliest(self.activated, stored.activated);
    }
}

/// Since when an AppUser has given nothing, if its status is about this generation.
pub(super) fn inactive_since(status: &Value, generation: i64) -> Option<Timestamp> {
    let active = condition(status, "Active");
    field(active, "lastTransitionTime")
        .filter(|_| active["status"] == "False" && active["observedGeneration"] == generation)
}
