//! Deleting the requests and decisions that the model no longer needs.

use std::{collections::HashMap, sync::Arc, time::Duration};

use http::Method;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use tokio::time::Instant;

use super::{queue::WriteQueue, status::StatusQueue};
use crate::{
    api::{Kind, RequestRef, status::Phase},
    client::{ApiClient, CallError, JSON, LONGEST_WAIT, Payload, jittered, resource_path},
    controller::metrics::{Metrics, Verb},
    model::{grants::Surplus, inputs::Resource, planner::Planner, rbac::ResourceId},
};

/// With more than this waiting, someone is flooding. Their requests are then deleted without being marked first.
const FLOOD: usize = 20;
/// One more delete may be in flight for each `FLOOD` that wait, up to this many, so that they keep up.
const MOST_IN_FLIGHT: usize = 16;
/// Until the next look, when all that is left must wait.
const PAUSE: Duration = Duration::from_millis(250);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(2);
/// Until one that was tried, and is still there, is tried again.
const RETRY: Duration = Duration::from_secs(10);

pub struct Cleanup {
    retention: SignedDuration,
    /// When each was last tried.
    tried: HashMap<ResourceId, Instant>,
    in_flight: usize,
    paused_until: Option<Instant>,
    is_failing: bool,
}

pub struct Deletion {
    resource: Arc<Resource>,
    why: Surplus,
}

pub struct CleanupOutcome(ResourceId, Result<(), CallError>);

impl Cleanup {
    pub fn new(retention: SignedDuration) -> Self {
        Self { retention, tried: HashMap::new(), in_flight: 0, paused_until: None, is_failing: false }
    }

    pub fn forget(&mut self, id: &ResourceId) {
        self.tried.remove(id);
    }

    pub fn next_wake(&self, planner: &Planner) -> Option<Instant> {
        let next = planner.plan().requests.earliest_finish().and_then(|time| time.checked_add(self.retention).ok());
        let wait = next.and_then(|time| Duration::try_from(time.duration_since(Timestamp::now())).ok());
        // A delete in flight wakes the loop when it ends.
        let overdue = next.filter(|_| self.in_flight == 0).map(|_| Duration::ZERO);
        self.paused_until.or(wait.or(overdue).map(|wait| Instant::now() + wait.min(Duration::from_secs(3600))))
    }

    /// The deletes that may start now. Call only while requests and decisions are both listed.
    pub fn start(&mut self, planner: &Planner, queue: &WriteQueue, statuses: &StatusQueue) -> Vec<Deletion> {
        let now = Instant::now();
        if self.paused_until.is_some_and(|time| time > now) {
            return Vec::new();
        }
        let finished_by = Timestamp::now().checked_sub(self.retention).unwrap_or(Timestamp::MIN);
        let surplus = || planner.plan().requests.surplus(finished_by);
        let waiting = surplus().take(FLOOD * MOST_IN_FLIGHT).count();
        let yields = queue.is_busy()
            || queue.concurrency_limit.is_throttled()
            || queue.right_of_way().is_some_and(|until| until > now);
        let most = if yields || self.is_failing { 1 } else { (1 + waiting / FLOOD).min(MOST_IN_FLIGHT) };
        let mut started = Vec::new();
        for (id, why) in surplus() {
            if self.in_flight >= most {
                break;
            }
            let is_unmarked = || statuses.stored(&id).and_then(|status| status.phase()) != Some(Phase::Refused);
            let waits = self.tried.get(&id).is_some_and(|time| now < *time + RETRY)
                || (why == Surplus::TooManyOpen && waiting <= FLOOD && is_unmarked());
            if let Some(resource) = planner.inputs().resources.get(&id).filter(|it| !waits && !it.meta.is_terminating) {
                started.push(Deletion { resource: resource.clone(), why });
                self.tried.insert(id, now);
                self.in_flight += 1;
            }
        }
        self.paused_until = (waiting > 0 && self.in_flight == 0).then_some(now + PAUSE);
        started
    }

    pub fn finish(&mut self, CleanupOutcome(id, result): CleanupOutcome) {
        self.in_flight -= 1;
        let was_failing = std::mem::replace(&mut self.is_failing, result.is_err());
        let Err(error) = result else { return };
        if !was_failing {
            tracing::warn!(resource = id.to_string(), error = ?error.to_string(), "cannot delete; trying again");
        }
        let pause = error.throttling().unwrap_or_default().clamp(PAUSE_AFTER_FAILURE, LONGEST_WAIT);
        self.paused_until = Some(Instant::now() + jittered(pause));
    }
}

impl Deletion {
    pub async fn perform(self, api: &ApiClient, metrics: &Metrics) -> CleanupOutcome {
        CleanupOutcome(self.resource.id.clone(), self.try_perform(api, metrics).await)
    }

    async fn try_perform(&self, api: &ApiClient, metrics: &Metrics) -> Result<(), CallError> {
        let Resource { id, meta, .. } = &*self.resource;
        // The watch of requests may be behind that of decisions, and a Deny must not be lost to that.
        if let Some(decision) = self.resource.decision().filter(|_| self.why == Surplus::Unmatched)
            && exists(&decision.request, api).await?
        {
            return Ok(());
        }
        let options = json!({"preconditions": {"uid": meta.uid}});
        match api.call(Method::DELETE, &resource_path(id), JSON, Payload::Object(&options)).await {
            Err(error) if error.is_not_found(&id.name) || (error.code() == Some(409) && !error.is_refusal()) => {}
            answer => {
                metrics.count(id.kind.name(), Verb::Delete, answer)?;
                tracing::info!(target: "audit", resource = id.to_string(), why = self.why.to_string(), "deleted");
            }
        }
        Ok(())
    }
}

async fn exists(request: &RequestRef, api: &ApiClient) -> Result<bool, CallError> {
    let path = resource_path(&ResourceId::cluster(Kind::AppRequest, &request.name.0));
    let Some(stored) = api.find::<Value>(&path, JSON).await? else { return Ok(false) };
    if stored["metadata"]["name"] != *request.name {
        return Err(CallError::Decode("it is not the request that was asked for".into()));
    }
    Ok(stored["metadata"]["uid"] == *request.uid
        && stored["spec"]["author"] == *request.author
        && stored["spec"]["entitlement"] == *request.entitlement)
}
