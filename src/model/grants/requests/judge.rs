//! What one request comes to, from the stored objects and its past. What has finished stays finished.

use jiff::{SignedDuration, Timestamp};

use super::{
    decisions::Decision,
    standing::identity,
    state::{Cause, Ground, RequestState},
    tally,
    terms::Terms,
};
use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Kind, People, Reason, Text, Verdict, status::Phase},
    model::{
        grants::{
            entitlement::is_named,
            namespace_subjects::is_reserved,
            scopes::Scopes,
            users::{Users, why_inactive},
        },
        inputs::{Inputs, Past, Policy, Resource},
        messages::count,
        rbac::Subject,
        roles::Roles,
    },
};

/// Each kind has its own watch. So a request can be seen before what it refers to, and its lapse before its approval.
const BENEFIT_OF_DOUBT: SignedDuration = SignedDuration::from_secs(2);
/// Of the lists in a request's history, which a status cannot cut.
const MOST_VOID: usize = 32;
const MOST_STARTERS: usize = 16;

pub struct Judge<'a> {
    pub inputs: &'a Inputs,
    pub roles: &'a Roles,
    pub scopes: &'a Scopes,
    pub users: &'a Users,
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

impl Judge<'_> {
    pub(super) fn judge(&self, request: &Resource, mut decisions: Vec<&Decision>, memory: Memory) -> RequestState {
        let now = self.inputs.now;
        let mut state = RequestState::new(request.meta.created.unwrap_or(now), request.request(), memory.past);
        if state.phase.is_finished() {
            return state;
        }
        decisions.sort_by_key(|decision| (self.time_of(decision), &decision.name));
        if self.sees_all() {
            state.past.history.void_decisions.retain(|name| decisions.iter().any(|it| it.name == *name));
        }
        let mut outcome = self.follow(request, &decisions, &mut state);
        if let Some(ending) = tally::ending(self, &decisions, &mut state) {
            let phase = if ending.verdict == Verdict::Deny { Phase::Denied } else { Phase::Revoked };
            let message =
                format!("{} by {} (AppDecision {})", phase.to_string().to_lowercase(), ending.author, ending.name);
            let (cause, at) = ((phase.reason(), message), self.time_of(ending));
            (outcome, state.ended_by) =
                (Err(Finish { phase, cause, at, evidence: Evidence::Certain }), Some(ending.author.clone()));
        } else if state.past.history.void_decisions.len() > MOST_VOID {
            let cause =
                (Reason::TooManyDecisions, format!("more than {MOST_VOID} decisions on it are void; ask again"));
            outcome = Err(Finish { phase: Phase::Refused, cause, at: now, evidence: Evidence::Certain });
        }
        match outcome {
            Ok(Some(time)) if self.inputs.are_requests_on() => self.activate(time, &mut state),
            Ok(_) => {}
            Err(finish) => self.finish(finish, memory.doubted_since, &mut state),
        }
        if !state.phase.is_finished() && !self.inputs.are_requests_on() {
            state.enter(Phase::Pending, (Reason::AdmissionPolicyMissing, requests_are_off(self.inputs)));
        }
        state
    }

    /// While requests are off, their kinds may be unread.
    pub(super) fn sees_all(&self) -> bool {
        self.inputs.is_whole() && self.inputs.are_requests_on()
    }

    pub(super) fn time_of(&self, decision: &Decision) -> Timestamp {
        decision.created.unwrap_or(self.inputs.now)
    }

    /// Whoever can get a ServiceAccount's token or a node's certificate could else ask with one name and approve with
    /// the other.
    pub(super) fn may_act(&self, username: &Text, people: &People) -> bool {
        !is_reserved(&Subject::user(username.clone())) || is_named(people, &identity(username), &self.inputs.resources)
    }

    /// The AppUsers with this username that get nothing, and why.
    pub(super) fn inactive_users(&self, username: &Text) -> impl Iterator<Item = (&Resource, Cause)> {
        let Inputs { resources, settings, now, .. } = self.inputs;
        let users = self.users.named(&identity(username)).filter_map(|name| resources.named(Kind::AppUser, name));
        users.filter_map(|user| why_inactive(user, settings, *now).map(|why| (&**user, (why.reason, why.message))))
    }

    fn activate(&self, (start, end): (Timestamp, Timestamp), state: &mut RequestState) {
        state.enter(Phase::Active, (Reason::Active, format!("in effect until {end}")));
        (state.time, state.past.started) = (Some((start, end)), Some(start));
        let second = Timestamp::from_second(self.inputs.now.as_second()).unwrap_or(start);
        state.past.activated.get_or_insert(second.max(start));
        state.past.history.started_by = state.approvers.iter().take(MOST_STARTERS).cloned().collect();
    }

    fn finish(&self, finish: Finish, doubted_since: Option<Timestamp>, state: &mut RequestState) {
        let (Finish { phase, cause, at, evidence }, now) = (finish, self.inputs.now);
        let (since, may_race) =
            (doubted_since.unwrap_or(now), phase == Phase::Lapsed || !state.past.history.is_admitted);
        let sure_at = since.saturating_add(BENEFIT_OF_DOUBT).unwrap_or(Timestamp::MAX);
        let is_seen = if evidence == Evidence::Absent { self.sees_all() } else { self.inputs.is_whole() };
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
        let now = self.inputs.now;
        let at = if state.past.history.is_admitted { now } else { state.created };
        let refusal = |evidence| move |cause| Finish { phase: Phase::Refused, cause, at, evidence };
        let invalid = || refusal(Evidence::Certain)((Reason::InvalidSpec, "the request is invalid".into()));
        let spec = request.request().ok_or_else(invalid)?;
        state
            .grounds
            .extend([Ground::Entitlement(spec.entitlement.0.clone()), Ground::Identity(identity(&spec.author))]);
        state.grounds.extend(spec.namespace_names().cloned().map(Ground::Namespace));
        if state.past.history.is_admitted && self.inputs.is_whole() {
            let gone = spec.namespace_names().filter(|name| self.inputs.namespaces.get(name).is_none());
            state.past.history.lost_namespaces.extend(gone.cloned());
        }

        let entitlement = self.entitlement(spec, state.created);
        let start = entitlement.as_ref().ok().and_then(|entitlement| self.count(spec, entitlement, decisions, state));
        // The end never moves, whatever becomes of the approvals.
        let time = start.into_iter().chain(state.past.started).min().map(|start| (start, spec.duration.after(start)));
        state.next_change = time.map(|(_, end)| end);
        if let Some((_, end)) = time.filter(|(_, end)| *end <= now) {
            state.time = time;
            let cause = (Reason::Expired, format!("its time was over at {end}"));
            return Err(Finish { phase: Phase::Expired, cause, at: end, evidence: Evidence::Certain });
        }
        if let Some((_, cause)) = self.inactive_users(&spec.author).next() {
            return Err(refusal(Evidence::Present)(cause));
        }
        let entitlement = entitlement.map_err(refusal(Evidence::Absent))?;
        Terms { judge: self, request, spec, entitlement }.check(state).map_err(refusal(Evidence::Present))?;
        state.past.history.is_admitted |= self.inputs.are_requests_on();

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
        spec: &AppRequestSpec,
        entitlement: &AppEntitlementSpec,
        decisions: &[&Decision],
        state: &mut RequestState,
    ) -> Option<Timestamp> {
        let (needed, times) = (entitlement.approvals(), tally::approvals(self, (spec, entitlement), decisions, state));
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
        if lapse <= self.inputs.now {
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
        let resource = self.inputs.resources.named(Kind::AppEntitlement, name);
        let resource =
            resource.ok_or_else(|| (Reason::EntitlementNotFound, format!("AppEntitlement {name:?} does not exist")))?;
        if resource.opens_at().is_some_and(|time| created < time) {
            return Err((Reason::TooOld, format!("it is not newer than AppEntitlement {name}; ask again")));
        }
        resource.entitlement().ok_or_else(|| (Reason::EntitlementNotFound, format!("AppEntitlement {name} is invalid")))
    }
}

pub fn requests_are_off(inputs: &Inputs) -> String {
    format!(
        "requests give nothing, because ValidatingAdmissionPolicy {:?} is absent, narrowed, not bound with Deny or not \
         enforced, or the operator cannot read requests and decisions; install the CRDs, the policy and the ClusterRole \
         as they are shipped",
        Policy::Requests.name(&inputs.settings)
    )
}
