//! Which of a subject's rights one log cannot show.

use std::collections::BTreeSet;

use super::{
    hidden_rights::{OPENSHIFT_SECURITY_GROUP, hidden_rights, is_known_group, is_retired},
    holdings::Place,
    log::Summary,
    policy::{AuditPolicy, LogRule, Who, assumed_log_rules},
    senders::{Match, Senders},
    silent_checks::{SilentCheck, SilentChecks},
    verdict::needless,
    why::Why,
};
use crate::{
    api::{PolicyRule, Text},
    model::{
        collections::FastMap,
        inputs::Inputs,
        rbac::{
            AUTHENTICATED, ApiResource, Authorizer, Discovery, NamespaceFilter, RBAC_GROUP, Request, RuleSet,
            RuleTarget, SERVICE_ACCOUNTS, Subject, SubjectKind, UserInfo,
        },
    },
};

/// What a log does not say about the API server that wrote it.
#[derive(Default)]
pub struct AuditSetup {
    pub policy: Option<AuditPolicy>,
    /// Whether it runs the admission plugin OwnerReferencesPermissionEnforcement.
    pub enforces_owner_references: bool,
}

/// The policy's rules that bear on someone, by index.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RuleLists {
    own: Vec<usize>,
    /// For each muted user who may impersonate them.
    of_impersonators: BTreeSet<Vec<usize>>,
}

/// All that decides the blind spots in a role's rights, beside the role itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Exposure {
    is_cluster_wide: bool,
    checks: BTreeSet<SilentCheck>,
    rules: RuleLists,
}

pub struct BlindSpots<'a> {
    inputs: &'a Inputs,
    /// With what the log shows to be served.
    served: Discovery,
    rules: Vec<LogRule>,
    pub enforces_owner_references: bool,
    senders: Senders<'a>,
    checks: SilentChecks,
    muted_impersonators: BTreeSet<Subject>,
    unseen_granters: FastMap<(Subject, RuleLists), bool>,
}

impl<'a> BlindSpots<'a> {
    pub fn new(log: &'a Summary, setup: &AuditSetup, inputs: &'a Inputs) -> Self {
        let served = served(log, &inputs.discovery);
        let mut spots = Self {
            inputs,
            rules: setup.policy.as_ref().map_or_else(|| assumed_log_rules(log), |policy| policy.log_rules(&served)),
            enforces_owner_references: setup.enforces_owner_references
                || served.groups.contains_key(OPENSHIFT_SECURITY_GROUP),
            served,
            senders: Senders::of(log),
            checks: SilentChecks::of(log, inputs),
            muted_impersonators: BTreeSet::new(),
            unseen_granters: FastMap::default(),
        };
        spots.muted_impersonators =
            inputs.live.identities().filter(|it| spots.is_muted_impersonator(it)).cloned().collect();
        spots
    }

    fn rules_bound_to(&self, identity: &Subject) -> impl Iterator<Item = &'a [PolicyRule]> + use<'a> {
        Authorizer::new(&self.inputs.live).bound_to(identity, NamespaceFilter::Anywhere).map(|bound| bound.rules())
    }

    /// A policy is matched against the impersonator, so to mute one hides everyone behind them.
    fn is_muted_impersonator(&self, identity: &Subject) -> bool {
        let mutes_them = |rule: &LogRule| {
            matches!(&rule.who, Who::Listed { users, groups } if !users.is_empty() || groups.iter().any(|it| &**it != AUTHENTICATED))
                && rule.muted.is_some()
                && self.senders.matches(&rule.who, identity) == Match::Yes
        };
        let mut verbs = self.rules_bound_to(identity).flatten().flat_map(|rule| &rule.verbs);
        self.rules.iter().any(mutes_them) && verbs.any(|verb| &**verb == "*" || verb.starts_with("impersonate"))
    }

    fn may_become(&self, impersonator: &Subject, subject: &Subject) -> bool {
        const FORMS: [(&str, &str); 3] = [
            ("", "impersonate"),
            ("authentication.k8s.io", "impersonate:user-info"),
            ("authentication.k8s.io", "impersonate:serviceaccount"),
        ];
        let resource = match subject.kind {
            SubjectKind::Group if subject.name.starts_with(SERVICE_ACCOUNTS) || &*subject.name == AUTHENTICATED => {
                return true;
            }
            SubjectKind::Group => "groups",
            SubjectKind::User => "users",
            SubjectKind::ServiceAccount => "serviceaccounts",
        };
        FORMS.into_iter().any(|(group, verb)| {
            let name = Some(subject.name.clone());
            let target = RuleTarget::Resource { group: group.into(), resource: resource.into(), name };
            let request = Request { verb: verb.into(), target, namespace: subject.namespace.clone() };
            Authorizer::new(&self.inputs.live).allows(&UserInfo::new(impersonator, &[]), &request)
        })
    }

