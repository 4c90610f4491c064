//! Conditions, and how kstatus (and so Flux, Helm and `kubectl wait`) reads them.

use serde_json::Value;

use super::{
    client::Client,
    objects::{items, key_of, text},
};
use crate::harness::wait::eventually;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kstatus {
    InProgress,
    Current,
    Failed,
    Terminating,
}

/// The condition of that type; `null` if there is none.
pub fn condition<'a>(object: &'a Value, type_: &str) -> &'a Value {
    items(&object["status"]["conditions"]).iter().find(|entry| entry["type"] == type_).unwrap_or(&Value::Null)
}

/// The messages with that reason in a list of the status, such as `warnings`, one a line.
pub fn findings(object: &Value, list: &str, reason: &str) -> String {
    let matching = items(&object["status"][list]).iter().filter(|finding| finding["reason"] == reason);
    matching.map(|finding| text(&finding["message"])).collect::<Vec<_>>().join("\n")
}

fn is_true(object: &Value, type_: &str) -> bool {
    condition(object, type_)["status"] == "True"
}

fn is_observed(object: &Value) -> bool {
    object["status"]["observedGeneration"] == object["metadata"]["generation"]
}

pub fn is_ready(object: &Value) -> bool {
    is_observed(object) && is_true(object, "Ready")
}

/// kstatus's verdict on a custom resource. Mind that it takes one with no status at all for current.
pub fn kstatus(object: &Value) -> Kstatus {
    let behind = !object["status"]["observedGeneration"].is_null() && !is_observed(object);
    if !object["metadata"]["deletionTimestamp"].is_null() {
        Kstatus::Terminating
    } else if behind || is_true(object, "Reconciling") {
        Kstatus::InProgress
    } else if is_true(object, "Stalled") {
        Kstatus::Failed
    } else if condition(object, "Ready").is_null() || is_true(object, "Ready") {
        Kstatus::Current
    } else {
        Kstatus::InProgress
    }
}

/// What must hold of every status that the operator has written. All waits here check it.
#[track_caller]
pub fn assert_kstatus_contract(object: &Value) {
    let status = &object["status"];
    let require = |holds: bool, rule: &str| assert!(holds, "{} {}: {rule}: {status:#}", object["kind"], key_of(object));
    let set = ["Ready", "Reconciling", "Stalled"].iter().filter(|type_| is_true(object, type_)).count();
    require(!condition(object, "Ready").is_null(), "Ready must be present");
    require(set == 1, "exactly one of Ready, Reconciling and Stalled must be true");
    require(is_ready(object) || !text(&condition(object, "Ready")["message"]).is_empty(), "not Ready must say why");
    require(status.to_string().len() < 64 * 1024, "a status must stay under 64 KiB");
    for entry in items(&status["conditions"]) {
        require(!text(&entry["reason"]).is_empty(), "every condition must have a reason");
        require(text(&entry["lastTransitionTime"]).parse::<jiff::Timestamp>().is_ok(), "conditions must have a time");
        require(entry["observedGeneration"] == status["observedGeneration"], "conditions must be of one generation");
    }
}

impl Client {
    /// Waits until the status is that of the current generation and `holds` of the object, which is returned.
    #[track_caller]
    pub fn wait_status(&self, kind: &str, key: &str, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let object = eventually(&format!("{kind} {key}: {what}"), || match self.try_get(kind, key)? {
            object if is_observed(&object) && holds(&object) => Ok(object),
            object => Err(format!("generation {}, status {:#}", object["metadata"]["generation"], object["status"])),
        });
        assert_kstatus_contract(&object);
        object
    }

    /// `status` is `True` or `False`.
    #[track_caller]
    pub fn wait_condition(&self, kind: &str, key: &str, type_: &str, status: &str) -> Value {
        self.wait_status(kind, key, &format!("{type_}={status}"), |object| condition(object, type_)["status"] == status)
    }

    #[track_caller]
    pub fn wait_ready(&self, kind: &str, key: &str) -> Value {
        self.wait_condition(kind, key, "Ready", "True")
    }

    /// Waits until the resource is not Ready for that reason, and returns the message.
    #[track_caller]
    pub fn wait_not_ready(&self, kind: &str, key: &str, reason: &str) -> String {
        let holds = |object: &Value| !is_ready(object) && condition(object, "Ready")["reason"] == reason;
        text(&condition(&self.wait_status(kind, key, reason, holds), "Ready")["message"]).to_owned()
    }

    /// Waits until every resource that has a status is Ready, which a Refused request is not.
    #[track_caller]
    pub fn wait_all_ready(&self) {
        self.wait_all("Ready", is_ready);
    }

    /// Waits until every resource that has a status is Ready or Stalled.
    #[track_caller]
    pub fn wait_all_settled(&self) {
        self.wait_all("settled", |object| is_ready(object) || kstatus(object) == Kstatus::Failed);
    }

    #[track_caller]
    fn wait_all(&self, what: &str, holds: impl Fn(&Value) -> bool) {
        let all = eventually(&format!("every resource to be {what}"), || {
            let all: Vec<_> = self.resources().into_iter().filter(|object| object["kind"] != "AppDecision").collect();
            match all.iter().find(|object| !holds(object)) {
                Some(object) => Err(format!("{} {} has {:#}", object["kind"], key_of(object), object["status"])),
                None => Ok(all),
            }
        });
        all.iter().for_each(assert_kstatus_contract);
    }
}
