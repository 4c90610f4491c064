//! What an answer from an audit log rests on, which is told with each.

use jiff::Timestamp;
use serde::Serialize;

use crate::model::{
    messages::count,
    usage::{
        AuditSetup, Count,
        log::{Extent, Summary},
    },
};

const MOST_GAPS: usize = 3;

#[derive(Serialize)]
pub struct Basis {
    #[serde(flatten)]
    extent: Extent,
    /// Why a right that is needed may look unused.
    caveats: Vec<&'static str>,
}

impl Basis {
    pub fn of(log: &Summary, setup: &AuditSetup) -> Self {
        let caveats = [
            (true, "A right that is needed only outside this period looks unused."),
            (setup.policy.is_none(), "So may one that the audit policy leaves out; --audit-policy makes that exact."),
            (
                log.lacks_review_bodies(),
                "So may one that only another server checks: the log does not show what SubjectAccessReviews ask.",
            ),
        ];
        Self {
            extent: log.extent(),
            caveats: caveats.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text).collect(),
        }
    }

    /// The period, the events, the gaps, and what was skipped.
    pub fn period(&self) -> Vec<String> {
        let Extent { from, to, events, allowed, forbidden, without_decision, gaps, skipped, .. } = &self.extent;
        let requests = allowed.saturating_add(*forbidden).saturating_add(*without_decision);
        let when =
            from.zip(*to).map_or_else(|| ", with no times".into(), |(from, to)| format!(", {}", stretch(from, to)));
        let mut lines = vec![format!(
            "The log has {} in {}{when}.",
            count(requests as usize, "request"),
            count(*events as usize, "event")
        )];
        let mut longest = gaps.clone();
        longest.sort_by_key(|gap| gap.from.duration_since(gap.to));
        lines.extend(
            longest.iter().take(MOST_GAPS).map(|gap| format!("It has no events {}.", stretch(gap.from, gap.to))),
        );
        lines.extend(gaps.get(MOST_GAPS).map(|_| format!("It has {}.", count(gaps.len() - MOST_GAPS, "shorter gap"))));
        lines.extend(skipped.describe().map(|skipped| format!("Not read: {skipped}.")));
        lines
    }

    pub fn sentences(&self) -> Vec<String> {
        self.period().into_iter().chain(self.caveats.iter().map(|it| it.to_string())).collect()
    }
}

fn stretch(from: Timestamp, to: Timestamp) -> String {
    let seconds = (to.as_second() - from.as_second()).unsigned_abs() as usize;
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= 2 * size).unwrap_or((1, "second"));
    format!("from {} to {} ({})", from.strftime("%F %R"), to.strftime("%F %R UTC"), count(seconds / size, unit))
}

pub fn moment(time: Timestamp) -> String {
    time.strftime("%A %F at %R UTC").to_string()
}

/// `312 requests, last on Tuesday 2026-12-22 at 14:02 UTC`.
pub fn how_often(Count { requests, last }: Count) -> String {
    format!("{}{}", count(requests as usize, "request"), last_on(last))
}

pub fn last_on(last: Option<Timestamp>) -> String {
    last.map(|last| format!(", last on {}", moment(last))).unwrap_or_default()
}
