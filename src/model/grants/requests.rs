//! Every request's state, kept current, and the requests and decisions that are no longer needed.
//!
//! Admission cannot count, so the limits for one author are kept here.

mod decisions;
mod judge;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    mem::take,
};

use decisions::Decisions;
use jiff::Timestamp;
pub use judge::{Ground, Judge, RequestState, requests_are_off};

use crate::{
    api::{Kind, Reason, Text, status::Phase},
    model::{
        collections::{FastMap, unindex},
        inputs::{Resource, Resources},
        rbac::ResourceId,
    },
};

const MOST_OPEN: usize = 20;
const MOST_FINISHED: usize = 1000;

/// Why a request or a decision is to be deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Surplus {
    #[strum(to_string = "its author has too many open requests")]
    TooManyOpen,
    #[strum(to_string = "its author has too many finished requests")]
    TooManyFinished,
    #[strum(to_string = "it finished longer ago than --request-retention")]
    PastRetention,
    #[strum(to_string = "it repeats its author's verdict")]
    Repeated,
    /// As far as is known here: the request may be newer than what has been read.
    #[strum(to_string = "it matches no request")]
    Unmatched,
}

/// Requests of one author that share a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Pile {
    Pending,
    /// No one approves these, so no one else limits them.
    BreakGlass,
    Finished,
}

/// A place in a pile. Of the finished ones, those that never started go first: they say least about access.
type Position = (bool, Timestamp, Text);

struct Entry {
    state: RequestState,
    place: Option<((Text, Pile), Position)>,
}

#[derive(Default)]
pub struct Requests {
    entries: FastMap<Text, Entry>,
    decisions: Decisions,
    by_ground: BTreeMap<Ground, BTreeSet<Text>>,
    timers: BTreeSet<(Timestamp, Text)>,
    /// The active ones, by their end.
    ends: BTreeSet<(Timestamp, Text)>,
    finished: BTreeSet<(Timestamp, Text)>,
    piles: BTreeMap<(Text, Pile), BTreeSet<Position>>,
    too_many_open: BTreeSet<Text>,
    /// Authors.
    too_many_finished: BTreeSet<Text>,
    /// To be judged again.
    dirty: BTreeSet<Text>,
}

fn set<T: Ord>(members: &mut BTreeSet<T>, member: Option<T>, is_in: bool) {
    match member {
        Some(member) if is_in => drop(members.insert(member)),
        Some(member) => drop(members.remove(&member)),
        None => {}
    }
}

impl Requests {
    pub fn get(&self, name: &str) -> Option<&RequestState> {
        self.entries.get(name).map(|entry| &entry.state)
    }

    pub fn next_timer(&self) -> Option<Timestamp> {
        self.timers.first().map(|(time, _)| *time)
    }

    pub fn next_expiry(&self) -> Option<Timestamp> {
        self.ends.first().map(|(time, _)| *time)
    }

    pub fn earliest_finish(&self) -> Option<Timestamp> {
        self.finished.first().map(|(time, _)| *time)
    }

    /// Takes a request or a decision that has come or gone. `resources` already shows that.
    pub fn follow(&mut self, resource: &Resource, exists: bool, resources: &Resources) {
        self.decisions.set(resource, exists, resources);
        resource.request_reference().into_iter().for_each(|request| self.decisions.match_up(request, resources));
        self.dirty.insert(resource.decision().map_or(&resource.id.name, |spec| &spec.request.name.0).clone());
    }

    pub fn redo(&mut self, ground: &Ground) {
        self.dirty.extend(self.by_ground.get(ground).into_iter().flatten().cloned());
    }

    pub fn redo_all(&mut self) {
        self.dirty.extend(self.entries.keys().cloned());
    }

