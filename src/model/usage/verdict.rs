//! A role's rights, sorted into used, not judged and unused.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::{evidence::Evidence, why::Why};
use crate::{
    api::{PolicyRule, Text},
    model::rbac::{REQUEST_VERBS, RuleSet, RuleTarget},
};

/// One verb on one resource or URL.
#[derive(Debug, Serialize)]
pub struct UsedRight {
    #[serde(flatten)]
    pub rule: PolicyRule,
    pub requests: u64,
    pub last: Option<Timestamp>,
}

#[derive(Debug, Serialize)]
pub struct NotJudged {
    pub reason: Why,
    pub message: String,
    pub rules: Vec<PolicyRule>,
}

impl NotJudged {
    /// Tells each right once, and none that is in `known`, to which it adds them.
    pub(super) fn list<'r>(parts: impl IntoIterator<Item = (Why, &'r RuleSet)>, known: &mut RuleSet) -> Vec<Self> {
        let mut by_reason = BTreeMap::<Why, RuleSet>::new();
        parts.into_iter().for_each(|(why, rights)| by_reason.entry(why).or_default().merge(rights));
        let entries = by_reason.into_iter().filter_map(|(reason, rights)| {
            let rules = rights.beyond(known).simplified().to_rules();
            known.merge(&rights);
            (!rules.is_empty()).then(|| Self { reason, message: reason.to_string(), rules })
        });
        entries.collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
pub enum UsageStatus {
    #[strum(to_string = "used")]
    Used,
    #[strum(to_string = "partly used")]
    PartlyUsed,
    /// Some rights are unused, and the others are not judged.
    #[strum(to_string = "no use seen")]
    NoUseSeen,
    #[strum(to_string = "unused")]
    Unused,
    #[strum(to_string = "not judged")]
    NotJudged,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Verdict {
    pub status: UsageStatus,
    pub used: Vec<UsedRight>,
    pub not_judged: Vec<NotJudged>,
    /// No part of these is needed.
    pub unused: Vec<PolicyRule>,
    /// Of these, only what the first two lists have is needed.
    pub wider_than_needed: Vec<PolicyRule>,
}

impl Verdict {
    pub fn used_rights(&self) -> RuleSet {
        RuleSet::of(self.used.iter().map(|right| &right.rule))
    }

    pub(super) fn of(rights: &RuleSet, evidence: &Evidence, blind: &[(Why, RuleSet)]) -> Self {
        let used = evidence.used.iter().flat_map(|((target, verb), count)| {
            let rules = one(target, verb).to_rules().into_iter();
            rules.map(|rule| UsedRight { rule, requests: count.requests, last: count.last })
        });
        let used: Vec<_> = used.collect();
        let mut needed = RuleSet::of(used.iter().map(|right| &right.rule));
        let doubted = evidence.doubted.iter().map(|(why, rights)| (*why, rights));
        let not_judged = NotJudged::list(doubted.chain(blind.iter().map(|(why, rights)| (*why, rights))), &mut needed);

        let (wider, unused) = needless(rights, &needed).split_by_overlap(&needed);
        let status = match (used.is_empty(), unused.is_empty() && wider.is_empty(), not_judged.is_empty()) {
            (false, true, _) => UsageStatus::Used,
            (false, false, _) => UsageStatus::PartlyUsed,
            (true, _, true) => UsageStatus::Unused,
            (true, false, false) => UsageStatus::NoUseSeen,
            (true, true, false) => UsageStatus::NotJudged,
        };
        Self { status, used, not_judged, unused: unused.to_rules(), wider_than_needed: wider.to_rules() }
    }
}

fn one(target: &RuleTarget, verb: &Text) -> RuleSet {
    let mut right = RuleSet::default();
    right.add(target.clone(), [verb.clone()]);
    right
}

/// The rights that `needed` does not cover. Here the verb `*` is the verbs that requests have: its others are not judged.
pub fn needless(rights: &RuleSet, needed: &RuleSet) -> RuleSet {
    let spelt_out = rights.with_verbs(|verbs| {
        let implied = REQUEST_VERBS.into_iter().filter(|_| verbs.contains("*")).map(Text::from);
        verbs.iter().filter(|verb| &***verb != "*").cloned().chain(implied).collect()
    });
    spelt_out.beyond(needed).simplified()
}
