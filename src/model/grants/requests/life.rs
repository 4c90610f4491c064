//! What one request comes to, from the stored objects and its past. What has finished stays finished.

use jiff::{SignedDuration, Timestamp};

use super::{
    decisions::Decision,
    judge::{Judge, identity, requests_are_off},
    offer::Offer,
    state::{Cause, Ground, RequestState},
    tally,
    terms::Terms,
};
use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Kind, Reason, Verdict, status::Phase},
    model::{
        inputs::{Past, Resource},
        messages::count,
    },
};

/// Each kind has its own watch. So a request can be seen before what it refers to, and its lapse before its approval.
const BENEFIT_OF_DOUBT: SignedDuration = SignedDuration::from_secs(2);
/// Of the lists in a request's history, which a status cannot cut.
const MOST_VOID: usize = 32;
const MOST_STARTERS: usize = 16;

pub struct Life<'a> {
    pub judge: &'a Judge<'a>,
}

/// What is known of a request beside the stored objects.
#[derive(Default)]
pub struct Memory {
    pub past: Past,
    pub doubted_since: Option<Timestamp>,
}

/// A way to finish, and what it rests on.
struct Finish {
    phase: Phase,
    cause: Cause,
    at: Timestamp,
    evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    /// The clock, or a decision.
    Certain,
    /// What the objects say.
    Present,
    /// An entitlement or an approval that is not there.
    Absent,
}

