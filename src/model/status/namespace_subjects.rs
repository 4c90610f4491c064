//! What `subjectsFromNamespace` came to in all namespaces, for a binding's status.

use std::collections::BTreeSet;

use crate::{
    api::{ClusterAppRoleBindingSpec, Reason, Text},
    model::{
        grants::{GrantState, ResolveNotes},
        messages::{Finding, count, enumerate},
        planner::Plan,
        rbac::{ResourceId, Subject},
        roles::RoleRights,
    },
};

#[derive(Default)]
pub struct NamespaceSummary<'a> {
    /// Without those whom the binding names itself.
    pub holders: BTreeSet<&'a Subject>,
    pub without_label: Vec<Text>,
    pub with_reserved_name: Vec<Text>,
    /// What their AppUsers say of them.
    pub notes: ResolveNotes,
}

impl<'a> NamespaceSummary<'a> {
    pub fn of(plan: &Plan, state: &'a GrantState) -> Self {
        let (mut summary, mut named) = (Self::default(), BTreeSet::new());
        for (namespace, found) in state.outcomes.namespace_subjects() {
            named.extend(&found.named);
            summary.holders.extend(found.holders.iter().filter(|subject| state.grant.member(subject).is_none()));
            summary.without_label.extend(found.lacks_label.then(|| namespace.clone()));
            summary.with_reserved_name.extend(found.has_reserved_name.then(|| namespace.clone()));
        }
        let resolver = plan.resolver_for(&ResourceId::cluster(state.grant.owner.kind, &state.grant.owner.name));
        for subject in
            named.into_iter().filter(|it| plan.users.named(it).next().is_some() || plan.offboarding.includes(it))
        {
            resolver.member(subject.clone(), subject.clone(), &mut summary.notes);
        }
        summary
    }

    pub fn warnings(&self, spec: &ClusterAppRoleBindingSpec, rights: &RoleRights) -> Vec<Finding> {
        let keys: BTreeSet<_> =
            spec.subjects_from_namespace.iter().filter_map(|entry| entry.label.as_deref()).collect();
        let no_label = format!("the label {} is missing or empty", Vec::from_iter(keys).join(" or "));
        let skipped = [
            (Reason::LabelMissing, &self.without_label, &*no_label),
            (Reason::ReservedName, &self.with_reserved_name, "the name would start with system:"),
        ];
        let mut warnings: Vec<_> = (skipped.into_iter().filter(|(_, namespaces, _)| !namespaces.is_empty()))
            .map(|(reason, namespaces, cause)| {
                let (total, names) = (count(namespaces.len(), "namespace"), enumerate(namespaces, 5));
                Finding::new(reason, format!("an entry names no one in {total}, because {cause}: {names}"))
            })
            .collect();
        if !spec.subjects_from_namespace.is_empty() && !rights.cluster_rules.is_empty() {
            let message = format!(
                "these subjects do not get the clusterRules of {}, since whoever labels a namespace would choose who \
                 does; name them under subjects for those",
                spec.role_ref
            );
            warnings.push(Finding::new(Reason::ClusterRulesNotGranted, message));
        }
        warnings.into_iter().map(|warning| warning.in_field("spec.subjectsFromNamespace")).collect()
    }
}
