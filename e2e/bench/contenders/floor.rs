//! A bare client that makes the calls that an operator cannot avoid, under Rolewright's ServiceAccount.

use std::{collections::HashMap, io, sync::RwLock};

use rolewright_e2e::{Client, Cluster, NATIVE_KINDS, OPERATOR_NAMESPACE, OUR_KINDS};
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::Contender;
use crate::{
    measure::api::{self, AUTHOR_CONCURRENCY},
    workload::{
        requests::Request,
        world::{API_VERSION, Binding, Grant, Namespace, World},
    },
};

const ALSO_WATCHED: [&str; 5] = [
    "Namespace",
    "CustomResourceDefinition",
    "APIService",
    "ValidatingAdmissionPolicy",
    "ValidatingAdmissionPolicyBinding",
];

pub struct Floor {
    author: Client,
    writer: Client,
    uids: RwLock<HashMap<String, Value>>,
    pub concurrency: usize,
}

impl Floor {
    pub fn new(cluster: &Cluster, concurrency: usize) -> Self {
        let writer = cluster.client_with_token(&cluster.token(OPERATOR_NAMESPACE, "rolewright"));
        // Discovery is no part of any measure.
        writer.path("RoleBinding", "");
        Self { author: Client::clone(cluster), writer, uids: RwLock::default(), concurrency }
    }

    /// A plain paged list of every kind that Rolewright watches, the kinds side by side.
    pub fn list_watched_kinds(&self) {
        let kinds: Vec<&str> = NATIVE_KINDS.into_iter().chain(ALSO_WATCHED).chain(OUR_KINDS).collect();
        api::each(&kinds, kinds.len(), |kind| {
            api::list::<IgnoredAny>(&self.writer, &self.writer.path(kind, ""), "");
        });
    }

    fn create(&self, pairs: &[(&Grant, &Namespace)]) {
        let uids = self.uids.read().unwrap();
        api::each(pairs, self.concurrency, |(grant, namespace)| {
            let binding = grant.binding(namespace, grant.generated_name());
            self.create_owned(&binding, "ClusterAppRoleBinding", &grant.name, &uids[&grant.name]);
        });
    }

    /// The one write that an approval leads to.
    pub fn activate(&self, request: &Request) {
        self.create_owned(&request.binding(), "AppRequest", &request.name, &json!(request.uid));
    }

    fn create_owned(&self, binding: &Binding, kind: &str, owner: &str, uid: &Value) {
        let mut manifest = binding.manifest("User");
        manifest["metadata"]["labels"] = json!({"app.kubernetes.io/managed-by": "rolewright"});
        manifest["metadata"]["ownerReferences"] =
            json!([{"apiVersion": API_VERSION, "kind": kind, "name": owner, "uid": uid, "controller": true}]);
        self.write("POST", &format!("{}/", binding.namespace), "application/json", &manifest);
    }

    /// Asks for the encoding that Rolewright asks for, which is the cheapest to write, and does not parse the answer.
    fn write(&self, method: &str, key: &str, content_type: &str, body: &Value) {
        let path = self.writer.path("RoleBinding", key);
        let headers = [("Content-Type", content_type), ("Accept", "application/vnd.kubernetes.protobuf")];
        let answer = self.writer.stream(method, &path, &headers, &body.to_string());
        let mut answer = answer.unwrap_or_else(|error| panic!("cannot {method} {path}: {error}"));
        io::copy(&mut answer, &mut io::sink()).expect("read the answer");
    }
}

impl Contender for Floor {
    fn grant(&self, world: &World, grants: &[Grant]) {
        api::each(grants, AUTHOR_CONCURRENCY, |grant| {
            let uid = self.author.apply_object(&grant.manifest(world.kind))["metadata"]["uid"].take();
            self.uids.write().unwrap().insert(grant.name.clone(), uid);
        });
        let pairs = grants.iter().flat_map(|grant| world.reach(grant).map(move |namespace| (grant, namespace)));
        self.create(&pairs.collect::<Vec<_>>());
    }

    fn edit(&self, world: &World, grant: &Grant) {
        self.author.apply_object(&grant.manifest(world.kind));
        api::each(&world.reach(grant).collect::<Vec<_>>(), self.concurrency, |namespace| {
            let binding = grant.binding(namespace, grant.generated_name());
            let patch = json!({"subjects": binding.manifest("User")["subjects"]});
            self.write(
                "PATCH",
                &format!("{}/{}", binding.namespace, binding.name),
                "application/merge-patch+json",
                &patch,
            );
        });
    }

    fn namespace_created(&self, world: &World, namespace: &Namespace) {
        let grants = world.grants.iter().filter(|grant| grant.covers(namespace));
        self.create(&grants.map(|grant| (grant, namespace)).collect::<Vec<_>>());
    }

    fn pid(&self) -> Option<u32> {
        None
    }
}
