//! A cluster with an operator that can be stopped, in which `devs` and `ops` ask and `sre` and `leads` approve.

use serde_json::{Value, json};

use crate::{
    api::{Reason, status::Phase},
    model::{
        inputs::Settings,
        planner::Planner,
        testing::{Fixture, feed, seconds_from_now, store_statuses, unsettled_planner},
    },
};

pub fn groups(names: &[&str]) -> Value {
    json!({"subjects": Vec::from_iter(names.iter().map(|name| json!({"kind": "Group", "name": name})))})
}

pub fn role(resource: &str) -> Value {
    json!({"spec": {"rules": [{"apiGroups": [""], "resources": [resource], "verbs": ["get"]}]}})
}

fn with(mut fields: Value, changes: Value) -> Value {
    changes.as_object().into_iter().flatten().for_each(|(name, value)| fields[name] = value.clone());
    fields
}

pub struct Scene {
    pub stored: Fixture,
    pub planner: Planner,
    pub seconds: i64,
    /// Changes are stored, and the operator does not see them.
    pub is_away: bool,
    decisions: usize,
}

impl Scene {
    /// `changes` are to the entitlement's spec.
    pub fn new(changes: Value) -> Self {
        let stored = Fixture::new();
        let planner = unsettled_planner(&stored, Settings::default());
        let mut scene = Self { stored, planner, seconds: 0, is_away: false, decisions: 0 };
        ["a-1", "a-2"].into_iter().for_each(|name| scene.put("Namespace", name, json!({})));
        scene.put("AppRole", "debugger", role("pods"));
        scene.offer(changes);
        scene
    }

    pub fn put(&mut self, kind: &'static str, name: &str, value: Value) {
        self.stored.insert((kind, name.into()), value);
        self.tell(kind, name);
    }

    pub fn delete(&mut self, kind: &'static str, name: &str) {
        self.stored.remove(&(kind, name.into()));
        self.tell(kind, name);
    }

    fn tell(&mut self, kind: &'static str, name: &str) {
        if !self.is_away {
            feed(&mut self.planner, kind, name, self.stored.get(&(kind, name.into())));
            self.pass(0);
        }
    }

    /// Lets that many seconds pass. The operator writes its objects, and no status.
    pub fn pass(&mut self, seconds: i64) {
        self.seconds += seconds;
        if !self.is_away {
            self.planner.converge(seconds_from_now(self.seconds));
        }
    }

    pub fn store(&mut self) {
        store_statuses(&mut self.planner, &mut self.stored);
        self.pass(0);
    }

    /// Writes its statuses first.
    pub fn stop(&mut self) {
        self.store();
        self.is_away = true;
    }

    /// A new operator reads what is stored.
    pub fn start(&mut self) {
        let mut planner = unsettled_planner(&self.stored, Settings::default());
        for key in self.planner.plan().desired.objects.keys() {
            planner.set_live(key, self.planner.inputs().live.get(key).map(|object| (object.clone(), 0)));
        }
        (self.planner, self.is_away) = (planner, false);
        self.pass(0);
    }

    pub fn restart(&mut self) {
        self.stop();
        self.start();
    }

    pub fn offer(&mut self, changes: Value) {
        let spec = json!({
            "roleRef": {"name": "debugger"}, "namespaces": {"names": ["a-*"]}, "maxDuration": "1h", "answerWithin": "10m",
            "requesters": groups(&["devs", "ops"]), "approvers": groups(&["sre", "leads"]),
        });
        self.put("AppEntitlement", "e", json!({"created": -9000, "spec": with(spec, changes)}));
    }

    pub fn ask(&mut self, name: &str, changes: Value) {
        let spec = json!({
            "author": "ann", "entitlement": "e", "roleRef": {"name": "debugger"}, "namespaces": ["a-1"], "duration": "1h",
            "reason": "outage",
        });
        self.put("AppRequest", name, json!({"uid": name, "created": self.seconds, "spec": with(spec, changes)}));
    }

    /// It is an approval unless `changes` say otherwise. Returns its name.
    pub fn decide(&mut self, request: &str, author: &str, changes: Value) -> String {
        let asker = &self.stored[&("AppRequest", request.into())]["spec"]["author"];
        let about = json!({"name": request, "uid": request, "author": asker, "entitlement": "e"});
        let spec = with(json!({"author": author, "request": about, "verdict": "Approve"}), changes);
        self.decisions += 1;
        let name = format!("d{:03}", self.decisions);
        self.put("AppDecision", &name, json!({"created": self.seconds, "spec": spec}));
        name
    }

    pub fn approved(&mut self, name: &str, changes: Value) {
        self.ask(name, changes);
        self.decide(name, "ben", json!({}));
    }

    /// The stored status, once it is written.
    pub fn status(&mut self, request: &str) -> Value {
        self.store();
        self.stored[&("AppRequest", request.into())]["status"].clone()
    }

    /// The namespaces in which the request has a binding.
    pub fn places(&self, request: &str) -> Vec<String> {
        let (keys, start) = (self.planner.plan().desired.objects.keys(), format!("rolewright:{request}:request:"));
        keys.filter(|key| key.name.starts_with(&start))
            .map(|key| key.namespace.as_deref().unwrap_or_default().into())
            .collect()
    }

    /// Only an active request has a binding.
    #[track_caller]
    pub fn phase(&self, request: &str) -> Phase {
        let phase = self.planner.plan().requests.get(request).unwrap().phase;
        assert_eq!(self.places(request).is_empty(), phase != Phase::Active, "{request} is {phase}");
        phase
    }

    #[track_caller]
    pub fn refusal(&self, request: &str) -> Option<Reason> {
        (self.phase(request) == Phase::Refused).then(|| self.planner.plan().requests.get(request).unwrap().reason)
    }
}
