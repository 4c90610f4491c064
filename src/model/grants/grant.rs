//! A binding with its references resolved: who gets which native roles, and under which limits.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::scopes::Scopes;
use crate::{
    api::{Labels, NamespaceSet, Rank, SubjectFromNamespace, Text},
    model::{
        collections::FastMap,
        inputs::{Inputs, Namespace, Namespaces, Settings},
        rbac::{ObjectBody, ObjectKind, Owner, RbacObject, Subject},
        roles::RolePart,
    },
};

/// Where the binding itself grants, before any limit.
#[derive(Debug, Default, PartialEq, Eq)]
pub enum GrantTarget {
    #[default]
    Nowhere,
    Namespaces(NamespaceSet),
    Scope(Text),
    ClusterWide,
}

#[derive(Debug, PartialEq, Eq)]
pub struct GrantSubject {
    /// As the binding or the AppUser spells it.
    pub subject: Subject,
    pub identity: Subject,
    /// The namespace limit of each AppUser with this identity, by the user's name.
    pub limits: Vec<(Text, NamespaceSet)>,
}

/// A native binding to one part of the role.
#[derive(Debug, PartialEq, Eq)]
pub struct BindingTemplate {
    pub binding_name: Text,
    pub role_kind: ObjectKind,
    pub role_name: Text,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct GrantedRole {
    /// The AppRole that generates the parts; `None` for someone else's ClusterRole.
    pub app_role: Option<Text>,
    /// The parts that may be bound.
    pub bindings: BTreeMap<RolePart, BindingTemplate>,
    /// The Role to put in each namespace, under `placement: Role`.
    pub copy: Option<Arc<RbacObject>>,
    pub limit: Option<NamespaceSet>,
    pub rank: Option<Rank>,
    pub needs_confining: bool,
    /// The role or the binding is invalid, so this only outranks.
    pub is_withheld: bool,
}

impl GrantedRole {
    pub fn withheld(rank: Option<Rank>, limit: Option<NamespaceSet>) -> Self {
        Self { rank, limit, is_withheld: true, ..Self::default() }
    }
}

/// All that decides a binding's native objects. An inactive binding has no target.
#[derive(Debug, PartialEq, Eq)]
pub struct Grant {
    pub owner: Owner,
    pub target: GrantTarget,
    /// The parent scope whose grants this one overrides.
    pub overrides: Option<Text>,
    pub members: Vec<GrantSubject>,
    /// The members that have the same limits, and so fare alike in every namespace. The first stands for the rest.
    pub cohorts: Vec<Vec<usize>>,
    pub from_namespace: Vec<SubjectFromNamespace>,
    pub role: Option<GrantedRole>,
}

/// What decides which namespaces a grant reaches.
#[derive(Clone, Copy)]
pub struct NamespaceContext<'a> {
    pub namespaces: &'a Namespaces,
    pub scopes: &'a Scopes,
    pub settings: &'a Settings,
}

impl<'a> NamespaceContext<'a> {
    pub fn new(inputs: &'a Inputs, scopes: &'a Scopes) -> Self {
        Self { namespaces: &inputs.namespaces, scopes, settings: &inputs.settings }
    }

    pub fn allows(self, namespace: &Namespace) -> bool {
        namespace.is_within(self.settings.allowed_namespaces.as_ref())
    }
}

impl GrantSubject {
    pub fn admits(&self, namespace: &Namespace) -> bool {
        self.limits.iter().all(|(_, limit)| namespace.is_in(limit))
    }

    /// One of the limits that confine this member whatever the role, if any does.
    pub fn confinement<'a>(&'a self, context: NamespaceContext<'a>) -> Option<&'a NamespaceSet> {
        self.limits.first().map(|(_, limit)| limit).or(context.settings.allowed_namespaces.as_ref())
    }
}

impl Grant {
    pub fn nothing(owner: Owner) -> Self {
        Self {
            owner,
            target: GrantTarget::Nowhere,
            overrides: None,
            members: Vec::new(),
            cohorts: Vec::new(),
            from_namespace: Vec::new(),
            role: None,
        }
    }

    pub fn set_members(&mut self, members: Vec<GrantSubject>) {
        let mut positions = FastMap::default();
        self.cohorts.clear();
        for (index, member) in members.iter().enumerate() {
            let limits: Vec<_> = member.limits.iter().map(|(_, limit)| limit).collect();
            let position = *positions.entry(limits).or_insert(self.cohorts.len());
            self.cohorts.resize(self.cohorts.len().max(position + 1), Vec::new());
            self.cohorts[position].push(index);
        }
        drop(positions);
        self.members = members;
    }

    /// The member that stands for each cohort.
    pub fn representatives(&self) -> impl Iterator<Item = &GrantSubject> + Clone {
        self.cohorts.iter().map(|cohort| &self.members[cohort[0]])
    }

    pub fn members_of(&self, cohorts: &[usize]) -> Vec<usize> {
        let mut members: Vec<_> = cohorts.iter().flat_map(|cohort| &self.cohorts[*cohort]).copied().collect();
        members.sort_unstable();
        members
    }

    pub fn binding_for(&self, part: RolePart) -> Option<&BindingTemplate> {
        self.role.as_ref()?.bindings.get(&part)
    }

    pub fn subjects_where(&self, test: impl Fn(usize, &GrantSubject) -> bool) -> Vec<usize> {
        self.members.iter().enumerate().filter(|(index, member)| test(*index, member)).map(|(index, _)| index).collect()
    }

