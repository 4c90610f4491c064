//! How far each kind has been listed, and which cannot be.

use std::{collections::BTreeMap, time::Duration};

use tokio::time::Instant;

use crate::controller::watched_kind::WatchedKind;

/// Refusals count once they have gone on for this long. An upgrade may replace the operator's rights in two steps.
const PATIENCE: Duration = Duration::from_secs(5);
/// How long what requests gave is left alone while their kinds are being listed. Then it is taken away.
const LONGEST_LIST: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Progress {
    Wanted,
    Begun,
    Listed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Access {
    Granted,
    RefusedSince(Instant),
    /// The CRD or the right is missing.
    Lacking,
}

/// Entitlements, requests and decisions hold up no other write, since anyone who may ask can make their lists long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequestLists {
    Listed,
    Awaited {
        until: Instant,
    },
    /// Without the decisions, a Revoke would go unseen.
    Lost(WatchedKind),
}

pub struct Listings {
    kinds: BTreeMap<WatchedKind, (Progress, Access)>,
    /// Since when all else has been listed, and the kinds behind requests have not.
    waiting_since: Option<Instant>,
}

impl Default for Listings {
    fn default() -> Self {
        let kinds = WatchedKind::all().map(|source| (source, (Progress::Wanted, Access::Granted)));
        Self { kinds: kinds.collect(), waiting_since: None }
    }
}

impl Listings {
    fn change(&mut self, source: WatchedKind, change: impl FnOnce(&mut Progress, &mut Access)) {
        if let Some((progress, access)) = self.kinds.get_mut(&source) {
            change(progress, access);
        }
    }

    /// Only a list that begins after this counts.
    pub fn want(&mut self, source: WatchedKind) {
        self.change(source, |progress, _| *progress = Progress::Wanted);
        self.waiting_since = None;
    }

    pub fn begin(&mut self, source: WatchedKind) {
        self.change(source, |progress, _| {
            *progress = if *progress == Progress::Wanted { Progress::Begun } else { *progress }
        });
    }

    pub fn finish(&mut self, source: WatchedKind) {
        self.change(source, |progress, access| {
            *progress = if *progress == Progress::Begun { Progress::Listed } else { *progress };
            *access = Access::Granted;
        });
    }

    pub fn refuse(&mut self, source: WatchedKind, now: Instant) {
        self.change(source, |_, access| {
            *access = match *access {
                Access::Granted => Access::RefusedSince(now),
                Access::RefusedSince(first) if now < first + PATIENCE => *access,
                _ => Access::Lacking,
            }
        });
    }

    pub fn unreadable(&self) -> impl Iterator<Item = WatchedKind> {
        self.kinds.iter().filter(|(_, (_, access))| *access == Access::Lacking).map(|(source, _)| *source)
    }

    fn awaited(&self) -> impl Iterator<Item = WatchedKind> {
        let is_awaited =
            |(progress, access): &(Progress, Access)| *progress != Progress::Listed && *access != Access::Lacking;
        self.kinds.iter().filter(move |(_, state)| is_awaited(state)).map(|(source, _)| *source)
    }

    /// Whether planning may go on: each kind is listed, or known to be out of reach.
    pub fn are_settled(&self) -> bool {
        self.awaited().all(WatchedKind::is_on_request)
    }

    /// Call only while [`Self::are_settled`].
    pub fn of_requests(&mut self, now: Instant) -> RequestLists {
        let (lost, awaited) = (self.unreadable().find(|source| source.is_on_request()), self.awaited().next());
        self.waiting_since = awaited.map(|_| self.waiting_since.unwrap_or(now));
        match (lost, awaited.zip(self.waiting_since)) {
            (Some(source), _) => RequestLists::Lost(source),
            (None, Some((source, since))) if now >= since + LONGEST_LIST => RequestLists::Lost(source),
            (None, Some((_, since))) => RequestLists::Awaited { until: since + LONGEST_LIST },
            (None, None) => RequestLists::Listed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::Kind;

    const USERS: WatchedKind = WatchedKind::Ours(Kind::AppUser);
    const DECISIONS: WatchedKind = WatchedKind::Ours(Kind::AppDecision);

    fn listed_but(missing: WatchedKind) -> (Listings, impl Fn(u64) -> Instant) {
        let (mut listings, start) = (Listings::default(), Instant::now());
        WatchedKind::all().for_each(|source| listings.begin(source));
        WatchedKind::all().filter(|source| *source != missing).for_each(|source| listings.finish(source));
        (listings, move |seconds| start + Duration::from_secs(seconds))
    }

    #[test]
    fn a_kind_is_waited_for_until_it_has_been_refused_for_five_seconds() {
        let (mut listings, at) = listed_but(USERS);
        [0, 4].into_iter().for_each(|seconds| listings.refuse(USERS, at(seconds)));
        assert!(!listings.are_settled());
        listings.refuse(USERS, at(5));
        assert!(listings.are_settled() && listings.unreadable().eq([USERS]));
        listings.finish(USERS);
        assert!(listings.are_settled() && listings.unreadable().eq([]));
    }

    #[test]
    fn a_list_that_began_before_it_was_wanted_does_not_count() {
        let (mut listings, _) = listed_but(USERS);
        listings.want(USERS);
        listings.finish(USERS);
        assert!(!listings.are_settled());
    }

    #[test]
    fn a_slow_list_of_decisions_holds_up_nothing_else_and_is_given_thirty_seconds() {
        let (mut listings, at) = listed_but(DECISIONS);
        assert!(listings.are_settled());
        assert_eq!(listings.of_requests(at(0)), RequestLists::Awaited { until: at(30) });
        listings.refuse(DECISIONS, at(1));
        listings.begin(DECISIONS);
        assert_eq!(listings.of_requests(at(29)), RequestLists::Awaited { until: at(30) });
        assert_eq!(listings.of_requests(at(30)), RequestLists::Lost(DECISIONS));
        listings.finish(DECISIONS);
        assert_eq!(listings.of_requests(at(31)), RequestLists::Listed);
    }

    #[test]
    fn losing_the_right_to_decisions_loses_the_list_that_was_read_before() {
        let (mut listings, at) = listed_but(DECISIONS);
        listings.finish(DECISIONS);
        [0, 5].into_iter().for_each(|seconds| listings.refuse(DECISIONS, at(seconds)));
        assert_eq!(listings.of_requests(at(5)), RequestLists::Lost(DECISIONS));
    }
}
