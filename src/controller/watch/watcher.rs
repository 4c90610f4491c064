//! One kind's list and watch, kept going for ever.
//!
//! kube-runtime's watcher hides two things that we need: the version of a list, to tell it from our own newer writes,
//! and how a watch ended. Like client-go's reflector, it also resumes after an outage, and a server whose etcd was
//! restored meanwhile accepts that in silence.

use std::{mem::take, sync::Arc, time::Duration};

use backon::ExponentialBuilder;
use http_body_util::BodyExt;
use kube::runtime::{utils::Backoff, watcher::ExponentialBackoff};
use tokio::{
    sync::{mpsc, watch},
    time::{Instant, sleep, timeout_at},
};

use super::decode::{Versioned, bookmark, decode_items, decode_object};
use crate::{
    api::{Kind, Text},
    client::{
        ApiClient, CallError, LONGEST_WAIT, ListMetadata, ListPage, WatchFrames, jittered, parse_version,
        settings_config_map,
    },
    controller::{
        metrics::{Metrics, Verb},
        watched_kind::WatchedKind,
    },
};

/// How long after it should have ended a watch is taken for dead.
pub const GRACE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

pub enum WatchReport {
    ListStarted,
    /// Part of a list; with the last one comes the list's version.
    Listed(Vec<Versioned>, Option<u64>),
    /// Each object, and whether it is gone.
    Changed(Vec<(Versioned, bool)>),
    /// The watch broke, and goes on where it was, perhaps with another API server.
    Resumed,
    /// The server's history ends before what we have seen of it.
    Rewound,
    /// The kind has no CRD, or we lack the right to it.
    Refused,
    /// A watch of policies or their bindings has missed nothing so far.
    Current,
    /// The get after a watch has found no settings ConfigMap.
    SettingsGone,
}

/// What the next attempt does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NextAttempt {
    List,
    Watch,
    /// After a break: see that the history has not gone back, and watch on.
    CheckAndResume,
    /// After an outage, in which it may have gone back and come as far again: see likewise, and list.
    CheckAndList,
}

/// Reports in messages of type `M`.
pub struct Watcher<M> {
    pub api: ApiClient,
    pub source: WatchedKind,
    pub timeout: Duration,
    pub operator_namespace: Text,
    pub outbox: mpsc::Sender<M>,
    pub metrics: Arc<Metrics>,
}

impl<M: From<(WatchedKind, WatchReport)>> Watcher<M> {
    /// The reconciler raises `lists` to have the kind listed again, or merely touches it to have the watch replaced.
    pub async fn run(self, mut lists: watch::Receiver<u64>) {
        let pauses = ExponentialBuilder::new().with_min_delay(Duration::from_millis(100)).with_max_delay(LONGEST_PAUSE);
        let mut backoff = ExponentialBackoff::from(pauses.with_jitter().without_max_times());
        let (mut next, mut position, mut lists_begun, mut in_touch_at) = (NextAttempt::List, 0, 0, Instant::now());
        loop {
            let lists_wanted = *lists.borrow_and_update();
            if std::mem::replace(&mut lists_begun, lists_wanted) != lists_wanted {
                next = NextAttempt::List;
            }
            let started = Instant::now();
            let result = tokio::select! {
                result = self.attempt(next, &mut position) => result,
                Ok(()) = lists.changed(), if next == NextAttempt::Watch => continue,
            };
            let has_lasted = next == NextAttempt::Watch && started.elapsed() > LONGEST_PAUSE;
            if has_lasted {
                backoff.reset();
            }
            if has_lasted || (result.is_ok() && matches!(next, NextAttempt::List | NextAttempt::Watch)) {
                in_touch_at = Instant::now();
            }
            let (error, then) = match result {
                Ok(then) => {
                    next = then;
                    continue;
                }
                Err((error, _)) if next != NextAttempt::Watch && self.is_refused(&error).await => {
                    let plural = self.source.plural();
                    let lack = match error.code() {
                        Some(404) => format!("the CRD of {plural} is missing; install the CRDs"),
                        _ => format!(
                            "the operator lacks the right to list {plural}; install its ClusterRole as it is shipped"
                        ),
                    };
                    self.metrics.set_lack(self.source.name(), Some(lack));
                    self.report(WatchReport::Refused).await;
                    (error, NextAttempt::List)
                }
                Err(failed) => failed,
            };
            let verb = if next == NextAttempt::Watch { Verb::Watch } else { Verb::List };
            self.metrics.set_watching(self.source, false);
            self.metrics.count_error(self.source.name(), verb);
            tracing::warn!(kind = self.source.name(), error = ?error.to_string(), "cannot {}; trying again", verb.name());
            // Where only watches are refused, a list now and then still brings the revocations.
            next = if then != NextAttempt::List && in_touch_at.elapsed() > self.timeout {
                NextAttempt::CheckAndList
            } else {
                then
            };
            let longest_wait = if verb == Verb::Watch { GRACE } else { LONGEST_WAIT };
            let asked = error.throttling().map(|wait| jittered(wait.min(longest_wait)));
            sleep(backoff.next().unwrap_or(LONGEST_PAUSE).max(asked.unwrap_or_default())).await;
        }
    }

