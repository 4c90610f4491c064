//! The shortest ways from one identity to all that it can reach.

use std::{cmp::Reverse, collections::BinaryHeap, rc::Rc};

use super::{
    actor::Actor,
    baseline::Extra,
    holding::{Holding, Taken},
    path::Path,
    rounds::{Steps, advance},
    world::World,
};
use crate::model::{
    analysis::steps::COMBINE,
    collections::FastSet,
    rbac::{Subject, UserInfo},
};

/// An identity on the way, with the number of steps to it, and the earlier visit and its exit that lead there.
struct Visit {
    actor: Rc<Actor>,
    distance: usize,
    from: Option<(usize, usize)>,
    is_combined: bool,
}

/// All that one subject can reach, up to the first way to be administrator.
pub struct Exploration {
    /// The subject's own first.
    visits: Vec<Visit>,
}

/// A holding at the end of a path.
#[derive(Clone, Copy)]
pub struct Found<'e> {
    visit: usize,
    pub length: usize,
    pub holding: &'e Rc<Holding>,
}

impl Exploration {
    pub fn new(world: &World, start: Actor, steps: Steps, actor_of: impl Fn(&Subject) -> Rc<Actor>) -> Self {
        let mut visits = Vec::<Visit>::new();
        let (mut seen, mut open) = (FastSet::from_iter([start.identity().clone()]), BinaryHeap::new());
        let (mut next, mut to_administrator) =
            (vec![Visit { actor: start.into(), distance: 0, from: None, is_combined: false }], usize::MAX);
        loop {
            for visit in next.drain(..) {
                let exits = visit.actor.exits.iter().enumerate();
                open.extend(
                    exits.map(|(exit, (taken, _))| Reverse((visit.distance + taken.depth, visits.len(), exit))),
                );
                let administrator = visit.actor.holdings.iter().find(|holding| holding.is_administrator());
                to_administrator =
                    administrator.map_or(to_administrator, |it| to_administrator.min(visit.distance + it.depth()));
                visits.push(visit);
            }
            let Some(Reverse((distance, from, exit))) =
                open.pop().filter(|Reverse((distance, ..))| *distance < to_administrator)
            else {
                let has_more = visits.len() > 1 && visits.last().is_some_and(|last| !last.is_combined);
                if !(has_more && to_administrator == usize::MAX && steps.include(&COMBINE)) {
                    return Self { visits };
                }
                next.push(combined(world, &visits, steps));
                continue;
            };
            for target in visits[from].actor.exits[exit]
                .1
                .iter()
                .filter(|target| !seen.contains(*target) && seen.insert((*target).clone()))
            {
                let actor = actor_of(target);
                next.push(Visit { actor, distance, from: Some((from, exit)), is_combined: false });
            }
        }
    }

    pub fn identities(&self) -> impl Iterator<Item = &Subject> {
        self.visits.iter().flat_map(|visit| &visit.actor.user_info.identities)
    }

    pub fn start(&self) -> &UserInfo {
        &self.visits[0].actor.user_info
    }

    /// Without one to start with, no path is sure.
    pub fn has_sure_step(&self) -> bool {
        let Actor { holdings, exits, .. } = &*self.visits[0].actor;
        // The search of one identity ends at the first way to be administrator, which may come before a sure step.
        self.visits[0].actor.is_administrator()
            || holdings
                .iter()
                .filter_map(|it| it.taken())
                .chain(exits.iter().map(|(taken, _)| taken))
                .any(|it| it.step.condition.is_none())
    }

    /// What bindings give the subject.
    pub fn own(&self) -> impl Iterator<Item = &Rc<Holding>> {
        self.visits[0].actor.holdings.iter().take_while(|holding| holding.depth() == 0)
    }

    /// All else, the nearest first.
    pub fn found(&self) -> Vec<Found<'_>> {
        let of_visit =
            self.visits.iter().enumerate().flat_map(|(visit, Visit { actor, distance, is_combined, .. })| {
                let holdings =
                    actor.holdings.iter().filter(move |holding| holding.depth() > 0 || (visit > 0 && !is_combined));
                holdings.map(move |holding| Found { visit, length: distance + holding.depth(), holding })
            });
        let mut found: Vec<_> = of_visit.collect();
        found.sort_by_key(|found| found.length);
        found
    }

    pub fn path(&self, found: Found, extra: &Extra) -> Path {
        Path::new(&route(&self.visits, found.visit), found.holding, extra)
    }
}

/// The steps from identity to identity that lead to a visit.
fn route(visits: &[Visit], to: usize) -> Vec<(&Rc<Taken>, &Subject)> {
    let (mut exits, mut visit) = (Vec::new(), &visits[to]);
    while let Some((from, exit)) = visit.from {
        exits.push((&visits[from].actor.exits[exit].0, visit.actor.identity()));
        visit = &visits[from];
    }
    exits.reverse();
    exits
}

/// All identities so far as one, which is further away than anything that one of them has.
fn combined(world: &World, visits: &[Visit], steps: Steps) -> Visit {
    let (mut user_info, mut holdings) = (visits[0].actor.user_info.clone(), Vec::new());
    let (mut known, mut distance) = (FastSet::default(), 0);
    for (index, visit) in visits.iter().enumerate().filter(|(_, visit)| !visit.is_combined) {
        user_info.identities.extend((index > 0).then(|| visit.actor.identity().clone()));
        for holding in visit.actor.holdings.iter().filter(|it| it.rules.leads_on() && known.insert(Rc::as_ptr(it))) {
            distance = distance.max(visit.distance + holding.depth());
            let combine = || {
                let acts_as = route(visits, index).into_iter().map(|(taken, to)| (taken.clone(), to.clone())).collect();
                holding.by_step(Taken { step: &COMBINE, uses: vec![holding.clone()], acts_as, depth: 0 }).into()
            };
            holdings.push(if index + holding.depth() == 0 { holding.clone() } else { combine() });
        }
    }
    Visit {
        actor: advance(world, user_info, holdings, steps, true).into(),
        distance: distance + 1,
        from: None,
        is_combined: true,
    }
}