    /// `named_here` are the subjects that one namespace adds to `members`.
    pub fn native_binding(
        &self,
        template: &BindingTemplate,
        members: &[usize],
        named_here: &[Subject],
    ) -> Arc<RbacObject> {
        let members = members.iter().map(|index| &self.members[*index].subject);
        let subjects = members.chain(named_here).cloned().collect();
        let body =
            ObjectBody::Binding { role_kind: template.role_kind, role_name: template.role_name.clone(), subjects };
        RbacObject::generated(self.owner.clone(), Labels::new(), body)
    }

    pub fn member(&self, identity: &Subject) -> Option<(usize, &GrantSubject)> {
        let index = self.members.binary_search_by(|member| member.identity.cmp(identity)).ok()?;
        Some((index, &self.members[index]))
    }

    pub fn given_role(&self) -> Option<&GrantedRole> {
        self.role.as_ref().filter(|role| !role.is_withheld)
    }

    /// Whether only an invalid scope keeps it out of `namespace`. It then still outranks and overrides there.
    pub fn is_withheld_in(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        let scopes = context.scopes.as_known();
        scopes.is_some_and(|scopes| self.targets(namespace, NamespaceContext { scopes, ..context }))
            && !self.targets(namespace, context)
    }

    pub fn role_limit(&self) -> Option<&NamespaceSet> {
        self.role.as_ref()?.limit.as_ref()
    }

    pub fn targets(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        match &self.target {
            GrantTarget::Nowhere => false,
            GrantTarget::Namespaces(set) => namespace.is_in(set),
            GrantTarget::Scope(name) => {
                context.scopes.get(name).is_some_and(|scope| scope.namespaces.contains(&namespace.name))
            }
            GrantTarget::ClusterWide => true,
        }
    }

    /// Whether the binding, the role's limit and `--allowed-namespaces` all take in `namespace`.
    pub fn covers(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        self.targets(namespace, context) && context.allows(namespace) && namespace.is_within(self.role_limit())
    }

    /// The same for a namespace that the grant is known to concern.
    pub fn covers_concerned(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        self.targets_concerned(namespace, context) && namespace.is_within(self.role_limit())
    }

    /// Only through confined `clusterRules` does a grant concern a namespace that it does not target.
    pub fn targets_concerned(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        !self.needs_confining() || self.targets(namespace, context) || self.is_withheld_in(namespace, context)
    }

    fn needs_confining(&self) -> bool {
        self.role.as_ref().is_some_and(|role| role.needs_confining)
    }

    /// Whether `member` gets the role through ClusterRoleBindings.
    pub fn is_cluster_wide_for(&self, member: &GrantSubject, context: NamespaceContext) -> bool {
        self.target == GrantTarget::ClusterWide && self.role_limit().is_none() && member.confinement(context).is_none()
    }

    /// Whether `member` gets namespaced `clusterRules` namespace by namespace, in place of cluster-wide.
    pub fn confines(&self, member: &GrantSubject, context: NamespaceContext) -> bool {
        self.needs_confining() && member.confinement(context).is_some()
    }

    /// Whether planning `namespace` must look at this grant.
    pub fn concerns(&self, namespace: &Namespace, context: NamespaceContext) -> bool {
        self.concerns_for(self.representatives(), namespace, context)
    }

    /// The same, if it had only `members`.
    fn concerns_for<'m>(
        &self,
        members: impl Iterator<Item = &'m GrantSubject> + Clone,
        namespace: &Namespace,
        context: NamespaceContext,
    ) -> bool {
        let any_admitted = |test: &dyn Fn(&GrantSubject) -> bool| {
            members.clone().any(|member| test(member) && member.admits(namespace))
        };
        let is_targeted = match self.target {
            GrantTarget::Nowhere => return false,
            GrantTarget::ClusterWide => {
                namespace.is_within(self.role_limit())
                    && any_admitted(&|member| !self.is_cluster_wide_for(member, context))
            }
            // The role's limit is left out, because an override holds regardless of the role.
            _ => self.targets(namespace, context) || self.is_withheld_in(namespace, context),
        };
        (is_targeted || (self.needs_confining() && any_admitted(&|member| self.confines(member, context))))
            && context.allows(namespace)
    }

    /// Every namespace that this grant concerns.
    pub fn concerned_namespaces(&self, context: NamespaceContext) -> BTreeSet<Text> {
        let NamespaceContext { namespaces, scopes, settings } = context;
        let name = |namespace: &Namespace| namespace.name.clone();
        let mut concerned_namespaces: BTreeSet<_> = match &self.target {
            GrantTarget::Nowhere => return BTreeSet::new(),
            GrantTarget::Namespaces(set) => namespaces.members(set).map(name).collect(),
            GrantTarget::Scope(scope) => {
                scopes.for_precedence().get(scope).map(|scope| scope.namespaces.clone()).unwrap_or_default()
            }
            GrantTarget::ClusterWide => {
                self.role_limit().into_iter().flat_map(|limit| namespaces.members(limit)).map(name).collect()
            }
        };
        let is_cluster_wide = self.target == GrantTarget::ClusterWide;
        if is_cluster_wide || settings.allowed_namespaces.is_some() {
            let unlimited = self.representatives().find(|member| member.limits.is_empty());
            concerned_namespaces.retain(|name| {
                namespaces.get(name).is_some_and(|it| self.concerns_for(unlimited.into_iter(), it, context))
            });
        }
        for member in self.representatives().filter(|_| is_cluster_wide || self.needs_confining()) {
            let admitted = member.confinement(context).into_iter().flat_map(|limit| namespaces.members(limit));
            concerned_namespaces
                .extend(admitted.filter(|it| self.concerns_for([member].into_iter(), it, context)).map(name));
        }
        concerned_namespaces
    }
}
