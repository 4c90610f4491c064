//! Grants that are not ours.

use std::rc::Rc;

use super::{condition::Condition, conditional_grant::ConditionalGrant, name_set::NameSet, region::selected};
use crate::model::{
    collections::FastMap,
    inputs::Inputs,
    rbac::{Authorizer, NamespaceFilter, ObjectKey, ObjectKind, RuleSet, Subject},
};

/// Through other people's bindings, and through those that rbac-manager will make.
pub fn native_grants(
    identity: &Subject,
    inputs: &Inputs,
    known_rules: &mut FastMap<ObjectKey, Rc<RuleSet>>,
) -> Vec<ConditionalGrant> {
    let Inputs { live, selector_bindings, .. } = inputs;
    let mut found = Vec::new();
    let bound = Authorizer::new(live).bound_to(identity, NamespaceFilter::Anywhere);
    for bound in bound.filter(|bound| !bound.binding.is_ours()) {
        let place = NameSet::listing(bound.key.namespace.clone()).map(Condition::in_namespaces);
        found.push((bound.binding_origin(), bound.role_key, place, false));
    }
    for binding in selector_bindings.get(identity).into_iter().flatten() {
        let Some(place) = selected(&binding.selector) else { continue };
        let roles: Vec<_> = match binding.role_kind {
            ObjectKind::ClusterRole => vec![ObjectKey::cluster_role(&binding.role_name)],
            kind => live
                .all()
                .map(|(key, _)| key)
                .filter(|key| key.kind == kind && key.name == binding.role_name)
                .cloned()
                .collect(),
        };
        for role in roles {
            let home = Condition::in_namespaces(NameSet::listing(role.namespace.clone()).unwrap_or_default());
            found.extend(place.intersect(&home).map(|place| (binding.origin.clone(), role, Some(place), true)));
        }
    }
    let grant = |(binding, role, place, is_planned): (_, ObjectKey, Option<Condition>, _)| {
        let rules = known_rules.entry(role.clone());
        let rules =
            rules.or_insert_with(|| RuleSet::of(live.get(&role).map(|it| it.rules()).unwrap_or_default()).into());
        ConditionalGrant {
            binding,
            role: role.reference(),
            rules: rules.clone(),
            is_cluster_wide: place.is_none(),
            conditions: vec![place.unwrap_or_default()],
            contest: None,
            is_planned,
            terms: None,
        }
    };
    found.into_iter().map(grant).collect()
}
