//! Everything that decides access, read once from files or from a cluster.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    admission_policy::Policy, checked::CheckedRecords, enforcement::Enforcement, namespaces::Namespaces,
    resource::Resource, selector_binding::SelectorBinding, settings::Settings, unknown::Unknown,
};
use crate::{
    api::{Kind, Labels, NamespaceSet, Text},
    model::rbac::{ClusterDefaults, DEFAULTS, Discovery, GroupMembers, ObjectKey, ObjectKind, RbacObject, ResourceId},
};
use jiff::Timestamp;

#[derive(Clone, Default)]
pub struct ClusterObjects {
    pub resources: BTreeMap<ResourceId, Resource>,
    pub natives: BTreeMap<ObjectKey, RbacObject>,
    /// The keys of the annotations of native objects, which tell who manages them.
    pub annotation_keys: BTreeMap<ObjectKey, Vec<Text>>,
    /// The native objects that, by the files, Flux or Argo CD applies.
    pub delivered: BTreeSet<ObjectKey>,
    /// The labels of each namespace; `None` for one that is terminating.
    pub namespaces: BTreeMap<Text, Option<Labels>>,
    pub discovery: Discovery,
    pub group_members: GroupMembers,
    pub selector_bindings: Vec<Arc<SelectorBinding>>,
    pub unknowns: Vec<Unknown>,
    /// Set once objects from files are laid over a new cluster: the namespaces whose labels the files give.
    pub described_namespaces: Option<BTreeSet<Text>>,
}

impl ClusterObjects {
    /// Those of a new cluster.
    pub fn of_new_cluster() -> Self {
        let ClusterDefaults { discovery, objects, namespaces } = &*DEFAULTS;
        Self {
            natives: objects.clone(),
            namespaces: namespaces.clone(),
            discovery: discovery.clone(),
            ..Self::default()
        }
    }

    /// The resources that `older` lacks, or has with another spec.
    pub fn edited_since(&self, older: &Self) -> Vec<ResourceId> {
        let is_edited = |it: &&Resource| older.resources.get(&it.id).is_none_or(|earlier| earlier.spec != it.spec);
        self.resources.values().filter(is_edited).map(|resource| resource.id.clone()).collect()
    }

    /// Takes what a request has generated as it stands, if the request itself was not read. Left to the plan, it would go.
    pub fn keep_unread_requests(&mut self) {
        for (key, object) in &mut self.natives {
            if object.owner_id(key).is_some_and(|id| id.kind == Kind::AppRequest && !self.resources.contains_key(&id)) {
                object.disown();
            }
        }
    }

    /// Adds a binding that another controller would make. If its name is taken, which one wins is not known: both count.
    pub fn add_expected(&mut self, mut key: ObjectKey, binding: RbacObject) {
        while self.natives.get(&key).is_some_and(|present| present.body != binding.body) {
            key.name = format!("{}+", key.name).into();
        }
        self.natives.entry(key).or_insert(binding);
    }

    /// Puts each of `selector_bindings` in the namespaces that it selects.
    pub fn place_selector_bindings(&mut self) {
        let mut namespaces = Namespaces::default();
        for (name, labels) in self.namespaces.iter().filter(|_| !self.selector_bindings.is_empty()) {
            namespaces.set(name, labels.clone(), &Settings::default());
        }
        for binding in self.selector_bindings.clone() {
            let set =
                NamespaceSet { selector: Some(binding.selector.clone()), include_system: true, ..Default::default() };
            for namespace in namespaces.members(&set) {
                self.add_expected(
                    ObjectKey::new(ObjectKind::RoleBinding, Some(&namespace.name), &binding.name),
                    binding.object(),
                );
            }
        }
    }

    /// What `kubectl apply` of `newer` would leave.
    pub fn overlay(&mut self, newer: Self) {
        let Self { mut resources, mut natives, mut annotation_keys, namespaces, discovery, .. } = newer;
        self.group_members.overlay(newer.group_members);
        self.selector_bindings.extend(newer.selector_bindings);
        self.unknowns.extend(newer.unknowns);
        for (id, resource) in resources.iter_mut().filter(|(id, _)| id.kind.is_on_request()) {
            // What a request gives hangs on these, and an apply changes none.
            if let Some(present) = self.resources.get(id) {
                (resource.meta.uid, resource.meta.created) = (present.meta.uid.clone(), present.meta.created);
                resource.past.clone_from(&present.past);
            }
        }
        self.resources.append(&mut resources);
        self.natives.append(&mut natives);
        self.annotation_keys.append(&mut annotation_keys);
        for (name, labels) in namespaces {
            match (self.namespaces.get_mut(&name), labels) {
                // Others label namespaces too, and an apply leaves their labels alone.
                (Some(Some(present)), Some(labels)) => present.extend(labels),
                (_, labels) => drop(self.namespaces.insert(name, labels)),
            }
        }
        for (group, plural, resource) in discovery.resources() {
            self.discovery.add(group, plural, resource.clone());
        }
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub objects: ClusterObjects,
    pub settings: Settings,

    pub is_policy_enforced: bool,
    pub absent_policies: Vec<Policy>,
    /// Whose writes a cluster refuses. Files are taken at their word.
    pub offboarding: Option<Enforcement>,
    /// `None` while requests are off.
    pub checked: Option<CheckedRecords>,
    pub is_offline: bool,
}

impl Snapshot {
    /// The admission policies are taken to be in force.
    pub fn offline(objects: ClusterObjects, settings: Settings) -> Self {
        Self {
            objects,
            settings,
            is_policy_enforced: true,
            absent_policies: Vec::new(),
            offboarding: None,
            checked: Some(CheckedRecords::since(Timestamp::MIN)),
            is_offline: true,
        }
    }
}
