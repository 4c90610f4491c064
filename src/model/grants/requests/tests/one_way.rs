//! Under any order of edits, decisions, restarts and clock changes, a request's life runs one way.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use super::scene::{Scene, groups, role};
use crate::{
    api::status::Phase,
    model::{
        inputs::RequestsAre,
        testing::{pick, seconds_from_now},
    },
};

const AUTHORS: [&str; 2] = ["ann", "al"];
const APPROVERS: [&str; 3] = ["ben", "cy", "dee"];

/// What the test itself knows of a request that has been active.
struct Begun {
    end: i64,
    approvers: Vec<String>,
    requester_groups: BTreeSet<String>,
    lost: BTreeSet<String>,
}

struct Run {
    t: Scene,
    approvals: u8,
    requests: Vec<String>,
    is_off: bool,
    latest: i64,
    begun: BTreeMap<String, Begun>,
    finished: BTreeMap<String, Phase>,
}

fn texts(list: &Value) -> impl Iterator<Item = String> {
    list.as_array().into_iter().flatten().map(|it| it.as_str().or(it["name"].as_str()).unwrap().to_owned())
}

impl Run {
    fn spec(&self, kind: &'static str, name: &str) -> &Value {
        self.t.stored.get(&(kind, name.into())).map_or(&Value::Null, |object| &object["spec"])
    }

    fn step(&mut self, rng: &mut Rng) {
        let (t, approvals) = (&mut self.t, self.approvals);
        let request = rng.choice(self.requests.iter().rev().take(3).collect::<Vec<_>>()).cloned();
        match (rng.u8(..32), request) {
            (0..4, _) | (_, None) if self.requests.len() < 20 => {
                let name = format!("r{}", self.requests.len());
                let spec = json!({
                    "author": pick(rng, &AUTHORS), "group": pick(rng, &[None, Some("devs"), Some("ops")]),
                    "namespaces": pick(rng, &[&["a-1"][..], &["a-1", "a-2"]]), "duration": pick(rng, &["5m", "1h", "1h"]),
                });
                t.ask(&name, spec);
                self.requests.push(name);
            }
            (4..12, Some(request)) => {
                _ = t.decide(&request, pick(rng, &APPROVERS), json!({"group": pick(rng, &[None, Some("sre")])}))
            }
            (12, Some(request)) => _ = t.decide(&request, "zed", json!({"verdict": pick(rng, &["Deny", "Revoke"])})),
            (13, _) => {
                let names = t.stored.keys().filter(|(kind, _)| *kind == "AppDecision").map(|(_, name)| name.clone());
                rng.choice(names.collect::<Vec<_>>()).inspect(|name| t.delete("AppDecision", name));
            }
            (14 | 15, _) => {
                let edits = [
                    json!({"maxDuration": "30m"}),
                    json!({"namespaces": {"names": ["a-1"]}}),
                    json!({"requesters": groups(&["ops"])}),
                    json!({"requesters": groups(&["devs", "ops", "more"])}),
                    json!({"approvers": groups(&["leads"])}),
                ];
                let mut edit = pick(rng, &edits);
                edit["approvals"] = approvals.into();
                t.offer(edit);
            }
            (16 | 17, _) => t.offer(json!({"approvals": approvals})),
            (18, _) => {
                let name = pick(rng, &[&AUTHORS[..], &APPROVERS].concat());
                t.put("AppUser", name, json!({"spec": {"username": name, "disabled": true}}));
            }
            (19 | 20, _) => AUTHORS.into_iter().chain(APPROVERS).for_each(|name| t.delete("AppUser", name)),
            (21, _) => t.delete("Namespace", pick(rng, &["a-1", "a-2", "a-2"])),
            (22 | 23, _) => ["a-1", "a-2"].into_iter().for_each(|name| t.put("Namespace", name, json!({}))),
            (24, _) => t.put("AppRole", "debugger", role(pick(rng, &["pods", "secrets"]))),
            (25, _) if !t.is_away => {
                self.is_off = rng.bool();
                t.planner.set_requests(if self.is_off { RequestsAre::Off } else { RequestsAre::On });
                t.pass(0);
            }
            (26, _) if !t.is_away => t.store(),
            (27, _) if !t.is_away => t.stop(),
            (25..28, _) => {
                t.start();
                self.is_off = false;
            }
            _ => t.pass(pick(rng, &[1, 2, 2, 30, 400, -120])),
        }
        self.latest = self.latest.max(self.t.seconds);
    }

