//! The loop that owns all state: take in what has happened, settle the plan, start the writes that may go.

mod receive;
mod requests;
mod reread;

use std::{
    collections::{BTreeMap, BTreeSet},
    future::poll_fn,
    pin::pin,
    sync::Arc,
    task::Poll,
    time::Duration,
};

use futures::FutureExt;
use tokio::{
    sync::{mpsc, watch},
    time::{Instant, sleep_until, timeout},
};

use super::{
    error::OperatorError,
    leader_election::Leadership,
    metrics::Metrics,
    options::Options,
    policies::{Ledger, PolicyNews, PolicyTracker, Scene},
    watch::{Cache, DiscoveryResult, DiscoveryTracker, Listings, RequestLists, Versioned, WatchReport, Watcher},
    watched_kind::WatchedKind,
    write::{
        Cleanup, CleanupOutcome, Departures, Journal, ObjectWrite, StatusOutcome, StatusQueue, Undecided, WriteFailure,
        WriteOutcome, WriteQueue,
    },
};
use crate::{
    api::Kind,
    client::{ApiClient, CallError, Route},
    model::{
        inputs::{Policy, RequestsAre, Settings},
        planner::Planner,
        rbac::{ObjectKind, ResourceId},
    },
};

/// Bounds the pages of a list that wait in memory.
const INBOX: usize = 64;
/// The longest that working out statuses may keep a revocation waiting, beyond the one in hand.
const STATUS_SLICE: Duration = Duration::from_millis(1);
/// The wall clock can jump, so it is looked at this often while anything is set to expire.
const CLOCK_CHECK: Duration = Duration::from_secs(5);
const GAUGE_PERIOD: Duration = Duration::from_millis(250);
const DRAIN: Duration = Duration::from_secs(2);

pub enum Message {
    Watched(WatchedKind, WatchReport),
    Written(ObjectWrite, WriteOutcome),
    StatusWritten(StatusOutcome),
    Discovery(DiscoveryResult),
    Policy(PolicyNews),
    CleanedUp(CleanupOutcome),
    Reread(WatchedKind, Result<Versioned, CallError>),
}

impl From<(WatchedKind, WatchReport)> for Message {
    fn from((source, event): (WatchedKind, WatchReport)) -> Self {
        Self::Watched(source, event)
    }
}

/// Reading again what was too large to hold.
#[derive(Default)]
enum Reread {
    #[default]
    Idle,
    InFlight,
    PausedUntil(Instant),
}

pub struct Reconciler {
    api: ApiClient,
    metrics: Arc<Metrics>,
    leadership: watch::Receiver<Leadership>,
    inbox: mpsc::Receiver<Message>,
    outbox: mpsc::Sender<Message>,
    /// How often each kind has been asked to be listed again.
    lists: BTreeMap<WatchedKind, watch::Sender<u64>>,

    planner: Planner,
    cache: Cache,
    discovery_tracker: DiscoveryTracker,
    policies: PolicyTracker,
    ledger: Ledger,
    queue: WriteQueue,
    statuses: StatusQueue,
    departures: Departures,
    journal: Journal,
    cleanup: Cleanup,
    listings: Listings,
    request_lists: RequestLists,
    /// While our kinds are being listed: the known resources that the list has yet to name.
    unconfirmed: BTreeMap<Kind, BTreeSet<ResourceId>>,
    rewound_at: Option<Instant>,
    throttling_logged_at: Option<Instant>,
    reread: Reread,
    /// Writes whose result the planner has, and the queue gets once it has settled.
    landed: Vec<(ObjectWrite, Option<WriteFailure>)>,
    has_taken_over: bool,
    gauges_due: Option<Instant>,
}

