//! The reconciler's part in access on request: whether it is on, telling its steps, and deleting what is left over.

use tokio::time::Instant;

use super::{GAUGE_PERIOD, Message, Reconciler};
use crate::{
    api::Kind,
    client::Route,
    controller::{policies::PolicyState, watch::RequestLists},
    model::inputs::{Policy, RequestsAre},
};

impl Reconciler {
    pub(super) fn judge_requests(&mut self) {
        let (policy, inputs) = (self.policies.state(Policy::Requests), self.planner.inputs());
        let is_used = inputs.resources.has_any(Kind::AppEntitlement);
        let state = match self.request_lists {
            _ if policy.has_lapsed() => RequestsAre::Off,
            RequestLists::Lost(_) => RequestsAre::Off,
            RequestLists::Awaited { .. } => RequestsAre::Undecided,
            RequestLists::Listed if !self.ledger.has_judged_requests() => RequestsAre::Undecided,
            RequestLists::Listed if matches!(policy, PolicyState::Inherited(_)) && is_used => RequestsAre::Undecided,
            RequestLists::Listed if policy.is_in_force() => RequestsAre::On,
            RequestLists::Listed if is_used && inputs.requests == RequestsAre::Undecided => RequestsAre::Undecided,
            RequestLists::Listed => RequestsAre::Off,
        };
        match self.request_lists {
            _ if state == inputs.requests => {}
            RequestLists::Lost(source) => {
                tracing::warn!("requests are off, because {} cannot be listed", source.plural())
            }
            _ if state == RequestsAre::On => tracing::info!("requests are on"),
            _ => {}
        }
        self.planner.set_requests(state);
    }

    /// Until when the lists of entitlements, requests and decisions are waited for, while they are.
    pub(super) fn awaits_request_lists(&self) -> Option<Instant> {
        if let RequestLists::Awaited { until } = self.request_lists { Some(until) } else { None }
    }

    pub(super) fn are_requests_undecided(&self) -> bool {
        let inputs = self.planner.inputs();
        let has_entitlements = || inputs.resources.has_any(Kind::AppEntitlement);
        !inputs.is_whole()
            || self.ledger.vetting.has_unvetted()
            || (self.policies.state(Policy::Requests).is_undecided() && has_entitlements())
    }

    pub(super) fn are_requests_known(&self) -> bool {
        self.request_lists == RequestLists::Listed && !self.are_requests_undecided()
    }

    pub(super) fn follow_requests(&mut self) {
        if !self.are_requests_known() {
            return;
        }
        for name in self.planner.take_judged_requests() {
            self.journal.follow(&name, &self.planner, &mut self.statuses);
            self.gauges_due.get_or_insert_with(|| Instant::now() + GAUGE_PERIOD);
        }
        for deletion in self.cleanup.start(&self.planner, &self.queue, &self.statuses) {
            // A flood of these must not use up the streams that a revocation needs.
            let (api, metrics) = (self.api.over(Route::OWN), self.metrics.clone());
            self.spawn_as_leader(async move { Message::CleanedUp(deletion.perform(&api, &metrics).await) });
        }
    }
}
