//! Follows the stored policies, and starts the dry runs and writes that their states call for.

use std::{collections::BTreeMap, time::Duration};

use futures::{FutureExt, future::BoxFuture};
use jiff::Timestamp;
use serde_json::Value;
use strum::VariantArray;
use tokio::time::Instant;

use super::{
    feed::Feed,
    probe::Probe,
    state::{Answer, Event, PolicyState},
};
use crate::{
    api::{Kind, Text},
    client::{ApiClient, CallError},
    controller::{
        metrics::{Metrics, Verb},
        watched_kind::WatchedKind,
    },
    model::{
        inputs::{Policy, Revision, Settings, SoundPolicy, Source, TAKES_HOLD},
        planner::Planner,
        roles::has_delegated,
    },
};

/// The API server takes about two seconds to enforce a new policy.
const WARM_UP: Duration = Duration::from_secs(3);
/// For this long after the operator's own write, a dry run that gets through is only early.
const EARLY: Duration = Duration::from_secs(15);

pub enum PolicyNews {
    Tried { policy: Policy, round: u64, answer: Answer, error: Option<CallError> },
    Written { policy: Policy, mark: String, result: Result<(), CallError> },
}

#[derive(Default)]
struct Tracked {
    state: PolicyState,
    revision: Option<Revision>,
    /// Goes up with every doubt, so that the answer to an earlier dry run does not settle it.
    round: u64,
    stored_at: Option<Instant>,
    /// What came from this time on may not have passed it, if it turns out not to be in force.
    unsure_since: Option<Timestamp>,
    /// What the log last said.
    is_told_missing: bool,
}

pub struct PolicyTracker {
    objects: BTreeMap<(WatchedKind, Text), Value>,
    /// When the watch of policies, and that of their bindings, was last known to be current.
    current_at: BTreeMap<WatchedKind, Timestamp>,
    is_changed: bool,
    is_doubted: bool,
    has_judged: bool,
    is_readable: bool,
    tracked: BTreeMap<Policy, Tracked>,
    feeds: BTreeMap<Policy, Feed>,
}

impl Default for PolicyTracker {
    fn default() -> Self {
        Self {
            objects: BTreeMap::new(),
            current_at: BTreeMap::new(),
            is_changed: true,
            is_doubted: false,
            has_judged: false,
            is_readable: true,
            tracked: Policy::VARIANTS
                .iter()
                .map(|policy| (*policy, Tracked { unsure_since: Some(Timestamp::MIN), ..Tracked::default() }))
                .collect(),
            feeds: [Policy::Offboarded, Policy::Namespaces, Policy::Crds].map(|it| (it, Feed::new(it))).into(),
        }
    }
}

impl PolicyTracker {
    pub fn set(&mut self, source: WatchedKind, name: Text, object: Option<Value>) {
        match object {
            Some(object) => self.objects.insert((source, name), object),
            None => self.objects.remove(&(source, name)),
        };
        self.is_changed = true;
    }

    pub fn clear(&mut self, source: WatchedKind) {
        self.objects.retain(|(other, _), _| *other != source);
        self.doubt();
    }

    pub fn note_current(&mut self, source: WatchedKind, now: Timestamp) {
        self.current_at.insert(source, now);
    }

    /// For a watch that broke: changes may have gone unseen, and the API server may have started with other flags.
    pub fn doubt(&mut self) {
        (self.is_changed, self.is_doubted) = (true, true);
        let last_known = self.current_at.values().min().copied();
        self.tracked.values_mut().for_each(|it| it.unsure_since = it.unsure_since.or(last_known));
    }

    pub fn state(&self, policy: Policy) -> PolicyState {
        self.tracked.get(&policy).map(|it| it.state).unwrap_or_default()
    }

    pub fn revision(&self, policy: Policy) -> Option<&Revision> {
        self.tracked.get(&policy)?.revision.as_ref()
    }

