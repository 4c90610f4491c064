//! The leader's account of what the policies have checked. It is kept in the settings ConfigMap.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::{
    history::{History, Sighting},
    state::PolicyState,
    tracker::PolicyTracker,
    vetting::{Grounds, Vetting},
};
use crate::{
    api::{Kind, Reason, Text, Verdict},
    controller::{watch::StoredStatus, write::StatusQueue},
    model::{
        inputs::{Checked, CheckedRecords, Policy, PolicyRecord, Resource, Revision, after_taking_hold},
        planner::Planner,
        rbac::ResourceId,
    },
};

#[derive(Default)]
pub struct Ledger {
    pub vetting: Vetting,
    /// As the last leader left them. `None` until this replica leads, and has read them.
    inherited: Option<BTreeMap<Policy, PolicyRecord>>,
    trusts_statuses: bool,
    histories: BTreeMap<Policy, History>,
}

/// What a round of the ledger looks at.
pub struct Scene<'a> {
    pub policies: &'a PolicyTracker,
    pub statuses: &'a StatusQueue,
    pub are_requests_listed: bool,
    pub now: Timestamp,
}

impl Ledger {
    pub fn is_open(&self) -> bool {
        self.inherited.is_some()
    }

    /// `records` is `None` if no ConfigMap could be read.
    pub fn open(&mut self, records: Option<BTreeMap<Policy, PolicyRecord>>, planner: &Planner) {
        let has_generated = || planner.inputs().live.cluster_roles().any(|(_, role)| role.owner.is_some());
        self.trusts_statuses = records.is_some() || has_generated();
        self.inherited = Some(records.unwrap_or_default());
    }

    pub fn has_judged_requests(&self) -> bool {
        self.histories.contains_key(&Policy::Requests)
    }

    pub fn settle(&mut self, scene: &Scene, planner: &mut Planner) {
        if !self.is_open() {
            return self.vetting.leave_to_leader();
        }
        let followed = [Policy::Grants, Policy::Requests, Policy::Records].into_iter();
        for policy in followed.filter(|policy| *policy == Policy::Grants || scene.are_requests_listed) {
            self.follow(policy, scene, planner);
            let (state, Some(history)) = (scene.policies.state(policy), self.histories.get_mut(&policy)) else {
                continue;
            };
            // Entitlements wait for the first dry run, and give nothing meanwhile.
            let awaits_answer = (state.is_undecided() && state.warm_at().is_none())
                || matches!(state, PolicyState::Inherited(_))
                || !scene.policies.is_readable();
            if policy == Policy::Grants || (policy == Policy::Requests && !awaits_answer) {
                let is_stored = state != PolicyState::Missing;
                let grounds = Grounds { history, is_stored, trusts_statuses: self.trusts_statuses, now: scene.now };
                self.vetting.vet(policy == Policy::Requests, &grounds, planner, scene.statuses);
                history.has_gap = false;
            }
        }
        let checked = |policy| self.histories.get(&policy).map(|it| it.record.checked.clone()).unwrap_or_default();
        planner.set_checked(CheckedRecords { requests: checked(Policy::Requests), records: checked(Policy::Records) });
    }

