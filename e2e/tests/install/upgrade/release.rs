//! An earlier release, as recorded under `e2e/releases`.

use std::{collections::BTreeMap, fs, path::PathBuf};

use jiff::{SignedDuration, Timestamp};
use rolewright_e2e::*;
use serde_json::{Value, json};

pub struct Release(PathBuf);

impl Release {
    pub fn named(name: &str) -> Self {
        Self(repository().join("e2e/releases").join(name))
    }

    pub fn all() -> Vec<Self> {
        let entries = fs::read_dir(repository().join("e2e/releases")).unwrap().map(|entry| entry.unwrap().path());
        let releases: Vec<_> = entries.filter(|path| path.is_dir()).map(Self).collect();
        assert!(!releases.is_empty());
        releases
    }

    pub fn read(&self, file: &str) -> Vec<Value> {
        serde_json::from_slice(&fs::read(self.0.join(file)).unwrap()).unwrap()
    }

    /// Creates what it stored anew, which gives the resources other UIDs. Returns the objects as they were sent.
    pub fn restore(&self, cluster: &Cluster) -> Vec<Value> {
        let (mut stored, mut uids) = (self.read("stored.json"), BTreeMap::new());
        for object in &mut stored {
            let (kind, key) = (text(&object["kind"]).to_owned(), key_of(object));
            let uid = object["metadata"].as_object_mut().unwrap().remove("uid");
            let owners = object.pointer_mut("/metadata/ownerReferences").and_then(Value::as_array_mut);
            owners.into_iter().flatten().for_each(|owner| owner["uid"] = json!(uids[text(&owner["uid"])]));
            object.pointer_mut("/spec/request/uid").into_iter().for_each(|uid| *uid = json!(uids[text(uid)]));
            // Each counts only if it is newer than what it rests on. A request must be 5 s newer than the policy.
            match &*kind {
                "AppEntitlement" => wait_older(&cluster.list("ValidatingAdmissionPolicyBinding"), 4),
                "AppRequest" => wait_older(&cluster.list("AppEntitlement"), 1),
                _ => {}
            }
            let author = object["spec"]["author"].as_str().map(|author| cluster.as_user(author, &["system:masters"]));
            let created = author.as_ref().unwrap_or(cluster).create(object);
            uids.extend(uid.map(|uid| (text(&uid).to_owned(), created["metadata"]["uid"].clone())));
            if OUR_KINDS.contains(&&*kind) && !object["status"].is_null() {
                let path = format!("{}/status", cluster.path(&kind, &key));
                cluster.request("PATCH", &path, Some(&json!({"status": object["status"]}))).unwrap();
            }
        }
        stored
    }
}

fn wait_older(objects: &[Value], seconds: i64) {
    let times = objects.iter().map(|it| text(&it["metadata"]["creationTimestamp"]).parse::<Timestamp>().unwrap());
    let time = times.max().unwrap() + SignedDuration::from_secs(seconds);
    wait_until("the clock to move on", || Timestamp::now() >= time);
}
