//! Divides a block into what other blocks match and what they do not. Values that the same blocks match stay together.

use std::collections::BTreeMap;

use super::{
    block::{AXES, Axis, Block},
    budget::{Budget, OverBudget},
    list::Match,
    verbs::{Verbs, has_part_of_verb, has_verb},
};

pub struct Division<'a> {
    held: &'a [Block],
    how: Match,
    steps: Budget,
    values: Budget,
}

#[derive(Default)]
pub struct Parts {
    /// Complete only for [`Match::Overlaps`]. What is covered is found without dividing.
    pub matched: Vec<Block>,
    pub unmatched: Vec<Block>,
}

impl<'a> Division<'a> {
    /// `size` is that of all the blocks to divide. They share one budget.
    pub fn new(held: &'a [Block], how: Match, size: usize) -> Self {
        let size = size + held.iter().map(Block::size).sum::<usize>();
        Self { held, how, steps: Budget::of_steps(), values: Budget::of_values(size) }
    }

    pub fn parts(&mut self, asked: &Block) -> Result<Parts, OverBudget> {
        let mut parts = Parts::default();
        if self.held.iter().any(|held| held.covers(asked)) {
            parts.matched.push(asked.clone());
            return Ok(parts);
        }
        let held: Vec<_> = self.held.iter().filter(|held| held.overlaps(asked)).collect();
        if held.is_empty() {
            parts.unmatched.push(asked.clone());
        } else {
            self.divide(asked, &held, &AXES, &mut parts)?;
        }
        Ok(parts)
    }

    /// Past the budget, all of `asked`.
    pub fn unmatched(&mut self, asked: &Block) -> Vec<Block> {
        self.parts(asked).map_or_else(|OverBudget| vec![asked.clone()], |parts| parts.unmatched)
    }

    /// Each of `held` matches all of `asked`, but for `axes` and the verbs.
    fn divide(&mut self, asked: &Block, held: &[&Block], axes: &[Axis], parts: &mut Parts) -> Result<(), OverBudget> {
        let Some((axis, later)) = axes.split_first().filter(|_| !held.is_empty()) else {
            return self.divide_verbs(asked, held, parts);
        };
        self.steps.spend(held.len())?;
        let (list, is_any_name) = (asked.list(*axis), |block: &Block| block.list(*axis).values.is_empty());
        if is_any_name(asked) || held.iter().all(|held| is_any_name(held)) {
            let held = held.iter().copied().filter(|held| self.how == Match::Overlaps || is_any_name(held));
            return self.divide(asked, &Vec::from_iter(held), later, parts);
        }

        self.steps.spend(list.values.len())?;
        let mut matched_by = vec![Vec::new(); list.values.len()];
        for (index, block) in held.iter().enumerate() {
            let positions = match is_any_name(block) {
                true => Box::new(0..list.values.len()),
                false => block.list(*axis).matched(list, self.how),
            };
            self.steps.spend(block.list(*axis).values.len().min(list.values.len()))?;
            for position in positions {
                self.steps.spend(1)?;
                matched_by[position].push(index);
            }
        }
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        for (value, indexes) in list.values.iter().zip(matched_by) {
            classes.entry(indexes).or_default().push(value.clone());
        }
        classes.into_iter().try_for_each(|(indexes, values)| {
            let held = Vec::from_iter(indexes.into_iter().map(|index| held[index]));
            self.divide(&asked.with(*axis, values), &held, later, parts)
        })
    }

    fn divide_verbs(&mut self, asked: &Block, held: &[&Block], parts: &mut Parts) -> Result<(), OverBudget> {
        self.steps.spend(asked.verbs.len().saturating_mul(held.len()))?;
        let has = if self.how == Match::Covers { has_verb } else { has_part_of_verb };
        let (matched, unmatched): (Verbs, Verbs) =
            asked.verbs.iter().cloned().partition(|verb| held.iter().any(|held| has(&held.verbs, verb)));
        let matched = if self.how == Match::Covers { Verbs::new() } else { matched };
        for (verbs, blocks) in [(matched, &mut parts.matched), (unmatched, &mut parts.unmatched)] {
            if !verbs.is_empty() {
                let part = asked.with_verbs(verbs);
                self.values.spend(part.size())?;
                blocks.push(part);
            }
        }
        Ok(())
    }
}
