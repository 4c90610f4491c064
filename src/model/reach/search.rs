//! The shortest ways from one identity to all that it can reach.

use std::{
    cell::RefCell,
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
    rc::Rc,
};

use super::{
    actor::Actor,
    baseline::{Baseline, Extra},
    effects::Effects,
    holding::{Content, Holding, Taken},
    path::Path,
    places::Places,
    world::{World, lets_pods_be_privileged},
};
use crate::{
    api::{Kind, Text, status::Reference},
    model::{
        analysis::steps::{COMBINE, Effect, STEPS, Step, Who},
        collections::{FastMap, FastSet},
        planner::Plan,
        rbac::{NamespaceFilter, RuleSet, Subject, UserInfo},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Steps {
    Sure,
    Likely,
    All,
}

impl Steps {
    fn include(self, step: &Step) -> bool {
        match self {
            Self::Sure => step.condition.is_none(),
            Self::Likely => !step.is_unlikely,
            Self::All => true,
        }
    }
}

pub struct Search<'a> {
    pub(super) world: World<'a>,
    /// Of the identities that steps lead to.
    actors: RefCell<FastMap<(Subject, Steps), Rc<Actor>>>,
}

/// An identity on the way, with the number of steps to it, and the earlier visit and its exit that lead there.
struct Visit {
    actor: Rc<Actor>,
    distance: usize,
    from: Option<(usize, usize)>,
    is_combined: bool,
}

/// All that one subject can reach, up to the first way to be administrator.
pub struct Exploration {
    /// The subject's own first.
    visits: Vec<Visit>,
}

/// A holding at the end of a path.
#[derive(Clone, Copy)]
pub struct Found<'e> {
    visit: usize,
    pub length: usize,
    pub holding: &'e Rc<Holding>,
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
        self.advance(user_info, holdings, steps, false)
    }

    /// All identities so far as one, which is further away than anything that one of them has.
    fn combined(&self, visits: &[Visit], steps: Steps) -> Visit {
        let (mut user_info, mut holdings) = (visits[0].actor.user_info.clone(), Vec::new());
        let (mut known, mut distance) = (FastSet::default(), 0);
        for (index, visit) in visits.iter().enumerate().filter(|(_, visit)| !visit.is_combined) {
            user_info.identities.extend((index > 0).then(|| visit.actor.identity().clone()));
            for holding in visit.actor.holdings.iter().filter(|it| it.rules.leads_on() && known.insert(Rc::as_ptr(it)))
            {
                distance = distance.max(visit.distance + holding.depth());
                let acts_as = route(visits, index).into_iter().map(|(taken, to)| (taken.clone(), to.clone())).collect();
                let taken = Taken { step: &COMBINE, uses: vec![holding.clone()], acts_as, depth: 0 };
                holdings.push(match index + holding.depth() {
                    0 => holding.clone(),
                    _ => holding.by_step(taken).into(),
                });
            }
        }
        Visit {
            actor: self.advance(user_info, holdings, steps, true).into(),
            distance: distance + 1,
            from: None,
            is_combined: true,
        }
    }

    /// Takes the steps in rounds, so that each is found by the fewest that it needs.
    fn advance(&self, user_info: UserInfo, holdings: Vec<Rc<Holding>>, steps: Steps, is_combined: bool) -> Actor {
        let (mut actor, inputs) = (Actor { user_info, holdings, exits: Vec::new() }, &self.world.plan.inputs);
        // Only an approval of one's own request builds on a step to another identity.
        let has_entitlements = inputs.resources.of_kind(Kind::AppEntitlement).next().is_some();
        let needs_in_all = STEPS.iter().flat_map(|step| step.ways).map(|way| way.0.len()).sum();
        for depth in 1.. {
            let (known, exits, mut next_need, mut goes_on) = (actor.holdings.len(), actor.exits.len(), 0, false);
            if actor.is_administrator() {
                break;
            }
            let mut is_met = vec![false; needs_in_all];
            actor.holdings.iter().flat_map(|it| &it.rules.met).for_each(|need| is_met[*need] = true);
            for (step, way) in STEPS.iter().flat_map(|step| step.ways.iter().map(move |way| (step, way))) {
                let first = next_need;
                next_need += way.0.len();
                // One of those that are combined has taken it already. An approval is the one step that builds on such a step.
                let is_taken = is_combined
                    && depth == 1
                    && !has_entitlements
                    && way.0.len() == 1
                    && matches!(
                        way.1,
                        Effect::Become(Who::Users | Who::AccountNames)
                            | Effect::UseAccounts
                            | Effect::Mount
                            | Effect::NodeIfUnrestricted
                    );
                let mut needs = (first..).zip(way.0);
                if is_taken || !steps.include(step) || needs.any(|(index, need)| !is_met[index] && !need.is_by_policy) {
                    continue;
                }
                for attempt in actor.attempts(step, way.0, first, known, inputs.is_policy_enforced) {
                    for outcome in (Effects { world: &self.world, actor: &actor, attempt: &attempt }).of(way.0, way.1) {
                        goes_on |= actor.add(&attempt, outcome, depth);
                    }
                }
            }
            if !(goes_on || (has_entitlements && actor.exits.len() > exits)) {
                break;
            }
        }
        actor
    }

    pub(super) fn explore(&self, start: &UserInfo, steps: Steps) -> Exploration {
        let mut visits = Vec::<Visit>::new();
        let (mut seen, mut open) = (FastSet::from_iter([start.identities[0].clone()]), BinaryHeap::new());
        let (mut next, mut to_administrator) = (
            vec![Visit { actor: self.actor(start.clone(), steps).into(), distance: 0, from: None, is_combined: false }],
            usize::MAX,
        );
        loop {
            for visit in next.drain(..) {
                let exits = visit.actor.exits.iter().enumerate();
                open.extend(
                    exits.map(|(exit, (taken, _))| Reverse((visit.distance + taken.depth, visits.len(), exit))),
                );
                let administrator = visit.actor.holdings.iter().find(|holding| holding.is_administrator());
                to_administrator =
                    administrator.map_or(to_administrator, |it| to_administrator.min(visit.distance + it.depth()));
                visits.push(visit);
            }
            let Some(Reverse((distance, from, exit))) =
                open.pop().filter(|Reverse((distance, ..))| *distance < to_administrator)
            else {
                let has_more = visits.len() > 1 && visits.last().is_some_and(|last| !last.is_combined);
                if !(has_more && to_administrator == usize::MAX && steps.include(&COMBINE)) {
                    return Exploration { visits };
                }
                next.push(self.combined(&visits, steps));
                continue;
            };
            for target in visits[from].actor.exits[exit]
                .1
                .iter()
                .filter(|target| !seen.contains(*target) && seen.insert((*target).clone()))
            {
                let known = self.actors.borrow().get(&(target.clone(), steps)).cloned();
                let actor = known.unwrap_or_else(|| self.actor(UserInfo::new(target, &[]), steps).into());
                self.actors.borrow_mut().insert((target.clone(), steps), actor.clone());
                next.push(Visit { actor, distance, from: Some((from, exit)), is_combined: false });
            }
        }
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
                is_there(&it.holding.places) && !it.holding.is_everyones() && gives(it.holding.rules.set())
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
        let visits = self.explore(start, Steps::All).visits;
        visits
            .iter()
            .flat_map(|visit| &visit.actor.user_info.identities)
            .cloned()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}

