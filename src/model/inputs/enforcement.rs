//! How far the API server has followed a list that the operator writes into a policy.

use std::collections::BTreeSet;

use crate::api::Text;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Enforcement {
    /// The usernames or label keys that a dry run has shown to be in force.
    pub proven: BTreeSet<Text>,
    /// Those for which the policy has no room.
    pub left_out: BTreeSet<Text>,
    /// No more will come into force until someone mends the install.
    pub is_stuck: bool,
}

/// Why the API server does not yet treat one username or label key as it should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lapse {
    Pending,
    Stuck,
    NoRoom,
}

impl Enforcement {
    /// `is_listed` says whether the list should have `item`.
    pub fn lapse(&self, item: &str, is_listed: bool) -> Option<Lapse> {
        (self.proven.contains(item) != is_listed).then(|| match self.is_stuck {
            _ if self.left_out.contains(item) => Lapse::NoRoom,
            true => Lapse::Stuck,
            false => Lapse::Pending,
        })
    }
}
