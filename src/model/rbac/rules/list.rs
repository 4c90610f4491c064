//! Matches the values of one list of a rule against those of another.

use std::sync::Arc;

use super::target::{resource_covers, url_covers, value_covers};
use crate::api::Text;

/// Sorted and distinct. The parts of a rule share the lists that they have whole.
pub type Values = Arc<[Text]>;

pub fn sorted(values: impl IntoIterator<Item = Text>) -> Values {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    values.dedup();
    values.into()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Match {
    /// Every request for the asked value is one for a held value.
    Covers,
    /// Some request is for both.
    Overlaps,
}

/// Decides which values are patterns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListKind {
    Groups,
    Resources,
    Names,
    Urls,
}

#[derive(Clone, Copy)]
pub struct List<'a> {
    pub kind: ListKind,
    pub values: &'a [Text],
}

impl<'a> List<'a> {
    fn position(self, value: &str) -> Option<usize> {
        self.values.binary_search_by(|held| (**held).cmp(value)).ok()
    }

    pub fn has(self, value: &str) -> bool {
        self.position(value).is_some()
    }

    pub fn is_pattern(self, value: &str) -> bool {
        match self.kind {
            ListKind::Groups => value == "*",
            ListKind::Resources => value.starts_with('*'),
            ListKind::Names => false,
            ListKind::Urls => value.ends_with('*'),
        }
    }

    fn has_pattern(self) -> bool {
        match self.kind {
            ListKind::Urls => self.values.iter().any(|url| self.is_pattern(url)),
            _ => self.values.get(self.values.partition_point(|it| &**it < "*")).is_some_and(|it| self.is_pattern(it)),
        }
    }

    fn value_covers(self, held: &str, asked: &str) -> bool {
        match self.kind {
            ListKind::Groups => value_covers(held, asked),
            ListKind::Resources => resource_covers(held, asked),
            ListKind::Names => held == asked,
            ListKind::Urls => url_covers(held, asked),
        }
    }

    pub fn matches(self, asked: &str, how: Match) -> bool {
        let is_covered_by_pattern = || match self.kind {
            ListKind::Groups => self.has("*"),
            ListKind::Resources => {
                self.has("*") || asked.split_once('/').is_some_and(|(_, sub)| self.has(&format!("*/{sub}")))
            }
            ListKind::Names => false,
            ListKind::Urls => self.values.iter().any(|held| url_covers(held, asked)),
        };
        self.has(asked)
            || is_covered_by_pattern()
            || how == Match::Overlaps
                && self.is_pattern(asked)
                && self.values.iter().any(|held| self.value_covers(asked, held))
    }

    /// The positions of the values in `asked` that this list matches, in order. Without patterns, the shorter list
    /// decides the cost.
    pub fn matched(self, asked: Self, how: Match) -> Box<dyn Iterator<Item = usize> + 'a> {
        let all = 0..asked.values.len();
        if self.has_pattern() || how == Match::Overlaps && asked.has_pattern() {
            Box::new(all.filter(move |position| self.matches(&asked.values[*position], how)))
        } else if asked.values.len() < self.values.len() {
            Box::new(all.filter(move |position| self.has(&asked.values[*position])))
        } else {
            Box::new(self.values.iter().filter_map(move |held| asked.position(held)))
        }
    }
}
