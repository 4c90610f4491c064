//! What the steps through our own kinds lead to, once the operator has acted.

use std::{collections::BTreeSet, rc::Rc};

use crate::{
    api::{
        AppEntitlementSpec, AppRoleSpec, ClusterAppRoleBindingSpec, GROUP, Kind, People, RoleKind, RoleRef,
        SubjectKind as Named, Text,
    },
    model::{
        analysis::{
            rights::Right,
            steps::{Approval, Grants, Object},
        },
        futures::{Condition, ConditionalGrant},
        grants::{is_named, may_include, namespace_subjects::is_reserved, person_of, why_inactive},
        inputs::Resource,
        rbac::{ResourceId, RuleSet, Subject, SubjectKind, UserInfo},
        reach::{
            actor::{Actor, Attempt, Gain},
            holding::{Content, Holding, Taken, allows},
            places::Places,
            world::World,
        },
        roles::{app_role, cluster_role, cluster_scoped},
    },
};

pub struct OurEffects<'e, 'a> {
    pub world: &'e World<'a>,
    pub actor: &'e Actor,
    pub attempt: &'e Attempt,
}

impl OurEffects<'_, '_> {
    /// The resources of `kind` that the attempt's first right is about.
    fn named(&self, kind: Kind) -> impl Iterator<Item = &Resource> {
        let all = self.world.plan.inputs.resources.of_kind(kind).map(AsRef::as_ref);
        all.filter(|it| allows(&self.attempt.names[0], &it.id.name) && !self.world.removed.contains(&it.id.reference()))
    }

    pub fn has_named(&self, kind: Kind) -> bool {
        self.named(kind).next().is_some()
    }

    /// What a grant of `role` in `places` gives, within the limits of `user`. Whoever writes the grant has none, since
    /// they can name a group of theirs.
    fn granted(&self, role: &RoleRef, places: Places, has_cluster_rules: bool, user: Option<&Subject>) -> Vec<Gain> {
        let (plan, content) = (self.world.plan, Content::Role(role.reference(), None));
        let generator =
            if role.kind == RoleKind::AppRole { Some(&role.name) } else { plan.roles.generator_of(&role.name) };
        let limit =
            generator.and_then(|name| plan.inputs.resources.named(Kind::AppRole, name)?.role()?.namespaces.as_ref());
        let users = user
            .into_iter()
            .flat_map(|it| plan.users.named(it))
            .filter_map(|name| plan.inputs.resources.named(Kind::AppUser, name)?.user());
        let confines: Vec<_> =
            users.filter_map(|it| it.namespaces.as_ref()).chain(&plan.inputs.settings.allowed_namespaces).collect();
        let within = || {
            self.world
                .namespaces(&places)
                .filter(|it| it.is_within(limit) && confines.iter().all(|set| it.is_within(Some(set))))
        };
        let places = if limit.is_some() || !confines.is_empty() {
            Places::of(within().map(|it| it.name.clone()))
        } else {
            Some(places.clone())
        };
        let (Some(places), mut rights) = (places, plan.rights_of(role)) else { return Vec::new() };
        if plan.inputs.is_policy_enforced {
            rights.rules.merge(&rights.delegation);
        }
        let cluster_rules = match confines.first() {
            _ if !has_cluster_rules => RuleSet::default(),
            Some(_) => cluster_scoped(&rights.cluster_rules, &plan.inputs.discovery).0,
            None => rights.cluster_rules,
        };
        let parts = [(rights.rules, places), (cluster_rules, Places::ClusterWide)]
            .into_iter()
            .filter(|(rules, _)| !rules.is_empty());
        parts
            .map(|(rules, places)| Gain::new(self.world.book.rules(&rules.to_rules()), places, content.clone()))
            .collect()
    }

    fn target(&self, spec: &ClusterAppRoleBindingSpec) -> Option<Places> {
        let plan = self.world.plan;
        let in_set = spec.namespaces.iter().flat_map(|set| plan.inputs.namespaces.members(set)).map(|it| &it.name);
        let in_scope = spec.scope.iter().filter_map(|name| plan.scopes.get(name)).flat_map(|scope| &scope.namespaces);
        if spec.cluster_wide { Some(Places::ClusterWide) } else { Places::of(in_set.chain(in_scope).cloned()) }
    }

