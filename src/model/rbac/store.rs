//! The native objects that the cluster holds, ours or not, indexed by subject and by role.
//!
//! Objects of equal content are held once, and the indexes point at contents, so their size does not multiply
//! subjects by namespaces.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    key::{ObjectKey, ObjectKind},
    object::{ObjectBody, RbacObject},
    owner::{ResourceId, stem, stem_of_native_binding},
    subject::{Subject, SubjectKind},
};
use crate::{
    api::Text,
    model::{
        collections::{FastMap, unindex},
        messages::NameIndex,
    },
};

type ContentId = u64;

/// One content, and the keys that have it.
pub struct IdenticalObjects {
    pub object: Arc<RbacObject>,
    pub keys: BTreeSet<ObjectKey>,
}

struct Entry {
    identical: ContentId,
    version: u64,
}

#[derive(Default)]
pub struct RbacStore {
    entries: FastMap<ObjectKey, Entry>,
    cluster_roles: BTreeSet<ObjectKey>,
    cluster_role_names: NameIndex,
    contents: BTreeMap<ContentId, IdenticalObjects>,
    content_ids: FastMap<Arc<RbacObject>, ContentId>,
    next_content: ContentId,
    by_identity: BTreeMap<Subject, BTreeSet<ContentId>>,
    by_role: BTreeMap<(ObjectKind, Text), BTreeSet<ContentId>>,
    /// Bindings that have a generated name and subjects but neither of our marks, by the stem of that name.
    disowned: BTreeMap<ResourceId, BTreeSet<ObjectKey>>,
    /// Other people's objects that were too large to hold, by namespace.
    unread: BTreeMap<Text, BTreeSet<ObjectKey>>,
}

impl RbacStore {
    pub fn get(&self, key: &ObjectKey) -> Option<&Arc<RbacObject>> {
        Some(&self.contents.get(&self.entries.get(key)?.identical)?.object)
    }

    /// The object's resource version; 0 if it comes from no cluster.
    pub fn version(&self, key: &ObjectKey) -> Option<u64> {
        self.entries.get(key).map(|entry| entry.version)
    }

    pub fn is_foreign(&self, key: &ObjectKey) -> bool {
        self.get(key).is_some_and(|object| !object.is_ours())
    }

    pub fn contents(&self) -> impl Iterator<Item = &IdenticalObjects> {
        self.contents.values()
    }

    pub fn all(&self) -> impl Iterator<Item = (&ObjectKey, &Arc<RbacObject>)> {
        self.contents().flat_map(|identical| identical.keys.iter().map(|key| (key, &identical.object)))
    }

    pub fn cluster_roles(&self) -> impl Iterator<Item = (&ObjectKey, &Arc<RbacObject>)> {
        self.cluster_roles.iter().filter_map(|key| Some((key, self.get(key)?)))
    }

    /// The ClusterRoles of which `name` could be a typo.
    pub fn cluster_roles_near(&self, name: &str) -> BTreeSet<&Text> {
        self.cluster_role_names.near(name)
    }

