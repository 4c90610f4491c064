//! Reads from a live cluster all that decides access. It needs neither the operator nor its CRDs.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{
    loaded::Loaded,
    objects::{InputKind, USER_GROUP, add_group, decode_into},
    places::Locations,
};
use crate::{
    api::{Kind, Reason, Text},
    client::{CallError, Cluster, ClusterError, JSON, PublishedSettings, discovery, settings_config_map},
    model::{
        inputs::{CheckedRecords, ClusterObjects, Policy, PolicyRecord, Settings, Snapshot},
        messages::{Finding, enumerate},
        rbac::ObjectKind,
    },
};
use jiff::Timestamp;

const ADMISSION: &str = "/apis/admissionregistration.k8s.io/v1";

/// `flags` are used only where no operator has published its own settings.
pub async fn read_cluster(cluster: &Cluster, flags: Settings) -> Result<Loaded, ClusterError> {
    let mut findings = Vec::new();
    let mut objects = ClusterObjects::default();
    let is_always_there = |kind: &InputKind| !matches!(kind, InputKind::Ours(kind) if kind.is_on_request());
    for kind in InputKind::all().filter(is_always_there).filter(|kind| *kind != InputKind::CustomResourceDefinition) {
        list(cluster, kind, &mut objects).await?;
    }
    let published = find_published(cluster, &objects, &flags).await;
    let published =
        unless_forbidden(published, "the operator's settings", "the flags are used", &mut findings)?.flatten();
    let reading = discovery::fetch(&cluster.api).await.map_err(|error| ClusterError::new("read discovery", &error))?;
    let remembered = published.as_ref().map(|published| published.aggregated_apis.clone()).unwrap_or_default();
    let unknown: Vec<_> = reading.stale.iter().filter(|group| !remembered.groups.contains_key(*group)).collect();
    if !unknown.is_empty() {
        findings.push(Finding::new(
            Reason::NotRead,
            format!("these API groups do not answer, so their resources are unknown: {}", enumerate(unknown, 5)),
        ));
    }
    objects.discovery = reading.completed(&remembered, |_, _, is_listed| !is_listed);

    findings.extend(read_on_request_kinds(cluster, &mut objects).await?);
    if objects.discovery.resources().any(|(group, plural, _)| (&**group, &**plural) == (USER_GROUP, "groups")) {
        let add =
            |group: &Value| add_group(group, &mut objects).map_err(|it| serde::de::Error::custom(it.explanation()));
        if let Err(error) = cluster.list("Group", &format!("/apis/{USER_GROUP}/v1/groups"), add).await {
            let message = format!("a user's groups are only those of their AppUser and of --group: {error}");
            findings.push(Finding::new(Reason::NotRead, message));
        }
    }

    let untouched = Settings { operator_namespace: flags.operator_namespace.clone(), ..Settings::default() };
    if published.as_ref().is_some_and(|published| flags != published.settings && flags != untouched) {
        findings
            .push(Finding::new(Reason::FlagsIgnored, "the operator's own settings are used, not the flags given here"));
    }
    let (settings, records) =
        published.map_or((flags, BTreeMap::new()), |published| (published.settings, published.policies));
    // With none of our resources in the cluster, the question is what they would do once all is installed.
    let in_force = (true, Some(CheckedRecords::since(Timestamp::MIN)));
    let policies = if objects.resources.is_empty() {
        Ok(in_force.clone())
    } else {
        read_admission_policies(cluster, &settings, &records).await
    };
    let policies = unless_forbidden(policies, "the admission policy", "it is taken to be in force", &mut findings)?;
    let (is_policy_enforced, checked) = policies.unwrap_or(in_force);
    let snapshot = Snapshot { objects, settings, is_policy_enforced, checked, is_offline: false };
    Ok(Loaded { snapshot, locations: Locations::default(), findings })
}

async fn list(cluster: &Cluster, kind: InputKind, objects: &mut ClusterObjects) -> Result<(), ClusterError> {
    cluster.list(kind.name(), &kind.collection_path(), |object| decode_into(objects, kind, object).map(drop)).await
}

