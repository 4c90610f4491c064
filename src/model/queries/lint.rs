//! What there is to say about valid input: the problems, warnings and risks that statuses would show, and the same
//! for native RBAC that we do not manage.

use std::fmt::Display;

use super::lasting::lasting_access;
use crate::{
    api::{
        Kind, NamespacePattern, NamespaceSet, PolicyRule, Reason, RoleKind, Rule,
        status::{Condition, ConditionType, Details, Reference, Risk},
    },
    model::{
        analysis::risks,
        grants::is_offboarded,
        inputs::{Inputs, Namespaces, Resource, is_mistyped_namespace},
        messages::{Finding, Severity, enumerate, nearest},
        planner::{Plan, Planner},
        rbac::{ObjectKey, ObjectKind, RbacObject, RuleSet},
        roles::cluster_role,
        status::{FullStatus, StatusBuilder, misleading_words, unknown_resources, why_writes_remain},
    },
};

pub fn lint(planner: &Planner) -> Vec<Finding> {
    let Inputs { resources, live, .. } = planner.inputs();
    // No one can correct a stored request, and anyone who may ask could fail the check with one.
    let ours = resources
        .all()
        .filter(|resource| !(resource.id.kind.is_record() && resource.meta.created.is_some()))
        .flat_map(|resource| about(resource.id.reference(), lint_resource(planner, resource)));
    let natives = live.all().filter(|(_, object)| !object.is_ours() && !object.is_bootstrap());
    ours.chain(natives.flat_map(|(key, object)| about(key.reference(), lint_native(planner.plan(), key, object))))
        .collect()
}

/// Only what would keep `resource` from being Ready.
pub fn problems(planner: &Planner, resource: &Resource) -> Vec<Finding> {
    // A user's status is costly to compute, and only a ServiceAccount can be a problem.
    if resource.user().is_some_and(|user| user.service_account.is_none()) || resource.id.kind.is_record() {
        return Vec::new();
    }
    about(resource.id.reference(), StatusBuilder::new(planner).for_findings(resource).problems).collect()
}

fn about(object: Reference, findings: Vec<Finding>) -> impl Iterator<Item = Finding> {
    findings.into_iter().map(move |finding| finding.about(object.clone()))
}

fn lint_resource(planner: &Planner, resource: &Resource) -> Vec<Finding> {
    let (plan, FullStatus { status, problems, warnings }) =
        (planner.plan(), StatusBuilder::new(planner).for_findings(resource));
    let rated = |finding: Finding| match finding.reason {
        // True of every grant to a group, and nothing to fix.
        Reason::GroupNotLimited => None,
        Reason::Caveat | Reason::LabelMissing => Some(Finding { severity: Severity::Notice, ..finding }),
        _ => Some(finding),
    };
    let mut found: Vec<_> = problems.into_iter().chain(warnings).filter_map(rated).collect();
    found.extend(status.conditions.into_iter().filter_map(|Condition { kind, reason, message, .. }| {
        match (kind, reason) {
            (ConditionType::ResidualAccess, Reason::AccessRemains | Reason::CannotTell) => {
                Some(Finding::notice(Reason::ResidualAccess, message))
            }
            (ConditionType::Active, Reason::Expired) => {
                Some(Finding::notice(reason, message).in_field("spec.expiresAt"))
            }
            _ => None,
        }
    }));
    found
        .extend(resource.namespace_set().into_iter().flat_map(|set| mistyped_exceptions(set, &plan.inputs.namespaces)));
    found.extend(lasting_access(plan, resource));
    found.extend(refused_writes(plan, resource));
    match status.details {
        Details::Role(role) => {
            found.extend(role.risks.into_iter().map(own_risk));
            found.extend((role.used_by.is_empty() && !is_delegated(plan, resource)).then(unused));
        }
        Details::Binding(binding) => {
            if !binding.missing_namespaces.is_empty() {
                let message =
                    format!("these are missing or terminating: {}", enumerate(&binding.missing_namespaces, 10));
                found.push(Finding::new(Reason::NamespaceNotFound, message).in_field("spec.namespaces"));
            }
            // An AppRole's risks are told at the role.
            if let Some(spec) = resource.binding().filter(|spec| spec.role_ref.kind == RoleKind::ClusterRole) {
                let held = risks(&plan.rights_of(&spec.role_ref).rules, spec.cluster_wide);
                found.extend(held.into_iter().map(|risk| risk_of_role("spec.roleRef", &spec.role_ref, &risk)));
            }
        }
        Details::Entitlement(entitlement) => {
            let Some(spec) = resource.entitlement() else { return found };
            let risks = entitlement.risks.iter().filter(|_| spec.role_ref.kind == RoleKind::ClusterRole);
            found.extend(risks.map(|risk| risk_of_role("spec.roleRef", &spec.role_ref, risk)));
            let message = "needs no approval, so each requester can take the role at any time";
            found.extend(
                (spec.approvals() == 0).then(|| Finding::notice(Reason::Risk, message).in_field("spec.approvals")),
            );
        }
        Details::Catalog(_) | Details::Scope(_) | Details::User(_) | Details::Request(_) | Details::None => {}
    }
    found
}

