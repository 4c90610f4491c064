//! Which write goes next.
//!
//! Revocations and grants have a lane each, so that neither bulk nor failing grants hold a revocation up. Within a
//! lane small changes go before large ones, and new ones before old; retries go last.

#[cfg(test)]
mod tests;
mod trouble;
mod waiting;

use std::{cmp::Reverse, collections::BTreeSet, time::Duration};

use tokio::time::Instant;
pub use trouble::Failure;
use trouble::{Fights, Trouble};

use crate::model::{Divergence, FastMap, Key, Planner, Step};

/// How long a revocation waits for its replacement, and for a refused update, before it goes ahead by other means.
const PATIENCE: Duration = Duration::from_secs(5);
const SECOND: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    Revocations,
    Grants,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    /// A revocation is waiting for it.
    Awaited,
    Fresh,
    Retry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    class: Class,
    /// The order of magnitude of the change that it came with.
    size: u8,
    change: Reverse<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Ready(Lane),
    InFlight(Lane),
    /// For this many other objects, or until its timer.
    Waiting(u32),
}

#[derive(Debug)]
struct Item {
    priority: Priority,
    state: State,
    trouble: Option<Box<Trouble>>,
}

pub struct Queue {
    concurrency: usize,
    items: FastMap<Key, Item>,
    ready: [BTreeSet<(Priority, Key)>; 2],
    in_flight: [usize; 2],
    timers: BTreeSet<(Instant, Key)>,
    waiters: FastMap<Key, BTreeSet<Key>>,
    changes: u32,
    last_grant: Option<Instant>,
    /// When a write that is no retry last started.
    last_start: Option<Instant>,
    fights: Fights,
    /// Objects whose failure has changed, for their owners' status.
    pub troubled: Vec<Key>,
}

fn lane(divergence: &Divergence) -> Lane {
    if divergence.revokes { Lane::Revocations } else { Lane::Grants }
}

impl Queue {
    pub fn new(concurrency: usize) -> Self {
        Self {
            concurrency,
            items: FastMap::default(),
            ready: Default::default(),
            in_flight: [0; 2],
            timers: BTreeSet::new(),
            waiters: FastMap::default(),
            changes: 0,
            last_grant: None,
            last_start: None,
            fights: Fights::default(),
            troubled: Vec::new(),
        }
    }

    /// Takes note of one change: the keys that `Planner::settle` returned.
    pub fn add(&mut self, keys: Vec<Key>, planner: &Planner, now: Instant) {
        let count =
            |wanted| keys.iter().filter(|key| planner.divergence(key).is_some_and(|it| lane(it) == wanted)).count();
        let sizes = [Lane::Revocations, Lane::Grants].map(|lane| count(lane).max(1).ilog(4) as u8);
        self.changes = self.changes.wrapping_add(1);
        for key in keys {
            if self.items.get(&key).is_some_and(|item| matches!(item.state, State::InFlight(_))) {
                continue;
            }
            let Some(divergence) = planner.divergence(&key).filter(|divergence| !divergence.is_conflict) else {
                self.remove(&key, planner);
                continue;
            };
            let priority =
                Priority { class: Class::Fresh, size: sizes[lane(divergence) as usize], change: Reverse(self.changes) };
            let item =
                self.items.entry(key.clone()).or_insert(Item { priority, state: State::Waiting(0), trouble: None });
            let priority = priority.min(item.priority);
            match self.fights.pause(&key, divergence, now) {
                Some(pause) => self.park(&key, 0, Some(now + pause)),
                None => self.make_ready(&key, lane(divergence), Some(priority)),
            }
            self.release_waiters(&key, planner);
        }
    }

    /// The next write that may start now.
    pub fn next(&mut self, planner: &Planner, now: Instant) -> Option<(Key, Step)> {
        while let Some((_, key)) = self.timers.first().filter(|(time, _)| *time <= now).cloned() {
            self.wake(&key, planner);
        }
        loop {
            let (lane, key) = self.head()?;
            let urgency =
                self.items.get(&key).and_then(|item| item.trouble.as_ref()).map(|it| it.urgency).unwrap_or_default();
            match planner.step(&key, urgency) {
                Step::Rest => self.remove(&key, planner),
                Step::Lingering => {
                    let message =
                        "it is deleted, but a finalizer keeps it from being replaced; remove the finalizer".into();
                    self.fail(&key, Failure { message, is_refusal: false }, planner, now);
                }
                Step::Wait { prerequisites, replacements, is_harmless } => {
                    self.wait(&key, prerequisites, replacements, is_harmless, now);
                }
                step => {
                    self.set_state(&key, State::InFlight(lane), None);
                    if self.own_failure(&key).is_none() {
                        self.last_start = Some(now);
                    }
                    return Some((key, step));
                }
            }
        }
    }

    fn head(&self) -> Option<(Lane, Key)> {
        let [revocations, grants] = self.in_flight;
        // More revocations at once land no sooner, and they share their connection's streams with the watches.
        let revocation =
            self.ready[Lane::Revocations as usize].first().filter(|_| revocations < self.concurrency.div_ceil(4));
        let grant = self.ready[Lane::Grants as usize].first().filter(|(priority, _)| {
            grants + if priority.class == Class::Awaited { 0 } else { revocations } < self.concurrency
        });
        revocation
            .map(|(_, key)| (Lane::Revocations, key.clone()))
            .or_else(|| grant.map(|(_, key)| (Lane::Grants, key.clone())))
    }

