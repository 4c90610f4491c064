//! The few paths that are worth a reviewer's time.

use std::{cell::LazyCell, collections::BTreeSet, rc::Rc};

use serde::Serialize;

use super::{
    baseline::Baseline,
    exploration::{Exploration, Found},
    holding::Holding,
    path::Path,
    rounds::Steps,
    search::Search,
    world::lets_pods_be_privileged,
};
use crate::{
    api::{Text, status::Reference},
    model::{
        collections::FastSet,
        planner::Plan,
        rbac::{Subject, UserInfo},
    },
};

/// The gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Goal {
    Administrator,
    /// Rights that hold cluster-wide, or in a namespace where the subject has no grant.
    Outside,
    /// More rights in their own namespaces.
    More,
    Node,
}

#[derive(Clone, Serialize)]
pub struct ListedPath {
    pub subject: Subject,
    /// The subject with their groups.
    #[serde(skip)]
    pub start: UserInfo,
    pub goal: Goal,
    #[serde(flatten)]
    pub path: Path,
}

#[derive(Serialize)]
pub struct Administrator {
    pub subject: Subject,
    pub binding: Reference,
}

/// Nearly everyone who runs pods can, so these are summed up.
#[derive(Default, Serialize)]
pub struct NodeAccess {
    pub subjects: Vec<Subject>,
    pub namespaces: BTreeSet<Text>,
}

#[derive(Default, Serialize)]
pub struct Listing {
    /// Those who need no step. One who is so only through a group is left to that group.
    pub administrators: Vec<Administrator>,
    /// For each subject the gravest sure one, and one with a condition if that is graver.
    pub paths: Vec<ListedPath>,
    pub node: NodeAccess,
}

impl ListedPath {
    fn new(start: &UserInfo, goal: Goal, path: Path) -> Self {
        Self { subject: start.identities[0].clone(), start: start.clone(), goal, path }
    }
}

fn is_news(found: &Found) -> bool {
    let holding = found.holding;
    holding.is_administrator()
        || !(holding.is_everyones() || holding.is_node() || holding.taken().is_some_and(|it| it.step.is_ordinary))
}

/// The shortest path to the gravest goal that gives more than the subject's own grants and `known`.
fn gravest(search: &Search, exploration: &Exploration, known: impl FnOnce() -> Vec<Rc<Holding>>) -> Option<ListedPath> {
    let own = LazyCell::new(|| Baseline::of(exploration.own()));
    let baseline = LazyCell::new(|| Baseline::of(exploration.own().chain(&known())));
    let (mut best, mut found) = (None::<(Goal, _, _)>, exploration.found());
    found.retain(is_news);
    // Stable, and spares the comparisons with the rest.
    found.sort_by_key(|it| !it.holding.is_administrator());
    for found in found {
        let Some(extra) = baseline.beyond(found.holding, &search.world.book) else { continue };
        let goal = match extra.places.listed() {
            _ if found.holding.is_administrator() => Goal::Administrator,
            Some(namespaces) if namespaces.iter().all(|name| own.has_grants_in(name)) => Goal::More,
            _ => Goal::Outside,
        };
        best = best.filter(|(earlier, ..)| *earlier <= goal).or(Some((goal, found, extra)));
        if goal < Goal::More {
            break;
        }
    }
    best.map(|(goal, found, extra)| ListedPath::new(exploration.start(), goal, exploration.path(found, &extra)))
}

/// `all` is the exploration with every step.
fn listed(search: &Search, all: &Exploration, known: impl Fn(Steps) -> Vec<Rc<Holding>>) -> Vec<ListedPath> {
    if !all.found().iter().any(is_news) {
        return Vec::new();
    }
    let any = gravest(search, all, || known(Steps::All));
    if any.as_ref().is_some_and(|it| it.path.sure && it.goal == Goal::Administrator) {
        return Vec::from_iter(any);
    }
    let sure = all
        .has_sure_step()
        .then(|| gravest(search, &search.explore(all.start(), Steps::Sure), || known(Steps::Sure)))
        .flatten();
    let other = any.filter(|it| sure.as_ref().is_none_or(|sure| it.goal < sure.goal));
    let likelier = other.as_ref().filter(|it| it.path.is_unlikely()).and_then(|other| {
        gravest(search, &search.explore(all.start(), Steps::Likely), || known(Steps::All))
            .filter(|it| it.goal == other.goal)
    });
    sure.into_iter().chain(likelier.or(other)).collect()
}

