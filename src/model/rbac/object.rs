//! Native objects, reduced to what decides access and ownership.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    account::Account,
    key::{ObjectKey, ObjectKind},
    owner::{Owner, ResourceId},
    rules::RuleSet,
    subject::Subject,
};
use crate::api::{Labels, PolicyRule, Selector, Text, status::Reference};

pub const RBAC_GROUP: &str = "rbac.authorization.k8s.io";
const MANAGED_BY: (&str, &str) = ("app.kubernetes.io/managed-by", "rolewright");
const BOOTSTRAPPING: &str = "kubernetes.io/bootstrapping";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ObjectBody {
    /// `selectors` is the aggregation rule.
    Role {
        rules: Vec<PolicyRule>,
        selectors: Option<Vec<Selector>>,
    },
    Binding {
        role_kind: ObjectKind,
        role_name: Text,
        subjects: Vec<Subject>,
    },
    ServiceAccount(Box<Account>),
}

/// An object without its name, so that the same content in 5,000 namespaces is held once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RbacObject {
    pub labels: Labels,
    pub owner: Option<Owner>,
    pub has_other_owners: bool,
    pub has_finalizers: bool,
    pub is_terminating: bool,
    /// Its rules or subjects were too many to hold, so it may give anything.
    pub is_unread: bool,
    pub body: ObjectBody,
}

pub fn managed_labels(mut labels: Labels) -> Labels {
    labels.insert(MANAGED_BY.0.into(), MANAGED_BY.1.into());
    labels
}

pub fn is_aggregation_label(label: &str) -> bool {
    label.rsplit('/').next().is_some_and(|name| name.starts_with("aggregate-to-"))
}

/// On our objects, only the plan decides these.
pub fn is_reserved_label(label: &str) -> bool {
    label == MANAGED_BY.0 || label == BOOTSTRAPPING || is_aggregation_label(label)
}

impl RbacObject {
    /// Drops what means nothing to the operator, so that objects which differ only in that are held once. Any label of
    /// a ClusterRole can mean something.
    pub fn without_unused_metadata(mut self, kind: ObjectKind) -> Self {
        const MOST_LABELS: usize = 8;
        const LONGEST_NAME: usize = 253;
        if kind != ObjectKind::ClusterRole {
            // A tenant can add any number. A repair takes these off, and its answer then shows the next.
            let mut kept = 0;
            self.labels.retain(|label, _| {
                kept += usize::from(is_aggregation_label(label));
                is_reserved_label(label) && (kept <= MOST_LABELS || !is_aggregation_label(label))
            });
        }
        if kind == ObjectKind::ServiceAccount && !self.is_ours() {
            self.body = ObjectBody::ServiceAccount(Box::default());
        }
        if let Some(Owner { name, uid, .. }) = &mut self.owner {
            for text in [name, uid].into_iter().filter(|text| text.len() > LONGEST_NAME) {
                *text = text[..text.floor_char_boundary(LONGEST_NAME)].into();
            }
        }
        self
    }

    /// The same object, giving nothing.
    pub fn emptied(&self) -> Self {
        let body = match &self.body {
            ObjectBody::Binding { role_kind, role_name, .. } => {
                ObjectBody::Binding { role_kind: *role_kind, role_name: role_name.clone(), subjects: Vec::new() }
            }
            ObjectBody::Role { .. } => ObjectBody::Role { rules: Vec::new(), selectors: None },
            account @ ObjectBody::ServiceAccount(_) => account.clone(),
        };
        Self { labels: self.labels.clone(), owner: self.owner.clone(), is_unread: false, body, ..*self }
    }

    /// Whether this binding names anyone, for all that we know.
    pub fn binds_anyone(&self) -> bool {
        matches!(&self.body, ObjectBody::Binding { subjects, .. } if self.is_unread || !subjects.is_empty())
    }

    pub fn generated(owner: Owner, labels: Labels, body: ObjectBody) -> Arc<Self> {
        Arc::new(Self { labels: managed_labels(labels), owner: Some(owner), ..Self::foreign(body) })
    }

    /// Someone else's, with no metadata.
    pub fn foreign(body: ObjectBody) -> Self {
        Self {
            labels: Labels::new(),
            owner: None,
            has_other_owners: false,
            has_finalizers: false,
            is_terminating: false,
            is_unread: false,
            body,
        }
    }

    /// Either mark is enough, so that stripping one does not let a grant escape.
    pub fn is_ours(&self) -> bool {
        self.owner.is_some() || self.has_label(MANAGED_BY.0, MANAGED_BY.1)
    }

