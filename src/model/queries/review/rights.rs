//! Sets of rules, rated and put into words.

use serde::Serialize;

use super::table::Interner;
use crate::{
    api::{PolicyRule, status::Risk},
    model::{
        analysis::{AccessLevel, access_level, risks},
        rbac::{Discovery, RuleSet, describe},
        roles::is_cluster_scoped,
    },
};

/// Where rules are held, which decides what they amount to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HeldWhere {
    ClusterWide,
    InNamespace,
    /// Only listed, as a part of a role.
    Nowhere,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RatedRules {
    /// Verbs, and all that they apply to.
    rules: Vec<(String, Vec<String>)>,
    pub level: AccessLevel,
    pub risks: Vec<Risk>,
    /// Held cluster-wide, and about more than cluster-scoped resources and URLs.
    reaches_every_namespace: bool,
}

pub struct RightsTable<'a> {
    discovery: &'a Discovery,
    table: Interner<(Vec<PolicyRule>, HeldWhere)>,
}

impl<'a> RightsTable<'a> {
    pub fn new(discovery: &'a Discovery) -> Self {
        Self { discovery, table: Interner::new() }
    }

    pub fn index(&mut self, mut rules: Vec<PolicyRule>, held: HeldWhere) -> usize {
        rules.retain(|rule| held != HeldWhere::InNamespace || rule.non_resource_urls.is_empty());
        self.table.index((rules, held))
    }

    pub fn into_rights(self) -> Vec<RatedRules> {
        let rate = |(rules, held): (Vec<PolicyRule>, HeldWhere)| {
            let set = if held == HeldWhere::Nowhere { RuleSet::default() } else { RuleSet::of(&rules) };
            let is_cluster_wide = held == HeldWhere::ClusterWide;
            let risks = risks(&set, is_cluster_wide);
            let reaches_every_namespace = is_cluster_wide && !is_cluster_scoped(&set, self.discovery);
            RatedRules {
                level: access_level(&rules, &risks),
                rules: describe::rights(&rules),
                risks,
                reaches_every_namespace,
            }
        };
        self.table.into_values().into_iter().map(rate).collect()
    }
}
