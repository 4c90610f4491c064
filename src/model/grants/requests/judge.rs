//! What one request comes to, from the stored objects alone.

use jiff::Timestamp;

use super::decisions::{Decision, Decisions};
use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Kind, People, Reason, Text, Verdict, status::Phase},
    model::{
        grants::{
            entitlement::{is_named, may_be_requester},
            namespace_subjects::is_reserved,
            scopes::Scopes,
            users::{Users, why_inactive},
        },
        inputs::{Inputs, Policy, Resource},
        messages::{Finding, count},
        rbac::Subject,
    },
};

/// Something that a request was judged by, so that it is judged again when that changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ground {
    Entitlement(Text),
    Scope(Text),
    Namespace(Text),
    Identity(Subject),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestState {
    pub phase: Phase,
    /// The phase's own, or the cause of a refusal.
    pub reason: Reason,
    pub message: String,
    /// Those whose approval counts, the earliest first.
    pub approvers: Vec<Text>,
    pub approvals_needed: Option<usize>,
    pub answer_by: Option<Timestamp>,
    /// Its start and its end, once enough people have approved.
    pub time: Option<(Timestamp, Timestamp)>,
    pub ended_by: Option<Text>,
    pub created: Timestamp,
    /// When it finished, if it has.
    pub finished_at: Option<Timestamp>,
    /// When it must be judged again, though nothing else changes.
    pub(super) next_change: Option<Timestamp>,
    pub(super) grounds: Vec<Ground>,
}

impl RequestState {
    pub fn is_break_glass(&self) -> bool {
        self.approvals_needed == Some(0)
    }

    pub fn end(&self) -> Option<Timestamp> {
        self.time.map(|(_, end)| end)
    }

    pub fn why(&self) -> Finding {
        Finding::new(self.reason, self.message.clone())
    }

    fn enter(&mut self, phase: Phase, finished_at: Option<Timestamp>, message: String) {
        (self.phase, self.reason, self.finished_at, self.message) = (phase, phase.reason(), finished_at, message);
    }

    pub(super) fn refuse(&mut self, (reason, message): Refusal) {
        self.enter(Phase::Refused, Some(self.created), message);
        (self.reason, self.time) = (reason, None);
    }
}

type Refusal = (Reason, String);

pub struct Judge<'a> {
    pub inputs: &'a Inputs,
    pub scopes: &'a Scopes,
    pub users: &'a Users,
}

fn identity(username: &Text) -> Subject {
    Subject::user(username.clone()).identity()
}

