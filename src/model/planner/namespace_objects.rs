//! Planning the namespaces that a change concerns, those that are alike together.

use std::collections::BTreeSet;

use super::plan::Plan;
use crate::{
    api::Text,
    model::{
        collections::FastMap,
        grants::{
            Grant, GrantInNamespace, GrantState, NamespacePlan, NamespaceSubjects, ResolveNotes, SharedBindings,
            plan_namespace,
        },
        inputs::Namespace,
        rbac::{ObjectKey, ObjectKind, ResourceId, Subject},
        roles::RolePart,
    },
};

/// Up to this many namespaces, or cohorts, are quicker to go through than to index.
const FEW: usize = 2;

/// Each distinct plan, with the namespaces that have it.
pub fn plan_namespaces(plan: &Plan, names: Vec<Text>) -> Vec<(NamespacePlan, Vec<Text>)> {
    let (mut namespace_plans, mut known, mut shared) = (Vec::new(), FastMap::default(), SharedBindings::default());
    // Neighbours by name mostly belong to one team, and comparing with the last is quicker than looking up.
    let (mut last_ids, mut grants, mut last) = (None, Vec::new(), None);
    let mut cohorts = CohortIndex { is_worth_building: names.len() > FEW, by_grant: FastMap::default() };
    for name in names {
        let ids = plan.grants.concerning(&name);
        if ids != last_ids {
            grants = ids.into_iter().flatten().filter_map(|id| plan.grants.states().get_key_value(id)).collect();
            last_ids = ids;
        }
        let candidates: Vec<_> = plan
            .inputs
            .namespaces
            .get(&name)
            .map(|it| grants_in_namespace(plan, it, &grants, &mut cohorts))
            .unwrap_or_default();
        let index = match &last {
            Some((alike, index)) if *alike == candidates => *index,
            _ => *known.entry(candidates.clone()).or_insert_with_key(|candidates| {
                namespace_plans.push((plan_namespace(plan.grants.states(), candidates, &mut shared), Vec::new()));
                namespace_plans.len() - 1
            }),
        };
        namespace_plans[index].1.push(name);
        last = Some((candidates, index));
    }
    namespace_plans
}

/// For the grants that have many cohorts: those that each namespace may admit.
struct CohortIndex<'a> {
    is_worth_building: bool,
    by_grant: FastMap<&'a ResourceId, FastMap<Option<&'a Text>, Vec<usize>>>,
}

impl<'a> CohortIndex<'a> {
    /// The cohorts that `namespace` admits, in order.
    fn admitted(
        &mut self,
        plan: &'a Plan,
        id: &'a ResourceId,
        grant: &'a Grant,
        namespace: &'a Namespace,
    ) -> Vec<usize> {
        let mut cohorts: Vec<_> = if self.is_worth_building && grant.cohorts.len() > FEW {
            let index = self.by_grant.entry(id).or_insert_with(|| {
                let mut index = FastMap::<_, Vec<_>>::default();
                for (cohort, member) in grant.representatives().enumerate() {
                    let limit = member.limits.first().map(|(_, limit)| limit);
                    let names = limit.into_iter().flat_map(|limit| plan.inputs.namespaces.members(limit));
                    for name in names.map(|it| Some(&it.name)).chain(limit.is_none().then_some(None)) {
                        index.entry(name).or_default().push(cohort);
                    }
                }
                index
            });
            let listed = [Some(&namespace.name), None].into_iter().filter_map(|name| index.get(&name));
            listed.flatten().copied().collect::<BTreeSet<_>>().into_iter().collect()
        } else {
            (0..grant.cohorts.len()).collect()
        };
        cohorts.retain(|cohort| grant.members[grant.cohorts[*cohort][0]].admits(namespace));
        cohorts
    }
}

fn grants_in_namespace<'a>(
    plan: &'a Plan,
    namespace: &'a Namespace,
    grants: &[(&'a ResourceId, &'a GrantState)],
    cohorts: &mut CohortIndex<'a>,
) -> Vec<GrantInNamespace<'a>> {
    let context = plan.context();
    let candidate = |(id, state): (&'a ResourceId, &'a GrantState)| {
        let grant = &state.grant;
        let is_covered = grant.role.is_some() && grant.covers_concerned(namespace, context);
        let mut holders = cohorts.admitted(plan, id, grant, namespace);
        let first = |cohort: &usize| grant.cohorts[*cohort][0];
        let is_confined = |cohort: &&usize| {
            let member = &grant.members[first(cohort)];
            grant.confines(member, context) && state.has_cluster_rules(first(cohort), member, context)
        };
        let confined = holders.iter().filter(is_confined).copied().collect();
        holders.retain(|cohort| is_covered && !grant.is_cluster_wide_for(&grant.members[first(cohort)], context));
        let copy = grant
            .binding_for(RolePart::Copy)
            .map(|it| ObjectKey::new(ObjectKind::Role, Some(&namespace.name), &it.role_name));
        let holds = |subject: &Subject| {
            let member = plan.resolver_for(id).member(subject.clone(), subject.clone(), &mut ResolveNotes::default());
            is_covered && member.is_some_and(|member| member.admits(namespace))
        };
        let from_namespace = match grant.from_namespace.is_empty() || !grant.targets_concerned(namespace, context) {
            true => NamespaceSubjects::default(),
            false => NamespaceSubjects::of(&grant.from_namespace, namespace, holds),
        };
        GrantInNamespace {
            id,
            holders,
            from_namespace,
            confined,
            overrides: grant.overrides.is_some() && grant.targets_concerned(namespace, context),
            is_withheld: grant.is_withheld_in(namespace, context),
            is_copy_taken: copy.is_some_and(|key| plan.inputs.live.is_foreign(&key)),
        }
    };
    grants.iter().copied().map(candidate).collect()
}
