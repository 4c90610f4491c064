//! Who may ask and who may approve, and the native objects that let them.

use std::sync::Arc;

use super::{grant::GrantSubject, users::Users};
use crate::{
    api::{AppEntitlementSpec, GROUP, Kind, Labels, People, SubjectKind as Named, SubjectRef},
    model::{
        inputs::{Resource, Resources},
        rbac::{ObjectBody, ObjectKey, ObjectKind, RbacObject, RuleSet, RuleTarget, Subject},
        roles::naming,
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    Requesters,
    Approvers,
}

impl Party {
    pub const BOTH: [Self; 2] = [Self::Requesters, Self::Approvers];

    pub fn of(self, spec: &AppEntitlementSpec) -> &People {
        if self == Self::Requesters { &spec.requesters } else { &spec.approvers }
    }

    /// What the admission policy asks of them.
    pub fn verb(self) -> &'static str {
        if self == Self::Requesters { "request" } else { "approve" }
    }

    pub fn rules(self, entitlement: &str) -> RuleSet {
        let mut rules = RuleSet::default();
        let target = RuleTarget::Resource {
            group: GROUP.into(),
            resource: Kind::AppEntitlement.plural().into(),
            name: Some(entitlement.into()),
        };
        rules.add(target, ["get".into(), self.verb().into()]);
        for kind in [Kind::AppRequest, Kind::AppDecision] {
            rules.allow(GROUP, kind.plural(), &["get", "list", "watch", "create"]);
        }
        rules
    }

    pub fn role_key(self, entitlement: &str) -> ObjectKey {
        let field = if self == Self::Requesters { "requesters" } else { "approvers" };
        ObjectKey::cluster_role(&naming::entitlement_part(entitlement, field))
    }

    /// A ClusterRole, and its binding unless the role's name is someone else's.
    pub fn objects(
        self,
        entitlement: &Resource,
        members: &[GrantSubject],
        is_taken: impl Fn(&ObjectKey) -> bool,
    ) -> Vec<(ObjectKey, Arc<RbacObject>)> {
        let (key, rules) = (self.role_key(&entitlement.id.name), self.rules(&entitlement.id.name).to_rules());
        let generated = |body| RbacObject::generated(entitlement.owner(), Labels::new(), body);
        let subjects: Vec<_> = members.iter().map(|member| member.subject.clone()).collect();
        let binding = (!subjects.is_empty() && !is_taken(&key)).then(|| {
            let body = ObjectBody::Binding { role_kind: key.kind, role_name: key.name.clone(), subjects };
            (ObjectKey { kind: ObjectKind::ClusterRoleBinding, ..key.clone() }, generated(body))
        });
        [(key, generated(ObjectBody::Role { rules, selectors: None }))].into_iter().chain(binding).collect()
    }
}

/// Whom `subject` means. `None` for an AppUser that does not exist.
pub fn identity_of(subject: &SubjectRef, resources: &Resources) -> Option<Subject> {
    let name = subject.name.clone();
    Some(match subject.kind {
        Named::AppUser => resources.named(Kind::AppUser, &name)?.subject.as_ref()?.identity(),
        Named::User => Subject::user(name).identity(),
        Named::Group => Subject::group(name),
        Named::ServiceAccount => Subject::service_account(subject.namespace.as_ref()?.0.clone(), name),
    })
}

pub fn is_named(people: &People, identity: &Subject, resources: &Resources) -> bool {
    people.subjects.iter().any(|subject| identity_of(subject, resources).as_ref() == Some(identity))
}

pub fn is_selected(people: &People, identity: &Subject, users: &Users, resources: &Resources) -> bool {
    let mut own = users.named(identity).filter_map(|name| resources.named(Kind::AppUser, name));
    people.user_selector.as_ref().is_some_and(|selector| own.any(|user| selector.matches(&user.meta.labels)))
}

/// Only the API server knows who is in a group, and it has asked.
pub fn may_include(people: &People, author: &Subject, users: &Users, resources: &Resources) -> bool {
    people.subjects.iter().any(|subject| subject.kind == Named::Group)
        || is_named(people, author, resources)
        || is_selected(people, author, users, resources)
}