impl Judge<'_> {
    pub(super) fn judge(&self, request: &Resource, decisions: &Decisions) -> RequestState {
        let mut state = RequestState {
            phase: Phase::Pending,
            reason: Reason::Pending,
            message: String::new(),
            approvers: Vec::new(),
            approvals_needed: None,
            answer_by: None,
            time: None,
            ended_by: None,
            created: request.meta.created.unwrap_or(self.inputs.now),
            finished_at: None,
            next_change: None,
            grounds: Vec::new(),
        };
        let Some((spec, reference)) = request.request().zip(request.request_reference()) else {
            state.refuse((Reason::InvalidSpec, "the request is invalid".into()));
            return state;
        };
        let mut decisions: Vec<_> = decisions.about(&reference).collect();
        decisions.sort_by_key(|decision| (self.time_of(decision), &decision.name));
        state.grounds.push(Ground::Entitlement(spec.entitlement.0.clone()));
        if let Err(refusal) = self.follow(spec, &decisions, &mut state) {
            state.refuse(refusal);
        }
        // Whoever wrote it, and whenever: to end a grant needs no trust.
        if let Some(ending) = decisions.iter().find(|decision| decision.verdict != Verdict::Approve) {
            let phase = if ending.verdict == Verdict::Deny { Phase::Denied } else { Phase::Revoked };
            let message =
                format!("{} by {} (AppDecision {})", phase.to_string().to_lowercase(), ending.author, ending.name);
            state.enter(phase, Some(self.time_of(ending)), message);
            (state.ended_by, state.next_change) = (Some(ending.author.clone()), None);
        }
        state
    }

    fn time_of(&self, decision: &Decision) -> Timestamp {
        decision.created.unwrap_or(self.inputs.now)
    }

    fn follow(&self, spec: &AppRequestSpec, decisions: &[&Decision], state: &mut RequestState) -> Result<(), Refusal> {
        let entitlement = self.entitlement(spec, state.created)?;
        let (now, needed, answer_by) =
            (self.inputs.now, entitlement.approvals(), entitlement.answer_within().after(state.created));
        let is_approval = |it: &&&Decision| {
            it.verdict == Verdict::Approve
                && it.author != spec.author
                && (state.created..=answer_by).contains(&self.time_of(it))
        };
        let approvals: Vec<_> = decisions.iter().filter(is_approval).collect();
        // Approvals that do not count start the clock too. Else, when one stops counting, a later one would move the end.
        let start =
            needed.checked_sub(1).map_or(Some(state.created), |last| approvals.get(last).map(|it| self.time_of(it)));
        let counted = approvals.iter().filter(|it| self.counts(it, &entitlement.approvers));
        state.approvers = counted.map(|approval| approval.author.clone()).collect();
        state.time = start.map(|start| (start, spec.duration.after(start)));
        (state.approvals_needed, state.answer_by) = (Some(needed), (needed > 0).then_some(answer_by));
        state.grounds.extend(approvals.iter().map(|approval| Ground::Identity(identity(&approval.author))));

        // An approval may still come within the last second.
        let lapse = answer_by.saturating_add(jiff::SignedDuration::from_secs(1)).unwrap_or(Timestamp::MAX);
        let lapsed = || format!("it was not approved by {answer_by}");
        match state.time {
            Some((_, end)) if end <= now => {
                state.enter(Phase::Expired, Some(end), format!("its time was over at {end}"))
            }
            None if lapse <= now => state.enter(Phase::Lapsed, Some(answer_by), lapsed()),
            time => {
                let changes = time.into_iter().flat_map(|(start, end)| [start, end]).chain([lapse]);
                state.next_change = changes.filter(|time| *time > now).min();
                state.grounds.extend(spec.namespace_names().cloned().map(Ground::Namespace));
                state.grounds.extend(entitlement.scope.as_ref().map(|scope| Ground::Scope(scope.0.clone())));
                state.grounds.push(Ground::Identity(identity(&spec.author)));
                self.check_policy(state.created)?;
                self.check_author(spec, entitlement)?;
                self.check_extent(spec, entitlement).map_err(|cause| (Reason::BeyondEntitlement, cause))?;
                match (time, needed.saturating_sub(state.approvers.len())) {
                    (Some((start, end)), 0) if start <= now => {
                        state.enter(Phase::Active, None, format!("in effect until {end}"))
                    }
                    (Some((start, _)), 0) => state.enter(Phase::Pending, None, format!("it starts at {start}")),
                    _ if lapse <= now => state.enter(Phase::Lapsed, Some(answer_by), lapsed()),
                    (_, missing) => {
                        let mut message = format!("it waits for {} until {answer_by}", count(missing, "approval"));
                        if let Some(void) = approvals.iter().find(|it| !state.approvers.contains(&it.author)) {
                            message += &format!("; that of {} does not count", void.author);
                        }
                        state.enter(Phase::Pending, None, message);
                    }
                }
            }
        }
        Ok(())
    }

    fn entitlement(&self, spec: &AppRequestSpec, created: Timestamp) -> Result<&AppEntitlementSpec, Refusal> {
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

    fn check_policy(&self, created: Timestamp) -> Result<(), Refusal> {
        match self.inputs.checked.requests.since.filter(|_| self.inputs.are_requests_on()) {
            None => Err((Reason::AdmissionPolicyMissing, requests_are_off(self.inputs))),
            Some(since) if created < since => {
                let cause =
                    format!("the admission policy for requests holds only since {since}, so this one may be forged");
                Err((Reason::TooOld, format!("{cause}; ask again")))
            }
            Some(_) => Ok(()),
        }
    }

    /// Whoever can get a ServiceAccount's token or a node's certificate could else ask with one name and approve with
    /// the other.
    fn may_act(&self, username: &Text, people: &People) -> bool {
        !is_reserved(&Subject::user(username.clone())) || is_named(people, &identity(username), &self.inputs.resources)
    }

    fn counts(&self, approval: &Decision, approvers: &People) -> bool {
        let Inputs { resources, settings, now, .. } = self.inputs;
        let approver = identity(&approval.author);
        let mut users = self.users.named(&approver).filter_map(|name| resources.named(Kind::AppUser, name));
        !approval.is_terminating
            && self.may_act(&approval.author, approvers)
            && users.all(|user| why_inactive(user, settings, *now).is_none())
    }

    fn check_author(&self, spec: &AppRequestSpec, entitlement: &AppEntitlementSpec) -> Result<(), Refusal> {
        let (people, author, resources) = (&entitlement.requesters, identity(&spec.author), &self.inputs.resources);
        if !may_be_requester(people, &author, self.users, resources) || !self.may_act(&spec.author, people) {
            let message = format!("the requesters of AppEntitlement {} do not name {}", spec.entitlement, spec.author);
            return Err((Reason::NotARequester, message));
        }
        if entitlement.approvals() == 0 && spec.reason.as_ref().is_none_or(|reason| reason.trim().is_empty()) {
            return Err((
                Reason::NoReasonGiven,
                "a request that needs no approval must give a reason; ask again".into(),
            ));
        }
        Ok(())
    }

    fn check_extent(&self, spec: &AppRequestSpec, entitlement: &AppEntitlementSpec) -> Result<(), String> {
        let (Inputs { settings, namespaces, .. }, name) = (self.inputs, &spec.entitlement);
        let scope = entitlement.scope.as_ref().and_then(|scope| self.scopes.get(scope));
        let is_outside = |wanted: &&Text| {
            namespaces.get(wanted).is_none_or(|namespace| {
                !(entitlement.cluster_wide
                    || entitlement.namespaces.as_ref().is_some_and(|set| namespace.is_in(set))
                    || scope.is_some_and(|scope| scope.namespaces.contains(*wanted)))
            })
        };
        Err(if !settings.is_among(entitlement.clusters.as_ref()) {
            format!("AppEntitlement {name} is not for this cluster: {}", settings.other_cluster())
        } else if spec.role_ref != entitlement.role_ref {
            format!("AppEntitlement {name} is for {}, not for {}", entitlement.role_ref, spec.role_ref)
        } else if spec.duration > entitlement.max_duration {
            format!("AppEntitlement {name} allows at most {}, not {}", entitlement.max_duration, spec.duration)
        } else if spec.cluster_wide && !entitlement.cluster_wide {
            format!("AppEntitlement {name} is not cluster-wide; name namespaces")
        } else if let Some(outside) = spec.namespace_names().find(is_outside) {
            // The same words for one that does not exist, since requesters need not be able to list namespaces.
            format!("AppEntitlement {name} has no namespace {outside}")
        } else {
            return Ok(());
        })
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
