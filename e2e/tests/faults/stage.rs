//! Two control planes for the tests that run operators of their own. They take turns, and each finds its own reset.

use std::{
    ops::Deref,
    sync::{LazyLock, Mutex, MutexGuard, TryLockError},
    thread,
    time::Duration,
};

use rolewright_e2e::{
    Client, Cluster, Operator, Question, ask, eventually_within, in_parallel, key_of, proxy::Proxy, text,
};
use serde_json::{Value, json};

pub const LEASE: &str = "rolewright-system/rolewright";
pub const BINDING: &str = "ClusterAppRoleBinding";
/// The RoleBinding in `shop` that comes of the binding `readers`.
pub const SHOP_READERS: &str = "shop/rolewright:readers:reader";

const READER: &str = "
apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata: {name: reader}
spec: {rules: [{apiGroups: [''], resources: [pods], verbs: [get]}]}
";

pub struct Stage(MutexGuard<'static, LazyLock<Cluster>>);

impl Deref for Stage {
    type Target = Cluster;

    fn deref(&self) -> &Cluster {
        &self.0
    }
}

impl Stage {
    /// No operator runs. The namespaces `shop` and `depot` and the AppRole `reader` exist.
    pub fn take() -> Self {
        // These tests mostly wait, so two at a time take little more than half as long.
        static CLUSTERS: [Mutex<LazyLock<Cluster>>; 2] = [const { Mutex::new(LazyLock::new(lean_cluster)) }; 2];
        let if_free = |cluster: &'static Mutex<_>| match cluster.try_lock() {
            Ok(held) => Some(held),
            Err(TryLockError::Poisoned(after_a_failure)) => Some(after_a_failure.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        };
        let stage = loop {
            match CLUSTERS.iter().find_map(if_free) {
                Some(held) => break Self(held),
                None => thread::sleep(Duration::from_millis(20)),
            }
        };
        let ours = stage.resources().into_iter();
        for object in ours.chain(stage.generated()).chain(stage.list_where("Lease", "rolewright-system", "")) {
            stage.delete(text(&object["kind"]), &key_of(&object));
        }
        furnish(&stage);
        stage
    }

    /// Starts an operator that has a proxy to itself, and waits until its caches have synced.
    pub fn proxied_operator(&self, args: &[&str]) -> (Operator, Proxy) {
        let proxy = Proxy::start(self.endpoint());
        (self.operator().args(args).through(proxy.endpoint()).start(), proxy)
    }
}

/// With no garbage collector, whatever goes was removed by the operator.
pub fn lean_cluster() -> Cluster {
    Cluster::builder().without_controller_manager().without_audit_log().start()
}

pub fn furnish(client: &Client) {
    client.create_namespace("shop");
    client.create_namespace("depot");
    client.apply(READER);
}

pub fn resource(kind: &str, name: &str, spec: Value) -> Value {
    json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": kind, "metadata": {"name": name}, "spec": spec})
}

/// A ClusterAppRoleBinding of the role `reader`.
pub fn binding(name: &str, users: &[&str], namespaces: &[&str]) -> Value {
    let subjects: Value = users.iter().map(|user| json!({"kind": "User", "name": user})).collect();
    resource(
        BINDING,
        name,
        json!({"roleRef": {"name": "reader"}, "subjects": subjects, "namespaces": {"names": namespaces}}),
    )
}

/// Makes these users the readers of `shop`, without waiting.
pub fn set_readers(client: &Client, users: &[&str]) {
    client.apply_object(&binding("readers", users, &["shop"]));
}

/// The same, and waits until they have access and the binding is Ready.
pub fn grant_readers(client: &Client, users: &[&str]) {
    set_readers(client, users);
    client.wait_ready(BINDING, "readers");
    users.iter().for_each(|user| client.wait_allowed(&reads(user)));
}

pub fn reads(user: &str) -> Question {
    ask(user, "get", "pods").within("shop")
}

/// `ns-0`, `ns-1` and so on.
pub fn numbered_namespaces(client: &Client, count: usize) {
    in_parallel(&Vec::from_iter(0..count), |number| client.create_namespace(&format!("ns-{number}")));
}

#[track_caller]
pub fn wait_denied_within(bound: Duration, client: &Client, question: &Question) {
    eventually_within(bound, "the revocation", || {
        if client.allowed(question) { Err(format!("still allowed: {question}")) } else { Ok(()) }
    });
}