    /// Whether `error` is about the kind itself. An API server that has just started refuses every kind, so a refusal
    /// counts only if it comes again after another kind was served.
    async fn is_refused(&self, error: &CallError) -> bool {
        // The API server's 404 for a kind without a CRD is a plain page.
        let is_turned_away = |error: &CallError| error.code() == Some(404) || error.is_forbidden();
        // It also serves its own kinds before those of CRDs, which must not turn requests off.
        let other = if self.source.is_on_request() { WatchedKind::Ours(Kind::AppRole) } else { WatchedKind::Namespace };
        for witness in [WatchedKind::Ours(Kind::AppScope), other].into_iter().filter(|_| is_turned_away(error)) {
            if self.current_version(witness).await.is_ok() {
                return self.current_version(self.source).await.is_err_and(|error| is_turned_away(&error));
            }
        }
        false
    }

    /// Returns what to do next, after a failure too.
    async fn attempt(&self, next: NextAttempt, position: &mut u64) -> Result<NextAttempt, (CallError, NextAttempt)> {
        let unless_throttled = |then| {
            move |error: CallError| {
                let then = if error.throttling().is_some() { next } else { then };
                (error, then)
            }
        };
        match next {
            NextAttempt::List => {
                self.metrics.set_watching(self.source, false);
                *position = self.list().await.map_err(unless_throttled(NextAttempt::List))?;
                self.metrics.mark_fresh(self.source);
                self.metrics.set_watching(self.source, true);
                self.metrics.set_lack(self.source.name(), None);
                Ok(NextAttempt::Watch)
            }
            NextAttempt::Watch => {
                let started = Instant::now();
                let result = self.watch(position).await;
                let was_away = started.elapsed() >= self.lifetime() + GRACE;
                let is_lost = was_away || result.as_ref().is_err_and(|error| error.code() == Some(410));
                let then = if is_lost { NextAttempt::CheckAndList } else { NextAttempt::CheckAndResume };
                result.map_err(unless_throttled(then))?;
                self.prove_current().await.map_err(unless_throttled(then))?;
                if !was_away && self.source.is_for_admission() {
                    self.report(WatchReport::Current).await;
                }
                Ok(if was_away { then } else { NextAttempt::Watch })
            }
            NextAttempt::CheckAndResume | NextAttempt::CheckAndList => {
                let current = self.current_version(self.source).await;
                if current.map_err(unless_throttled(NextAttempt::CheckAndList))? < *position {
                    self.report(WatchReport::Rewound).await;
                    return Ok(NextAttempt::List);
                }
                self.metrics.mark_fresh(self.source);
                self.report(WatchReport::Resumed).await;
                Ok(if next == NextAttempt::CheckAndList { NextAttempt::List } else { NextAttempt::Watch })
            }
        }
    }

    /// Reports every object, and returns the list's version.
    async fn list(&self) -> Result<u64, CallError> {
        self.metrics.count_list(self.source);
        self.report(WatchReport::ListStarted).await;
        let (mut items, mut next_page) = (Vec::new(), String::new());
        loop {
            let metadata = self.page(self.source, self.source.page_size(), &next_page, Some(&mut items)).await?;
            if metadata.next_page.is_empty() {
                let version = parse_version(&metadata.resource_version)?;
                self.report(WatchReport::Listed(items, Some(version))).await;
                return Ok(version);
            }
            next_page = metadata.next_page;
        }
    }

