//! What the cluster serves, and the ConfigMap that remembers it.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use serde_json::Value;
use tokio::time::Instant;

use crate::{
    api::Text,
    client::{
        ApiClient, CallError, DiscoveryReading, LONGEST_WAIT, PublishedSettings, discovery, jittered,
        settings_config_map,
    },
    controller::{
        metrics::{Metrics, Verb},
        watched_kind::WatchedKind,
    },
    model::{
        inputs::{Policy, PolicyRecord},
        planner::Planner,
        rbac::Discovery,
    },
};

/// Discovery lags behind CRDs and APIServices, so after a change it is read again at growing intervals. The last one
/// repeats, since an aggregated API can gain a resource with no event.
const READ_AFTER: [Duration; 6] = [
    Duration::from_millis(100),
    Duration::from_millis(400),
    Duration::from_secs(1),
    Duration::from_secs(3),
    Duration::from_secs(10),
    Duration::from_secs(60),
];
const RETRY_AFTER: Duration = Duration::from_secs(2);

pub enum DiscoveryResult {
    /// With what is published, where that was asked for.
    Read(Result<DiscoveryReading, CallError>, Option<Result<Option<PublishedSettings>, CallError>>),
    Wrote(PublishedSettings, Result<(), CallError>),
}

#[derive(Default)]
pub struct DiscoveryTracker {
    objects: BTreeMap<WatchedKind, BTreeMap<Text, Value>>,
    is_discovered: bool,
    is_reading: bool,
    read_at: Option<Instant>,
    readings_since_change: usize,
    stale_groups: BTreeSet<Text>,

    published: Option<PublishedSettings>,
    publish_at: Option<Instant>,
    is_published_known: bool,
    is_published_stale: bool,
    policies: BTreeMap<Policy, PolicyRecord>,
}

fn lack(action: &str) -> String {
    format!(
        "the operator lacks the right to {action} ConfigMap {}; install its Role as it is shipped",
        settings_config_map::NAME
    )
}

impl DiscoveryTracker {
    pub fn set(&mut self, source: WatchedKind, name: Text, object: Option<Value>) {
        let objects = self.objects.entry(source).or_default();
        match object {
            Some(object) => objects.insert(name, object),
            None => objects.remove(&name),
        };
        self.note_change();
    }

    pub fn clear(&mut self, source: WatchedKind) {
        self.objects.remove(&source);
        self.note_change();
    }

    /// For a ConfigMap that is gone, or that a restore may have made older.
    pub fn publish_again(&mut self) {
        self.is_published_stale = true;
        self.publish_at = self.publish_at.or(self.is_discovered.then(Instant::now));
    }

    /// For a standby that takes over, whose leader may have published since.
    pub fn read_published_again(&mut self) {
        (self.is_published_known, self.read_at) = (false, None);
    }

    /// Whether the ConfigMap has been read, or is known to be out of reach.
    pub fn is_published_known(&self) -> bool {
        self.is_published_known
    }

    pub fn published_policies(&self) -> Option<BTreeMap<Policy, PolicyRecord>> {
        self.published.as_ref().map(|published| published.policies.clone())
    }

    pub fn set_policies(&mut self, policies: BTreeMap<Policy, PolicyRecord>) {
        if self.policies != policies {
            (self.policies, self.publish_at) = (policies, Some(Instant::now()));
        }
    }

    fn note_change(&mut self) {
        if self.is_discovered {
            let soon = Instant::now() + READ_AFTER[0];
            self.read_at = Some(self.read_at.map_or(soon, |planned| planned.min(soon)));
            self.readings_since_change = 0;
        }
    }

    pub fn is_discovered(&self) -> bool {
        self.is_discovered
    }

    pub fn next_wake(&self, is_leading: bool) -> Option<Instant> {
        [self.read_at.filter(|_| !self.is_reading), self.publish_at.filter(|_| is_leading)].into_iter().flatten().min()
    }

    fn all(&self, source: WatchedKind) -> impl Iterator<Item = (&Text, &Value)> {
        self.objects.get(&source).into_iter().flatten()
    }

    pub fn read_if_due(
        &mut self,
        api: &ApiClient,
        planner: &Planner,
    ) -> Option<impl Future<Output = DiscoveryResult> + use<>> {
        if self.is_reading || self.read_at.is_some_and(|time| time > Instant::now()) {
            return None;
        }
        (self.is_reading, self.read_at) = (true, None);
        let (api, is_wanted) = (api.clone(), !self.is_published_known);
        let namespace = planner.inputs().settings.operator_namespace.clone();
        Some(async move {
            let published =
                async { if is_wanted { Some(settings_config_map::read(&api, &namespace).await) } else { None } };
            let (reading, published) = futures::join!(discovery::fetch(&api), published);
            DiscoveryResult::Read(reading, published)
        })
    }

