//! One kind's list and watch, kept going for ever.
//!
//! kube-runtime's watcher hides two things that we need: the version of a list, to tell it from our own newer writes,
//! and bookmarks, to tell a quiet watch from a dead one.

use std::{sync::Arc, time::Duration};

use backon::ExponentialBuilder;
use http_body_util::BodyExt;
use kube::runtime::{utils::Backoff, watcher::ExponentialBackoff};
use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout_at},
};

use super::{
    api::{Api, CallError, escape},
    engine::{Message, Outbox},
    frames::Frames,
    metrics::{Metrics, Verb},
    protobuf,
    source::{self, ListMetadata, Seen, Source, version},
};

/// How long after it should have ended a watch is taken for dead.
const GRACE: Duration = Duration::from_secs(5);
/// Enough of a list to hold a few hundred RoleBindings, most of which are then alike.
const BATCH_BYTES: usize = 256 * 1024;

pub enum Event {
    ListStarted,
    /// Part of a list; with the last one comes the list's version.
    Listed(Vec<Seen>, Option<u64>),
    /// Each object, and whether it is gone.
    Changed(Vec<(Seen, bool)>),
}

/// What the engine asks for when it doubts a cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Restart {
    Watch,
    List,
}

pub struct Watcher {
    pub api: Api,
    pub source: Source,
    pub timeout: Duration,
    pub outbox: Outbox,
    pub metrics: Arc<Metrics>,
}

impl Watcher {
    pub async fn run(self, mut restarts: watch::Receiver<Restart>) {
        let longest_pause = Duration::from_secs(2);
        let pauses = ExponentialBuilder::new().with_min_delay(Duration::from_millis(100)).with_max_delay(longest_pause);
        let mut backoff = ExponentialBackoff::from(pauses.with_jitter().without_max_times());
        let mut position = None;
        loop {
            let verb = if position.is_some() { Verb::Watch } else { Verb::List };
            let started = Instant::now();
            let result = match &mut position {
                None => self.list().await.map(|version| position = Some(version)),
                Some(version) => tokio::select! {
                    result = self.watch(version) => result,
                    Ok(()) = restarts.changed() => {
                        position = position.filter(|_| *restarts.borrow() == Restart::Watch);
                        continue;
                    }
                },
            };
            if started.elapsed() > longest_pause && verb == Verb::Watch {
                backoff.reset();
            }
            match result {
                Ok(()) if verb == Verb::List || started.elapsed() >= Duration::from_secs(1) => continue,
                Ok(()) => {}
                Err(error) => {
                    // Our place in the history is gone, or (after etcd was restored) has not come yet.
                    if error.code() == Some(410) || error.to_string().contains("Too large resource version") {
                        position = None;
                    }
                    self.metrics.count_error(self.source.name(), verb);
                    tracing::warn!(kind = self.source.name(), error = ?error.to_string(), "cannot {}; trying again", verb.name());
                }
            }
            sleep(backoff.next().unwrap_or(longest_pause)).await;
        }
    }

    async fn report(&self, event: Event) {
        self.outbox.send(Message::Watched(self.source, event)).await;
    }

    async fn list(&self) -> Result<u64, CallError> {
        self.metrics.count_list(self.source);
        self.report(Event::ListStarted).await;
        let (mut items, mut next_page) = (Vec::new(), String::new());
        loop {
            let path =
                format!("{}?limit={}&continue={}", self.source.path(), self.source.page_size(), escape(&next_page));
            let metadata = self.page(&path, &mut items).await?;
            if metadata.next_page.is_empty() {
                let version = version(&metadata.resource_version)?;
                self.report(Event::Listed(items, Some(version))).await;
                self.metrics.mark_fresh(self.source);
                return Ok(version);
            }
            next_page = metadata.next_page;
            self.pass_on(&mut items).await;
        }
    }

    /// Adds one page to `items`. Protobuf is taken in while the API server is still writing it.
    async fn page(&self, path: &str, items: &mut Vec<Seen>) -> Result<ListMetadata, CallError> {
        let response = self.api.open(path, self.source.accept().0).await?;
        let (is_protobuf, mut body) = (protobuf::is_announced(response.headers()), response.into_body());
        if !is_protobuf {
            let (metadata, page) = self.source.decode_page(&self.api.rest_of(body).await?)?;
            items.extend(page);
            return Ok(metadata);
        }
        let mut page = protobuf::Page::default();
        while let Some(piece) = self.api.next_of(&mut body).await? {
            page.feed(&piece);
            if page.buffered() >= BATCH_BYTES {
                items.extend(self.source.decode_items(page.items()?)?);
                self.pass_on(items).await;
            }
        }
        items.extend(self.source.decode_items(page.items()?)?);
        page.finish()
    }

    /// Only native objects: the plan's inputs arrive whole, so that it is never made from half a list.
    async fn pass_on(&self, items: &mut Vec<Seen>) {
        if matches!(self.source, Source::Native(_)) {
            self.report(Event::Listed(std::mem::take(items), None)).await;
        }
    }

    /// Follows changes from `position` on, and moves it along, until the server ends the watch.
    async fn watch(&self, position: &mut u64) -> Result<(), CallError> {
        let seconds = self.timeout.as_secs().max(1);
        let patience = Duration::from_secs(seconds) + GRACE;
        let (started, silence) = (Instant::now(), |_| self.api.missed(patience));
        let path = format!(
            "{}?watch=true&allowWatchBookmarks=true&timeoutSeconds={seconds}&resourceVersion={position}",
            self.source.path()
        );
        let response =
            timeout_at(started + patience, self.api.open(&path, self.source.accept().1)).await.map_err(silence)??;
        let (mut frames, mut body) = (Frames::new(response.headers()), response.into_body());

        while let Some(frame) = timeout_at(started + patience, body.frame()).await.map_err(silence)? {
            let Ok(data) = frame.map_err(CallError::transport)?.into_data() else { continue };
            frames.feed(&data);
            let (mut changes, mut reached) = (Vec::new(), *position);
            let result = self.read(&mut frames, &mut changes, &mut reached);
            if !changes.is_empty() {
                self.report(Event::Changed(changes)).await;
            }
            *position = reached;
            result?;
        }
        // Bookmarks are optional; a watch that the server ended on time was alive too.
        if started.elapsed().as_secs() >= seconds {
            self.metrics.mark_fresh(self.source);
        }
        Ok(())
    }

    /// Takes the events that have arrived whole, up to the first error.
    fn read(&self, frames: &mut Frames, changes: &mut Vec<(Seen, bool)>, reached: &mut u64) -> Result<(), CallError> {
        while let Some((kind, object)) = frames.next()? {
            match kind.as_str() {
                "ERROR" => return Err(CallError::from_status(500, &object)),
                "BOOKMARK" => *reached = version(&source::bookmark(&object)?.resource_version)?,
                _ => {
                    let seen = self.source.decode_event(&object)?;
                    *reached = seen.version;
                    changes.push((seen, kind == "DELETED"));
                }
            }
            self.metrics.mark_fresh(self.source);
        }
        Ok(())
    }
}
