//! A binding's status.

use std::collections::BTreeMap;

use super::{
    draft::{StatusDraft, conflict},
    namespace_subjects::NamespaceSummary,
    people::{list_excluded, list_subjects, user_problems},
    role::name_conflict,
};
use crate::{
    api::{
        ClusterAppRoleBindingSpec, Kind, Reason, RoleRef, Text,
        status::{BindingDetails, ConditionType, Superseded},
    },
    model::{
        grants::{GrantState, GrantTarget, Supersession},
        inputs::Resource,
        messages::{Finding, count, enumerate},
        planner::Plan,
        rbac::{ObjectKey, ObjectKind, ResourceId, SubjectKind, summary},
        roles::{RolePart, RoleRights, absent_role},
    },
};

/// Each hint costs a pass over the AppUsers, and a binding can name thousands that do not exist.
const MOST_HINTS: usize = 8;

pub fn binding_details(plan: &Plan, binding: &Resource, draft: &mut StatusDraft) -> BindingDetails {
    let Some(state) = plan.grants.get(&binding.id) else { return BindingDetails::default() };
    let GrantState { grant, notes, outcomes, .. } = state;
    draft.set_inactive(notes.inactive.clone());
    let Some(spec) = binding.binding() else {
        summarize_binding(plan, &binding.id, Err("nothing".into()), draft);
        return BindingDetails::default();
    };
    let findings = if notes.inactive.is_none() { &mut draft.problems } else { &mut draft.warnings };
    findings.extend(plan.quotas.problem(&binding.id));
    // In a fleet, what a grant for another cluster refers to need not exist here.
    if notes.inactive.as_ref().is_none_or(|why| why.reason != Reason::OtherCluster) {
        binding_problems(plan, spec, state, draft);
    }

    let rights = plan.rights_of(&spec.role_ref);
    if binding.id.kind.is_namespaced() && !rights.cluster_rules.is_empty() {
        let message = format!(
            "the clusterRules of {} are not granted, since an AppRoleBinding gives nothing outside its namespace; \
             use a ClusterAppRoleBinding for those",
            spec.role_ref
        );
        draft.warnings.push(Finding::new(Reason::ClusterRulesNotGranted, message));
    }
    let reserved = notes.excluded.iter().filter(|exclusion| exclusion.why.reason == Reason::ReservedName);
    draft.warnings.extend(reserved.map(|exclusion| exclusion.why.clone()));
    let from_namespace = NamespaceSummary::of(plan, state);
    draft.warnings.extend(from_namespace.warnings(spec, &rights));
    let subjects: Vec<_> =
        grant.members.iter().map(|it| &it.subject).chain(from_namespace.holders.iter().copied()).collect();
    let groups: Vec<_> = subjects.iter().filter(|it| it.kind == SubjectKind::Group).collect();
    if !groups.is_empty() {
        let message = format!(
            "limiting an AppUser does not touch what they get through {}, and off-boarding leaves them the reads",
            enumerate(groups, 3)
        );
        draft.warnings.push(Finding::new(Reason::GroupNotLimited, message));
    }

    let missing = match &grant.target {
        GrantTarget::Namespaces(set) => plan.inputs.namespaces.missing(set),
        _ => Default::default(),
    };
    if !missing.is_empty() {
        draft.ready_note =
            format!("; namespaces that are missing or terminating get it when they come: {}", enumerate(&missing, 5));
    }
    let cluster_wide = is_cluster_wide(plan, state);
    summarize_binding(plan, &binding.id, what_is_granted(plan, &spec.role_ref, &rights, state, subjects.len()), draft);
    // A user's expiry is the AppUser's to tell.
    let next_change = match draft.withholds_names {
        true => [spec.not_before, spec.expires_at].into_iter().flatten().filter(|time| *time > plan.inputs.now).min(),
        false => notes.next_change.into_iter().chain(from_namespace.notes.next_change).min(),
    };
    BindingDetails {
        subjects: list_subjects("subjects", subjects, draft),
        excluded: list_excluded(&[notes, &from_namespace.notes], draft),
        offboarded: plan.offboarded_digests(&binding.id),
        cluster_wide,
        namespaces: draft.list("namespaces", outcomes.reached.iter().cloned()),
        missing_namespaces: draft.list("missingNamespaces", missing),
        namespaces_without_label: draft.list("namespacesWithoutLabel", from_namespace.without_label),
        namespaces_with_reserved_name: draft.list("namespacesWithReservedName", from_namespace.with_reserved_name),
        superseded: superseded(state, draft),
        next_change: next_change.map(|time| time.to_string()),
    }
}

pub fn is_cluster_wide(plan: &Plan, state: &GrantState) -> bool {
    state.grant.binding_for(RolePart::Rules).is_some()
        && !state.cluster_subjects(RolePart::Rules, plan.context()).is_empty()
}

/// In one line, as `Err` if it is nothing.
pub fn what_is_granted(
    plan: &Plan,
    role: &RoleRef,
    rights: &RoleRights,
    state: &GrantState,
    subjects: usize,
) -> Result<String, String> {
    let GrantState { grant, outcomes, .. } = state;
    let (subjects, cluster_wide) = (count(subjects, "subject"), is_cluster_wide(plan, state));
    let mut parts = Vec::new();
    if cluster_wide || !outcomes.reached.is_empty() {
        let place = if cluster_wide {
            "cluster-wide".into()
        } else {
            format!("in {}", count(outcomes.reached.len(), "namespace"))
        };
        parts.push(format!("for {subjects} {place}: {}", summary(&rights.rules.to_rules())));
        let may_grant = grant.binding_for(RolePart::Delegation).map(|_| enumerate(rights.may_grant(), 3));
        parts.extend(may_grant.map(|roles| format!("may grant {roles}")));
    }
    // Neither rank nor overrides touch these.
    let holders = grant.members.iter().enumerate().filter(|(at, it)| state.has_cluster_rules(*at, it, plan.context()));
    if let Some(holders @ 1..) =
        grant.binding_for(RolePart::Cluster).or(grant.binding_for(RolePart::ClusterScoped)).map(|_| holders.count())
    {
        let rules = summary(&rights.cluster_rules.to_rules());
        parts.push(format!("clusterRules for {}: {rules}", count(holders, "subject")));
    }
    match parts.is_empty() {
        true => Err(format!("{role} is granted in no namespace")),
        false => Ok(format!("{role} {}", parts.join("; "))),
    }
}

