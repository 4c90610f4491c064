//! Rules that an identity holds somewhere, and how it came by them.

use std::{cell::OnceCell, collections::BTreeSet, rc::Rc};

use super::places::Places;
use crate::{
    api::{
        PolicyRule, Text,
        status::{Reference, Risk},
    },
    model::{
        analysis::{
            rights::{CHANGE, Resources, Right},
            risks,
            steps::{Naming, Need, STEPS, Step},
        },
        rbac::{ObjectKey, RBAC_GROUP, RuleSet, Subject},
    },
};

/// The names that a right is limited to. `None` is no limit.
pub type Names = Option<Rc<BTreeSet<Text>>>;

pub fn allows(names: &Names, name: &str) -> bool {
    names.as_ref().is_none_or(|names| names.contains(name))
}

/// A role's rules, with what they give towards each step.
pub struct Rules {
    pub list: Rc<[PolicyRule]>,
    set: OnceCell<RuleSet>,
    /// In a namespace, and cluster-wide.
    risks: [OnceCell<Rc<[Risk]>>; 2],
    /// For each need of each way, in the order of the table. Empty for rules from which no step is taken.
    gives: Vec<Option<Names>>,
    /// The places in the table of the needs that they meet.
    pub met: Vec<usize>,
    can_change: bool,
    pub is_everything: bool,
}

impl Rules {
    pub fn new(list: Vec<PolicyRule>) -> Self {
        let needs = STEPS.iter().flat_map(|step| step.ways).flat_map(|way| way.0);
        let mut rules = Self::leading_nowhere(list);
        rules.gives = needs.map(|need| rules.meeting(need)).collect();
        rules.can_change =
            rules.list.iter().flat_map(|rule| &rule.verbs).any(|verb| ["update", "patch", "*"].contains(&&**verb));
        rules.met = (0..rules.gives.len()).filter(|need| rules.gives(*need).is_some()).collect();
        rules
    }

    pub fn leading_nowhere(list: Vec<PolicyRule>) -> Self {
        let is_any = |words: &[Text]| words.iter().any(|word| &**word == "*");
        let is_everything = list.iter().any(|it| {
            is_any(&it.verbs) && is_any(&it.api_groups) && is_any(&it.resources) && it.resource_names.is_empty()
        });
        Self {
            list: list.into(),
            set: OnceCell::new(),
            risks: Default::default(),
            gives: Vec::new(),
            met: Vec::new(),
            can_change: false,
            is_everything,
        }
    }

    pub fn set(&self) -> &RuleSet {
        self.set.get_or_init(|| RuleSet::of(&*self.list))
    }

    pub fn risks(&self, is_cluster_wide: bool) -> Rc<[Risk]> {
        self.risks[usize::from(is_cluster_wide)].get_or_init(|| risks(self.set(), is_cluster_wide).into()).clone()
    }

    pub fn leads_on(&self) -> bool {
        !self.gives.is_empty()
    }

    /// Whether they can be a part of some step. `update` and `patch` can complete a `create` that has names.
    pub fn are_useful(&self) -> bool {
        !self.met.is_empty() || self.can_change
    }

    /// Takes the need's place in the table.
    pub fn gives(&self, need: usize) -> Option<&Names> {
        self.gives.get(need)?.as_ref()
    }

    pub fn names_for(&self, right: Right) -> Option<Names> {
        let mut names = BTreeSet::new();
        for rule in self.list.iter().filter(|rule| right.is_in(rule)) {
            if rule.resource_names.is_empty() {
                return Some(None);
            }
            names.extend(rule.resource_names.iter().cloned());
        }
        (!names.is_empty()).then(|| Some(names.into()))
    }

    fn meeting(&self, need: &Need) -> Option<Names> {
        self.names_for(need.right).filter(|names| match need.names {
            Naming::Matter | Naming::New => true,
            // To the API server, a request without a name is one for the name "".
            Naming::None => allows(names, ""),
            Naming::OneOf(wanted) => wanted.iter().any(|name| allows(names, name)),
        })
    }
}

pub struct Holding {
    pub rules: Rc<Rules>,
    pub places: Places,
    pub content: Content,
    pub source: Source,
}

/// What is held, for people and for the steps that edit it.
#[derive(Clone)]
pub enum Content {
    /// As people know it, and the native role if there is just one.
    Role(Reference, Option<ObjectKey>),
    /// A part of this identity's rights.
    RightsOf(Subject),
    Everything,
    Mounts,
    /// It holds from those of the places that let a pod be privileged, or from all.
    Node {
        is_from_all: bool,
    },
}

pub enum Source {
    Binding {
        /// What people edit to remove it.
        origin: Reference,
        /// Every new cluster gives it to this identity.
        is_default: bool,
        /// And to every user or every ServiceAccount.
        is_everyones: bool,
    },
    Step(Rc<Taken>),
}

/// One step, as one identity can take it.
pub struct Taken {
    pub step: &'static Step,
    pub uses: Vec<Rc<Holding>>,
    /// The steps to other identities that it needs too, with each of those.
    pub acts_as: Vec<(Rc<Taken>, Subject)>,
    /// How many steps of this identity it takes, one after another.
    pub depth: usize,
}

impl Holding {
    pub fn taken(&self) -> Option<&Rc<Taken>> {
        if let Source::Step(taken) = &self.source { Some(taken) } else { None }
    }

    /// The same rights, as `taken` gives them.
    pub fn by_step(&self, taken: Taken) -> Self {
        Self {
            rules: self.rules.clone(),
            places: self.places.clone(),
            content: self.content.clone(),
            source: Source::Step(taken.into()),
        }
    }

    pub fn depth(&self) -> usize {
        self.taken().map_or(0, |taken| taken.depth)
    }

    pub fn binding(&self) -> Option<&Reference> {
        if let Source::Binding { origin, .. } = &self.source { Some(origin) } else { None }
    }

    pub fn is_default(&self) -> bool {
        matches!(self.source, Source::Binding { is_default: true, .. })
    }

    pub fn is_everyones(&self) -> bool {
        matches!(self.source, Source::Binding { is_everyones: true, .. })
    }

    pub fn is_administrator(&self) -> bool {
        self.rules.is_everything && self.places == Places::ClusterWide
    }

    /// Server-side apply creates any kind of object, and an update creates RBAC. Either is then a `create` with a name.
    pub fn can_write_new(&self, resources: Resources, name: &str) -> bool {
        let verbs = if resources.iter().all(|(group, _)| *group == RBAC_GROUP) { CHANGE } else { &["patch"] };
        self.rules.names_for(Right(verbs, resources)).is_some_and(|names| allows(&names, name))
    }

    pub fn is_node(&self) -> bool {
        matches!(self.content, Content::Node { .. })
    }

    pub fn native_role(&self) -> Option<&ObjectKey> {
        if let Content::Role(_, key) = &self.content { key.as_ref() } else { None }
    }
}
