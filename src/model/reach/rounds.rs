//! Takes every step that one identity can take.

use std::rc::Rc;

use super::{actor::Actor, effects::Effects, holding::Holding, world::World};
use crate::{
    api::Kind,
    model::{
        analysis::steps::{Effect, STEPS, Step, Way, Who},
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
    needs.len() == 1
        && matches!(
            effect,
            Effect::Become(Who::Users | Who::AccountNames)
                | Effect::UseAccounts
                | Effect::Mount
                | Effect::NodeIfUnrestricted
        )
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
            // One of those that are combined has taken it already.
            let is_taken = is_combined && depth == 1 && !has_entitlements && stands_alone(way);
            let mut needs = (first..).zip(way.0);
            if is_taken || !steps.include(step) || needs.any(|(index, need)| !is_met[index] && !need.is_by_policy) {
                continue;
            }
            for attempt in actor.attempts(step, way.0, first, known, inputs.is_policy_enforced) {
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
