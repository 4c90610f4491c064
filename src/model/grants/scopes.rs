//! The trees of AppScopes, and the namespaces under each.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    api::{AppScopeSpec, Kind, NamespaceSet, Reason, Spec, Text},
    model::{
        inputs::{Namespace, Namespaces, Resource, Resources, Settings},
        messages::{Finding, enumerate},
    },
};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// Nearest first.
    pub ancestors: Vec<Text>,
    /// Why the scope holds nothing. An ancestor that cannot be read may have had a `clusters` limit.
    pub problem: Option<Finding>,
    /// False when its own or an ancestor's `clusters` keeps this cluster out.
    pub is_here: bool,
    pub overrides_parent: bool,
    own: Option<NamespaceSet>,
    /// Its own and its descendants'.
    pub namespaces: BTreeSet<Text>,
}

/// The second is there while some scope has unknown fields: the trees as they would be without those fields.
#[derive(Default)]
pub struct Scopes(BTreeMap<Text, Scope>, Option<Box<Self>>);

type Reader = fn(&Resource) -> Option<&AppScopeSpec>;

fn known_scope(resource: &Resource) -> Option<&AppScopeSpec> {
    if let Some(Spec::Scope(spec)) = resource.known_spec() { Some(spec) } else { None }
}

impl Scopes {
    pub fn get(&self, name: &str) -> Option<&Scope> {
        self.0.get(name)
    }

    pub fn as_known(&self) -> Option<&Self> {
        self.1.as_deref()
    }

    /// The trees by which grants outrank and override.
    pub fn for_precedence(&self) -> &Self {
        self.as_known().unwrap_or(self)
    }

    /// Those that some scope lacks only because of an unknown field.
    pub fn withheld_namespaces(&self) -> impl Iterator<Item = Text> {
        let known = self.as_known().into_iter().flat_map(|known| &known.0);
        let pairs = known.filter_map(|(name, known)| Some((known, self.get(name)?)));
        pairs.flat_map(|(known, held)| known.namespaces.difference(&held.namespaces)).cloned()
    }

    /// Builds the trees anew, and returns the scopes that changed.
    pub fn rebuild(&mut self, resources: &Resources, namespaces: &Namespaces, settings: &Settings) -> Vec<Text> {
        let mut changed = self.build(Resource::scope, resources, namespaces, settings);
        if resources.of_kind(Kind::AppScope).any(|scope| scope.known_part.is_some()) {
            changed.extend(self.1.get_or_insert_default().build(known_scope, resources, namespaces, settings));
        } else {
            changed.extend(self.1.take().into_iter().flat_map(|known| known.0.into_keys()));
        }
        changed
    }

    fn build(
        &mut self,
        read: Reader,
        resources: &Resources,
        namespaces: &Namespaces,
        settings: &Settings,
    ) -> Vec<Text> {
        let resolve =
            |scope: &std::sync::Arc<Resource>| (scope.id.name.clone(), resolve_scope(read, scope, resources, settings));
        let old = std::mem::replace(&mut self.0, resources.of_kind(Kind::AppScope).map(resolve).collect());
        let mut held = BTreeMap::<Text, BTreeSet<Text>>::new();
        for (name, scope) in &self.0 {
            let own: Vec<_> = scope.own.iter().flat_map(|set| namespaces.members(set)).collect();
            for holder in scope.ancestors.iter().chain([name]) {
                held.entry(holder.clone()).or_default().extend(own.iter().map(|namespace| namespace.name.clone()));
            }
        }
        for (name, scope) in &mut self.0 {
            scope.namespaces = held.remove(name).unwrap_or_default();
        }
        old.keys().chain(self.0.keys()).filter(|name| old.get(*name) != self.0.get(*name)).cloned().collect()
    }

    /// Follows a change of one namespace, and returns the scopes that it joined or left.
    pub fn place(&mut self, name: &Text, namespace: Option<&Namespace>) -> Vec<Text> {
        let owns =
            |scope: &Scope| scope.own.as_ref().zip(namespace).is_some_and(|(set, namespace)| namespace.is_in(set));
        let owners = self.0.iter().filter(|(_, scope)| owns(scope));
        let holders: BTreeSet<_> =
            owners.flat_map(|(name, scope)| scope.ancestors.iter().chain([name])).cloned().collect();
        let mut changed = self.1.as_mut().map(|known| known.place(name, namespace)).unwrap_or_default();
        for (scope_name, scope) in &mut self.0 {
            let holds = holders.contains(scope_name);
            if if holds { scope.namespaces.insert(name.clone()) } else { scope.namespaces.remove(name) } {
                changed.push(scope_name.clone());
            }
        }
        changed
    }
}

fn resolve_scope(read: Reader, resource: &Resource, resources: &Resources, settings: &Settings) -> Scope {
    let mut scope = Scope { is_here: true, ..Scope::default() };
    let broken = |reason, cause: String, fix: &str| Scope {
        problem: Some(
            Finding::new(reason, format!("the scope holds no namespaces, because {cause}; {fix}"))
                .in_field("spec.parent"),
        ),
        is_here: true,
        ..Scope::default()
    };
    let Some(spec) = read(resource) else { return scope };
    let mut current = spec;
    loop {
        scope.is_here &= settings.is_among(current.clusters.as_ref());
        let Some(parent) = current.parent.as_ref().map(|parent| &parent.0) else { break };
        if *parent == resource.id.name || scope.ancestors.contains(parent) {
            let chain = enumerate([&resource.id.name].into_iter().chain(&scope.ancestors).chain([parent]), 10);
            return broken(Reason::Cycle, format!("its parents form a cycle ({chain})"), "remove one of the parents");
        }
        current = match resources.named(Kind::AppScope, parent).map(|parent| read(parent)) {
            Some(Some(spec)) => spec,
            Some(None) => {
                return broken(
                    Reason::ScopeInvalid,
                    format!("AppScope {parent:?} is invalid"),
                    "its status says what to mend",
                );
            }
            None => {
                let cause = resources.absent(Kind::AppScope, parent);
                return broken(Reason::ScopeNotFound, cause, "create it, or correct the name");
            }
        };
        scope.ancestors.push(parent.clone());
    }
    scope.overrides_parent = spec.overrides_parent;
    scope.own = spec.namespaces.clone().filter(|_| scope.is_here);
    scope
}
