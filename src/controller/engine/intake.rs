//! What the engine does with each message.

use std::collections::HashSet;

use tokio::time::Instant;

use super::{Engine, Message};
use crate::{
    api::Text,
    controller::{
        queue::Failure,
        source::{Item, Seen, Source},
        watch::{Event, Restart},
        write::{Outcome, Write},
    },
    model::{Id, Object},
};

impl Engine {
    pub(super) fn receive(&mut self, message: Message) {
        match message {
            Message::Watched(Source::Native(kind), Event::ListStarted) => self.cache.start_list(kind, &self.planner),
            Message::Watched(Source::Ours(kind), Event::ListStarted) => self.statuses.start_list(kind),
            Message::Watched(_, Event::ListStarted) => {}
            Message::Watched(source, Event::Listed(items, version)) => self.listed(source, items, version),
            Message::Watched(source, Event::Changed(changes)) => {
                changes.into_iter().for_each(|(seen, is_gone)| self.changed(source, seen, is_gone));
            }
            Message::Written(write, outcome) => {
                let failure = self.written(&write, outcome);
                self.landed.push((write, failure));
            }
            Message::StatusWritten(finished) => self.statuses.finish(finished, Instant::now()),
            Message::Environment(report) => self.environment.receive(report, &mut self.planner, &self.metrics),
        }
    }

    fn listed(&mut self, source: Source, items: Vec<Seen>, list_version: Option<u64>) {
        if let Source::Native(kind) = source {
            for Seen { version, item } in items {
                if let Item::Native(key, object) = item {
                    self.cache.listed(&key, object, version, &mut self.planner);
                }
            }
            let Some(version) = list_version else { return };
            self.cache.finish_list(kind, version, &mut self.planner);
        } else {
            self.forget_all_but(source, &items);
            items.into_iter().for_each(|seen| self.changed(source, seen, false));
        }
        self.unlisted.remove(&source);
    }

    /// Objects deleted while no watch was there to say so are known only by their absence from the next list.
    fn forget_all_but(&mut self, source: Source, items: &[Seen]) {
        match source {
            Source::Ours(kind) => {
                let id = |seen: &'_ Seen| {
                    if let Item::Ours { resource, .. } = &seen.item { Some(resource.id.clone()) } else { None }
                };
                let listed: HashSet<Id> = items.iter().filter_map(id).collect();
                let known = self.planner.resources().of_kind(kind).map(|resource| &resource.id);
                let gone: Vec<_> = known.filter(|id| !listed.contains(id)).cloned().collect();
                gone.iter().for_each(|id| self.forget(id));
            }
            Source::Namespace => {
                let name =
                    |seen: &'_ Seen| if let Item::Namespace(name, _) = &seen.item { Some(name.clone()) } else { None };
                let listed: HashSet<Text> = items.iter().filter_map(name).collect();
                let known = self.planner.namespaces().all().map(|namespace| &namespace.name);
                let gone: Vec<_> = known.filter(|name| !listed.contains(*name)).cloned().collect();
                gone.iter().for_each(|name| self.planner.set_namespace(name, None));
            }
            _ => self.environment.clear(source),
        }
    }

    fn forget(&mut self, id: &Id) {
        self.planner.remove_resource(id);
        self.statuses.remove(id);
    }

    fn changed(&mut self, source: Source, Seen { version, item }: Seen, is_gone: bool) {
        match item {
            // Whatever the cascade mode and whoever's finalizer, a resource stops counting when it is deleted.
            Item::Ours { resource, is_terminating, .. } if is_gone || is_terminating => self.forget(&resource.id),
            Item::Ours { resource, status, .. } => {
                let is_edited = status.observed_generation != Some(resource.meta.generation);
                self.statuses.observe(&resource.id, status, version, Instant::now());
                if is_edited {
                    self.statuses.hurry(&resource.id, Instant::now());
                }
                self.planner.set_resource(*resource);
            }
            Item::Native(key, object) => {
                self.cache.watched(&key, (!is_gone).then_some(object), version, &mut self.planner)
            }
            Item::Namespace(name, labels) => self.planner.set_namespace(&name, labels.filter(|_| !is_gone)),
            Item::Other(name, object) => self.environment.set(source, name, (!is_gone).then_some(object)),
        }
    }

    fn written(&mut self, write: &Write, outcome: Outcome) -> Option<Failure> {
        let (kind, verb) = (write.key.kind, write.verb());
        let (message, is_refusal) = match outcome {
            Outcome::Overtaken(current) => {
                self.learn(write, current);
                return None;
            }
            Outcome::Done(stored) => {
                let is_as_sent = stored.as_ref().zip(write.after.as_ref()).is_none_or(|((stored, _), sent)| {
                    stored.body == sent.body
                        && stored.labels == sent.labels
                        && stored.owner == sent.owner
                        && (sent.has_other_owners || !stored.has_other_owners)
                });
                self.learn(write, stored);
                self.metrics.count_write(kind.name(), verb);
                if write.is_repair {
                    self.metrics.count_repair(kind);
                }
                self.statuses
                    .ledger
                    .record(write)
                    .into_iter()
                    .for_each(|owner| self.statuses.mark(owner, Instant::now()));
                if is_as_sent {
                    return None;
                }
                ("admission changes it on the way in; exempt objects labelled app.kubernetes.io/managed-by=rolewright".into(), false)
            }
            Outcome::OwnerChanged(owner) => {
                self.restart(Source::Ours(owner), Restart::Watch);
                (format!("its {owner} has changed, and the watch has not said how yet"), false)
            }
            Outcome::Failed(error) => {
                self.metrics.count_error(kind.name(), verb);
                (error.to_string(), error.is_refusal())
            }
        };
        Some(Failure { message, is_refusal })
    }

    fn learn(&mut self, write: &Write, current: Option<(Object, u64)>) {
        match (current, &write.before) {
            (Some((object, version)), _) => self.cache.answered(&write.key, object.into(), version, &mut self.planner),
            (None, Some((_, version))) => self.cache.gone(&write.key, *version, &mut self.planner),
            (None, None) => {}
        }
    }
}