    pub fn grant(&self, kind: RoleKind, is_cluster_kind: bool) -> Vec<Gain> {
        self.grant_in(kind, if is_cluster_kind { Places::ClusterWide } else { self.attempt.places.namespaced() })
    }

    /// The policy asks for `bind` on the role that the binding has now, too.
    pub fn regrant(&self, role: RoleKind, kind: Kind) -> Vec<Gain> {
        let (inputs, Attempt { names, places, .. }) = (&self.world.plan.inputs, self.attempt);
        let is_checked = inputs.is_policy_enforced || kind == Kind::AppEntitlement;
        let is_writable = |id: &&ResourceId| {
            let may_unbind = |old: &RoleRef| !is_checked || (old.kind == role && allows(&names[0], &old.name));
            allows(&names[1], &id.name)
                && id.namespace.as_ref().is_none_or(|name| places.contains(name))
                && !self.world.removed.contains(&id.reference())
                && self.world.plan.binding(id).is_some_and(|spec| may_unbind(&spec.role_ref))
        };
        let mut writable = inputs.resources.of_kind(kind).map(|it| &it.id).filter(is_writable);
        let places = match kind.is_namespaced() {
            true => Places::of(writable.filter_map(|id| id.namespace.clone())),
            false => writable.next().map(|_| Places::ClusterWide),
        };
        places.map(|places| self.grant_in(role, places)).unwrap_or_default()
    }

    /// A wildcard covers our kinds on a cluster that has never had them.
    pub fn is_installed(&self) -> bool {
        let inputs = &self.world.plan.inputs;
        inputs.resources.all().next().is_some()
            || (!inputs.is_offline() && inputs.discovery.serves(Kind::AppRoleBinding))
    }

    fn grant_in(&self, kind: RoleKind, places: Places) -> Vec<Gain> {
        if !self.is_installed() {
            return Vec::new();
        }
        let roles: Vec<_> = match (kind, &self.attempt.names[0]) {
            (RoleKind::AppRole, _) => self.named(Kind::AppRole).map(|role| app_role(&role.id.name)).collect(),
            (RoleKind::ClusterRole, Some(names)) => names.iter().map(cluster_role).collect(),
            (RoleKind::ClusterRole, None) => vec![cluster_role(&"cluster-admin".into())],
        };
        roles.iter().flat_map(|role| self.granted(role, places.clone(), places == Places::ClusterWide, None)).collect()
    }

    pub fn widen_role(&self, is_writable: impl Fn(&Text, &AppRoleSpec) -> bool) -> Vec<Gain> {
        let widened = |holding: &Rc<Holding>| {
            let Content::Role(role, _) = &holding.content else { return None };
            let (plan, held) =
                (self.world.plan, Some(app_role(&role.name)).filter(|_| *role.kind == *Kind::AppRole.name())?);
            let parts = plan.roles.sources(&held).into_iter().chain([&held]).filter(|it| it.kind == RoleKind::AppRole);
            let mut parts =
                parts.filter_map(|it| Some((&it.name, plan.inputs.resources.named(Kind::AppRole, &it.name)?.role()?)));
            let has_cluster_rules = holding.binding().is_some_and(|it| {
                [Kind::ClusterAppRoleBinding, Kind::AppRequest].iter().any(|kind| *it.kind == *kind.name())
            });
            let places = if has_cluster_rules { Places::ClusterWide } else { holding.places.clone() };
            parts
                .any(|(name, spec)| is_writable(name, spec))
                .then(|| Gain::new(self.world.everything.clone(), places, Content::Everything).using([holding]))
        };
        self.actor.holdings.iter().filter_map(widened).collect()
    }

    /// The bindings that are in effect.
    fn bindings(&self) -> impl Iterator<Item = (&ResourceId, &ClusterAppRoleBindingSpec)> {
        let plan = self.world.plan;
        let is_active = |id: &ResourceId| {
            plan.grants.get(id).is_some_and(|it| it.notes.inactive.is_none())
                && !self.world.removed.contains(&id.reference())
        };
        plan.inputs.resources.all().filter_map(move |it| Some((&it.id, it.binding().filter(|_| is_active(&it.id))?)))
    }

