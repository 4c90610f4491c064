//! Every request's state, kept current, and the requests and decisions that are no longer needed.
//!
//! Admission cannot count, so the limits for one author are kept here.

mod decisions;
mod judge;
mod life;
mod offer;
mod person;
mod standing;
mod state;
mod tally;
mod terms;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    mem::take,
};

use decisions::{Decision, Decisions};
use jiff::Timestamp;
pub use judge::{Judge, requests_are_off};
use life::{Life, Memory};
pub use offer::Offer;
pub use person::person_of;
pub use state::{Ground, RequestState};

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
    #[strum(to_string = "it does not count, and its author has decided again")]
    Replaced,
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
    /// What tells the request from a later one of its name.
    instance: (Text, Option<Timestamp>),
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
    /// Nothing more will come, so nothing is given the benefit of the doubt.
    pub is_snapshot: bool,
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
        let (mut redone, mut grown) = (BTreeSet::new(), BTreeSet::new());
        for name in take(&mut self.dirty) {
            let old = self.take_entry(&name);
            let request = judge.inputs.resources.named(Kind::AppRequest, &name);
            redone.extend((old.is_some() || request.is_some()).then(|| name.clone()));
            if let Some(request) = request {
                let state = self.judge(request, old, judge);
                grown.extend(self.put_entry(request, state).filter(|(_, pile)| *pile != Pile::Finished));
            }
        }
        // Last, so that those which have just finished have made room.
        let piles = grown.iter().filter(|_| judge.sees_all()).filter_map(|key| self.piles.get(key));
        let excess: Vec<_> =
            piles.flat_map(|pile| pile.iter().skip(MOST_OPEN)).map(|(.., name)| name.clone()).collect();
        for name in excess {
            let Some(request) = judge.inputs.resources.named(Kind::AppRequest, &name) else { continue };
            let Some(Entry { mut state, .. }) = self.take_entry(&name) else { continue };
            let message = format!("its author has {MOST_OPEN} older requests open; revoke some, and ask again");
            (state.time, state.past.activated) = (None, None);
            state.finish(Phase::Refused, (Reason::TooManyRequests, message), state.created);
            self.put_entry(request, state);
            redone.insert(name);
        }
        redone.iter().map(|name| ResourceId::cluster(Kind::AppRequest, name)).collect()
    }

    fn judge(&self, request: &Resource, old: Option<Entry>, judge: &Judge) -> RequestState {
        let stored = request.past.as_deref();
        let mut memory = match old.filter(|old| old.instance == (request.meta.uid.clone(), request.meta.created)) {
            Some(Entry { state: RequestState { mut past, doubted_since, .. }, .. }) => {
                stored.inspect(|stored| past.learn(stored));
                Memory { past, doubted_since }
            }
            None => Memory { past: stored.cloned().unwrap_or_default(), doubted_since: None },
        };
        if self.is_snapshot {
            memory.doubted_since = Some(Timestamp::MIN);
        }
        let reference = request.request_reference();
        Life { judge }.state(request, reference.iter().flat_map(|it| self.decisions.about(it)).collect(), memory)
    }

    fn take_entry(&mut self, name: &Text) -> Option<Entry> {
        self.entries.remove(name).inspect(|entry| self.index(name, entry, false))
    }

    /// Returns the pile that it is in.
    fn put_entry(&mut self, request: &Resource, state: RequestState) -> Option<(Text, Pile)> {
        let name = &request.id.name;
        let place = match state.finished_at {
            Some(time) => Some((Pile::Finished, (state.time.is_some(), time))),
            // It is about to finish, and must not push another out.
            None if state.doubted_since.is_some() => None,
            None if state.is_break_glass() => Some((Pile::BreakGlass, (false, state.created))),
            None => state.time.is_none().then_some((Pile::Pending, (false, state.created))),
        };
        let author = request.request().map(|spec| spec.author.clone()).unwrap_or_default();
        let place = place.map(|(pile, (has_started, time))| ((author, pile), (has_started, time, name.clone())));
        let key = place.as_ref().map(|(key, _)| key.clone());
        let entry = Entry { instance: (request.meta.uid.clone(), request.meta.created), state, place };
        self.index(name, &entry, true);
        self.entries.insert(name.clone(), entry);
        key
    }

    fn index(&mut self, name: &Text, Entry { state, place, .. }: &Entry, is_in: bool) {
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

    /// Only an author's first verdict is judged. So one that does not count makes way for the next.
    fn repeated(&self, repeat: &Decision, first: &Decision) -> (ResourceId, Surplus) {
        let mut uncounted = self.get(&first.request.name.0).into_iter().flat_map(|state| &state.uncounted);
        let (name, why) = match uncounted.any(|it| it.name == first.name) {
            true => (&first.name, Surplus::Replaced),
            false => (&repeat.name, Surplus::Repeated),
        };
        (ResourceId::cluster(Kind::AppDecision, name), why)
    }

    /// What is to be deleted, some of it more than once. A request's decisions follow once it is gone, since its
    /// status may not say yet how it ended.
    pub fn surplus(&self, finished_by: Timestamp) -> impl Iterator<Item = (ResourceId, Surplus)> {
        let as_surplus = |kind, why| move |name: &Text| (ResourceId::cluster(kind, name), why);
        let overfull =
            self.too_many_finished.iter().filter_map(|author| self.piles.get(&(author.clone(), Pile::Finished)));
        let overfull = overfull.flat_map(|pile| pile.iter().take(pile.len() - MOST_FINISHED)).map(|(.., name)| name);
        let old = self.finished.iter().take_while(move |(time, _)| *time <= finished_by).map(|(_, name)| name);
        (self.too_many_open.iter().map(as_surplus(Kind::AppRequest, Surplus::TooManyOpen)))
            .chain(self.decisions.repeats().map(|(repeat, first)| self.repeated(repeat, first)))
            .chain(self.decisions.unmatched().map(as_surplus(Kind::AppDecision, Surplus::Unmatched)))
            .chain(overfull.map(as_surplus(Kind::AppRequest, Surplus::TooManyFinished)))
            .chain(old.map(as_surplus(Kind::AppRequest, Surplus::PastRetention)))
    }
}
