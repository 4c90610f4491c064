//! The two states that `diff` compares.

use std::{collections::BTreeSet, mem::ManuallyDrop, panic::resume_unwind, thread};

use jiff::Timestamp;

use super::loaded::{Loaded, PlannedCluster};
use crate::{
    api::{Reason, Text},
    model::{messages::Finding, planner::Planner, queries::named_namespaces},
};

pub struct Comparison {
    pub before: ManuallyDrop<Planner>,
    /// With the findings of both.
    pub after: PlannedCluster,
}

impl Comparison {
    /// The namespaces `logged` are taken to exist, like those that the files name.
    pub fn of_files(old: Loaded, new: Loaded, logged: BTreeSet<Text>, now: Timestamp) -> Self {
        // To name a namespace does not create it: one that either side only names exists on both.
        let sides = [&old.snapshot, &new.snapshot];
        let is_defined = |name: &Text| sides.iter().any(|side| side.objects.namespaces.contains_key(name));
        let named: BTreeSet<_> =
            sides.into_iter().flat_map(named_namespaces).chain(logged).filter(|name| !is_defined(name)).collect();
        let plan = |input| PlannedCluster::of_files(input, named.clone(), now);
        let (before, mut after) = side_by_side(|| plan(old), || plan(new));
        let told: BTreeSet<_> = after.findings.iter().map(Finding::text).collect();
        let only_old = before.findings.into_iter().filter(|finding| !told.contains(&finding.text()));
        after.findings.extend(only_old.filter(|finding| finding.reason != Reason::EmptyInput));
        // A comparison covers every namespace and cluster, so it leaves no selector or list unjudged.
        after.findings.retain(|finding| finding.reason != Reason::NotJudged);
        Self { before: before.planner, after }
    }

    /// With `prune`, the cluster's resources that are not in `new` count as deleted. Requests and decisions are
    /// in no repository, so they stay.
    pub fn of_cluster(mut cluster: Loaded, new: Loaded, prune: bool, now: Timestamp, is_another_moment: bool) -> Self {
        let before = ManuallyDrop::new(Planner::of_snapshot(cluster.snapshot.clone(), now, is_another_moment));
        let (present, mut applied) = (&mut cluster.snapshot.objects, new.snapshot.objects);
        // It is open at once, but only to requests that are made from now on.
        let just_now = now.saturating_sub(jiff::SignedDuration::from_secs(1)).ok();
        applied
            .resources
            .values_mut()
            .filter(|it| it.entitlement().is_some())
            .for_each(|it| it.meta.created = just_now);
        present.resources.retain(|id, _| !prune || id.kind.is_record() || applied.resources.contains_key(id));
        present.overlay(applied);
        cluster.locations = new.locations;
        cluster.findings.extend(new.findings);
        Self { before, after: PlannedCluster::of_cluster(cluster, now, true) }
    }
}

fn side_by_side<T: Send>(first: impl FnOnce() -> T + Send, second: impl FnOnce() -> T) -> (T, T) {
    thread::scope(|scope| {
        let (first, second) = (scope.spawn(first), second());
        (first.join().unwrap_or_else(|panic| resume_unwind(panic)), second)
    })
}
