//! Distinct requests with their counts. The result does not depend on the order of the events, nor on how they are split.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    event::{Action, Decision, Event, Sender, Stage},
    extent::{Extent, Skipped, Times},
    tally::Tally,
};
use crate::{
    api::Text,
    model::{
        collections::FastMap,
        rbac::{Request, RuleTarget},
    },
};

/// Pods, Events and leases come under ever new names. Past so many for one sender and action, only the count is kept.
pub const MOST_NAMES: usize = 500;
/// No rule can name a longer one.
const LONGEST_NAME: usize = 512;

/// The objects, or the URLs, of one action.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Names {
    /// In order. A request without a name has the name "".
    Each(Vec<(Text, Tally)>),
    Many(Tally),
}

impl Names {
    fn len(&self) -> usize {
        if let Self::Each(names) = self { names.len() } else { 1 }
    }

    fn add(&mut self, name: ObjectName, tally: &Tally) {
        match (&mut *self, name) {
            (Self::Many(all), _) => all.add(tally),
            (Self::Each(names), ObjectName::Known(name)) if name.len() <= LONGEST_NAME => {
                match names.binary_search_by(|(known, _)| known.cmp(&name)) {
                    Ok(index) => names[index].1.add(tally),
                    Err(index) if names.len() < MOST_NAMES => names.insert(index, (name, tally.clone())),
                    Err(_) => self.add(ObjectName::OneOfMany, tally),
                }
            }
            (Self::Each(names), _) => {
                let mut all = tally.clone();
                names.iter().for_each(|(_, each)| all.add(each));
                *self = Self::Many(all);
            }
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (ObjectName, &Tally)> {
        let (each, many) = match self {
            Self::Each(names) => (&names[..], None),
            Self::Many(all) => (&[][..], Some((ObjectName::OneOfMany, all))),
        };
        each.iter().map(|(name, tally)| (ObjectName::Known(name.clone()), tally)).chain(many)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ObjectName {
    Known(Text),
    OneOfMany,
}

/// A distinct request.
pub struct LoggedRequest<'a> {
    pub sender: &'a Sender,
    /// Without the object's name, and without the URL.
    pub action: &'a Action,
    /// With them. If they were too many to keep, it has no name, or the URL `*`.
    pub request: Request,
    pub has_many_names: bool,
    pub tally: &'a Tally,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub(super) senders: FastMap<Sender, FastMap<Action, Names>>,
    pub(super) events: u64,
    pub(super) unauthenticated: u64,
    pub(super) times: Times,
    pub skipped: Skipped,
    distinct: usize,
}

impl Summary {
    pub fn add(&mut self, event: Event) {
        let (tally, Event { time, stage, request, review, .. }) = (Tally::of(&event), event);
        self.events += 1;
        self.unauthenticated += u64::from(request.is_none() && stage != Stage::Received);
        time.into_iter().for_each(|time| self.times.add(time.as_second()));
        for (sender, mut action) in request.into_iter().chain(review) {
            let name = match &mut action.request.target {
                RuleTarget::Url(url) => std::mem::take(url),
                RuleTarget::Resource { name, .. } => name.take().unwrap_or_default(),
            };
            self.add_names(sender, action, [(ObjectName::Known(name), &tally)]);
        }
    }

    pub(super) fn add_names<'t>(
        &mut self,
        sender: Sender,
        action: Action,
        more: impl IntoIterator<Item = (ObjectName, &'t Tally)>,
    ) {
        let actions = self.senders.entry(sender).or_default();
        let names = actions.entry(action).or_insert_with(|| Names::Each(Vec::with_capacity(1)));
        self.distinct -= names.len();
        more.into_iter().for_each(|(name, tally)| names.add(name, tally));
        self.distinct += names.len();
    }

    pub fn merge(&mut self, other: Self) {
        self.events = self.events.saturating_add(other.events);
        self.unauthenticated = self.unauthenticated.saturating_add(other.unauthenticated);
        self.skipped.add(other.skipped);
        other.times.seconds().for_each(|second| self.times.add(second));
        for (sender, actions) in other.senders {
            for (action, names) in actions {
                self.add_names(sender.clone(), action, names.iter());
            }
        }
    }

    pub fn events(&self) -> u64 {
        self.events
    }

    /// What memory follows.
    pub fn distinct_requests(&self) -> usize {
        self.distinct
    }

    /// In no fixed order.
    pub fn actions(&self) -> impl Iterator<Item = (&Sender, &Action)> {
        self.senders.iter().flat_map(|(sender, actions)| actions.keys().map(move |action| (sender, action)))
    }

    /// Each sender with their requests, in no fixed order.
    pub fn by_sender(&self) -> impl Iterator<Item = (&Sender, impl Iterator<Item = LoggedRequest<'_>>)> {
        self.senders.iter().map(|(sender, actions)| {
            let requests = actions.iter().flat_map(move |(action, names)| {
                names.iter().map(move |(name, tally)| {
                    let (has_many_names, mut request) = (name == ObjectName::OneOfMany, action.request.clone());
                    match (&mut request.target, name) {
                        (RuleTarget::Url(url), ObjectName::Known(path)) => *url = path,
                        (RuleTarget::Url(url), ObjectName::OneOfMany) => *url = "*".into(),
                        (RuleTarget::Resource { name, .. }, ObjectName::Known(known)) if !known.is_empty() => {
                            *name = Some(known);
                        }
                        (RuleTarget::Resource { .. }, _) => {}
                    }
                    LoggedRequest { sender, action, request, has_many_names, tally }
                })
            });
            (sender, requests)
        })
    }

    /// Whether other servers asked about people's rights, and the log does not say what they asked.
    pub fn lacks_review_bodies(&self) -> bool {
        self.actions().any(|(_, it)| it.sends_a_review())
            && self.actions().all(|(_, it)| it.decision != Decision::Reviewed)
    }

    /// The namespaces in which a request was allowed.
    pub fn namespaces(&self) -> BTreeSet<Text> {
        let allowed = self.actions().filter(|(_, action)| action.decision.went_ahead());
        allowed.filter_map(|(_, action)| action.request.namespace.clone()).collect()
    }

    pub fn extent(&self) -> Extent {
        let mut counts = BTreeMap::<Decision, u64>::new();
        for (action, names) in self.senders.values().flatten() {
            let total = counts.entry(action.decision).or_default();
            names.iter().for_each(|(_, tally)| *total = total.saturating_add(tally.count()));
        }
        let sum = |kinds: &[Decision], start| {
            kinds.iter().filter_map(|it| counts.get(it)).copied().fold(start, u64::saturating_add)
        };
        let (from, to, gaps) = self.times.period();
        Extent {
            from,
            to,
            events: self.events,
            allowed: sum(&[Decision::Allowed, Decision::AllowedByOther], 0),
            forbidden: sum(&[Decision::Forbidden], 0),
            without_decision: sum(&[Decision::Missing, Decision::MissingWith403], self.unauthenticated),
            distinct_requests: self.distinct,
            gaps,
            skipped: self.skipped,
        }
    }
}
