//! Seeded random worlds that use every feature, and an oracle that says who should get what in them.
//!
//! The oracle is written from the specification and shares nothing with the operator. It never builds a rule or an
//! object: it follows one question through the resources.

mod accounts;
mod answer;
mod catalogs;
mod clauses;
mod derived;
mod entitlements;
mod generator;
mod grants;
mod matching;
mod questions;
mod renewal;
mod requests;
mod roles;
mod storing;

use std::collections::BTreeMap;

pub use accounts::ADDED_BY_OTHERS;
pub use answer::Oracle;
pub use clauses::Clause;
pub use generator::Generator;
use jiff::SignedDuration;
pub use matching::rules_allow;
pub use questions::{ENTITLEMENTS, Identity, TEAM_ROLES, every_question, identities};
use serde_json::Value;

use crate::harness::{Client, key_of, text};

pub const REQUEST_KINDS: [&str; 3] = ["AppEntitlement", "AppRequest", "AppDecision"];

/// A drawn duration is a second, or hours. The oracle answers for this far ahead, when the short ones are over.
const HORIZON: SignedDuration = SignedDuration::from_mins(1);

/// The operator's flags.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub cluster_name: Option<String>,
    pub allowed_namespaces: Option<Vec<String>>,
    pub system_namespaces: Vec<String>,
}

impl Settings {
    pub fn flags(&self) -> Vec<String> {
        let cluster = self.cluster_name.iter().map(|name| format!("--cluster-name={name}"));
        let allowed = self.allowed_namespaces.iter().map(|names| format!("--allowed-namespaces={}", names.join(",")));
        let system = self.system_namespaces.iter().map(|name| format!("--system-namespaces={name}"));
        cluster.chain(allowed).chain(system).collect()
    }
}

/// Namespaces, native RBAC and Rolewright's resources.
#[derive(Debug, Clone, Default)]
pub struct World {
    pub settings: Settings,
    /// The UIDs of the requests that the operator has finished in an earlier world.
    finished: Vec<Value>,
    /// By kind and key.
    objects: BTreeMap<(String, String), Value>,
}

impl World {
    /// What a fresh cluster holds that a world can refer to.
    pub fn of_new_cluster(client: &Client) -> Self {
        ["Namespace", "ClusterRole"].iter().flat_map(|kind| client.list(kind)).collect()
    }

    pub fn insert(&mut self, object: Value) {
        self.objects.insert((text(&object["kind"]).to_owned(), key_of(&object)), object);
    }

    fn remove(&mut self, kind: &str, key: &str) {
        self.objects.remove(&(kind.to_owned(), key.to_owned()));
    }

    pub fn get(&self, kind: &str, key: &str) -> Option<&Value> {
        self.objects.get(&(kind.to_owned(), key.to_owned()))
    }

    pub fn all<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Value> {
        let from_the_first = self.objects.range((kind.to_owned(), String::new())..);
        from_the_first.take_while(move |((its_kind, _), _)| its_kind == kind).map(|(_, object)| object)
    }

    /// A YAML stream with one JSON document a line.
    pub fn manifests(&self) -> String {
        self.objects.values().map(|object| format!("---\n{object}\n")).collect()
    }
}

impl FromIterator<Value> for World {
    fn from_iter<T: IntoIterator<Item = Value>>(objects: T) -> Self {
        let mut world = Self::default();
        objects.into_iter().for_each(|object| world.insert(object));
        world
    }
}