    /// The bindings that are named as if `binding` had generated them, but are not marked as ours.
    pub fn disowned_by(&self, binding: &ResourceId) -> impl Iterator<Item = &ObjectKey> + use<'_> {
        self.disowned.get(&stem(binding)).into_iter().flatten()
    }

    pub fn count_disowned(&self) -> usize {
        self.disowned.values().map(BTreeSet::len).sum()
    }

    /// The namespaces in which access may be more than these objects show.
    pub fn unread_namespaces(&self) -> impl ExactSizeIterator<Item = &Text> {
        self.unread.keys()
    }

    /// Every identity that some binding names.
    pub fn identities(&self) -> impl Iterator<Item = &Subject> {
        self.by_identity.keys()
    }

    /// The groups among them.
    pub fn groups(&self) -> impl Iterator<Item = &Subject> {
        let from_first = self.by_identity.range(Subject::group(Text::default())..);
        from_first.map(|(identity, _)| identity).take_while(|identity| identity.kind == SubjectKind::Group)
    }

    /// The bindings that name `identity`.
    pub fn bindings_of(&self, identity: &Subject) -> impl Iterator<Item = &IdenticalObjects> + use<'_> {
        self.contents_in(self.by_identity.get(identity))
    }

    /// The bindings that refer to `role`: each content, with those of its keys that do.
    pub fn bindings_to<'a>(
        &'a self,
        role: &'a ObjectKey,
    ) -> impl Iterator<Item = (&'a RbacObject, impl Iterator<Item = &'a ObjectKey>)> {
        let contents = self.contents_in(self.by_role.get(&(role.kind, role.name.clone())));
        contents.filter_map(|identical| {
            let keys = identical.keys.range(ObjectKey::first(role.namespace.as_ref(), ObjectKind::ServiceAccount)..);
            let mut keys =
                keys.take_while(|key| role.namespace.is_none() || key.namespace == role.namespace).peekable();
            keys.peek().is_some().then_some((&*identical.object, keys))
        })
    }

    /// The identities that hold `role` through some binding.
    pub fn holders_of(&self, role: &ObjectKey) -> BTreeSet<Subject> {
        self.bindings_to(role).flat_map(|(binding, _)| binding.subjects()).map(Subject::identity).collect()
    }

    fn contents_in<'a>(&'a self, ids: Option<&'a BTreeSet<ContentId>>) -> impl Iterator<Item = &'a IdenticalObjects> {
        ids.into_iter().flatten().filter_map(|id| self.contents.get(id))
    }

    /// Stores or removes an object, and returns what was there.
    pub fn replace(&mut self, key: &ObjectKey, object: Option<(Arc<RbacObject>, u64)>) -> Option<Arc<RbacObject>> {
        self.index_foreign(key, object.as_ref().map(|(object, _)| &**object).filter(|object| !object.is_ours()));
        let new = object.map(|(object, version)| Entry { identical: self.intern(object), version });
        let new_content = new.as_ref().map(|entry| entry.identical);
        let replaced = match new {
            Some(entry) => self.entries.insert(key.clone(), entry),
            None => self.entries.remove(key),
        };
        let old_content = replaced.map(|entry| entry.identical);
        let old = old_content.and_then(|id| self.contents.get(&id)).map(|identical| identical.object.clone());
        if old_content != new_content {
            if let Some(identical) = new_content.and_then(|id| self.contents.get_mut(&id)) {
                identical.keys.insert(key.clone());
            }
            if let Some(id) = old_content {
                self.release(id, key);
            }
        }
        self.index_cluster_role(key, new_content.is_some());
        old
    }

    fn index_cluster_role(&mut self, key: &ObjectKey, exists: bool) {
        if key.kind == ObjectKind::ClusterRole {
            if exists {
                self.cluster_roles.insert(key.clone())
            } else {
                self.cluster_roles.remove(key)
            };
            self.cluster_role_names.set(&key.name, exists);
        }
    }

    fn index_foreign(&mut self, key: &ObjectKey, foreign: Option<&RbacObject>) {
        fn set<K: Ord>(index: &mut BTreeMap<K, BTreeSet<ObjectKey>>, under: Option<K>, key: &ObjectKey, is_in: bool) {
            match under {
                Some(under) if is_in => drop(index.entry(under).or_default().insert(key.clone())),
                Some(under) => unindex(index, &under, key),
                None => {}
            }
        }
        if foreign.is_some() || !self.disowned.is_empty() {
            set(&mut self.disowned, stem_of_native_binding(key), key, foreign.is_some_and(RbacObject::binds_anyone));
        }
        set(&mut self.unread, key.namespace.clone(), key, foreign.is_some_and(|object| object.is_unread));
    }

    /// Stores those of `objects` whose key is free. Each content is looked up once, not once for each namespace.
    pub fn add_missing(&mut self, objects: &BTreeMap<ObjectKey, Arc<RbacObject>>) {
        self.entries.reserve(objects.len());
        let (mut by_address, mut added) = (FastMap::default(), FastMap::<ContentId, Vec<ObjectKey>>::default());
        for (key, object) in objects {
            if self.entries.contains_key(key) {
                continue;
            }
            let identical = *by_address.entry(Arc::as_ptr(object)).or_insert_with(|| self.intern(object.clone()));
            self.entries.insert(key.clone(), Entry { identical, version: 0 });
            self.index_cluster_role(key, true);
            added.entry(identical).or_default().push(key.clone());
        }
        for (id, keys) in added {
            if let Some(identical) = self.contents.get_mut(&id) {
                identical.keys.append(&mut keys.into_iter().collect());
            }
        }
    }

    fn intern(&mut self, object: Arc<RbacObject>) -> ContentId {
        if let Some(id) = self.content_ids.get(&object) {
            return *id;
        }
        let id = self.next_content;
        self.next_content += 1;
        if let ObjectBody::Binding { role_kind, role_name, subjects } = &object.body {
            self.by_role.entry((*role_kind, role_name.clone())).or_default().insert(id);
            for subject in subjects {
                self.by_identity.entry(subject.identity()).or_default().insert(id);
            }
        }
        self.content_ids.insert(object.clone(), id);
        self.contents.insert(id, IdenticalObjects { object, keys: BTreeSet::new() });
        id
    }

    fn release(&mut self, id: ContentId, key: &ObjectKey) {
        let is_unused =
            self.contents.get_mut(&id).is_some_and(|identical| identical.keys.remove(key) && identical.keys.is_empty());
        let Some(IdenticalObjects { object, .. }) = is_unused.then(|| self.contents.remove(&id)).flatten() else {
            return;
        };
        self.content_ids.remove(&object);
        if let ObjectBody::Binding { role_kind, role_name, subjects } = &object.body {
            unindex(&mut self.by_role, &(*role_kind, role_name.clone()), &id);
            for subject in subjects {
                unindex(&mut self.by_identity, &subject.identity(), &id);
            }
        }
    }
}
