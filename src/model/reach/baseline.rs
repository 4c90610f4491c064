//! What someone has anyway, so that only what a path adds is told.

use std::rc::Rc;

use super::{
    holding::{Holding, Rules},
    places::Places,
};
use crate::{
    api::Text,
    model::{collections::FastMap, rbac::RuleSet},
};

pub struct Baseline {
    cluster_wide: RuleSet,
    /// With those that hold cluster-wide.
    everywhere: RuleSet,
    by_namespace: FastMap<Text, Vec<Rc<Rules>>>,
}

/// Rights beyond a baseline. Not each of them need be in each place.
pub struct Extra {
    pub rules: RuleSet,
    pub places: Places,
}

impl Baseline {
    pub fn of<'h>(holdings: impl IntoIterator<Item = &'h Rc<Holding>>) -> Self {
        let mut baseline =
            Self { cluster_wide: RuleSet::default(), everywhere: RuleSet::default(), by_namespace: FastMap::default() };
        holdings.into_iter().for_each(|holding| baseline.add(holding));
        baseline
    }

    pub fn add(&mut self, holding: &Holding) {
        let Some(namespaces) = holding.places.listed() else {
            if holding.places == Places::ClusterWide {
                self.cluster_wide.merge(holding.rules.set());
            }
            return self.everywhere.merge(holding.rules.set());
        };
        for namespace in namespaces {
            let held = self.by_namespace.entry(namespace.clone()).or_default();
            held.extend((!held.iter().any(|it| Rc::ptr_eq(it, &holding.rules))).then(|| holding.rules.clone()));
        }
    }

    pub fn has_grants_in(&self, namespace: &Text) -> bool {
        self.by_namespace.contains_key(namespace)
    }

    pub fn beyond(&self, holding: &Holding) -> Option<Extra> {
        let rules = match holding.places {
            Places::ClusterWide => holding.rules.set().beyond(&self.cluster_wide),
            _ => holding.rules.set().beyond(&self.everywhere).without_urls(),
        };
        let Some(namespaces) = holding.places.listed().filter(|_| !rules.is_empty()) else {
            return (!rules.is_empty()).then(|| Extra { rules, places: holding.places.clone() });
        };
        let (mut all, mut judged) = (RuleSet::default(), FastMap::default());
        let adds = |namespace: &&Text| {
            let held = self.by_namespace.get(*namespace).map_or(&[][..], Vec::as_slice);
            *judged.entry(Vec::from_iter(held.iter().map(Rc::as_ptr))).or_insert_with(|| {
                let left = held.iter().fold(rules.clone(), |left, role| left.beyond(role.set()));
                all.merge(&left);
                !left.is_empty()
            })
        };
        let places = Places::of(namespaces.iter().filter(adds).cloned())?;
        Some(Extra { rules: all, places })
    }
}
