//! Whether one admission policy is in force. Only its own refusal of a dry run proves that.

use std::time::Duration;

use tokio::time::Instant;

const SOON: Duration = Duration::from_millis(100);
/// Of the pause of a second between two dry runs that show nothing, or get through.
const MOST_DOUBLINGS: u32 = 5;
/// An API server that has just started turns everyone away, but not this often.
const MOST_TURNED_AWAY: u32 = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PolicyState {
    /// What is stored would not do the policy's job.
    #[default]
    Missing,
    /// Some API server may not know it yet.
    WarmingUp {
        until: Instant,
    },
    /// No dry run has shown anything yet.
    Probing(Trial),
    /// A dry run got through.
    Bypassed(Trial),
    /// An earlier run relied on it, and the first dry run is yet to end.
    Inherited(Trial),
    /// It was in force, and something has happened since that may have changed that.
    Presumed(Trial),
    Enforced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trial {
    /// `None` while a dry run is under way.
    due: Option<Instant>,
    misses: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    Gone,
    /// It is sound, but new, or may have been unsound for a while.
    Stored {
        takes_hold_at: Instant,
    },
    /// It is sound at the start, and there are objects that only exist while it is in force.
    Inherited,
    /// It was edited and is still sound, or the API server may have started with other flags.
    Doubted {
        takes_hold_at: Instant,
    },
    Tick,
    Sent,
    Answered(Answer),
}

/// What came of a dry run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    RefusedByPolicy,
    Passed,
    /// It got through, but the policy was written only a moment ago.
    PassedEarly,
    /// By RBAC, a webhook, a quota or another policy.
    TurnedAway,
    Unanswered,
}

impl Trial {
    fn at(due: Instant) -> Self {
        Self { due: Some(due), misses: 0 }
    }

    fn missed(self, now: Instant) -> Self {
        let pause = Duration::from_secs(1 << self.misses.min(MOST_DOUBLINGS));
        Self { due: Some(now + pause), misses: self.misses.saturating_add(1) }
    }
}

impl PolicyState {
    pub fn next(self, event: Event, now: Instant) -> Self {
        match (self, event) {
            (_, Event::Gone) => Self::Missing,
            (_, Event::Stored { takes_hold_at }) => Self::WarmingUp { until: takes_hold_at }.next(Event::Tick, now),
            (_, Event::Inherited) => Self::Inherited(Trial::at(now)),
            (Self::WarmingUp { until }, Event::Tick) if until <= now => Self::Probing(Trial::at(now)),
            (Self::Enforced, Event::Doubted { takes_hold_at }) => Self::Presumed(Trial::at(takes_hold_at)),
            (_, Event::Doubted { takes_hold_at }) => self.with_trial(|trial| {
                // Doubts that keep coming must not put the dry run off for ever.
                Trial { due: Some(trial.due.map_or(takes_hold_at, |due| due.min(takes_hold_at))), ..trial }
            }),
            (_, Event::Sent) => self.with_trial(|trial| Trial { due: None, ..trial }),
            (_, Event::Answered(answer)) => self.answered(answer, now),
            (_, Event::Tick) => self,
        }
    }

    fn answered(self, answer: Answer, now: Instant) -> Self {
        let Some(trial) = self.trial() else { return self };
        match answer {
            Answer::RefusedByPolicy => Self::Enforced,
            Answer::Passed => Self::Bypassed(trial.missed(now)),
            Answer::PassedEarly => self.with_trial(|trial| Trial { due: Some(now + SOON), ..trial }),
            _ if !self.is_in_force() => self.with_trial(|trial| trial.missed(now)),
            Answer::TurnedAway if trial.misses + 1 >= MOST_TURNED_AWAY => Self::Probing(trial.missed(now)),
            Answer::TurnedAway => Self::Presumed(trial.missed(now)),
            // An outage takes no access away.
            Answer::Unanswered => Self::Presumed(Trial { misses: trial.misses, ..trial.missed(now) }),
        }
    }

    fn trial(self) -> Option<Trial> {
        match self {
            Self::Probing(trial) | Self::Bypassed(trial) | Self::Inherited(trial) | Self::Presumed(trial) => {
                Some(trial)
            }
            Self::Missing | Self::WarmingUp { .. } | Self::Enforced => None,
        }
    }

    fn with_trial(mut self, change: impl FnOnce(Trial) -> Trial) -> Self {
        if let Self::Probing(trial) | Self::Bypassed(trial) | Self::Inherited(trial) | Self::Presumed(trial) = &mut self
        {
            *trial = change(*trial);
        }
        self
    }

    pub fn is_in_force(self) -> bool {
        matches!(self, Self::Inherited(_) | Self::Presumed(_) | Self::Enforced)
    }