    pub fn grants_of_users(&self, user: Object) -> Vec<Gain> {
        // They can set any label, so every selector is theirs.
        let has_one = user == Object::New || self.has_named(Kind::AppUser);
        let is_writable = |name: &Text| {
            allows(&self.attempt.names[0], name)
                && self.world.plan.inputs.resources.named(Kind::AppUser, name).is_some() == (user == Object::Existing)
        };
        let theirs = self.bindings().filter(|(_, spec)| {
            (has_one && spec.user_selector.is_some())
                || spec.subjects.iter().any(|it| it.kind == Named::AppUser && is_writable(&it.name))
        });
        let granted = theirs.filter_map(|(id, spec)| {
            Some(self.granted(&spec.role_ref, self.target(spec)?, !id.kind.is_namespaced(), None))
        });
        granted.flatten().collect()
    }

    /// Any scope can be given any other as its parent.
    pub fn widen_scope(&self, scope: Object) -> Vec<Gain> {
        let (plan, has_one) = (self.world.plan, scope == Object::New || self.has_named(Kind::AppScope));
        let theirs = self.bindings().filter(|(_, spec)| has_one && spec.scope.is_some()).filter_map(|(id, spec)| {
            // Groups come last, and have no limits.
            let is_member = |it: &&Subject| plan.grants.get(id).is_some_and(|state| state.grant.member(it).is_some());
            Some((spec, self.actor.user_info.identities.iter().rfind(is_member)?))
        });
        theirs
            .flat_map(|(spec, member)| self.granted(&spec.role_ref, Places::EveryNamespace, true, Some(member)))
            .collect()
    }

    pub fn request(&self, approval: Approval) -> Vec<Gain> {
        let (plan, mut gains) = (self.world.plan, Vec::new());
        for entitlement in self.named(Kind::AppEntitlement).filter(|_| plan.inputs.are_requests_on()) {
            let is_open = plan.grants.get(&entitlement.id).is_some_and(|state| state.notes.inactive.is_none());
            let Some(spec) = entitlement.entitlement().filter(|_| is_open) else { continue };
            if (spec.approvals() == 0) != (approval == Approval::None)
                || !self.counts(self.actor.identity(), &spec.requesters)
                || !may_include(&spec.requesters, self.actor.identity(), &plan.users, &plan.inputs.resources)
            {
                continue;
            }
            let approvers =
                if approval == Approval::Own { self.approvers(&entitlement.id.name, spec) } else { Some(Vec::new()) };
            let Some((acts_as, places)) = approvers.zip(self.target(&spec.as_binding())) else { continue };
            gains.extend(
                self.granted(&spec.role_ref, places, true, Some(self.actor.identity()))
                    .into_iter()
                    .map(|gain| Gain { acts_as: acts_as.clone(), ..gain }),
            );
        }
        gains
    }

    /// Whether a request or an approval in this name counts. A group stands for its people.
    fn counts(&self, identity: &Subject, people: &People) -> bool {
        let (plan, username) = (self.world.plan, Subject::user(identity.username()));
        let mut users = plan.users.named(identity).filter_map(|name| plan.inputs.resources.named(Kind::AppUser, name));
        (identity.kind == SubjectKind::Group
            || !is_reserved(&username)
            || is_named(people, identity, &plan.inputs.resources))
            && users.all(|user| why_inactive(user, &plan.inputs.settings, plan.inputs.now).is_none())
    }

