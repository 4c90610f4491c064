//! Questions about access, with the paths counted too.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    doubts::Topic,
    possible::{Horizon, Possibilities, PossibleGrant},
    verdict::Verdict,
};
use crate::{
    api::{Kind, Text},
    model::{
        collections::{FastMap, FastSet},
        futures::Condition,
        messages::Finding,
        planner::Plan,
        rbac::{NamespaceFilter, Request, ResourceId, Subject, SubjectKind, UserInfo, describe},
        reach::{Path, Search},
    },
};

pub struct Indirect<'a> {
    pub search: Search<'a>,
    without_requests: OnceCell<Search<'a>>,
    possibilities: Possibilities<'a>,
}

impl<'a> Indirect<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { search: Search::new(plan), without_requests: OnceCell::new(), possibilities: Possibilities::new(plan) }
    }

    /// A search as if no one could ask for anything.
    pub fn without_requests(&self) -> &Search<'a> {
        let plan = self.possibilities.plan();
        let asked_for =
            [Kind::AppEntitlement, Kind::AppRequest].into_iter().flat_map(|kind| plan.inputs.resources.of_kind(kind));
        self.without_requests.get_or_init(|| self.search.without(asked_for.map(|it| it.id.reference()).collect()))
    }

    /// Turns a no into a yes by a sure path, and into "cannot tell" by any other.
    pub fn extend(&mut self, verdict: &mut Verdict, user_info: &UserInfo, request: &Request) {
        if !verdict.grants.is_empty() {
            return;
        }
        let filter = NamespaceFilter::In(request.namespace.as_ref()).for_request(request);
        verdict.path = self.search.path_to(user_info, filter, |rules| request.is_in(rules));
        match &verdict.path {
            Some(path) if path.sure => {
                let identities = self.search.identities(user_info);
                let topic = Topic { identities: Some(&identities), rights: None, filter: NamespaceFilter::Anywhere };
                let unknowns = topic.may_be_less(self.possibilities.plan());
                verdict.unknown = unknowns.into_iter().map(Finding::placed_text).collect();
            }
            Some(_) => verdict.unknown.push("there is a path, with a condition that RBAC does not show".into()),
            None => {
                let mut doubts = self.doubts(Some(user_info), Some(request), Horizon::Now);
                doubts.retain(|doubt| !verdict.unknown.contains(doubt));
                verdict.unknown.extend(doubts);
            }
        }
    }

    /// Everyone who has a path to `request`. The sure ones come first.
    pub fn holders(&self, request: &Request, filter: NamespaceFilter) -> Vec<(Subject, Path)> {
        let with_path = |subject: Subject| {
            let path = self.search.path_to(&self.search.user_info(&subject), filter, |rules| request.is_in(rules))?;
            Some((subject, path))
        };
        let mut holders: Vec<_> = self.search.subjects(false).into_iter().filter_map(with_path).collect();
        holders.sort_by_key(|(_, path)| !path.sure);
        holders
    }

    /// Why `start`, or else anyone, may have paths that are not known: to a part of `request`, or else to anything.
    pub fn doubts(&mut self, start: Option<&UserInfo>, request: Option<&Request>, horizon: Horizon) -> Vec<String> {
        let (plan, reached) = (self.possibilities.plan(), start.map(|start| self.search.identities(start)));
        let mut topic = Topic { identities: reached.as_deref(), rights: None, filter: NamespaceFilter::Anywhere };
        let unknowns = topic.may_be_more(plan).into_iter().map(Finding::placed_text);
        let everyone = reached.is_none().then(|| self.one_for_each_binding());
        topic.identities = topic.identities.or(everyone.as_deref());

        let asked = request.and_then(|request| request.namespace.as_ref());
        let mut unsettled = Vec::from_iter(self.search.namespaces_with_accounts().chain(asked));
        unsettled.retain(|name| plan.inputs.described(name).is_none());
        let (wanted, mut leading, mut told) = (request.map(Request::as_rules), FastMap::default(), BTreeSet::new());
        let mut open = self.possibilities.open_grants(&topic, horizon);
        open.retain(|grant| {
            let is_reached = match start {
                Some(start) => !start.identities.contains(&grant.subject),
                None => grant.subject.kind == SubjectKind::ServiceAccount,
            };
            let leads_on =
                leading.entry(Rc::as_ptr(&grant.rules)).or_insert_with(|| self.search.leads_on(&grant.rules));
            (*leads_on || (is_reached && wanted.as_ref().is_none_or(|wanted| grant.rules.overlaps(wanted))))
                && !told.contains(&grant.binding)
                && self.is_unfollowed(grant, &unsettled)
                && told.insert(grant.binding.clone())
        });
        let open = open.iter().map(|grant| {
            let PossibleGrant { binding, role, subject, .. } = grant;
            let (who, condition) = (describe::who(subject, str::to_owned), grant.describe_condition(&plan.inputs));
            format!("a path may go through {binding} ({role}), which {who} holds {condition}")
        });
        let mut said = BTreeSet::new();
        unknowns.chain(open).filter(|doubt| said.insert(doubt.clone())).collect()
    }

    /// Enough identities to show each binding that may be part of a path.
    fn one_for_each_binding(&self) -> Vec<Subject> {
        let (plan, mut leading, mut shown) = (self.possibilities.plan(), BTreeMap::new(), FastSet::default());
        let mut identities = self.possibilities.identities();
        identities.retain(|identity| {
            let Some(bindings) =
                self.possibilities.plain_bindings(identity).filter(|_| identity.kind != SubjectKind::ServiceAccount)
            else {
                return true;
            };
            let is_news = |id: &&ResourceId| {
                let leads_on = |role| {
                    let rights = plan.rights_of(role);
                    [rights.rules, rights.cluster_rules, rights.delegation].iter().any(|it| self.search.leads_on(it))
                };
                let role = plan.binding(id).map(|spec| &spec.role_ref);
                !shown.contains(*id)
                    && role.is_some_and(|role| *leading.entry(role).or_insert_with(|| leads_on(role)))
                    && (!self.search.holds(identity, &id.reference(), None) || shown.insert((*id).clone()))
            };
            bindings.into_iter().filter(is_news).count() > 0
        });
        identities
    }

    /// Whether `grant` may give what the search has not seen. One more namespace like those that it has seen does not,
    /// unless it is among the `unsettled`.
    fn is_unfollowed(&self, grant: &PossibleGrant, unsettled: &[&Text]) -> bool {
        let (condition, inputs) = (&grant.condition, &self.possibilities.plan().inputs);
        let may_hold_in = |name: &&Text| {
            condition.namespaces.contains(name)
                && !self.search.holds(&grant.subject, &grant.binding, Some(name))
                && (condition.intersect(&Condition::in_namespace(name)))
                    .is_some_and(|there| there.as_ordinary_namespace(&inputs.settings).is_some())
        };
        let mut by_namespace = self.possibilities.plan().grants.with_namespace_subjects();
        let is_by_namespace = by_namespace
            .any(|(id, state)| id.reference() == grant.binding && !state.outcomes.namespace_subjects().is_empty());
        grant.cluster_wide
            || condition.from.is_some()
            || !condition.clusters.is_everything()
            || !(is_by_namespace || self.search.holds(&grant.subject, &grant.binding, None))
            || unsettled.iter().any(may_hold_in)
    }
}
