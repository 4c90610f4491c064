//! An earlier release, as recorded under `e2e/releases`.

use std::{collections::BTreeMap, fs, path::PathBuf};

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

    fn objects(&self) -> Vec<Value> {
        documents(&fs::read_to_string(self.0.join("install.yaml")).unwrap())
    }

    /// Applies those objects of its Kustomize install whose kind starts with `kind`.
    pub fn apply(&self, cluster: &Cluster, kind: &str) {
        let objects: Vec<_> = self.objects().into_iter().filter(|it| text(&it["kind"]).starts_with(kind)).collect();
        let list = json!({"apiVersion": "v1", "kind": "List", "items": objects});
        run_with_input(cluster.command("kubectl").args(["apply", "--filename=-"]), &list.to_string()).success();
    }

    /// A chart with its default values, and the objects that those gave.
    pub fn chart(&self, scratch: &Scratch) -> String {
        let chart = scratch.unique("chart");
        fs::create_dir_all(chart.join("templates")).unwrap();
        fs::write(chart.join("Chart.yaml"), "{apiVersion: v2, name: rolewright, version: 0.0.1}").unwrap();
        fs::copy(self.0.join("values.yaml"), chart.join("values.yaml")).unwrap();
        let mut manifests = String::new();
        for mut object in self.objects().into_iter().filter(|object| object["kind"] != "Namespace") {
            if let Some(annotations) = object["metadata"].get_mut("annotations").and_then(Value::as_object_mut)
                && annotations.remove("kustomize.toolkit.fluxcd.io/prune").is_some()
            {
                annotations.insert("helm.sh/resource-policy".into(), "keep".into());
            }
            manifests += &format!("---\n{object}\n");
        }
        fs::write(chart.join("objects"), manifests).unwrap();
        fs::write(chart.join("templates/all.yaml"), r#"{{ .Files.Get "objects" }}"#).unwrap();
        chart.display().to_string()
    }

    /// Creates what it stored anew, which gives the resources other UIDs. Returns the objects as they were recorded.
    pub fn restore(&self, cluster: &Cluster) -> Vec<Value> {
        let stored: Vec<Value> = serde_json::from_slice(&fs::read(self.0.join("stored.json")).unwrap()).unwrap();
        let mut uids = BTreeMap::new();
        for original in &stored {
            let mut object = original.clone();
            let uid = object["metadata"].as_object_mut().unwrap().remove("uid");
            for owner in object["metadata"]["ownerReferences"].as_array_mut().into_iter().flatten() {
                owner["uid"] = json!(uids[text(&owner["uid"])]);
            }
            let (kind, key) = (text(&original["kind"]), key_of(original));
            let created = cluster.create(&object);
            uids.extend(uid.map(|uid| (text(&uid).to_owned(), created["metadata"]["uid"].clone())));
            if OUR_KINDS.contains(&kind) && !original["status"].is_null() {
                let path = format!("{}/status", cluster.path(kind, &key));
                cluster.request("PATCH", &path, Some(&json!({"status": original["status"]}))).unwrap();
            }
        }
        stored
    }
}
