//! The verbs that an entitlement gives to its requesters and approvers.

use serde_json::Value;

use super::{
    World,
    answer::Reading,
    clauses::{Clause, Waiver},
    grants::Subject,
};
use crate::harness::{Question, text};

/// One requester or approver of one entitlement.
#[derive(PartialEq)]
pub struct Office<'a> {
    pub subject: Subject,
    entitlement: &'a str,
    verb: &'static str,
    /// A `system:` user who is only selected can use no verb, and the specification does not say that they get one.
    is_certain: bool,
}

impl Office<'_> {
    pub fn allows(&self, question: &Question, reading: Reading) -> bool {
        let verb = question.verb.as_str();
        (self.is_certain || reading == Reading::Widest)
            && question.api_group == "rolewright.dev"
            && match question.resource.as_str() {
                "appentitlements" => question.name == self.entitlement && ["get", self.verb].contains(&verb),
                "apprequests" | "appdecisions" => ["get", "list", "watch", "create"].contains(&verb),
                _ => false,
            }
    }
}

impl World {
    /// A `system:` user counts only where `subjects` name them. `people` is `requesters` or `approvers`.
    pub(super) fn is_fit_for(&self, people: &Value, subject: &Subject) -> bool {
        !matches!(subject, Subject::User(name) if name.starts_with("system:")) || self.named(people).contains(subject)
    }

    pub(super) fn offices(&self, waiver: Waiver) -> Vec<Office<'_>> {
        let sides =
            [("requesters", "request", Clause::RequesterVerbs), ("approvers", "approve", Clause::ApproverVerbs)];
        let mut offices = Vec::new();
        for entitlement in self.all("AppEntitlement").filter(|it| self.is_in_force(&it["spec"])) {
            for (side, verb, _) in sides.into_iter().filter(|(.., clause)| waiver.keeps(*clause)) {
                let (people, entitlement) = (&entitlement["spec"][side], text(&entitlement["metadata"]["name"]));
                for subject in self.subjects(people).into_iter().filter(|subject| self.has_standing(subject)) {
                    offices.push(Office { is_certain: self.is_fit_for(people, &subject), subject, entitlement, verb });
                }
            }
        }
        offices
    }
}
