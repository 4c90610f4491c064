//! From an object as JSON to what the model takes, for files and clusters alike.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::kinds::InputKind;
use crate::{
    api::{FieldError, Text},
    model::{
        inputs::{ClusterObjects, Resource, ResourceMeta},
        rbac::{ApiResource, Discovery, Manifest, Metadata},
    },
};

/// Returns what is invalid in a resource of ours, which is kept all the same, as the operator keeps it.
pub fn decode_into(
    objects: &mut ClusterObjects,
    kind: InputKind,
    json: &Value,
) -> Result<Vec<FieldError>, serde_json::Error> {
    match kind {
        InputKind::Ours(kind) => {
            let (id, meta) = ResourceMeta::of(kind, Metadata::deserialize(&json["metadata"])?);
            let resource = Resource::new(id.clone(), meta, &json["spec"]).with_status(&json["status"]);
            let errors = resource.errors.clone();
            if resource.counts() {
                objects.resources.insert(id, resource);
            }
            return Ok(errors);
        }
        InputKind::Native(kind) => {
            let (key, object) = Manifest::deserialize(json)?.into_object(kind);
            if let Some(annotations) = json["metadata"]["annotations"].as_object() {
                let keys =
                    annotations.iter().filter(|(_, value)| *value != "false").map(|(key, _)| key.as_str().into());
                objects.annotation_keys.insert(key.clone(), keys.collect());
            }
            objects.natives.insert(key, object);
        }
        InputKind::Namespace => {
            let metadata = Metadata::deserialize(&json["metadata"])?;
            let labels = metadata.deletion_timestamp.is_none().then(|| metadata.labels.unwrap_or_default());
            objects.namespaces.insert(metadata.name, labels);
        }
        InputKind::CustomResourceDefinition => CrdSpec::deserialize(&json["spec"])?.add_to(&mut objects.discovery),
    }
    Ok(Vec::new())
}

#[derive(Deserialize)]
struct CrdSpec {
    group: Text,
    names: CrdNames,
    scope: CrdScope,
    versions: Vec<CrdVersion>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CrdNames {
    plural: Text,
    kind: String,
    singular: Option<Text>,
    #[serde(default)]
    short_names: Vec<Text>,
}

#[derive(Deserialize, PartialEq)]
enum CrdScope {
    Namespaced,
    Cluster,
}

#[derive(Deserialize)]
struct CrdVersion {
    served: bool,
    #[serde(default)]
    subresources: BTreeMap<Text, serde::de::IgnoredAny>,
}

impl CrdSpec {
    fn add_to(self, discovery: &mut Discovery) {
        let singular = self.names.singular.unwrap_or_else(|| self.names.kind.to_lowercase().into());
        for version in self.versions.into_iter().filter(|version| version.served) {
            let resource = ApiResource {
                namespaced: self.scope == CrdScope::Namespaced,
                subresources: version.subresources.into_keys().collect(),
                aliases: self.names.short_names.iter().chain([&singular]).cloned().collect(),
            };
            discovery.add(&self.group, &self.names.plural, resource);
        }
    }
}