impl Reconciler {
    pub fn new(
        api: ApiClient,
        settings: Settings,
        options: &Options,
        metrics: Arc<Metrics>,
        leadership: watch::Receiver<Leadership>,
    ) -> Self {
        let (outbox, inbox) = mpsc::channel(INBOX);
        let start = |source: WatchedKind| {
            let (sender, lists) = watch::channel(0);
            let route = if source == WatchedKind::Native(ObjectKind::RoleBinding) { Route::OWN } else { Route::SHARED };
            let watcher = Watcher {
                api: api.over(route.for_watch(source.name())),
                source,
                timeout: options.watch_timeout,
                operator_namespace: settings.operator_namespace.clone(),
                outbox: outbox.clone(),
                metrics: metrics.clone(),
            };
            tokio::spawn(watcher.run(lists));
            (source, sender)
        };
        let mut planner = Planner::new(settings.clone());
        planner.set_requests(RequestsAre::Undecided);
        Self {
            lists: WatchedKind::all().map(start).collect(),
            planner,
            cache: Cache::default(),
            discovery_tracker: DiscoveryTracker::default(),
            policies: PolicyTracker::default(),
            ledger: Ledger::default(),
            queue: WriteQueue::new(options.concurrency.into()),
            statuses: StatusQueue::default(),
            departures: Departures::default(),
            journal: Journal::default(),
            cleanup: Cleanup::new(options.request_retention),
            listings: Listings::default(),
            request_lists: RequestLists::Awaited { until: Instant::now() },
            unconfirmed: BTreeMap::new(),
            rewound_at: None,
            throttling_logged_at: None,
            reread: Reread::default(),
            landed: Vec::new(),
            has_taken_over: false,
            gauges_due: None,
            api: api.over(Route::SHARED),
            metrics,
            leadership,
            inbox,
            outbox,
        }
    }

    /// Sets `candidacy` once the caches have synced: a replica that cannot work must not hold the lease.
    pub async fn run(
        mut self,
        candidacy: &watch::Sender<bool>,
        stop: impl Future<Output = ()>,
    ) -> Result<(), OperatorError> {
        let mut stop = pin!(stop);
        let mut messages = Vec::new();
        loop {
            let leadership = *self.leadership.borrow_and_update();
            match leadership {
                Leadership::Lost => return Err(OperatorError::LostLease),
                // The elector is gone, and with it any hope of writing.
                _ if self.leadership.has_changed().is_err() => return Err(OperatorError::LostLease),
                Leadership::Leading { was_standby, .. } if !self.has_taken_over => self.take_over(was_standby),
                Leadership::Standby => {
                    self.planner.take_stale_statuses();
                    self.statuses.clear_backlog();
                    self.planner.take_judged_requests();
                    self.planner.take_judged_users();
                }
                _ => {}
            }
            if let Some(read) = self.discovery_tracker.read_if_due(&self.api, &self.planner) {
                self.spawn(read.map(Message::Discovery));
            }
            let is_synced = self.listings.are_settled() && self.discovery_tracker.is_discovered();
            if is_synced
                && leadership.may_write()
                && !self.ledger.is_open()
                && self.discovery_tracker.is_published_known()
            {
                self.ledger.open(self.discovery_tracker.published_policies(), &self.planner);
            }
            let is_leading = is_synced && leadership.may_write() && self.ledger.is_open();
            if is_synced {
                self.settle();
                for probe in self.policies.start_probes(&self.api, &self.planner) {
                    self.spawn(probe.map(Message::Policy));
                }
                self.reread_if_due();
                if self.metrics.set_synced() {
                    tracing::info!("caches synced");
                    candidacy.send_replace(true);
                }
            }
            if is_leading {
                self.queue.concurrency_limit.yields_to_lease = leadership.is_throttled();
                self.start_writes();
                for write in self.policies.start_writes(&self.api.over(Route::OWN), &self.planner.inputs().settings) {
                    self.spawn_as_leader(write.map(Message::Policy));
                }
                for user in self.planner.take_judged_users() {
                    self.departures.follow(&user, &self.planner, &mut self.statuses);
                }
                self.follow_requests();
                self.start_statuses();
                self.discovery_tracker.set_policies(self.ledger.records(&self.planner, &self.statuses));
                if let Some(write) = self.discovery_tracker.publish_if_due(&self.api, &self.planner) {
                    self.spawn(write.map(Message::Discovery));
                }
            }
            self.metrics.leader.set(leadership.may_write().into());
            self.update_gauges();

            let wake = self.next_wake(is_synced, is_leading);
            tokio::select! {
                biased;
                () = &mut stop => break,
                _ = self.inbox.recv_many(&mut messages, INBOX) => {}
                Ok(()) = self.leadership.changed() => {}
                () = pause_until(wake) => continue,
            }
            self.gauges_due.get_or_insert_with(|| Instant::now() + GAUGE_PERIOD);
            messages.drain(..).for_each(|message| self.receive(message));
        }
        tracing::info!("stopping");
        timeout(DRAIN, self.drain()).await.ok();
        Ok(())
    }

