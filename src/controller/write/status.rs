//! Writing status and Events: coalesced, only when different, and after the RBAC writes.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    time::Duration,
};

use http::Method;
use serde_json::{Value, json};
use tokio::time::Instant;

use super::{
    audit::{AuditLog, conflict_event},
    queue::WriteQueue,
};
use crate::{
    api::{Kind, Reason, Text, status::Phase},
    client::{
        ApiClient, CallError, LONGEST_WAIT, METADATA_ONLY, Payload, WithMetadata, api_path, decode, jittered,
        parse_version, resource_path,
    },
    controller::{
        metrics::{Metrics, Verb},
        watch::StoredStatus,
    },
    model::{planner::Planner, rbac::ResourceId, status::StatusBuilder},
};

/// Events about cluster-scoped objects can only be here or in `default`, where many more people may read.
const CLUSTER_EVENTS: &str = "kube-system";
/// Few, since a large status is costly for the API server, and a revocation may come at any moment.
const IN_FLIGHT: usize = 2;
/// Gathers the changes that come together.
const SETTLING: Duration = Duration::from_millis(100);
/// The least time between two writes of one status.
const SPACING: Duration = Duration::from_millis(500);
/// Of that time, for a write that fails.
const MOST_DOUBLINGS: u32 = 5;
/// Spreads one namespace's statuses out, so that a flood of them lets the others through.
const NAMESPACE_SPACING: Duration = Duration::from_millis(10);
/// The longest that writes in flight keep the next status waiting. A tenant can see to it that some always are.
const LONGEST_YIELD: Duration = Duration::from_millis(250);
/// An ordinary status takes less than this to work out.
const WORTH_A_REST: Duration = Duration::from_millis(4);
/// How many times its cost a costly status rests. Those are also the ones that are costly for the API server.
const REST_FACTOR: u32 = 5;
const LONGEST_REST: Duration = Duration::from_millis(500);
/// A folder is applied file by file. A binding that comes a moment before its role must not fail a health check.
const BENEFIT_OF_DOUBT: Duration = Duration::from_millis(1500);
/// After this long a status takes a turn even though RBAC writes are waiting.
const STARVED: Duration = Duration::from_secs(120);

struct KnownStatus {
    status: StoredStatus,
    version: u64,
    /// The digest of what it should be, if that has been worked out.
    wanted: Option<u64>,
    not_before: Option<Instant>,
    failures: u32,
}

#[derive(Clone, Copy)]
struct QueuedStatus {
    since: Instant,
    due: Instant,
    lane: Lane,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lane {
    /// Cluster-scoped resources that someone may be waiting for.
    Awaited,
    /// AppRoleBindings, of which a tenant can outdate any number.
    Tenants,
    /// Users who were not edited. One change can outdate thousands.
    Users,
    /// Requests that have made no step, or were refused. Anyone who may ask can write any number.
    Requests,
}

/// The lanes take turns, so that none can starve another.
const TURNS: [Lane; 6] = [Lane::Awaited, Lane::Tenants, Lane::Awaited, Lane::Users, Lane::Awaited, Lane::Requests];

/// What is about to be known, and so is not worth a status that says otherwise.
#[derive(Clone, Copy, Default)]
pub struct Undecided {
    /// Whether the admission policy that `mayGrant` needs is in force.
    pub policy: bool,
    pub requests: bool,
}

pub struct StatusWrite {
    id: ResourceId,
    patch: Option<(Value, StoredStatus)>,
    events: Vec<Value>,
}

pub struct StatusOutcome {
    id: ResourceId,
    result: Option<Result<(StoredStatus, u64), CallError>>,
}

#[derive(Default)]
pub struct StatusQueue {
    stored: HashMap<ResourceId, KnownStatus>,
    stale: HashMap<ResourceId, QueuedStatus>,
    /// The stale ones of each lane, in order.
    due: [BTreeSet<(Instant, ResourceId)>; 4],
    turn: usize,
    /// When the last stale one of each namespace is due.
    last_due: HashMap<Text, Instant>,
    /// Before this, no status is worked out.
    resting_until: Option<Instant>,
    in_flight: HashSet<ResourceId>,
    not_ready: HashMap<Kind, i64>,
    /// How many users have each status of the condition `ResidualAccess`.
    residual: HashMap<String, i64>,
    pub audit_log: AuditLog,
}

impl StatusQueue {
    /// Takes note of the status that the API server holds at `version`.
    pub fn observe(&mut self, id: &ResourceId, status: StoredStatus, version: u64, now: Instant) {
        if self.stored.get(id).is_some_and(|stored| stored.version > version) {
            return;
        }
        let old = self.forget(id);
        self.count(id.kind, &status, 1);
        let (wanted, not_before, failures) =
            old.map(|old| (old.wanted, old.not_before, old.failures)).unwrap_or_default();
        if wanted != Some(status.digest) {
            self.mark(id.clone(), now);
        }
        self.stored.insert(id.clone(), KnownStatus { status, version, wanted, not_before, failures });
    }

