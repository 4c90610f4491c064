//! What the commands ask of the search.

use std::{cell::RefCell, collections::BTreeSet, rc::Rc};

use super::{
    actor::Actor,
    baseline::{Baseline, Extra},
    exploration::{Exploration, Found},
    holding::{Content, Holding},
    path::Path,
    places::Places,
    rounds::{Steps, advance},
    world::{World, lets_pods_be_privileged},
};
use crate::{
    api::{Kind, Text, status::Reference},
    model::{
        collections::FastMap,
        planner::Plan,
        rbac::{NamespaceFilter, RuleSet, Subject, UserInfo},
    },
};

pub struct Search<'a> {
    pub(super) world: World<'a>,
    /// Of the identities that steps lead to.
    actors: RefCell<FastMap<(Subject, Steps), Rc<Actor>>>,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { world: World::new(plan), actors: RefCell::default() }
    }

    /// As if these bindings were deleted.
    pub fn without(&self, removed: BTreeSet<Reference>) -> Self {
        Self { world: self.world.without(removed), actors: RefCell::default() }
    }

    /// With the groups that AppUsers and the cluster list for them.
    pub fn user_info(&self, identity: &Subject) -> UserInfo {
        let plan = self.world.plan;
        let mut groups = plan.users.groups_of(identity, &plan.inputs.resources);
        groups.extend(plan.inputs.group_members.groups_of(identity).cloned());
        UserInfo::new(identity, &groups)
    }

    /// Everyone whom a binding or an AppUser names. Those who hold only what every new cluster gives them are left out
    /// unless `with_kubernetes` is set, or they are administrators.
    pub fn subjects(&self, with_kubernetes: bool) -> BTreeSet<Subject> {
        let inputs = &self.world.plan.inputs;
        let is_shown = |it: &&Subject| {
            with_kubernetes || self.world.direct(it).iter().any(|it| !it.is_default() || it.is_administrator())
        };
        let users = inputs.resources.of_kind(Kind::AppUser).filter_map(|user| Some(user.subject.as_ref()?.identity()));
        inputs.live.identities().filter(is_shown).cloned().chain(users).collect()
    }

    fn actor(&self, user_info: UserInfo, steps: Steps) -> Actor {
        let holdings = user_info.identities.iter().flat_map(|identity| self.world.direct(identity).to_vec()).collect();
        advance(&self.world, user_info, holdings, steps, false)
    }

    pub(super) fn explore(&self, start: &UserInfo, steps: Steps) -> Exploration {
        let actor_of = |target: &Subject| {
            let new = || self.actor(UserInfo::new(target, &[]), steps).into();
            self.actors.borrow_mut().entry((target.clone(), steps)).or_insert_with(new).clone()
        };
        Exploration::new(&self.world, self.actor(start.clone(), steps), steps, actor_of)
    }

    /// The shortest path to rules that `gives` accepts within `filter`: a sure one, if there is one.
    pub fn path_to(&self, start: &UserInfo, filter: NamespaceFilter, gives: impl Fn(&RuleSet) -> bool) -> Option<Path> {
        let is_there = |places: &Places| match filter {
            NamespaceFilter::Anywhere => true,
            NamespaceFilter::In(Some(namespace)) => places.contains(namespace),
            NamespaceFilter::In(None) => *places == Places::ClusterWide,
        };
        let find = |steps| {
            let exploration = self.explore(start, steps);
            let is_it = |it: &Found| {
                is_there(&it.holding.places)
                    && !it.holding.is_everyones()
                    && (it.holding.is_administrator() || gives(it.holding.rules.set()))
            };
            let found = exploration.found().into_iter().find(is_it)?;
            Some(
                exploration
                    .path(found, &Extra { rules: found.holding.rules.clone(), places: found.holding.places.clone() }),
            )
        };
        let any = find(Steps::All)?;
        let sure = (!any.sure).then(|| find(Steps::Sure)).flatten();
        sure.or_else(|| any.is_unlikely().then(|| find(Steps::Likely)).flatten()).or(Some(any))
    }

    /// A path to each set of rights that no earlier one gives, in `namespace` or else anywhere. The sure ones come first.
    pub fn all_paths(&self, start: &UserInfo, namespace: Option<&Text>) -> Vec<Path> {
        let (mut paths, mut baseline, mut has_node) = (Vec::new(), None, false);
        for exploration in [Steps::Sure, Steps::Likely, Steps::All].map(|steps| self.explore(start, steps)) {
            let baseline = baseline.get_or_insert_with(|| Baseline::of(exploration.own()));
            let mut found = exploration.found();
            // Beside that, no other is of interest.
            if let Some(administrator) = found.iter().find(|it| it.holding.is_administrator()).copied() {
                found = vec![administrator];
            }
            found.retain(|it| {
                !it.holding.is_everyones() && namespace.is_none_or(|name| it.holding.places.contains(name))
            });
            for found in found {
                let node = (found.holding.is_node() && !std::mem::replace(&mut has_node, true))
                    .then(|| self.node(found.holding));
                paths.extend(
                    node.or_else(|| baseline.beyond(found.holding, &self.world.book))
                        .map(|extra| exploration.path(found, &extra)),
                );
                baseline.add(found.holding);
            }
        }
        paths
    }

    /// The namespaces from which a holding of the node is reached.
    pub(super) fn node(&self, holding: &Holding) -> Extra {
        let is_from_all = matches!(holding.content, Content::Node { is_from_all: true });
        let open = self.world.namespaces(&holding.places).filter(|it| is_from_all || lets_pods_be_privileged(it));
        Extra {
            rules: self.world.nothing.clone(),
            places: Places::of(open.map(|it| it.name.clone())).unwrap_or(Places::EveryNamespace),
        }
    }

    pub fn reaches_node(&self, start: &UserInfo) -> bool {
        self.explore(start, Steps::All).found().iter().any(|it| it.holding.is_node())
    }

    /// Whether `rules` meet a need of some step.
    pub fn leads_on(&self, rules: &RuleSet) -> bool {
        !self.world.book.rules(&rules.to_rules()).met.is_empty()
    }

    /// Whether `binding` gives `identity` anything now, in `namespace` or else anywhere.
    pub fn holds(&self, identity: &Subject, binding: &Reference, namespace: Option<&Text>) -> bool {
        let is_there = |holding: &Holding| namespace.is_none_or(|name| holding.places.contains(name));
        self.world.direct(identity).iter().any(|holding| holding.binding() == Some(binding) && is_there(holding))
    }

    /// Those with a ServiceAccount that has rights.
    pub fn namespaces_with_accounts(&self) -> impl Iterator<Item = &Text> {
        self.world.accounts.keys()
    }

    /// Every identity whose rights they can use, their own too.
    pub fn identities(&self, start: &UserInfo) -> Vec<Subject> {
        self.explore(start, Steps::All).identities().cloned().collect::<BTreeSet<_>>().into_iter().collect()
    }
}
