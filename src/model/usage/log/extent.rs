//! What an answer rests on: the period, its gaps, the number of events, and what could not be read.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::messages::count;

/// A running cluster renews its leases every few seconds.
const SHORTEST_GAP: i64 = 600;

/// The first and last second with an event, in each stretch as long as the shortest gap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Times(BTreeMap<i64, [i64; 2]>);

impl Times {
    pub fn add(&mut self, second: i64) {
        let [first, last] = self.0.entry(second.div_euclid(SHORTEST_GAP)).or_insert([second; 2]);
        (*first, *last) = (second.min(*first), second.max(*last));
    }

    /// In order. To add these gives the same again.
    pub fn seconds(&self) -> impl Iterator<Item = i64> {
        self.0.values().flatten().copied()
    }

    pub fn period(&self) -> (Option<Timestamp>, Option<Timestamp>, Vec<Gap>) {
        let times: Vec<_> = self.seconds().filter_map(|second| Timestamp::from_second(second).ok()).collect();
        let gaps = times.iter().zip(times.iter().skip(1)).map(|(&from, &to)| Gap { from, to });
        let gaps = gaps.filter(|gap| gap.to.as_second() - gap.from.as_second() >= SHORTEST_GAP);
        (times.first().copied(), times.last().copied(), gaps.collect())
    }
}

/// A time without events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Gap {
    pub from: Timestamp,
    pub to: Timestamp,
}

/// Lines, or entries of an export.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Skipped {
    /// Cut off or damaged.
    pub torn: u64,
    /// No audit events.
    pub foreign: u64,
    pub too_long: u64,
    /// Exports that say that more pages follow.
    pub continued_exports: u64,
}

impl Skipped {
    /// `None` if nothing was.
    pub fn describe(&self) -> Option<String> {
        let parts = [
            (self.torn, "torn line", ""),
            (self.foreign, "line", " without an audit event"),
            (self.too_long, "line", " over the size limit"),
            (self.continued_exports, "export", " with pages missing"),
        ];
        let parts = parts.into_iter().filter(|(number, ..)| *number > 0);
        let parts: Vec<_> =
            parts.map(|(number, noun, rest)| format!("{}{rest}", count(number as usize, noun))).collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    pub fn add(&mut self, other: Self) {
        self.torn = self.torn.saturating_add(other.torn);
        self.foreign = self.foreign.saturating_add(other.foreign);
        self.too_long = self.too_long.saturating_add(other.too_long);
        self.continued_exports = self.continued_exports.saturating_add(other.continued_exports);
    }
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Extent {
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub events: u64,
    /// Requests, as are the next two. A request has up to three events.
    pub allowed: u64,
    pub forbidden: u64,
    pub without_decision: u64,
    pub distinct_requests: usize,
    pub gaps: Vec<Gap>,
    pub skipped: Skipped,
}
