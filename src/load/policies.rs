//! Reads a live cluster's admission policies.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::Value;

use super::refusal::not_read;
use crate::{
    client::{Cluster, ClusterError, JSON},
    model::inputs::{CheckedRecords, Enforcement, Policy, PolicyRecord, Settings, Snapshot, SoundPolicy},
};

const ADMISSION: &str = "/apis/admissionregistration.k8s.io/v1";

pub struct StoredPolicies {
    policies: Vec<Value>,
    bindings: Vec<Value>,
}

impl StoredPolicies {
    pub async fn read(cluster: &Cluster) -> Result<Self, ClusterError> {
        let list = async |plural| {
            let found = cluster.api.get::<Value>(&format!("{ADMISSION}/{plural}"), JSON).await;
            let found = found.map_err(not_read("the admission policies"))?;
            Ok::<_, ClusterError>(found["items"].as_array().cloned().unwrap_or_default())
        };
        Ok(Self {
            policies: list("validatingadmissionpolicies").await?,
            bindings: list("validatingadmissionpolicybindings").await?,
        })
    }

    pub fn find_sound(&self, policy: Policy, settings: &Settings) -> Option<SoundPolicy<'_>> {
        policy.find_sound(settings, &self.policies, &self.bindings)
    }

    /// Puts into `snapshot` which are in force, and what they have checked by the operator's `records`.
    pub(super) fn tell(&self, snapshot: &mut Snapshot, records: &BTreeMap<Policy, PolicyRecord>, now: Timestamp) {
        let sound = |policy| self.find_sound(policy, &snapshot.settings);
        let checked = |policy| Some(sound(policy)?.checked(records.get(&policy), now));
        // With no start, the operator has seen a dry run get through.
        let [grants, requests] =
            [Policy::Grants, Policy::Requests].map(|it| checked(it).filter(|it| it.since.is_some()));
        let records = checked(Policy::Records).or_else(|| Some(records.get(&Policy::Records)?.checked.clone()));
        let refused = sound(Policy::Offboarded).map(|policy| policy.usernames());

        snapshot.absent_policies =
            [Policy::Guards, Policy::Namespaces].into_iter().filter(|it| sound(*it).is_none()).collect();
        snapshot.is_policy_enforced = grants.is_some();
        snapshot.checked = requests.map(|requests| CheckedRecords { requests, records: records.unwrap_or_default() });
        snapshot.offboarding = Some(Enforcement {
            is_stuck: refused.is_none(),
            proven: refused.unwrap_or_default(),
            ..Default::default()
        });
    }
}
