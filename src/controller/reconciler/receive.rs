//! What the reconciler does with each message.

use std::{
    collections::{BTreeSet, HashSet},
    time::Duration,
};

use tokio::time::Instant;

use super::{Message, Reconciler};
use crate::{
    api::{Kind, Text},
    controller::{
        policies::Seen,
        watch::{Versioned, WatchReport, WatchedObject},
        watched_kind::WatchedKind,
        write::{FailureCause, ObjectWrite, WriteFailure, WriteOutcome},
    },
    model::{
        planner::is_stored_as_sent,
        rbac::{RbacObject, ResourceId},
    },
};

/// The least time between two readings of everything, and between two lines about throttling.
const PAUSE: Duration = Duration::from_secs(10);

impl Reconciler {
    pub(super) fn receive(&mut self, message: Message) {
        match message {
            Message::Watched(source, WatchReport::ListStarted) => self.start_list(source),
            Message::Watched(source, WatchReport::Listed(items, version)) => self.listed(source, items, version),
            Message::Watched(source, WatchReport::Changed(changes)) => {
                self.changed(source, changes.into_iter(), Seen::Written)
            }
            Message::Watched(WatchedKind::Policy, WatchReport::Resumed) => self.policies.doubt(),
            Message::Watched(_, WatchReport::Resumed) => {}
            Message::Watched(_, WatchReport::Rewound) => self.distrust_caches(),
            Message::Watched(source, WatchReport::Refused) => self.listings.refuse(source, Instant::now()),
            Message::Watched(source, WatchReport::Current) => self.policies.note_current(source, self.api.now()),
            Message::Watched(_, WatchReport::SettingsGone) => self.discovery_tracker.publish_again(),
            Message::Written(write, outcome) => {
                let failure = self.written(&write, outcome);
                self.statuses.audit_log.end(&write).into_iter().for_each(|id| self.statuses.mark(id, Instant::now()));
                self.landed.push((write, failure));
            }
            Message::StatusWritten(finished) => self.statuses.finish(finished, &mut self.queue, Instant::now()),
            Message::Policy(news) => self.policies.receive(news, &self.planner.inputs().settings, &self.metrics),
            Message::CleanedUp(outcome) => self.cleanup.finish(outcome),
            Message::Reread(source, answer) => self.receive_reread(source, answer),
            Message::Discovery(report) => self.discovery_tracker.receive(report, &mut self.planner, &self.metrics),
        }
    }

    /// What one kind's history has shown holds for all, and a plan from the old and the new together is neither.
    fn distrust_caches(&mut self) {
        if !self.listings.are_settled() || self.rewound_at.is_some_and(|time| time.elapsed() < PAUSE) {
            return;
        }
        tracing::warn!("the cluster's history has gone back, as after a restore of etcd; reading everything again");
        self.rewound_at = Some(Instant::now());
        self.metrics.rewinds.inc();
        self.discovery_tracker.publish_again();
        self.list_again(WatchedKind::all());
    }

    fn start_list(&mut self, source: WatchedKind) {
        self.listings.begin(source);
        match source {
            WatchedKind::Native(kind) => self.cache.start_list(kind, &self.planner),
            WatchedKind::Ours(kind) => {
                self.statuses.start_list(kind);
                self.unconfirmed
                    .insert(kind, self.planner.inputs().resources.of_kind(kind).map(|it| it.id.clone()).collect());
            }
            _ => {}
        }
    }

    fn listed(&mut self, source: WatchedKind, items: Vec<Versioned>, list_version: Option<u64>) {
        if let WatchedKind::Native(kind) = source {
            for Versioned { version, item } in items {
                if let WatchedObject::Native(key, object) = item {
                    self.cache.listed(&key, object, version, &mut self.planner);
                }
            }
            list_version.inspect(|version| self.cache.finish_list(kind, *version, &mut self.planner));
        } else {
            self.forget_all_but(source, &items, list_version.is_some());
            self.changed(source, items.into_iter().map(|seen| (seen, false)), Seen::Listed);
        }
        if list_version.is_some() {
            self.listings.finish(source);
            if source.is_for_admission() {
                self.policies.note_current(source, self.api.now());
            }
        }
    }

