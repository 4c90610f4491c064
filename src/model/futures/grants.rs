//! What an identity is granted, and under which conditions. This follows the rules of `model::grants`, and a property
//! test holds the two together.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    condition::Condition,
    conditional_grant::{ConditionalGrant, Contest},
    name_set::NameSet,
    namespace_subjects::{self, where_named},
    native::native_grants,
    precedence::{Candidate, after_precedence},
    region::{Region, always, during, in_set, intersect, merged, on_clusters},
    terms::Terms,
};
use crate::{
    api::{Kind, RoleKind, RoleRef, Text, status::Phase},
    model::{
        collections::FastMap,
        grants::{Dependency, Party, is_named, is_selected},
        inputs::Inputs,
        planner::Plan,
        rbac::{ObjectKey, ObjectKind, PREFIX, ResourceId, RuleSet, Subject},
        roles::RolePart,
    },
};

/// What the AppUsers of one identity allow.
#[derive(Clone, PartialEq, Eq, Hash)]
struct UserLimits {
    active: Region,
    namespaces: Option<Region>,
}

/// All that an identity's grants are made from. Equal sources give equal grants.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sources<'a> {
    /// The bindings of ours that can come to name it, and its active requests.
    pub bindings: Vec<&'a ResourceId>,
    /// The bindings whose `subjectsFromNamespace` can, and where.
    pub from_namespace: Vec<(&'a ResourceId, Region)>,
    pub entitlements: Vec<(&'a ResourceId, Party)>,
    limits: UserLimits,
}

impl Sources<'_> {
    pub fn has_limits(&self) -> bool {
        self.limits != UserLimits { active: always(), namespaces: None }
    }
}

pub struct Futures<'a> {
    pub plan: &'a Plan,
    /// Each scope's own namespaces and its descendants'.
    scopes: BTreeMap<&'a str, Region>,
    /// Where someone else's Role has a name that a role's copy could have.
    taken_copies: BTreeMap<&'a Text, Vec<Text>>,
    planned_rules: FastMap<(&'a RoleRef, RolePart), Rc<RuleSet>>,
    native_rules: FastMap<ObjectKey, Rc<RuleSet>>,
}

