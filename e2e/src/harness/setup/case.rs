//! A test's own corner of a cluster, and short ways to fill it.

use std::{ops::Deref, path::PathBuf};

use serde_json::{Value, json};

use super::cluster::Cluster;
use crate::harness::{
    api::{AccessWatch, Client, Question, key_of, text, yaml},
    wait::eventually,
};

/// Dereferences to an administrator's [`Client`] for which `$` stands for a prefix that no other test has: `$shop`
/// goes out as, say, `kqzvme-shop`, and comes back as `$shop`. The test's Rolewright resources are deleted on drop.
pub struct Case {
    client: Client,
    prefix: String,
    cluster: Box<dyn Deref<Target = Cluster> + Sync>,
}

impl Deref for Case {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

fn questions(sentences: &[&str]) -> Vec<Question> {
    sentences.iter().copied().map(Question::from).collect()
}

impl Case {
    /// On [`Cluster::shared`], where the operator is running.
    pub fn shared() -> Self {
        Self::on(Cluster::shared())
    }

    /// On [`Cluster::exclusive`], where the test starts the operator.
    pub fn exclusive() -> Self {
        Self::on(Cluster::exclusive())
    }

    pub fn on(cluster: impl Deref<Target = Cluster> + Sync + 'static) -> Self {
        let prefix: String = std::iter::repeat_with(fastrand::lowercase).take(6).chain(['-']).collect();
        let mut client = Client::clone(&cluster);
        client.prefix = Some(prefix.clone());
        Self { client, prefix, cluster: Box::new(cluster) }
    }

    pub fn cluster(&self) -> &Cluster {
        &self.cluster
    }

    /// Replaces `$`, for text that does not pass through the client.
    pub fn expand(&self, text: &str) -> String {
        text.replace('$', &self.prefix)
    }

    /// [`Cluster::kubeconfig_as`], with `$` replaced.
    pub fn kubeconfig_as(&self, user: &str, groups: &[&str]) -> PathBuf {
        let groups: Vec<_> = groups.iter().map(|group| self.expand(group)).collect();
        self.cluster.kubeconfig_as(&self.expand(user), &groups.iter().map(String::as_str).collect::<Vec<_>>())
    }

    pub fn namespaces(&self, names: &[impl AsRef<str> + Sync]) {
        crate::in_parallel(names, |name| self.create_namespace(name.as_ref()));
    }

    /// Applies a Rolewright resource or an RBAC object. `fields` is YAML: our kinds' spec, or a native kind's body.
    #[track_caller]
    pub fn put(&self, kind: &str, key: &str, fields: &str) -> Value {
        self.put_labelled(kind, key, "{}", fields)
    }

    #[track_caller]
    pub fn put_labelled(&self, kind: &str, key: &str, labels: &str, fields: &str) -> Value {
        let mut object = Self::manifest(kind, key, fields);
        object["metadata"]["labels"] = yaml(labels);
        self.apply_object(&object)
    }

    /// What [`Self::put`] applies.
    #[track_caller]
    pub fn manifest(kind: &str, key: &str, fields: &str) -> Value {
        crate::harness::manifest(kind, key, yaml(fields))
    }

    #[track_caller]
    pub fn role(&self, name: &str, spec: &str) -> Value {
        self.put("AppRole", name, spec)
    }

    /// An AppUser whose username is its name.
    #[track_caller]
    pub fn user(&self, name: &str) -> Value {
        self.put("AppUser", name, &format!("username: {name}"))
    }

    /// A ClusterAppRoleBinding.
    #[track_caller]
    pub fn grant(&self, name: &str, spec: &str) -> Value {
        self.put("ClusterAppRoleBinding", name, spec)
    }

    /// The ClusterAppRoleBinding `name`, which gives an AppRole to one native User in some namespaces.
    #[track_caller]
    pub fn grant_to(&self, name: &str, role: &str, user: &str, namespaces: &[&str]) -> Value {
        let subjects = json!([{"kind": "User", "name": user}]);
        let spec = json!({"roleRef": {"name": role}, "subjects": subjects, "namespaces": {"names": namespaces}});
        self.grant(name, &spec.to_string())
    }

    /// A merge patch, in YAML.
    #[track_caller]
    pub fn edit(&self, kind: &str, key: &str, patch: &str) -> Value {
        self.patch(kind, key, &yaml(patch))
    }

    /// Waits until all the answers are right at once, and checks that the authorizer was not merely behind. Each
    /// sentence is `USER VERB RESOURCE [NAMESPACE]`.
    #[track_caller]
    pub fn expect(&self, allowed: &[&str], denied: &[&str]) {
        let wrong = || {
            let mut wrong: Vec<_> = allowed.iter().filter(|sentence| !self.allowed(&(**sentence).into())).collect();
            wrong.extend(denied.iter().filter(|sentence| self.allowed(&(**sentence).into())));
            if wrong.is_empty() { Ok(()) } else { Err(format!("wrong answers to {wrong:?}")) }
        };
        eventually(&format!("{allowed:?} to be allowed and {denied:?} denied"), wrong);
        self.sync_authorizer();
        assert_eq!(wrong(), Ok(()), "the answers were right only for a moment");
    }

    /// Waits until these are allowed, and from then on watches that they stay so.
    #[track_caller]
    pub fn keep_allowed(&self, sentences: &[&str]) -> AccessWatch {
        self.expect(sentences, &[]);
        self.never_denied(&questions(sentences))
    }

    #[track_caller]
    pub fn keep_denied(&self, sentences: &[&str]) -> AccessWatch {
        self.never_allowed(&questions(sentences))
    }

    /// The generated objects with this test's prefix in their name or namespace.
    pub fn own_objects(&self) -> Vec<Value> {
        self.generated().into_iter().filter(|object| key_of(object).contains('$')).collect()
    }

    /// Waits until [`Self::own_objects`] are exactly these, each as `Kind key`, and returns them.
    #[track_caller]
    pub fn expect_objects(&self, expected: &[&str]) -> Vec<Value> {
        let mut expected = expected.to_vec();
        expected.sort_unstable();
        eventually(&format!("the generated objects to be {expected:?}"), || {
            let objects = self.own_objects();
            let mut found: Vec<_> = objects.iter().map(|o| format!("{} {}", text(&o["kind"]), key_of(o))).collect();
            found.sort_unstable();
            if found == expected { Ok(objects) } else { Err(format!("they are {found:?}")) }
        })
    }
}

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        // The commands choose the names of requests and decisions, so those are known by their entitlement.
        let is_own = |object: &&Value| {
            let spec = &object["spec"];
            [&key_of(object), text(&spec["entitlement"]), text(&spec["request"]["entitlement"])].concat().contains('$')
        };
        for object in self.resources().iter().rev().filter(is_own) {
            let _ = self.try_delete(text(&object["kind"]), &key_of(object));
        }
    }
}
