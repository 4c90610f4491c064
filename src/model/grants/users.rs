//! AppUsers by identity, and whether each may hold anything now.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use jiff::Timestamp;

use crate::{
    api::{Kind, Reason, Selector, Text},
    model::{
        collections::unindex,
        inputs::{LabelIndex, Resource, Resources, Settings},
        messages::Finding,
        rbac::{Subject, UserInfo},
    },
};

#[derive(Default)]
pub struct Users {
    by_identity: BTreeMap<Subject, BTreeSet<Text>>,
    /// By their own identity and each of their groups.
    by_any_identity: BTreeMap<Subject, BTreeSet<Text>>,
    by_label: LabelIndex<Text>,
}

impl Users {
    /// The AppUsers that are `identity`.
    pub fn named(&self, identity: &Subject) -> impl Iterator<Item = &Text> + use<'_> {
        self.by_identity.get(identity).into_iter().flatten()
    }

    /// The AppUsers that a binding to `identity` reaches.
    pub fn reached_by(&self, identity: &Subject) -> impl Iterator<Item = &Text> + use<'_> {
        self.by_any_identity.get(identity).into_iter().flatten()
    }

    /// The groups that any AppUser of this identity lists: to the API server, one username is one person.
    pub fn groups_of(&self, identity: &Subject, resources: &Resources) -> Vec<Text> {
        let specs = self.named(identity).filter_map(|name| resources.named(Kind::AppUser, name)?.user());
        specs.flat_map(|spec| spec.groups.iter().flatten()).cloned().collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The ServiceAccounts in `namespace` that are some AppUser.
    pub fn accounts_in<'a>(&'a self, namespace: &'a Text) -> impl Iterator<Item = &'a Subject> {
        let from_namespace = self.by_identity.range(Subject::service_account(namespace.clone(), Text::default())..);
        from_namespace.map(|(identity, _)| identity).take_while(move |next| next.namespace.as_ref() == Some(namespace))
    }

    /// The AppUsers that `selector` matches, by name.
    pub fn selected<'a>(&self, selector: &Selector, resources: &'a Resources) -> Vec<&'a Arc<Resource>> {
        let mut users: Vec<_> = match self.by_label.candidates(selector) {
            Some(names) => names.into_iter().filter_map(|name| resources.named(Kind::AppUser, name)).collect(),
            None => resources.of_kind(Kind::AppUser).collect(),
        };
        users.retain(|user| selector.matches(&user.meta.labels));
        users
    }

    pub fn add(&mut self, user: &Resource) {
        self.by_label.add(&user.meta.labels, &user.id.name);
        for (position, identity) in identities(user).into_iter().enumerate() {
            if position == 0 {
                self.by_identity.entry(identity.clone()).or_default().insert(user.id.name.clone());
            }
            self.by_any_identity.entry(identity).or_default().insert(user.id.name.clone());
        }
    }

    pub fn remove(&mut self, user: &Resource) {
        self.by_label.remove(&user.meta.labels, &user.id.name);
        for identity in identities(user) {
            unindex(&mut self.by_identity, &identity, &user.id.name);
            unindex(&mut self.by_any_identity, &identity, &user.id.name);
        }
    }
}

fn identities(user: &Resource) -> Vec<Subject> {
    let groups = user.user().and_then(|spec| spec.groups.as_deref()).unwrap_or_default();
    user.subject.as_ref().map(|subject| UserInfo::new(subject, groups).identities).unwrap_or_default()
}

/// Why `user` gets nothing, if so.
pub fn why_inactive(user: &Resource, settings: &Settings, now: Timestamp) -> Option<Finding> {
    let (reason, cause) = match user.user() {
        None => (Reason::UserInvalid, "is invalid; its status says what to mend".into()),
        Some(spec) if spec.disabled => (Reason::Disabled, "is disabled".into()),
        Some(spec) => match spec.expires_at.filter(|end| *end <= now) {
            Some(end) => (Reason::Expired, format!("expired at {end}")),
            None if settings.is_among(spec.clusters.as_ref()) => return None,
            None => (Reason::OtherCluster, format!("gets nothing here: {}", settings.other_cluster())),
        },
    };
    Some(Finding::new(reason, format!("{} {cause}", user.id)))
}

/// Whether `user` is disabled or has expired.
pub fn is_offboarded(user: &Resource, now: Timestamp) -> bool {
    user.known_user().is_some_and(|spec| spec.disabled || spec.expires_at.is_some_and(|end| end <= now))
}

/// Whether `user` takes something from the grants to their identity, now or later.
pub fn is_limited(user: &Resource) -> bool {
    user.user()
        .is_none_or(|it| it.disabled || it.expires_at.is_some() || it.clusters.is_some() || it.namespaces.is_some())
}
