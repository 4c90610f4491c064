//! Each subject's bindings, with the copies of one of our grants in many namespaces folded.

use std::rc::Rc;

use crate::{
    api::{ClusterAppRoleBindingSpec, Kind, Text},
    model::{
        collections::FastMap,
        inputs::Inputs,
        planner::Plan,
        rbac::{Authorizer, BoundRole, NamespaceFilter, ResourceId, RuleSet, Subject},
    },
};

/// Where a grant applies.
#[derive(Clone, Default)]
pub struct Place<'a> {
    /// In order; `None` is cluster-wide.
    pub namespaces: Option<Rc<Vec<Text>>>,
    /// A ClusterAppRoleBinding, whose namespaces come and go.
    pub spec: Option<&'a ClusterAppRoleBindingSpec>,
}

impl Place<'_> {
    pub fn includes(&self, namespace: Option<&Text>) -> bool {
        self.namespaces.as_ref().is_none_or(|names| namespace.is_some_and(|name| names.binary_search(name).is_ok()))
    }

    /// Whether it may have applied in a namespace that is gone, or whose labels are not known.
    pub fn may_have_included(&self, name: &Text, inputs: &Inputs) -> bool {
        self.spec.filter(|_| inputs.described(name).is_none()).is_some_and(|spec| {
            let is_gone = inputs.namespaces.get(name).is_none();
            spec.namespaces.as_ref().map_or(is_gone || spec.scope.is_some(), |set| {
                set.selector.is_some() || is_gone && (set.all || set.names.iter().any(|pattern| pattern.matches(name)))
            })
        })
    }
}

pub struct Holding<'a> {
    pub subject: Subject,
    pub bound: BoundRole<'a>,
    pub owner: Option<ResourceId>,
    pub place: Place<'a>,
}

impl Holding<'_> {
    pub fn rights(&self) -> RuleSet {
        let rights = RuleSet::of(self.bound.rules());
        if self.place.namespaces.is_some() { rights.without_urls() } else { rights }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Copies {
    ClusterWide,
    InEachNamespace,
    OnlyIn(Text),
}

#[derive(Default)]
pub struct Holdings<'a> {
    pub all: Vec<Holding<'a>>,
    /// By identity and the native binding's name.
    positions: FastMap<(Subject, Text, Copies), usize>,
}

impl<'a> Holdings<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let mut holdings = Self::default();
        for bound in Authorizer::new(&plan.inputs.live).bound_to_anyone(NamespaceFilter::Anywhere) {
            let owner = bound.binding.owner_id(bound.key);
            let is_folded = owner.as_ref().is_some_and(|id| !id.kind.is_namespaced());
            let spec =
                owner.as_ref().filter(|id| id.kind == Kind::ClusterAppRoleBinding).and_then(|id| plan.binding(id));
            let names = Rc::new(Vec::from_iter(bound.keys().filter_map(|key| key.namespace.clone())));
            for subject in bound.binding.subjects().iter().map(Subject::identity) {
                let copies = match &bound.key.namespace {
                    None => Copies::ClusterWide,
                    Some(_) if is_folded => Copies::InEachNamespace,
                    Some(name) => Copies::OnlyIn(name.clone()),
                };
                let key = (subject.clone(), bound.key.name.clone(), copies);
                let position = *holdings.positions.entry(key).or_insert(holdings.all.len());
                match holdings.all.get_mut(position) {
                    Some(known) => {
                        known.place.namespaces.iter_mut().for_each(|it| Rc::make_mut(it).extend_from_slice(&names))
                    }
                    None => {
                        let place = Place { namespaces: bound.key.namespace.is_some().then(|| names.clone()), spec };
                        holdings.all.push(Holding { subject, bound: bound.clone(), owner: owner.clone(), place });
                    }
                }
            }
        }
        // A list that was extended is no longer shared.
        for names in holdings.all.iter_mut().filter_map(|it| Rc::get_mut(it.place.namespaces.as_mut()?)) {
            names.sort();
            names.dedup();
        }
        holdings
    }

    /// The position of the holding that has the native binding of this name and namespace.
    pub fn find(&self, subject: &Subject, binding: &Text, namespace: Option<&Text>) -> Option<usize> {
        let position = |copies| self.positions.get(&(subject.clone(), binding.clone(), copies)).copied();
        match namespace {
            None => position(Copies::ClusterWide),
            Some(name) => position(Copies::OnlyIn(name.clone())).or_else(|| position(Copies::InEachNamespace)),
        }
    }
}