    /// Judges what has changed, and returns the requests that are, or were, among it.
    pub fn settle(&mut self, judge: &Judge) -> Vec<ResourceId> {
        let due = self.timers.iter().take_while(|(time, _)| *time <= judge.inputs.now);
        self.dirty.extend(due.map(|(_, name)| name.clone()));
        let (mut open, mut redone) = (take(&mut self.dirty), Vec::new());
        while let Some(name) = open.pop_first() {
            let old = self.entries.remove(&name);
            old.iter().for_each(|old| self.index(&name, old, false));
            let request = judge.inputs.resources.named(Kind::AppRequest, &name);
            let new = request.map(|request| self.entry(request, judge));
            new.iter().for_each(|new| self.index(&name, new, true));
            let places = [&old, &new].map(|entry| entry.as_ref().and_then(|entry| entry.place.as_ref()));
            if places[0] != places[1] {
                // One may have crossed the limit, either way.
                let piles = places.into_iter().flatten().filter(|((_, pile), _)| *pile != Pile::Finished);
                let at_limit =
                    piles.flat_map(|(key, _)| self.piles.get(key).into_iter().flatten().skip(MOST_OPEN - 1).take(2));
                open.extend(at_limit.map(|(.., other)| other.clone()).filter(|other| *other != name));
            }
            if old.is_some() || new.is_some() {
                redone.push(ResourceId::cluster(Kind::AppRequest, &name));
            }
            self.entries.extend(new.map(|new| (name, new)));
        }
        redone
    }

    /// The request must be in no pile.
    fn entry(&self, request: &Resource, judge: &Judge) -> Entry {
        let (mut state, name) = (judge.judge(request, &self.decisions), request.id.name.clone());
        let place = match (state.phase, state.finished_at) {
            (_, Some(time)) => Some((Pile::Finished, (state.time.is_some(), time, name))),
            (Phase::Pending, _) => Some((Pile::Pending, (false, state.created, name))),
            _ => state.is_break_glass().then_some((Pile::BreakGlass, (false, state.created, name))),
        };
        let author = request.request().map(|spec| spec.author.clone()).unwrap_or_default();
        let place = place.map(|(pile, position)| ((author, pile), position));
        if let Some((key, position)) = place.as_ref().filter(|((_, pile), _)| *pile != Pile::Finished)
            && self.piles.get(key).and_then(|pile| pile.iter().nth(MOST_OPEN - 1)).is_some_and(|last| last < position)
        {
            let message = format!("its author has {MOST_OPEN} older requests open; revoke some, and ask again");
            state.refuse((Reason::TooManyRequests, message));
        }
        Entry { state, place }
    }

    fn index(&mut self, name: &Text, Entry { state, place }: &Entry, is_in: bool) {
        let at = |time: Option<Timestamp>| time.map(|time| (time, name.clone()));
        set(&mut self.timers, at(state.next_change), is_in);
        set(&mut self.ends, at(state.end().filter(|_| state.phase == Phase::Active)), is_in);
        set(&mut self.finished, at(state.finished_at), is_in);
        set(&mut self.too_many_open, (state.reason == Reason::TooManyRequests).then(|| name.clone()), is_in);
        for ground in &state.grounds {
            match is_in {
                true => drop(self.by_ground.entry(ground.clone()).or_default().insert(name.clone())),
                false => unindex(&mut self.by_ground, ground, name),
            }
        }
        let Some((key @ (author, pile), position)) = place else { return };
        match is_in {
            true => drop(self.piles.entry(key.clone()).or_default().insert(position.clone())),
            false => unindex(&mut self.piles, key, position),
        }
        let is_overfull = self.piles.get(key).is_some_and(|pile| pile.len() > MOST_FINISHED);
        set(&mut self.too_many_finished, (*pile == Pile::Finished).then(|| author.clone()), is_overfull);
    }

    /// What is to be deleted, some of it more than once. A request's decisions follow once it is gone: without its Deny,
    /// it would come back.
    pub fn surplus(&self, finished_by: Timestamp) -> impl Iterator<Item = (ResourceId, Surplus)> {
        let as_surplus = |kind, why| move |name: &Text| (ResourceId::cluster(kind, name), why);
        let overfull =
            self.too_many_finished.iter().filter_map(|author| self.piles.get(&(author.clone(), Pile::Finished)));
        let overfull = overfull.flat_map(|pile| pile.iter().take(pile.len() - MOST_FINISHED)).map(|(.., name)| name);
        let old = self.finished.iter().take_while(move |(time, _)| *time <= finished_by).map(|(_, name)| name);
        (self.too_many_open.iter().map(as_surplus(Kind::AppRequest, Surplus::TooManyOpen)))
            .chain(self.decisions.repeats().map(as_surplus(Kind::AppDecision, Surplus::Repeated)))
            .chain(self.decisions.unmatched().map(as_surplus(Kind::AppDecision, Surplus::Unmatched)))
            .chain(overfull.map(as_surplus(Kind::AppRequest, Surplus::TooManyFinished)))
            .chain(old.map(as_surplus(Kind::AppRequest, Surplus::PastRetention)))
    }
}
