//! A path as people and programs are told it.

use std::{collections::BTreeSet, rc::Rc};

use serde::Serialize;

use super::{
    baseline::Extra,
    holding::{Content, Holding, Taken},
    places::Places,
};
use crate::{
    api::{
        PolicyRule, Text,
        status::{Reference, Risk},
    },
    model::{
        messages::enumerate,
        rbac::{Subject, describe},
    },
};

/// How a name from the input is set into a sentence.
pub type Quote<'a> = &'a dyn Fn(&str) -> String;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Path {
    /// No step has a condition.
    pub sure: bool,
    pub steps: Vec<PathStep>,
    /// What the last identity holds, unless the last step itself gives the rights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub then_holds: Option<HeldRole>,
    /// What the path gives beyond the subject's own rights.
    #[serde(flatten)]
    pub place: Place,
    pub rules: Rc<[PolicyRule]>,
    pub risks: Rc<[Risk]>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PathStep {
    /// Its name in the table of steps.
    pub step: &'static str,
    pub action: &'static str,
    pub to: Destination,
    /// The bindings that give the rights for it. Those that an earlier step gave have none.
    pub through: BTreeSet<Reference>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<&'static str>,
    #[serde(skip)]
    is_unlikely: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Destination {
    Identity(Subject),
    Role {
        role: Reference,
        #[serde(flatten)]
        place: Place,
    },
    RightsOf {
        identity: Subject,
        #[serde(flatten)]
        place: Place,
    },
    Everything(Place),
    SecretsAndConfigMaps(Place),
    /// From these namespaces.
    Node(Place),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct HeldRole {
    pub role: Reference,
    pub binding: Reference,
}

/// With neither, it is in every namespace, and not for what is in none.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Place {
    pub cluster_wide: bool,
    pub namespaces: Rc<[Text]>,
}

impl From<&Places> for Place {
    fn from(places: &Places) -> Self {
        let namespaces = if let Places::In(names) = places { names.clone() } else { Rc::default() };
        Self { cluster_wide: *places == Places::ClusterWide, namespaces }
    }
}

impl Place {
    pub fn describe(&self, quote: Quote) -> String {
        match !self.cluster_wide && self.namespaces.is_empty() {
            true => "in every namespace".into(),
            false => describe::place(self.cluster_wide, &self.namespaces, quote),
        }
    }
}

impl Destination {
    fn of(holding: &Holding) -> Self {
        let place = Place::from(&holding.places);
        match holding.content.clone() {
            Content::Role(role, _) => Self::Role { role, place },
            Content::RightsOf(identity) => Self::RightsOf { identity, place },
            Content::Everything => Self::Everything(place),
            Content::Mounts => Self::SecretsAndConfigMaps(place),
            Content::Node { .. } => Self::Node(place),
        }
    }

    pub fn describe(&self, quote: Quote) -> String {
        match self {
            Self::Identity(identity) => describe::who(identity, quote),
            Self::Role { role, place } => format!("{} {}", quote(&role.to_string()), place.describe(quote)),
            Self::RightsOf { identity, place } => {
                format!("rights of {} {}", describe::who(identity, quote), place.describe(quote))
            }
            Self::Everything(place) => format!("every right {}", place.describe(quote)),
            Self::SecretsAndConfigMaps(place) => format!("any Secret or ConfigMap {}", place.describe(quote)),
            Self::Node(_) => "the node".into(),
        }
    }
}

impl Path {
    /// `exits` are the steps from identity to identity, and `end` is held by the last.
    pub(super) fn new(exits: &[(&Rc<Taken>, &Subject)], end: &Holding, extra: &Extra) -> Self {
        let mut steps = Vec::new();
        for (taken, identity) in exits {
            add_steps(taken, Destination::Identity((*identity).clone()), &mut steps);
        }
        end.taken().inspect(|taken| add_steps(taken, Destination::of(end), &mut steps));
        let then_holds = match (&end.content, end.binding()) {
            (Content::Role(role, _), Some(binding)) => Some(HeldRole { role: role.clone(), binding: binding.clone() }),
            _ => None,
        };
        Self {
            sure: steps.iter().all(|step| step.condition.is_none()),
            steps,
            then_holds,
            place: (&extra.places).into(),
            rules: extra.rules.list.clone(),
            risks: extra.rules.risks(extra.places == Places::ClusterWide),
        }
    }

    pub fn is_unlikely(&self) -> bool {
        self.steps.iter().any(|step| step.is_unlikely)
    }

    /// Every binding that it needs.
    pub fn bindings(&self) -> impl Iterator<Item = &Reference> {
        self.steps.iter().flat_map(|step| &step.through).chain(self.then_holds.iter().map(|held| &held.binding))
    }

    /// A line for each step, and one for what the last identity holds.
    pub fn describe(&self, quote: Quote) -> Vec<String> {
        let through = |bindings: &mut dyn Iterator<Item = &Reference>| {
            let named = enumerate(bindings.map(|binding| quote(&binding.to_string())), 3);
            if named.is_empty() { named } else { format!(" (through {named})") }
        };
        let steps = self.steps.iter().enumerate().map(|(index, step)| {
            let condition = step.condition.map(|condition| format!(", {condition}")).unwrap_or_default();
            let start = if index == 0 { "" } else { "then " };
            format!(
                "{start}{} {}{condition}{}",
                step.action,
                step.to.describe(quote),
                through(&mut step.through.iter())
            )
        });
        let end = self.then_holds.iter().map(|HeldRole { role, binding }| {
            format!(
                "which holds {} {}{}",
                quote(&role.to_string()),
                self.place.describe(quote),
                through(&mut [binding].into_iter())
            )
        });
        steps.chain(end).collect()
    }
}

/// First the steps that `taken` builds on.
fn add_steps(taken: &Taken, to: Destination, steps: &mut Vec<PathStep>) {
    for (earlier, identity) in &taken.acts_as {
        add_steps(earlier, Destination::Identity(identity.clone()), steps);
    }
    for used in &taken.uses {
        used.taken().inspect(|earlier| add_steps(earlier, Destination::of(used), steps));
    }
    let through =
        taken.uses.iter().filter(|used| !used.is_everyones()).filter_map(|used| used.binding()).cloned().collect();
    let step = PathStep {
        step: taken.step.name,
        action: taken.step.action,
        to,
        through,
        condition: taken.step.condition,
        is_unlikely: taken.step.is_unlikely,
    };
    steps.extend((!steps.contains(&step)).then_some(step));
}
