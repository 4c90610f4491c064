//! What an AppUser sets on a ServiceAccount that others write to as well.
//!
//! An annotation lists what is ours, so that what the AppUser drops can be told from what others have added.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::api::{Labels, ServiceAccountRef, Text};

const ROTATION: &str = "rolewright.dev/rotation";
const OFFBOARDED: &str = "rolewright.dev/offboarded";
const APPLIED: &str = "rolewright.dev/applied";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Account {
    pub rotation: i64,
    is_offboarded: bool,
    annotations: Labels,
    pull_secrets: BTreeSet<Text>,
    automount: Option<bool>,
    /// A patch replaces the list of pull secrets whole, so it must repeat these.
    other_pull_secrets: Vec<Text>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Applied {
    annotations: BTreeSet<Text>,
    image_pull_secrets: BTreeSet<Text>,
    automount_service_account_token: bool,
}

impl Account {
    pub fn planned(spec: &ServiceAccountRef, is_offboarded: bool) -> Self {
        Self {
            rotation: spec.rotation,
            is_offboarded,
            annotations: spec.annotations.clone(),
            pull_secrets: spec.image_pull_secrets.iter().map(|secret| secret.name.0.clone()).collect(),
            automount: spec.automount_service_account_token,
            other_pull_secrets: Vec::new(),
        }
    }

    pub(super) fn stored(mut annotations: Labels, pull_secrets: Vec<Text>, automount: Option<bool>) -> Self {
        let rotation = annotations.get(ROTATION).and_then(|text| text.parse().ok()).unwrap_or_default();
        let is_offboarded = annotations.contains_key(OFFBOARDED);
        let applied: Applied =
            annotations.get(APPLIED).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        annotations
            .retain(|key, _| applied.annotations.contains(key) && ![ROTATION, OFFBOARDED, APPLIED].contains(&&**key));
        let (ours, others): (Vec<_>, _) =
            pull_secrets.into_iter().partition(|name| applied.image_pull_secrets.contains(name));
        Self {
            rotation,
            is_offboarded,
            annotations,
            pull_secrets: ours.into_iter().collect(),
            automount: automount.filter(|_| applied.automount_service_account_token),
            other_pull_secrets: others,
        }
    }

    /// When this changes, the account is replaced, since nothing else ends its tokens.
    pub fn incarnation(&self) -> (i64, bool) {
        (self.rotation, self.is_offboarded)
    }

    /// This account with the pull secrets that others have added to `live`.
    pub fn beside_others(&self, live: &Self) -> Self {
        let others = live.other_pull_secrets.iter().filter(|name| !self.pull_secrets.contains(*name));
        Self { other_pull_secrets: others.cloned().collect(), ..self.clone() }
    }

    fn applied(&self) -> Option<String> {
        let applied = Applied {
            annotations: self.annotations.keys().cloned().collect(),
            image_pull_secrets: self.pull_secrets.clone(),
            automount_service_account_token: self.automount.is_some(),
        };
        (applied != Applied::default()).then(|| json!(applied).to_string())
    }

    pub(super) fn write_to(&self, manifest: &mut Value) {
        let mut annotations = self.annotations.clone();
        annotations.insert(ROTATION.into(), self.rotation.to_string().into());
        annotations.extend(self.is_offboarded.then(|| (OFFBOARDED.into(), "true".into())));
        annotations.extend(self.applied().map(|applied| (APPLIED.into(), applied.into())));
        manifest["metadata"]["annotations"] = json!(annotations);
        let pull_secrets: Vec<_> =
            self.pull_secrets.iter().chain(&self.other_pull_secrets).map(|name| json!({"name": name})).collect();
        if !pull_secrets.is_empty() {
            manifest["imagePullSecrets"] = pull_secrets.into();
        }
        if let Some(automount) = self.automount {
            manifest["automountServiceAccountToken"] = automount.into();
        }
    }

    /// Makes a merge patch take off what this live account has from us, and the patch does not set.
    pub(super) fn remove_dropped(&self, patch: &mut Value) {
        let unset =
            |fields: &mut Value, key: &str| _ = fields.as_object_mut().map(|it| it.entry(key).or_insert(Value::Null));
        for key in self.annotations.keys().map(|key| &**key).chain([APPLIED]) {
            unset(&mut patch["metadata"]["annotations"], key);
        }
        unset(patch, "imagePullSecrets");
        if self.automount.is_some() {
            unset(patch, "automountServiceAccountToken");
        }
    }
}