/// Also where the input shows no access: a cloud's IAM, or a binding that is not in the files, may give some.
fn refused_writes(plan: &Plan, user: &Resource) -> Option<Finding> {
    let identity = user.subject.as_ref().filter(|_| is_offboarded(user, plan.inputs.now))?.identity();
    let name = identity.username();
    Some(match why_writes_remain(plan, &identity) {
        None => {
            let message =
                format!("the API server refuses the writes, shells and tokens of {name}, whatever allows them");
            Finding::notice(Reason::WritesRefused, message)
        }
        Some(cause) => {
            Finding::notice(Reason::ResidualAccess, format!("the writes of {name} are not refused, because {cause}"))
        }
    })
}

fn lint_native(plan: &Plan, key: &ObjectKey, object: &RbacObject) -> Vec<Finding> {
    let mut found = native_warnings(plan, key, object);
    let risks_of = |role: &RbacObject| risks(&RuleSet::of(role.rules()), key.namespace.is_none()).into_iter();
    found.extend(risks_of(object).map(own_risk));
    found.extend((!object.rules().is_empty() && !is_native_role_used(plan, key)).then(unused));
    // Kubernetes' own roles are in no one's files, so their risks are told at the binding.
    if let Some(role_key) = object.role_key(key)
        && let Some(role) = plan.inputs.live.get(&role_key).filter(|role| role.is_bootstrap())
    {
        found.extend(risks_of(role).map(|risk| risk_of_role("roleRef", &role_key, &risk)));
    }
    found
}

/// Excepted namespaces that do not exist, beside one of nearly that name which the set takes in.
fn mistyped_exceptions(set: &NamespaceSet, namespaces: &Namespaces) -> Vec<Finding> {
    let missing = set.except.iter().filter(|name| name.is_exact() && namespaces.get(name).is_none());
    let warning = |name: &NamespacePattern| {
        let meant = namespaces.members(set).find(|member| is_mistyped_namespace(name, &member.name))?;
        let message =
            format!("there is no namespace {:?}, and {:?} is not kept out; correct the name", &**name, meant.name);
        Some(Finding::new(Reason::MistypedExcept, message).in_field("spec.namespaces.except").for_value(name))
    };
    missing.filter_map(warning).collect()
}

fn own_risk(risk: Risk) -> Finding {
    Finding::notice(Reason::Risk, risk.message)
}

fn risk_of_role(field: &str, role: &dyn Display, risk: &Risk) -> Finding {
    Finding::notice(Reason::Risk, format!("{role} {}", risk.message)).in_field(field)
}

fn unused() -> Finding {
    Finding::notice(Reason::UnusedRole, "no binding grants this role, and no role draws on it")
}

fn is_delegated(plan: &Plan, role: &Resource) -> bool {
    let mut others = plan.inputs.resources.of_kind(Kind::AppRole).filter_map(|other| other.role());
    others.any(|other| other.may_grant.iter().any(|name| name.0 == role.id.name))
}

fn native_warnings(plan: &Plan, key: &ObjectKey, object: &RbacObject) -> Vec<Finding> {
    let mut warnings = Vec::new();
    if let Some(role) = object.role_key(key).filter(|role| plan.inputs.live.get(role).is_none()) {
        let others = (role.kind == ObjectKind::ClusterRole).then(|| plan.inputs.live.cluster_roles_near(&role.name));
        let hint = nearest(&role.name, others.into_iter().flatten());
        let message = format!("{role} does not exist{hint}, so whoever creates it decides what this grants");
        warnings.push(Finding::new(Reason::RoleNotFound, message).in_field("roleRef"));
    }
    let written = |rule: &PolicyRule| Rule {
        api_groups: rule.api_groups.clone(),
        resources: rule.resources.clone(),
        resource_names: rule.resource_names.clone(),
        verbs: rule.verbs.clone(),
        ..Rule::default()
    };
    let rules: Vec<_> = object.rules().iter().filter(|_| !object.is_aggregated()).map(written).collect();
    unknown_resources("rules", &rules, &plan.inputs.discovery, &mut warnings);
    misleading_words("rules", &rules, &mut warnings);
    warnings
}

/// Whether a binding refers to this native role, or another role draws on it.
fn is_native_role_used(plan: &Plan, key: &ObjectKey) -> bool {
    let this = cluster_role(&key.name);
    plan.inputs.live.bindings_to(key).next().is_some()
        || key.kind == ObjectKind::ClusterRole
            && (plan.roles.dependents(&this).next().is_some() || plan.grants.bindings_of(&this).next().is_some())
}