    /// The earliest time there is, until the first dry run has ended.
    pub fn unsure_since(&self, policy: Policy) -> Option<Timestamp> {
        self.tracked.get(&policy)?.unsure_since
    }

    pub fn is_readable(&self) -> bool {
        self.is_readable
    }

    fn all(&self, source: WatchedKind) -> impl Iterator<Item = &Value> {
        self.objects.iter().filter(move |((other, _), _)| *other == source && self.is_readable).map(|(_, it)| it)
    }

    pub fn find_sound(&self, policy: Policy, settings: &Settings) -> Option<SoundPolicy<'_>> {
        policy.find_sound(settings, self.all(WatchedKind::Policy), self.all(WatchedKind::PolicyBinding))
    }

    fn on(&mut self, policy: Policy, event: Event) {
        let tracked = self.tracked.entry(policy).or_default();
        let before = tracked.state;
        tracked.state = before.next(event, Instant::now());
        if !matches!(event, Event::Tick | Event::Sent | Event::Answered(_)) {
            tracked.round += 1;
        }
        if tracked.state == PolicyState::Enforced {
            tracked.unsure_since = None;
        }
        if before.is_in_force() != tracked.state.is_in_force() || matches!(event, Event::Inherited) {
            self.feeds.get_mut(&policy).into_iter().for_each(Feed::touch);
        }
    }

    /// Judges the shipped policies. Call only once they, their bindings and the ClusterRoles have been listed.
    pub fn judge(&mut self, is_readable: bool, planner: &mut Planner, now: Timestamp) {
        self.is_changed |= std::mem::replace(&mut self.is_readable, is_readable) != is_readable;
        for &policy in Policy::VARIANTS {
            if self.is_changed && !self.feeds.contains_key(&policy) {
                self.compare(policy, planner, now);
            }
            self.on(policy, Event::Tick);
            if self.state(policy).due().is_some() && Probe::of(policy, &planner.inputs().settings, "").is_none() {
                self.on(policy, Event::Answered(Answer::RefusedByPolicy));
            }
        }
        planner.set_policy_enforced(self.state(Policy::Grants).is_in_force());
    }

    /// Brings the policies that the operator writes up to date with a settled plan. Call after each [`Self::judge`].
    pub fn feed(&mut self, planner: &mut Planner, are_entitlements_known: bool, now: Timestamp) {
        for policy in Vec::from_iter(self.feeds.keys().copied()) {
            let is_known = is_known(policy, planner, are_entitlements_known);
            let is_news =
                is_known && self.feeds.get_mut(&policy).is_some_and(|feed| feed.follow(planner.plan(), Instant::now()));
            if is_news || self.is_changed {
                self.compare(policy, planner, now);
            }
            let state = self.state(policy);
            if let Some(enforcement) = self.feeds.get_mut(&policy).and_then(|feed| feed.take_enforcement(state)) {
                planner.set_enforcement(policy, enforcement);
            }
        }
        (self.is_changed, self.is_doubted, self.has_judged) = (false, false, true);
    }

    /// Turns what is stored into an event.
    fn compare(&mut self, policy: Policy, planner: &Planner, now: Timestamp) {
        let (inputs, instant) = (planner.inputs(), Instant::now());
        let sound = self.find_sound(policy, &inputs.settings).map(|it| (it.revision(), it.takes_hold_at()));
        let is_bound = policy.find_binding(&inputs.settings, self.all(WatchedKind::PolicyBinding)).is_some();
        let key = (WatchedKind::Policy, Text::from(policy.name(&inputs.settings)));
        let feed = self.feeds.get_mut(&policy).map(|feed| {
            feed.compare(self.objects.get(&key), is_bound);
            &*feed
        });
        let tracked = self.tracked.entry(policy).or_default();
        let earlier = std::mem::replace(&mut tracked.revision, sound.as_ref().map(|(revision, _)| revision.clone()));
        let doubted = Event::Doubted { takes_hold_at: instant + WARM_UP };
        let event = match sound {
            None => Event::Gone,
            Some((revision, _)) if earlier.as_ref() == Some(&revision) && self.is_doubted => doubted,
            Some((revision, _)) if earlier.as_ref() == Some(&revision) => return,
            Some(_) if feed.is_some() && !self.has_judged => Event::Inherited,
            Some(_) if feed.is_some() => {
                tracked.stored_at = Some(instant);
                Event::Stored { takes_hold_at: instant }
            }
            Some((revision, _)) if earlier.as_ref().is_some_and(|earlier| revision.follows(earlier)) => {
                tracked.unsure_since.get_or_insert(now);
                doubted
            }
            Some((_, takes_hold_at)) => {
                let age = Duration::try_from(now.duration_since(takes_hold_at) + TAKES_HOLD).unwrap_or_default();
                let was_relied_on = match policy {
                    Policy::Grants => has_delegated(&inputs.live),
                    _ => inputs.live.cluster_roles().any(|(_, role)| role.is_on_request()),
                };
                // A request of its first seconds is void, so no one is invited to ask before they are over.
                let longest = if policy == Policy::Requests { TAKES_HOLD.unsigned_abs() } else { WARM_UP };
                let wait = if self.has_judged { longest } else { longest.saturating_sub(age) };
                if !self.has_judged && was_relied_on && wait.is_zero() {
                    Event::Inherited
                } else {
                    Event::Stored { takes_hold_at: instant + wait }
                }
            }
        };
        self.on(policy, event);
    }

    /// Nothing is tried in a cluster where nothing depends on the answer.
    fn next_probe(&self, policy: Policy, planner: &Planner) -> Option<Instant> {
        let state = self.state(policy);
        state.due().filter(|_| match self.feeds.get(&policy) {
            Some(feed) => feed.is_stored() && (!state.is_in_force() || feed.is_in_use(planner.plan())),
            None if policy == Policy::Grants => planner.plan().roles.any_delegates(),
            None => planner.inputs().resources.has_any(Kind::AppEntitlement),
        })
    }

    /// An install without policies gets no guard on its CRDs either.
    fn wants_guard(&self) -> bool {
        [Policy::Grants, Policy::Guards].into_iter().any(|policy| self.state(policy) != PolicyState::Missing)
    }

    fn next_write(&self, policy: Policy, now: Instant) -> Option<Instant> {
        self.feeds.get(&policy).filter(|_| self.is_readable)?.next_write(self.wants_guard(), now)
    }

    pub fn next_wake(&self, planner: &Planner, is_leading: bool, are_entitlements_known: bool) -> Option<Instant> {
        let now = Instant::now();
        let of_policy = |&policy: &Policy| {
            let feed = self.feeds.get(&policy).filter(|_| is_known(policy, planner, are_entitlements_known));
            let text = feed.and_then(|feed| feed.next_text(planner.plan(), now));
            [
                self.state(policy).warm_at(),
                self.next_probe(policy, planner),
                text,
                self.next_write(policy, now).filter(|_| is_leading),
            ]
        };
        Policy::VARIANTS.iter().flat_map(of_policy).flatten().min()
    }

    pub fn start_probes(&mut self, api: &ApiClient, planner: &Planner) -> Vec<BoxFuture<'static, PolicyNews>> {
        let mut calls = Vec::new();
        for &policy in Policy::VARIANTS {
            let mark = self.feeds.get(&policy).map_or("", |feed| &feed.mark);
            let due = self.next_probe(policy, planner).filter(|time| *time <= Instant::now());
            let Some(probe) = due.and_then(|_| Probe::of(policy, &planner.inputs().settings, mark)) else { continue };
            self.on(policy, Event::Sent);
            let (api, round) = (api.clone(), self.tracked.get(&policy).map_or(0, |it| it.round));
            let call = async move {
                let (answer, error) = probe.run(&api).await;
                PolicyNews::Tried { policy, round, answer, error }
            };
            calls.push(call.boxed());
        }
        calls
    }

    pub fn start_writes(&mut self, api: &ApiClient, settings: &Settings) -> Vec<BoxFuture<'static, PolicyNews>> {
        let now = Instant::now();
        let is_due = |policy: &Policy| self.next_write(*policy, now).is_some_and(|time| time <= now);
        let due: Vec<_> = self.feeds.keys().copied().filter(is_due).collect();
        let start = |(&policy, feed): (&Policy, &mut Feed)| {
            let (api, mark, write) = (api.clone(), feed.mark.clone(), feed.start_write(policy.name(settings)));
            async move { PolicyNews::Written { policy, mark, result: write.perform(&api).await } }.boxed()
        };
        self.feeds.iter_mut().filter(|(policy, _)| due.contains(policy)).map(start).collect()
    }

    pub fn receive(&mut self, news: PolicyNews, settings: &Settings, metrics: &Metrics) {
        let (policy, action, error) = match news {
            PolicyNews::Tried { policy, round, answer, error } => {
                let Some(tracked) = self.tracked.get(&policy).filter(|it| it.round == round) else { return };
                let is_early = answer == Answer::Passed && tracked.stored_at.is_some_and(|time| time.elapsed() < EARLY);
                self.on(policy, Event::Answered(if is_early { Answer::PassedEarly } else { answer }));
                (policy, "try", error)
            }
            PolicyNews::Written { policy, mark, result } => {
                let result = metrics.count(WatchedKind::Policy.name(), Verb::Patch, result);
                self.feeds
                    .get_mut(&policy)
                    .into_iter()
                    .for_each(|it| it.finish_write(&mark, result.clone(), Instant::now()));
                (policy, "write", result.err())
            }
        };
        let name = policy.name(settings);
        if let Some(error) = &error {
            tracing::warn!(error = ?error.to_string(), "cannot {action} ValidatingAdmissionPolicy '{name}'; trying again");
        }
        let lack = error.filter(CallError::is_for_lack_of_a_right).map(|_| {
            format!("the operator lacks the right to {action} ValidatingAdmissionPolicy {name}; install its roles as they are shipped")
        });
        metrics.set_lack(policy.into(), lack);
    }

    /// Logs each policy that has gone missing or come back, and sets its metric.
    pub fn report(&mut self, settings: &Settings, metrics: &Metrics) {
        let is_guard_coming = self.wants_guard();
        for (&policy, tracked) in &mut self.tracked {
            let is_missing = match self.feeds.get(&policy) {
                // The operator is about to write it, and then its binding.
                Some(feed) if policy == Policy::Crds && is_guard_coming && !feed.is_installed() => {
                    feed.failure.is_some()
                }
                Some(feed) => feed.is_stuck(tracked.state),
                None => tracked.state.has_lapsed(),
            };
            if std::mem::replace(&mut tracked.is_told_missing, is_missing) == is_missing {
                continue;
            }
            metrics.set_policy_missing(policy, is_missing);
            let named = format!("ValidatingAdmissionPolicy '{}'", policy.name(settings));
            let cause = match tracked.state {
                _ if !is_missing => {
                    metrics.set_lack(policy.into(), None);
                    tracing::info!("{named} is there");
                    continue;
                }
                _ if !self.is_readable => format!("{named} cannot be read"),
                PolicyState::Missing => format!("{named} is absent, narrowed or not bound with Deny"),
                PolicyState::Bypassed(_) => format!("the API server does not enforce {named}"),
                _ => format!("{named} cannot be written or tried"),
            };
            tracing::warn!("{cause}, so {}; install the policies as they are shipped", policy.effect_of_missing());
        }
    }
}

/// Whether all that the policy's list is made from has been read. A shorter list would let someone through.
fn is_known(policy: Policy, planner: &Planner, are_entitlements_known: bool) -> bool {
    let unreadable = &planner.inputs().unreadable;
    match policy {
        Policy::Offboarded => !unreadable.contains(&Source::Ours(Kind::AppUser)),
        Policy::Namespaces => unreadable.is_empty() && are_entitlements_known,
        _ => true,
    }
}