impl Life<'_> {
    pub fn state(&self, request: &Resource, mut decisions: Vec<&Decision>, memory: Memory) -> RequestState {
        let now = self.judge.inputs.now;
        let mut state = RequestState::new(request.meta.created.unwrap_or(now), request.request(), memory.past);
        if state.phase.is_finished() {
            return state;
        }
        decisions.sort_by_key(|decision| (self.judge.time_of(decision), &decision.name));
        if self.judge.sees_all() {
            state.past.history.void_decisions.retain(|name| decisions.iter().any(|it| it.name == *name));
        }
        let mut outcome = self.follow(request, &decisions, &mut state);
        if let Some(ending) = tally::ending(self.judge, &decisions, &mut state) {
            let phase = if ending.verdict == Verdict::Deny { Phase::Denied } else { Phase::Revoked };
            let message =
                format!("{} by {} (AppDecision {})", phase.to_string().to_lowercase(), ending.author, ending.name);
            let (cause, at) = ((phase.reason(), message), self.judge.time_of(ending));
            (outcome, state.ended_by) =
                (Err(Finish { phase, cause, at, evidence: Evidence::Certain }), Some(ending.author.clone()));
        } else if state.past.history.void_decisions.len() > MOST_VOID {
            let cause =
                (Reason::TooManyDecisions, format!("more than {MOST_VOID} decisions on it are void; ask again"));
            outcome = Err(Finish { phase: Phase::Refused, cause, at: now, evidence: Evidence::Certain });
        }
        match outcome {
            Ok(Some(time)) if self.judge.inputs.are_requests_on() => self.activate(time, &mut state),
            Ok(_) => {}
            Err(finish) => self.finish(finish, memory.doubted_since, &mut state),
        }
        if !state.phase.is_finished() && !self.judge.inputs.are_requests_on() {
            state.enter(Phase::Pending, (Reason::AdmissionPolicyMissing, requests_are_off(self.judge.inputs)));
        }
        state
    }

    fn activate(&self, (start, end): (Timestamp, Timestamp), state: &mut RequestState) {
        state.enter(Phase::Active, (Reason::Active, format!("in effect until {end}")));
        (state.time, state.past.started) = (Some((start, end)), Some(start));
        let second = Timestamp::from_second(self.judge.inputs.now.as_second()).unwrap_or(start);
        state.past.activated.get_or_insert(second.max(start));
        state.past.history.started_by = state.approvers.iter().take(MOST_STARTERS).cloned().collect();
        state.past.history.approver_marks.clear();
    }

    fn finish(&self, finish: Finish, doubted_since: Option<Timestamp>, state: &mut RequestState) {
        let (Finish { phase, cause, at, evidence }, now) = (finish, self.judge.inputs.now);
        let (since, may_race) =
            (doubted_since.unwrap_or(now), phase == Phase::Lapsed || !state.past.history.is_admitted);
        let sure_at = since.saturating_add(BENEFIT_OF_DOUBT).unwrap_or(Timestamp::MAX);
        let is_seen = if evidence == Evidence::Absent { self.judge.sees_all() } else { self.judge.inputs.is_whole() };
        if evidence == Evidence::Certain || (is_seen && (!may_race || sure_at <= now)) {
            return state.finish(phase, cause, at);
        }
        state.enter(Phase::Pending, (Reason::Pending, format!("it is being checked: {}", cause.1)));
        state.doubted_since = Some(since);
        state.next_change = state.next_change.into_iter().chain([sure_at]).filter(|time| *time > now).min();
    }

    /// Its start and its end, if it may give access now.
    fn follow(
        &self,
        request: &Resource,
        decisions: &[&Decision],
        state: &mut RequestState,
    ) -> Result<Option<(Timestamp, Timestamp)>, Finish> {
        let now = self.judge.inputs.now;
        let at = if state.past.history.is_admitted { now } else { state.created };
        let refusal = |evidence| move |cause| Finish { phase: Phase::Refused, cause, at, evidence };
        let invalid = || refusal(Evidence::Certain)((Reason::InvalidSpec, "the request is invalid".into()));
        let spec = request.request().ok_or_else(invalid)?;
        state
            .grounds
            .extend([Ground::Entitlement(spec.entitlement.0.clone()), Ground::Identity(identity(&spec.author))]);
        state.grounds.extend(spec.namespace_names().cloned().map(Ground::Namespace));
        let offer = Offer::of(spec, self.judge);
        state.grounds.extend(offer.roles.iter().cloned().map(Ground::Role));
        // Until a status shows a digest, no one can have read it. So the role may be a moment behind the request.
        let shown = request.past.as_ref().and_then(|past| past.history.first_digest.clone());
        state.past.history.first_digest = shown.or_else(|| (!offer.is_empty()).then(|| offer.digest()));
        if state.past.history.is_admitted && self.judge.inputs.is_whole() {
            let gone = spec.namespace_names().filter(|name| self.judge.inputs.namespaces.get(name).is_none());
            state.past.history.lost_namespaces.extend(gone.cloned());
        }

        let entitlement = self.entitlement(spec, state.created);
        let start =
            entitlement.as_ref().ok().and_then(|entitlement| self.count((spec, entitlement, &offer), decisions, state));
        // The end never moves, whatever becomes of the approvals.
        let time = start.into_iter().chain(state.past.started).min().map(|start| (start, spec.duration.after(start)));
        state.next_change = time.map(|(_, end)| end);
        if let Some((_, end)) = time.filter(|(_, end)| *end <= now) {
            state.time = time;
            let cause = (Reason::Expired, format!("its time was over at {end}"));
            return Err(Finish { phase: Phase::Expired, cause, at: end, evidence: Evidence::Certain });
        }
        if let Some((_, cause)) = self.judge.inactive_users(&spec.author).next() {
            return Err(refusal(Evidence::Present)(cause));
        }
        let entitlement = entitlement.map_err(refusal(Evidence::Absent))?;
        Terms { judge: self.judge, request, spec, entitlement }.check(state).map_err(refusal(Evidence::Present))?;
        state.past.history.is_admitted |= self.judge.inputs.are_requests_on();

        match time.filter(|_| start.is_some()) {
            // A clock that has gone back does not undo a start.
            Some((start, _)) if start > now && state.past.started.is_none() => {
                state.enter(Phase::Pending, (Reason::Pending, format!("it starts at {start}")));
                state.next_change = Some(start);
                Ok(None)
            }
            Some(time) => Ok(Some(time)),
            None => self.wait(entitlement, state).map(|()| None),
        }
    }

    /// When the count was complete, if it is.
    fn count(
        &self,
        asked @ (_, entitlement, _): (&AppRequestSpec, &AppEntitlementSpec, &Offer),
        decisions: &[&Decision],
        state: &mut RequestState,
    ) -> Option<Timestamp> {
        let (needed, times) = (entitlement.approvals(), tally::approvals(self.judge, asked, decisions, state));
        state.approvals_needed = Some(needed);
        state.answer_by = (needed > 0).then(|| entitlement.answer_within().after(state.created));
        needed.checked_sub(1).map_or(Some(state.created), |last| times.get(last).copied())
    }

    fn wait(&self, entitlement: &AppEntitlementSpec, state: &mut RequestState) -> Result<(), Finish> {
        let answer_by = entitlement.answer_within().after(state.created);
        // An approval may still come within the last second.
        let lapse = answer_by.saturating_add(SignedDuration::from_secs(1)).unwrap_or(Timestamp::MAX);
        let void = state.uncounted.first().map(|it| format!("; that of {} does not count: {}", it.author, it.message));
        let void = void.unwrap_or_default();
        if lapse <= self.judge.inputs.now {
            let cause = (Reason::Lapsed, format!("it was not approved by {answer_by}{void}"));
            return Err(Finish { phase: Phase::Lapsed, cause, at: answer_by, evidence: Evidence::Absent });
        }
        let missing = count(entitlement.approvals().saturating_sub(state.approvers.len()), "approval");
        state.enter(Phase::Pending, (Reason::Pending, format!("it waits for {missing} until {answer_by}{void}")));
        state.next_change = state.next_change.into_iter().chain([lapse]).min();
        Ok(())
    }

    fn entitlement(&self, spec: &AppRequestSpec, created: Timestamp) -> Result<&AppEntitlementSpec, Cause> {
        let name = &spec.entitlement.0;
        // No suggestion: it would change with every entitlement that comes or goes.
        let resource = self.judge.inputs.resources.named(Kind::AppEntitlement, name);
        let resource =
            resource.ok_or_else(|| (Reason::EntitlementNotFound, format!("AppEntitlement {name:?} does not exist")))?;
        if resource.opens_at().is_some_and(|time| created < time) {
            return Err((Reason::TooOld, format!("it is not newer than AppEntitlement {name}; ask again")));
        }
        resource.entitlement().ok_or_else(|| (Reason::EntitlementNotFound, format!("AppEntitlement {name} is invalid")))
    }
}