impl<'a> Futures<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let mut scopes = BTreeMap::<_, Region>::new();
        for resource in plan.inputs.resources.of_kind(Kind::AppScope) {
            let name = &resource.id.name;
            let scope = plan.scopes.get(name).filter(|scope| scope.problem.is_none());
            let Some((scope, set)) = scope.zip(resource.scope().and_then(|it| it.namespaces.as_ref())) else {
                continue;
            };
            let own = intersect(&in_set(Some(set), &plan.inputs.settings), &clusters_of_scope(plan, name));
            for holder in scope.ancestors.iter().chain([name]) {
                scopes.entry(&**holder).or_default().extend(own.iter().cloned());
            }
        }
        scopes.values_mut().for_each(|region| *region = merged(std::mem::take(region)));

        let mut taken_copies = BTreeMap::<_, Vec<_>>::new();
        let foreign = plan.inputs.live.contents().filter(|identical| !identical.object.is_ours());
        for key in
            foreign.flat_map(|it| &it.keys).filter(|it| it.kind == ObjectKind::Role && it.name.starts_with(PREFIX))
        {
            taken_copies.entry(&key.name).or_default().extend(key.namespace.clone());
        }
        Self { plan, scopes, taken_copies, planned_rules: FastMap::default(), native_rules: FastMap::default() }
    }

    /// The identities for which today's native objects may not be the whole story.
    pub fn identities(&self) -> BTreeSet<Subject> {
        let named = self.plan.grants.identities().chain(self.plan.inputs.selector_bindings.keys());
        named.cloned().chain(namespace_subjects::identities(self.plan)).collect()
    }

    /// All that bindings give `identity` by its own name.
    pub fn grants(&mut self, identity: &Subject) -> Vec<ConditionalGrant> {
        let Sources { bindings, from_namespace, entitlements, limits } = self.sources(identity);
        let named =
            bindings.into_iter().map(|id| (id, None)).chain(from_namespace.into_iter().map(|(id, it)| (id, Some(it))));
        let candidates: Vec<_> = named.filter_map(|(id, only_where)| self.candidate(id, only_where, &limits)).collect();
        let mut grants = native_grants(identity, &self.plan.inputs, &mut self.native_rules);
        for (candidate, (held, contest)) in
            candidates.iter().zip(after_precedence(&candidates, self.plan, &self.scopes))
        {
            self.add_parts(candidate, held, contest, &limits, &mut grants);
        }
        grants.extend(entitlements.into_iter().filter_map(|(id, party)| self.right_to_take_part(id, party, &limits)));
        grants.retain(|grant| !grant.conditions.is_empty() && !grant.rules.is_empty());
        grants
    }

    /// All that entitlements let `identity` ask for by its own name. It is told even while requests are off.
    pub fn offers(&mut self, identity: &Subject) -> Vec<ConditionalGrant> {
        let (Sources { entitlements, limits, .. }, mut offers) = (self.sources(identity), Vec::new());
        for (id, _) in entitlements.into_iter().filter(|(_, party)| *party == Party::Requesters) {
            let Some((candidate, terms)) = self.candidate(id, None, &limits).zip(self.terms(id)) else { continue };
            let (first, terms) = (offers.len(), Rc::new(terms));
            self.add_parts(&candidate, candidate.covered.clone(), None, &limits, &mut offers);
            offers[first..].iter_mut().for_each(|offer| offer.terms = Some(terms.clone()));
        }
        offers.retain(|offer| !offer.conditions.is_empty() && !offer.rules.is_empty());
        offers
    }

    pub fn terms(&self, entitlement: &ResourceId) -> Option<Terms> {
        let spec = self.plan.inputs.resources.get(entitlement)?.entitlement()?;
        let approvers =
            self.plan.grants.get(entitlement)?.notes.approvers.iter().map(|it| it.identity.clone()).collect();
        Some(Terms {
            entitlement: entitlement.name.clone(),
            approvals: spec.approvals(),
            approvers,
            max_duration: spec.max_duration,
        })
    }

    fn right_to_take_part(
        &mut self,
        id: &'a ResourceId,
        party: Party,
        limits: &UserLimits,
    ) -> Option<ConditionalGrant> {
        let (role, active) = (party.role_key(&id.name), self.candidate(id, None, limits)?.active);
        (self.plan.inputs.are_requests_on() && !self.plan.inputs.live.is_foreign(&role)).then_some(())?;
        let clusters =
            self.plan.binding(id)?.scope.as_ref().map_or_else(always, |it| clusters_of_scope(self.plan, &it.0));
        Some(ConditionalGrant {
            binding: id.reference(),
            role: id.reference(),
            rules: self.native_rules.entry(role).or_insert_with(|| party.rules(&id.name).into()).clone(),
            is_cluster_wide: true,
            conditions: intersect(&active, &clusters),
            contest: None,
            is_planned: true,
            terms: None,
        })
    }

    pub fn sources(&self, identity: &Subject) -> Sources<'a> {
        let Plan { inputs, users, grants, requests, .. } = self.plan;
        let (limits, is_waiting) = self.limits(identity);
        let mut sources =
            Sources { bindings: Vec::new(), from_namespace: Vec::new(), entitlements: Vec::new(), limits };
        if sources.limits.active.is_empty() {
            return sources;
        }
        for id in grants.dependents_of(&Dependency::Identity(identity.clone())) {
            if let Some(spec) = inputs.resources.get(id).and_then(|it| it.entitlement()) {
                let is_in = |party: &Party| {
                    is_named(party.of(spec), identity, &inputs.resources)
                        || is_selected(party.of(spec), identity, users, &inputs.resources)
                };
                sources.entitlements.extend(Party::BOTH.into_iter().filter(is_in).map(|party| (id, party)));
            } else if (is_waiting || grants.get(id).is_some_and(|state| state.grant.member(identity).is_some()))
                && (id.kind != Kind::AppRequest || requests.get(&id.name).is_some_and(|it| it.phase == Phase::Active))
            {
                sources.bindings.push(id);
            }
        }
        let others = grants.with_namespace_subjects().filter(|(id, _)| !sources.bindings.contains(id));
        let named = others.map(|(id, state)| (id, where_named(&state.grant.from_namespace, identity)));
        sources.from_namespace = named.filter(|(_, region)| !region.is_empty()).collect();
        sources
    }

    /// With whether something that is yet to come may be all that keeps `identity` out of today's grants.
    fn limits(&self, identity: &Subject) -> (UserLimits, bool) {
        let Plan { inputs, users, .. } = self.plan;
        let never = || (UserLimits { active: Region::new(), namespaces: None }, false);
        let mut limits = UserLimits { active: always(), namespaces: None };
        let mut is_waiting = false;
        for user in users.named(identity).filter_map(|name| inputs.resources.named(Kind::AppUser, name)) {
            let Some(spec) = user.user().filter(|spec| !spec.disabled) else { return never() };
            let mut active =
                intersect(&during(None, spec.expires_at, inputs.now), &on_clusters(spec.clusters.as_ref(), inputs));
            is_waiting |= spec.clusters.is_some();
            if let Some(account) = spec.service_account.as_ref().filter(|account| account.create) {
                if identity.account_key().is_some_and(|key| inputs.live.is_foreign(&key)) {
                    return never();
                }
                if inputs.namespaces.get(&account.namespace).is_none() {
                    is_waiting = true;
                    let home = NameSet::listing([account.namespace.0.clone()]).map(Condition::in_namespaces);
                    active.iter_mut().for_each(|condition| condition.needs_namespace.extend(home.clone()));
                }
            }
            limits.active = intersect(&limits.active, &active);
            if spec.namespaces.is_some() {
                let own = in_set(spec.namespaces.as_ref(), &inputs.settings);
                limits.namespaces = Some(intersect(&limits.namespaces.unwrap_or_else(always), &own));
            }
        }
        (limits, is_waiting)
    }

    fn candidate(&self, id: &'a ResourceId, only_where: Option<Region>, limits: &UserLimits) -> Option<Candidate<'a>> {
        let inputs = &self.plan.inputs;
        let (spec, role) = (self.plan.binding(id)?, self.plan.grants.get(id)?.grant.role.as_ref());
        let own = intersect(
            &during(spec.not_before, spec.expires_at, inputs.now),
            &on_clusters(spec.clusters.as_ref(), inputs),
        );
        let active = intersect(&own, &limits.active);
        let role_limit = role.and_then(|role| role.limit.as_ref());
        let confinement = self.confinement(limits);
        let is_cluster_wide = spec.cluster_wide && role_limit.is_none() && confinement.is_none();
        let target = match &spec.scope {
            Some(scope) => intersect(&active, self.scope(scope)),
            None => intersect(&active, &in_set(spec.namespaces.as_ref(), &inputs.settings)),
        };
        let limit = intersect(&in_set(role_limit, &inputs.settings), &confinement.unwrap_or_else(always));
        let candidate = Candidate { id, spec, role, covered: Region::new(), active, is_cluster_wide, only_where };
        Some(Candidate { covered: candidate.where_named(intersect(&target, &limit)), ..candidate })
    }

    fn scope(&self, name: &str) -> &[Condition] {
        self.scopes.get(name).map_or(&[], Vec::as_slice)
    }

    /// The user's limits and `--allowed-namespaces`, if there are any.
    fn confinement(&self, limits: &UserLimits) -> Option<Region> {
        let settings = &self.plan.inputs.settings;
        let allowed = settings.allowed_namespaces.as_ref().map(|set| in_set(Some(set), settings));
        limits.namespaces.iter().cloned().chain(allowed).reduce(|one, other| intersect(&one, &other))
    }

    fn add_parts(
        &mut self,
        candidate: &Candidate<'a>,
        held: Region,
        contest: Option<Contest>,
        limits: &UserLimits,
        grants: &mut Vec<ConditionalGrant>,
    ) {
        let Some(role) = candidate.role else { return };
        let mut parts = Vec::new();
        if candidate.is_cluster_wide {
            let everywhere = [RolePart::Rules, RolePart::Delegation, RolePart::Cluster];
            parts.extend(everywhere.map(|part| (part, true, candidate.active.clone(), None)));
        } else {
            parts.push(match role.bindings.get(&RolePart::Copy) {
                None => (RolePart::Rules, false, held.clone(), contest),
                Some(copy) => {
                    let free = NameSet::none_of(self.taken_copies.get(&copy.role_name).into_iter().flatten());
                    (RolePart::Copy, false, intersect(&held, &[Condition::in_namespaces(free)]), contest)
                }
            });
            parts.push((RolePart::Delegation, false, held, contest));
            let has_cluster_rules =
                [RolePart::Cluster, RolePart::ClusterScoped].iter().any(|it| role.bindings.contains_key(it));
            if has_cluster_rules && candidate.only_where.is_none() {
                let reaching: Region = candidate.covered.iter().map(|it| once_reached(it, &self.plan.inputs)).collect();
                match self.confinement(limits).filter(|_| role.needs_confining) {
                    None => parts.push((RolePart::Cluster, true, reaching, None)),
                    Some(limit) => {
                        parts.push((RolePart::Cluster, false, intersect(&reaching, &limit), None));
                        parts.push((RolePart::ClusterScoped, true, reaching, None));
                    }
                }
            }
        }
        for (part, is_cluster_wide, conditions, contest) in
            parts.into_iter().filter(|it| role.bindings.contains_key(&it.0))
        {
            let (binding, role) = (candidate.id.reference(), &candidate.spec.role_ref);
            let rules = self.planned_rules(role, part);
            let role = role.reference();
            grants.push(ConditionalGrant {
                binding,
                role,
                rules,
                is_cluster_wide,
                conditions,
                contest,
                is_planned: true,
                terms: None,
            });
        }
    }

    fn planned_rules(&mut self, role: &'a RoleRef, part: RolePart) -> Rc<RuleSet> {
        let plan = self.plan;
        let rules = || match role.kind {
            RoleKind::ClusterRole => plan.rights_of(role).rules,
            RoleKind::AppRole => {
                let generated = plan.roles.generated(&role.name).and_then(|it| it.parts.get(&part));
                RuleSet::of(generated.map(|it| it.object.rules()).unwrap_or_default())
            }
        };
        self.planned_rules.entry((role, part)).or_insert_with(|| rules().into()).clone()
    }
}

/// A scope's own `clusters` limit, and those of its ancestors.
fn clusters_of_scope(plan: &Plan, name: &Text) -> Region {
    let chain = plan.scopes.get(name).into_iter().flat_map(|scope| &scope.ancestors).chain([name]);
    let lists = chain.filter_map(|name| plan.inputs.resources.named(Kind::AppScope, name)?.scope()?.clusters.as_ref());
    lists.fold(always(), |all, list| intersect(&all, &on_clusters(Some(list), &plan.inputs)))
}

/// `clusterRules` hold whenever the grant reaches some namespace. One that it names, and that exists, is taken to stay.
fn once_reached(covered: &Condition, inputs: &Inputs) -> Condition {
    let mut condition = covered.anywhere();
    let is_by_name = covered.labels.keys().all(|key| inputs.settings.system_labels().any(|system| system == *key));
    let mut named =
        covered.namespaces.names.iter().flat_map(|names| &**names).filter_map(|name| inputs.namespaces.get(name));
    if !(is_by_name && named.any(|namespace| covered.takes_in(&namespace.name, &namespace.labels))) {
        condition.needs_namespace.insert(covered.place());
    }
    condition
}
