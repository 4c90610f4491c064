//! Whether a stored request gives access, from its entitlement and the decisions on it.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use super::{
    HORIZON, World,
    clauses::{Clause, Waiver},
    grants::Subject,
};
use crate::harness::{text, texts};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Pending,
    Active,
    /// A status keeps the first way in which a request ended, which the stored objects do not tell.
    Finished,
}

impl Phase {
    /// Whether `status.phase` may say that.
    pub fn is_shown_as(self, phase: &str) -> bool {
        match self {
            Self::Pending => phase == "Pending",
            Self::Active => phase == "Active",
            Self::Finished => ["Denied", "Revoked", "Expired", "Lapsed", "Refused"].contains(&phase),
        }
    }
}

pub fn created(object: &Value) -> Timestamp {
    text(&object["metadata"]["creationTimestamp"]).parse().expect("a stored object")
}

fn is_stored(object: &Value) -> bool {
    object["metadata"]["creationTimestamp"].is_string()
}

pub fn duration(value: &Value) -> SignedDuration {
    value.as_str().unwrap_or("24h").parse().expect("a duration")
}

pub fn author(object: &Value) -> Subject {
    Subject::User(text(&object["spec"]["author"]).to_owned())
}

fn role(spec: &Value) -> (&str, &str) {
    (spec["roleRef"]["kind"].as_str().unwrap_or("AppRole"), text(&spec["roleRef"]["name"]))
}

fn approvals(terms: &Value) -> usize {
    terms["approvals"].as_u64().unwrap_or(1) as usize
}

fn is_about(decision: &Value, request: &Value, waiver: Waiver) -> bool {
    let (about, metadata, spec) = (&decision["spec"]["request"], &request["metadata"], &request["spec"]);
    let fields = [("name", metadata), ("uid", metadata), ("author", spec), ("entitlement", spec)];
    let matching = fields.iter().filter(|(field, holder)| about[field] == holder[field]).count();
    matching == 4 || matching == 3 && waiver.waives(Clause::AllFourFields)
}

impl World {
    /// Whether `people` have the author of a request or a decision, or the group that it states.
    fn lists(&self, people: &Value, record: &Value) -> bool {
        let (subjects, spec) = (self.subjects(people), &record["spec"]);
        let is_stated = |name: &str| spec["group"].as_str().is_none_or(|stated| stated == name);
        subjects.contains(&author(record))
            || subjects.iter().any(|it| matches!(it, Subject::Group(name) if is_stated(name)))
    }

    /// Whoever's approvals count, and whatever came before.
    pub(super) fn has_surely_finished(&self, request: &Value) -> bool {
        self.terms(request, Waiver::default()).is_none_or(|terms| {
            let time = duration(&terms["answerWithin"]);
            let is_in_time = |it: &&Value| {
                is_stored(it) && is_about(it, request, Waiver::default()) && created(it) <= created(request) + time
            };
            time < HORIZON && self.all("AppDecision").filter(is_in_time).count() < approvals(terms)
        })
    }

    /// Whether the operator is known to have seen the request finished, and this decision is about it.
    pub(super) fn has_ended_by(&self, request: &Value, decision: &Value) -> bool {
        self.finished.contains(&request["metadata"]["uid"]) && is_about(decision, request, Waiver::default())
    }

    /// The UIDs of the requests that their terms or a decision have ended.
    pub(super) fn endings(&self) -> Vec<Value> {
        let ended = self.all("AppRequest").filter(|it| self.terms(it, Waiver::default()).is_none());
        ended.map(|request| request["metadata"]["uid"].clone()).collect()
    }