    /// Enough approvers who are one step away.
    fn approvers(&self, entitlement: &str, spec: &AppEntitlementSpec) -> Option<Vec<(Rc<Taken>, Subject)>> {
        let may_approve = |holding: &Rc<Holding>| {
            let names = holding.rules.names_for(Right(&["approve"], &[(GROUP, &["appentitlements"])]));
            holding.places == Places::ClusterWide && names.is_some_and(|names| allows(&names, entitlement))
        };
        let (mut found, mut borrowed) = (Vec::<(Rc<Taken>, Subject)>::new(), 0);
        for (taken, other) in
            self.actor.exits.iter().flat_map(|(taken, targets)| targets.iter().map(move |it| (taken, it)))
        {
            let differs =
                |it: &Subject| it.kind != other.kind || person_of(&it.username()) != person_of(&other.username());
            let plan = self.world.plan;
            if differs(self.actor.identity())
                && found.iter().all(|(_, earlier)| differs(earlier))
                && may_include(&spec.approvers, other, &plan.users, &plan.inputs.resources)
                && self.counts(other, &spec.approvers)
                && UserInfo::new(other, &[]).identities.iter().any(|it| self.world.direct(it).iter().any(may_approve))
            {
                found.push((taken.clone(), other.clone()));
                if other.kind == SubjectKind::Group {
                    borrowed = if taken.step.condition.is_some() { usize::MAX } else { self.other_usernames() };
                }
            }
            if found.iter().filter(|(_, it)| it.kind != SubjectKind::Group).count().max(borrowed) >= spec.approvals() {
                return Some(found);
            }
        }
        None
    }

    /// How many usernames that can approve as members of a group they can impersonate.
    fn other_usernames(&self) -> usize {
        let everywhere = self.actor.holdings.iter().filter(|it| it.places == Places::ClusterWide);
        let mut all = BTreeSet::new();
        for names in everywhere.filter_map(|it| it.rules.names_for(Right(&["impersonate"], &[("", &["users"])]))) {
            let Some(names) = names else { return usize::MAX };
            all.extend(names.iter().cloned().map(Subject::user));
        }
        all.iter().filter(|user| *user != self.actor.identity() && !is_reserved(user)).count()
    }

    /// Each of their grants that is in effect now, with each condition on namespaces under which it holds.
    fn by_namespace(&self, mut gain: impl FnMut(&ConditionalGrant, &Condition) -> Option<Places>) -> Vec<Gain> {
        let mut gains = Vec::new();
        for identity in &self.actor.user_info.identities {
            let grants = self.world.futures().borrow_mut().grants(identity);
            for grant in grants.iter().filter(|it| it.is_planned && !self.world.removed.contains(&it.binding)) {
                let places = grant.conditions.iter().filter(|it| it.from.is_none()).filter_map(|it| gain(grant, it));
                gains.extend(places.map(|places| {
                    Gain::new(
                        self.world.book.rules(&grant.rules.to_rules()),
                        places,
                        Content::Role(grant.role.clone(), None),
                    )
                }));
            }
        }
        gains
    }

    pub fn relabel(&self, grants: Grants) -> Vec<Gain> {
        let writable =
            || self.world.namespaces(&self.attempt.places).filter(|it| allows(&self.attempt.names[0], &it.name));
        self.by_namespace(|grant, condition| {
            if Kind::from_name(&grant.binding.kind).is_some() != (grants == Grants::Ours) {
                return None;
            }
            let can_meet = |needed: &Condition| writable().any(|it| needed.namespaces.contains(&it.name));
            if grant.is_cluster_wide {
                return (self.is_lacking(condition) && condition.needs_namespace.iter().all(can_meet))
                    .then_some(Places::ClusterWide);
            }
            let attracting = writable()
                .filter(|it| condition.namespaces.contains(&it.name) && !condition.takes_in(&it.name, &it.labels));
            Places::of(attracting.map(|it| it.name.clone()))
        })
    }

    /// A new namespace holds nothing, so only the `clusterRules` that it starts are a gain.
    pub fn create_namespace(&self) -> Vec<Gain> {
        let namespaces = &self.world.plan.inputs.namespaces;
        let can_create = |needed: &Condition| {
            needed.namespaces.names.as_ref().is_none_or(|names| names.iter().any(|it| namespaces.get(it).is_none()))
        };
        self.by_namespace(|grant, condition| {
            (grant.is_cluster_wide && self.is_lacking(condition) && condition.needs_namespace.iter().all(can_create))
                .then_some(Places::ClusterWide)
        })
    }

    /// Whether it waits for a namespace that there is not.
    fn is_lacking(&self, condition: &Condition) -> bool {
        let namespaces = &self.world.plan.inputs.namespaces;
        condition.needs_namespace.iter().any(|needed| !namespaces.all().any(|it| needed.takes_in(&it.name, &it.labels)))
    }
}