    pub fn stored(&self, id: &ResourceId) -> Option<&StoredStatus> {
        self.stored.get(id).map(|known| &known.status)
    }

    pub fn remove(&mut self, id: &ResourceId) {
        self.forget(id);
        // A flood of requests is deleted faster than its Events could be written. The audit lines remain.
        if id.kind.is_record() {
            self.audit_log.steps.remove(id);
            self.stale.remove(id).map(|stale| self.due[stale.lane as usize].remove(&(stale.due, id.clone())));
        }
    }

    /// Lets the next list's word stand, whatever its versions.
    pub fn start_list(&mut self, kind: Kind) {
        self.stored.iter_mut().filter(|(id, _)| id.kind == kind).for_each(|(_, stored)| stored.version = 0);
    }

    fn forget(&mut self, id: &ResourceId) -> Option<KnownStatus> {
        let old = self.stored.remove(id)?;
        self.count(id.kind, &old.status, -1);
        Some(old)
    }

    fn count(&mut self, kind: Kind, status: &StoredStatus, step: i64) {
        *self.not_ready.entry(kind).or_default() += step * i64::from(!is_ready(status));
        if let Some(residual) = status.condition("ResidualAccess").filter(|_| kind == Kind::AppUser) {
            *self.residual.entry(residual.status.clone()).or_default() += step;
        }
    }

    pub fn with_residual_access(&self, status: &str) -> i64 {
        self.residual.get(status).copied().unwrap_or_default()
    }

    pub fn mark(&mut self, id: ResourceId, now: Instant) {
        if !self.stale.contains_key(&id) && id.kind.has_status() {
            let lane = match id.kind {
                Kind::AppUser => Lane::Users,
                Kind::AppRoleBinding => Lane::Tenants,
                Kind::AppRequest => Lane::Requests,
                _ => Lane::Awaited,
            };
            self.become_stale(lane, id, now);
        }
    }

    /// Takes an edited user or a request out of its slow lane, since someone may be waiting for the status.
    pub fn hurry(&mut self, id: &ResourceId, now: Instant) {
        let waiting = self.stale.get(id).copied();
        if waiting.is_none_or(|stale| stale.lane != Lane::Awaited) {
            waiting.map(|stale| self.due[stale.lane as usize].remove(&(stale.due, id.clone())));
            self.become_stale(Lane::Awaited, id.clone(), now);
        }
    }

    fn become_stale(&mut self, lane: Lane, id: ResourceId, now: Instant) {
        let not_before = self.stored.get(&id).and_then(|stored| stored.not_before);
        let mut due = now + SETTLING;
        if let Some(namespace) = &id.namespace {
            let last = self.last_due.entry(namespace.clone()).or_insert(now);
            due = due.max(*last + NAMESPACE_SPACING);
            *last = due;
        }
        self.schedule(id, QueuedStatus { since: now, due: not_before.unwrap_or(now).max(due), lane });
    }

    /// For a standby, whose backlog would grow with every resource that ever was.
    pub fn clear_backlog(&mut self) {
        self.stale.clear();
        self.due = Default::default();
        self.last_due.clear();
    }

    fn schedule(&mut self, id: ResourceId, stale: QueuedStatus) {
        self.due[stale.lane as usize].insert((stale.due, id.clone()));
        self.stale.insert(id, stale);
    }

    pub fn depth(&self) -> usize {
        self.stale.len() + self.in_flight.len()
    }

    pub fn not_ready(&self, kind: Kind) -> i64 {
        self.not_ready.get(&kind).copied().unwrap_or_default()
    }

    /// When the first of each lane is due.
    fn heads(&self) -> [Option<Instant>; 4] {
        self.due.each_ref().map(|lane| lane.first().map(|(time, _)| *time))
    }

    /// Leaves the reconciler and the API server to other work, however costly a tenant makes status.
    pub fn rest(&mut self, worked: Duration, now: Instant) {
        let cost = worked.saturating_sub(WORTH_A_REST);
        self.resting_until = Some(now + (cost * REST_FACTOR).min(LONGEST_REST).max(cost));
        if self.stale.is_empty() {
            self.last_due.clear();
        }
    }

