//! Reading who has what, and taking it away with no operator.

use std::collections::{BTreeMap, BTreeSet};

use futures::{StreamExt, stream};
use http::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{
    api::{API_VERSION, Kind, RequestRef, Spec, Text, Verdict, known_fields, status::Phase},
    client::{Cluster, ClusterError, JSON, Payload, api_path},
    load::requests::RequestClient,
    model::{
        inputs::{Resource, ResourceMeta},
        queries::Removal,
        rbac::{Manifest, Metadata, ObjectKey, ObjectKind, RbacObject, ResourceId, Subject, UserInfo, to_manifest},
    },
};

const CALLS_AT_ONCE: usize = 16;

#[derive(Default)]
pub struct Access {
    pub resources: BTreeMap<ResourceId, Resource>,
    pub natives: BTreeMap<ObjectKey, RbacObject>,
    /// The resource version of each generated object.
    versions: BTreeMap<ObjectKey, String>,
    /// The requests that an operator could still honour.
    open: BTreeSet<RequestRef>,
}

impl Access {
    pub async fn read(cluster: &Cluster) -> Result<Self, ClusterError> {
        let mut access = Self::default();
        for kind in
            [Kind::AppUser, Kind::ClusterAppRoleBinding, Kind::AppRoleBinding, Kind::AppRequest, Kind::AppDecision]
        {
            let path = api_path(API_VERSION, None, kind.plural(), None);
            cluster.list(kind.name(), &path, |object| access.add_resource(kind, object)).await?;
        }
        for kind in [ObjectKind::ClusterRole, ObjectKind::ClusterRoleBinding, ObjectKind::RoleBinding] {
            let path = api_path(kind.api_version(), None, kind.plural(), None);
            cluster.list(kind.name(), &path, |object| access.add_native(kind, object)).await?;
        }
        Ok(access)
    }

    fn add_resource(&mut self, kind: Kind, object: &Value) -> Result<(), serde_json::Error> {
        let (id, meta) = ResourceMeta::of(kind, Metadata::deserialize(&object["metadata"])?);
        // What a later release has stored still has its end, and would count again under that release.
        let resource = Resource::new(id, meta, &known_fields(kind, &object["spec"]));
        match kind {
            Kind::AppRequest => {
                let is_finished = Phase::deserialize(&object["status"]["phase"]).is_ok_and(Phase::is_finished);
                self.open.extend(resource.request_reference().filter(|_| !is_finished));
            }
            Kind::AppDecision => {
                let ending = resource.decision().filter(|decision| decision.verdict != Verdict::Approve);
                ending.map(|decision| self.open.remove(&decision.request));
            }
            _ => drop(self.resources.insert(resource.id.clone(), resource)),
        }
        Ok(())
    }

    fn add_native(&mut self, kind: ObjectKind, object: &Value) -> Result<(), serde_json::Error> {
        let manifest = Manifest::deserialize(object)?;
        let version = manifest.metadata.resource_version.clone();
        let (key, object) = manifest.into_object(kind);
        if object.is_ours() {
            self.versions.insert(key.clone(), version);
        }
        if object.is_ours() || !kind.is_namespaced() {
            self.natives.insert(key, object);
        }
        Ok(())
    }

    pub fn open_requests(&self) -> impl Iterator<Item = ResourceId> {
        self.open.iter().map(|request| ResourceId::cluster(Kind::AppRequest, &request.name.0))
    }

    /// Where the install's ClusterRoleBindings say that the operator is.
    pub fn operator_namespaces(&self) -> impl Iterator<Item = &Text> {
        let installed = self.natives.values().filter(|it| it.has_label("app.kubernetes.io/name", "rolewright"));
        installed.flat_map(RbacObject::subjects).flat_map(|subject| &subject.namespace)
    }

    /// Tries every write, and returns one of the failures.
    pub async fn end(&self, cluster: &Cluster, removal: &Removal) -> Result<(), ClusterError> {
        let author = RequestClient(cluster).caller().await?.username;
        let cuts = stream::iter(&removal.cuts).map(|(key, staying)| self.cut(cluster, key, staying));
        let mut results: Vec<_> = cuts.buffer_unordered(CALLS_AT_ONCE).collect().await;
        let revocations = stream::iter(&self.open).map(|request| revoke(cluster, request, &author));
        results.extend(revocations.buffer_unordered(CALLS_AT_ONCE).collect::<Vec<_>>().await);
        results.into_iter().collect()
    }

    async fn cut(&self, cluster: &Cluster, key: &ObjectKey, staying: &[Subject]) -> Result<(), ClusterError> {
        let Some((object, version)) = self.natives.get(key).zip(self.versions.get(key)) else { return Ok(()) };
        let path = api_path(key.kind.api_version(), key.namespace.as_deref(), key.kind.plural(), Some(&key.name));
        // A binding that a finalizer keeps still gives its role, so it is emptied first.
        let answer = if staying.is_empty() && !(object.has_finalizers && object.binds_anyone()) {
            let options = json!({"preconditions": {"resourceVersion": version}});
            cluster.api.call(Method::DELETE, &path, JSON, Payload::Object(&options)).await
        } else {
            let written = to_manifest(key, object);
            let subjects = object.subjects().iter().zip(written["subjects"].as_array().into_iter().flatten());
            let subjects: Vec<_> = subjects.filter(|(it, _)| staying.contains(it)).map(|(_, json)| json).collect();
            let patch = json!({"metadata": {"resourceVersion": version}, "subjects": subjects});
            cluster.api.call(Method::PATCH, &path, JSON, Payload::MergePatch(&patch)).await
        };
        answer.map(drop).map_err(|error| ClusterError::of_call(&format!("take access out of {key}"), &error))
    }
}

/// A decision keeps the request on record, and ends it for any operator that comes later.
async fn revoke(cluster: &Cluster, request: &RequestRef, author: &Text) -> Result<(), ClusterError> {
    let spec = json!({"author": author, "request": request, "verdict": Verdict::Revoke, "comment": "Rolewright is being uninstalled"});
    let action = format!("revoke AppRequest {}", request.name);
    let spec = Spec::decode(Kind::AppDecision, &spec).map_err(|it| ClusterError::new(&action, &it.message))?;
    RequestClient(cluster).create(Kind::AppDecision, &format!("{}-revoke", request.name), spec).await.map(drop)
}

/// The caller's own identity, and their groups.
pub async fn caller(cluster: &Cluster) -> Result<Vec<Subject>, ClusterError> {
    let caller = RequestClient(cluster).caller().await?;
    Ok(UserInfo::new(&Subject::user(caller.username), &caller.groups).identities)
}
