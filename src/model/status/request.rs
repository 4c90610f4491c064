//! An AppRequest's status. Approvers cannot read roles, so it shows them what they would approve.

use super::{
    binding::{binding_problems, is_cluster_wide, summarize_binding, what_is_granted},
    draft::StatusDraft,
    entitlement::risks_of_grant,
};
use crate::{
    api::{
        Reason,
        status::{ConditionType, Phase, RequestDetails},
    },
    model::{
        grants::{Judge, Offer},
        inputs::Resource,
        messages::{Finding, enumerate},
        planner::Plan,
    },
};

/// Whether its phase is about to be known.
pub fn is_in_doubt(plan: &Plan, request: &Resource) -> bool {
    plan.requests.get(&request.id.name).is_some_and(|state| state.doubted_since.is_some())
}

pub fn request_details(plan: &Plan, request: &Resource, draft: &mut StatusDraft) -> RequestDetails {
    let Some(state) = plan.requests.get(&request.id.name) else { return RequestDetails::default() };
    let phase = Finding::new(state.phase.reason(), state.message.clone());
    draft.conditions.push((ConditionType::Active, state.phase == Phase::Active, phase));
    let is_stalled = state.phase == Phase::Refused || state.reason == Reason::AdmissionPolicyMissing;
    draft.problems.extend((is_stalled && request.errors.is_empty()).then(|| state.why()));
    let details = RequestDetails {
        phase: state.phase,
        approvers: draft.list("approvers", state.approvers.iter().cloned()),
        approvals_needed: state.approvals_needed,
        answer_by: state.answer_by.map(|time| time.to_string()),
        started_at: state.time.map(|(start, _)| start.to_string()),
        activated_at: state.past.activated.map(|time| time.to_string()),
        finished_at: state.finished_at.map(|time| time.to_string()),
        uncounted: draft.list("uncounted", state.uncounted.clone()),
        history: if state.phase.is_finished() { Default::default() } else { state.past.history.clone() },
        expires_at: state.end().map(|end| end.to_string()),
        ended_by: state.ended_by.clone(),
        ..RequestDetails::default()
    };
    // What may be refused in a moment shows no one the rules of a role that was never offered.
    let asked = request.request().filter(|_| state.past.history.is_admitted);
    let Some(((grant, spec), asked)) = plan.grants.get(&request.id).zip(plan.binding(&request.id)).zip(asked) else {
        summarize_binding(plan, &request.id, Err("nothing".into()), draft);
        return details;
    };
    binding_problems(plan, spec, grant, draft);
    draft.warnings.extend(grant.notes.excluded.iter().map(|exclusion| exclusion.why.clone()));
    let Plan { inputs, roles, scopes, users, .. } = plan;
    let offer = Offer::of(asked, &Judge { inputs, roles, scopes, users });
    draft.warnings.extend(what_is_kept_out(&offer));
    let lost = &state.past.history.lost_namespaces;
    draft.warnings.extend((!lost.is_empty()).then(|| {
        Finding::new(
            Reason::NamespaceNotFound,
            format!("it gives nothing in what has been deleted: {}", enumerate(lost, 10)),
        )
    }));
    let (rights, mut obtainable) = (&offer.rights, offer.rights.clone());
    obtainable.rules.merge(&offer.grantable.rules);
    summarize_binding(
        plan,
        &request.id,
        what_is_granted(plan, &spec.role_ref, rights, grant, grant.grant.members.len()),
        draft,
    );
    // The risks are never cut: an approver must see them, however long the rules are.
    RequestDetails {
        risks: risks_of_grant(&obtainable, spec.cluster_wide),
        cluster_wide: is_cluster_wide(plan, grant),
        namespaces: draft.list("namespaces", grant.outcomes.reached.iter().cloned()),
        rules: draft.list("rules", rights.rules.to_rules()),
        cluster_rules: draft.list("clusterRules", rights.cluster_rules.to_rules()),
        may_grant: draft.list("mayGrant", rights.may_grant().cloned().collect::<Vec<_>>()),
        may_grant_rules: draft.list("mayGrantRules", offer.grantable.rules.to_rules()),
        withheld_namespaces: offer.withheld.iter().chain(lost).cloned().collect(),
        rules_digest: Some(offer.digest()),
        ..details
    }
}

fn what_is_kept_out(offer: &Offer) -> Option<Finding> {
    let limits = enumerate(offer.limits.iter().map(|(holder, _)| holder), 5);
    let message = match offer.withheld.is_empty() {
        true => format!("it is not given cluster-wide, but only within the namespaces of {limits}"),
        false => format!("it gives nothing in {}, by the limit of {limits}", enumerate(&offer.withheld, 10)),
    };
    (!offer.limits.is_empty()).then(|| Finding::new(Reason::OutsideLimit, message))
}