    /// When a status may next be looked at.
    pub fn next_wake(&self, queue: &WriteQueue) -> Option<Instant> {
        let (most, delay) = if queue.is_busy() {
            (1, STARVED)
        } else {
            (IN_FLIGHT.min(queue.concurrency_limit.limit()), Duration::ZERO)
        };
        let first = self.heads().into_iter().flatten().min().map(|time| time + delay);
        let first = first.filter(|_| self.in_flight.len() < most && !queue.concurrency_limit.yields_to_lease)?;
        let first = self
            .resting_until
            .max(queue.concurrency_limit.paused_until(LONGEST_WAIT))
            .map_or(first, |time| time.max(first));
        Some(
            queue
                .right_of_way()
                .filter(|_| !queue.is_busy())
                .map_or(first, |until| until.clamp(first, first + LONGEST_YIELD)),
        )
    }

    /// Looks at one status that is due. Call only when `next_wake` has passed.
    pub fn next(
        &mut self,
        planner: &Planner,
        queue: &WriteQueue,
        undecided: Undecided,
        now: Instant,
    ) -> Option<StatusWrite> {
        let (heads, mut turns) = (self.heads(), (1..=TURNS.len()).map(|step| (self.turn + step) % TURNS.len()));
        self.turn = turns.find(|turn| heads[TURNS[*turn] as usize].is_some_and(|time| time <= now))?;
        let (_, id) = self.due[TURNS[self.turn] as usize].pop_first()?;
        let stale = self.stale.remove(&id)?;

        let hangs_on_requests = |status: &StoredStatus| match id.kind {
            // Entitlements are among those that use them.
            Kind::AppRole | Kind::AppScope => is_ready(status),
            kind => kind.is_on_request() && !status.is_on_record(),
        };
        let is_held = undecided.requests && self.stored.get(&id).is_some_and(|it| hangs_on_requests(&it.status));
        if self.in_flight.contains(&id) || is_held {
            self.schedule(id, QueuedStatus { due: now + SPACING, ..stale });
            return None;
        }
        let (mut patch, mut conflict) = (None, None);
        let stored = self.stored.get_mut(&id).filter(|known| !(known.status.is_on_record() && is_over(&id, planner)));
        if let Some((stored, resource)) = stored.zip(planner.inputs().resources.get(&id)) {
            let status =
                StatusBuilder::new(planner).to_store(resource, &|key| queue.failure(key), &stored.status.conditions);
            let ready = status.conditions.first()?;
            let is_news = stored.status.condition("Ready").is_none_or(|old| old.reason != ready.reason.to_string());
            let may_pass = match ready.reason {
                Reason::Synced
                | Reason::WriteFailed
                | Reason::InvalidSpec
                | Reason::QuotaExceeded
                | Reason::Unchecked => false,
                Reason::AdmissionPolicyMissing if id.kind == Kind::AppRole && undecided.policy => true,
                reason if id.kind == Kind::AppRequest && reason != Reason::Progressing => false,
                _ => is_news && now < stale.since + BENEFIT_OF_DOUBT,
            };
            if may_pass {
                self.schedule(id, QueuedStatus { due: now + SETTLING, ..stale });
                return None;
            }
            conflict = (is_news && ready.reason == Reason::Conflict)
                .then(|| conflict_event(&id, &resource.meta.uid, &ready.message));
            let status = json!(status);
            let wanted = StoredStatus::of(&status);
            stored.wanted = Some(wanted.digest);
            if wanted.digest != stored.status.digest {
                let is_same_resource = json!({"op": "test", "path": "/metadata/uid", "value": resource.meta.uid});
                let mut replace = json!({"op": "add", "path": "/status"});
                replace["value"] = status;
                patch = Some((Value::Array(vec![is_same_resource, replace]), wanted));
                stored.not_before = Some(now + SPACING);
            }
        }
        let mut events = self.audit_log.take(&id);
        events.extend(conflict);
        (patch.is_some() || !events.is_empty()).then(|| {
            self.in_flight.insert(id.clone());
            StatusWrite { id, patch, events }
        })
    }

