//! An AppEntitlement's status.

use super::{
    binding::{binding_problems, summarize_binding},
    draft::StatusDraft,
    people::{list_excluded, list_subjects},
};
use crate::{
    api::{
        Reason,
        status::{EntitlementDetails, Risk},
    },
    model::{
        analysis::risks,
        grants::{GrantState, GrantSubject, requests_are_off},
        inputs::Resource,
        messages::{Finding, count},
        planner::Plan,
        rbac::SubjectKind,
        roles::RoleRights,
    },
};

pub fn entitlement_details(plan: &Plan, entitlement: &Resource, draft: &mut StatusDraft) -> EntitlementDetails {
    let Some(state) = plan.grants.get(&entitlement.id) else { return EntitlementDetails::default() };
    let GrantState { grant, notes, .. } = state;
    draft.set_inactive(notes.inactive.clone());
    let Some((spec, binding)) = entitlement.entitlement().zip(notes.as_binding.as_deref()) else {
        summarize_binding(plan, &entitlement.id, Err("nothing".into()), draft);
        return EntitlementDetails::default();
    };
    let is_on = notes.inactive.is_none() && plan.inputs.are_requests_on();
    if notes.inactive.is_none() {
        draft
            .problems
            .extend((!is_on).then(|| Finding::new(Reason::AdmissionPolicyMissing, requests_are_off(&plan.inputs))));
        binding_problems(plan, binding, state, draft);
        draft.warnings.extend(too_few_approvers(&grant.members, &notes.approvers, spec.approvals()));
    }
    let offer = format!(
        "{} may ask for {} for up to {}, with {}",
        count(grant.members.len(), "subject"),
        spec.role_ref,
        spec.max_duration,
        count(spec.approvals(), "approval")
    );
    summarize_binding(plan, &entitlement.id, if is_on { Ok(offer) } else { Err("nothing".into()) }, draft);
    let mut subjects =
        |name, members: &[GrantSubject]| list_subjects(name, members.iter().map(|it| &it.subject).collect(), draft);
    EntitlementDetails {
        requesters: subjects("requesters", &grant.members),
        approvers: subjects("approvers", &notes.approvers),
        excluded: list_excluded(&[notes], draft),
        offboarded: plan.offboarded_digests(&entitlement.id),
        risks: draft.list("risks", risks_of_grant(&plan.rights_of(&spec.role_ref), spec.cluster_wide)),
    }
}

/// Of all that the role gives.
pub fn risks_of_grant(rights: &RoleRights, cluster_wide: bool) -> Vec<Risk> {
    let mut local = rights.rules.clone();
    local.merge(&rights.delegation);
    let mut found = risks(&local, cluster_wide);
    let more: Vec<_> = risks(&rights.cluster_rules, true).into_iter().filter(|risk| !found.contains(risk)).collect();
    found.extend(more);
    found
}

fn too_few_approvers(requesters: &[GrantSubject], approvers: &[GrantSubject], needed: usize) -> Option<Finding> {
    let is_one_of_them = requesters.iter().any(|it| approvers.iter().any(|approver| approver.identity == it.identity));
    let has_group = approvers.iter().any(|approver| approver.subject.kind == SubjectKind::Group);
    (!has_group && approvers.len().saturating_sub(is_one_of_them.into()) < needed).then(|| {
        let message = format!(
            "a request needs {} from others than its author, and too few may approve; add approvers",
            count(needed, "approval")
        );
        Finding::new(Reason::TooFewApprovers, message).in_field("spec.approvers")
    })
}