    pub fn publish_if_due(
        &mut self,
        api: &ApiClient,
        planner: &Planner,
    ) -> Option<impl Future<Output = DiscoveryResult> + use<>> {
        self.publish_at.take_if(|time| *time <= Instant::now())?;
        let is_aggregated = |group: &Text| {
            let is_remote = |labels: &Value| labels.get("kube-aggregator.kubernetes.io/automanaged").is_none();
            self.stale_groups.contains(group) || self.api_services(group).any(is_remote)
        };
        let groups = planner.inputs().discovery.groups.iter().filter(|(group, _)| is_aggregated(group));
        let aggregated_apis =
            Discovery { groups: groups.map(|(group, resources)| (group.clone(), resources.clone())).collect() };
        let wanted = PublishedSettings {
            settings: planner.inputs().settings.clone(),
            aggregated_apis,
            policies: self.policies.clone(),
        };
        let api = api.clone();
        (self.is_published_stale || self.published.as_ref() != Some(&wanted)).then_some(async move {
            let result = settings_config_map::write(&api, &wanted).await;
            DiscoveryResult::Wrote(wanted, result)
        })
    }

    /// An APIService is named `version.group`.
    fn api_services(&self, group: &str) -> impl Iterator<Item = &Value> {
        let services = self.all(WatchedKind::ApiService);
        services
            .filter(move |(name, _)| name.split_once('.').is_some_and(|(_, its)| its == group))
            .map(|(_, labels)| labels)
    }

    pub fn receive(&mut self, report: DiscoveryResult, planner: &mut Planner, metrics: &Metrics) {
        let now = Instant::now();
        let after = |error: &CallError, least| {
            now + jittered(error.throttling().unwrap_or_default().clamp(least, LONGEST_WAIT))
        };
        let report = match report {
            DiscoveryResult::Read(reading, Some(Ok(published))) => {
                (self.published, self.is_published_known) = (published, true);
                DiscoveryResult::Read(reading, None)
            }
            // Discovery has answered, so this is no API server that is still starting. Revocations must go on without it.
            DiscoveryResult::Read(reading @ Ok(_), Some(Err(error))) if error.is_forbidden() => {
                metrics.set_lack(settings_config_map::NAME, Some(lack("read")));
                self.is_published_known = true;
                DiscoveryResult::Read(reading, None)
            }
            other => other,
        };
        match report {
            DiscoveryResult::Read(Ok(reading), None | Some(Ok(_))) => {
                self.stale_groups.clone_from(&reading.stale);
                let remembered = self.published.as_ref().filter(|_| !self.is_discovered).map(|it| &it.aggregated_apis);
                let crds = self.objects.get(&WatchedKind::CustomResourceDefinition);
                let discovery =
                    reading.completed(remembered.unwrap_or(&planner.inputs().discovery), |group, plural, is_listed| {
                        crds.is_some_and(|crds| crds.contains_key(format!("{plural}.{group}").as_str()))
                            || (!is_listed && self.api_services(group).next().is_some())
                    });
                planner.set_discovery(discovery);
                self.readings_since_change += 1;
                let pause = READ_AFTER[self.readings_since_change.min(READ_AFTER.len() - 1)];
                self.read_at.get_or_insert(if self.is_published_known { now + pause } else { now });
                (self.is_reading, self.is_discovered, self.publish_at) = (false, true, Some(now));
            }
            DiscoveryResult::Read(Err(error), _) | DiscoveryResult::Read(_, Some(Err(error))) => {
                metrics.count_error("Discovery", Verb::Get);
                tracing::warn!(error = ?error.to_string(), "cannot read discovery, or ConfigMap {}; trying again", settings_config_map::NAME);
                (self.is_reading, self.read_at) = (false, Some(after(&error, RETRY_AFTER)));
            }
            DiscoveryResult::Wrote(published, Ok(())) => {
                metrics.count_write("ConfigMap", Verb::Update);
                metrics.set_lack(settings_config_map::NAME, None);
                (self.published, self.is_published_stale) = (Some(published), false);
            }
            DiscoveryResult::Wrote(_, Err(error)) => {
                metrics.count_error("ConfigMap", Verb::Update);
                metrics.set_lack(settings_config_map::NAME, error.is_for_lack_of_a_right().then(|| lack("write")));
                tracing::warn!(error = ?error.to_string(), "cannot write ConfigMap {}; trying again", settings_config_map::NAME);
                self.publish_at = Some(after(&error, 5 * RETRY_AFTER));
            }
        }
    }
}
