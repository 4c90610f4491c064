//! An AppUser's status.

use super::{draft::StatusDraft, residual_access::residual_access};
use crate::{
    api::{
        Reason,
        status::{Access, ConditionType, HeldPermissions, UserDetails},
    },
    model::{
        grants::{account_problem, why_inactive},
        inputs::Resource,
        messages::{Finding, count, enumerate},
        planner::Plan,
        rbac::{Subject, summary},
    },
};

pub fn user_details(plan: &Plan, user: &Resource, access: &[Access], draft: &mut StatusDraft) -> UserDetails {
    draft.problems.extend(account_problem(user, &plan.inputs, &plan.desired.objects));
    let inactive = why_inactive(user, &plan.inputs.settings, plan.inputs.now);
    let unread = plan.inputs.live.unread_namespaces();
    let doubt = (unread.len() > 0).then(|| {
        let message = format!(
            "the user may have more access in {}, where there are more Roles and RoleBindings than the operator \
             reads; ask `rolewright access`",
            enumerate(unread, 3)
        );
        Finding::new(Reason::CannotTell, message)
    });
    draft.warnings.extend(doubt.clone());

    if inactive.is_some() {
        let why = residual_access(plan, user.subject.as_ref().map(Subject::identity).as_ref(), access, doubt);
        draft.conditions.push((ConditionType::ResidualAccess, why.reason == Reason::AccessRemains, why));
    }
    draft.set_inactive(inactive);

    let place = |access: &Access| {
        if access.cluster_wide { "cluster-wide".into() } else { format!("in {}", enumerate(&access.namespaces, 2)) }
    };
    let mut line: Vec<_> =
        access.iter().take(2).map(|access| format!("{}: {}", place(access), summary(&access.rules))).collect();
    if let Some(rest) = access.get(2..).filter(|rest| !rest.is_empty()) {
        line.push(format!(
            "and more in {}",
            count(rest.iter().map(|access| access.namespaces.len()).sum(), "namespace")
        ));
    }
    draft.summarize(!access.is_empty(), if access.is_empty() { "nothing".into() } else { line.join(" | ") });

    let total = |length: fn(&Access) -> usize| access.iter().map(length).sum();
    draft.totals.extend([
        ("namespaces", total(|access| access.namespaces.len())),
        ("rules", total(|access| access.rules.len())),
        ("sources", total(|access| access.sources.len())),
    ]);
    let permissions = if draft.is_for_findings { Vec::new() } else { plan.permissions().held_with(access) };
    let permissions = draft.list("permissions", permissions).into_iter();
    let permissions = permissions
        .map(|held| HeldPermissions {
            names: draft.cut_long(held.names),
            namespaces: draft.cut(held.namespaces),
            ..held
        })
        .collect();
    let access = draft.list("access", access);
    let cut = |Access { cluster_wide, namespaces, rules, sources }: &Access| Access {
        cluster_wide: *cluster_wide,
        namespaces: draft.cut(namespaces.iter().cloned()),
        rules: draft.cut(rules.iter().cloned()),
        sources: draft.cut(sources.iter().cloned()),
    };
    UserDetails {
        username: user.subject.as_ref().map(|subject| subject.username()),
        access: access.into_iter().map(cut).collect(),
        permissions,
    }
}
