//! All that a report shows. Its parts refer to one another by their index in a list.
//!
//! It holds each set of rules, each set of namespaces and each grant once. Subjects times namespaces is left to the
//! page's script, or to the CSV writer.

mod grants;
mod paths;
mod rights;
mod role_graph;
mod subjects;
mod table;

use grants::Span;
pub use grants::{GrantOrigin, ReviewedGrant};
use jiff::Timestamp;
use paths::ReviewedPaths;
use rights::{HeldWhere, RatedRules, RightsTable};
use role_graph::RoleNode;
use serde::Serialize;
pub use subjects::ReviewedSubject;

use super::{doubts::Topic, possible::Possibilities};
use crate::{
    api::{
        Kind, Text,
        status::{Phase, Reference, RiskKind},
    },
    model::{
        analysis::risk_titles,
        inputs::Resource,
        messages::Finding,
        planner::Plan,
        rbac::{NamespaceFilter, describe},
    },
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Review {
    version: &'static str,
    at: Timestamp,
    cluster: Option<Text>,
    is_offline: bool,
    /// What may make the review differ from the real cluster.
    caveats: Vec<String>,
    pub namespaces: Vec<Text>,
    pub namespace_sets: Vec<Vec<Span>>,
    pub rights: Vec<RatedRules>,
    pub grants: Vec<ReviewedGrant>,
    pub subjects: Vec<ReviewedSubject>,
    roles: Vec<RoleNode>,
    deadlines: Vec<Deadline>,
    offers: Vec<Offer>,
    /// Only the page has them.
    paths: Option<ReviewedPaths>,
    risk_titles: Vec<(RiskKind, &'static str)>,
}

/// Rights that someone can ask for.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Offer {
    entitlement: Text,
    role: Reference,
    /// In words, as are the next two.
    requester: String,
    place: String,
    terms: String,
    needs_approval: bool,
    rights: usize,
}

/// A binding, a request or a user that starts or ends by itself.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Deadline {
    object: Reference,
    not_before: Option<Timestamp>,
    expires_at: Option<Timestamp>,
    role: Option<Text>,
    /// As the binding names them, since one that is not active has no native subjects.
    named: Vec<Text>,
    reason: Option<Text>,
}

impl Review {
    pub fn of(plan: &Plan, caveats: &[Finding], is_offline: bool) -> Self {
        let mut rights = RightsTable::new(&plan.inputs.discovery);
        let found = grants::collect(plan, &mut rights);
        let roles = role_graph::nodes(plan, &mut rights);
        let offers = offers(plan, &mut rights);
        Self {
            version: env!("CARGO_PKG_VERSION"),
            at: plan.inputs.now,
            cluster: plan.inputs.settings.cluster_name.clone(),
            is_offline,
            caveats: caveats.iter().map(ToString::to_string).collect(),
            subjects: subjects::collect(plan, &found.grants),
            namespaces: found.namespaces,
            namespace_sets: found.namespace_sets,
            grants: found.grants,
            rights: rights.into_rights(),
            roles,
            deadlines: plan.inputs.resources.all().filter_map(|resource| deadline(plan, resource)).collect(),
            offers,
            paths: None,
            risk_titles: risk_titles(),
        }
    }

    pub fn with_paths(self, plan: &Plan) -> Self {
        Self { paths: Some(ReviewedPaths::of(plan)), ..self }
    }

    /// Each of the grant's namespaces, or `None` once if it is cluster-wide.
    pub fn places<'a>(&'a self, grant: &ReviewedGrant) -> impl Iterator<Item = Option<&'a Text>> + use<'a> {
        let spans = grant.namespaces.into_iter().flat_map(|set| &self.namespace_sets[set]);
        let names = spans.flat_map(|(start, end)| &self.namespaces[*start..*end]);
        names.map(Some).chain(grant.namespaces.is_none().then_some(None))
    }

    /// Each grant that `subject` holds, the group through which they do, and when that ends.
    pub fn held_by<'a>(
        &'a self,
        subject: &'a ReviewedSubject,
    ) -> impl Iterator<Item = (&'a ReviewedGrant, Option<&'a str>, Option<Timestamp>)> {
        let groups = subject.member_of.iter().map(|index| &self.subjects[*index]);
        let inherited = groups.flat_map(|group| group.passed_on.iter().map(|index| (index, Some(&*group.name))));
        subject.grants.iter().map(|index| (index, None)).chain(inherited).map(|(index, group)| {
            let grant = &self.grants[*index];
            // A user's end takes them only out of our own bindings that name them.
            let own_end = subject.expires_at.filter(|_| group.is_none() && grant.origin == GrantOrigin::Rolewright);
            (grant, group, grant.expires_at.into_iter().chain(own_end).min())
        })
    }
}

fn offers(plan: &Plan, rights: &mut RightsTable<'_>) -> Vec<Offer> {
    let all =
        Possibilities::new(plan).offers(&Topic { identities: None, rights: None, filter: NamespaceFilter::Anywhere });
    let reviewed = all.into_iter().filter_map(|offer| {
        let terms = offer.on_request?;
        let held = if offer.cluster_wide { HeldWhere::ClusterWide } else { HeldWhere::InNamespace };
        Some(Offer {
            entitlement: offer.binding.name,
            role: offer.role,
            requester: describe::who(&offer.subject, str::to_owned),
            place: offer.condition.describe(offer.cluster_wide, &plan.inputs.settings, &str::to_owned),
            terms: terms.describe(str::to_owned),
            needs_approval: terms.approvals > 0,
            rights: rights.index(offer.rules.to_rules(), held),
        })
    });
    reviewed.collect()
}

fn deadline(plan: &Plan, resource: &Resource) -> Option<Deadline> {
    let is_active = || plan.requests.get(&resource.id.name).is_some_and(|state| state.phase == Phase::Active);
    let binding = plan.binding(&resource.id).filter(|_| resource.id.kind != Kind::AppRequest || is_active());
    let expires_at = binding.and_then(|spec| spec.expires_at).or(resource.expires_at());
    let not_before = binding.and_then(|spec| spec.not_before);
    not_before.or(expires_at)?;
    let listed = binding.iter().flat_map(|spec| &spec.subjects).map(|subject| subject.name.clone());
    let selected = binding.and_then(|spec| spec.user_selector.as_ref()).map(|_| "users by selector".into());
    let by_namespace =
        binding.and_then(|spec| spec.subjects_from_namespace.first()).map(|_| "subjects by namespace".into());
    let own = (resource.id.kind == Kind::AppUser).then(|| resource.id.name.clone());
    Some(Deadline {
        object: resource.id.reference(),
        not_before,
        expires_at,
        role: binding.map(|spec| spec.role_ref.name.clone()),
        named: listed.chain(selected).chain(by_namespace).chain(own).collect(),
        reason: binding.and_then(|spec| spec.reason.clone()),
    })
}
