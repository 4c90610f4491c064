//! A status in the making.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    api::{
        Reason,
        status::{ConditionType, StatusCause},
    },
    model::{
        messages::{Finding, shorten},
        rbac::ObjectKey,
    },
};

pub const LONGEST_MESSAGE: usize = 1024;

/// Every list passes through it, to be counted and cut.
#[derive(Default)]
pub struct StatusDraft {
    pub most_items: usize,
    /// Lists that are costly and lead to no finding may be left out.
    pub is_for_findings: bool,
    /// Its readers may be unable to read our other resources, so it has no name but those in the spec.
    pub withholds_names: bool,
    pub totals: BTreeMap<&'static str, usize>,
    pub truncated: bool,
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
    /// Conditions beyond kstatus's.
    pub conditions: Vec<(ConditionType, bool, Finding)>,
    pub ready_note: String,
}

impl StatusDraft {
    pub fn cut<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        self.cut_to(self.most_items, items)
    }

    /// For short items that are of use only if all are there, as the permissions behind a menu.
    pub fn cut_long<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        self.cut_to(self.most_items.saturating_mul(8), items)
    }

    fn cut_to<T>(&mut self, most: usize, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items = items.into_iter();
        let kept = items.by_ref().take(most).collect();
        self.truncated |= items.next().is_some();
        kept
    }

    pub fn list<T>(
        &mut self,
        name: &'static str,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> Vec<T> {
        let items = items.into_iter();
        *self.totals.entry(name).or_default() += items.len();
        self.cut(items)
    }

    pub fn causes(&mut self, name: &'static str, findings: &[Finding]) -> Vec<StatusCause> {
        let cause =
            |it: &Finding| StatusCause { reason: it.reason, message: shorten(it.explanation(), LONGEST_MESSAGE) };
        self.list(name, findings.iter().map(cause))
    }

    pub fn summarize(&mut self, gives_any: bool, message: String) {
        let reason = if gives_any { Reason::Computed } else { Reason::NoAccess };
        self.conditions.push((ConditionType::EffectivePermissions, true, Finding::new(reason, message)));
    }

    pub fn set_inactive(&mut self, why: Option<Finding>) {
        let is_active = why.is_none();
        self.conditions.push((
            ConditionType::Active,
            is_active,
            why.unwrap_or_else(|| Finding::new(Reason::Active, "in effect")),
        ));
    }
}

pub fn conflict(key: &ObjectKey) -> Finding {
    let message = format!(
        "{key} is someone else's, so it is neither changed nor bound to; delete or rename it, or use another name"
    );
    Finding::new(Reason::Conflict, message)
}

/// `findings` without those that say the same as an earlier one.
pub fn distinct(mut findings: Vec<Finding>) -> Vec<Finding> {
    let mut seen = BTreeSet::new();
    findings.retain(|finding| seen.insert(StatusCause::from(finding)));
    findings
}