/// A generated binding that has lost both marks is someone else's, and outlives its grant. Its name still tells.
pub fn summarize_binding(plan: &Plan, id: &ResourceId, granted: Result<String, String>, draft: &mut StatusDraft) {
    let gives_more = |key: &&ObjectKey| {
        plan.inputs
            .live
            .get(key)
            .is_some_and(|live| live.exceeds(key, plan.desired.objects.get(key).map(AsRef::as_ref)))
    };
    let remaining: Vec<_> = plan.inputs.live.disowned_by(id).filter(gives_more).collect();
    let residual = (!remaining.is_empty()).then(|| {
        let message = format!(
            "access remains through {}, named for this binding but without Rolewright's label and owner; delete that",
            enumerate(remaining, 5)
        );
        Finding::new(Reason::AccessRemains, message)
    });
    match (granted, &residual) {
        (Ok(line), _) => draft.summarize(true, line),
        (Err(line), None) => draft.summarize(false, line),
        (Err(_), Some(why)) => draft.conditions.push((ConditionType::EffectivePermissions, true, why.clone())),
    }
    draft.conditions.extend(residual.map(|why| (ConditionType::ResidualAccess, true, why)));
}

pub fn binding_problems(plan: &Plan, spec: &ClusterAppRoleBindingSpec, state: &GrantState, draft: &mut StatusDraft) {
    let GrantState { grant, notes, outcomes, .. } = state;
    let (of_users, withholds_names) = (user_problems(notes, draft), draft.withholds_names);
    let problems = &mut draft.problems;
    // What is wrong with a role is told with the names of other roles.
    let of_role = |why: Finding| {
        let fix = match why.reason {
            _ if !withholds_names => return why,
            Reason::RoleNotFound => "does not exist; create the role, or correct its name or kind",
            _ => "cannot be used; its status says what to mend",
        };
        Finding { message: format!("{} {fix}", spec.role_ref), ..why }
    };
    match grant.given_role() {
        None => problems.push(of_role(absent_role(&plan.inputs, "spec.roleRef", &spec.role_ref))),
        Some(granted) => {
            let role = granted.app_role.as_ref().and_then(|name| plan.inputs.resources.named(Kind::AppRole, name));
            if granted.copy.is_none() || grant.target == GrantTarget::ClusterWide {
                problems.extend(role.and_then(|role| name_conflict(plan, role, role.role()?)).map(of_role));
            }
            let parts =
                role.and_then(|role| plan.roles.generated(&role.id.name)).into_iter().flat_map(|output| &output.parts);
            let taken = parts.filter(|(part, native)| **part != RolePart::Rules && !native.is_free);
            problems.extend(taken.map(|(_, native)| conflict(&ObjectKey::cluster_role(&native.name))));
        }
    }
    if let Some(template) = grant.binding_for(RolePart::Copy) {
        let role_in = |namespace| ObjectKey::new(ObjectKind::Role, Some(namespace), &template.role_name);
        problems.extend(outcomes.blocked.iter().map(|namespace| conflict(&role_in(namespace))));
    }

    let absent = |reason, place: &str, kind, name: &str, has_hint: bool| {
        let cause = if has_hint && !withholds_names {
            plan.inputs.resources.absent(kind, name)
        } else {
            format!("{kind} {name:?} does not exist")
        };
        Finding::new(reason, format!("{cause}; create it, or correct the name")).in_field(place).for_value(name)
    };
    if let Some(name) = &spec.scope {
        let is_valid = plan.inputs.resources.named(Kind::AppScope, &name.0).is_some_and(|scope| scope.spec.is_some());
        match plan.scopes.get(name) {
            None => problems.push(absent(Reason::ScopeNotFound, "spec.scope", Kind::AppScope, name, true)),
            Some(scope) if scope.problem.is_some() || !is_valid => {
                let problem = scope.problem.as_ref().filter(|_| !withholds_names);
                let cause = problem.map_or("its status says what to mend".into(), Finding::explanation);
                let message = format!("AppScope {name} cannot be used: {cause}");
                problems.push(Finding::new(Reason::ScopeInvalid, message).in_field("spec.scope"));
            }
            Some(_) => {}
        }
    }
    for (index, name) in notes.missing_users.iter().enumerate() {
        problems.push(absent(Reason::UserNotFound, "spec.subjects", Kind::AppUser, name, index < MOST_HINTS));
    }
    problems.extend(of_users);
}

fn superseded(state: &GrantState, draft: &mut StatusDraft) -> Vec<Superseded> {
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for (namespace, supersessions) in &state.outcomes.superseded {
        for supersession in supersessions {
            places.entry((supersession.subject.identity(), supersession)).or_default().push(namespace);
        }
    }
    let kept = draft.list("superseded", places);
    let entry = |((_, supersession), namespaces): ((_, &Supersession), Vec<&Text>)| Superseded {
        subject: supersession.subject.reference(),
        by: supersession.by.clone(),
        reason: supersession.reason,
        namespaces: draft.cut(namespaces.into_iter().cloned()),
    };
    kept.into_iter().map(entry).collect()
}
