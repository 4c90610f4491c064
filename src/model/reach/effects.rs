//! What the steps of Kubernetes itself lead to in one cluster.

use std::{collections::BTreeMap, rc::Rc};

use super::{
    actor::{Actor, Attempt, Gain, Outcome},
    holding::{Content, Holding, allows},
    our_effects::OurEffects,
    places::Places,
    world::{World, lets_pods_be_privileged},
};
use crate::{
    api::{PolicyRule, Text},
    model::{
        analysis::{
            rights::{CREATE, Right},
            steps::{Effect, Held, Need, Who},
        },
        rbac::{Authorizer, NamespaceFilter, ObjectKey, ObjectKind, RuleSet, Subject, UserInfo},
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
        let (ours, here) = (OurEffects { world, actor, attempt }, attempt.places.namespaced());
        let exit = |targets: Rc<[Subject]>| vec![Outcome::Exit(targets)];
        let gains = match effect {
            Effect::Become(who) => return exit(self.targets(who)),
            Effect::UseAccounts => return exit(self.existing(world.accounts(&here, &None))),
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
                vec![self.everything(Places::ClusterWide)]
            }
            Effect::BecomeFor(who, prefix) => self.constrained(who, prefix),
            Effect::Bind(role, binding) => {
                self.bind(role, if binding.is_namespaced() { here } else { Places::ClusterWide })
            }
            Effect::Join(role, binding) => self.join(role, binding),
            Effect::Widen(kind) => {
                self.everything_through(kind, |key| attempt.names.iter().all(|names| allows(names, &key.name)))
            }
            Effect::FillMissing(kind) => self.everything_through(kind, |key| world.plan.inputs.live.get(key).is_none()),
            Effect::FillAggregated => self.everything_through(ObjectKind::ClusterRole, |key| {
                world.plan.inputs.live.get(key).is_some_and(|role| !role.selectors().is_empty())
            }),
            Effect::EverythingHere => vec![self.everything(here)],
            Effect::Everything => vec![self.everything(Places::ClusterWide)],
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
            Effect::WidenAppRole => ours.widen_role(|name, _| allows(&attempt.names[0], name)),
            Effect::WidenCatalog => ours.widen_role(|_, role| {
                role.catalog.as_ref().is_some_and(|it| !role.permissions.is_empty() && allows(&attempt.names[0], it))
            }),
            Effect::TakeGrantsOfUsers => ours.grants_of_users(),
            Effect::WidenScope => ours.widen_scope(),
            Effect::Request(approval) => ours.request(approval),
            Effect::Relabel => ours.relabel(),
            Effect::CreateNamespace => ours.create_namespace(),
        };
        gains.into_iter().map(Outcome::Gain).collect()
    }

    fn everything(&self, places: Places) -> Gain {
        Gain::new(self.world.everything.clone(), places, Content::Everything)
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
            Who::AccountNames => world.accounts(&self.attempt.places, names).into(),
            Who::Accounts => self.existing(world.accounts(&self.attempt.places, names)),
        }
    }

    fn existing(&self, accounts: Vec<Subject>) -> Rc<[Subject]> {
        let can_create = |account: &Subject| {
            let mut there = self
                .actor
                .holdings
                .iter()
                .filter(|it| account.namespace.as_ref().is_some_and(|name| it.places.contains(name)));
            there.any(|it| {
                it.depth() == 0 && it.rules.names_for(Right(CREATE, &[("", &["serviceaccounts"])])) == Some(None)
            })
        };
        accounts.into_iter().filter(|account| self.world.exists(account) || can_create(account)).collect()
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
                let theirs = UserInfo::new(target, &[]).identities.into_iter().map(|it| self.world.direct(&it));
                for other in theirs.flat_map(|all| all.to_vec()) {
                    let shared = allowed.shared_with(other.rules.set());
                    let Some(places) = holding.places.intersect(&other.places).filter(|_| !shared.is_empty()) else {
                        continue;
                    };
                    gains.push(
                        Gain::new(self.world.rules(&shared.to_rules()), places, Content::RightsOf(target.clone()))
                            .using(holding),
                    );
                }
            }
        }
        gains
    }

    fn native(&self, role: ObjectKey, places: Places) -> Gain {
        let origin = self.world.plan.inputs.live.get(&role).map_or_else(|| role.reference(), |it| it.origin(&role));
        Gain::new(self.world.rules_of(&role), places, Content::Role(origin, Some(role)))
    }

    fn bind(&self, kind: ObjectKind, places: Places) -> Vec<Gain> {
        let (live, names) = (&self.world.plan.inputs.live, &self.attempt.names[0]);
        let administrator = ObjectKey::cluster_role(&"cluster-admin".into());
        let roles: Vec<_> = match (kind, names) {
            (ObjectKind::ClusterRole, Some(names)) => names.iter().map(ObjectKey::cluster_role).collect(),
            (ObjectKind::ClusterRole, None) if self.world.rules_of(&administrator).is_everything => vec![administrator],
            (ObjectKind::ClusterRole, None) => live.cluster_roles().map(|(key, _)| key.clone()).collect(),
            (_, Some(names)) => {
                let namespaces = self.world.namespaces(&places);
                namespaces.flat_map(|it| names.iter().map(|name| ObjectKey::new(kind, Some(&it.name), name))).collect()
            }
            (_, None) => {
                let existing = self.world.roles_in(&places).cloned();
                // With `escalate`, one that does not exist yet is worth the most.
                existing
                    .chain(
                        self.world.namespaces(&places).map(|it| ObjectKey::new(kind, Some(&it.name), &"<new>".into())),
                    )
                    .collect()
            }
        };
        let bound = |role: ObjectKey| {
            let places = role.namespace.as_ref().map_or_else(|| places.clone(), |own| Places::one(Some(own)));
            self.native(role, places)
        };
        roles.into_iter().map(bound).collect()
    }

    /// Ours are left out: the admission policy or the operator undoes such an edit.
    fn join(&self, role: ObjectKind, binding: ObjectKind) -> Vec<Gain> {
        let (Attempt { names, places, .. }, mut by_role) = (self.attempt, BTreeMap::<_, Vec<_>>::new());
        let filters = match places.listed() {
            Some(listed) if listed.len() == 1 => NamespaceFilter::In(listed.first()),
            _ => NamespaceFilter::Anywhere,
        };
        for bound in Authorizer::new(&self.world.plan.inputs.live).bound_to_anyone(filters) {
            let is_there = bound.key.namespace.as_ref().is_none_or(|name| places.contains(name));
            if (bound.role_key.kind, bound.key.kind) == (role, binding)
                && is_there
                && !bound.binding.is_ours()
                && allows(&names[0], &bound.role_key.name)
                && allows(&names[1], &bound.key.name)
                && !self.world.removed.contains(&bound.binding_origin())
            {
                by_role.entry(bound.role_key).or_default().extend(bound.key.namespace.clone());
            }
        }
        by_role
            .into_iter()
            .map(|(role, namespaces)| self.native(role, Places::of(namespaces).unwrap_or(Places::ClusterWide)))
            .collect()
    }

    fn everything_through(&self, kind: ObjectKind, is_writable: impl Fn(&ObjectKey) -> bool) -> Vec<Gain> {
        let is_it = |holding: &&Rc<Holding>| {
            let is_there =
                |key: &ObjectKey| key.namespace.as_ref().is_none_or(|name| self.attempt.places.contains(name));
            holding.native_role().is_some_and(|key| key.kind == kind && is_there(key) && is_writable(key))
        };
        self.actor
            .holdings
            .iter()
            .filter(is_it)
            .map(|holding| self.everything(holding.places.clone()).using(holding))
            .collect()
    }
}
