//! Which requests and decisions have passed their admission policies. Nothing stored with them says so.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::resource::Resource;
use crate::api::Text;

/// Whether requests give anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RequestsAre {
    /// Their policy is not in force, or their kinds cannot be read.
    #[default]
    Off,
    /// That is about to be known. They are planned as if they were on, and their objects are left as they are.
    Undecided,
    On,
}

/// What one policy has checked.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checked {
    /// All that was made from this time on. `None` while the policy is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
    /// The UIDs of those that it checked before it was last missing.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub earlier: BTreeSet<Text>,
}

impl Checked {
    pub fn covers(&self, record: &Resource) -> bool {
        self.since.is_some_and(|since| record.meta.created.is_none_or(|created| created >= since))
            || self.earlier.contains(&record.meta.uid)
    }
}

/// What each of the two policies on requests and decisions has checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CheckedRecords {
    pub requests: Checked,
    pub records: Checked,
}

impl CheckedRecords {
    pub fn since(time: Timestamp) -> Self {
        let checked = Checked { since: Some(time), earlier: BTreeSet::new() };
        Self { requests: checked.clone(), records: checked }
    }
}
