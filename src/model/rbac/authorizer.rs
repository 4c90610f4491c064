//! Follows bindings to their roles, as the API server's RBAC authorizer does. Every answer about access starts here.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    key::{ObjectKey, ObjectKind},
    object::RbacObject,
    request::Request,
    rules::RuleTarget,
    store::{IdenticalObjects, RbacStore},
    subject::{Subject, UserInfo},
};
use crate::api::{PolicyRule, Text, status::Reference};

/// Where to look for a right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamespaceFilter<'a> {
    /// Cluster-wide and in every namespace.
    Anywhere,
    /// Cluster-wide, and in this namespace if there is one.
    In(Option<&'a Text>),
}

impl<'a> NamespaceFilter<'a> {
    /// URLs are in no namespace, so only ClusterRoleBindings count for them.
    pub fn for_request(self, request: &Request) -> Self {
        if matches!(request.target, RuleTarget::Url(_)) { Self::In(None) } else { self }
    }

    fn select<'k>(self, keys: &'k BTreeSet<ObjectKey>) -> impl Iterator<Item = &'k ObjectKey> + use<'a, 'k> {
        let namespace = if let Self::In(namespace) = self { namespace } else { None };
        let local = namespace.into_iter().flat_map(move |namespace| {
            let from_there = keys.range(ObjectKey::first(Some(namespace), ObjectKind::ServiceAccount)..);
            from_there.take_while(move |key| key.namespace.as_ref() == Some(namespace))
        });
        keys.iter().take_while(move |key| self == Self::Anywhere || key.namespace.is_none()).chain(local)
    }
}

/// A binding with its role. What a ClusterAppRoleBinding generates for one ClusterRole counts as one, however many
/// namespaces it is in.
#[derive(Clone)]
pub struct BoundRole<'a> {
    pub binding: &'a Arc<RbacObject>,
    /// The first of [`Self::keys`].
    pub key: &'a ObjectKey,
    copies: Option<&'a BTreeSet<ObjectKey>>,
    pub role_key: ObjectKey,
    /// `None` if it does not exist.
    pub role: Option<&'a Arc<RbacObject>>,
}

impl<'a> BoundRole<'a> {
    pub fn keys(&self) -> impl Iterator<Item = &'a ObjectKey> + use<'a> {
        self.copies.into_iter().flatten().chain(self.copies.is_none().then_some(self.key))
    }

    /// The one copy under `key`, which must be among [`Self::keys`].
    pub fn copy_at(&self, key: &'a ObjectKey) -> Self {
        Self { key, copies: None, ..self.clone() }
    }

    pub fn rules(&self) -> &'a [PolicyRule] {
        self.role.map_or(&[], |role| role.rules())
    }

    /// What people edit to change the binding: our resource, or a native binding that we did not generate.
    pub fn binding_origin(&self) -> Reference {
        self.binding.origin(self.key)
    }

    /// The same for the role.
    pub fn role_origin(&self) -> Reference {
        self.role.map_or_else(|| self.role_key.reference(), |role| role.origin(&self.role_key))
    }
}

/// One way in which a request is allowed.
pub struct Allowance<'a> {
    /// The user, or the group of theirs, that the binding names.
    pub identity: Subject,
    pub bound: BoundRole<'a>,
    pub rule: &'a PolicyRule,
}

#[derive(Clone, Copy)]
pub struct Authorizer<'a>(&'a RbacStore);

impl<'a> Authorizer<'a> {
    pub fn new(objects: &'a RbacStore) -> Self {
        Self(objects)
    }

    /// Every way in which `user_info` may make `request`. None means no.
    pub fn authorize(self, user_info: &UserInfo, request: &Request) -> Vec<Allowance<'a>> {
        let filter = NamespaceFilter::In(request.namespace.as_ref()).for_request(request);
        let mut allowances = Vec::new();
        for identity in &user_info.identities {
            for bound in self.bound_to(identity, filter) {
                let rule = bound.rules().iter().find(|rule| request.is_allowed_by(rule));
                allowances.extend(rule.map(|rule| Allowance { identity: identity.clone(), bound, rule }));
            }
        }
        allowances
    }

    pub fn allows(self, user_info: &UserInfo, request: &Request) -> bool {
        let filter = NamespaceFilter::In(request.namespace.as_ref()).for_request(request);
        let mut bound = user_info.identities.iter().flat_map(|identity| self.bound_to(identity, filter));
        bound.any(|bound| bound.rules().iter().any(|rule| request.is_allowed_by(rule)))
    }

    /// The roles of the bindings that name `identity`.
    pub fn bound_to<'r>(
        self,
        identity: &Subject,
        filter: NamespaceFilter<'r>,
    ) -> impl Iterator<Item = BoundRole<'a>> + use<'a, 'r> {
        self.0.bindings_of(identity).flat_map(move |alike| self.follow(alike, filter))
    }

    /// The roles of the bindings that name anyone. Bindings of one content come together.
    pub fn bound_to_anyone<'r>(self, filter: NamespaceFilter<'r>) -> impl Iterator<Item = BoundRole<'a>> + use<'a, 'r> {
        let bindings = self.0.contents().filter(|alike| !alike.object.subjects().is_empty());
        bindings.flat_map(move |alike| self.follow(alike, filter))
    }

    /// The rules that `binding`, which is stored under `key`, gives.
    pub fn rules_of(self, key: &ObjectKey, binding: &RbacObject) -> &'a [PolicyRule] {
        binding.role_key(key).and_then(|role| self.0.get(&role)).map_or(&[], |role| role.rules())
    }

    fn follow<'r>(
        self,
        alike: &'a IdenticalObjects,
        filter: NamespaceFilter<'r>,
    ) -> impl Iterator<Item = BoundRole<'a>> + use<'a, 'r> {
        let binding = &alike.object;
        let is_one = filter == NamespaceFilter::Anywhere
            && binding.binds_a_cluster_role()
            && binding.owner.as_ref().is_some_and(|owner| !owner.kind.is_namespaced());
        let mut last_role = None;
        filter.select(&alike.keys).take(if is_one { 1 } else { usize::MAX }).filter_map(move |key| {
            let role_key = binding.role_key(key)?;
            let role = last_role.filter(|_| binding.binds_a_cluster_role()).or_else(|| self.0.get(&role_key));
            last_role = role;
            Some(BoundRole { binding, key, copies: is_one.then_some(&alike.keys), role_key, role })
        })
    }
}
