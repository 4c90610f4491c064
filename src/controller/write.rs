//! One write of a native object, on condition that it is still as we last saw it.

use std::sync::Arc;

use http::Method;
use serde_json::json;

use super::{
    api::{self, Api, CallError, JSON, METADATA_ONLY, Payload},
    metrics::Verb,
    protobuf,
    source::{WithMetadata, manifest, version},
};
use crate::{
    api::{API_VERSION, Kind},
    model::{Id, Key, Manifest, Object, ObjectKind, Planner, Resource, Step},
};

pub struct Write {
    pub key: Key,
    /// The live object and its version.
    pub before: Option<(Arc<Object>, u64)>,
    /// `None` deletes.
    pub after: Option<Arc<Object>>,
    pub is_repair: bool,
    /// Checked first, when a repair gives access back: the garbage collector may know of a deletion before we do.
    owner: Option<Arc<Resource>>,
}

pub enum Outcome {
    /// With the object as it is stored, unless it was deleted.
    Done(Option<(Object, u64)>),
    /// Someone else was first; this is the object now.
    Overtaken(Option<(Object, u64)>),
    /// The owner is no longer as our cache has it.
    OwnerChanged(Kind),
    Failed(CallError),
}

pub fn resource_path(id: &Id) -> String {
    api::path(API_VERSION, id.namespace.as_deref(), id.kind.plural(), Some(&id.name))
}

impl Write {
    pub fn new(key: Key, step: Step, planner: &Planner) -> Self {
        let after = if let Step::Create(object) | Step::Update(object) = step { Some(object) } else { None };
        let divergence = planner.divergence(&key);
        let regranting =
            divergence.filter(|divergence| divergence.is_drift && divergence.grants && !divergence.revokes);
        Self {
            before: planner.live().get(&key).cloned().zip(planner.live().version(&key)),
            after,
            is_repair: divergence.is_some_and(|divergence| divergence.is_drift),
            owner: regranting.and_then(|divergence| planner.resources().get(divergence.owners[0].as_ref()?)).cloned(),
            key,
        }
    }

    pub fn verb(&self) -> Verb {
        match (&self.before, &self.after) {
            (None, _) => Verb::Create,
            (_, Some(_)) => Verb::Patch,
            (_, None) => Verb::Delete,
        }
    }

    pub async fn perform(&self, api: &Api) -> Outcome {
        self.try_perform(api).await.unwrap_or_else(Outcome::Failed)
    }

    async fn try_perform(&self, api: &Api) -> Result<Outcome, CallError> {
        if let Some(owner) = &self.owner {
            let current = api.find::<WithMetadata>(&resource_path(&owner.id), METADATA_ONLY).await?;
            let is_same = current.is_some_and(|WithMetadata { metadata }| {
                (&metadata.uid, metadata.generation) == (&owner.meta.uid, owner.meta.generation)
                    && metadata.deletion_timestamp.is_none()
            });
            if !is_same {
                return Ok(Outcome::OwnerChanged(owner.id.kind));
            }
        }

        let Key { kind, namespace, name } = &self.key;
        let path = |name: Option<&str>| api::path(kind.api_version(), namespace.as_deref(), kind.plural(), name);
        let accept = if *kind == ObjectKind::RoleBinding { protobuf::ACCEPT } else { JSON };
        let answer = match (&self.before, &self.after) {
            (None, Some(object)) => {
                api.call(Method::POST, &path(None), accept, Payload::Object(&object.to_manifest(&self.key))).await
            }
            (Some((live, version)), Some(object)) => {
                api.call(
                    Method::PATCH,
                    &path(Some(name)),
                    accept,
                    Payload::MergePatch(&object.to_patch(&self.key, live, *version)),
                )
                .await
            }
            (before, None) => {
                let version = before.as_ref().map(|(_, version)| version.to_string());
                let options = json!({"preconditions": {"resourceVersion": version}});
                api.call(Method::DELETE, &path(Some(name)), JSON, Payload::Object(&options)).await
            }
        };
        match (answer, &self.after) {
            (Ok(body), Some(sent)) => {
                let (mut object, version) = self.stored(manifest(&body)?)?;
                // Taking off labels that admission puts on could never end. Only on a ClusterRole do they mean access.
                if *kind != ObjectKind::ClusterRole {
                    object.labels.retain(|label, _| sent.labels.contains_key(label));
                }
                Ok(Outcome::Done(Some((object, version))))
            }
            (Ok(_), None) => Ok(Outcome::Done(None)),
            (Err(error), None) if error.code() == Some(404) => Ok(Outcome::Done(None)),
            (Err(error), _) if error.code() == Some(404) && self.before.is_some() => Ok(Outcome::Overtaken(None)),
            (Err(error), _) if error.code() == Some(409) => {
                let current =
                    api.find(&path(Some(name)), JSON).await?.map(|manifest| self.stored(manifest)).transpose()?;
                let is_news =
                    current.as_ref().map(|(_, version)| version) != self.before.as_ref().map(|(_, version)| version);
                if is_news { Ok(Outcome::Overtaken(current)) } else { Err(error) }
            }
            (Err(error), _) => Err(error),
        }
    }

    fn stored(&self, manifest: Manifest) -> Result<(Object, u64), CallError> {
        let version = version(&manifest.metadata.resource_version)?;
        Ok((manifest.into_object(self.key.kind).1, version))
    }
}
