//! What one policy has checked, carried across its edits, its absences and restarts of the operator.

use std::collections::BTreeSet;

use jiff::Timestamp;

use crate::{
    api::Text,
    model::inputs::{Checked, PolicyRecord, Revision},
};

#[derive(Clone, Debug, Default)]
pub struct History {
    pub record: PolicyRecord,
    /// It may have been missing since resources were last vetted.
    pub has_gap: bool,
}

/// What is stored now.
pub enum Sighting {
    /// It is unsound, or the API server does not enforce it.
    Lapsed,
    Sound {
        revision: Revision,
        /// From when it counts if its past is not known.
        since: Timestamp,
        is_proven: bool,
    },
}

impl History {
    pub fn new(record: Option<PolicyRecord>) -> Self {
        Self { record: record.unwrap_or_default(), has_gap: false }
    }

    /// `vouch` gives the UIDs of those that are known to have been checked, of all that was believed so far.
    pub fn follow(&mut self, sighting: Sighting, vouch: impl FnOnce(&Checked) -> BTreeSet<Text>) {
        let Self { record, has_gap } = self;
        let goes_on = matches!(&sighting, Sighting::Sound { revision, .. } if revision.follows(&record.revision));
        // With no record at all, only the statuses tell.
        if !goes_on && (record.checked.since.is_some() || record.revision == Revision::default()) {
            record.checked = Checked { since: None, earlier: vouch(&record.checked) };
        }
        *has_gap |= record.checked.since.is_none();
        // A dry run has got through this very policy, so its age shows nothing.
        if let Sighting::Sound { revision, since, is_proven } = sighting
            && (!goes_on || is_proven || record.checked.since.is_some())
        {
            record.revision = revision;
            record.checked.since.get_or_insert(since);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::model::testing::seconds_from_now;

    fn sound(revision: &str, since: i64, is_proven: bool) -> Sighting {
        let revision = serde_json::from_value(json!(revision)).unwrap();
        Sighting::Sound { revision, since: seconds_from_now(since), is_proven }
    }

    fn settled() -> History {
        let mut history = History::default();
        history.follow(sound("p/1,b/1", 0, true), |_| BTreeSet::new());
        History::new(Some(history.record))
    }

    fn after(history: &mut History, sighting: Sighting, open: &str) -> (Option<Timestamp>, String) {
        history.follow(sighting, |_| [open.into()].into());
        let Checked { since, earlier } = &history.record.checked;
        (*since, earlier.iter().map(|uid| &**uid).collect())
    }

    #[test]
    fn edits_that_keep_it_sound_change_nothing() {
        let mut history = settled();
        for revision in ["p/2,b/1", "p/3,b/2"] {
            assert_eq!(after(&mut history, sound(revision, 50, false), "a"), (Some(seconds_from_now(0)), "".into()));
        }
        assert!(!history.has_gap);
    }

    #[test]
    fn after_a_gap_only_what_came_before_it_and_what_comes_later_counts() {
        let mut history = settled();
        assert_eq!(after(&mut history, Sighting::Lapsed, "a"), (None, "a".into()));
        assert_eq!(after(&mut history, Sighting::Lapsed, "forged"), (None, "a".into()));
        let back = after(&mut history, sound("p/1,c/1", 50, false), "forged");
        assert_eq!(back, (Some(seconds_from_now(50)), "a".into()));
        assert!(history.has_gap);
    }

    #[test]
    fn two_edits_that_were_not_seen_apart_are_a_gap() {
        let mut history = settled();
        assert_eq!(after(&mut history, sound("p/1,b/3", 50, false), "a"), (Some(seconds_from_now(50)), "a".into()));
        assert!(history.has_gap);
    }

    #[test]
    fn a_policy_that_was_bypassed_counts_again_only_once_it_is_proven_even_after_a_restart() {
        let mut history = settled();
        after(&mut history, Sighting::Lapsed, "a");
        let mut history = History::new(Some(history.record));
        assert_eq!(after(&mut history, sound("p/1,b/1", 0, false), "forged"), (None, "a".into()));
        assert_eq!(after(&mut history, sound("p/1,b/1", 70, true), "forged"), (Some(seconds_from_now(70)), "a".into()));
    }
}
