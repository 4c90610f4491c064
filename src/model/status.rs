//! Each resource's status, from the plan and the live objects.

mod admission;
mod binding;
mod catalog;
mod draft;
mod entitlement;
mod namespace_subjects;
mod people;
mod request;
mod residual_access;
mod role;
mod rule_warnings;
mod scope;
mod user;

use std::mem::take;

use admission::tell_of_admission;
use binding::binding_details;
use catalog::catalog_details;
use draft::{LONGEST_MESSAGE, StatusDraft, conflict, distinct};
use entitlement::entitlement_details;
use request::{is_in_doubt, request_details};
pub use residual_access::{residual_access, why_writes_remain};
use role::role_details;
pub use rule_warnings::{misleading_words, unknown_resources};
use scope::scope_details;
use serde::Deserialize;
use user::user_details;

use super::{
    analysis::{access, access_in_outline},
    inputs::Resource,
    messages::{Finding, shorten},
    planner::{Divergences, Plan, Planner},
    rbac::{NamespaceFilter, ObjectKey, UserInfo},
};
use crate::api::{
    FieldError, Kind, Reason,
    status::{Access, Condition, ConditionType, Details, Failure, Status, StatusCause},
};

/// Leaves room under 64 KiB for what the API server adds.
const MOST_BYTES: usize = 56 * 1024;
const MOST_ITEMS: usize = 256;

/// What is kept of a stored condition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct PreviousCondition {
    #[serde(rename = "type")]
    pub kind: String,
    pub status: String,
    pub reason: String,
    pub last_transition_time: String,
}

/// Why the last write of an object failed, if it did.
pub type Failures<'a> = &'a dyn Fn(&ObjectKey) -> Option<String>;

/// A status, and the findings that its `problems` and `warnings` were written from.
pub struct FullStatus {
    pub status: Status<Details>,
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
}

pub struct StatusBuilder<'a> {
    plan: &'a Plan,
    divergences: &'a Divergences,
}

impl<'a> StatusBuilder<'a> {
    pub fn new(planner: &'a Planner) -> Self {
        Self { plan: planner.plan(), divergences: planner.divergences() }
    }

    /// With every finding. It lacks a role's rules and sources and a user's namespaces, which can grow with the square
    /// of the input.
    pub fn for_findings(&self, resource: &Resource) -> FullStatus {
        let draft = StatusDraft { most_items: usize::MAX, is_for_findings: true, ..StatusDraft::default() };
        let access = self.user_info(resource).map(|user| access_in_outline(&self.plan.inputs.live, &user));
        self.build(resource, &access.unwrap_or_default(), draft, &|_| None, &[])
    }

    /// The status to store: small enough, and with the transition times of `previous` where nothing changed.
    pub fn to_store(&self, resource: &Resource, failures: Failures, previous: &[PreviousCondition]) -> Status<Details> {
        let access =
            self.user_info(resource).map(|user| access(&self.plan.inputs.live, &user, NamespaceFilter::Anywhere));
        let (mut most_items, access) = (MOST_ITEMS, access.unwrap_or_default());
        // Delegates read the first, and requesters the others.
        let withholds_names =
            matches!(resource.id.kind, Kind::AppRoleBinding | Kind::AppEntitlement | Kind::AppRequest);
        // A refusal can quote the subjects.
        let nameless = |key: &ObjectKey| failures(key).map(|_| "the operator's log has the cause".to_owned());
        let failures: Failures = if withholds_names && !resource.id.kind.is_record() { &nameless } else { failures };
        loop {
            let draft = StatusDraft { most_items, withholds_names, ..StatusDraft::default() };
            let status = self.build(resource, &access, draft, failures, previous).status;
            let bytes = serde_json::to_vec(&status).map_or(0, |json| json.len());
            if bytes <= MOST_BYTES || most_items == 0 {
                return status;
            }
            most_items = (most_items * MOST_BYTES / bytes).clamp(most_items / 4, most_items * 3 / 4);
        }
    }

    /// Only an AppUser has one.
    fn user_info(&self, resource: &Resource) -> Option<UserInfo> {
        let subject = resource.subject.as_ref()?;
        Some(UserInfo::new(subject, &self.plan.users.groups_of(&subject.identity(), &self.plan.inputs.resources)))
    }

