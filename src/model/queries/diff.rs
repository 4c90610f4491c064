//! Who gains and loses what between two plans, now and in every future, with the risks that come with it.

use std::{
    collections::{BTreeSet, HashMap},
    rc::Rc,
};

use serde::Serialize;

use crate::{
    api::{
        PolicyRule, Text,
        status::{Reference, Risk},
    },
    model::{
        analysis::{AccessComparer, Change, Direction, risks},
        collections::FastMap,
        futures::{Condition, ConditionalChange, FutureComparer, Terms},
        planner::Plan,
        rbac::{RuleSet, Subject},
    },
};

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct AccessChange {
    pub change: Direction,
    pub subject: Subject,
    /// The AppUsers that are this subject, or list it among their groups.
    pub app_users: Rc<BTreeSet<Text>>,
    /// The usernames that an OpenShift Group of this name lists.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Rc<Vec<Text>>,
    pub cluster_wide: bool,
    pub namespaces: Rc<Vec<Text>>,
    /// For a change that today's namespaces do not show at this moment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<Rc<Condition>>,
    /// For one that they do: further namespaces in which it holds, should they come to exist.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Rc<Vec<Condition>>,
    /// For a change in what they can ask for, and not in what they hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_request: Option<Rc<Terms>>,
    pub rules: Rc<Vec<PolicyRule>>,
    pub risks: Rc<Vec<Risk>>,
    pub bindings: Rc<BTreeSet<Reference>>,
    pub partial: bool,
    pub unchanged_in: Rc<Vec<Text>>,
}

/// Gains that bring a risk come first, then other gains, then losses.
pub fn access_changes(before: &Plan, after: &Plan) -> Vec<AccessChange> {
    let mut present = AccessComparer::new(&before.inputs.live, &after.inputs.live);
    let mut future = FutureComparer::new(before, after);
    let groups = [before, after].map(|plan| &plan.inputs.group_members);
    let moved: BTreeSet<_> = groups[0].moved(groups[1]).cloned().collect();
    let touched = &present.touched() | &moved;
    let subjects = &touched | &future.identities();

    let (mut describer, mut known, mut entries) = (Describer::default(), FastMap::default(), Vec::new());
    let unchanged = Rc::default();
    for subject in &subjects {
        // Someone who joins or leaves a group gains or loses by that. Otherwise a group's changes are told once.
        let identities = groups.map(|groups| {
            let groups = groups.groups_of(subject).filter(|_| moved.contains(subject));
            groups.cloned().map(Subject::group).chain([subject.clone()]).collect()
        });
        let now = if touched.contains(subject) { present.changes(&identities) } else { Rc::clone(&unchanged) };
        let later = future.changes(&identities);
        let alike = known.entry((Rc::as_ptr(&now), Rc::as_ptr(&later)));
        let alike = alike.or_insert_with(|| describer.entries(subject, &now, &later));
        let [gaining, losing] = [after, before].map(|plan| {
            let users = plan.users.reached_by(subject).filter(|_| !alike.is_empty()).cloned().collect();
            (Rc::new(users), Rc::new(plan.inputs.group_members.members_of(subject).cloned().collect()))
        });
        entries.extend(alike.iter().map(|entry| {
            let (app_users, members) = if entry.change == Direction::Gain { gaining.clone() } else { losing.clone() };
            AccessChange { subject: subject.clone(), app_users, members, ..entry.clone() }
        }));
    }
    entries.sort_by_key(|entry| (entry.change, entry.risks.is_empty()));
    entries
}

type Description = (Rc<Vec<PolicyRule>>, Rc<Vec<Risk>>);

/// Makes rules and risks once for each set of rights.
#[derive(Default)]
struct Describer(HashMap<(Rc<RuleSet>, Direction, bool), Description>);

impl Describer {
    fn entries(&mut self, subject: &Subject, now: &[Change], later: &[ConditionalChange]) -> Vec<AccessChange> {
        let mut entries: Vec<_> = now.iter().map(|change| self.entry(subject, change)).collect();
        let (mut by_rules, mut by_place) = (HashMap::new(), HashMap::new());
        for (index, change) in now.iter().enumerate().filter(|_| !later.is_empty()) {
            by_rules.insert((change.direction, change.namespaces.is_none(), &*change.rules), index);
            let places = change.namespaces.iter().flat_map(|names| names.iter().map(Some));
            let places = places.chain(change.namespaces.is_none().then_some(None));
            by_place.extend(places.map(|place| ((change.direction, place), index)));
        }
        for change in later {
            let ConditionalChange { direction, is_cluster_wide, .. } = *change;
            let is_now =
                change.condition.from.is_none() && change.condition.clusters.is_everything() && change.terms.is_none();
            let mut judged = HashMap::new();
            let mut is_told = |place| {
                let told = by_place.get(&(direction, place)).filter(|_| is_now);
                told.is_some_and(|index| {
                    *judged.entry(index).or_insert_with(|| change.rules.beyond(&now[*index].rules).is_empty())
                })
            };
            let mut condition = change.condition.clone();
            if let Some(names) = &change.condition.namespaces.names {
                let untold: BTreeSet<_> = names.iter().filter(|name| !is_told(Some(*name))).cloned().collect();
                if untold.is_empty() {
                    continue;
                }
                condition.namespaces.names = Some(untold.into());
            } else if is_cluster_wide && is_told(None) {
                continue;
            } else if let Some(index) = by_rules.get(&(direction, is_cluster_wide, &change.rules)).filter(|_| is_now) {
                Rc::make_mut(&mut entries[*index].also).push(condition);
                continue;
            }
            let listed = condition.namespaces.names.iter().flat_map(|names| names.iter().cloned());
            let plain = Change {
                direction,
                rules: change.rules.clone().into(),
                namespaces: (!is_cluster_wide).then(|| Rc::new(listed.collect())),
                is_partial: change.is_partial,
                unchanged_in: Rc::default(),
                bindings: change.bindings.clone().into(),
            };
            entries.push(AccessChange {
                condition: Some(condition.into()),
                on_request: change.terms.clone(),
                ..self.entry(subject, &plain)
            });
        }
        entries
    }

    fn entry(&mut self, subject: &Subject, change: &Change) -> AccessChange {
        let cluster_wide = change.namespaces.is_none();
        let described = self.0.entry((change.rules.clone(), change.direction, cluster_wide)).or_insert_with(|| {
            let risks =
                if change.direction == Direction::Gain { risks(&change.rules, cluster_wide) } else { Vec::new() };
            (change.rules.to_rules().into(), risks.into())
        });
        AccessChange {
            change: change.direction,
            subject: subject.clone(),
            app_users: Rc::default(),
            members: Rc::default(),
            cluster_wide,
            namespaces: change.namespaces.clone().unwrap_or_default(),
            condition: None,
            also: Rc::default(),
            on_request: None,
            rules: described.0.clone(),
            risks: described.1.clone(),
            bindings: change.bindings.clone(),
            partial: change.is_partial,
            unchanged_in: change.unchanged_in.clone(),
        }
    }
}
