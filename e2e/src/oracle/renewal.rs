//! Requests whose outcome hangs on what the operator happened to see between two worlds.
//!
//! What has ended stays ended, and what has begun outlives some edits. A world does not show which of its forerunners
//! the operator met. So such a request is made anew, unless it has surely finished.

use serde_json::Value;

use super::{REQUEST_KINDS, World};
use crate::harness::{key_of, text};

fn uid(object: &Value) -> &Value {
    &object["metadata"]["uid"]
}

impl World {
    /// Takes out the drawn requests that may be open, and returns them and their decisions as drafts.
    pub fn take_open_requests(&mut self, is_affected: impl Fn(&Self, &Value) -> bool) -> Vec<Value> {
        let is_open = |it: &&Value| {
            key_of(it).starts_with("request-")
                && !uid(it).is_null()
                && is_affected(self, it)
                && !self.has_surely_finished(it)
        };
        let mut drafts: Vec<_> = self.all("AppRequest").filter(is_open).cloned().collect();
        let is_on_one = |decision: &&Value| drafts.iter().any(|it| *uid(it) == decision["spec"]["request"]["uid"]);
        let mut decisions: Vec<_> = self.all("AppDecision").filter(is_on_one).cloned().collect();
        decisions.iter_mut().for_each(|decision| decision["spec"]["request"]["uid"] = Value::Null);
        drafts.append(&mut decisions);
        for draft in &mut drafts {
            self.remove(text(&draft["kind"]), &key_of(draft));
            draft["metadata"].as_object_mut().unwrap().retain(|field, _| field == "name");
        }
        drafts
    }

    /// Makes anew those that the step from `previous` concerns.
    pub(super) fn renew_requests(&mut self, previous: &Self) {
        let lasting = |world: &Self| {
            let objects = world.objects.iter().filter(|((kind, _), _)| !REQUEST_KINDS.contains(&kind.as_str()));
            Vec::from_iter(objects.map(|(_, object)| object.clone()))
        };
        let is_all_affected = lasting(self) != lasting(previous);
        let drafts = self.take_open_requests(|world, request| {
            let entitlement = text(&request["spec"]["entitlement"]);
            let mut decisions = previous.all("AppDecision").filter(|it| it["spec"]["request"]["uid"] == *uid(request));
            is_all_affected
                || world.get("AppEntitlement", entitlement) != previous.get("AppEntitlement", entitlement)
                || decisions.any(|decision| world.get("AppDecision", &key_of(decision)).is_none())
        });
        drafts.into_iter().for_each(|draft| self.insert(draft));
    }
}