/// An older install lacks these kinds, and a reader from that time lacks the right to them.
async fn read_on_request_kinds(
    cluster: &Cluster,
    objects: &mut ClusterObjects,
) -> Result<Option<Finding>, ClusterError> {
    let mut read = ClusterObjects::default();
    for kind in Kind::ON_REQUEST.into_iter().filter(|kind| objects.discovery.serves(*kind)) {
        match list(cluster, InputKind::Ours(kind), &mut read).await {
            Err(error) if error.is_forbidden() => {
                let generated = objects.natives.values_mut().filter(|object| object.is_on_request());
                let is_in_use = generated.map(|object| object.disown()).count() > 0;
                let message = format!(
                    "what people can ask for is unknown, and what they got by asking seems not to end: {error}"
                );
                return Ok(is_in_use.then(|| Finding::new(Reason::NotRead, message)));
            }
            other => other?,
        }
    }
    objects.resources.append(&mut read.resources);
    Ok(None)
}

/// Adds the object at `path`, if there is one.
pub async fn read_object(
    cluster: &Cluster,
    objects: &mut ClusterObjects,
    kind: InputKind,
    path: &str,
) -> Result<(), ClusterError> {
    let action = format!("read the {kind} at {}", cluster.config.cluster_url);
    if let Some(object) = cluster.api.find(path, JSON).await.map_err(|error| ClusterError::new(&action, &error))? {
        decode_into(objects, kind, &object).map_err(|error| ClusterError::new(&action, &error))?;
    }
    Ok(())
}

/// Who can do what is known without these, so the lack of a right to read them does not stop a command.
fn unless_forbidden<T>(
    read: Result<T, CallError>,
    what: &str,
    instead: &str,
    findings: &mut Vec<Finding>,
) -> Result<Option<T>, ClusterError> {
    match read {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.code() == Some(403) => {
            findings.push(Finding::new(Reason::NotRead, format!("cannot read {what}, so {instead}: {error}")));
            Ok(None)
        }
        Err(error) => Err(ClusterError::new(&format!("read {what}"), &error)),
    }
}

/// The operator's namespace is found through a ClusterRoleBinding, which no tenant can plant, unlike a ConfigMap.
async fn find_published(
    cluster: &Cluster,
    objects: &ClusterObjects,
    flags: &Settings,
) -> Result<Option<PublishedSettings>, CallError> {
    let installed = objects.natives.iter().filter(|(key, object)| {
        key.kind == ObjectKind::ClusterRoleBinding && object.has_label("app.kubernetes.io/name", "rolewright")
    });
    let mut namespaces: Vec<&Text> = installed.flat_map(|(_, it)| it.subjects()).flat_map(|it| &it.namespace).collect();
    namespaces.extend(objects.namespaces.get_key_value(&flags.operator_namespace).map(|(name, _)| name));
    for namespace in namespaces {
        if let Some(published) = settings_config_map::read(&cluster.api, namespace).await? {
            return Ok(Some(published));
        }
    }
    Ok(None)
}

/// Whether the first is in force, and, if that for requests is, what has been checked.
async fn read_admission_policies(
    cluster: &Cluster,
    settings: &Settings,
    records: &BTreeMap<Policy, PolicyRecord>,
) -> Result<(bool, Option<CheckedRecords>), CallError> {
    let list = async |plural| {
        let found = cluster.api.get::<Value>(&format!("{ADMISSION}/{plural}"), JSON).await?;
        Ok::<_, CallError>(found["items"].as_array().cloned().unwrap_or_default())
    };
    let (policies, bindings) =
        (list("validatingadmissionpolicies").await?, list("validatingadmissionpolicybindings").await?);
    let checked = |policy: Policy| {
        Some(policy.find_sound(settings, &policies, &bindings)?.checked(records.get(&policy), cluster.api.now()))
    };
    // With no start, the operator has seen a dry run get through.
    let [grants, requests] = [Policy::Grants, Policy::Requests].map(|it| checked(it).filter(|it| it.since.is_some()));
    let records = checked(Policy::Records).or_else(|| Some(records.get(&Policy::Records)?.checked.clone()));
    Ok((grants.is_some(), requests.map(|requests| CheckedRecords { requests, records: records.unwrap_or_default() })))
}