    fn take_over(&mut self, was_standby: bool) {
        self.has_taken_over = true;
        self.planner
            .inputs()
            .resources
            .all()
            .for_each(|resource| self.statuses.mark(resource.id.clone(), Instant::now()));
        self.planner.report_all();
        // A standby's watch may be dead, and acting on it could give back what the old leader revoked.
        if was_standby {
            self.discovery_tracker.read_published_again();
            self.list_again(Kind::ALL.map(WatchedKind::Ours).into_iter().chain([WatchedKind::Namespace]));
        }
    }

    /// Writes nothing until that is done.
    fn list_again(&mut self, sources: impl Iterator<Item = WatchedKind>) {
        for source in sources {
            self.listings.want(source);
            self.lists.get(&source).inspect(|lists| lists.send_modify(|count| *count += 1));
        }
    }

    /// Lets the writes in flight land, so that each has its audit line.
    async fn drain(&mut self) {
        let mut left = self.queue.in_flight() - self.landed.len();
        while left > 0 {
            let Some(message) = self.inbox.recv().await else { return };
            left -= usize::from(matches!(message, Message::Written(..)));
            self.receive(message);
        }
    }

    fn settle(&mut self) {
        let started = Instant::now();
        let now = self.api.now();
        self.planner.set_unreadable(self.listings.unreadable().filter_map(WatchedKind::as_source).collect());
        self.request_lists = self.listings.of_requests(started);
        self.policies.judge(!self.listings.unreadable().any(WatchedKind::is_for_admission), &mut self.planner, now);
        let are_requests_listed = self.request_lists == RequestLists::Listed;
        let scene = Scene { policies: &self.policies, statuses: &self.statuses, are_requests_listed, now };
        self.ledger.settle(&scene, &mut self.planner);
        self.judge_requests();
        let keys = self.planner.settle(now);
        let are_entitlements_known = self.awaits_request_lists().is_none();
        self.policies.feed(&mut self.planner, are_entitlements_known, now);
        self.policies.report(&self.planner.inputs().settings, &self.metrics);
        if !keys.is_empty() {
            self.metrics.count_reconcile(started.elapsed());
            self.gauges_due.get_or_insert(started + GAUGE_PERIOD);
            self.queue.add(keys, &self.planner, started);
        }
        for (write, failure) in std::mem::take(&mut self.landed) {
            let Some(failure) = failure else {
                self.queue.succeed(&write.key, write.is_repair, &self.planner, started);
                continue;
            };
            let error = failure.message.clone();
            if self.queue.fail(&write.key, failure, &self.planner, started) {
                tracing::warn!(object = write.key.to_string(), error, "cannot {}; trying again", write.verb().name());
            }
        }
    }

    fn start_writes(&mut self) {
        let now = Instant::now();
        while let Some((key, step)) = self.queue.next(&self.planner, now) {
            let known_up_to = self.cache.complete_up_to(key.kind);
            let mut write = ObjectWrite::new(key, step, &self.planner, known_up_to);
            self.statuses.audit_log.begin(&write);
            // Grants that hang must not use up the streams that a revocation needs.
            let api = self.api.over(if write.revokes { Route::SHARED } else { Route::OWN });
            self.spawn_as_leader(async move {
                let outcome = write.perform(&api).await;
                Message::Written(write, outcome)
            });
        }
    }

    fn start_statuses(&mut self) {
        let started = Instant::now();
        for key in self.queue.failures_changed.drain(..) {
            let owners = self.planner.divergences().get(&key).into_iter().flat_map(|divergence| &divergence.owners);
            owners.flatten().for_each(|owner| self.statuses.mark(owner.clone(), started));
            let subjects = self.planner.inputs().live.get(&key).into_iter().flat_map(|binding| binding.subjects());
            let users = subjects.flat_map(|subject| self.planner.plan().users.named(&subject.identity()));
            users.for_each(|name| self.statuses.mark(ResourceId::cluster(Kind::AppUser, name), started));
        }
        // During bulk work the same statuses go stale with every write, so they are collected only now and then.
        if !self.queue.is_busy() || self.gauges_due.is_some_and(|due| due <= started) {
            self.planner.take_stale_statuses().into_iter().for_each(|id| self.statuses.mark(id, started));
        }
        let undecided = Undecided {
            policy: self.policies.state(Policy::Grants).is_undecided(),
            requests: self.are_requests_undecided(),
        };
        let mut has_worked = false;
        while self.next_status().is_some_and(|time| time <= started)
            && (!has_worked || started.elapsed() < STATUS_SLICE)
        {
            has_worked = true;
            if let Some(job) = self.statuses.next(&self.planner, &self.queue, undecided, started) {
                let (api, metrics) = (self.api.clone(), self.metrics.clone());
                self.spawn_as_leader(async move { Message::StatusWritten(job.perform(&api, &metrics).await) });
            }
            self.gauges_due.get_or_insert(started + GAUGE_PERIOD);
        }
        if has_worked {
            self.statuses.rest(started.elapsed(), Instant::now());
        }
    }