    /// It is there, but too new to rely on or yet to be tried.
    pub fn is_undecided(self) -> bool {
        matches!(self, Self::WarmingUp { .. } | Self::Probing(Trial { misses: 0, .. }))
    }

    pub fn has_lapsed(self) -> bool {
        !self.is_in_force() && !self.is_undecided()
    }

    /// When the next dry run is due.
    pub fn due(self) -> Option<Instant> {
        self.trial()?.due
    }

    /// When it changes by itself.
    pub fn warm_at(self) -> Option<Instant> {
        if let Self::WarmingUp { until } = self { Some(until) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::{Answer::*, *};

    /// A policy, and a clock that only the test moves.
    struct Run(PolicyState, Instant);

    impl Run {
        fn after(event: Event) -> Self {
            let mut run = Self(PolicyState::Missing, Instant::now());
            run.on(event);
            run
        }

        fn on(&mut self, event: Event) -> PolicyState {
            self.0 = self.0.next(event, self.1);
            self.0
        }

        fn wait(&mut self, seconds: u64) -> PolicyState {
            self.1 += Duration::from_secs(seconds);
            self.on(Event::Tick)
        }

        fn try_out(&mut self, answer: Answer) -> PolicyState {
            self.1 = self.1.max(self.0.due().expect("a dry run is planned"));
            assert_eq!(self.on(Event::Sent).due(), None);
            self.on(Event::Answered(answer))
        }

        fn stored(&mut self, takes_hold_in: u64) -> PolicyState {
            self.on(Event::Stored { takes_hold_at: self.1 + Duration::from_secs(takes_hold_in) })
        }

        fn doubted(&mut self) -> PolicyState {
            self.on(Event::Doubted { takes_hold_at: self.1 + Duration::from_secs(3) })
        }
    }

    #[test]
    fn a_new_policy_is_in_force_only_once_it_is_warm_and_has_refused_a_dry_run() {
        let mut run = Run::after(Event::Gone);
        assert!(run.0.has_lapsed() && run.doubted().has_lapsed());
        assert!(run.stored(3).is_undecided());
        assert_eq!(run.wait(2).due(), None);
        assert!(!run.on(Event::Answered(RefusedByPolicy)).is_in_force(), "that answer is about an earlier policy");
        assert!(run.wait(1).is_undecided());
        assert!(run.try_out(PassedEarly).is_undecided());
        assert_eq!(run.try_out(RefusedByPolicy), PolicyState::Enforced);
        assert!(run.on(Event::Gone).has_lapsed());
    }

    #[test]
    fn nothing_but_its_own_refusal_brings_a_policy_into_force() {
        for first in [Passed, TurnedAway, Unanswered] {
            let mut run = Run::after(Event::Gone);
            run.stored(0);
            assert!(run.try_out(first).has_lapsed());
            for answer in [TurnedAway, Unanswered, PassedEarly, Passed].repeat(4) {
                assert!(run.try_out(answer).has_lapsed() && run.doubted().has_lapsed(), "{first:?}, {answer:?}");
                assert!(run.0.due().unwrap() <= run.1 + Duration::from_secs(32));
            }
            assert!(run.try_out(RefusedByPolicy).is_in_force());
        }
    }

    #[test]
    fn a_restart_an_edit_and_an_outage_take_nothing_away() {
        let mut run = Run::after(Event::Inherited);
        assert!(run.0.is_in_force());
        assert!((0..100).all(|_| run.try_out(Unanswered).is_in_force()));
        run.try_out(RefusedByPolicy);
        assert!(run.doubted().is_in_force());
        assert!(run.try_out(TurnedAway).is_in_force());
        assert_eq!(run.try_out(RefusedByPolicy), PolicyState::Enforced);
    }

    #[test]
    fn a_dry_run_that_gets_through_ends_the_reliance_at_once() {
        let mut run = Run::after(Event::Inherited);
        assert!(matches!(run.try_out(Passed), PolicyState::Bypassed(_)));
        assert!(matches!(run.try_out(TurnedAway), PolicyState::Bypassed(_)));
    }

    #[test]
    fn a_policy_that_may_not_be_tried_is_given_up_within_a_minute_however_often_it_is_doubted() {
        let mut run = Run::after(Event::Inherited);
        let start = run.1;
        while run.try_out(TurnedAway).is_in_force() {
            run.doubted();
            assert!(run.1 < start + Duration::from_secs(60));
        }
        assert!(run.0.has_lapsed());
    }

    #[test]
    fn doubts_do_not_put_a_dry_run_off() {
        let mut run = Run::after(Event::Inherited);
        run.try_out(RefusedByPolicy);
        let due = run.doubted().due();
        run.wait(2);
        assert_eq!(run.doubted().due(), due);
    }
}
