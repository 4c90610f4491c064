//! What is left to a user who should have nothing.

use crate::{
    api::{
        Kind, Reason,
        status::{Access, AccessSource},
    },
    model::{
        analysis::is_default_of_service_accounts,
        grants::may_be_refused,
        inputs::{Lapse, Policy},
        messages::{Finding, enumerate},
        planner::Plan,
        rbac::{Authorizer, Request, RuleTarget, Subject, UserInfo},
    },
};

const BEYOND_REACH: &str = "open connections or tokens that they made earlier";

/// The condition's cause. `doubt` is about RBAC objects that were not read.
pub fn residual_access(plan: &Plan, identity: Option<&Subject>, access: &[Access], doubt: Option<Finding>) -> Finding {
    let sources = access.iter().flat_map(|access| &access.sources);
    let mut sources: Vec<_> =
        sources.filter(|source| !is_default_of_service_accounts(&plan.inputs.live, source)).collect();
    sources.sort();
    sources.dedup();
    let writes =
        identity.filter(|identity| plan.offboarding.includes(identity)).map(|identity| {
            match why_writes_remain(plan, identity) {
                Some(cause) => format!("; their writes are not refused, because {cause}"),
                None => format!(
                    "; their writes, shells and new tokens are refused, but not reads, impersonation, {BEYOND_REACH}"
                ),
            }
        });
    let writes = writes.unwrap_or_default();

    if !sources.is_empty() {
        let name = |source: &AccessSource| match &source.group {
            Some(group) => format!("{} (group {group})", source.binding),
            None => source.binding.to_string(),
        };
        let named = enumerate(sources.into_iter().map(name), 5);
        let message = format!("access remains through {named}; remove the user there, or from the group{writes}");
        return Finding::new(Reason::AccessRemains, message);
    }
    match identity.filter(|identity| !are_groups_known(plan, identity)).map(|_| plan.granted_groups()) {
        Some(groups @ [_, ..]) => {
            // No count, or every new group would outdate all these statuses.
            let named = groups[..groups.len().min(5)].join(", ") + if groups.len() > 5 { " and others" } else { "" };
            let message = format!(
                "the user's groups are not known, and these hold grants: {named}; list theirs in spec.groups, or \
                 write groups: []{writes}"
            );
            Finding::new(Reason::CannotTell, message)
        }
        _ => doubt.unwrap_or_else(|| {
            let message = format!(
                "no binding gives the user, or their listed groups, anything; Kubernetes does not end {BEYOND_REACH}"
            );
            Finding::new(Reason::NoAccess, message)
        }),
    }
}

/// Why admission lets an off-boarded user write, if it does.
pub fn why_writes_remain(plan: &Plan, identity: &Subject) -> Option<String> {
    let policy = Policy::Offboarded.name(&plan.inputs.settings);
    if !may_be_refused(identity, &plan.inputs) {
        return Some("their username starts with system:, and is no ServiceAccount that Rolewright created".into());
    }
    let user = UserInfo::new(identity, &plan.users.groups_of(identity, &plan.inputs.resources));
    let may = |(verb, resource, name): (&str, &str, Option<&str>)| {
        let group = "admissionregistration.k8s.io".into();
        let target = RuleTarget::Resource { group, resource: resource.into(), name: name.map(Into::into) };
        Authorizer::new(&plan.inputs.live).allows(&user, &Request { verb: verb.into(), target, namespace: None })
    };
    let deletes = ["validatingadmissionpolicies", "validatingadmissionpolicybindings"]
        .into_iter()
        .flat_map(|resource| [("delete", resource, Some(&*policy)), ("deletecollection", resource, None)]);
    if deletes.into_iter().any(may) {
        return Some(format!("they may delete ValidatingAdmissionPolicy {policy} or its binding"));
    }
    match plan.inputs.lapse(Policy::Offboarded, &identity.username(), true)? {
        Lapse::Pending => Some(format!("ValidatingAdmissionPolicy {policy} is yet to take hold for them")),
        Lapse::Stuck => Some(format!("ValidatingAdmissionPolicy {policy} is not in force")),
        Lapse::NoRoom => Some(format!("ValidatingAdmissionPolicy {policy} is full")),
    }
}

/// A ServiceAccount's groups follow from its name.
fn are_groups_known(plan: &Plan, identity: &Subject) -> bool {
    let mut specs =
        plan.users.named(identity).filter_map(|name| plan.inputs.resources.named(Kind::AppUser, name)?.user());
    identity.namespace.is_some() || specs.any(|spec| spec.groups.is_some())
}
