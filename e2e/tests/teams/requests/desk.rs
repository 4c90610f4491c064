//! The scene of these tests: `$devs` may ask for `$debugger` in `$prod*`, and `$sre` decide. A request is named after
//! its author, so that each has an answer of its own from the API server.

use std::{ops::Deref, time::Duration};

use jiff::Timestamp;
use rolewright_e2e::{
    AccessWatch, Case, Cluster, Person, Question, condition, eventually_within, key_of, text, wait_until, yaml,
};
use serde_json::{Value, json};

use crate::list;

pub const ENTITLEMENT: &str = "AppEntitlement";
pub const REQUEST: &str = "AppRequest";
pub const DECISION: &str = "AppDecision";

const OFFER: &str = "
roleRef: {name: $debugger}
namespaces: {names: ['$prod*']}
requesters: {subjects: [{kind: Group, name: $devs}]}
approvers: {subjects: [{kind: Group, name: $sre}]}
maxDuration: 4h
";

const WISH: &str =
    "{entitlement: $debugging, roleRef: {name: $debugger}, namespaces: [$prod], duration: 1h, reason: Incident 4711}";

/// `changes` are fields in YAML's flow style, without the braces. `null` removes one.
fn changed(spec: &str, changes: &str) -> String {
    let mut spec = yaml(spec);
    let fields = spec.as_object_mut().unwrap();
    fields.extend(yaml(&format!("{{{changes}}}")).as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    spec.to_string()
}

/// The usual request's spec, with changes.
pub fn wish(changes: &str) -> String {
    changed(WISH, changes)
}

pub struct Desk(Case);

impl Deref for Desk {
    type Target = Case;

    fn deref(&self) -> &Case {
        &self.0
    }
}

impl Desk {
    pub fn at(t: Case) -> Self {
        t.namespaces(&["$prod", "$prod-eu", "$lab"]);
        t.role("$debugger", &format!("rules: [{}]", list("pods")));
        Self(t)
    }

    /// On a cluster that the test may spoil. It has no garbage collector, and no operator yet.
    pub fn disposable() -> Self {
        let cluster = Cluster::builder().without_controller_manager().without_audit_log().start();
        Self::at(Case::on(Box::new(cluster)))
    }

    /// Applies the usual entitlement, with changes.
    #[track_caller]
    pub fn offer(&self, name: &str, changes: &str) -> Value {
        self.put(ENTITLEMENT, name, &changed(OFFER, changes))
    }

    /// The same for several, and waits until they take requests.
    #[track_caller]
    pub fn open(&self, entitlements: &[(&str, &str)]) {
        for (name, changes) in entitlements {
            self.offer(name, changes);
        }
        self.wait_open(&entitlements.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    }

    pub fn dev(&self, name: &str) -> Person {
        self.person(name, &["$devs"])
    }

    pub fn sre(&self, name: &str) -> Person {
        self.person(name, &["$sre"])
    }

    /// Someone who holds every verb, so that only the operator stands in their way.
    pub fn root(&self, name: &str) -> Person {
        self.person(name, &["system:masters"])
    }

    #[track_caller]
    pub fn asks(&self, author: &str, changes: &str) -> Value {
        self.dev(author).ask(author, &wish(changes))
    }

    #[track_caller]
    pub fn approves(&self, approver: &str, request: &Value) -> Value {
        self.sre(approver).decide(request, "Approve")
    }

    /// A request that `$ben` has approved.
    #[track_caller]
    pub fn approved(&self, author: &str, changes: &str) -> Value {
        let request = self.asks(author, changes);
        self.approves("$ben", &request);
        request
    }

    /// Waits until the first may list the pods of `$prod`, and the others may not.
    #[track_caller]
    pub fn expect_access(&self, with: &[&str], without: &[&str]) {
        let [with, without] = [with, without].map(|users| users.iter().map(|user| sentence(user)).collect::<Vec<_>>());
        let [with, without] = [&with, &without].map(|it| it.iter().map(String::as_str).collect::<Vec<_>>());
        self.expect(&with, &without);
    }

    #[track_caller]
    pub fn keep_in(&self, users: &[&str]) -> AccessWatch {
        self.expect_access(users, &[]);
        self.never_denied(&users.iter().map(|user| access(user)).collect::<Vec<_>>())
    }

    #[track_caller]
    pub fn keep_out(&self, users: &[&str]) -> AccessWatch {
        self.never_allowed(&users.iter().map(|user| access(user)).collect::<Vec<_>>())
    }

    /// The access must end, not before `end`, and long before any periodic pass could have ended it.
    #[track_caller]
    pub fn expect_end(&self, user: &str, end: Timestamp) {
        let left = Duration::try_from(Timestamp::now().duration_until(end)).unwrap_or_default();
        eventually_within(left + Duration::from_secs(5), &format!("the access of {user} to end"), || {
            if self.allowed(&access(user)) { Err(format!("it was due at {end}")) } else { Ok(()) }
        });
        assert!(Timestamp::now() >= end, "the access of {user} ended before {end}");
    }

    /// Waits until the request is Refused for that reason, and returns the message.
    #[track_caller]
    pub fn wait_refused(&self, request: &str, reason: &str) -> String {
        let refused = self.wait_phase(request, "Refused");
        let stalled = condition(&refused, "Stalled");
        assert_eq!(stalled["reason"], reason, "{request}: {stalled}");
        text(&stalled["message"]).to_owned()
    }

    #[track_caller]
    pub fn wait_deleted(&self, object: &Value) {
        self.wait_gone(text(&object["kind"]), &key_of(object));
    }

    pub fn is_stored(&self, object: &Value) -> bool {
        self.exists(text(&object["kind"]), &key_of(object))
    }

    /// The Events about a request that have this reason.
    pub fn events(&self, request: &str, reason: &str) -> Vec<Value> {
        let is_wanted = |event: &Value| {
            event["regarding"]["kind"] == REQUEST && event["regarding"]["name"] == request && event["reason"] == reason
        };
        self.list_where("Event.events.k8s.io", "kube-system", "").into_iter().filter(is_wanted).collect()
    }
}

fn sentence(user: &str) -> String {
    format!("{user} list pods $prod")
}

pub fn access(user: &str) -> Question {
    sentence(user).as_str().into()
}

#[track_caller]
pub fn time(value: &Value) -> Timestamp {
    text(value).parse().unwrap_or_else(|_| panic!("{value} is not a time"))
}

/// That many seconds after the object's creation.
pub fn after(object: &Value, seconds: u64) -> Timestamp {
    time(&object["metadata"]["creationTimestamp"]) + Duration::from_secs(seconds)
}

/// The start and the end that a request's status gives.
#[track_caller]
pub fn span(request: &Value) -> (Timestamp, Timestamp) {
    (time(&request["status"]["startedAt"]), time(&request["status"]["expiresAt"]))
}

pub fn wait_for(moment: Timestamp) {
    wait_until(&format!("{moment}"), || Timestamp::now() >= moment);
}

/// What a backup tool would create again.
pub fn backed_up(object: &Value) -> Value {
    let metadata = json!({"name": key_of(object)});
    json!({"apiVersion": object["apiVersion"], "kind": object["kind"], "metadata": metadata, "spec": object["spec"]})
}
