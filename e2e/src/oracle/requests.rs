//! Whether a stored request gives access, from its entitlement and the decisions on it.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use super::{
    HORIZON, World,
    clauses::{Clause, Waiver},
    grants::Subject,
};
use crate::harness::{items, text, texts};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Pending,
    Active,
    /// Its clock runs, but too few of its approvers have standing.
    Suspended,
    /// A status keeps the first way in which a request ended, which the stored objects do not tell.
    Finished,
}

impl Phase {
    /// Whether `status.phase` may say that.
    pub fn is_shown_as(self, phase: &str) -> bool {
        match self {
            Self::Pending => phase == "Pending",
            Self::Active => phase == "Active",
            Self::Suspended => !["", "Active"].contains(&phase),
            Self::Finished => ["Denied", "Revoked", "Expired", "Lapsed", "Refused"].contains(&phase),
        }
    }
}

pub fn created(object: &Value) -> Timestamp {
    text(&object["metadata"]["creationTimestamp"]).parse().expect("a stored object")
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
        let has_group = items(&requesters["subjects"]).iter().any(|subject| subject["kind"] == "Group");
        let demands = [
            (Clause::OlderThanEntitlement, created(request) > created(entitlement)),
            (Clause::OtherRole, role(asked) == role(terms)),
            (Clause::TooLong, duration(&asked["duration"]) <= duration(&terms["maxDuration"])),
            (Clause::OtherPlace, is_in_place && self.is_in_force(terms)),
            (Clause::NotARequester, has_group || self.subjects(requesters).contains(&author(request))),
            (Clause::SystemUserNamed, self.is_fit_for(requesters, &author(request))),
            (Clause::ReasonMissing, approvals(terms) > 0 || !text(&asked["reason"]).is_empty()),
        ];
        demands.into_iter().all(|(clause, is_met)| is_met || waiver.waives(clause))
    }

    pub(super) fn phase(&self, request: &Value, waiver: Waiver) -> Phase {
        let terms = match self.get("AppEntitlement", text(&request["spec"]["entitlement"])) {
            Some(entitlement) if self.is_within(request, entitlement, waiver) => &entitlement["spec"],
            None if waiver.waives(Clause::EntitlementMissing) => &Value::Null,
            _ => return Phase::Finished,
        };
        let mut decisions: Vec<_> = self.all("AppDecision").filter(|it| is_about(it, request, waiver)).collect();
        decisions.sort_by_key(|decision| created(decision));
        let saying = |verdict| decisions.iter().filter(move |it| text(&it["spec"]["verdict"]) == verdict);
        let ends_it = |(verdict, clause)| waiver.keeps(clause) && saying(verdict).next().is_some();
        if [("Deny", Clause::Denied), ("Revoke", Clause::Revoked)].into_iter().any(ends_it) {
            return Phase::Finished;
        }

        let (now, answer_by) = (Timestamp::now() + HORIZON, created(request) + duration(&terms["answerWithin"]));
        let mut people = BTreeSet::new();
        let taken: Vec<_> = saying("Approve")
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
        let counts = |approver: &Subject| {
            (self.has_standing(approver) || waiver.waives(Clause::ApproverOffBoarded))
                && (self.is_fit_for(&terms["approvers"], approver) || waiver.waives(Clause::SystemUserNamed))
        };
        let standing = taken.iter().map(|approval| author(approval)).filter(counts).count();
        if standing >= needed { Phase::Active } else { Phase::Suspended }
    }
}
