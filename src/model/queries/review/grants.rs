//! The native bindings, ours or not, with the copies of one binding in many namespaces folded.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use jiff::Timestamp;
use serde::Serialize;

use super::{
    rights::{HeldWhere, RightsTable},
    table::Interner,
};
use crate::{
    api::{Kind, Text, status::Reference},
    model::{
        planner::Plan,
        rbac::{Authorizer, BoundRole, DEFAULTS, NamespaceFilter, ObjectKey, Subject},
    },
};

/// The first index of a run of namespaces, and the one after its last.
pub type Span = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum GrantOrigin {
    Rolewright,
    Unmanaged,
    /// As in every new cluster.
    Kubernetes,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ReviewedGrant {
    /// The binding and the role that people edit. Those of a namespaced kind are in each of the grant's namespaces.
    pub binding: KindAndName,
    pub role: KindAndName,
    /// The native role, where it was generated from `role`.
    #[serde(skip_serializing_if = "Option::is_none")]
    generated: Option<KindAndName>,
    is_role_missing: bool,
    pub rights: usize,
    /// `None` is cluster-wide.
    pub namespaces: Option<usize>,
    pub origin: GrantOrigin,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Text>,
    #[serde(skip)]
    pub native_name: Text,
    #[serde(skip)]
    pub identities: BTreeSet<Subject>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct KindAndName {
    pub kind: Text,
    pub name: Text,
}

impl From<Reference> for KindAndName {
    fn from(reference: Reference) -> Self {
        Self { kind: reference.kind, name: reference.name }
    }
}

pub struct FoldedGrants {
    pub namespaces: Vec<Text>,
    pub namespace_sets: Vec<Vec<Span>>,
    pub grants: Vec<ReviewedGrant>,
}

/// Bindings of one content and name, whose roles have one content too.
struct Copies<'a> {
    first: BoundRole<'a>,
    keys: Vec<&'a ObjectKey>,
}

pub fn collect(plan: &Plan, rights: &mut RightsTable<'_>) -> FoldedGrants {
    let all_copies = copies(plan);
    let mut namespaces: Vec<_> = plan.inputs.namespaces.all().map(|namespace| &namespace.name).collect();
    // A terminating namespace is not among the plan's, and its bindings still hold.
    let unknown = all_copies.iter().flat_map(|copies| locate(&copies.keys, &namespaces).filter_map(Result::err));
    let unknown: BTreeSet<_> = unknown.collect();
    namespaces.extend(unknown);
    namespaces.sort();

    let (mut sets, mut rated, mut grants) = (Interner::new(), HashMap::new(), Vec::new());
    for Copies { first, keys } in all_copies {
        let BoundRole { binding, key, role, .. } = first;
        let held = if key.namespace.is_some() { HeldWhere::InNamespace } else { HeldWhere::ClusterWide };
        let rules = || first.rules().to_vec();
        let places = locate(&keys, &namespaces).flatten();
        let owner = binding.owner_id(key).filter(|id| id.kind != Kind::AppEntitlement).and_then(|id| plan.binding(&id));
        let grant = ReviewedGrant {
            binding: first.binding_origin().into(),
            role: first.role_origin().into(),
            generated: role.filter(|role| role.owner.is_some()).map(|_| first.role_key.reference().into()),
            is_role_missing: role.is_none(),
            rights: *rated.entry((role.map(Arc::as_ptr), held)).or_insert_with(|| rights.index(rules(), held)),
            namespaces: key.namespace.is_some().then(|| sets.index(spans(places))),
            origin: if binding.is_ours() { GrantOrigin::Rolewright } else { GrantOrigin::Unmanaged },
            expires_at: owner.and_then(|spec| spec.expires_at),
            reason: owner.and_then(|spec| spec.reason.clone()),
            native_name: key.name.clone(),
            identities: binding.subjects().iter().map(Subject::identity).collect(),
        };
        let is_default = |identity: &Subject| keys.len() == 1 && DEFAULTS.grants(identity, &first);
        let (own, others): (BTreeSet<_>, _) = grant.identities.iter().cloned().partition(is_default);
        grants.extend((!own.is_empty()).then(|| ReviewedGrant {
            origin: GrantOrigin::Kubernetes,
            identities: own,
            ..grant.clone()
        }));
        grants.extend((!others.is_empty()).then_some(ReviewedGrant { identities: others, ..grant }));
    }
    FoldedGrants { namespaces: namespaces.into_iter().cloned().collect(), namespace_sets: sets.into_values(), grants }
}

/// In an order that does not depend on the order of the input.
fn copies(plan: &Plan) -> Vec<Copies<'_>> {
    let all: Vec<_> = Authorizer::new(&plan.inputs.live).bound_to_anyone(NamespaceFilter::Anywhere).collect();
    let mut found = Vec::new();
    for of_one_content in all.chunk_by(|a, b| Arc::ptr_eq(a.binding, b.binding)) {
        let mut alike = BTreeMap::new();
        for bound in of_one_content {
            for key in bound.keys() {
                let copies = alike.entry((key.kind, &key.name, bound.role.map(Arc::as_ptr)));
                copies.or_insert_with(|| Copies { first: bound.copy_at(key), keys: Vec::new() }).keys.push(key);
            }
        }
        found.extend(alike.into_values());
    }
    found.sort_unstable_by_key(|copies| (&copies.keys[0].name, copies.keys[0]));
    found
}

/// The index of each key's namespace, or the name if it has none. Both lists ascend, so it is mostly the next one.
fn locate<'a>(keys: &[&'a ObjectKey], namespaces: &[&Text]) -> impl Iterator<Item = Result<usize, &'a Text>> {
    let mut next = 0;
    keys.iter().filter_map(|key| key.namespace.as_ref()).map(move |name| {
        let is_next = namespaces.get(next) == Some(&name);
        let index = if is_next { next } else { namespaces.binary_search(&name).map_err(|_| name)? };
        next = index + 1;
        Ok(index)
    })
}

fn spans(ascending: impl Iterator<Item = usize>) -> Vec<Span> {
    let mut spans = Vec::<Span>::new();
    for position in ascending {
        match spans.last_mut() {
            Some((_, end)) if *end == position => *end += 1,
            _ => spans.push((position, position + 1)),
        }
    }
    spans
}
