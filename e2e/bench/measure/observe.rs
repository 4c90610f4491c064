//! Seeing when a change has landed, the same way for every contender and with as few calls as will do.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use rolewright_e2e::{Client, Question, STANDING_KINDS, ask};
use serde::de::IgnoredAny;

use super::api::{self, Event, ROLE_BINDINGS, RoleBinding};
use crate::{progress, workload::world::Binding};

/// Runs `act` while `observe` waits for its outcome. Returns when it began, and what was observed.
pub fn during<T: Send>(act: impl FnOnce(), observe: impl FnOnce() -> T + Send) -> (Instant, T) {
    thread::scope(|scope| {
        let observer = scope.spawn(observe);
        let start = Instant::now();
        act();
        (start, observer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Waits until there are `wanted` RoleBindings. A watch would cost the API server an event for each, so this
/// counts them: once a second at first, and more often as the end comes near.
pub fn count_reached(client: &Client, wanted: usize, limit: Duration) -> Instant {
    let (start, at_start) = (Instant::now(), api::count(client, ROLE_BINDINGS));
    let mut reported = start;
    loop {
        let count = api::count(client, ROLE_BINDINGS);
        if count >= wanted {
            return Instant::now();
        }
        assert!(start.elapsed() < limit, "only {count} of {wanted} RoleBindings exist after {limit:?}");
        if reported.elapsed() > Duration::from_secs(10) {
            progress(&format!("    {count} of {wanted} RoleBindings"));
            reported = Instant::now();
        }
        let left = start.elapsed().mul_f64((wanted - count) as f64 / count.saturating_sub(at_start).max(1) as f64);
        let longest = start.elapsed().clamp(Duration::from_millis(50), Duration::from_secs(1));
        thread::sleep((left / 2).clamp(Duration::from_millis(10), longest));
    }
}

pub fn role_binding_events(
    client: &Client,
    field: &str,
    value: &str,
    limit: Duration,
) -> impl Iterator<Item = Event<RoleBinding>> + use<> {
    api::watch(client, ROLE_BINDINGS, &format!("&fieldSelector=metadata.{field}={value}"), "application/json", limit)
}

/// Waits until a namespace's RoleBindings are exactly `wanted`.
pub fn bindings_made(events: impl Iterator<Item = Event<RoleBinding>>, wanted: &BTreeSet<Binding>) -> Instant {
    let mut present = BTreeSet::new();
    for event in events {
        let binding = Binding::from(event.object);
        present.retain(|other: &Binding| other.name != binding.name);
        if event.r#type != "DELETED" {
            present.insert(binding);
        }
        if present == *wanted {
            return Instant::now();
        }
    }
    panic!("the new namespace has {present:#?}, not {wanted:#?}");
}

pub fn may_read_pods(user: &str, namespace: &str) -> Question {
    ask(user, "get", "pods").within(namespace)
}

/// Asks until the authorizer, which reads from a cache, gives this answer.
fn answered(client: &Client, question: &Question, allowed: bool) -> Instant {
    let start = Instant::now();
    while client.allowed(question) != allowed {
        assert!(start.elapsed() < rolewright_e2e::PATIENCE, "the answer does not turn to {allowed}: {question}");
        thread::sleep(Duration::from_millis(1));
    }
    Instant::now()
}

/// Waits until a RoleBinding whose name starts with `prefix` has gained or lost the user, and the authorizer agrees.
pub fn access_follows(
    client: &Client,
    mut events: impl Iterator<Item = Event<RoleBinding>>,
    prefix: &str,
    question: &Question,
    allowed: bool,
) -> Instant {
    let is_shown = events.any(|event| {
        let Binding { name, subjects, .. } = event.object.into();
        name.starts_with(prefix) && (event.r#type != "DELETED" && subjects.contains(&question.user)) == allowed
    });
    assert!(is_shown, "no RoleBinding {prefix}* turns the answer to {allowed}: {question}");
    answered(client, question, allowed)
}

pub struct Revoked {
    pub denied: Instant,
    /// The longest time for which a namespace's RoleBinding lacked one of the other subjects.
    pub gap: Duration,
    /// False if the watch ended while the other subjects were still locked out somewhere.
    pub complete: bool,
}

/// Follows one grant's RoleBindings until they are `wanted`; `None` if the watch ends before `subject` is denied.
///
/// The authorizer reads the same events in the same order, so once it denies `subject` in the namespace that changed
/// last, it does in all. Asking it about each namespace in turn would be more work than the revocation.
pub fn revoked(
    client: &Client,
    events: impl Iterator<Item = Event<RoleBinding>>,
    subject: &str,
    wanted: &BTreeSet<Binding>,
) -> Option<Revoked> {
    let colleagues = &wanted.first()?.subjects;
    let mut allowed_in: BTreeSet<&str> = wanted.iter().map(|binding| binding.namespace.as_str()).collect();
    let mut locked_out_since: BTreeMap<String, Instant> = BTreeMap::new();
    let (mut denied, mut gap) = (None, Duration::ZERO);
    for event in events {
        let Binding { namespace, mut subjects, .. } = event.object.into();
        if event.r#type == "DELETED" {
            subjects.clear();
        }
        if !subjects.is_superset(colleagues) {
            locked_out_since.entry(namespace.clone()).or_insert_with(Instant::now);
        } else if let Some(since) = locked_out_since.remove(&namespace) {
            gap = gap.max(since.elapsed());
        }
        if !subjects.contains(subject) && allowed_in.remove(namespace.as_str()) && allowed_in.is_empty() {
            denied = Some(answered(client, &may_read_pods(subject, &namespace), false));
        }
        if let Some(denied) = denied.filter(|_| locked_out_since.is_empty()) {
            return Some(Revoked { denied, gap, complete: true });
        }
    }
    denied.map(|denied| Revoked { denied, gap, complete: false })
}

/// When one of Rolewright's resources last changed. Its threads end with the API server.
/// It leaves out access on request, where a watch would add to the cost of each of a flood's writes.
pub struct StatusWatch(Arc<Mutex<Instant>>);

impl StatusWatch {
    pub fn open(client: &Client) -> Self {
        let last_change = Arc::new(Mutex::new(Instant::now()));
        for kind in STANDING_KINDS {
            let metadata_only = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1";
            let events = api::watch(client, &client.path(kind, ""), "", metadata_only, Duration::from_secs(86_400));
            let last_change = Arc::clone(&last_change);
            thread::spawn(move || {
                events.for_each(|_: Event<IgnoredAny>| *last_change.lock().unwrap() = Instant::now())
            });
        }
        Self(last_change)
    }

    pub fn last_change(&self) -> Instant {
        *self.0.lock().unwrap()
    }
}