    /// Whether it has the label of what the API server installs. Anyone can set that, so it must hide no access.
    pub fn is_bootstrap(&self) -> bool {
        self.has_label(BOOTSTRAPPING, "rbac-defaults")
    }

    /// The resource that owns this object, which is stored under `key`.
    pub fn owner_id(&self, key: &ObjectKey) -> Option<ResourceId> {
        let Owner { kind, name, .. } = self.owner.as_ref()?;
        Some(ResourceId {
            kind: *kind,
            namespace: key.namespace.clone().filter(|_| kind.is_namespaced()),
            name: name.clone(),
        })
    }

    /// What people edit to change this object, which is stored under `key`: its owner, or else itself.
    pub fn origin(&self, key: &ObjectKey) -> Reference {
        self.owner_id(key).map_or_else(|| key.reference(), |owner| owner.reference())
    }

    /// Whether an entitlement or a request generated it.
    pub fn is_on_request(&self) -> bool {
        self.owner.as_ref().is_some_and(|owner| owner.kind.is_on_request())
    }

    /// Takes our marks off, if it has any.
    pub fn disown(&mut self) {
        if self.is_ours() {
            self.owner = None;
            self.labels.remove(MANAGED_BY.0);
        }
    }

    pub fn has_label(&self, key: &str, value: &str) -> bool {
        self.labels.get(key).is_some_and(|held| **held == *value)
    }

    /// Whether this live object can become `desired` only by being deleted and created.
    pub fn must_be_replaced(&self, key: &ObjectKey, desired: &Self) -> bool {
        self.role_key(key) != desired.role_key(key)
            || self.account().map(Account::incarnation) != desired.account().map(Account::incarnation)
    }

    /// Whether this object, by its rules or subjects, gives something that `other` under the same name does not.
    pub fn exceeds(&self, key: &ObjectKey, other: Option<&Self>) -> bool {
        let other = other.filter(|other| !self.must_be_replaced(key, other));
        self.is_unread
            || match &self.body {
                ObjectBody::Binding { .. } => self.subjects_beyond(other).next().is_some(),
                ObjectBody::Role { rules, selectors } => other.is_none_or(|other| {
                    selectors.is_some() || !RuleSet::of(rules).beyond(&RuleSet::of(other.rules())).is_empty()
                }),
                ObjectBody::ServiceAccount(_) => other.is_none(),
            }
    }

    /// Whether nothing needs writing to make this live object the `desired` one.
    pub fn satisfies(&self, desired: &Self) -> bool {
        !self.has_other_owners
            && !self.is_unread
            && self.body == desired.body
            && self.owner == desired.owner
            && self.labels == desired.labels
    }

    pub fn account(&self) -> Option<&Account> {
        if let ObjectBody::ServiceAccount(account) = &self.body { Some(account) } else { None }
    }

    pub fn rotation(&self) -> Option<i64> {
        self.account().map(|account| account.rotation)
    }

    pub fn rules(&self) -> &[PolicyRule] {
        if let ObjectBody::Role { rules, .. } = &self.body { rules } else { &[] }
    }

    /// Whether Kubernetes fills this role's rules from other roles.
    pub fn is_aggregated(&self) -> bool {
        matches!(self.body, ObjectBody::Role { selectors: Some(_), .. })
    }

    /// The selectors of this role's aggregation rule.
    pub fn selectors(&self) -> &[Selector] {
        if let ObjectBody::Role { selectors: Some(selectors), .. } = &self.body { selectors } else { &[] }
    }

    pub fn subjects(&self) -> &[Subject] {
        if let ObjectBody::Binding { subjects, .. } = &self.body { subjects } else { &[] }
    }

    pub fn binds_a_cluster_role(&self) -> bool {
        matches!(self.body, ObjectBody::Binding { role_kind: ObjectKind::ClusterRole, .. })
    }

    /// The role that this binding, which is stored under `key`, refers to.
    pub fn role_key(&self, key: &ObjectKey) -> Option<ObjectKey> {
        let ObjectBody::Binding { role_kind, role_name, .. } = &self.body else { return None };
        Some(ObjectKey::new(*role_kind, key.namespace.as_ref(), role_name))
    }

    /// This binding's subjects that `other` does not have under any spelling.
    pub fn subjects_beyond<'a>(&'a self, other: Option<&Self>) -> impl Iterator<Item = &'a Subject> + use<'a> {
        let theirs: BTreeSet<_> = other.iter().flat_map(|other| other.subjects()).map(Subject::identity).collect();
        self.subjects().iter().filter(move |subject| theirs.is_empty() || !theirs.contains(&subject.identity()))
    }
}
