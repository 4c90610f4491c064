//! Which of the decisions on a request count.

use std::{cell::LazyCell, collections::BTreeSet, mem::take};

use jiff::Timestamp;

use super::{
    decisions::Decision,
    judge::{Judge, identity},
    offer::Offer,
    person::person_of,
    standing::Side,
    state::{Cause, Ground, RequestState},
};
use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Kind, Reason, Verdict, status::UncountedDecision},
    model::{
        grants::entitlement::Party,
        inputs::{Policy, Resource},
    },
};

fn earlier() -> Cause {
    (Reason::Voided, "its author was off-boarded or no approver at some time since; they can decide again".into())
}

fn leave_out(decision: &Decision, (reason, message): Cause, state: &mut RequestState) {
    let (name, author) = (decision.name.clone(), decision.author.clone());
    state.uncounted.push(UncountedDecision { name, author, reason, message });
}

/// The first Deny or Revoke that counts. To end a grant needs no trust, so only one that was surely made after its
/// author's off-boarding does not.
pub fn ending<'d>(judge: &Judge, decisions: &[&'d Decision], state: &mut RequestState) -> Option<&'d Decision> {
    for decision in decisions.iter().filter(|it| it.verdict != Verdict::Approve) {
        let is_late = |(user, _): &(&Resource, _)| {
            user.inactive_since.zip(decision.created).is_some_and(|(since, made)| since < made)
        };
        let void = &mut state.past.history.void_decisions;
        let cause = match judge.inactive_users(&decision.author).find(is_late) {
            Some((_, cause)) => cause,
            None if void.contains(&decision.name) => earlier(),
            None => return Some(decision),
        };
        void.insert(decision.name.clone());
        leave_out(decision, cause, state);
    }
    None
}

/// Counts the approvals, and returns the time of each that counts.
pub fn approvals(
    judge: &Judge,
    (spec, entitlement, offer): (&AppRequestSpec, &AppEntitlementSpec, &Offer),
    decisions: &[&Decision],
    state: &mut RequestState,
) -> Vec<Timestamp> {
    let Judge { inputs, .. } = judge;
    let in_time = state.created..=entitlement.answer_within().after(state.created);
    let approvals =
        decisions.iter().filter(|it| it.verdict == Verdict::Approve && in_time.contains(&judge.time_of(it)));
    let before = take(&mut state.past.history.approver_marks);
    let mut approvers = Side::new(judge, Party::Approvers, (&spec.entitlement.0, entitlement), &before);
    let (mut people, mut times, digest) =
        (BTreeSet::from([person_of(&spec.author)]), Vec::new(), LazyCell::new(|| offer.digest()));
    for approval in approvals {
        let Some(record) = inputs.resources.named(Kind::AppDecision, &approval.name) else { continue };
        let (author, stated) = (&approval.author, record.decision());
        state.grounds.push(Ground::Identity(identity(author)));
        // What has begun is not undone by a later edit of the approvers or of the role.
        let has_started_it = state.past.history.started_by.contains(author);
        let group = stated.and_then(|it| it.group.as_ref());
        let lost_standing = if let Some((_, cause)) = judge.inactive_users(author).next() {
            Some(cause)
        } else if !judge.may_act(author, &entitlement.approvers)
            || !(has_started_it || approvers.lists(record, author, group, true))
        {
            Some((
                Reason::NotAnApprover,
                format!("the approvers of AppEntitlement {} may not include {author}", spec.entitlement),
            ))
        } else {
            state.past.history.void_decisions.contains(&approval.name).then(earlier)
        };
        if lost_standing.is_some() && inputs.is_whole() {
            state.past.history.void_decisions.insert(approval.name.clone());
            state.past.history.started_by.remove(author);
        }
        // Without a digest it stands for the first, since its author may have read the status at any time.
        let shown = stated.and_then(|it| it.rules_digest.as_ref()).or(state.past.history.first_digest.as_ref());
        let flaw = if lost_standing.is_some() {
            lost_standing
        } else if approval.is_terminating {
            Some((Reason::Voided, "it is being deleted".into()))
        } else if inputs.are_requests_on() && !inputs.was_checked(Policy::Requests, record) {
            Some((Reason::TooOld, "it was made while the admission policy was not in force; approve again".into()))
        } else if !has_started_it && shown.is_some_and(|shown| *shown != *digest) {
            let message = "what the request gives has changed; approve again, with its status.rulesDigest";
            Some((Reason::RulesChanged, message.into()))
        } else if *author == spec.author || !(people.insert(person_of(author)) || has_started_it) {
            Some((
                Reason::SamePerson,
                "its author may be the same person as the request's, or as another approver".into(),
            ))
        } else {
            None
        };
        match flaw {
            Some(cause) => leave_out(approval, cause, state),
            None => {
                state.approvers.push(author.clone());
                times.push(judge.time_of(approval));
            }
        }
    }
    let Side { mut marks, left, .. } = approvers;
    if !judge.sees_all() {
        marks.extend(left.into_iter().chain(before));
    }
    state.past.history.approver_marks = marks;
    times
}
