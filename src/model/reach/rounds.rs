//! Takes every step that one identity can take.

use std::{cell::LazyCell, rc::Rc};

use super::{
    actor::{Actor, Attempt},
    effects::Effects,
    holding::Holding,
    world::World,
};
use crate::{
    api::Kind,
    model::{
        analysis::steps::{Effect, Gate, Held, STEPS, Step, Way, Who},
        inputs::{Inputs, Policy},
        rbac::UserInfo,
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Steps {
    Sure,
    Likely,
    All,
}

impl Steps {
    pub fn include(self, step: &Step) -> bool {
        match self {
            Self::Sure => step.condition.is_none(),
            Self::Likely => !step.is_unlikely,
            Self::All => true,
        }
    }
}

/// Whether it leads to the same whatever else the identity holds.
fn stands_alone(Way(needs, effect): &Way) -> bool {
    use Effect::{Become, Mount, NodeIfUnrestricted, UseAccounts};
    needs.len() == 1
        && matches!(effect, Become(Who::Users | Who::AccountNames) | UseAccounts | Mount | NodeIfUnrestricted)
}

fn is_in_force(gate: Gate, inputs: &Inputs) -> bool {
    match gate {
        Gate::Resources => inputs.is_policy_enforced,
        Gate::Definitions => !inputs.absent_policies.contains(&Policy::Guards),
        Gate::Labels => !inputs.absent_policies.contains(&Policy::Namespaces),
    }
}

fn is_about_accounts(Way(_, effect): &Way) -> bool {
    matches!(effect, Effect::UseAccounts | Effect::Become(Who::Accounts | Who::AccountNames))
}

/// Whether one right does for both, and they lead to the same.
fn are_alike(one: &Way, other: &Way) -> bool {
    (one.0.len(), other.0.len()) == (1, 1) && one.1 == other.1
}

/// Goes in rounds, so that each step is found by the fewest that it needs.
pub fn advance(
    world: &World,
    user_info: UserInfo,
    holdings: Vec<Rc<Holding>>,
    steps: Steps,
    is_combined: bool,
) -> Actor {
    let (mut actor, inputs) = (Actor { user_info, holdings, exits: Vec::new() }, &world.plan.inputs);
    // Only an approval of one's own request builds on a step to another identity.
    let has_entitlements = inputs.resources.has_any(Kind::AppEntitlement);
    for depth in 1.. {
        let useful = Vec::from_iter(actor.holdings.iter().filter(|it| it.rules.are_useful()).cloned());
        if useful.is_empty() || actor.is_administrator() {
            break;
        }
        let is_met = needs_met(&useful);
        // Most namespaces have no ServiceAccount with rights.
        let beside_accounts = LazyCell::new(|| {
            Vec::from_iter(useful.iter().filter(|it| !world.all_accounts(&it.places).is_empty()).cloned())
        });
        let (exits, mut next_need, mut goes_on) = (actor.exits.len(), 0, false);
        for (step, (index, way)) in
            STEPS.iter().flat_map(|step| step.ways.iter().enumerate().map(move |way| (step, way)))
        {
            let first = next_need;
            next_need += way.0.len();
            // One of those that are combined has taken it already.
            let is_taken = is_combined && depth == 1 && !has_entitlements && stands_alone(way);
            let is_lacking =
                (first..).zip(way.0).any(|(at, need)| is_met.get(at) != Some(&true) && need.asked_by.is_none());
            if is_taken || is_lacking || !steps.include(step) {
                continue;
            }
            let repeats = index.checked_sub(1).is_some_and(|last| are_alike(&step.ways[last], way));
            let is_in_kube_system = way.0.iter().all(|need| need.place == Held::InKubeSystem);
            let adds = |it: &&Rc<Holding>| {
                !(repeats && it.rules.gives(first - 1) == Some(&None))
                    && (!is_in_kube_system || it.places.contains("kube-system"))
            };
            let candidates =
                Vec::from_iter((if is_about_accounts(way) { &beside_accounts } else { &useful }).iter().filter(adds));
            for attempt in Attempt::all(step, way.0, first, &candidates, |gate| is_in_force(gate, inputs)) {
                for outcome in (Effects { world, actor: &actor, attempt: &attempt }).of(way.0, way.1) {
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

/// By the need's place in the table.
fn needs_met(holdings: &[Rc<Holding>]) -> Vec<bool> {
    let mut is_met = vec![false; holdings.iter().filter_map(|it| it.rules.met.last()).max().map_or(0, |last| last + 1)];
    holdings.iter().flat_map(|it| &it.rules.met).for_each(|need| is_met[*need] = true);
    is_met
}