    /// The causes that docs/teams.md gives for an active request to stop.
    fn cause(&self, name: &str, begun: &Begun) -> Option<&'static str> {
        let (asked, terms) = (self.spec("AppRequest", name), self.spec("AppEntitlement", "e"));
        let decisions = self
            .t
            .stored
            .iter()
            .filter(|((kind, _), it)| *kind == "AppDecision" && it["spec"]["request"]["name"] == name);
        let decisions: Vec<_> = decisions.map(|(_, decision)| &decision["spec"]).collect();
        let is_disabled = |user: &str| self.spec("AppUser", user)["disabled"] == true;
        let listed: BTreeSet<_> = texts(&terms["requesters"]["subjects"]).collect();
        let places: Vec<_> = texts(&asked["namespaces"]).filter(|place| !begun.lost.contains(place)).collect();
        let has_approved = |user: &String| decisions.iter().filter(|it| it["author"] == *user).count() == 1;
        let causes = [
            ("outage", self.is_off),
            ("time", self.latest >= begun.end),
            ("decision", decisions.iter().any(|it| it["verdict"] != "Approve")),
            ("author", is_disabled(asked["author"].as_str().unwrap())),
            ("approver", begun.approvers.iter().any(|user| is_disabled(user) || !has_approved(user))),
            ("duration", terms["maxDuration"] == "30m" && asked["duration"] == "1h"),
            ("place", terms["namespaces"]["names"][0] == "a-1" && places.contains(&"a-2".into())),
            ("namespaces", places.is_empty()),
            (
                "group",
                asked["group"].as_str().map_or(!begun.requester_groups.is_subset(&listed), |it| !listed.contains(it)),
            ),
        ];
        causes.into_iter().find(|(_, holds)| *holds).map(|(cause, _)| cause)
    }

    /// Returns the causes for which requests have stopped.
    fn check(&mut self, context: &str) -> Vec<&'static str> {
        let mut causes = Vec::new();
        for name in self.requests.clone() {
            let (phase, state) = (self.t.phase(&name), self.t.planner.plan().requests.get(&name).unwrap().clone());
            let context = format!("{context}: {name} is {phase}: {}", state.message);
            if phase.is_finished() {
                self.finished.entry(name.clone()).or_insert(phase);
            }
            assert_eq!(self.finished.get(&name).unwrap_or(&phase), &phase, "{context}");
            let mut begun = self.begun.remove(&name);
            let gone = ["a-1", "a-2"]
                .map(String::from)
                .into_iter()
                .filter(|it| !self.t.stored.contains_key(&("Namespace", it.clone())));
            let lost = gone
                .chain(state.past.history.lost_namespaces.iter().map(ToString::to_string).filter(|_| begun.is_none()));
            let lost: BTreeSet<_> = lost.chain(begun.iter().flat_map(|it| it.lost.clone())).collect();
            begun.iter_mut().for_each(|it| it.lost.clone_from(&lost));
            if phase != Phase::Active {
                causes.extend(begun.map(|begun| self.cause(&name, &begun).unwrap_or_else(|| panic!("{context}"))));
                continue;
            }
            let end = state.end().unwrap().as_second() - seconds_from_now(0).as_second();
            assert!(begun.as_ref().is_none_or(|begun| end <= begun.end), "{context}: its end has moved");
            assert!(
                self.t.places(&name).iter().all(|place| !lost.contains(place)),
                "{context}: it is back in {lost:?}"
            );
            let mut requester_groups = begun.map(|it| it.requester_groups).unwrap_or_default();
            requester_groups.extend(texts(&self.spec("AppEntitlement", "e")["requesters"]["subjects"]));
            let approvers = state.approvers.iter().map(ToString::to_string).collect();
            let begun = Begun { end, approvers, requester_groups, lost };
            let cause = self.cause(&name, &begun).filter(|cause| !["time", "approver"].contains(cause));
            assert_eq!(cause, None, "{context}");
            self.begun.insert(name, begun);
        }
        causes
    }
}

#[test]
fn a_finished_request_never_gives_access_again_and_an_active_one_ends_only_for_a_stated_cause() {
    let mut causes = BTreeMap::<_, usize>::new();
    for seed in 0..150 {
        let (rng, approvals) = (&mut Rng::with_seed(seed), (seed % 3) as u8);
        let t = Scene::new(json!({"approvals": approvals}));
        let (begun, finished) = Default::default();
        let mut run = Run { t, approvals, requests: Vec::new(), is_off: false, latest: 0, begun, finished };
        for step in 0..80 {
            run.step(rng);
            if !run.t.is_away {
                run.check(&format!("seed {seed}, step {step}"))
                    .into_iter()
                    .for_each(|it| *causes.entry(it).or_default() += 1);
            }
        }
    }
    assert!(causes.len() == 9 && causes.values().all(|count| *count >= 5), "too few requests stop: {causes:?}");
}
