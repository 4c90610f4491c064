//! Subjects that have one and the same path, told once.

use std::collections::BTreeMap;

use super::{
    listing::{Goal, ListedPath},
    path::{Path, Quote},
};
use crate::model::{
    messages::enumerate,
    rbac::{Subject, describe},
};

const MOST_SUBJECTS: usize = 5;

pub struct SharedPath<'a> {
    pub subjects: Vec<&'a Subject>,
    pub goal: Goal,
    pub path: &'a Path,
}

impl<'a> SharedPath<'a> {
    /// In the order of `paths`.
    pub fn all(paths: &'a [ListedPath]) -> Vec<Self> {
        Self::of(paths.iter().map(|it| (&it.subject, it.goal, &it.path)))
    }

    pub fn of(paths: impl Iterator<Item = (&'a Subject, Goal, &'a Path)>) -> Vec<Self> {
        let (mut shared, mut known) = (Vec::new(), BTreeMap::new());
        for (subject, goal, path) in paths {
            let index = *known.entry((path, goal)).or_insert_with(|| {
                shared.push(Self { subjects: Vec::new(), goal, path });
                shared.len() - 1
            });
            shared[index].subjects.push(subject);
        }
        shared
    }

    pub fn who(&self, most: usize, quote: Quote) -> String {
        enumerate(self.subjects.iter().map(|subject| describe::who(subject, quote)), most)
    }

    /// `user ann can become cluster administrator`.
    pub fn headline(&self, quote: Quote) -> String {
        let who = self.who(MOST_SUBJECTS, quote);
        let (can, place) = (if self.path.sure { "can" } else { "may be able to" }, self.path.place.describe(quote));
        match self.goal {
            Goal::Administrator => format!("{who} {can} become cluster administrator"),
            Goal::Outside => format!("{who} {can} gain rights {place}"),
            Goal::More => format!("{who} {can} gain more rights {place}"),
            Goal::Node => format!("{who} {can} take over a node, from a pod {place}"),
        }
    }

    /// The steps, and then what they give.
    pub fn details(&self, quote: Quote) -> Vec<String> {
        let gains = self.gains().map(|gains| format!("new to them: {}", quote(&gains)));
        self.path.describe(quote).into_iter().chain(gains).collect()
    }

    /// `None` where the headline says it all.
    pub fn gains(&self) -> Option<String> {
        matches!(self.goal, Goal::Outside | Goal::More).then(|| describe::summary(&self.path.rules))
    }
}
