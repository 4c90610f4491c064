//! Where `subjectsFromNamespace` names an identity.

use std::collections::BTreeSet;

use super::{
    condition::{Condition, LabelValues},
    region::{Region, intersect},
};
use crate::{
    api::{Kind, Operator, SubjectFromNamespace},
    model::{
        grants::namespace_subjects::{NamespaceSubjects, is_reserved, own_namespace, placeholder, value_naming},
        inputs::NAME_LABEL,
        planner::Plan,
        rbac::Subject,
    },
};

pub fn where_named(entries: &[SubjectFromNamespace], identity: &Subject) -> Region {
    let place = |entry: &SubjectFromNamespace| {
        let label = entry.label.as_ref().filter(|key| &***key != NAME_LABEL);
        if *identity == placeholder(entry) {
            let any_value = LabelValues::of(Operator::Exists, &[]);
            return Some(label.map(|key| Condition::with_label(&key.0, any_value)).unwrap_or_default());
        }
        let value = value_naming(entry, identity)?;
        Some(match label {
            Some(key) => Condition::with_label(&key.0, LabelValues::of(Operator::In, &[value])),
            None => Condition::in_namespace(&value),
        })
    };
    let region: Region = entries.iter().filter_map(place).collect();
    match own_namespace(identity) {
        _ if !is_reserved(identity) => region,
        Some(_) if entries.iter().any(|entry| placeholder(entry) == *identity) => region,
        Some(own) => intersect(&region, &[Condition::in_namespace(&own.into())]),
        None => Region::new(),
    }
}

/// Those who are named today, the AppUsers who may come to be, and a placeholder for all others.
pub fn identities(plan: &Plan) -> BTreeSet<Subject> {
    let mut identities = BTreeSet::new();
    for (id, state) in plan.grants.with_namespace_subjects() {
        let entries = &state.grant.from_namespace;
        let users =
            plan.inputs.resources.of_kind(Kind::AppUser).filter_map(|user| Some(user.subject.as_ref()?.identity()));
        identities.extend(users.filter(|user| entries.iter().any(|entry| value_naming(entry, user).is_some())));
        identities.extend(entries.iter().map(placeholder));
        // By the spec, not by the plan: a grant that has yet to start is in no namespace.
        let Some(spec) = plan.binding(id) else { continue };
        let in_scope = spec.scope.iter().filter_map(|name| plan.scopes.get(name)).flat_map(|scope| &scope.namespaces);
        let in_set = spec.namespaces.iter().flat_map(|set| plan.inputs.namespaces.members(set));
        for namespace in in_set.chain(in_scope.filter_map(|name| plan.inputs.namespaces.get(name))) {
            identities.extend(NamespaceSubjects::of(entries, namespace, |_| false).named);
        }
    }
    identities
}
