//! Prometheus metrics. Labels take only the fixed names of kinds, verbs and queues.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::{Metric, Registry},
};

use super::watched_kind::WatchedKind;
use crate::{
    api::{Kind, status::Phase},
    model::{inputs::Policy, rbac::ObjectKind},
};
use strum::VariantArray;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Get,
    List,
    Watch,
    Create,
    Update,
    Patch,
    Delete,
    Status,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Self::Get => "get",
            Self::List => "list",
            Self::Watch => "watch",
            Self::Create => "create",
            Self::Update => "update",
            Self::Patch => "patch",
            Self::Delete => "delete",
            Self::Status => "status",
        }
    }
}

type Label = (&'static str, &'static str);

pub struct Metrics {
    registry: Registry,
    reconciles: Counter,
    reconcile_duration: Histogram,
    writes: Family<[Label; 2], Counter>,
    errors: Family<[Label; 2], Counter>,
    lists: Family<[Label; 1], Counter>,
    repairs: Family<[Label; 1], Counter>,
    queue_depth: Family<[Label; 1], Gauge>,
    not_ready: Family<[Label; 1], Gauge>,
    staleness: Family<[Label; 1], Gauge<f64, AtomicU64>>,
    watching: Family<[Label; 1], Gauge>,
    requests: Family<[Label; 1], Gauge>,
    policy_missing: Family<[Label; 1], Gauge>,
    residual_access: Family<[Label; 1], Gauge>,
    pub last_break_glass: Gauge,
    pub throttled: Counter,
    pub concurrency: Gauge,
    pub rewinds: Counter,
    pub disowned: Gauge,
    pub next_expiry: Gauge,
    pub leader: Gauge,
    started: Instant,
    /// When each watch last proved alive, in milliseconds since `started`.
    fresh_at: BTreeMap<WatchedKind, AtomicU64>,
    /// The CRDs and rights that the operator lacks, in words, by what needs them.
    lacks: Mutex<BTreeMap<&'static str, String>>,
    /// A watch that has not proved alive for longer than this is not relied on.
    longest_silence: Duration,
    has_synced: AtomicBool,
}

