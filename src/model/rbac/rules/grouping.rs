//! Writes rights as few native rules, in a fixed order. Generated objects have this form, so it must never change.
//!
//! Names that have the same verbs on one resource go together, then the resources of one group that have the same
//! names and verbs, and then the groups that have the same of all three.

use std::collections::BTreeMap;

use super::{
    block::{Axis, Block},
    budget::{Budget, OverBudget, size_of},
    target::RuleTarget,
    verbs::{Verbs, in_usual_order},
};
use crate::api::{PolicyRule, Text};

/// Takes the targets in their order.
pub fn group_targets<'a>(rights: impl Iterator<Item = (&'a RuleTarget, &'a Verbs)>) -> Vec<PolicyRule> {
    let mut urls = BTreeMap::<Vec<Text>, Vec<Text>>::new();
    let mut names = BTreeMap::<(&Text, &Text, Vec<Text>, bool), Vec<Text>>::new();
    let mut runs = Vec::<((&Text, &Text, &Verbs, bool), Vec<Text>)>::new();
    for (target, verbs) in rights {
        match target {
            RuleTarget::Url(url) => urls.entry(in_usual_order(verbs)).or_default().push(url.clone()),
            RuleTarget::Resource { group, resource, name } => {
                let key = (group, resource, verbs, name.is_some());
                match runs.last_mut().filter(|(last, _)| *last == key) {
                    Some((_, names)) => names.extend(name.clone()),
                    None => runs.push((key, Vec::from_iter(name.clone()))),
                }
            }
        }
    }
    for ((group, resource, verbs, is_named), mut run) in runs {
        let all = names.entry((group, resource, in_usual_order(verbs), is_named));
        all.and_modify(|all| all.append(&mut run)).or_insert(run);
    }
    let mut resources = BTreeMap::<_, Vec<Text>>::new();
    for ((group, resource, verbs, _), names) in names {
        resources.entry((group, verbs, names)).or_default().push(resource.clone());
    }
    let mut groups = BTreeMap::<_, Vec<Text>>::new();
    for ((group, verbs, names), resources) in resources {
        groups.entry((resources, (verbs, names))).or_default().push(group.clone());
    }
    in_order(groups.into_iter().map(|((resources, row), groups)| rule(groups, resources, row)).collect(), urls)
}

/// The same form, found by taking together the values that the same blocks have.
///
/// Blocks that cross can give each resource names of its own, so that this form is as large as their product. Past the
/// budget, each block is one rule instead.
pub fn group_blocks(blocks: &[Block]) -> Vec<PolicyRule> {
    Grouping { blocks, steps: Budget::of_steps() }.rules().unwrap_or_else(|OverBudget| {
        let mut rules = Vec::from_iter(blocks.iter().map(Block::to_rule));
        rules.sort_by(|a, b| (&a.non_resource_urls, a).cmp(&(&b.non_resource_urls, b)));
        rules.dedup();
        rules
    })
}

/// Verbs in their usual order, and the names or URLs that have just those.
type Row = (Vec<Text>, Vec<Text>);

fn rule(api_groups: Vec<Text>, resources: Vec<Text>, (verbs, resource_names): Row) -> PolicyRule {
    PolicyRule { api_groups, resources, resource_names, verbs, ..PolicyRule::default() }
}

fn in_order(mut rules: Vec<PolicyRule>, urls: impl IntoIterator<Item = Row>) -> Vec<PolicyRule> {
    rules.sort();
    let rule = |(verbs, non_resource_urls)| PolicyRule { non_resource_urls, verbs, ..PolicyRule::default() };
    rules.extend(urls.into_iter().map(rule));
    rules
}

/// A row is known by its number, so that its names are not compared or copied for each resource.
struct Rows {
    numbers: BTreeMap<Row, usize>,
    /// Each row is in the result at least once, so these show early that it would be too large.
    values: Budget,
}

impl Rows {
    fn number(&mut self, row: Row) -> Result<usize, OverBudget> {
        let (next, size) = (self.numbers.len(), size_of(row.0.iter().chain(&row.1)));
        let number = *self.numbers.entry(row).or_insert(next);
        self.values.spend(if number == next { size } else { 0 }).map(|()| number)
    }
}

