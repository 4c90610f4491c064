//! What each step leads to in one cluster.

mod ours;
mod rbac;

use std::rc::Rc;

use ours::OurEffects;
use rbac::RbacEffects;

use super::{
    actor::{Actor, Attempt, Gain, Outcome},
    holding::{Content, allows},
    places::Places,
    world::{World, lets_pods_be_privileged},
};
use crate::{
    api::{Kind, PolicyRule, RoleKind, RoleRef, Text},
    model::{
        analysis::{
            rights::{CHANGE, CLUSTER_ROLE_BINDINGS, CLUSTER_ROLES, ROLE_BINDINGS, Right, WRITE},
            steps::{Effect, Held, Need, Who},
        },
        rbac::{ObjectKind, RuleSet, Subject, UserInfo},
    },
};

const MASTERS: &str = "system:masters";

pub struct Effects<'e, 'a> {
    pub world: &'e World<'a>,
    pub actor: &'e Actor,
    pub attempt: &'e Attempt,
}

impl Effects<'_, '_> {
    pub fn of(&self, needs: &[Need], effect: Effect) -> Vec<Outcome> {
        let Self { world, actor, attempt } = *self;
        let (ours, rbac) = (OurEffects { world, actor, attempt }, RbacEffects { world, actor, attempt });
        let here = attempt.places.namespaced();
        let exit = |targets: Rc<[Subject]>| vec![Outcome::Exit(targets)];
        let gains = match effect {
            Effect::Become(who) => return exit(self.targets(who)),
            Effect::UseAccounts => return exit(self.existing(world.all_accounts(&here))),
            Effect::BecomeAnyone => {
                let groups = world.groups.iter().filter(|group| &*group.name != MASTERS);
                return exit(groups.chain(&*world.users).cloned().chain(world.accounts(&here, &None)).collect());
            }
            Effect::BecomeController(ending) => {
                let mut known = world.accounts(&Places::ClusterWide, &None);
                known.retain(|account| account.name.ends_with(ending));
                let mut kinds = needs.iter().flat_map(|need| need.right.1);
                if !known.is_empty()
                    || !kinds.any(|(group, plurals)| world.plan.inputs.discovery.get(group, plurals[0]).is_some())
                {
                    return exit(known.into());
                }
                vec![rbac.everything(Places::ClusterWide)]
            }
            Effect::BecomeFor(who, prefix) => self.constrained(who, prefix),
            Effect::Bind(role, binding) => {
                rbac.bind(role, if binding.is_namespaced() { here } else { Places::ClusterWide })
            }
            Effect::Join(role, binding) => rbac.join(role, binding),
            Effect::Widen(kind) => rbac.everything_through(kind, |key| rbac.writing(key, attempt.names.len())),
            Effect::Rewrite(role, binding) => {
                rbac.rewrite(role, if binding.is_namespaced() { here } else { Places::ClusterWide })
            }
            Effect::RewriteAndJoin(role, binding) => rbac.join_and_fill(role, binding, |key| rbac.writing(key, 2)),
            Effect::ReplaceAndJoin(role, binding) => rbac.join_and_fill(role, binding, |key| rbac.replacing(key)),
            Effect::FillMissing(kind) => {
                rbac.everything_through(kind, |key| rbac.writing(key, 0).filter(|creating| !creating.is_empty()))
            }
            Effect::FillAggregated => rbac.everything_through(ObjectKind::ClusterRole, |key| {
                world.plan.inputs.live.get(key).is_some_and(|role| !role.selectors().is_empty()).then(Vec::new)
            }),
            Effect::EverythingHere => vec![rbac.everything(here)],
            Effect::Everything => vec![rbac.everything(Places::ClusterWide)],
            Effect::Mount => vec![Gain::new(world.mounts.clone(), here, Content::Mounts)],
            Effect::NodeIfUnrestricted if !world.namespaces(&here).any(lets_pods_be_privileged) => Vec::new(),
            Effect::NodeIfUnrestricted => {
                vec![Gain::new(world.nothing.clone(), here, Content::Node { is_from_all: false })]
            }
            Effect::Node => {
                let named = world.namespaces(&here).map(|it| &it.name).filter(|name| allows(&attempt.names[0], name));
                let node = |places| Gain::new(world.nothing.clone(), places, Content::Node { is_from_all: true });
                Vec::from_iter(Places::of(named.cloned()).map(node))
            }
            Effect::Grant(kind) => ours.grant(kind, needs.iter().all(|need| need.place == Held::ClusterWide)),
            Effect::Regrant(role, binding) => ours.regrant(role, binding),
            // Any other AppRole can be labelled as a part of one that aggregates.
            Effect::WidenAppRole => ours.widen_role(|name, role| {
                allows(&attempt.names[0], name) || (!role.aggregate_from.is_empty() && ours.has_named(Kind::AppRole))
            }),
            Effect::AddAppRole => ours.widen_role(|_, role| {
                let is_missing = |it: &RoleRef| it.kind == RoleKind::AppRole && world.plan.roles.get(it).is_none();
                !role.aggregate_from.is_empty() || role.includes.iter().any(is_missing)
            }),
            Effect::WidenCatalog => ours.widen_role(|_, role| {
                role.catalog.as_ref().is_some_and(|it| !role.permissions.is_empty() && allows(&attempt.names[0], it))
            }),
            Effect::TakeGrantsOfUsers(user) => ours.grants_of_users(user),
            Effect::WidenScope(scope) => ours.widen_scope(scope),
            Effect::Request(approval) => ours.request(approval),
            Effect::Redefine => Vec::from_iter(ours.is_installed().then(|| rbac.everything(Places::ClusterWide))),
            Effect::Relabel(grants) => ours.relabel(grants),
            Effect::CreateNamespace => ours.create_namespace(),
        };
        gains.into_iter().map(Outcome::Gain).collect()
    }