impl Metrics {
    pub fn new(longest_silence: Duration) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("rolewright");
        let r = &mut registry;
        let metrics = Self {
            reconciles: add(
                r,
                "reconciles",
                "Rounds of planning that found something to do, or done",
                Counter::default(),
            ),
            reconcile_duration: add(
                r,
                "reconcile_duration_seconds",
                "Time that a round of planning took",
                Histogram::new(exponential_buckets(0.0001, 4.0, 9)),
            ),
            writes: add(r, "writes", "Writes that the API server accepted", Family::default()),
            errors: add(r, "errors", "Calls to the API server that failed", Family::default()),
            lists: add(r, "lists", "Lists of a whole kind that were started", Family::default()),
            repairs: add(r, "repairs", "Changes by others to generated objects that were undone", Family::default()),
            queue_depth: add(r, "queue_depth", "Objects and statuses yet to be written", Family::default()),
            not_ready: add(r, "resources_not_ready", "Resources whose Ready condition is not True", Family::default()),
            staleness: add(
                r,
                "watch_staleness_seconds",
                "Time since a watch last proved to be alive",
                Family::default(),
            ),
            watching: add(
                r,
                "watch_up",
                "1 while a kind is being watched, 0 while it is listed or cannot be",
                Family::default(),
            ),
            requests: add(r, "requests", "AppRequests by phase, on the leader", Family::default()),
            policy_missing: add(r, "policy_missing", "1 while an admission policy is not in force", Family::default()),
            residual_access: add(
                r,
                "users_with_residual_access",
                "Inactive AppUsers, by their condition ResidualAccess",
                Family::default(),
            ),
            last_break_glass: add(
                r,
                "last_break_glass_timestamp_seconds",
                "When a request last started with no approval; 0 if none has",
                Gauge::default(),
            ),
            throttled: add(
                r,
                "throttled",
                "Writes that the API server asked us to send again later",
                Counter::default(),
            ),
            concurrency: add(r, "concurrency", "Writes that may be in flight", Gauge::default()),
            rewinds: add(
                r,
                "history_rewinds",
                "Times that the cluster's history was found to have gone back",
                Counter::default(),
            ),
            disowned: add(
                r,
                "disowned_bindings",
                "Bindings with a generated name and neither of our marks",
                Gauge::default(),
            ),
            next_expiry: add(
                r,
                "next_expiry_timestamp_seconds",
                "When the next binding, user or request expires; 0 if none does",
                Gauge::default(),
            ),
            leader: add(r, "leader", "1 on the replica that writes", Gauge::default()),
            registry,
            started: Instant::now(),
            fresh_at: WatchedKind::all().map(|source| (source, AtomicU64::new(0))).collect(),
            lacks: Mutex::default(),
            longest_silence,
            has_synced: AtomicBool::new(false),
        };
        metrics.start_series();
        metrics
    }

    /// `increase()` misses the first step of a series that does not start at zero.
    fn start_series(&self) {
        let natives = ObjectKind::ALL
            .into_iter()
            .flat_map(|kind| [Verb::Create, Verb::Patch, Verb::Delete].map(|verb| (kind.name(), verb)));
        let statuses = with_status().map(|kind| (kind.name(), Verb::Status));
        let records = Kind::ALL.into_iter().filter(|kind| kind.is_record()).map(|kind| (kind.name(), Verb::Delete));
        for (kind, verb) in natives.chain(statuses).chain(records).chain([
            ("Event", Verb::Create),
            ("ConfigMap", Verb::Update),
            (WatchedKind::Policy.name(), Verb::Patch),
        ]) {
            drop(self.writes.get_or_create(&labels(kind, verb)));
            drop(self.errors.get_or_create(&labels(kind, verb)));
        }
        let reads = WatchedKind::all().flat_map(|source| [Verb::List, Verb::Watch].map(|verb| (source.name(), verb)));
        for (kind, verb) in reads.chain([("Discovery", Verb::Get)]) {
            drop(self.errors.get_or_create(&labels(kind, verb)));
        }
        WatchedKind::all().for_each(|source| drop(self.lists.get_or_create(&[("kind", source.name())])));
        WatchedKind::all().for_each(|source| self.set_watching(source, false));
        ObjectKind::ALL.iter().for_each(|kind| drop(self.repairs.get_or_create(&[("kind", kind.name())])));
        self.set_not_ready(|_| 0);
        self.set_requests(|_| 0);
        self.set_residual_access(|_| 0);
        Policy::VARIANTS.iter().for_each(|policy| self.set_policy_missing(*policy, false));
        self.set_queue_depths(0, 0, 0);
    }

    pub fn count_reconcile(&self, took: Duration) {
        self.reconciles.inc();
        self.reconcile_duration.observe(took.as_secs_f64());
    }

    pub fn count_write(&self, kind: &'static str, verb: Verb) {
        self.writes.get_or_create(&labels(kind, verb)).inc();
    }

    pub fn count_error(&self, kind: &'static str, verb: Verb) {
        self.errors.get_or_create(&labels(kind, verb)).inc();
    }

    /// Counts a write's result as one or the other, and passes it on.
    pub fn count<T, E>(&self, kind: &'static str, verb: Verb, result: Result<T, E>) -> Result<T, E> {
        result.inspect(|_| self.count_write(kind, verb)).inspect_err(|_| self.count_error(kind, verb))
    }

    pub fn count_list(&self, source: WatchedKind) {
        self.lists.get_or_create(&[("kind", source.name())]).inc();
    }

    pub fn count_repair(&self, kind: ObjectKind) {
        self.repairs.get_or_create(&[("kind", kind.name())]).inc();
    }

    pub fn set_queue_depths(&self, revocations: usize, grants: usize, status: usize) {
        for (queue, depth) in [("revocations", revocations), ("grants", grants), ("status", status)] {
            self.queue_depth.get_or_create(&[("queue", queue)]).set(depth as i64);
        }
    }

    pub fn set_not_ready(&self, count: impl Fn(Kind) -> i64) {
        with_status().for_each(|kind| _ = self.not_ready.get_or_create(&[("kind", kind.name())]).set(count(kind)));
    }

    pub fn set_requests(&self, count: impl Fn(Phase) -> i64) {
        Phase::VARIANTS
            .iter()
            .for_each(|&phase| _ = self.requests.get_or_create(&[("phase", phase.into())]).set(count(phase)));
    }

    pub fn mark_fresh(&self, source: WatchedKind) {
        if let Some(fresh_at) = self.fresh_at.get(&source) {
            fresh_at.store(self.started.elapsed().as_millis() as u64, Relaxed);
        }
    }

    pub fn set_watching(&self, source: WatchedKind, is_watching: bool) {
        self.watching.get_or_create(&[("kind", source.name())]).set(is_watching.into());
    }

    pub fn set_policy_missing(&self, policy: Policy, is_missing: bool) {
        self.policy_missing.get_or_create(&[("policy", policy.into())]).set(is_missing.into());
    }

    pub fn set_residual_access(&self, count: impl Fn(&'static str) -> i64) {
        for status in ["True", "Unknown"] {
            self.residual_access.get_or_create(&[("status", status)]).set(count(status));
        }
    }

    /// Says, or with `None` takes back, what is missing for `purpose`.
    pub fn set_lack(&self, purpose: &'static str, lack: Option<String>) {
        let mut lacks = self.lacks.lock().unwrap_or_else(PoisonError::into_inner);
        match lack {
            Some(lack) if lacks.insert(purpose, lack.clone()).is_none() => tracing::error!("not ready: {lack}"),
            Some(_) => {}
            None => drop(lacks.remove(purpose)),
        }
    }

    /// Returns whether this is the first time.
    pub fn set_synced(&self) -> bool {
        !self.has_synced.swap(true, Relaxed)
    }

    /// Why the operator cannot be relied on now, if so. Reads the clock, so that it holds for a reconciler that is stuck too.
    pub fn unreadiness(&self) -> Option<String> {
        let lacks = Vec::from_iter(self.lacks.lock().unwrap_or_else(PoisonError::into_inner).values().cloned());
        if !lacks.is_empty() {
            return Some(lacks.join("\n"));
        }
        if !self.has_synced.load(Relaxed) {
            return Some("caches have not synced".into());
        }
        let is_down = |source: WatchedKind| self.watching.get_or_create(&[("kind", source.name())]).get() == 0;
        let (source, _) =
            self.silences().find(|(source, silence)| *silence > self.longest_silence || is_down(*source))?;
        Some(format!("changes of kind {} may be going unseen", source.name()))
    }

    fn silences(&self) -> impl Iterator<Item = (WatchedKind, Duration)> {
        let silence =
            |fresh_at: &AtomicU64| self.started.elapsed().saturating_sub(Duration::from_millis(fresh_at.load(Relaxed)));
        self.fresh_at.iter().map(move |(source, fresh_at)| (*source, silence(fresh_at)))
    }

    /// In the OpenMetrics text format.
    pub fn render(&self) -> String {
        for (source, silence) in self.silences() {
            self.staleness.get_or_create(&[("kind", source.name())]).set(silence.as_secs_f64());
        }
        let mut text = String::new();
        encode(&mut text, &self.registry).map(|()| text).unwrap_or_default()
    }
}

fn labels(kind: &'static str, verb: Verb) -> [Label; 2] {
    [("kind", kind), ("verb", verb.name())]
}

fn with_status() -> impl Iterator<Item = Kind> {
    Kind::ALL.into_iter().filter(|kind| kind.has_status())
}
