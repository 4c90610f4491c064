//! An AppRequest's status. Approvers cannot read roles, so it shows them what they would approve.

use super::{
    binding::{binding_problems, is_cluster_wide, summarize_binding, what_is_granted},
    draft::StatusDraft,
    entitlement::risks_of_grant,
};
use crate::{
    api::status::{ConditionType, Phase, RequestDetails},
    model::{inputs::Resource, messages::Finding, planner::Plan},
};

pub fn request_details(plan: &Plan, request: &Resource, draft: &mut StatusDraft) -> RequestDetails {
    let Some(state) = plan.requests.get(&request.id.name) else { return RequestDetails::default() };
    let phase = Finding::new(state.phase.reason(), state.message.clone());
    draft.conditions.push((ConditionType::Active, state.phase == Phase::Active, phase));
    draft.problems.extend((state.phase == Phase::Refused && request.errors.is_empty()).then(|| state.why()));
    let details = RequestDetails {
        phase: state.phase,
        approvers: draft.list("approvers", state.approvers.iter().cloned()),
        approvals_needed: state.approvals_needed,
        answer_by: state.answer_by.map(|time| time.to_string()),
        started_at: state.time.map(|(start, _)| start.to_string()),
        expires_at: state.end().map(|end| end.to_string()),
        ended_by: state.ended_by.clone(),
        ..RequestDetails::default()
    };
    let Some((grant, spec)) = plan.grants.get(&request.id).zip(plan.binding(&request.id)) else {
        summarize_binding(plan, &request.id, Err("nothing".into()), draft);
        return details;
    };
    binding_problems(plan, spec, grant, draft);
    draft.warnings.extend(grant.notes.excluded.iter().map(|exclusion| exclusion.why.clone()));
    let rights = plan.rights_of(&spec.role_ref);
    summarize_binding(
        plan,
        &request.id,
        what_is_granted(plan, &spec.role_ref, &rights, grant, grant.grant.members.len()),
        draft,
    );
    // The risks are never cut: an approver must see them, however long the rules are.
    RequestDetails {
        risks: risks_of_grant(&rights, spec.cluster_wide),
        cluster_wide: is_cluster_wide(plan, grant),
        namespaces: draft.list("namespaces", grant.outcomes.reached.iter().cloned()),
        rules: draft.list("rules", rights.rules.to_rules()),
        cluster_rules: draft.list("clusterRules", rights.cluster_rules.to_rules()),
        may_grant: draft.list("mayGrant", rights.may_grant().cloned().collect::<Vec<_>>()),
        ..details
    }
}
