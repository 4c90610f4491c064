//! What a resource's status says of the admission policies that it rests on.

use super::draft::StatusDraft;
use crate::{
    api::Reason,
    model::{
        grants::may_be_refused,
        inputs::{Lapse, Policy, REVIEWED, Resource},
        messages::Finding,
        planner::Plan,
    },
};

/// Returns whether the API server is yet to follow this resource.
pub fn tell_of_admission(plan: &Plan, resource: &Resource, draft: &mut StatusDraft) -> bool {
    let Plan { inputs, offboarding, .. } = plan;
    let id = &resource.id;
    if resource.meta.is_unchecked {
        let policy = if id.kind.is_on_request() { Policy::Requests } else { Policy::Grants }.name(&inputs.settings);
        let place = id.namespace.as_ref().map(|namespace| format!(" -n {namespace}")).unwrap_or_default();
        let message = format!(
            "it gives nothing, because it was written while ValidatingAdmissionPolicy {policy} was not in force, so \
             anyone may have written it; review it, and once that policy is in force, edit its spec or run: kubectl \
             annotate {} {}{place} --overwrite {REVIEWED}=$(date +%s)",
            id.kind.plural(),
            id.name
        );
        draft.problems.push(Finding::new(Reason::Unchecked, message));
    }

    let writes = resource.subject.as_ref().and_then(|subject| {
        let (identity, name) = (subject.identity(), subject.username());
        let is_listed = offboarding.includes(&identity) && may_be_refused(&identity, inputs);
        let effect =
            if is_listed { "the user's writes are not refused" } else { "the user's writes are still refused" };
        Some((Policy::Offboarded, inputs.lapse(Policy::Offboarded, &name, is_listed)?, effect.to_owned()))
    });
    let labels = resource.label_keys().filter_map(|key| {
        let effect = format!("whoever may edit a namespace can set its label {key}");
        Some((Policy::Namespaces, inputs.lapse(Policy::Namespaces, key, true)?, effect))
    });
    let mut is_pending = false;
    for (policy, lapse, effect) in writes.into_iter().chain(labels) {
        let cause = match lapse {
            Lapse::Pending => {
                is_pending = true;
                continue;
            }
            Lapse::Stuck => "is not in force or cannot be written; the operator's log says what is missing",
            Lapse::NoRoom => "is full; delete the resources that are no longer needed",
        };
        let message = format!("{effect}, because ValidatingAdmissionPolicy {} {cause}", policy.name(&inputs.settings));
        draft.warnings.push(Finding::new(Reason::AdmissionPolicyMissing, message));
    }
    is_pending
}
