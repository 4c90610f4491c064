//! A grant with the namespaces that it concerns, and what came of it in each.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    grant::{Grant, GrantSubject, NamespaceContext},
    namespace_subjects::NamespaceSubjects,
    resolver::ResolveNotes,
};
use crate::{
    api::{Reason, Text},
    model::{inputs::Namespace, rbac::Subject, roles::RolePart},
};

/// Another grant takes this one's place for a member.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Supersession {
    pub subject: Subject,
    pub by: Text,
    pub reason: Reason,
}

#[derive(Debug)]
pub struct GrantState {
    pub grant: Grant,
    pub notes: ResolveNotes,
    pub concerned_namespaces: BTreeSet<Text>,
    /// For each member, a namespace that the grant reaches for them. Kept only where `clusterRules` depend on it.
    reached_samples: Vec<Option<Text>>,
    pub outcomes: GrantOutcomes,
}

/// What planning each namespace found.
#[derive(Debug, Default)]
pub struct GrantOutcomes {
    pub reached: BTreeSet<Text>,
    pub superseded: BTreeMap<Text, Vec<Supersession>>,
    /// Namespaces in which someone else's Role has the name of the role's copy.
    pub blocked: BTreeSet<Text>,
    /// By namespace.
    from_namespace: BTreeMap<Text, NamespaceSubjects>,
    /// The same by subject, so that an AppUser's change finds its namespaces.
    named_in: BTreeSet<(Subject, Text)>,
}

impl GrantOutcomes {
    pub fn namespace_subjects(&self) -> &BTreeMap<Text, NamespaceSubjects> {
        &self.from_namespace
    }

    /// The namespaces in which `subjectsFromNamespace` names `identity`.
    pub fn namespaces_naming<'a>(&'a self, identity: &'a Subject) -> impl Iterator<Item = &'a Text> {
        let from_identity = self.named_in.range((identity.clone(), Text::default())..);
        from_identity.take_while(move |(subject, _)| subject == identity).map(|(_, namespace)| namespace)
    }

    /// Tells whether that changed anything.
    pub fn set_namespace_subjects(&mut self, namespace: &Text, new: &NamespaceSubjects) -> bool {
        let old = self.from_namespace.remove(namespace).unwrap_or_default();
        old.named.iter().for_each(|subject| _ = self.named_in.remove(&(subject.clone(), namespace.clone())));
        self.named_in.extend(new.named.iter().map(|subject| (subject.clone(), namespace.clone())));
        if *new != NamespaceSubjects::default() {
            self.from_namespace.insert(namespace.clone(), new.clone());
        }
        old != *new
    }
}

impl GrantState {
    pub fn new(grant: Grant, notes: ResolveNotes, context: NamespaceContext) -> Self {
        let concerned_namespaces = grant.concerned_namespaces(context);
        let mut state = Self {
            grant,
            notes,
            concerned_namespaces,
            reached_samples: Vec::new(),
            outcomes: GrantOutcomes::default(),
        };
        if state.grant.binding_for(RolePart::Cluster).or(state.grant.binding_for(RolePart::ClusterScoped)).is_some() {
            state.reached_samples =
                state.grant.members.iter().map(|member| state.find_reached_sample(member, context)).collect();
        }
        state
    }

    /// Whether both come to the same objects in a namespace that both concern.
    pub fn plans_the_same_as(&self, other: &Self) -> bool {
        self.grant == other.grant
            && self.reached_samples.iter().map(Option::is_some).eq(other.reached_samples.iter().map(Option::is_some))
    }

    /// The members that get `part` through a ClusterRoleBinding.
    pub fn cluster_subjects(&self, part: RolePart, context: NamespaceContext) -> Vec<usize> {
        let grant = &self.grant;
        grant.subjects_where(|index, member: &GrantSubject| match part {
            RolePart::Rules | RolePart::Delegation => grant.is_cluster_wide_for(member, context),
            RolePart::Cluster => self.has_cluster_rules(index, member, context) && !grant.confines(member, context),
            RolePart::ClusterScoped => {
                self.has_cluster_rules(index, member, context) && grant.confines(member, context)
            }
            RolePart::Copy => false,
        })
    }

    /// Whether the member at `index` gets the role's `clusterRules`.
    pub fn has_cluster_rules(&self, index: usize, member: &GrantSubject, context: NamespaceContext) -> bool {
        self.grant.is_cluster_wide_for(member, context) || self.reached_samples.get(index).is_some_and(Option::is_some)
    }

    fn find_reached_sample(&self, member: &GrantSubject, context: NamespaceContext) -> Option<Text> {
        let reaches = |namespace: &&Namespace| self.grant.covers(namespace, context) && member.admits(namespace);
        let found = match member.limits.first() {
            _ if self.grant.is_cluster_wide_for(member, context) => None,
            Some((_, limit)) => context.namespaces.members(limit).find(reaches),
            None => self.concerned_namespaces.iter().filter_map(|name| context.namespaces.get(name)).find(reaches),
        };
        found.map(|namespace| namespace.name.clone())
    }

    /// Whether a change to this namespace can change who gets `clusterRules`.
    pub fn affects_cluster_rules(&self, name: &Text, namespace: Option<&Namespace>, context: NamespaceContext) -> bool {
        self.reached_samples.iter().zip(&self.grant.members).any(|(sample, member)| {
            let reaches = || namespace.is_some_and(|it| self.grant.covers(it, context) && member.admits(it));
            match sample {
                Some(sample) => sample == name && !reaches(),
                None => !self.grant.is_cluster_wide_for(member, context) && reaches(),
            }
        })
    }
}
