//! All that one identity can do by itself: the rights that it can add, and the identities that it can take on.

use std::rc::Rc;

use super::{
    holding::{Content, Holding, Names, Rules, Source, Taken, allows},
    places::Places,
};
use crate::{
    api::Text,
    model::{
        analysis::{
            rights::{CREATE, Resources, Right},
            steps::{Gate, Held, Naming, Need, Step},
        },
        rbac::{Subject, UserInfo},
    },
};

pub struct Actor {
    pub user_info: UserInfo,
    /// Those from bindings first, and then in the order in which steps add them.
    pub holdings: Vec<Rc<Holding>>,
    pub exits: Vec<(Rc<Taken>, Rc<[Subject]>)>,
}

/// Holdings that meet all needs of one way.
#[derive(Clone)]
pub struct Attempt {
    pub step: &'static Step,
    pub uses: Vec<Rc<Holding>>,
    /// For each need.
    pub names: Vec<Names>,
    pub places: Places,
}

/// What comes of an attempt.
pub enum Outcome {
    Gain(Gain),
    Exit(Rc<[Subject]>),
}

pub struct Gain {
    pub rules: Rc<Rules>,
    pub places: Places,
    pub content: Content,
    /// What it takes beside the attempt's, such as the role that is edited.
    pub also_uses: Vec<Rc<Holding>>,
    pub acts_as: Vec<(Rc<Taken>, Subject)>,
}

impl Gain {
    pub fn new(rules: Rc<Rules>, places: Places, content: Content) -> Self {
        Self { rules, places, content, also_uses: Vec::new(), acts_as: Vec::new() }
    }

    pub fn using<'h>(mut self, holdings: impl IntoIterator<Item = &'h Rc<Holding>>) -> Self {
        self.also_uses.extend(holdings.into_iter().cloned());
        self
    }
}

impl Actor {
    pub fn identity(&self) -> &Subject {
        &self.user_info.identities[0]
    }

    pub fn is_administrator(&self) -> bool {
        self.holdings.iter().any(|holding| holding.is_administrator())
    }

    /// The holdings by which they can create this object.
    pub fn creating(&self, resources: Resources, namespace: Option<&Text>, name: &str) -> Option<Vec<Rc<Holding>>> {
        let there = || self.holdings.iter().filter(|it| it.places.covers(&Places::one(namespace)));
        let creating =
            |name| there().find(|it| it.rules.names_for(Right(CREATE, resources)).is_some_and(|it| allows(&it, name)));
        let by_name =
            || Some(vec![creating(name)?.clone(), there().find(|it| it.can_write_new(resources, name))?.clone()]);
        creating("").map(|it| vec![it.clone()]).or_else(by_name)
    }

    /// Takes what needs exactly `depth` steps; what needs fewer is there already. Tells whether it has gained rights
    /// from which more may follow.
    pub fn add(&mut self, attempt: &Attempt, outcome: Outcome, depth: usize) -> bool {
        let mut taken = Taken { step: attempt.step, uses: attempt.uses.clone(), acts_as: Vec::new(), depth };
        let is_due = |taken: &Taken| {
            let earlier = taken.uses.iter().map(|it| it.depth()).chain(taken.acts_as.iter().map(|(it, _)| it.depth));
            earlier.max().unwrap_or_default() + 1 == depth
        };
        match outcome {
            Outcome::Exit(targets) => {
                self.exits.extend((is_due(&taken) && !targets.is_empty()).then(|| (taken.into(), targets)));
                false
            }
            Outcome::Gain(Gain { rules, places, content, also_uses, acts_as }) => {
                taken.uses.extend(also_uses);
                taken.acts_as = acts_as;
                let gain = Holding { rules, places, content, source: Source::Step(taken.into()) };
                let leads_on = gain.rules.leads_on();
                let is_new = gain.taken().is_some_and(|it| is_due(it))
                    && !(leads_on && self.holdings.iter().any(|held| includes(held, &gain)));
                self.holdings.extend(is_new.then(|| gain.into()));
                is_new && leads_on
            }
        }
    }
}

fn includes(held: &Holding, other: &Holding) -> bool {
    let is_same = Rc::ptr_eq(&held.rules, &other.rules) && held.native_role() == other.native_role();
    (is_same || held.rules.is_everything) && held.places.covers(&other.places)
}

impl Attempt {
    /// Each way to meet `needs` with `holdings`. `first` is the first need's place in the table.
    pub fn all(
        step: &'static Step,
        needs: &[Need],
        first: usize,
        holdings: &[&Rc<Holding>],
        is_in_force: impl Fn(Gate) -> bool,
    ) -> Vec<Self> {
        let start = || Attempt { step, uses: Vec::new(), names: Vec::new(), places: Places::ClusterWide };
        let mut attempts = None::<Vec<Attempt>>;
        for (index, need) in (first..).zip(needs) {
            if need.asked_by.is_some_and(|gate| !is_in_force(gate)) {
                attempts.get_or_insert_with(|| vec![start()]).iter_mut().for_each(|it| it.names.push(None));
                continue;
            }
            let given = holdings.iter().filter_map(|it| Some((*it, it.rules.gives(index)?)));
            let givers: Vec<_> =
                given.flat_map(|(holding, names)| Self::givers(holding, names, need, holdings)).collect();
            if givers.is_empty() {
                return Vec::new();
            }
            let extended = attempts.unwrap_or_else(|| vec![start()]).into_iter().flat_map(|attempt| {
                // A role that is in use already, and has the right for every name, leaves nothing for another to add.
                let own = attempt.uses.iter().filter(|it| it.rules.gives(index) == Some(&None));
                let own = own.filter_map(|it| attempt.with(&[it], &None, need)).find(|it| it.places == attempt.places);
                own.map_or_else(
                    || givers.iter().filter_map(|(it, names)| attempt.with(it, names, need)).collect(),
                    |it| vec![it],
                )
            });
            attempts = Some(extended.collect());
        }
        attempts.unwrap_or_default()
    }

    /// The holdings with which `holding` meets `need`, and for which names.
    fn givers<'s>(
        holding: &'s Rc<Holding>,
        names: &Names,
        need: &Need,
        others: &[&'s Rc<Holding>],
    ) -> Vec<(Vec<&'s Rc<Holding>>, Names)> {
        match names {
            Some(names) if need.names == Naming::New && !names.contains("") => {
                let writes = |it: &&Rc<Holding>| names.iter().any(|name| it.can_write_new(need.right.1, name));
                others.iter().copied().filter(writes).map(|other| (vec![holding, other], None)).collect()
            }
            _ => vec![(vec![holding], names.clone().filter(|_| need.names != Naming::New))],
        }
    }

    fn with(&self, holdings: &[&Rc<Holding>], names: &Names, need: &Need) -> Option<Self> {
        let places = holdings.iter().try_fold(self.places.clone(), |places, holding| match need.place {
            Held::Here => places.intersect(&holding.places),
            Held::ClusterWide => (holding.places == Places::ClusterWide).then_some(places),
            Held::InKubeSystem => holding.places.contains("kube-system").then_some(places),
            Held::Anywhere => Some(places),
        })?;
        let mut next = Self { places, ..self.clone() };
        next.names.push(names.clone());
        next.uses
            .extend(holdings.iter().copied().filter(|it| !self.uses.iter().any(|used| Rc::ptr_eq(used, it))).cloned());
        Some(next)
    }
}
