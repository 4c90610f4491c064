//! The Roles and RoleBindings that grants come to in a namespace, after overrides and rank.
//!
//! The plan is made without the namespace itself, so namespaces that mean the same to the same grants share it.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    grant::GrantTarget,
    namespace_subjects::NamespaceSubjects,
    state::{GrantState, Supersession},
};
use crate::{
    api::{Reason, Text},
    model::{
        collections::FastMap,
        rbac::{ObjectKind, RbacObject, ResourceId, Subject},
        roles::RolePart,
    },
};

/// What a namespace means to one grant. Members are given by the index of their cohort.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GrantInNamespace<'a> {
    pub id: &'a ResourceId,
    /// Those who get the role here, unless another grant takes its place.
    pub holders: Vec<usize>,
    pub from_namespace: NamespaceSubjects,
    /// Those who get the namespaced part of `clusterRules` here.
    pub confined: Vec<usize>,
    /// Whether the grant overrides those of its parent scope here.
    pub overrides: bool,
    /// Whether someone else's Role has the name of the role's copy.
    pub is_copy_taken: bool,
    /// Whether it only outranks and overrides here.
    pub is_withheld: bool,
}

#[derive(Default)]
pub struct NamespacePlan {
    pub objects: BTreeMap<(ObjectKind, Text), Arc<RbacObject>>,
    pub outcomes: Vec<NamespaceOutcome>,
}

pub struct NamespaceOutcome {
    pub id: ResourceId,
    pub is_reached: bool,
    pub is_blocked: bool,
    pub superseded: Vec<Supersession>,
    pub from_namespace: NamespaceSubjects,
}

/// Lets the plans in which a grant has the same members share one object.
pub type SharedBindings = FastMap<(ResourceId, RolePart, Holders), Arc<RbacObject>>;

/// A grant's members by their index, and the others whom the namespace names.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Holders {
    members: Vec<usize>,
    named_here: Vec<Subject>,
}

impl Holders {
    fn is_empty(&self) -> bool {
        self.members.is_empty() && self.named_here.is_empty()
    }
}

struct Contender<'a> {
    id: &'a ResourceId,
    state: &'a GrantState,
    candidate: &'a GrantInNamespace<'a>,
    holders: Holders,
    superseded: Vec<Supersession>,
}

impl<'a> Contender<'a> {
    fn supersede(&mut self, reason: Reason, winner: impl Fn(&Subject) -> Option<&'a ResourceId>) {
        let Self { holders, superseded, state, .. } = self;
        let mut stays = |subject: &Subject, identity: &Subject| {
            let by = winner(identity);
            superseded.extend(by.map(|by| Supersession { subject: subject.clone(), by: by.name.clone(), reason }));
            by.is_none()
        };
        let members = &state.grant.members;
        holders.members.retain(|&member| stays(&members[member].subject, &members[member].identity));
        holders.named_here.retain(|subject| stays(subject, subject));
    }

    fn holder_identities(&self) -> impl Iterator<Item = &'a Subject> {
        let (members, named) = (&self.state.grant.members, &self.candidate.from_namespace.holders);
        let named_here = named.iter().filter(|subject| self.holders.named_here.contains(subject));
        self.holders.members.iter().map(|member| &members[*member].identity).chain(named_here)
    }
}

/// `candidates` are in order of their grants, since among equals status names the first.
pub fn plan_namespace<'a>(
    grants: &'a FastMap<ResourceId, GrantState>,
    candidates: &'a [GrantInNamespace],
    shared: &mut SharedBindings,
) -> NamespacePlan {
    let entry = |candidate: &'a GrantInNamespace| {
        let (id, state) = grants.get_key_value(candidate.id)?;
        let named_here = candidate.from_namespace.holders.iter().filter(|it| state.grant.member(it).is_none());
        let holders =
            Holders { members: state.grant.members_of(&candidate.holders), named_here: named_here.cloned().collect() };
        Some(Contender { id, state, candidate, holders, superseded: Vec::new() })
    };
    let mut entries: Vec<_> = candidates.iter().filter_map(entry).collect();
    apply_overrides(&mut entries);
    apply_ranks(&mut entries);

    let mut namespace_plan = NamespacePlan::default();
    for Contender { id, state: GrantState { grant, .. }, candidate, holders, superseded } in entries {
        let holders = if candidate.is_withheld { Holders::default() } else { holders };
        let copy = grant.role.as_ref().and_then(|role| role.copy.as_ref()).zip(grant.binding_for(RolePart::Copy));
        let mut is_blocked = false;
        if let Some((copy, template)) = copy.filter(|_| !holders.is_empty()) {
            is_blocked = candidate.is_copy_taken;
            namespace_plan.objects.insert((ObjectKind::Role, template.role_name.clone()), copy.clone());
        }
        let mut bind = |part: RolePart, holders: Holders| {
            let Some(template) = grant.binding_for(part).filter(|_| !holders.is_empty()) else { return false };
            let object = shared
                .entry((id.clone(), part, holders))
                .or_insert_with_key(|(.., it)| grant.native_binding(template, &it.members, &it.named_here));
            namespace_plan.objects.insert((ObjectKind::RoleBinding, template.binding_name.clone()), object.clone());
            true
        };
        bind(RolePart::Cluster, Holders { members: grant.members_of(&candidate.confined), ..Holders::default() });
        bind(RolePart::Delegation, holders.clone());
        let is_reached = !is_blocked && bind(if copy.is_some() { RolePart::Copy } else { RolePart::Rules }, holders);
        namespace_plan.outcomes.push(NamespaceOutcome {
            id: id.clone(),
            is_reached,
            is_blocked,
            superseded,
            from_namespace: candidate.from_namespace.clone(),
        });
    }
    namespace_plan
}

fn apply_overrides(entries: &mut [Contender]) {
    let mut overridden = BTreeMap::new();
    for &Contender { id, state: GrantState { grant, .. }, candidate, .. } in &*entries {
        if let Some(parent) = grant.overrides.as_ref().filter(|_| candidate.overrides) {
            for identity in grant.members.iter().map(|member| &member.identity).chain(&candidate.from_namespace.named) {
                overridden.entry((parent, identity)).or_insert(id);
            }
        }
    }
    for entry in entries.iter_mut().filter(|_| !overridden.is_empty()) {
        if let GrantTarget::Scope(scope) = &entry.state.grant.target {
            entry.supersede(Reason::Overridden, |identity| overridden.get(&(scope, identity)).copied());
        }
    }
}

fn apply_ranks<'a>(entries: &mut [Contender<'a>]) {
    let rank_of = |entry: &Contender<'a>| entry.state.grant.role.as_ref().and_then(|role| role.rank.as_ref());
    let mut highest = BTreeMap::<_, (i32, &ResourceId)>::new();
    for entry in &*entries {
        let Some(rank) = rank_of(entry) else { continue };
        for identity in entry.holder_identities() {
            let best = highest.entry((&rank.family, identity)).or_insert((rank.priority, entry.id));
            if rank.priority > best.0 {
                *best = (rank.priority, entry.id);
            }
        }
    }
    for entry in entries {
        let Some(rank) = rank_of(entry) else { continue };
        entry.supersede(Reason::Outranked, |identity| {
            highest.get(&(&rank.family, identity)).filter(|(priority, _)| *priority > rank.priority).map(|(_, id)| *id)
        });
    }
}
