//! What someone may hold beyond what today's native objects show, and what that hangs on.

use std::{collections::BTreeMap, rc::Rc};

use serde::Serialize;

use super::{
    doubts::Topic,
    explainer::Explainer,
    requester::Requester,
    verdict::{Obstacle, Verdict},
};
use crate::{
    api::{Kind, Labels, Reason, status::Reference},
    model::{
        analysis::Holder,
        collections::{FastMap, FastSet},
        futures::{Condition, ConditionalGrant, Cover, Futures, Terms},
        inputs::Inputs,
        messages::Finding,
        planner::Plan,
        rbac::{NamespaceFilter, Request, ResourceId, RuleSet, Subject},
    },
};

/// A binding that gives rights if a condition holds.
#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PossibleGrant {
    pub subject: Subject,
    pub cluster_wide: bool,
    pub condition: Condition,
    pub binding: Reference,
    pub role: Reference,
    /// Set if they must ask for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_request: Option<Rc<Terms>>,
    #[serde(skip)]
    pub rules: Rc<RuleSet>,
}

impl PossibleGrant {
    pub fn describe_condition(&self, inputs: &Inputs) -> String {
        let condition = self.condition.describe(self.cluster_wide, &inputs.settings, &str::to_owned);
        match &self.on_request {
            Some(terms) => format!("on request {condition}, {}", terms.describe(str::to_owned)),
            None => condition,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Horizon {
    /// This moment. Only what the input does not give is open.
    Now,
    /// From now on, in any namespace that may come.
    Ever,
}

/// Answers about one plan that hang on what it does not show.
pub struct Possibilities<'a> {
    futures: Futures<'a>,
    by_identity: FastMap<Subject, Rc<Vec<ConditionalGrant>>>,
}

impl<'a> Possibilities<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { futures: Futures::new(plan), by_identity: FastMap::default() }
    }