/// The gravest goal that `start` can reach by such steps. For an administrator, that is being one.
pub(super) fn gravest_goal(search: &Search, start: &UserInfo, steps: Steps) -> Option<Goal> {
    let exploration = search.explore(start, steps);
    let is_administrator = exploration.own().any(|holding| holding.is_administrator());
    if is_administrator { Some(Goal::Administrator) } else { gravest(search, &exploration, Vec::new).map(|it| it.goal) }
}

fn in_order(paths: &mut [ListedPath]) {
    paths.sort_by_key(|listed| (!listed.path.sure, listed.goal));
}

fn administrator(search: &Search, subject: &Subject) -> Option<Administrator> {
    let direct = search.world.direct(subject);
    let binding = direct.iter().find(|holding| holding.is_administrator())?.binding()?;
    Some(Administrator { subject: subject.clone(), binding: binding.clone() })
}

impl Listing {
    pub fn of(search: &Search, subjects: &BTreeSet<Subject>) -> Self {
        let administrators = subjects.iter().filter_map(|subject| administrator(search, subject));
        Self::from_starts(search, administrators.collect(), subjects.iter().map(|subject| search.user_info(subject)))
    }

    pub fn of_one(search: &Search, start: &UserInfo) -> Self {
        let administrators = start.identities.iter().filter_map(|identity| administrator(search, identity));
        Self::from_starts(search, administrators.collect(), [start.clone()].into_iter())
    }

    fn from_starts(
        search: &Search,
        administrators: Vec<Administrator>,
        starts: impl Iterator<Item = UserInfo>,
    ) -> Self {
        let (mut listing, mut nodes) = (Self { administrators, ..Self::default() }, Vec::new());
        for start in starts {
            let all = search.explore(&start, Steps::All);
            let paths = listed(search, &all, |_| Vec::new());
            let found = nodes.len();
            if paths.iter().all(|listed| listed.goal != Goal::Administrator) {
                nodes.extend(all.found().iter().filter(|it| it.holding.is_node()).map(|it| it.holding.clone()));
            }
            listing.node.subjects.extend((nodes.len() > found).then(|| start.identities[0].clone()));
            listing.paths.extend(paths);
        }
        let mut seen = FastSet::default();
        nodes.retain(|it| seen.insert((it.places.listed().map(<[Text]>::as_ptr), it.taken().map(|it| it.uses.len()))));
        listing.node.namespaces =
            nodes.iter().flat_map(|it| search.node(it).places.listed().unwrap_or_default().to_vec()).collect();
        in_order(&mut listing.paths);
        listing
    }
}

/// The paths in `after` to rights that their subject could not reach as surely in `before`.
pub fn opened_paths(before: &Plan, after: &Plan) -> Vec<ListedPath> {
    let (old, new) = (LazyCell::new(|| Search::new(before)), Search::new(after));
    let was_restricted =
        |name: &Text| before.inputs.namespaces.get(name).is_some_and(|it| !lets_pods_be_privileged(it));
    let loosened: Vec<_> =
        after.inputs.namespaces.all().filter(|it| lets_pods_be_privileged(it) && was_restricted(&it.name)).collect();
    let mut paths = Vec::new();
    for subject in &new.subjects(false) {
        let reached = |steps| {
            let exploration = old.explore(&old.user_info(subject), steps);
            exploration.own().chain(exploration.found().iter().map(|it| it.holding)).cloned().collect()
        };
        let all = new.explore(&new.user_info(subject), Steps::All);
        paths.extend(listed(&new, &all, reached));
        // A new grant of pods is told as a risk, so only a namespace that is opened up is news here.
        let found = if loosened.is_empty() { Vec::new() } else { all.found() };
        let node = found
            .into_iter()
            .find(|it| it.holding.is_node() && loosened.iter().any(|ns| it.holding.places.contains(&ns.name)));
        paths.extend(node.map(|it| ListedPath::new(all.start(), Goal::Node, all.path(it, &new.node(it.holding)))));
    }
    in_order(&mut paths);
    paths
}