    /// A rule that mutes counts if it may match, and one that logs only if it is sure to.
    fn rules_for(&self, sender: &Subject, place: &Place) -> Vec<usize> {
        let bears = |rule: &LogRule| {
            let is_listed = |name| rule.namespaces.contains(name);
            let by_place = match &place.namespaces {
                _ if rule.namespaces.is_empty() => Match::Yes,
                Some(names) if names.iter().all(is_listed) => Match::Yes,
                Some(names) if !names.iter().any(is_listed) => Match::No,
                _ => Match::Maybe,
            };
            let needed = if rule.muted.is_some() { Match::Maybe } else { Match::Yes };
            by_place.min(self.senders.matches(&rule.who, sender)) >= needed
        };
        (0..self.rules.len()).filter(|index| bears(&self.rules[*index])).collect()
    }

    pub fn exposure(&mut self, subject: &Subject, place: &Place) -> Exposure {
        let impersonators = self.muted_impersonators.iter().filter(|it| self.may_become(it, subject));
        let of_impersonators = impersonators.map(|sender| self.rules_for(sender, place)).collect();
        let rules = RuleLists { own: self.rules_for(subject, place), of_impersonators };
        let mut checks = self.checks.on(subject, place, self.inputs);
        let key = (subject.clone(), rules.clone());
        let is_granter =
            self.unseen_granters.get(&key).copied().unwrap_or_else(|| self.may_grant_unseen(subject, &rules));
        self.unseen_granters.insert(key, is_granter);
        checks.extend(is_granter.then_some(SilentCheck::EveryRight));
        Exposure { is_cluster_wide: place.namespaces.is_none(), checks, rules }
    }

    /// Whether they may write roles or bindings, and the log would not show it.
    fn may_grant_unseen(&self, subject: &Subject, rules: &RuleLists) -> bool {
        let mut writes = RuleSet::default();
        for resource in ["roles", "clusterroles", "rolebindings", "clusterrolebindings"] {
            writes.allow(RBAC_GROUP, resource, &["create", "update", "patch"]);
        }
        self.muted(&writes, rules)
            .iter()
            .any(|(_, unseen)| self.rules_bound_to(subject).any(|it| unseen.overlaps(&RuleSet::of(it))))
    }

    fn muted(&self, rights: &RuleSet, rules: &RuleLists) -> Vec<(Why, RuleSet)> {
        let mut found = Vec::new();
        let of_impersonators = rules.of_impersonators.iter().map(|indexes| (indexes, Some(Why::MutedImpersonator)));
        for (indexes, reason) in [(&rules.own, None)].into_iter().chain(of_impersonators) {
            let mut logged = RuleSet::default();
            for rule in indexes.iter().map(|index| &self.rules[*index]) {
                match rule.muted {
                    None => logged.merge(&rule.rights),
                    Some(why) => found.push((reason.unwrap_or(why), rights.intersection(&rule.rights).beyond(&logged))),
                }
            }
        }
        found.retain(|(_, rights)| !rights.is_empty());
        found
    }

    /// Without the rights that no request can spend, so that there is nothing to keep.
    fn usable(&self, rights: &RuleSet, is_cluster_wide: bool) -> RuleSet {
        let is_known = |group: &str| is_known_group(group, &self.served);
        let in_reach = rights.on_resources(is_known, |group, resource| {
            let plural = resource.split('/').next().unwrap_or_default();
            let is_cluster_scoped =
                plural != "namespaces" && self.served.get(group, plural).is_some_and(|it| !it.namespaced);
            !is_retired(group, resource) && (is_cluster_wide || !is_cluster_scoped)
        });
        let mut usable = in_reach.on_resources(|_| false, |_, resource| !resource.contains('/'));
        // A subresource is always that of one object.
        let can_be_sent = |verb: &&Text| !matches!(&***verb, "list" | "watch" | "deletecollection");
        let subresources = in_reach.on_resources(|_| false, |_, resource| resource.contains('/'));
        usable.merge(&subresources.with_verbs(|verbs| verbs.iter().filter(can_be_sent).cloned().collect()));
        usable
    }

    /// The parts of `rights` that may be needed, whatever the log shows.
    pub fn within(&self, rights: &RuleSet, exposure: &Exposure) -> Vec<(Why, RuleSet)> {
        let mut found = self.muted(rights, &exposure.rules);
        // Of a grant that the log does not show at all, nothing is said.
        for (_, muted) in found.iter_mut().filter(|(_, muted)| !needless(rights, muted).is_empty()) {
            *muted = self.usable(muted, exposure.is_cluster_wide);
        }
        found.extend(hidden_rights(rights, exposure.is_cluster_wide, &self.served, self.inputs));
        found.extend(exposure.checks.iter().map(|check| check.within(rights)));
        found.retain(|(_, rights)| !rights.is_empty());
        found
    }
}

/// Files lack most CRDs. But where `discovery` has the group, a request for more than it lists was only a miss.
fn served(log: &Summary, discovery: &Discovery) -> Discovery {
    let mut served = discovery.clone();
    for (_, action) in log.actions().filter(|(_, action)| action.decision.went_ahead()) {
        if let RuleTarget::Resource { group, resource, .. } = &action.request.target
            && !discovery.groups.contains_key(group)
        {
            let mut parts = resource.splitn(2, '/');
            let (plural, subresources) = (parts.next().unwrap_or_default(), parts.map(Text::from).collect());
            served.add(group, plural, ApiResource { namespaced: true, subresources, ..ApiResource::default() });
        }
    }
    served
}
