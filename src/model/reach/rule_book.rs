//! Each set of rules once, with what has been worked out about it. Many subjects hold the same few roles.

use std::{cell::RefCell, rc::Rc};

use super::holding::Rules;
use crate::{
    api::PolicyRule,
    model::{
        collections::FastMap,
        rbac::{RbacObject, RuleSet},
    },
};

/// Rules are told apart by their address, so those of a key are kept beside its value.
type Combination = (Vec<Rc<Rules>>, Rc<Rules>);

#[derive(Default)]
pub struct RuleBook {
    by_content: RefCell<FastMap<Rc<[PolicyRule]>, Rc<Rules>>>,
    by_role: RefCell<FastMap<Option<*const RbacObject>, Rc<Rules>>>,
    differences: RefCell<FastMap<(Vec<*const Rules>, bool), Combination>>,
}

impl RuleBook {
    pub fn rules(&self, list: &[PolicyRule]) -> Rc<Rules> {
        if let Some(known) = self.by_content.borrow().get(list) {
            return known.clone();
        }
        let rules = Rc::new(Rules::new(list.to_vec()));
        self.by_content.borrow_mut().insert(rules.list.clone(), rules.clone());
        rules
    }

    /// None for a role that does not exist.
    pub fn of_role(&self, role: Option<&RbacObject>) -> Rc<Rules> {
        let rules = || self.rules(role.map_or(&[], RbacObject::rules));
        self.by_role.borrow_mut().entry(role.map(std::ptr::from_ref)).or_insert_with(rules).clone()
    }

    /// What `rules` give and none of `held` does. In a namespace, that is no URL.
    pub fn beyond(&self, rules: &Rc<Rules>, held: &[Rc<Rules>], is_cluster_wide: bool) -> Rc<Rules> {
        let all = || [rules].into_iter().chain(held);
        let work_out = || {
            let left = held.iter().fold(rules.set().clone(), |left, role| left.beyond(role.set()));
            let left = if is_cluster_wide { left } else { left.without_urls() };
            (all().cloned().collect(), Rules::leading_nowhere(left.to_rules()).into())
        };
        let key = (all().map(Rc::as_ptr).collect(), is_cluster_wide);
        self.differences.borrow_mut().entry(key).or_insert_with(work_out).1.clone()
    }

    pub fn union(parts: &[Rc<Rules>]) -> Rc<Rules> {
        if let [only] = parts {
            return only.clone();
        }
        Rules::leading_nowhere(RuleSet::of(parts.iter().flat_map(|it| it.list.iter())).to_rules()).into()
    }
}