    pub fn plan(&self) -> &'a Plan {
        self.futures.plan
    }

    /// Everyone to whom files may give more than the plan shows.
    pub fn identities(&self) -> Vec<Subject> {
        if self.plan().inputs.is_offline() { Vec::from_iter(self.futures.identities()) } else { Vec::new() }
    }

    /// The bindings that name `identity`, unless they have limits of their own or are named in another way too.
    pub fn plain_bindings(&self, identity: &Subject) -> Option<Vec<&'a ResourceId>> {
        let sources = self.futures.sources(identity);
        let is_plain = !sources.has_limits()
            && sources.from_namespace.is_empty()
            && !self.plan().inputs.selector_bindings.contains_key(identity);
        is_plain.then_some(sources.bindings)
    }

    /// The grants on `topic` that hold under a condition which is not known to hold.
    pub fn open_grants(&mut self, topic: &Topic, horizon: Horizon) -> Vec<PossibleGrant> {
        let inputs = &self.plan().inputs;
        if horizon == Horizon::Now && !inputs.is_offline() {
            return Vec::new();
        }
        let mut judged = FastMap::default();
        let mut gives = |rules: &Rc<RuleSet>| {
            *judged
                .entry(Rc::as_ptr(rules))
                .or_insert_with(|| topic.rights.as_ref().is_none_or(|it| rules.overlaps(it)))
        };
        let mut found = self.matching(topic.identities.unwrap_or_default(), topic.filter, horizon, |grant| {
            grant.is_planned && grant.terms.is_none() && gives(&grant.rules)
        });
        found.retain(|(grant, _)| !is_settled(&grant.condition, grant.cluster_wide, inputs));
        found.into_iter().map(|(grant, _)| grant).collect()
    }

    /// What entitlements let those of `topic`, or else anyone, ask for.
    pub fn offers(&mut self, topic: &Topic) -> Vec<PossibleGrant> {
        if !self.plan().inputs.resources.has_any(Kind::AppEntitlement) {
            return Vec::new();
        }
        let everyone = || {
            let mut identities = Vec::from_iter(self.plan().grants.identities().cloned());
            identities.retain(|identity| !self.futures.sources(identity).entitlements.is_empty());
            identities
        };
        let identities = topic.identities.map_or_else(everyone, <[_]>::to_vec);
        let gives = |it: &ConditionalGrant| {
            it.terms.is_some() && topic.rights.as_ref().is_none_or(|rights| it.rules.overlaps(rights))
        };
        self.matching(&identities, topic.filter, Horizon::Ever, gives).into_iter().map(|(offer, _)| offer).collect()
    }

    /// Those who may make `request` now, for all that the files say, through a binding that `holders` lacks for them.
    pub fn holders_beside(
        &mut self,
        holders: &[Holder],
        request: &Request,
        filter: NamespaceFilter,
    ) -> Vec<PossibleGrant> {
        let known: FastSet<_> = holders.iter().map(|holder| (&holder.subject, &holder.binding)).collect();
        let inputs = &self.plan().inputs;
        let mut found = Vec::new();
        for identity in &self.identities() {
            let (sources, is_known) =
                (self.futures.sources(identity), |id: &&ResourceId| known.contains(&(identity, &id.reference())));
            let mut others =
                sources.from_namespace.iter().map(|(id, _)| id).chain(sources.entitlements.iter().map(|(id, _)| id));
            if sources.bindings.iter().all(is_known)
                && others.all(is_known)
                && !inputs.selector_bindings.contains_key(identity)
            {
                continue;
            }
            let topic =
                Topic { identities: Some(std::slice::from_ref(identity)), rights: Some(request.as_rules()), filter };
            let grants = self.open_grants(&topic, Horizon::Now).into_iter();
            found.extend(grants.filter(|it| request.is_in(&it.rules) && !known.contains(&(identity, &it.binding))));
        }
        found
    }

    /// Yes, no or cannot tell, and why.
    pub fn verdict(&mut self, requester: &Requester, request: &Request) -> Verdict {
        let (plan, identities) = (self.plan(), &requester.user_info.identities);
        let mut verdict = Explainer::new(plan).verdict(requester, request);
        let filter = NamespaceFilter::In(request.namespace.as_ref()).for_request(request);
        let topic = Topic { identities: Some(identities), rights: Some(request.as_rules()), filter };
        let unknowns = if verdict.grants.is_empty() { topic.may_be_more(plan) } else { topic.may_be_less(plan) };
        verdict.unknown.extend(unknowns.into_iter().map(Finding::placed_text));
        if verdict.grants.is_empty() {
            let offers = self.offers(&topic).into_iter().filter(|offer| request.is_in(&offer.rules));
            verdict.obstacles.extend(offers.map(|offer| {
                Obstacle {
                    why: (&Finding::new(
                        Reason::OnRequest,
                        format!("it is given only {}", offer.describe_condition(&plan.inputs)),
                    ))
                        .into(),
                    role: offer.role.to_string(),
                    binding: offer.binding,
                }
            }));
        }
        for grant in self.hangs_on(identities, request) {
            let Condition { clusters, labels, needs_namespace, .. } = &grant.condition;
            let fixes = [
                (!clusters.is_everything(), "pass --cluster-name"),
                (!labels.is_empty() || !needs_namespace.is_empty(), "add the Namespaces with -f"),
            ];
            let fixes: String = fixes.into_iter().filter(|fix| fix.0).map(|(_, fix)| format!("; {fix}")).collect();
            let condition = grant.describe_condition(&plan.inputs);
            verdict.unknown.push(format!("{} ({}) allows it {condition}{fixes}", grant.binding, grant.role));
        }
        verdict
    }

    /// If the answer hangs on what the files do not give: the grants that decide it.
    fn hangs_on(&mut self, identities: &[Subject], request: &Request) -> Vec<PossibleGrant> {
        let inputs = &self.plan().inputs;
        if !inputs.is_offline() {
            return Vec::new();
        }
        let filter = NamespaceFilter::In(request.namespace.as_ref()).for_request(request);
        let grants = self
            .matching(identities, filter, Horizon::Now, |grant| grant.terms.is_none() && request.is_in(&grant.rules));
        // All are about the one namespace by now.
        let open = |grant: &PossibleGrant| Condition {
            namespaces: Default::default(),
            until: None,
            ..grant.condition.clone()
        };
        let sure = Cover::new(grants.iter().filter(|(_, is_exact)| *is_exact).map(|(grant, _)| open(grant)));
        let is_always_allowed = sure.take_from(&[Condition::default()]).0.is_empty();
        grants.into_iter().map(|(grant, _)| grant).filter(|_| !is_always_allowed).collect()
    }

    /// Each condition within `filter` and `horizon`, less what is known to hold, and whether it is exact.
    fn matching(
        &mut self,
        identities: &[Subject],
        filter: NamespaceFilter,
        horizon: Horizon,
        mut counts: impl FnMut(&ConditionalGrant) -> bool,
    ) -> Vec<(PossibleGrant, bool)> {
        let (inputs, mut found, mut existing) = (&self.plan().inputs, Vec::new(), BTreeMap::new());
        for identity in identities {
            let grants = self
                .by_identity
                .entry(identity.clone())
                .or_insert_with(|| [self.futures.grants(identity), self.futures.offers(identity)].concat().into());
            for grant in grants.iter().filter(|grant| counts(grant)) {
                let current = grant.conditions.iter().filter(|it| horizon == Horizon::Ever || it.from.is_none());
                for mut condition in current.filter_map(|it| within(it, grant.is_cluster_wide, filter, inputs)) {
                    condition.needs_namespace.retain(|needed| {
                        !*existing.entry(needed.clone()).or_insert_with(|| surely_exists(needed, inputs))
                    });
                    let ConditionalGrant { binding, role, rules, is_cluster_wide: cluster_wide, .. } = grant;
                    let possible = PossibleGrant {
                        subject: identity.clone(),
                        cluster_wide: *cluster_wide,
                        condition,
                        binding: binding.clone(),
                        role: role.clone(),
                        on_request: grant.terms.clone(),
                        rules: rules.clone(),
                    };
                    found.push((possible, grant.is_exact()));
                }
            }
        }
        found
    }
}