struct Grouping<'a> {
    blocks: &'a [Block],
    steps: Budget,
}

impl Grouping<'_> {
    fn rules(mut self) -> Result<Vec<PolicyRule>, OverBudget> {
        let (of_urls, of_resources): (Vec<_>, Vec<_>) = (0..self.blocks.len()).partition(|it| self.blocks[*it].is_urls);
        let size = self.blocks.iter().map(Block::size).sum();
        let mut rows = Rows { numbers: BTreeMap::new(), values: Budget::of_values(size) };
        let mut rows_of = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        let mut groups_of = BTreeMap::<(Vec<Text>, usize), Vec<Text>>::new();
        for (members, groups) in self.classes(&of_resources, Axis::Groups)? {
            let mut resources_of = BTreeMap::<usize, Vec<Text>>::new();
            for (members, resources) in self.classes(&members, Axis::Resources)? {
                if !rows_of.contains_key(&members) {
                    let rows = self.rows_of_names(&members)?.into_iter().map(|row| rows.number(row));
                    rows_of.insert(members.clone(), rows.collect::<Result<_, _>>()?);
                }
                for row in rows_of.get(&members).into_iter().flatten() {
                    self.steps.spend(resources.len())?;
                    resources_of.entry(*row).or_default().extend_from_slice(&resources);
                }
            }
            for (row, mut resources) in resources_of {
                self.steps.spend(groups.len())?;
                resources.sort();
                groups_of.entry((resources, row)).or_default().extend_from_slice(&groups);
            }
        }

        let mut rows = Vec::from_iter(rows.numbers);
        rows.sort_by_key(|(_, number)| *number);
        let mut values = Budget::of_values(size);
        let mut rules = Vec::new();
        for ((resources, number), mut groups) in groups_of {
            let (row, _) = &rows[number];
            values.spend(size_of(groups.iter().chain(&resources).chain(&row.0).chain(&row.1)))?;
            groups.sort();
            rules.push(rule(groups, resources, row.clone()));
        }
        let urls = self.rows(&of_urls, Axis::Resources)?;
        values.spend(size_of(urls.iter().flat_map(|(verbs, urls)| verbs.iter().chain(urls))))?;
        Ok(in_order(rules, urls))
    }

    /// The values that `members` have on `axis`, by which of them have each.
    fn classes(&mut self, members: &[usize], axis: Axis) -> Result<BTreeMap<Vec<usize>, Vec<Text>>, OverBudget> {
        let mut members_with = BTreeMap::<&Text, Vec<usize>>::new();
        for member in members {
            let values = self.blocks[*member].list(axis).values;
            self.steps.spend(values.len())?;
            values.iter().for_each(|value| members_with.entry(value).or_default().push(*member));
        }
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        members_with.into_iter().for_each(|(value, members)| classes.entry(members).or_default().push(value.clone()));
        Ok(classes)
    }

    fn verbs(&mut self, members: &[usize]) -> Result<Vec<Text>, OverBudget> {
        self.steps.spend(members.iter().map(|member| self.blocks[*member].verbs.len()).sum())?;
        Ok(in_usual_order(&members.iter().flat_map(|member| self.blocks[*member].verbs.iter().cloned()).collect()))
    }

    fn rows(&mut self, members: &[usize], axis: Axis) -> Result<Vec<Row>, OverBudget> {
        let mut rows = BTreeMap::<_, Vec<Text>>::new();
        for (members, values) in self.classes(members, axis)? {
            rows.entry(self.verbs(&members)?).or_default().extend(values);
        }
        rows.values_mut().for_each(|values| values.sort());
        Ok(rows.into_iter().collect())
    }

    /// With a row that has no names, for the members that allow any.
    fn rows_of_names(&mut self, members: &[usize]) -> Result<Vec<Row>, OverBudget> {
        let mut rows = self.rows(members, Axis::Names)?;
        let unlimited = Vec::from_iter(members.iter().copied().filter(|member| self.blocks[*member].names.is_empty()));
        if !unlimited.is_empty() {
            rows.push((self.verbs(&unlimited)?, Vec::new()));
        }
        Ok(rows)
    }
}