    /// Call once the planner has been told of the write's result, and has settled.
    pub fn succeed(&mut self, key: &Key, was_repair: bool, planner: &Planner, now: Instant) {
        if self.items.get(key).is_some_and(|item| item.state == State::InFlight(Lane::Grants)) {
            self.last_grant = Some(now);
        }
        if was_repair {
            self.fights.note_repair(key, now);
        }
        match planner.divergence(key).filter(|divergence| !divergence.is_conflict) {
            None => self.remove(key, planner),
            Some(divergence) => {
                self.make_ready(key, lane(divergence), None);
                if let Some(trouble) = self.trouble(key).filter(|_| !divergence.revokes) {
                    trouble.calm_down();
                }
                self.release_waiters(key, planner);
            }
        }
    }

    /// Like `succeed`. Returns whether this failure is news.
    pub fn fail(&mut self, key: &Key, failure: Failure, planner: &Planner, now: Instant) -> bool {
        let Some(divergence) = planner.divergence(key).filter(|divergence| !divergence.is_conflict) else {
            self.remove(key, planner);
            return false;
        };
        let Some(trouble) = self.trouble(key) else { return false };
        let is_news = trouble.failure.as_ref().is_none_or(|old| old.message != failure.message);
        let pause = trouble.note_failure(failure, divergence, now);
        self.troubled.extend(is_news.then(|| key.clone()));
        self.park(key, 0, Some(now + pause));
        self.items.get_mut(key).into_iter().for_each(|item| item.priority.class = Class::Retry);
        self.release_waiters(key, planner);
        is_news
    }

    /// Why the object has not been written, if something failed.
    pub fn failure(&self, key: &Key) -> Option<String> {
        let trouble = self.items.get(key)?.trouble.as_ref()?;
        trouble.failure.as_ref().map(|failure| failure.message.clone()).or_else(|| trouble.blocked_by.clone())
    }

    /// Whether writes that have not yet been tried are standing in line.
    pub fn is_busy(&self) -> bool {
        self.ready.iter().any(|lane| lane.first().is_some_and(|(priority, _)| priority.class != Class::Retry))
    }

    /// While writes are in flight: until when they should have the API server to themselves. One that hangs must not
    /// keep status from saying so.
    pub fn right_of_way(&self) -> Option<Instant> {
        self.last_start.filter(|_| self.in_flight() > 0).map(|start| start + SECOND / 4)
    }

    pub fn in_flight(&self) -> usize {
        self.in_flight.iter().sum()
    }

    pub fn next_wake(&self) -> Option<Instant> {
        self.timers.first().map(|(time, _)| *time)
    }

    fn own_failure(&self, key: &Key) -> Option<&Failure> {
        self.items.get(key)?.trouble.as_ref()?.failure.as_ref()
    }

    fn trouble(&mut self, key: &Key) -> Option<&mut Trouble> {
        Some(self.items.get_mut(key)?.trouble.get_or_insert_default())
    }

    fn make_ready(&mut self, key: &Key, lane: Lane, priority: Option<Priority>) {
        self.set_timer(key, None);
        self.set_state(key, State::Ready(lane), priority);
    }

    fn park(&mut self, key: &Key, awaited: u32, until: Option<Instant>) {
        self.set_timer(key, until);
        self.set_state(key, State::Waiting(awaited), None);
    }

    fn wake(&mut self, key: &Key, planner: &Planner) {
        self.make_ready(key, planner.divergence(key).map_or(Lane::Grants, lane), None);
    }

    fn remove(&mut self, key: &Key, planner: &Planner) {
        self.park(key, 0, None);
        self.items.remove(key);
        self.release_waiters(key, planner);
        if self.items.is_empty() {
            self.items.shrink_to(1024);
        }
    }

    fn set_timer(&mut self, key: &Key, time: Option<Instant>) {
        let Some(item) = self.items.get_mut(key).filter(|item| item.trouble.is_some() || time.is_some()) else {
            return;
        };
        if let Some(old) = std::mem::replace(&mut item.trouble.get_or_insert_default().timer, time) {
            self.timers.remove(&(old, key.clone()));
        }
        self.timers.extend(time.map(|time| (time, key.clone())));
    }

    fn set_state(&mut self, key: &Key, state: State, priority: Option<Priority>) {
        let Some(item) = self.items.get_mut(key) else { return };
        match item.state {
            State::Ready(lane) => drop(self.ready[lane as usize].remove(&(item.priority, key.clone()))),
            State::InFlight(lane) => self.in_flight[lane as usize] -= 1,
            State::Waiting(_) => {}
        }
        (item.state, item.priority) = (state, priority.unwrap_or(item.priority));
        match state {
            State::Ready(lane) => drop(self.ready[lane as usize].insert((item.priority, key.clone()))),
            State::InFlight(lane) => self.in_flight[lane as usize] += 1,
            State::Waiting(_) => {}
        }
    }
}