/// What is left of `condition` in the namespace that `filter` names, if it names one.
fn within(condition: &Condition, is_cluster_wide: bool, filter: NamespaceFilter, inputs: &Inputs) -> Option<Condition> {
    let NamespaceFilter::In(namespace) = filter else { return Some(condition.clone()) };
    if is_cluster_wide {
        return Some(condition.clone());
    }
    let name = namespace?;
    let here = condition.intersect(&Condition::in_namespace(name))?;
    match inputs.described(name) {
        Some(known) => here.takes_in(name, &known.labels).then(|| Condition { labels: BTreeMap::new(), ..here }),
        None => here.as_ordinary_namespace(&inputs.settings),
    }
}

fn surely_exists(needed: &Condition, inputs: &Inputs) -> bool {
    let by_name = needed.as_ordinary_namespace(&inputs.settings).filter(|it| it.labels.is_empty());
    inputs.namespaces.all().any(|namespace| match inputs.described(&namespace.name) {
        Some(known) => needed.takes_in(&known.name, &known.labels),
        None => by_name.as_ref().is_some_and(|it| it.takes_in(&namespace.name, &Labels::new())),
    })
}

/// Whether today's native objects show all of it.
fn is_settled(condition: &Condition, is_cluster_wide: bool, inputs: &Inputs) -> bool {
    let names = condition.namespaces.names.as_ref().filter(|_| condition.labels.is_empty());
    condition.from.is_none()
        && condition.clusters.is_everything()
        && condition.needs_namespace.is_empty()
        && (is_cluster_wide
            || names.is_some_and(|names| names.iter().all(|name| inputs.namespaces.get(name).is_some())))
}