impl Exploration {
    pub fn start(&self) -> &UserInfo {
        &self.visits[0].actor.user_info
    }

    /// Without one to start with, no path is sure.
    pub fn has_sure_step(&self) -> bool {
        let Actor { holdings, exits, .. } = &*self.visits[0].actor;
        // The search of one identity ends at the first way to be administrator, which may come before a sure step.
        self.visits[0].actor.is_administrator()
            || holdings
                .iter()
                .filter_map(|it| it.taken())
                .chain(exits.iter().map(|(taken, _)| taken))
                .any(|it| it.step.condition.is_none())
    }

    /// What bindings give the subject.
    pub fn own(&self) -> impl Iterator<Item = &Rc<Holding>> {
        self.visits[0].actor.holdings.iter().take_while(|holding| holding.depth() == 0)
    }

    /// All else, the nearest first.
    pub fn found(&self) -> Vec<Found<'_>> {
        let of_visit =
            self.visits.iter().enumerate().flat_map(|(visit, Visit { actor, distance, is_combined, .. })| {
                let holdings =
                    actor.holdings.iter().filter(move |holding| holding.depth() > 0 || (visit > 0 && !is_combined));
                holdings.map(move |holding| Found { visit, length: distance + holding.depth(), holding })
            });
        let mut found: Vec<_> = of_visit.collect();
        found.sort_by_key(|found| found.length);
        found
    }

    pub fn path(&self, found: Found, extra: &Extra) -> Path {
        Path::new(&route(&self.visits, found.visit), found.holding, extra)
    }
}

/// The steps from identity to identity that lead to a visit.
fn route(visits: &[Visit], to: usize) -> Vec<(&Rc<Taken>, &Subject)> {
    let (mut exits, mut visit) = (Vec::new(), &visits[to]);
    while let Some((from, exit)) = visit.from {
        exits.push((&visits[from].actor.exits[exit].0, visit.actor.identity()));
        visit = &visits[from];
    }
    exits.reverse();
    exits
}
