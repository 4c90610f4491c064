//! For each subject and grant: what the log shows to be used, and what not.

use std::{rc::Rc, sync::Arc};

use jiff::Timestamp;
use serde::Serialize;

use super::{
    blind_spots::{AuditSetup, BlindSpots},
    evidence::{Evidence, gather},
    holdings::{Holding, Holdings},
    log::Summary,
    verdict::{UsageStatus, Verdict},
    why::Why,
};
use crate::{
    api::{Text, status::Reference},
    model::{
        collections::FastMap,
        planner::Plan,
        rbac::{DEFAULTS, RuleSet, Subject},
    },
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct GrantUsage {
    pub subject: Subject,
    pub binding: Reference,
    pub role: Reference,
    pub cluster_wide: bool,
    pub namespaces: Rc<Vec<Text>>,
    /// Set if the grant is known to be younger than the log.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub granted_at: Option<Timestamp>,
    pub requests: u64,
    pub last: Option<Timestamp>,
    #[serde(flatten)]
    pub verdict: Rc<Verdict>,
    /// Where a grant that is used elsewhere shows no use.
    pub idle_namespaces: Vec<Text>,
    /// Whether every new cluster has it.
    #[serde(skip)]
    pub is_default: bool,
    #[serde(skip)]
    pub(super) evidence: Evidence,
    #[serde(skip)]
    pub(super) judged_role: Rc<JudgedRole>,
}

impl GrantUsage {
    /// With the time of the last use, which is that of the whole grant.
    pub fn in_namespace(&self, namespace: Option<&Text>) -> (&Verdict, Option<Timestamp>) {
        match namespace.is_some_and(|name| self.idle_namespaces.binary_search(name).is_ok()) {
            true => (&self.judged_role.without_use, None),
            false => (&self.verdict, self.last),
        }
    }
}

/// What is the same for all who hold one role, and whom the log sees alike.
pub(super) struct JudgedRole {
    pub rights: RuleSet,
    pub blind: Vec<(Why, RuleSet)>,
    without_use: Rc<Verdict>,
}

pub struct Usage<'a> {
    /// One for each holding.
    pub(super) grants: Vec<GrantUsage>,
    pub(super) holdings: Holdings<'a>,
}

impl<'a> Usage<'a> {
    pub fn of(plan: &'a Plan, log: &Summary, setup: &AuditSetup) -> Self {
        let (holdings, extent) = (Holdings::of(plan), log.extent());
        let mut spots = BlindSpots::new(log, setup, &plan.inputs);
        let evidence = gather(log, &holdings, spots.enforces_owner_references, &plan.inputs);
        let mut roles = FastMap::<_, Rc<JudgedRole>>::default();
        let judge = |(holding, evidence): (&Holding, Evidence)| {
            let Holding { subject, bound, place, .. } = holding;
            let granted_at = start_of(holding, plan).filter(|start| Some(*start) > extent.from);
            let is_too_new = granted_at.zip(extent.to).is_some_and(|(start, end)| start > end);
            let key = (bound.role.map(Arc::as_ptr), spots.exposure(subject, place), is_too_new);
            let judged_role = roles.entry(key).or_insert_with_key(|(_, exposure, _)| {
                let rights = holding.rights();
                let blind = if is_too_new {
                    vec![(Why::NewerThanLog, rights.clone())]
                } else {
                    spots.within(&rights, exposure)
                };
                Rc::new(JudgedRole {
                    without_use: Verdict::of(&rights, &Evidence::default(), &blind).into(),
                    rights,
                    blind,
                })
            });
            let namespaces = place.namespaces.clone().unwrap_or_default();
            let may_be_idle = !evidence.used.is_empty() && judged_role.without_use.status != UsageStatus::NotJudged;
            let idle = namespaces
                .iter()
                .take_while(|_| may_be_idle)
                .filter(|it| !evidence.namespaces.contains(&Some((*it).clone())));
            GrantUsage {
                subject: subject.clone(),
                binding: bound.binding_origin(),
                role: bound.role_origin(),
                cluster_wide: place.namespaces.is_none(),
                idle_namespaces: idle.cloned().collect(),
                namespaces,
                granted_at,
                requests: evidence.total.requests,
                last: evidence.total.last,
                verdict: match evidence.namespaces.is_empty() {
                    true => judged_role.without_use.clone(),
                    false => Verdict::of(&judged_role.rights, &evidence, &judged_role.blind).into(),
                },
                is_default: DEFAULTS.grants(subject, bound),
                evidence,
                judged_role: judged_role.clone(),
            }
        };
        Self { grants: holdings.all.iter().zip(evidence).map(judge).collect(), holdings }
    }

    /// Those that give anything, by subject and binding.
    pub fn grants(&self) -> Vec<&GrantUsage> {
        let mut grants: Vec<_> = self.grants.iter().zip(&self.holdings.all).collect();
        grants.retain(|(grant, _)| !grant.judged_role.rights.is_empty());
        grants.sort_by_key(|(grant, holding)| {
            (&grant.subject, &grant.binding, grant.cluster_wide, &holding.bound.key.name)
        });
        grants.into_iter().map(|(grant, _)| grant).collect()
    }

    /// By a native binding's name and namespace.
    pub fn find(&self, subject: &Subject, binding: &Text, namespace: Option<&Text>) -> Option<&GrantUsage> {
        let grant = self.grants.get(self.holdings.find(subject, binding, namespace)?)?;
        Some(grant).filter(|grant| !grant.judged_role.rights.is_empty())
    }
}

/// Of native objects we keep no time.
fn start_of(holding: &Holding, plan: &Plan) -> Option<Timestamp> {
    let resource = plan.inputs.resources.get(holding.owner.as_ref()?)?;
    resource.meta.created.max(resource.binding().and_then(|spec| spec.not_before))
}