    pub fn finish(&mut self, StatusOutcome { id, result }: StatusOutcome, queue: &mut WriteQueue, now: Instant) {
        self.in_flight.remove(&id);
        let asked = result.as_ref().and_then(|result| result.as_ref().err()?.throttling());
        match asked {
            Some(wait) => queue.concurrency_limit.reject(queue.in_flight() + self.in_flight.len(), wait, now),
            None => queue.concurrency_limit.accept(now),
        }
        let Some((result, stored)) = result.zip(self.stored.get_mut(&id)) else { return };
        match result {
            Ok((status, version)) => {
                stored.failures = 0;
                self.observe(&id, status, version, now);
            }
            Err(error) => {
                if stored.failures == 0 && !error.is_not_found(&id.name) {
                    tracing::warn!(resource = id.to_string(), error = ?error.to_string(), "cannot write status; trying again");
                }
                let backoff = SPACING * 2_u32.pow(stored.failures.min(MOST_DOUBLINGS));
                stored.not_before = Some(now + jittered(asked.unwrap_or_default().clamp(backoff, LONGEST_WAIT)));
                stored.failures += 1;
                self.mark(id, now);
            }
        }
    }
}

/// A refused request is no fault in the cluster, and must not let its author set off an alert.
fn is_ready(status: &StoredStatus) -> bool {
    status.condition("Ready").is_some_and(|ready| ready.status == "True") || status.phase() == Some(Phase::Refused)
}

/// Whether a request is finished, and nothing that it gave is left.
fn is_over(id: &ResourceId, planner: &Planner) -> bool {
    planner.plan().requests.get(&id.name).is_some_and(|state| state.phase.is_finished())
        && planner.divergences().of_owner(id).next().is_none()
        && planner.inputs().live.disowned_by(id).next().is_none()
}

impl StatusWrite {
    /// Events go first, so that whoever has waited for the status finds them.
    pub async fn perform(self, api: &ApiClient, metrics: &Metrics) -> StatusOutcome {
        let Self { id, patch, events } = self;
        let path =
            api_path("events.k8s.io/v1", Some(id.namespace.as_deref().unwrap_or(CLUSTER_EVENTS)), "events", None);
        for event in &events {
            let result = api.call(Method::POST, &path, METADATA_ONLY, Payload::Object(event)).await;
            if let Err(error) = metrics.count("Event", Verb::Create, result) {
                tracing::debug!(resource = id.to_string(), error = ?error.to_string(), "cannot record an Event");
            }
        }
        let Some((patch, status)) = patch else { return StatusOutcome { id, result: None } };
        let answer = api
            .call(Method::PATCH, &format!("{}/status", resource_path(&id)), METADATA_ONLY, Payload::JsonPatch(&patch))
            .await;
        let answer = metrics.count(id.kind.name(), Verb::Status, answer);
        let version = answer.and_then(|json| parse_version(&decode::<WithMetadata>(&json)?.metadata.resource_version));
        StatusOutcome { id, result: Some(version.map(|version| (status, version))) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{
        inputs::Settings,
        testing::{Fixture, planner},
    };

    #[test]
    fn an_edited_user_goes_ahead_of_outdated_ones() {
        let names = ["ann", "ben", "cat"];
        let cluster: Fixture = names.map(|name| (("AppUser", name.into()), json!({"spec": {"username": name}}))).into();
        let (planner, queue) = (planner(&cluster, Settings::default()), WriteQueue::new(1));
        let [ann, ben, cat] = names.map(|name| ResourceId::cluster(Kind::AppUser, &name.into()));
        let (mut statuses, start) = (StatusQueue::default(), Instant::now());
        [&ann, &ben, &cat].into_iter().for_each(|id| statuses.observe(id, StoredStatus::default(), 1, start));
        let next = |statuses: &mut StatusQueue, time| {
            statuses.next(&planner, &queue, Undecided::default(), time).map(|job| job.id)
        };

        let due = start + SETTLING;
        assert_eq!(next(&mut statuses, due), Some(ann));
        statuses.hurry(&cat, start);
        assert_eq!(next(&mut statuses, due), Some(cat));
        assert_eq!(next(&mut statuses, due), Some(ben));
        assert_eq!(statuses.heads(), [None; 4]);
    }

    #[test]
    fn a_flood_in_one_namespace_lets_other_statuses_through() {
        let binding = |key: String| (("AppRoleBinding", key), json!({"spec": {"roleRef": {"name": "none"}}}));
        let mut cluster: Fixture = (0..500).map(|number| binding(format!("a/{number}"))).collect();
        cluster.extend([binding("b/0".into()), (("AppUser", "ann".into()), json!({"spec": {"username": "ann"}}))]);
        let (planner, queue) = (planner(&cluster, Settings::default()), WriteQueue::new(1));
        let (mut statuses, start) = (StatusQueue::default(), Instant::now());
        planner.inputs().resources.all().for_each(|it| statuses.observe(&it.id, StoredStatus::default(), 1, start));

        let later = start + Duration::from_secs(60);
        let first: Vec<_> = (0..4)
            .map(|_| statuses.next(&planner, &queue, Undecided::default(), later).unwrap().id.to_string())
            .collect();
        assert!(first.contains(&"AppUser ann".into()) && first.contains(&"AppRoleBinding b/0".into()), "{first:?}");
    }
}
