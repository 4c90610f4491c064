//! What someone has anyway, so that only what a path adds is told.

use std::{cell::OnceCell, rc::Rc};

use super::{
    holding::{Holding, Rules},
    places::Places,
    rule_book::RuleBook,
};
use crate::{api::Text, model::collections::FastMap};

/// To search these is cheaper than to index them, since one grant can be for thousands of namespaces.
const FEW_GRANTS: usize = 16;

#[derive(Default)]
pub struct Baseline {
    cluster_wide: Vec<Rc<Rules>>,
    /// With those that hold cluster-wide.
    everywhere: Vec<Rc<Rules>>,
    listed: Vec<(Places, Rc<Rules>)>,
    /// The same by namespace, once that is asked for.
    by_namespace: OnceCell<FastMap<Text, Vec<Rc<Rules>>>>,
}

/// Rights beyond a baseline. Not each of them need be in each place.
pub struct Extra {
    pub rules: Rc<Rules>,
    pub places: Places,
}

fn include(all: &mut Vec<Rc<Rules>>, rules: &Rc<Rules>) {
    if let Err(index) = all.binary_search_by_key(&Rc::as_ptr(rules), Rc::as_ptr) {
        all.insert(index, rules.clone());
    }
}

fn include_in(all: &mut FastMap<Text, Vec<Rc<Rules>>>, places: &Places, rules: &Rc<Rules>) {
    places.listed().into_iter().flatten().for_each(|name| include(all.entry(name.clone()).or_default(), rules));
}

impl Baseline {
    pub fn of<'h>(holdings: impl IntoIterator<Item = &'h Rc<Holding>>) -> Self {
        let mut baseline = Self::default();
        holdings.into_iter().for_each(|holding| baseline.add(holding));
        baseline
    }

    pub fn add(&mut self, Holding { rules, places, .. }: &Holding) {
        match (places, self.by_namespace.get_mut()) {
            (Places::In(_), Some(by_namespace)) => include_in(by_namespace, places, rules),
            (Places::In(_), None) => self.listed.push((places.clone(), rules.clone())),
            _ => include(&mut self.everywhere, rules),
        }
        if *places == Places::ClusterWide {
            include(&mut self.cluster_wide, rules);
        }
    }

    fn held_in(&self, namespace: &Text) -> Vec<Rc<Rules>> {
        if self.listed.len() <= FEW_GRANTS && self.by_namespace.get().is_none() {
            let mut held = Vec::new();
            self.listed
                .iter()
                .filter(|(places, _)| places.contains(namespace))
                .for_each(|(_, rules)| include(&mut held, rules));
            return held;
        }
        let by_namespace = self.by_namespace.get_or_init(|| {
            let mut all = FastMap::default();
            self.listed.iter().for_each(|(places, rules)| include_in(&mut all, places, rules));
            all
        });
        by_namespace.get(namespace).cloned().unwrap_or_default()
    }

    pub fn has_grants_in(&self, namespace: &Text) -> bool {
        !self.held_in(namespace).is_empty()
    }

    pub fn beyond(&self, holding: &Holding, book: &RuleBook) -> Option<Extra> {
        let is_cluster_wide = holding.places == Places::ClusterWide;
        let held = if is_cluster_wide { &self.cluster_wide } else { &self.everywhere };
        let rules = Some(book.beyond(&holding.rules, held, is_cluster_wide)).filter(|it| !it.list.is_empty())?;
        let Some(namespaces) = holding.places.listed() else {
            return Some(Extra { rules, places: holding.places.clone() });
        };
        let mut parts = Vec::new();
        let adds = |namespace: &&Text| {
            let left = Some(book.beyond(&rules, &self.held_in(namespace), false)).filter(|it| !it.list.is_empty());
            left.inspect(|left| include(&mut parts, left)).is_some()
        };
        let places = Places::of(namespaces.iter().filter(adds).cloned())?;
        Some(Extra { rules: RuleBook::union(&parts), places })
    }
}