    /// Objects deleted while no watch was there to say so are known only by their absence from the next list.
    fn forget_all_but(&mut self, source: WatchedKind, items: &[Versioned], is_last: bool) {
        match source {
            WatchedKind::Ours(kind) => {
                let unconfirmed = self.unconfirmed.entry(kind).or_default();
                for seen in items {
                    if let WatchedObject::Ours { resource, .. } = &seen.item {
                        unconfirmed.remove(&resource.id);
                    }
                }
                if is_last {
                    std::mem::take(unconfirmed).iter().for_each(|id| self.forget(id));
                }
            }
            WatchedKind::Namespace => {
                let name = |seen: &'_ Versioned| {
                    if let WatchedObject::Namespace(name, _) = &seen.item { Some(name.clone()) } else { None }
                };
                let listed: HashSet<Text> = items.iter().filter_map(name).collect();
                let known = self.planner.inputs().namespaces.all().map(|namespace| &namespace.name);
                let gone: Vec<_> = known.filter(|name| !listed.contains(*name)).cloned().collect();
                gone.iter().for_each(|name| self.planner.set_namespace(name, None));
            }
            WatchedKind::Policy | WatchedKind::PolicyBinding => self.policies.clear(source),
            _ => self.discovery_tracker.clear(source),
        }
    }

    pub(super) fn forget(&mut self, id: &ResourceId) {
        self.cleanup.forget(id);
        self.ledger.vetting.forget(id);
        self.departures.forget(id);
        self.planner.remember_departure(id);
        self.planner.remove_resource(id);
        self.statuses.remove(id);
    }

    /// Takes each object, and whether it is gone.
    fn changed(&mut self, source: WatchedKind, changes: impl Iterator<Item = (Versioned, bool)>, how: Seen) {
        let mut namespaces = BTreeSet::new();
        for (seen, is_gone) in changes {
            if let WatchedObject::Ours { resource, .. } = &seen.item {
                namespaces.extend(resource.id.namespace.clone());
            }
            self.change(source, seen, is_gone, how);
        }
        namespaces.iter().for_each(|namespace| self.planner.shed_excess(namespace, self.api.now()));
    }

    fn change(&mut self, source: WatchedKind, Versioned { version, item }: Versioned, is_gone: bool, how: Seen) {
        match item {
            WatchedObject::Ours { resource, .. } if is_gone || !resource.counts() => self.forget(&resource.id),
            WatchedObject::Ours { resource, .. } if !resource.id.kind.has_status() => {
                self.planner.set_resource(*resource)
            }
            WatchedObject::Ours { resource, status, offboarded, review } => {
                let is_edited = status.observed_generation != Some(resource.meta.generation);
                self.statuses.observe(&resource.id, status, version, Instant::now());
                if is_edited && resource.id.kind == Kind::AppUser {
                    self.statuses.hurry(&resource.id, Instant::now());
                }
                let known = self.planner.inputs().resources.get(&resource.id).cloned();
                let resource = self.ledger.vetting.observe(*resource, review, how, known.as_deref());
                if known.is_some_and(|known| known.spec != resource.spec) {
                    self.planner.remember_departure(&resource.id);
                }
                if how == Seen::Listed {
                    self.planner.recall(&resource.id, offboarded);
                }
                self.planner.set_resource(resource);
            }
            WatchedObject::Native(key, object) => {
                self.cache.watched(&key, (!is_gone).then_some(object), version, &mut self.planner)
            }
            WatchedObject::Namespace(name, labels) => self.planner.set_namespace(&name, labels.filter(|_| !is_gone)),
            WatchedObject::Other(name, object) if source.is_for_admission() => {
                self.policies.set(source, name, (!is_gone).then_some(object));
            }
            WatchedObject::Other(name, object) => {
                self.discovery_tracker.set(source, name, (!is_gone).then_some(object))
            }
        }
    }

    fn written(&mut self, write: &ObjectWrite, outcome: WriteOutcome) -> Option<WriteFailure> {
        let (kind, verb) = (write.key.kind, write.verb());
        let (message, cause) = match outcome {
            WriteOutcome::Overtaken(current) => {
                self.learn(write, current);
                ("someone else keeps changing it".into(), FailureCause::Overtaken)
            }
            WriteOutcome::Done(stored) => {
                let object = stored.as_ref().map(|(object, _)| object);
                let is_as_sent = object.zip(write.after.as_ref());
                let is_as_sent = is_as_sent
                    .is_none_or(|(it, sent)| is_stored_as_sent(&self.planner.inputs().live, &write.key, it, sent));
                self.metrics.count_write(kind.name(), verb);
                if let Some(owner) = self.statuses.audit_log.record(write, object) {
                    self.statuses.mark(owner, Instant::now());
                }
                self.learn(write, stored);
                if is_as_sent {
                    write.is_repair.then(|| self.metrics.count_repair(kind));
                    return None;
                }
                let fix = "exempt objects labelled app.kubernetes.io/managed-by=rolewright";
                (format!("admission changes it on the way in; {fix}"), FailureCause::Altered)
            }
            WriteOutcome::Contradicted => {
                self.distrust_caches();
                (
                    "the API server's answer is older than its cache; after a restore, restart it".into(),
                    FailureCause::Outage,
                )
            }
            WriteOutcome::OwnerChanged(owner) => {
                self.lists.get(&WatchedKind::Ours(owner)).inspect(|lists| lists.send_modify(|_| ()));
                (format!("its {owner} has changed, and the watch has not said how yet"), FailureCause::Outage)
            }
            WriteOutcome::Failed(error) => {
                self.metrics.count_error(kind.name(), verb);
                let cause = match error.throttling() {
                    Some(wait) => FailureCause::Throttled(wait),
                    None if error.is_refusal() => FailureCause::Refused,
                    None => FailureCause::Outage,
                };
                (error.to_string(), cause)
            }
        };
        if let FailureCause::Throttled(wait) = cause {
            self.metrics.throttled.inc();
            if self.throttling_logged_at.is_none_or(|time| time.elapsed() >= PAUSE) {
                self.throttling_logged_at = Some(Instant::now());
                tracing::warn!(retry_after = ?wait, "the API server is throttling us; slowing down");
            }
        }
        Some(WriteFailure { message, cause })
    }

    fn learn(&mut self, write: &ObjectWrite, current: Option<(RbacObject, u64)>) {
        match (current, &write.before) {
            (Some((object, version)), _) => self.cache.answered(&write.key, object.into(), version, &mut self.planner),
            (None, Some((_, version))) => self.cache.gone(&write.key, *version, &mut self.planner),
            (None, None) => {}
        }
    }
}
