//! The reconciler's part in access on request: whether it is on, telling its steps, and deleting what is left over.

use tokio::time::Instant;

use super::{GAUGE_PERIOD, Message, Reconciler};
use crate::{api::Kind, client::Route, controller::watched_kind::WatchedKind, model::inputs::Policy};

impl Reconciler {
    pub(super) fn judge_request_kinds(&mut self) {
        self.request_kinds.judge(&self.policy, &mut self.planner);
        if self.planner.inputs().is_whole() {
            // Their statuses could not be written either.
            let refused = self.request_kinds.refused().flat_map(|kind| self.planner.inputs().resources.of_kind(kind));
            let ids: Vec<_> = refused.map(|resource| resource.id.clone()).collect();
            ids.iter().for_each(|id| self.forget(id));
        }
    }

    /// For a change that may have brought a CRD, or the right to list its kind.
    pub(super) fn retry_refused_kinds(&self) {
        let refused = self.request_kinds.refused().filter_map(|kind| self.lists.get(&WatchedKind::Ours(kind)));
        refused.for_each(|lists| lists.send_modify(|_| ()));
    }

    pub(super) fn are_requests_undecided(&self) -> bool {
        let inputs = self.planner.inputs();
        let has_entitlements = || inputs.resources.has_any(Kind::AppEntitlement);
        !inputs.is_whole() || (self.policy.is_undecided(Policy::Requests) && has_entitlements())
    }

    pub(super) fn are_requests_known(&self) -> bool {
        self.request_kinds.are_listed() && !self.are_requests_undecided()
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
