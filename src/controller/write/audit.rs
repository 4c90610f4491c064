//! Telling people what was done: a log line for each write, and Events that sum them up for each resource.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::Timestamp;
use serde_json::{Value, json};

use super::object::ObjectWrite;
use crate::{
    api::{API_VERSION, Text},
    model::{
        messages::{count, enumerate, shorten},
        rbac::{ObjectBody, ObjectKey, RbacObject, ResourceId, RuleSet, summary},
    },
};

/// The API server's limit on an Event's note.
const LONGEST_NOTE: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
enum EventReason {
    Granted,
    Revoked,
    Repaired,
    Conflict,
}

struct PendingEvent {
    /// Subjects, rules or (for a repair) objects.
    what: BTreeSet<String>,
    first: ObjectKey,
    objects: usize,
}

/// What has been done for each resource since its last Events.
#[derive(Default)]
pub struct AuditLog {
    writes: HashMap<ResourceId, (Text, BTreeMap<EventReason, PendingEvent>)>,
    /// How many writes are in flight for each. The watch can show a write before its answer has come.
    in_flight: HashMap<ResourceId, usize>,
    /// The Events for the steps of requests, and for off-boarding.
    pub steps: HashMap<ResourceId, Vec<Value>>,
}

/// What `object` gives that `other` does not, in words.
fn beyond(object: Option<&RbacObject>, other: Option<&RbacObject>) -> Vec<String> {
    let Some(object) = object else { return Vec::new() };
    match &object.body {
        ObjectBody::Binding { .. } => object.subjects_beyond(other).map(ToString::to_string).collect(),
        ObjectBody::Role { rules, .. } => {
            let more = RuleSet::of(rules).beyond(&RuleSet::of(other.map(RbacObject::rules).unwrap_or_default()));
            if more.is_empty() { Vec::new() } else { vec![summary(&more.to_rules())] }
        }
        ObjectBody::ServiceAccount(_) => Vec::new(),
    }
}

fn owner_of(write: &ObjectWrite) -> Option<ResourceId> {
    write.after.as_ref().or(write.before.as_ref().map(|(object, _)| object))?.owner_id(&write.key)
}

impl AuditLog {
    pub fn begin(&mut self, write: &ObjectWrite) {
        owner_of(write).into_iter().for_each(|owner| *self.in_flight.entry(owner).or_default() += 1);
    }

    /// Returns the resource whose Events have waited for this write.
    pub fn end(&mut self, write: &ObjectWrite) -> Option<ResourceId> {
        let owner = owner_of(write)?;
        let left = self.in_flight.remove(&owner)? - 1;
        self.in_flight.extend((left > 0).then(|| (owner.clone(), left)));
        (left == 0 && self.writes.contains_key(&owner)).then_some(owner)
    }

    /// Logs a write that has left `after` stored, and returns the resource that it was for.
    pub fn record(&mut self, write: &ObjectWrite, after: Option<&RbacObject>) -> Option<ResourceId> {
        let (key, before) = (&write.key, write.before.as_ref().map(|(object, _)| &**object));
        let object = after.or(before).filter(|_| after != before)?;
        let owner = object.owner_id(key);
        let changes = [(EventReason::Granted, beyond(after, before)), (EventReason::Revoked, beyond(before, after))];

        let resource = owner.as_ref().map(ToString::to_string).unwrap_or_default();
        let (name, repair) = (key.to_string(), write.is_repair);
        for (reason, what) in changes.iter().filter(|(_, what)| !what.is_empty()) {
            let action = if *reason == EventReason::Granted { "granted" } else { "revoked" };
            match object.role_key(key) {
                Some(role) => {
                    let (subjects, role) = (what.join(", "), role.to_string());
                    tracing::info!(target: "audit", subjects, role, object = name, resource, repair, "{action}");
                }
                None => {
                    tracing::info!(target: "audit", rules = what.join("; "), object = name, resource, repair, "{action}")
                }
            }
        }
        if changes.iter().all(|(_, what)| what.is_empty()) {
            tracing::info!(verb = write.verb().name(), object = name, resource, repair, "written");
        }

        let (_, tallies) =
            self.writes.entry(owner.clone()?).or_insert((object.owner.as_ref()?.uid.clone(), BTreeMap::new()));
        // Creating or deleting a role changes no one's access beyond what its bindings' Events say.
        let is_event = object.role_key(key).is_some() || (before.is_some() && after.is_some());
        let changes = changes.into_iter().filter(|(_, what)| is_event && !repair && !what.is_empty());
        for (reason, what) in changes.chain(repair.then(|| (EventReason::Repaired, Vec::new()))) {
            let tally = tallies.entry(reason).or_insert_with(|| PendingEvent {
                what: BTreeSet::new(),
                first: key.clone(),
                objects: 0,
            });
            tally.what.extend(what);
            tally.objects += 1;
        }
        owner
    }

    /// The Events that are due for `id`.
    pub fn take(&mut self, id: &ResourceId) -> Vec<Value> {
        let steps = self.steps.remove(id).unwrap_or_default();
        let is_whole = !self.in_flight.contains_key(id);
        let Some((uid, tallies)) = is_whole.then(|| self.writes.remove(id)).flatten() else { return steps };
        let event = |(reason, PendingEvent { what, first, objects })| {
            let place = if objects == 1 {
                first.to_string()
            } else {
                format!("{first} and {}", count(objects - 1, "more object"))
            };
            // Whoever may view a namespace reads its Events, but not its RoleBindings.
            let what = if id.namespace.is_some() { count(what.len(), "subject") } else { enumerate(what, 8) };
            let note = match reason {
                EventReason::Granted => format!("added {what} to {place}"),
                EventReason::Revoked => format!("removed {what} from {place}"),
                _ => format!("undid someone else's change to {place}"),
            };
            event(id, &uid, reason, reason >= EventReason::Repaired, note)
        };
        steps.into_iter().chain(tallies.into_iter().map(event)).collect()
    }
}

pub fn conflict_event(id: &ResourceId, uid: &str, message: &str) -> Value {
    let note =
        if id.namespace.is_some() { "someone else's object is in the way; the status says which" } else { message };
    event(id, uid, EventReason::Conflict, true, note.into())
}

/// kube-runtime's recorder would fold two grants into a series that keeps only the first one's note.
pub fn event(id: &ResourceId, uid: &str, reason: impl ToString, is_warning: bool, note: String) -> Value {
    let stem: String = id.name.chars().take(48).collect();
    json!({
        "apiVersion": "events.k8s.io/v1",
        "kind": "Event",
        "metadata": {"generateName": format!("{}-", stem.trim_end_matches(['.', '-']))},
        "eventTime": format!("{:.6}", Timestamp::now()),
        "type": if is_warning { "Warning" } else { "Normal" },
        "reason": reason.to_string(),
        "action": "Reconcile",
        "note": shorten(note, LONGEST_NOTE),
        "regarding": {"apiVersion": API_VERSION, "kind": id.kind, "namespace": id.namespace, "name": id.name, "uid": uid},
        "reportingController": "rolewright.dev/operator",
        "reportingInstance": "rolewright",
    })
}
