//! Narrower roles and bindings. They keep what is used or not judged, and are planned and compared before they are shown.

mod cohorts;
mod draft;
mod original;
mod role;

use std::collections::{BTreeMap, BTreeSet};

use cohorts::Held;
use draft::Draft;
pub use draft::{Cut, SuggestedResource, Suggestion};
use original::Original;

use super::{blind_spots::AuditSetup, grants::Usage, log::Summary, replay::Replay};
use crate::{
    api::{Reason, status::Reference},
    model::{
        analysis::Direction,
        import::{SchemaCheck, TargetCluster},
        inputs::{Resource, ResourceMeta, Snapshot},
        messages::{Finding, enumerate},
        planner::{Plan, Planner},
        queries::access_changes,
        rbac::{ObjectBody, RbacObject, Subject},
    },
};

/// Which grants to narrow.
#[derive(Clone, Copy)]
pub struct SuggestionScope<'a> {
    /// `None` for everyone's.
    pub subjects: Option<&'a [Subject]>,
    /// Also those that Kubernetes, Helm or a controller keeps.
    pub takes_managed: bool,
}

pub struct Suggestions {
    pub all: Vec<Suggestion>,
    /// The bindings that give more than is used, and are left as they are.
    pub left: Vec<Finding>,
}

pub struct Suggester<'a> {
    pub snapshot: Snapshot,
    /// What the operator makes of `snapshot`.
    pub plan: &'a Plan,
    /// The same for another snapshot.
    pub replan: &'a dyn Fn(Snapshot) -> Planner,
    pub validate: SchemaCheck<'a>,
    pub log: &'a Summary,
    pub setup: &'a AuditSetup,
}

impl Suggester<'_> {
    pub fn suggest(mut self, scope: SuggestionScope) -> Suggestions {
        let usage = Usage::of(self.plan, self.log, self.setup);
        let cluster = TargetCluster::new(self.snapshot.clone());
        let mut withheld = BTreeMap::new();
        loop {
            let mut suggestions = self.draft(&usage, &cluster, scope, &withheld);
            let harmed = if suggestions.all.is_empty() { BTreeMap::new() } else { self.harmed(&suggestions.all) };
            let Some(first_harm) = harmed.values().next().copied() else {
                let notice = |(binding, harm)| left_alone(binding, format!("a narrower grant would {harm}"));
                suggestions.left.extend(withheld.into_iter().map(notice));
                return suggestions;
            };
            let harm = |it: &Suggestion| it.subjects.iter().find_map(|subject| harmed.get(subject)).copied();
            let is_blame_known = suggestions.all.iter().any(|it| harm(it).is_some());
            let blamed = suggestions.all.iter().filter(|it| !is_blame_known || harm(it).is_some());
            withheld.extend(blamed.map(|it| (it.binding.clone(), harm(it).unwrap_or(first_harm))));
        }
    }

    fn draft(
        &mut self,
        usage: &Usage,
        cluster: &TargetCluster,
        scope: SuggestionScope,
        withheld: &BTreeMap<Reference, &str>,
    ) -> Suggestions {
        let mut by_binding = BTreeMap::<_, Vec<_>>::new();
        for (holding, grant) in usage.holdings.all.iter().zip(&usage.grants).filter(|(_, grant)| !grant.is_default) {
            by_binding.entry(&grant.binding).or_default().push((holding, grant));
        }
        let (plan, mut draft) = (self.plan, Draft::new(self.plan, cluster, &mut self.validate));
        let (mut suggestions, mut managed) =
            (Suggestions { all: Vec::new(), left: Vec::new() }, BTreeMap::<_, Vec<_>>::new());
        for (binding, mut held) in by_binding.into_iter().filter(|(binding, _)| !withheld.contains_key(binding)) {
            let Some(original) = held.first().and_then(|(holding, _)| Original::of(holding, plan)) else { continue };
            let is_wanted = |subject: &Subject| scope.subjects.is_none_or(|wanted| wanted.contains(subject));
            let is_wanted_whole = original.is_indivisible && held.iter().any(|(it, _)| is_wanted(&it.subject));
            held.retain(|(holding, _)| is_wanted_whole || is_wanted(&holding.subject));
            let mut members = BTreeMap::<_, Held>::new();
            for (holding, grant) in &held {
                members.entry(&holding.subject).or_default().push((original.part(holding, plan), grant));
            }
            let cohorts = draft.cohorts(&original, &members);
            if cohorts.is_empty() {
                continue;
            }
            if let Some(manager) = original.manager(cluster).filter(|it| !(scope.takes_managed && it.yields())) {
                managed.entry(manager).or_default().push(binding);
                continue;
            }
            let obstacle = held.iter().find_map(|(holding, _)| original.obstacle(holding, plan));
            match obstacle.map_or_else(|| draft.suggestion(&original, cohorts), Err) {
                Ok(suggestion) => suggestions.all.extend(suggestion),
                Err(why) => suggestions.left.push(left_alone(binding.clone(), why)),
            }
        }
        suggestions.left.extend(managed.into_iter().map(|(manager, bindings)| {
            let hint = if manager.yields() { "; --all narrows them too" } else { "" };
            let message =
                format!("left as they are, since they are {}: {}{hint}", manager.describe(), enumerate(bindings, 3));
            Finding::notice(Reason::NotJudged, message)
        }));
        suggestions
    }

    /// Who would gain a right, or be refused a logged request.
    fn harmed(&self, suggestions: &[Suggestion]) -> BTreeMap<Subject, &'static str> {
        let after = (self.replan)(applied(self.snapshot.clone(), suggestions));
        let changes = access_changes(self.plan, after.plan());
        let replay = Replay::of(self.log, self.setup, self.plan, after.plan(), &changes);
        let refused: BTreeSet<_> =
            replay.refused.keys().flat_map(|it| [&it.user].into_iter().chain(&it.impersonated_by)).collect();
        let senders = self.log.by_sender().flat_map(|(sender, _)| sender.askers());
        let losers = senders.filter(|user| refused.contains(&user.identity())).flat_map(|user| user.info().identities);
        let gainers =
            changes.iter().filter(|it| it.change == Direction::Gain).map(|it| (it.subject.clone(), "add a right"));
        losers.map(|identity| (identity, "refuse a logged request")).chain(gainers).collect()
    }
}

fn left_alone(binding: Reference, why: String) -> Finding {
    Finding::notice(Reason::NotJudged, format!("is left as it is: {why}")).about(binding)
}

/// The cluster once the suggestions are applied, and the native bindings are edited as they say.
pub fn applied(mut snapshot: Snapshot, suggestions: &[Suggestion]) -> Snapshot {
    let objects = &mut snapshot.objects;
    if snapshot.is_offline && objects.resources.is_empty() {
        // As when such a dump is planned. With resources beside them, these would count as left over.
        objects.natives.values_mut().for_each(RbacObject::disown);
    }
    for suggestion in suggestions {
        for SuggestedResource { id, spec } in &suggestion.resources {
            let meta = objects.resources.get(id).map_or_else(ResourceMeta::default, |it| it.meta.clone());
            objects.resources.insert(id.clone(), Resource::new(id.clone(), meta, spec));
        }
        let native = suggestion.native.as_ref().and_then(|key| objects.natives.get_mut(key));
        if let Some(RbacObject { body: ObjectBody::Binding { subjects, .. }, .. }) = native {
            subjects.retain(|subject| !suggestion.subjects.contains(&subject.identity()));
        }
    }
    snapshot
}
