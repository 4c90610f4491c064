//! Whom a binding's `subjectsFromNamespace` stand for, and where.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{
    World,
    clauses::{Clause, Waiver},
    grants::{Names, Subject},
};
use crate::harness::{items, text};

fn subject_in(entry: &Value, namespace: &Value, waiver: Waiver) -> Option<Subject> {
    let own = text(&namespace["metadata"]["name"]);
    if entry["kind"] == "ServiceAccount" {
        let account = Subject::User(format!("system:serviceaccount:{own}:{}", text(&entry["name"])));
        return waiver.keeps(Clause::DerivedServiceAccount).then_some(account);
    }
    let middle = entry["label"].as_str().map_or(own, |label| text(&namespace["metadata"]["labels"][label]));
    let name = format!("{}{middle}{}", text(&entry["prefix"]), text(&entry["suffix"]));
    let is_group = entry["kind"] == "Group";
    let counts = if is_group && name == format!("system:serviceaccounts:{own}") {
        waiver.keeps(Clause::OwnServiceAccounts)
    } else if name.starts_with("system:") {
        waiver.waives(Clause::ReservedName)
    } else {
        waiver.keeps(if is_group { Clause::DerivedGroup } else { Clause::DerivedUser })
    };
    (counts && !middle.is_empty()).then_some(if is_group { Subject::Group(name) } else { Subject::User(name) })
}

impl World {
    pub(super) fn derived<'a>(&self, spec: &Value, target: &Names<'a>, waiver: Waiver) -> BTreeMap<Subject, Names<'a>> {
        let mut places = BTreeMap::<_, Names>::new();
        for entry in items(&spec["subjectsFromNamespace"]) {
            for name in target {
                if let Some(subject) = self.get("Namespace", name).and_then(|it| subject_in(entry, it, waiver)) {
                    places.entry(subject).or_default().insert(name);
                }
            }
        }
        places
    }
}