    /// The version that the kind's history has reached. A list that names no version is read in step with etcd.
    async fn current_version(&self, source: WatchedKind) -> Result<u64, CallError> {
        parse_version(&self.page(source, 1, "", None).await?.resource_version)
    }

    /// Adds to `items`, if given, what it has not reported.
    async fn page(
        &self,
        source: WatchedKind,
        limit: usize,
        token: &str,
        mut items: Option<&mut Vec<Versioned>>,
    ) -> Result<ListMetadata, CallError> {
        let mut page = ListPage::open(&self.api, &source.path(None, None), source.accept().0, limit, token).await?;
        while let Some(batch) = page.next_batch().await? {
            if let Some(items) = &mut items {
                items.extend(decode_items(source, batch, page.is_protobuf())?);
                if source.is_listed_in_parts() {
                    self.report(WatchReport::Listed(take(items), None)).await;
                }
            }
        }
        page.finish()
    }

    /// Lets the reconciler take each report before the next is made, so that large ones do not pile up.
    async fn report(&self, event: WatchReport) {
        // The receiver is gone only when the process is ending.
        self.outbox.send((self.source, event).into()).await.ok();
        tokio::task::yield_now().await;
    }

    /// The API server takes whole seconds.
    fn lifetime(&self) -> Duration {
        Duration::from_secs(self.timeout.as_secs().max(1))
    }

    /// An API server that has lost etcd goes on serving watches from its cache, bookmarks and all. It cannot serve a
    /// plain get, which goes over the connection that the watch has just used.
    async fn prove_current(&self) -> Result<(), CallError> {
        match settings_config_map::exists(&self.api.within(GRACE), &self.operator_namespace).await {
            Ok(is_there) => {
                self.metrics.mark_fresh(self.source);
                if !is_there && self.source == WatchedKind::Policy {
                    self.report(WatchReport::SettingsGone).await;
                }
            }
            // Watching on matters more, and the staleness shows that the proof is lacking.
            Err(error) if error.throttling().is_some() => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Follows changes from `position` on, and moves it along, until the server ends the watch when it was asked to.
    async fn watch(&self, position: &mut u64) -> Result<(), CallError> {
        let (started, patience) = (Instant::now(), self.lifetime() + GRACE);
        let silence = |_| self.api.note_failure(CallError::Deadline(patience), started);
        let path = format!(
            "{}?watch=true&allowWatchBookmarks=true&timeoutSeconds={}&resourceVersion={position}",
            self.source.path(None, None),
            self.lifetime().as_secs()
        );
        let response =
            timeout_at(started + patience, self.api.open(&path, self.source.accept().1)).await.map_err(silence)??;
        let (mut frames, mut body) = (WatchFrames::new(response.headers()), response.into_body());
        self.metrics.set_watching(self.source, true);

        while let Some(frame) = timeout_at(started + patience, body.frame()).await.map_err(silence)? {
            let frame = frame.map_err(|error| self.api.note_failure(CallError::transport(error), started))?;
            let Ok(data) = frame.into_data() else { continue };
            frames.feed(&data);
            let (mut changes, mut reached) = (Vec::new(), *position);
            let result = self.read(&mut frames, &mut changes, &mut reached);
            if !changes.is_empty() {
                self.metrics.mark_fresh(self.source);
                self.report(WatchReport::Changed(changes)).await;
            }
            *position = reached;
            result?;
        }
        // The server's clock may run a little ahead of ours.
        match started.elapsed() {
            lasted if lasted >= self.lifetime().mul_f64(0.9) => Ok(()),
            lasted => Err(CallError::Transport(format!("the watch was ended after only {lasted:.1?}"))),
        }
    }

    /// Takes the events that have arrived whole, up to the first error.
    fn read(
        &self,
        frames: &mut WatchFrames,
        changes: &mut Vec<(Versioned, bool)>,
        reached: &mut u64,
    ) -> Result<(), CallError> {
        while let Some((kind, object)) = frames.next()? {
            match kind.as_str() {
                "ERROR" => return Err(CallError::from_answer(500, &object, None)),
                // A server that is behind another must not take us back to what we have seen.
                "BOOKMARK" => *reached = parse_version(&bookmark(&object)?.resource_version)?.max(*reached),
                _ => {
                    let seen = decode_object(self.source, &object)?;
                    *reached = seen.version;
                    changes.push((seen, kind == "DELETED"));
                }
            }
        }
        Ok(())
    }
}
