//! Why a request is allowed, or why a grant that looks as if it allowed it does not.

use std::collections::{BTreeSet, VecDeque};

use super::{
    requester::Requester,
    verdict::{AllowingBinding, Obstacle, Verdict},
};
use crate::{
    api::{Kind, Reason, RoleRef, status::Reference},
    model::{
        futures::where_named,
        grants::{Dependency, GrantState, GrantSubject, GrantTarget, ResolveNotes},
        messages::Finding,
        planner::Plan,
        rbac::{Allowance, Authorizer, Request, ResourceId, Subject, SubjectKind, UserInfo},
        roles::{absent_role, app_role, cluster_role},
    },
};

pub struct Explainer<'a> {
    plan: &'a Plan,
}

impl<'a> Explainer<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan }
    }

    pub fn verdict(&self, requester: &Requester, request: &Request) -> Verdict {
        let grant = |Allowance { identity, bound, rule }| AllowingBinding {
            binding: bound.binding_origin(),
            group: (identity.kind == SubjectKind::Group && identity != requester.subject).then_some(identity.name),
            unmanaged: !bound.binding.is_ours(),
            roles: self.role_chain(bound.role_origin(), request),
            rule: rule.clone(),
        };
        let allowances = Authorizer::new(&self.plan.inputs.live).authorize(&requester.user_info, request);
        let mut grants: Vec<_> = allowances.into_iter().map(grant).collect();
        grants.sort_by(|a, b| (&a.binding, &a.group).cmp(&(&b.binding, &b.group)));
        let obstacles = if grants.is_empty() { self.obstacles(&requester.user_info, request) } else { Vec::new() };
        Verdict { grants, obstacles, path: None, unknown: Vec::new() }
    }

    /// The roles through which `role` has the right: `role` itself first, and last the one whose own rules or
    /// permissions give it.
    fn role_chain(&self, role: Reference, request: &Request) -> Vec<Reference> {
        let start = match &*role.kind {
            "AppRole" => app_role(&role.name),
            "ClusterRole" => cluster_role(&role.name),
            _ => return vec![role],
        };
        let roles = &self.plan.roles;
        let (mut seen, mut queue) = (BTreeSet::from([&start]), VecDeque::from([vec![&start]]));
        while let Some(chain) = queue.pop_front() {
            let last = chain[chain.len() - 1];
            let mut sources = roles.direct_sources(last).peekable();
            if sources.peek().is_none() || roles.get(last).is_some_and(|resolved| resolved.own.rights.allow(request)) {
                return chain.into_iter().map(RoleRef::reference).collect();
            }
            for source in sources.filter(|source| self.plan.rights_of(source).allow(request) && seen.insert(source)) {
                queue.push_back(chain.iter().copied().chain([source]).collect());
            }
        }
        vec![role]
    }

    /// For a request that is denied: each binding that might have been expected to allow it.
    fn obstacles(&self, user_info: &UserInfo, request: &Request) -> Vec<Obstacle> {
        let mut obstacles = Vec::new();
        for identity in &user_info.identities {
            let named = self.plan.grants.dependents_of(&Dependency::Identity(identity.clone()));
            let from_namespace = self.plan.grants.with_namespace_subjects();
            let from_namespace =
                from_namespace.filter(|(_, it)| !where_named(&it.grant.from_namespace, identity).is_empty());
            let ids: BTreeSet<_> = named.chain(from_namespace.map(|(id, _)| id)).collect();
            for id in ids.into_iter().filter(|id| id.kind != Kind::AppEntitlement) {
                let role = self.plan.binding(id).map(|spec| &spec.role_ref);
                let Some((state, role)) = self.plan.grants.get(id).zip(role) else { continue };
                let why = self.obstacle(id, state, role, identity, request);
                obstacles.extend(why.map(|why| Obstacle {
                    binding: id.reference(),
                    role: role.to_string(),
                    why: (&why).into(),
                }));
            }
        }
        obstacles
    }

    fn obstacle(
        &self,
        id: &ResourceId,
        state: &GrantState,
        role: &RoleRef,
        identity: &Subject,
        request: &Request,
    ) -> Option<Finding> {
        if state.grant.given_role().is_none() {
            return Some(absent_role(&self.plan.inputs, "spec.roleRef", role));
        }
        let rights = self.plan.rights_of(role);
        if !rights.allow(request) {
            let sources = self.plan.roles.sources(role);
            let cut_by = [role].into_iter().chain(sources).find(|role| {
                self.plan.roles.before_except(role).allow(request) && !self.plan.rights_of(role).allow(request)
            })?;
            let excepted = || Finding::new(Reason::Excepted, format!("it is taken out by the except of {cut_by}"));
            return Some(self.plan.roles.why_empty(cut_by).unwrap_or_else(excepted));
        }
        if let Some(why) = &state.notes.inactive {
            return Some(why.clone());
        }
        let mut notes = ResolveNotes::default();
        let Some((index, member)) = state.grant.member(identity) else {
            // Either it is left out, or only `subjectsFromNamespace` names it.
            let member = self.plan.resolver().member(identity.clone(), identity.clone(), &mut notes);
            let exclusion =
                state.notes.excluded.iter().chain(&notes.excluded).find(|it| it.identity.as_ref() == Some(identity));
            return match (exclusion, member) {
                (Some(exclusion), _) => Some(exclusion.why.clone()),
                (None, Some(_)) if !request.is_in(&rights.rules) && request.is_in(&rights.cluster_rules) => {
                    Some(Finding::new(
                        Reason::ClusterRulesNotGranted,
                        "it is in clusterRules, which subjectsFromNamespace never get",
                    ))
                }
                (None, member) => self.obstacle_in_place(state, role, &member?, request).or_else(|| {
                    let message =
                        format!("subjectsFromNamespace does not name {identity} in {}", request.namespace.as_ref()?);
                    Some(Finding::new(Reason::OutsideLimit, message))
                }),
            };
        };
        if !request.is_in(&rights.rules) {
            if request.is_in(&rights.delegation) && !self.plan.inputs.is_policy_enforced {
                return Some(Finding::new(
                    Reason::AdmissionPolicyMissing,
                    "mayGrant gives nothing without the admission policy",
                ));
            }
            if request.is_in(&rights.cluster_rules) {
                let (reason, message) = if id.kind.is_namespaced() {
                    (Reason::ClusterRulesNotGranted, "it is in clusterRules, which an AppRoleBinding never grants")
                } else if !state.has_cluster_rules(index, member, self.plan.context()) {
                    (Reason::OutsideLimit, "it is in clusterRules, and the grant reaches no namespace")
                } else if state.grant.confines(member, self.plan.context()) {
                    (
                        Reason::OutsideLimit,
                        "namespaced clusterRules are confined by the user's limit and --allowed-namespaces",
                    )
                } else {
                    return None;
                };
                return Some(Finding::new(reason, message));
            }
        }
        self.obstacle_in_place(state, role, member, request)
    }

    fn obstacle_in_place(
        &self,
        state: &GrantState,
        role: &RoleRef,
        member: &GrantSubject,
        request: &Request,
    ) -> Option<Finding> {
        let superseded = request.namespace.as_ref().and_then(|namespace| state.outcomes.superseded.get(namespace));
        if let Some(superseded) =
            superseded.into_iter().flatten().find(|superseded| superseded.subject.identity() == member.identity)
        {
            let how = if superseded.reason == Reason::Outranked { "has a higher rank" } else { "overrides this scope" };
            let message = format!("it is superseded by ClusterAppRoleBinding {}, which {how}", superseded.by);
            return Some(Finding::new(superseded.reason, message));
        }
        self.limit_in_the_way(state, role, member, request).map(|cause| Finding::new(Reason::OutsideLimit, cause))
    }

    fn limit_in_the_way(
        &self,
        state: &GrantState,
        role: &RoleRef,
        member: &GrantSubject,
        request: &Request,
    ) -> Option<String> {
        let (grant, context) = (&state.grant, self.plan.context());
        let namespace = request.namespace.as_ref().map(|name| (name, self.plan.inputs.namespaces.get(name)));
        let Some((name, Some(namespace))) = namespace else {
            return Some(match namespace {
                Some((name, _)) => format!("namespace {name} does not exist"),
                None if grant.is_cluster_wide_for(member, context) => return None,
                None if grant.target == GrantTarget::ClusterWide => {
                    "a namespace limit keeps the grant from being cluster-wide".into()
                }
                None => "the binding grants in namespaces, not cluster-wide".into(),
            });
        };
        if !grant.targets(namespace, context) {
            let hint = if namespace.is_system { ", a system namespace" } else { "" };
            Some(format!("the binding does not take in {name}{hint}"))
        } else if let Some((user, _)) = member.limits.iter().find(|(_, limit)| !namespace.is_in(limit)) {
            Some(format!("{name} is outside the namespace limit of AppUser {user}"))
        } else if !context.allows(namespace) {
            Some(format!("{name} is outside --allowed-namespaces"))
        } else {
            (!namespace.is_within(grant.role_limit()))
                .then(|| format!("{name} is outside the namespace limit of {role}"))
        }
    }
}
