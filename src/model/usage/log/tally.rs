//! How often one request was made, and when last.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::event::{Event, Stage};

/// So many equal watches can be open when a log begins, and still be counted exactly.
const MOST_EARLY_ENDS: usize = 16;

/// A long-running request has two events, and a log may hold only one of them. To remember each until the other comes
/// would take memory for every event. But a request that lacks its start began before every one that has it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Halves {
    started: u64,
    /// When the first of those was received, in microseconds since 1970.
    first_started: Option<i64>,
    /// The same for the first few that were completed, in order.
    first_completed: Vec<i64>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tally {
    completed: u64,
    /// Seconds since 1970, or 0 if the events have no time.
    last: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    halves: Option<Box<Halves>>,
}

impl Tally {
    pub(super) fn of(event: &Event) -> Self {
        let received = event.long_running_since.map(Timestamp::as_microsecond);
        let halves = match event.stage {
            // Kubernetes 1.30 logs every watch so, and then its real start too. The end stands for both starts.
            Stage::Started if event.is_closed_early => None,
            _ if event.is_closed_early => Some(Halves { started: 1, ..Halves::default() }),
            Stage::Started => Some(Halves { started: 1, first_started: received, first_completed: Vec::new() }),
            _ => received.map(|time| Halves { first_completed: vec![time], ..Halves::default() }),
        };
        let last = event.time.map_or(0, Timestamp::as_second);
        Self { completed: (event.stage == Stage::Complete).into(), last, halves: halves.map(Box::new) }
    }

    pub fn count(&self) -> u64 {
        let by_starts = self.halves.as_ref().map_or(0, |halves| {
            let early = halves.first_completed.iter().filter(|time| Some(**time) < halves.first_started);
            halves.started.saturating_add(early.count() as u64)
        });
        // Each tally comes from an event, if only from a start that was not counted.
        by_starts.max(self.completed).max(1)
    }

    pub fn last(&self) -> Option<Timestamp> {
        Timestamp::from_second(self.last).ok().filter(|_| self.last != 0)
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.completed = self.completed.saturating_add(other.completed);
        self.last = self.last.max(other.last);
        if let Some(other) = &other.halves {
            let halves = self.halves.get_or_insert_default();
            halves.started = halves.started.saturating_add(other.started);
            halves.first_started = halves.first_started.into_iter().chain(other.first_started).min();
            for &time in &other.first_completed {
                let place = halves.first_completed.partition_point(|earlier| *earlier <= time);
                if place < MOST_EARLY_ENDS {
                    halves.first_completed.truncate(MOST_EARLY_ENDS - 1);
                    halves.first_completed.insert(place, time);
                }
            }
        }
    }
}
