//! Reads from a live cluster all that decides access. It needs neither the operator nor its CRDs.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::{
    loaded::Loaded,
    objects::{InputKind, USER_GROUP, add_group, decode_into},
    places::Locations,
    policies::StoredPolicies,
    refusal::{naming_the_role, not_read},
};
use crate::{
    api::{Reason, Text},
    client::{CallError, Cluster, ClusterError, JSON, PublishedSettings, discovery, settings_config_map},
    model::{
        inputs::{ClusterObjects, Extent, ResourceMeta, Settings, Snapshot, Unknown},
        messages::{Finding, enumerate},
        rbac::{Metadata, ObjectKind},
    },
};

/// `flags` are used only where no operator has published its own settings.
pub async fn read_cluster(cluster: &Cluster, flags: Settings) -> Result<Loaded, ClusterError> {
    let mut findings = Vec::new();
    let mut objects = ClusterObjects::default();
    for kind in InputKind::all().filter(|kind| *kind != InputKind::CustomResourceDefinition) {
        list(cluster, kind, &mut objects).await.map_err(naming_the_role)?;
    }
    let published = find_published(cluster, &objects, &flags).await.map_err(not_read("the operator's settings"))?;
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

    if objects.discovery.resources().any(|(group, plural, _)| (&**group, &**plural) == (USER_GROUP, "groups")) {
        let add =
            |group: &Value| add_group(group, &mut objects).map_err(|it| serde::de::Error::custom(it.explanation()));
        if let Err(error) = cluster.list("Group", &format!("/apis/{USER_GROUP}/v1/groups"), add).await {
            let message = format!("a user's groups are only those of their AppUser and of --group: {error}");
            let finding = Finding::new(Reason::NotRead, message);
            objects.unknowns.push(Unknown::new(finding.clone(), Extent::AnyGrant, USER_GROUP));
            findings.push(finding);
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
    let mut snapshot = Snapshot { is_offline: false, ..Snapshot::offline(objects, settings) };
    if !snapshot.objects.resources.is_empty() {
        StoredPolicies::read(cluster).await?.tell(&mut snapshot, &records, cluster.api.now());
    }
    Ok(Loaded { snapshot, locations: Locations::default(), findings })
}

async fn list(cluster: &Cluster, kind: InputKind, objects: &mut ClusterObjects) -> Result<(), ClusterError> {
    let add = |object: &Value| {
        decode_into(objects, kind, object)?;
        hold_if_unchecked(objects, kind, object)
    };
    cluster.list(kind.name(), &kind.collection_path(), add).await
}

/// Only a cluster's status is believed. In a file, one could hide a grant from its review.
fn hold_if_unchecked(objects: &mut ClusterObjects, kind: InputKind, object: &Value) -> Result<(), serde_json::Error> {
    let is_unchecked = |condition: &Value| {
        condition["reason"] == Reason::Unchecked.to_string()
            && condition["observedGeneration"] == object["metadata"]["generation"]
    };
    if let InputKind::Ours(kind) = kind
        && object["status"]["conditions"].as_array().is_some_and(|all| all.iter().any(is_unchecked))
    {
        let (id, _) = ResourceMeta::of(kind, Metadata::deserialize(&object["metadata"])?);
        objects.resources.entry(id).and_modify(|resource| *resource = resource.held());
    }
    Ok(())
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
