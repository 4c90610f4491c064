//! An AppRole's status.

use std::{borrow::Cow, collections::BTreeSet};

use super::{
    draft::{StatusDraft, conflict},
    rule_warnings,
};
use crate::{
    api::{
        AppRoleSpec, Kind, Placement, Reason, RoleKind, RoleRef,
        status::{Reference, Risk, RoleDetails},
    },
    model::{
        analysis::{namespaced_cluster_rule_risk, risks},
        inputs::Resource,
        messages::{Finding, enumerate},
        planner::Plan,
        rbac::{ObjectKey, RuleSet, summary},
        roles::{
            BUILT_IN_CATALOG, ResolvedRole, RolePart, absent_role, aggregation_labels, app_role, copied_labels, naming,
        },
    },
};

pub fn role_details(plan: &Plan, role: &Resource, draft: &mut StatusDraft) -> RoleDetails {
    let this = app_role(&role.id.name);
    let users = plan.roles.dependents(&this).map(RoleRef::reference);
    let used_by: Vec<_> = plan
        .grants
        .bindings_of(&this)
        .filter(|id| !id.kind.is_record())
        .map(|id| id.reference())
        .chain(users)
        .collect();
    let used_by = draft.list("usedBy", used_by);
    let Some((spec, resolved)) = role.role().zip(plan.roles.get(&this)) else {
        draft.summarize(false, "nothing".into());
        return RoleDetails { used_by, ..RoleDetails::default() };
    };
    role_problems(plan, role, spec, resolved, draft);
    role_warnings(plan, role, spec, resolved, draft);

    let listed = |rules: &RuleSet| if draft.is_for_findings { Vec::new() } else { rules.to_rules() };
    let (rules, cluster_rules) = (listed(&resolved.rights.rules), listed(&resolved.rights.cluster_rules));
    let may_grant: Vec<_> = resolved.rights.may_grant().filter(|_| plan.inputs.is_policy_enforced).cloned().collect();
    let mut line = summary(&rules);
    if !cluster_rules.is_empty() {
        line += &format!("; cluster-wide: {}", summary(&cluster_rules));
    }
    if !may_grant.is_empty() {
        line += &format!("; may grant {}", enumerate(&may_grant, 3));
    }
    draft.summarize(!(rules.is_empty() && cluster_rules.is_empty() && may_grant.is_empty()), line);

    let catalog = (!spec.permissions.is_empty()).then(|| Reference {
        kind: Kind::AppCatalog.name().into(),
        namespace: None,
        name: spec.catalog.as_ref().map_or_else(|| BUILT_IN_CATALOG.into(), |name| name.0.clone()),
    });
    let drawn_on = if draft.is_for_findings { BTreeSet::new() } else { plan.roles.sources(&this) };
    let sources: Vec<_> =
        catalog.into_iter().chain(drawn_on.into_iter().filter(|it| **it != this).map(RoleRef::reference)).collect();
    let generated = ObjectKey::cluster_role(&naming::rules_role(role, spec));
    let is_generated =
        plan.desired.objects.get(&generated).is_some_and(|it| it.owner_id(&generated).as_ref() == Some(&role.id));
    RoleDetails {
        cluster_role_name: is_generated.then_some(generated.name),
        rules: draft.list("rules", rules),
        cluster_rules: draft.list("clusterRules", cluster_rules),
        may_grant: draft.list("mayGrant", may_grant),
        sources: draft.list("sources", sources),
        used_by,
        risks: draft.list("risks", role_risks(plan, role, resolved)),
    }
}

fn role_risks(plan: &Plan, role: &Resource, resolved: &ResolvedRole) -> Vec<Risk> {
    let mut all = Cow::Borrowed(&resolved.rights.rules);
    if !resolved.rights.cluster_rules.is_empty() {
        all.to_mut().merge(&resolved.rights.cluster_rules);
    }
    let mut found = risks(&all, true);
    if plan.roles.generated(&role.id.name).is_some_and(|output| output.needs_confining) {
        found.push(namespaced_cluster_rule_risk());
    }
    found
}

