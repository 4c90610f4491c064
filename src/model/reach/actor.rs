//! All that one identity can do by itself: the rights that it can add, and the identities that it can take on.

use std::rc::Rc;

use super::{
    holding::{Content, Holding, Names, Rules, Source, Taken},
    places::Places,
};
use crate::model::{
    analysis::steps::{Held, Need, Step},
    rbac::{Subject, UserInfo},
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
    /// A holding that it takes beside the attempt's, such as the role that is edited.
    pub also_uses: Option<Rc<Holding>>,
    pub acts_as: Vec<(Rc<Taken>, Subject)>,
}

impl Gain {
    pub fn new(rules: Rc<Rules>, places: Places, content: Content) -> Self {
        Self { rules, places, content, also_uses: None, acts_as: Vec::new() }
    }

    pub fn using(self, holding: &Rc<Holding>) -> Self {
        Self { also_uses: Some(holding.clone()), ..self }
    }
}

impl Actor {
    pub fn identity(&self) -> &Subject {
        &self.user_info.identities[0]
    }

    pub fn is_administrator(&self) -> bool {
        self.holdings.iter().any(|holding| holding.is_administrator())
    }

    /// Each way to meet `needs` with the first `known` holdings. `first` is the first need's place in the table.
    pub fn attempts(
        &self,
        step: &'static Step,
        needs: &[Need],
        first: usize,
        known: usize,
        has_policy: bool,
    ) -> Vec<Attempt> {
        let start = || Attempt { step, uses: Vec::new(), names: Vec::new(), places: Places::ClusterWide };
        let mut attempts = None::<Vec<Attempt>>;
        for (index, need) in (first..).zip(needs) {
            if need.is_by_policy && !has_policy {
                attempts.get_or_insert_with(|| vec![start()]).iter_mut().for_each(|it| it.names.push(None));
                continue;
            }
            let givers: Vec<_> =
                self.holdings[..known].iter().filter_map(|it| Some((it, it.rules.gives(index)?))).collect();
            if givers.is_empty() {
                return Vec::new();
            }
            let extended = attempts.unwrap_or_else(|| vec![start()]).into_iter().flat_map(|attempt| {
                // A role that is in use already, and has the right for every name, leaves nothing for another to add.
                let own = attempt.uses.iter().filter(|it| it.rules.gives(index) == Some(&None));
                let own = own.filter_map(|it| attempt.with(it, &None, need)).find(|it| it.places == attempt.places);
                own.map_or_else(
                    || givers.iter().filter_map(|(it, names)| attempt.with(it, names, need)).collect(),
                    |it| vec![it],
                )
            });
            attempts = Some(extended.collect());
        }
        attempts.unwrap_or_default()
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
    fn with(&self, holding: &Rc<Holding>, names: &Names, need: &Need) -> Option<Self> {
        let places = match need.place {
            Held::Here => self.places.intersect(&holding.places)?,
            Held::ClusterWide if holding.places != Places::ClusterWide => return None,
            Held::InKubeSystem if !holding.places.contains("kube-system") => return None,
            Held::ClusterWide | Held::InKubeSystem | Held::Anywhere => self.places.clone(),
        };
        let mut next = Self { places, ..self.clone() };
        next.names.push(names.clone());
        next.uses.extend((!self.uses.iter().any(|used| Rc::ptr_eq(used, holding))).then(|| holding.clone()));
        Some(next)
    }
}
