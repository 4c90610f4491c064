//! Whether each admission policy is in force: stored as it should be, and refusing a dry run that it must refuse.

mod probe;

use std::{collections::BTreeMap, mem::take, time::Duration};

use jiff::Timestamp;
use probe::{PROBE, Probe, dry_run};
use serde_json::Value;
use tokio::time::Instant;

use super::discovery::DiscoveryTracker;
use crate::{
    api::{Kind, Text},
    client::{ApiClient, CallError},
    controller::watched_kind::WatchedKind,
    model::{
        inputs::{Policy, SoundPolicy},
        planner::Planner,
        roles::has_delegated,
    },
};

/// The API server takes about two seconds to enforce a new policy.
const WARM_UP: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct PolicyTracker {
    objects: BTreeMap<(WatchedKind, Text), Value>,
    is_changed: bool,
    has_judged: bool,
    grants: Probe,
    requests: Probe,
    /// When the stored policy for requests took hold, or will.
    requests_since: Option<Timestamp>,
    /// A dry run has shown that requests went unchecked until now.
    were_requests_unchecked: bool,
}

fn is_needed(policy: Policy, planner: &Planner) -> bool {
    match policy {
        Policy::Grants => planner.plan().roles.any_delegates(),
        _ => planner.inputs().resources.has_any(Kind::AppEntitlement),
    }
}

impl PolicyTracker {
    pub fn set(&mut self, source: WatchedKind, name: Text, object: Option<Value>) {
        match object {
            Some(object) => self.objects.insert((source, name), object),
            None => self.objects.remove(&(source, name)),
        };
        self.doubt();
    }

    pub fn clear(&mut self, source: WatchedKind) {
        self.objects.retain(|(other, _), _| *other != source);
        self.doubt();
    }

    /// For a change, or an API server that may have started with other flags.
    pub fn doubt(&mut self) {
        self.is_changed = true;
    }

    /// Whether the policy is there, but too new to rely on or yet to be tried.
    pub fn is_undecided(&self, policy: Policy) -> bool {
        if policy == Policy::Grants { self.grants.is_undecided() } else { self.requests.is_undecided() }
    }

    /// `None` while the policy for requests cannot be relied on.
    pub fn requests_since(&self) -> Option<Timestamp> {
        self.requests_since.filter(|_| self.requests.is_in_force())
    }

    pub fn has_request_policy(&self) -> bool {
        self.requests_since.is_some()
    }

    /// Whether all that speaks for the policy for requests is that an earlier run relied on it.
    pub fn awaits_first_dry_run(&self, planner: &Planner) -> bool {
        self.requests.is_in_force() && !self.requests.has_been_tried && is_needed(Policy::Requests, planner)
    }

    pub fn next_wake(&self, planner: &Planner) -> Option<Instant> {
        let probes = [(Policy::Grants, &self.grants), (Policy::Requests, &self.requests)];
        probes.into_iter().filter_map(|(policy, probe)| probe.next_wake(|| is_needed(policy, planner))).min()
    }

    fn find_sound(&self, policy: Policy, planner: &Planner) -> Option<SoundPolicy<'_>> {
        let all =
            |source| self.objects.iter().filter(move |((other, _), _)| *other == source).map(|(_, object)| object);
        policy.find_sound(&planner.inputs().settings, all(WatchedKind::Policy), all(WatchedKind::PolicyBinding))
    }

    /// Call only once the policies, their bindings and the ClusterRoles have been listed, and `published` has been read.
    pub fn judge(&mut self, planner: &mut Planner, published: &mut DiscoveryTracker) {
        if take(&mut self.is_changed) {
            self.judge_grants(planner);
            self.judge_requests(planner, published);
            self.has_judged = true;
        }
        planner.set_policy_enforced(self.grants.is_in_force());
    }

    fn judge_grants(&mut self, planner: &Planner) {
        let sound = self.find_sound(Policy::Grants, planner);
        let Some(has_probe) = sound.map(|it| it.policy["spec"]["validations"].to_string().contains(PROBE)) else {
            return self.grants.switch_off();
        };
        let name = &planner.inputs().settings.admission_policy;
        let settled = Instant::now() + if self.has_judged { WARM_UP } else { self.warm_up_left(name) };
        // Until a dry run says otherwise, a restart takes nothing away and adds nothing.
        self.grants.is_enforced |= !has_probe || (!self.has_judged && has_delegated(&planner.inputs().live));
        self.grants.expect(settled, has_probe);
    }

    fn judge_requests(&mut self, planner: &Planner, published: &mut DiscoveryTracker) {
        let (now, was_unchecked) = (Timestamp::now(), take(&mut self.were_requests_unchecked));
        let since = self.find_sound(Policy::Requests, planner).map(|sound| {
            let earlier = if was_unchecked { Some(sound.seen_at(now)) } else { published.request_policy().cloned() };
            published.set_request_policy(sound.record(earlier, now));
            sound.holds_since(published.request_policy())
        });
        let is_news = std::mem::replace(&mut self.requests_since, since) != since;
        if is_news {
            self.requests.switch_off();
        }
        let Some(since) = since else { return };
        let left = Duration::try_from(since.duration_since(now)).unwrap_or_default().min(Duration::from_secs(3600));
        self.requests.is_enforced |=
            !self.has_judged && planner.inputs().live.cluster_roles().any(|(_, it)| it.is_on_request());
        self.requests.expect(Instant::now() + if is_news { left } else { WARM_UP }, true);
    }

    fn warm_up_left(&self, policy: &str) -> Duration {
        let ours =
            self.objects.iter().filter(|((_, name), it)| &**name == policy || it["spec"]["policyName"] == policy);
        let created =
            ours.filter_map(|(_, it)| it["metadata"]["creationTimestamp"].as_str()?.parse::<Timestamp>().ok());
        let age = created.max().map(|created| Timestamp::now().duration_since(created).unsigned_abs());
        WARM_UP.saturating_sub(age.unwrap_or(WARM_UP))
    }

    fn probe(&mut self, policy: Policy) -> &mut Probe {
        if policy == Policy::Grants { &mut self.grants } else { &mut self.requests }
    }

    /// Nothing is tried in a cluster where nothing depends on the answer.
    pub fn probe_if_due(
        &mut self,
        policy: Policy,
        api: &ApiClient,
        planner: &Planner,
    ) -> Option<impl Future<Output = Result<(), CallError>> + use<>> {
        self.probe(policy).start_if_due(|| is_needed(policy, planner)).then(|| {
            let (api, namespace) = (api.clone(), planner.inputs().settings.operator_namespace.clone());
            async move { dry_run(policy, &api, &namespace).await }
        })
    }

    pub fn receive(&mut self, policy: Policy, answer: Result<(), CallError>, planner: &Planner) {
        let was_passed = self.requests.was_passed;
        self.probe(policy).receive(policy, &policy.name(&planner.inputs().settings), answer);
        // Once when it is found open, in case this run ends first, and again when it closes.
        if self.requests.was_passed != was_passed {
            (self.were_requests_unchecked, self.is_changed) = (true, true);
        }
    }
}