    fn is_within(&self, request: &Value, entitlement: &Value, waiver: Waiver) -> bool {
        let (asked, terms) = (&request["spec"], &entitlement["spec"]);
        let offered = self.target(entitlement);
        let is_offered = |name: &&str| {
            self.get("Namespace", name).is_some() && offered.as_ref().is_none_or(|names| names.contains(name))
        };
        let is_in_place = match asked["clusterWide"] == true {
            true => offered.is_none(),
            false => texts(&asked["namespaces"]).iter().all(is_offered),
        };
        let requesters = &terms["requesters"];
        let demands = [
            (Clause::OlderThanEntitlement, is_stored(entitlement) && created(request) > created(entitlement)),
            (Clause::OtherRole, role(asked) == role(terms)),
            (Clause::TooLong, duration(&asked["duration"]) <= duration(&terms["maxDuration"])),
            (Clause::OtherPlace, is_in_place && self.is_in_force(terms)),
            (Clause::NotARequester, self.lists(requesters, request)),
            (Clause::SystemUserNamed, self.is_fit_for(requesters, &author(request))),
            (Clause::AuthorOffBoarded, self.has_standing(&author(request))),
            (Clause::ReasonMissing, approvals(terms) > 0 || !text(&asked["reason"]).is_empty()),
        ];
        demands.into_iter().all(|(clause, is_met)| is_met || waiver.waives(clause))
    }

    /// Its entitlement's spec, unless that or a decision has ended it.
    fn terms(&self, request: &Value, waiver: Waiver) -> Option<&Value> {
        let says = |verdict| {
            self.all("AppDecision").any(|it| it["spec"]["verdict"] == verdict && is_about(it, request, waiver))
        };
        let endings = [
            (Clause::Denied, says("Deny")),
            (Clause::Revoked, says("Revoke")),
            (Clause::StaysFinished, self.finished.contains(&request["metadata"]["uid"])),
        ];
        match self.get("AppEntitlement", text(&request["spec"]["entitlement"])) {
            _ if endings.into_iter().any(|(clause, holds)| holds && waiver.keeps(clause)) => None,
            Some(entitlement) => self.is_within(request, entitlement, waiver).then(|| &entitlement["spec"]),
            None => waiver.waives(Clause::EntitlementMissing).then_some(&Value::Null),
        }
    }

    pub(super) fn phase(&self, request: &Value, waiver: Waiver) -> Phase {
        let Some(terms) = self.terms(request, waiver) else { return Phase::Finished };
        let is_approval = |it: &&Value| it["spec"]["verdict"] == "Approve" && is_about(it, request, waiver);
        let mut decisions: Vec<_> = self.all("AppDecision").filter(is_approval).collect();
        decisions.sort_by_key(|decision| created(decision));

        let (now, answer_by) = (Timestamp::now() + HORIZON, created(request) + duration(&terms["answerWithin"]));
        let mut people = BTreeSet::new();
        let taken: Vec<_> = decisions
            .into_iter()
            .filter(|it| self.has_standing(&author(it)) || waiver.waives(Clause::ApproverOffBoarded))
            .filter(|it| self.is_fit_for(&terms["approvers"], &author(it)) || waiver.waives(Clause::SystemUserNamed))
            .filter(|it| self.lists(&terms["approvers"], it) || terms.is_null() || waiver.waives(Clause::NotAnApprover))
            .filter(|it| author(it) != author(request) || waiver.waives(Clause::SelfApproval))
            .filter(|it| created(it) <= answer_by || waiver.waives(Clause::AnsweredInTime))
            .filter(|it| people.insert(author(it)) || waiver.waives(Clause::OncePerPerson))
            .collect();
        let needed = if waiver.waives(Clause::TooFewApprovals) { 0 } else { approvals(terms) };
        let start = match needed.checked_sub(1).map(|last| taken.get(last)) {
            None => created(request),
            Some(Some(completing)) => created(completing),
            Some(None) => return if now > answer_by { Phase::Finished } else { Phase::Pending },
        };
        let is_over = start + duration(&request["spec"]["duration"]) <= now && waiver.keeps(Clause::Expired);
        if is_over || waiver.waives(if needed == 0 { Clause::BreakGlass } else { Clause::Approved }) {
            return Phase::Finished;
        }
        Phase::Active
    }
}