    fn targets(&self, who: Who) -> Rc<[Subject]> {
        let (world, names) = (self.world, &self.attempt.names[0]);
        let among = |all: &Rc<[Subject]>| match names {
            None => all.clone(),
            Some(names) => all.iter().filter(|it| names.contains(&it.name)).cloned().collect(),
        };
        match who {
            Who::Users => among(&world.users),
            Who::Groups => among(&world.groups),
            Who::AccountNames if names.is_none() => world.all_accounts(&self.attempt.places),
            Who::AccountNames => world.accounts(&self.attempt.places, names).into(),
            Who::Accounts => self.existing(self.targets(Who::AccountNames)),
        }
    }

    /// Files need not hold the ServiceAccounts that they bind, so there each is taken to exist.
    fn existing(&self, accounts: Rc<[Subject]>) -> Rc<[Subject]> {
        if self.world.plan.inputs.is_offline() {
            return accounts;
        }
        let can_create = |it: &Subject| {
            self.actor.creating(&[("", &["serviceaccounts"])], it.namespace.as_ref(), &it.name).is_some()
        };
        accounts.iter().filter(|account| self.world.exists(account) || can_create(account)).cloned().collect()
    }

    /// What both the other identity and the prefixed verbs allow.
    fn constrained(&self, who: Who, prefix: &str) -> Vec<Gain> {
        let mut gains = Vec::new();
        for holding in &self.actor.holdings {
            let plain = |rule: &PolicyRule| {
                let verbs = rule.verbs.iter().filter_map(|verb| verb.strip_prefix(prefix)).filter(|verb| *verb != "*");
                PolicyRule { verbs: verbs.map(Text::from).collect(), ..rule.clone() }
            };
            let allowed = RuleSet::of(&Vec::from_iter(holding.rules.list.iter().map(plain)));
            let targets = if allowed.is_empty() { Rc::default() } else { self.targets(who) };
            for target in targets.iter().filter(|target| &*target.name != MASTERS) {
                let theirs =
                    UserInfo::new(target, &[]).identities.into_iter().flat_map(|it| self.world.direct(&it).to_vec());
                let theirs = Vec::from_iter(theirs);
                for other in &theirs {
                    let shared = allowed.shared_with(other.rules.set());
                    let Some(places) = holding.places.intersect(&other.places).filter(|_| !shared.is_empty()) else {
                        continue;
                    };
                    let shared = self.world.book.rules(&shared.to_rules());
                    // What such a write may hand out is judged by all of the other's rights.
                    let writes = [
                        (Right(WRITE, CLUSTER_ROLE_BINDINGS), Places::ClusterWide),
                        (Right(CHANGE, CLUSTER_ROLES), Places::ClusterWide),
                        (Right(WRITE, ROLE_BINDINGS), places.namespaced()),
                    ];
                    let hands_out = writes
                        .into_iter()
                        .find(|(write, there)| places.covers(there) && shared.names_for(*write) == Some(None));
                    let handed = hands_out.iter().flat_map(|(_, there)| {
                        theirs.iter().filter_map(|it| Some((it.rules.clone(), it.places.intersect(there)?)))
                    });
                    gains.extend(handed.chain([(shared, places)]).map(|(rules, places)| {
                        Gain::new(rules, places, Content::RightsOf(target.clone())).using([holding])
                    }));
                }
            }
        }
        gains
    }
}
