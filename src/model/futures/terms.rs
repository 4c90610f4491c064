//! On whose word, and for how long, an entitlement gives its role.

use serde::Serialize;

use crate::{
    api::{Duration, Text},
    model::{
        messages::{count, enumerate},
        rbac::{Subject, describe},
    },
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Terms {
    pub entitlement: Text,
    pub approvals: usize,
    pub approvers: Vec<Subject>,
    pub max_duration: Duration,
}

impl Terms {
    /// `for up to 4h, with 1 approval from group sre`.
    pub fn describe(&self, quote: impl Fn(&str) -> String) -> String {
        let approvers =
            self.approvers.iter().map(describe::subject).map(|(kind, name)| format!("{kind} {}", quote(&name)));
        let word = match (self.approvals, &self.approvers[..]) {
            (0, _) => "at once, with no approval".into(),
            (needed, []) => format!("with {} from an administrator", count(needed, "approval")),
            (needed, _) => format!("with {} from {}", count(needed, "approval"), enumerate(approvers, 8)),
        };
        format!("for up to {}, {word}", self.max_duration)
    }

    /// Whether they differ in no more than who approves.
    pub(super) fn are_like(&self, other: &Self) -> bool {
        (self.approvals, self.max_duration) == (other.approvals, other.max_duration)
    }

    /// Whether these let nothing through that `other` does not.
    pub(super) fn are_within(&self, other: &Self) -> bool {
        self.are_like(other) && (self.approvals == 0 || self.approvers.iter().all(|it| other.approvers.contains(it)))
    }
}
