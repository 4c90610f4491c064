//! What someone gains and loses between two plans, at any time, in any namespace and on any cluster.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    condition::Condition,
    conditional_grant::{ConditionalGrant, Contest},
    grants::{Futures, Sources},
    name_set::NameSet,
    region::{Cover, merged},
    terms::Terms,
};
use crate::{
    api::{Kind, Text, status::Reference},
    model::{
        analysis::Direction,
        collections::{FastMap, FastSet},
        inputs::{Inputs, Namespace},
        planner::Plan,
        rbac::{RuleSet, Subject},
    },
};

pub struct ConditionalChange {
    pub direction: Direction,
    pub rules: RuleSet,
    pub is_cluster_wide: bool,
    pub condition: Condition,
    /// Part of it may be held on both sides.
    pub is_partial: bool,
    pub bindings: BTreeSet<Reference>,
    /// Set for a change in what can be asked for.
    pub terms: Option<Rc<Terms>>,
}

/// All that the grants of some identities depend on, on one side.
type AllSources<'a> = Vec<(Sources<'a>, Vec<usize>)>;

pub struct FutureComparer<'a> {
    sides: [Futures<'a>; 2],
    /// The namespaces that come, go or are relabelled.
    relabelled: BTreeSet<Text>,
    /// Equal rules are one object, so that they can be told by their address.
    rules: FastSet<Rc<RuleSet>>,
    by_address: FastMap<*const RuleSet, Rc<RuleSet>>,
    known: FastMap<[AllSources<'a>; 2], Rc<Vec<ConditionalChange>>>,
}

impl<'a> FutureComparer<'a> {
    pub fn new(before: &'a Plan, after: &'a Plan) -> Self {
        let (old, new) = (&before.inputs.namespaces, &after.inputs.namespaces);
        let names = old.all().chain(new.all()).map(|namespace| &namespace.name);
        Self {
            sides: [Futures::new(before), Futures::new(after)],
            relabelled: names.filter(|name| old.get(name) != new.get(name)).cloned().collect(),
            rules: FastSet::default(),
            by_address: FastMap::default(),
            known: FastMap::default(),
        }
    }

    pub fn identities(&self) -> BTreeSet<Subject> {
        self.sides.iter().flat_map(Futures::identities).collect()
    }

    /// For someone who has these identities before and after.
    pub fn changes(&mut self, identities: &[Vec<Subject>; 2]) -> Rc<Vec<ConditionalChange>> {
        let sources = [0, 1].map(|side| identities[side].iter().map(|it| sources(&self.sides[side], it)).collect());
        if let Some(known) = self.known.get(&sources) {
            return known.clone();
        }
        let mut grants = [0, 1].map(|side| self.collect(side, &identities[side], Futures::grants));
        let mut changes = Vec::new();
        if grants.iter().flatten().any(|grant| grant.is_planned) {
            changes = both_ways(&grants);
            // At other times and on other clusters, today's objects do not show what a new label does.
            let mut conditions = grants.iter().flatten().flat_map(|grant| &grant.conditions);
            if !self.relabelled.is_empty() && !conditions.all(Condition::is_constant) {
                changes.append(&mut self.in_relabelled(&mut grants));
            }
        }
        let mut changes = self.tidied(changes);
        changes.append(&mut self.changed_offers(identities));
        let changes = Rc::new(changes);
        self.known.insert(sources, changes.clone());
        changes
    }

    fn in_relabelled(&self, grants: &mut [Vec<ConditionalGrant>; 2]) -> Vec<ConditionalChange> {
        for (side, grants) in self.sides.iter().zip(&mut *grants) {
            grants.iter_mut().for_each(|grant| pin(grant, &self.relabelled, &side.plan.inputs));
        }
        both_ways(grants)
    }

    /// Entitlement by entitlement. On easier terms, all that one offers is news again.
    fn changed_offers(&mut self, identities: &[Vec<Subject>; 2]) -> Vec<ConditionalChange> {
        let mut by_entitlement = BTreeMap::<_, [Vec<ConditionalGrant>; 2]>::new();
        for (side, identities) in identities.iter().enumerate() {
            if self.sides[side].plan.inputs.resources.has_any(Kind::AppEntitlement) {
                for offer in self.collect(side, identities, Futures::offers) {
                    by_entitlement.entry(offer.binding.clone()).or_default()[side].push(offer);
                }
            }
        }
        let mut all = Vec::new();
        for mut offers in by_entitlement.into_values() {
            let [old, new] = offers.each_ref().map(|side| side.first().and_then(|offer| offer.terms.clone()));
            let mut changes = match old.as_ref().zip(new.as_ref()) {
                Some((old, new)) if new.are_within(old) => {
                    let mut changes = both_ways(&offers);
                    changes.append(&mut self.in_relabelled(&mut offers));
                    changes
                }
                both => {
                    let mut changes = both_ways(&[Vec::new(), offers[1].clone()]);
                    if !both.is_some_and(|(old, new)| new.are_like(old)) {
                        offers[1].clear();
                    }
                    changes.extend(both_ways(&offers).into_iter().filter(|change| change.direction == Direction::Loss));
                    changes
                }
            };
            for change in &mut changes {
                change.terms = if change.direction == Direction::Gain { new.clone() } else { old.clone() };
            }
            all.append(&mut self.tidied(changes));
        }
        all
    }

    fn collect(
        &mut self,
        side: usize,
        identities: &[Subject],
        of: fn(&mut Futures<'a>, &Subject) -> Vec<ConditionalGrant>,
    ) -> Vec<ConditionalGrant> {
        let mut grants: Vec<_> = identities.iter().flat_map(|identity| of(&mut self.sides[side], identity)).collect();
        for ConditionalGrant { rules, .. } in &mut grants {
            let shared = self.by_address.entry(Rc::as_ptr(rules)).or_insert_with(|| {
                self.rules.insert(rules.clone());
                self.rules.get(rules).unwrap_or(rules).clone()
            });
            *rules = shared.clone();
        }
        grants
    }

    /// One change for each condition.
    fn tidied(&self, changes: Vec<ConditionalChange>) -> Vec<ConditionalChange> {
        let mut by_condition = BTreeMap::<_, ConditionalChange>::new();
        for mut change in changes {
            let Some(condition) = self.without_new_system_namespaces(&change.condition) else { continue };
            change.condition = condition.clone();
            match by_condition.get_mut(&(change.direction, !change.is_cluster_wide, condition.clone())) {
                Some(earlier) => {
                    earlier.rules.merge(&change.rules);
                    earlier.is_partial |= change.is_partial;
                    earlier.bindings.extend(change.bindings);
                }
                None => drop(by_condition.insert((change.direction, !change.is_cluster_wide, condition), change)),
            }
        }
        by_condition.into_values().collect()
    }

    /// A namespace that is named is taken not to become a system one. Else to list some of `all` would be a gain.
    fn without_new_system_namespaces(&self, condition: &Condition) -> Option<Condition> {
        let inputs = self.sides.each_ref().map(|side| &side.plan.inputs);
        let mut required = inputs[1].settings.system_labels().filter_map(|key| condition.labels.get(&key));
        let names = condition.namespaces.names.as_ref().filter(|_| required.any(|values| !values.contains(None)));
        let Some(names) = names else { return Some(condition.clone()) };
        let is_system = |name: &&Text| inputs.iter().any(|it| it.namespaces.get(name).is_some_and(|it| it.is_system));
        Some(Condition { namespaces: NameSet::listing(names.iter().filter(is_system).cloned())?, ..condition.clone() })
    }
}

fn sources<'a>(futures: &Futures<'a>, identity: &Subject) -> (Sources<'a>, Vec<usize>) {
    let Inputs { live, selector_bindings, .. } = &futures.plan.inputs;
    let natives = live.bindings_of(identity).filter(|it| !it.object.is_ours()).map(|it| std::ptr::from_ref(it).addr());
    let selecting = selector_bindings.get(identity).into_iter().flatten().map(|it| std::sync::Arc::as_ptr(it).addr());
    (futures.sources(identity), natives.chain(selecting).collect())
}

/// Keeps `grant` to what the namespaces `names` decide, with the labels that they have in `inputs`.
fn pin(grant: &mut ConditionalGrant, names: &BTreeSet<Text>, inputs: &Inputs) {
    let meets = |condition: &Condition, namespace: &Namespace| condition.takes_in(&namespace.name, &namespace.labels);
    for mut condition in std::mem::take(&mut grant.conditions) {
        let needs_a_namespace = !condition.needs_namespace.is_empty();
        condition.needs_namespace.retain(|needed| !inputs.namespaces.all().any(|namespace| meets(needed, namespace)));
        if grant.is_cluster_wide {
            grant.conditions.push(condition);
            continue;
        }
        // A label on one namespace can start `clusterRules` in all the others.
        if needs_a_namespace {
            grant.conditions.extend(condition.intersect(&Condition::in_namespaces(NameSet::none_of(names))));
        }
        let listed = condition.namespaces.names.as_deref().filter(|listed| listed.len() < names.len()).unwrap_or(names);
        let present = listed.iter().filter(|name| names.contains(*name)).filter_map(|name| inputs.namespaces.get(name));
        let members = present.filter(|namespace| meets(&condition, namespace)).map(|namespace| namespace.name.clone());
        grant
            .conditions
            .extend(NameSet::listing(members).map(|namespaces| Condition { namespaces, ..condition.anywhere() }));
    }
}

fn both_ways([old, new]: &[Vec<ConditionalGrant>; 2]) -> Vec<ConditionalChange> {
    let mut changes = Vec::new();
    if outline(old) != outline(new) {
        for is_cluster_wide in [true, false] {
            changes.extend(only_in(new, old, is_cluster_wide, Direction::Gain));
            changes.extend(only_in(old, new, is_cluster_wide, Direction::Loss));
        }
    }
    changes
}

/// What grants give, whatever they are called and however they are ordered.
fn outline(grants: &[ConditionalGrant]) -> BTreeSet<(*const RuleSet, bool, &Condition, Option<&Contest>)> {
    let parts = grants.iter().flat_map(|grant| grant.conditions.iter().map(move |condition| (grant, condition)));
    parts.map(|(it, condition)| (Rc::as_ptr(&it.rules), it.is_cluster_wide, condition, it.contest.as_ref())).collect()
}

/// What those of `one` that are cluster-wide, or those that are not, give beyond `other`.
fn only_in(
    one: &[ConditionalGrant],
    other: &[ConditionalGrant],
    is_cluster_wide: bool,
    direction: Direction,
) -> Vec<ConditionalChange> {
    // What `one` holds cluster-wide is told once, and not again for namespaces.
    let told = one.iter().filter(|grant| grant.is_cluster_wide && !is_cluster_wide);
    let held = other.iter().filter(|grant| grant.is_cluster_wide || !is_cluster_wide).chain(told);
    let (mut baseline, mut all_rules) = (BTreeMap::<_, Vec<&ConditionalGrant>>::new(), RuleSet::default());
    for grant in held {
        baseline
            .entry(Rc::as_ptr(&grant.rules))
            .or_insert_with(|| {
                all_rules.merge(&grant.rules);
                Vec::new()
            })
            .push(grant);
    }
    let (unchanged, all_rules) = (outline(other), all_rules.indexed());

    let (mut classes_of, mut changes) = (FastMap::default(), Vec::new());
    for grant in one.iter().filter(|grant| grant.is_cluster_wide == is_cluster_wide) {
        let address = Rc::as_ptr(&grant.rules);
        let is_new = |condition: &&Condition| {
            !unchanged.contains(&(address, is_cluster_wide, *condition, grant.contest.as_ref()))
        };
        let conditions: Vec<_> = grant.conditions.iter().filter(is_new).cloned().collect();
        if conditions.is_empty() {
            continue;
        }
        let classes = classes_of.entry(address).or_insert_with(|| {
            let rules = if is_cluster_wide {
                RuleSet::clone(&grant.rules)
            } else {
                RuleSet::clone(&grant.rules).without_urls()
            };
            let roles = baseline.values().filter({
                let is_shared = !all_rules.covered(&rules).is_empty();
                move |_| is_shared
            });
            classes(rules, roles)
        });
        for (rules, cover, is_whole) in &*classes {
            let (left, is_exact) = cover.take_from(&conditions);
            changes.extend(merged(left).into_iter().map(|condition| ConditionalChange {
                direction,
                rules: rules.clone(),
                is_cluster_wide,
                condition,
                is_partial: !(is_exact && grant.is_exact() && *is_whole),
                bindings: [grant.binding.clone()].into(),
                terms: None,
            }));
        }
    }
    changes
}

/// Splits `rules` by which of `roles` have them: each part, where it is surely held, and whether that is all.
///
/// Each role can double the parts. Once those far outnumber the roles, the other roles are left out, which announces too
/// much.
fn classes<'g>(
    rules: RuleSet,
    roles: impl Iterator<Item = &'g Vec<&'g ConditionalGrant>>,
) -> Vec<(RuleSet, Cover, bool)> {
    const MOST_CLASSES: usize = 256;
    let mut classes = Vec::from_iter((!rules.is_empty()).then_some((rules, Vec::<&ConditionalGrant>::new())));
    let mut is_complete = true;
    for (number, grants) in roles.enumerate() {
        if classes.len() >= MOST_CLASSES + number {
            is_complete = false;
            break;
        }
        let role = grants[0].rules.indexed();
        for index in 0..classes.len() {
            let (rules, holders) = &mut classes[index];
            let covered = role.covered(rules);
            if !covered.is_empty() {
                let rest = (role.uncovered(rules), holders.clone());
                *rules = covered;
                holders.extend(grants);
                classes.extend(Some(rest).filter(|(rest, _)| !rest.is_empty()));
            }
        }
    }
    let class = |(rules, holders): (RuleSet, Vec<&ConditionalGrant>)| {
        let sure = holders.iter().filter(|grant| grant.is_exact()).flat_map(|grant| grant.conditions.iter().cloned());
        (rules, Cover::new(sure), is_complete && holders.iter().all(|grant| grant.is_exact()))
    };
    classes.into_iter().map(class).collect()
}