    fn build(
        &self,
        resource: &Resource,
        access: &[Access],
        mut draft: StatusDraft,
        failures: Failures,
        previous: &[PreviousCondition],
    ) -> FullStatus {
        let Self { plan, divergences } = *self;
        let effect = if resource.spec.is_some() { "that entry is ignored" } else { "the resource gives nothing" };
        let invalid = |FieldError { path, message }: &FieldError| {
            Finding::new(Reason::InvalidSpec, format!("{message} (until this is mended, {effect})")).in_field(path)
        };
        draft.problems.extend(resource.errors.iter().map(invalid));
        let awaits_admission = tell_of_admission(plan, resource, &mut draft);
        let details = match resource.id.kind {
            Kind::AppCatalog => Details::Catalog(catalog_details(plan, resource, &mut draft)),
            Kind::AppRole => Details::Role(role_details(plan, resource, &mut draft)),
            Kind::AppScope => Details::Scope(scope_details(plan, resource, &mut draft)),
            Kind::AppUser => Details::User(user_details(plan, resource, access, &mut draft)),
            Kind::ClusterAppRoleBinding | Kind::AppRoleBinding => {
                Details::Binding(binding_details(plan, resource, &mut draft))
            }
            Kind::AppEntitlement => Details::Entitlement(entitlement_details(plan, resource, &mut draft)),
            Kind::AppRequest => Details::Request(Box::new(request_details(plan, resource, &mut draft))),
            Kind::AppDecision => Details::None,
        };

        // One that is held has no spec, which elsewhere means an invalid one.
        for (_, _, why) in draft.conditions.iter_mut().filter(|_| resource.meta.is_unchecked) {
            if why.reason == Reason::InvalidSpec {
                *why = Finding::new(Reason::Unchecked, "it gives nothing until it is reviewed; see status.problems");
            }
        }

        let is_waiting = awaits_admission
            || plan.quotas.unread().contains(&resource.id)
            || resource.opens_at().is_some_and(|time| time > plan.inputs.now)
            || matches!(&details, Details::Request(_) if is_in_doubt(plan, resource));
        let (mut pending, mut failed) = (usize::from(is_waiting), Vec::new());
        // Disabling or limiting a user is not done until they have left the bindings.
        let unrevoked = resource.subject.iter().flat_map(|subject| divergences.yet_to_leave(&subject.identity(), plan));
        for (key, divergence) in divergences.of_owner(&resource.id).chain(unrevoked) {
            if divergence.is_conflict {
                draft.problems.push(conflict(key));
            } else if let Some(message) = divergences.foreign_binding_problem(key, &plan.inputs.live) {
                draft.problems.push(Finding::new(Reason::Conflict, message));
            } else {
                pending += 1;
                failed.extend(
                    failures(key).map(|message| Failure { object: key.reference(), message: shorten(message, 512) }),
                );
            }
        }
        let kstatus = kstatus(&draft, pending, &failed);

        let (problems, warnings) = (distinct(take(&mut draft.problems)), distinct(take(&mut draft.warnings)));
        let (listed_problems, listed_warnings) =
            (draft.causes("problems", &problems), draft.causes("warnings", &warnings));
        let failed = draft.list("failed", failed);
        let generation = resource.meta.generation;
        let condition = |(kind, holds, why): (ConditionType, bool, Finding)| {
            let StatusCause { reason, message } = StatusCause::from(&why);
            let status = match holds {
                _ if reason == Reason::CannotTell => "Unknown",
                true => "True",
                false => "False",
            };
            let same = previous.iter().find(|old| old.status == status && old.kind == kind.to_string());
            let last_transition_time =
                same.map_or_else(|| format!("{:.0}", plan.inputs.now), |old| old.last_transition_time.clone());
            let message = shorten(message, LONGEST_MESSAGE);
            Condition { kind, status, reason, message, observed_generation: generation, last_transition_time }
        };
        let status = Status {
            observed_generation: generation,
            conditions: kstatus.into_iter().chain(draft.conditions).map(condition).collect(),
            problems: listed_problems,
            warnings: listed_warnings,
            failed,
            totals: draft.totals,
            truncated: draft.truncated,
            details,
        };
        FullStatus { status, problems, warnings }
    }
}

/// `Ready`, with `Stalled` when only a person can help, or `Reconciling` while the operator is still trying.
fn kstatus(draft: &StatusDraft, pending: usize, failed: &[Failure]) -> Vec<(ConditionType, bool, Finding)> {
    let more = |total: usize, list: &str| match total {
        0 | 1 => String::new(),
        _ => format!(" (and {} more: see status.{list})", total - 1),
    };
    let (cause, why) = if let Some(first) = draft.problems.first() {
        let message = shorten(first.explanation(), LONGEST_MESSAGE - 64) + &more(draft.problems.len(), "problems");
        (ConditionType::Stalled, Finding::new(first.reason, message))
    } else if let Some(Failure { object, message }) = failed.first() {
        let message = format!("cannot write {object}{}, and will try again: {message}", more(failed.len(), "failed"));
        (ConditionType::Reconciling, Finding::new(Reason::WriteFailed, message))
    } else if pending > 0 {
        (ConditionType::Reconciling, Finding::new(Reason::Progressing, "some generated objects are yet to be written"))
    } else {
        let message = format!("the cluster holds what this resource asks for{}", draft.ready_note);
        return vec![(ConditionType::Ready, true, Finding::new(Reason::Synced, message))];
    };
    vec![(ConditionType::Ready, false, why.clone()), (cause, true, why)]
}