/// Why the AppRole cannot have the ClusterRole name that it asks for.
pub fn name_conflict(plan: &Plan, role: &Resource, spec: &AppRoleSpec) -> Option<Finding> {
    let native = plan.roles.generated(&role.id.name)?.parts.get(&RolePart::Rules).filter(|native| !native.is_free)?;
    let key = ObjectKey::cluster_role(&native.name);
    let cause = match plan.roles.generator_of(&native.name) {
        _ if naming::is_reserved(role, spec) => "starts with rolewright:, which is kept for default names".into(),
        Some(other) => format!("belongs to AppRole {other}"),
        None => return Some(conflict(&key)),
    };
    Some(Finding::new(Reason::Conflict, format!("{key} {cause}; choose another clusterRoleName")))
}

fn role_problems(plan: &Plan, role: &Resource, spec: &AppRoleSpec, resolved: &ResolvedRole, draft: &mut StatusDraft) {
    let this = app_role(&role.id.name);
    match &resolved.refusal {
        Some(refusal) => draft.problems.push(refusal.clone()),
        None => draft.problems.extend(plan.roles.direct_sources(&this).filter_map(|it| plan.roles.why_empty(it))),
    }
    let needs_cluster_role =
        plan.roles.generated(&role.id.name).and_then(|it| it.parts.get(&RolePart::Rules)).is_some_and(|it| it.always);
    draft.problems.extend(name_conflict(plan, role, spec).filter(|_| needs_cluster_role));
    draft.problems.extend(resolved.own.problems.iter().chain(plan.roles.findings(&this).0).cloned());
    if !plan.inputs.is_policy_enforced && !resolved.rights.delegation.is_empty() {
        let message = format!(
            "mayGrant gives nothing, because ValidatingAdmissionPolicy {:?} is absent, narrowed, not bound with Deny \
             or not enforced by the API server, and holders could grant any role; install the policy as it is shipped",
            plan.inputs.settings.admission_policy
        );
        draft.problems.push(Finding::new(Reason::AdmissionPolicyMissing, message));
    }
}

fn role_warnings(plan: &Plan, role: &Resource, spec: &AppRoleSpec, resolved: &ResolvedRole, draft: &mut StatusDraft) {
    let (this, warnings) = (app_role(&role.id.name), &mut draft.warnings);
    if let Some(cycle) = &resolved.cycle {
        let members = enumerate(&**cycle, 10);
        let message = format!("these roles form a cycle, so each gets the union of their rules: {members}");
        warnings.push(Finding::new(Reason::Cycle, message));
    }
    warnings.extend(resolved.own.warnings.iter().chain(plan.roles.findings(&this).1).cloned());
    for (place, rules) in
        [("spec.rules", &spec.rules), ("spec.clusterRules", &spec.cluster_rules), ("spec.except", &spec.except)]
    {
        rule_warnings::unknown_resources(place, rules, &plan.inputs.discovery, warnings);
    }

    rule_warnings::misleading_words("spec.rules", &spec.rules, warnings);
    rule_warnings::misleading_words("spec.clusterRules", &spec.cluster_rules, warnings);
    rule_warnings::verbs_left_by_except(&spec.except, &resolved.rights, warnings);

    let mut bindings =
        plan.grants.bindings_of(&this).filter(|id| !id.kind.is_record()).filter_map(|id| plan.binding(id));
    if spec.namespaces.is_some() || spec.placement == Placement::Role || bindings.any(|binding| !binding.cluster_wide) {
        rule_warnings::cluster_scoped_resources("spec.rules", &spec.rules, &plan.inputs.discovery, warnings);
    }
    for name in spec.may_grant.iter().filter(|name| plan.inputs.resources.named(Kind::AppRole, &name.0).is_none()) {
        let absent =
            absent_role(&plan.inputs, "spec.mayGrant", &RoleRef { kind: RoleKind::AppRole, name: name.0.clone() });
        warnings.push(absent);
    }
    let copied = copied_labels(role, &plan.inputs.settings);
    for label in aggregation_labels(role).keys().filter(|label| !copied.contains_key(*label)) {
        let cause = match spec.namespaces {
            Some(_) => "aggregation would shed the role's namespace limit",
            None => "it would widen a built-in role; start the operator with --allow-builtin-aggregation to allow that",
        };
        warnings
            .push(Finding::new(Reason::LabelNotCopied, format!("the label {label} is not copied, because {cause}")));
    }
}
