//! The answer that the specification gives to a question.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{
    World,
    clauses::{Clause, Waiver},
    entitlements::Office,
    grants::{Holding, Place, Subject},
    questions::{is_about_requests, is_cluster_scoped},
    roles::{Part, Search},
};
use crate::harness::{Client, Question, key_of, text};

/// In a few corners the specification allows more than one answer. Each question is followed under both readings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Narrowest,
    Widest,
}

pub struct Oracle {
    defaults: World,
}

impl Oracle {
    /// `defaults` is [`World::of_new_cluster`].
    pub fn new(defaults: World) -> Self {
        Self { defaults }
    }

    fn whole(&self, world: &World) -> World {
        let mut whole = world.clone();
        whole.objects.extend(self.defaults.objects.clone());
        whole
    }

    /// For each question, whether it must be allowed; `None` where the specification leaves that open.
    pub fn answers(&self, world: &World, questions: &[Question]) -> Vec<Option<bool>> {
        let whole = self.whole(world);
        let (access, mut judge) = (Access::of(&whole, None), Judge::of(&whole));
        questions.iter().map(|question| judge.answer(&access, question)).collect()
    }

    /// The questions, by index, whose answer each of `clauses` decides. A clause that decides none is left out.
    pub fn decided(&self, world: &World, questions: &[Question], clauses: &[Clause]) -> BTreeMap<Clause, Vec<usize>> {
        let whole = self.whole(world);
        let (access, mut judge) = (Access::of(&whole, None), Judge::of(&whole));
        let mut decided = BTreeMap::<_, Vec<_>>::new();
        for &clause in clauses {
            let other = Access::of(&whole, Some(clause));
            let affected: BTreeSet<_> = access.more_than(&other).chain(other.more_than(&access)).collect();
            for (index, question) in questions.iter().enumerate() {
                if affected.iter().any(|subject| is_asking(subject, question))
                    && let Some(answer) = judge.answer(&access, question)
                    && judge.answer(&other, question) == Some(!answer)
                {
                    decided.entry(clause).or_default().push(index);
                }
            }
        }
        decided
    }

    /// Call once the operator agrees with `world`. Its finished requests must then stay so after every edit.
    pub fn note_endings(&self, world: &mut World) {
        world.finished = self.whole(world).endings();
    }

    /// Fails with a request whose `status.phase` is not what the specification says.
    pub fn compare_phases(&self, world: &World, client: &Client) -> Result<(), String> {
        let (whole, stored) = (self.whole(world), World::from_iter(client.list("AppRequest")));
        for request in whole.all("AppRequest") {
            let (name, phase) = (key_of(request), whole.phase(request, Waiver::default()));
            let status = &stored.get("AppRequest", &name).ok_or(format!("AppRequest {name} is gone"))?["status"];
            if !phase.is_shown_as(text(&status["phase"])) {
                return Err(format!("AppRequest {name} should be {phase:?}, and has {status:#}"));
            }
        }
        Ok(())
    }
}

struct Access<'a> {
    holdings: Vec<Holding<'a>>,
    offices: Vec<Office<'a>>,
}

impl<'a> Access<'a> {
    fn of(world: &'a World, waived: Option<Clause>) -> Self {
        Self { holdings: world.holdings(Waiver(waived)), offices: world.offices(Waiver(waived)) }
    }

    /// Those who have something here that they lack in `other`.
    fn more_than(&self, other: &Self) -> impl Iterator<Item = &Subject> {
        let holders = self.holdings.iter().filter(|it| !other.holdings.contains(it)).map(|it| &it.subject);
        holders.chain(self.offices.iter().filter(|it| !other.offices.contains(it)).map(|it| &it.subject))
    }
}

/// A role, the part of it, whether that is confined, the reading, and the right: verb, API group, resource and name.
type Finding<'a> = (*const Value, Part, bool, Reading, [&'a str; 4]);

/// Remembers what it has found in each role, which depends on no person or place.
struct Judge<'a> {
    world: &'a World,
    known: BTreeMap<Finding<'a>, bool>,
}

impl<'a> Judge<'a> {
    fn of(world: &'a World) -> Self {
        Self { world, known: BTreeMap::new() }
    }

    fn answer(&mut self, access: &Access<'a>, question: &'a Question) -> Option<bool> {
        let holdings: Vec<_> = access.holdings.iter().filter(|holding| reaches(holding, question)).collect();
        let [narrowest, widest] = [Reading::Narrowest, Reading::Widest].map(|reading| {
            access.offices.iter().any(|it| it.allows(question, reading) && is_asking(&it.subject, question))
                || holdings.iter().any(|holding| self.gives(holding, question, reading))
        });
        (narrowest == widest).then_some(widest)
    }

    fn gives(&mut self, holding: &Holding<'a>, question: &'a Question, reading: Reading) -> bool {
        let (world, role, part) = (self.world, holding.role, holding.part);
        let confined = matches!(holding.place, Place::Confined(_));
        // What is confined is always spelt out, and so certainly lacks the kinds of a request.
        let reading = if confined && is_about_requests(question) { Reading::Narrowest } else { reading };
        let right = [&question.verb, &question.api_group, &question.resource, &question.name].map(String::as_str);
        let search = || Search { world, question, part, reading, visited: BTreeSet::new() }.finds(role, confined);
        *self.known.entry((role, part, confined, reading, right)).or_insert_with(search)
    }
}

fn is_asking(subject: &Subject, question: &Question) -> bool {
    match subject {
        Subject::User(name) => *name == question.user,
        Subject::Group(name) => question.groups.contains(name),
    }
}

fn reaches(holding: &Holding, question: &Question) -> bool {
    is_asking(&holding.subject, question)
        && match &holding.place {
            Place::Everywhere => true,
            Place::In(namespaces) => namespaces.contains(question.namespace.as_str()),
            Place::Confined(namespaces) => {
                is_cluster_scoped(question) || namespaces.contains(question.namespace.as_str())
            }
        }
}