    fn follow(&mut self, policy: Policy, scene: &Scene, planner: &Planner) {
        let (is_first, state) = (!self.histories.contains_key(&policy), scene.policies.state(policy));
        let inherited = || self.inherited.as_ref().and_then(|records| records.get(&policy)).cloned();
        let history = self.histories.entry(policy).or_insert_with(|| History::new(inherited()));
        let has_record = history.record != PolicyRecord::default();
        // A policy that cannot be read may still be there, as its revision will show.
        let is_settled = has_record
            && scene.policies.revision(policy) == Some(&history.record.revision)
            && history.record.checked.since.is_some() == state.is_in_force();
        if is_settled || !scene.policies.is_readable() {
            return;
        }
        let sound = scene.policies.find_sound(policy, &planner.inputs().settings);
        let sighting = sound.filter(|_| !matches!(state, PolicyState::Bypassed(_))).map_or(Sighting::Lapsed, |sound| {
            let revision = sound.revision();
            let since = match policy {
                // Otherwise the upgrade that first edits it would put every resource in doubt.
                Policy::Grants if !has_record => sound.takes_hold_at(),
                _ if is_first && !revision.follows(&history.record.revision) => sound.holds_since(scene.now),
                _ if revision.is_first() && !revision.follows(&history.record.revision) => sound.takes_hold_at(),
                _ => after_taking_hold(scene.now),
            };
            Sighting::Sound { revision, since, is_proven: state == PolicyState::Enforced }
        });
        // A status shows that the policy for requests has checked a request, and nothing of the second one.
        if (!is_first || policy == Policy::Records) && !has_record && matches!(sighting, Sighting::Lapsed) {
            return;
        }
        // Until its first dry run, a run knows no more than the statuses that it has found.
        let unsure_since = scene.policies.unsure_since(policy);
        let goes_by_statuses = is_first || unsure_since == Some(Timestamp::MIN);
        history.follow(sighting, |believed| {
            let is_sure = |record: &Resource, status: Option<&StoredStatus>| match goes_by_statuses {
                _ if believed.earlier.contains(&record.meta.uid) => true,
                true => {
                    self.trusts_statuses
                        && (is_first && !has_record || believed.covers(record))
                        && status.is_some_and(|it| shows_checked(record, it))
                }
                false => {
                    believed.covers(record)
                        && unsure_since
                            .zip(record.meta.created)
                            .is_none_or(|(since, created)| created.as_second() < since.as_second())
                }
            };
            if policy == Policy::Grants { BTreeSet::new() } else { open_records(planner, scene.statuses, is_sure) }
        });
    }

    /// What to publish. While a restart would forget that something is held, it is made to see a gap.
    pub fn records(&mut self, planner: &Planner, statuses: &StatusQueue) -> BTreeMap<Policy, PolicyRecord> {
        let is_told = self.vetting.is_told(planner, statuses);
        let mut records = self.inherited.clone().unwrap_or_default();
        records.extend(self.histories.iter().map(|(policy, history)| (*policy, history.record.clone())));
        for record in records.values_mut().filter(|record| !is_told && record.checked.since.is_some()) {
            record.revision = Revision::default();
        }
        records.retain(|_, record| record.checked != Checked::default() || record.revision != Revision::default());
        records
    }
}

/// Whether a request's status shows that an operator took this request, or this approval of it, for checked.
fn shows_checked(record: &Resource, status: &StoredStatus) -> bool {
    let was_off = status.condition("Ready").is_none_or(|it| it.reason == Reason::AdmissionPolicyMissing.to_string());
    !was_off && record.decision().is_none_or(|decision| status.approvers.contains(&decision.author))
}

/// The UIDs of the unfinished requests and their approvals that pass `test`, which also gets the request's status.
fn open_records(
    planner: &Planner,
    statuses: &StatusQueue,
    test: impl Fn(&Resource, Option<&StoredStatus>) -> bool,
) -> BTreeSet<Text> {
    let resources = &planner.inputs().resources;
    let passes = |record: &&std::sync::Arc<Resource>| {
        let request = match record.decision() {
            Some(decision) if decision.verdict != Verdict::Approve => return false,
            Some(decision) => ResourceId::cluster(Kind::AppRequest, &decision.request.name.0),
            None => record.id.clone(),
        };
        let status = statuses.stored(&request);
        !status.and_then(StoredStatus::phase).is_some_and(|phase| phase.is_finished()) && test(record, status)
    };
    let records = resources.of_kind(Kind::AppRequest).chain(resources.of_kind(Kind::AppDecision));
    records.filter(passes).map(|record| record.meta.uid.clone()).collect()
}