    /// A status made without some kind would tell of problems that are none.
    fn next_status(&self) -> Option<Instant> {
        self.statuses.next_wake(&self.queue).filter(|_| self.planner.inputs().unreadable.is_empty())
    }

    fn spawn(&self, task: impl Future<Output = Message> + Send + 'static) {
        let outbox = self.outbox.clone();
        // The inbox is gone only when the process is ending.
        tokio::spawn(async move { outbox.send(task.await).await.ok() });
    }

    /// Runs `task` only for as long as the lease holds, which is checked each time that it is about to go on.
    fn spawn_as_leader(&self, task: impl Future<Output = Message> + Send + 'static) {
        let mut leadership = self.leadership.clone();
        self.spawn(async move {
            let mut task = pin!(task);
            loop {
                let is_enforced = poll_fn(|context| match leadership.borrow().may_write() {
                    true => task.as_mut().poll(context).map(Some),
                    false => Poll::Ready(None),
                });
                if let Some(message) = is_enforced.await {
                    return message;
                }
                if leadership.changed().await.is_err() {
                    std::future::pending::<()>().await;
                }
            }
        });
    }

    /// Counting the queues takes a pass over them, so it is done only a few times a second.
    fn update_gauges(&mut self) {
        if self.gauges_due.take_if(|due| *due <= Instant::now()).is_none() {
            return;
        }
        let pending = || self.planner.divergences().all().iter().filter(|(_, divergence)| !divergence.is_conflict);
        let revocations = pending().filter(|(_, divergence)| divergence.revokes).count();
        self.metrics.set_queue_depths(revocations, pending().count() - revocations, self.statuses.depth());
        self.metrics.set_not_ready(|kind| self.statuses.not_ready(kind));
        self.metrics.set_residual_access(|status| self.statuses.with_residual_access(status));
        self.metrics.set_requests(|phase| self.journal.count(phase));
        self.metrics.last_break_glass.set(self.journal.last_break_glass);
        self.metrics.concurrency.set(self.queue.concurrency_limit.limit() as i64);
        self.metrics.disowned.set(self.planner.inputs().live.count_disowned() as i64);
        self.metrics.next_expiry.set(self.planner.next_expiry().map_or(0, |time| time.as_second()));
    }

    fn next_wake(&self, is_synced: bool, is_leading: bool) -> Instant {
        let now = Instant::now();
        let timer = self.planner.next_timer().filter(|_| is_synced).map(|time| {
            now + Duration::try_from(time.duration_since(self.api.now())).unwrap_or_default().min(CLOCK_CHECK)
        });
        let cleanup = self.cleanup.next_wake(&self.planner).filter(|_| self.are_requests_known());
        let writes = [self.queue.next_wake(now), self.next_status(), cleanup].into_iter().filter(|_| is_leading);
        let reread = if let Reread::PausedUntil(time) = self.reread { Some(time) } else { None };
        let lists = self.awaits_request_lists();
        let reads = [self.policies.next_wake(&self.planner, is_leading, lists.is_none()), lists, reread]
            .into_iter()
            .filter(|_| is_synced);
        let others = [timer, self.gauges_due, self.discovery_tracker.next_wake(is_leading)];
        writes.chain(reads).chain(others).flatten().min().unwrap_or(now + Duration::from_secs(3600))
    }
}

/// Even when the time has passed, lets the watches and calls run first.
async fn pause_until(time: Instant) {
    if time <= Instant::now() { tokio::task::yield_now().await } else { sleep_until(time).await }
}
