//! What a new cluster holds, with Rolewright's CRDs. `make generate` writes it from a real API server.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    authorizer::BoundRole,
    discovery::{ApiResource, Discovery},
    key::{ObjectKey, ObjectKind},
    manifest::Manifest,
    object::RbacObject,
    rules::RuleSet,
    subject::{Subject, SubjectKind},
};
use crate::api::{GROUP, Kind, Labels, Text};

/// The file is part of the source, and a test shows that it decodes.
pub static DEFAULTS: LazyLock<ClusterDefaults> =
    LazyLock::new(|| ClusterDefaults::decode(include_str!("defaults.json")).unwrap_or_default());

#[derive(Default)]
pub struct ClusterDefaults {
    pub discovery: Discovery,
    pub objects: BTreeMap<ObjectKey, RbacObject>,
    pub namespaces: BTreeMap<Text, Option<Labels>>,
}

impl ClusterDefaults {
    /// Whether a new cluster gives `identity` all that `bound` does, through the same binding.
    /// Its label would not do: anyone can set it, or add a subject.
    pub fn grants(&self, identity: &Subject, bound: &BoundRole) -> bool {
        // Rules added to a role of `system:authenticated` reach everyone. A controller's rules vary with the release.
        let is_widened = || {
            let shipped = self.objects.get(&bound.role_key).map(RbacObject::rules).unwrap_or_default();
            bound.rules() != shipped && !RuleSet::of(bound.rules()).beyond(&RuleSet::of(shipped)).is_empty()
        };
        self.objects.get(bound.key).is_some_and(|shipped| {
            shipped.role_key(bound.key).as_ref() == Some(&bound.role_key)
                && shipped.subjects().iter().any(|subject| subject.identity() == *identity)
                && (identity.kind != SubjectKind::Group || !is_widened())
        })
    }

    fn decode(text: &str) -> Result<Self, serde_json::Error> {
        #[derive(Deserialize)]
        struct File<'a> {
            discovery: Discovery,
            #[serde(borrow)]
            objects: Vec<&'a RawValue>,
        }
        #[derive(Deserialize)]
        struct TypeMeta<'a> {
            kind: &'a str,
        }
        let file: File = serde_json::from_str(text)?;
        let mut defaults = Self { discovery: file.discovery, ..Self::default() };
        for kind in Kind::ALL {
            let resource = ApiResource {
                namespaced: kind.is_namespaced(),
                subresources: kind.has_status().then(|| "status".into()).into_iter().collect(),
                aliases: [kind.name().to_lowercase().into(), kind.short_name().into()].into(),
            };
            defaults.discovery.add(GROUP, kind.plural(), resource);
        }
        for object in file.objects {
            let (TypeMeta { kind }, manifest): (_, Manifest) =
                (serde_json::from_str(object.get())?, serde_json::from_str(object.get())?);
            match ObjectKind::ALL.into_iter().find(|known| known.name() == kind) {
                Some(kind) => defaults.objects.extend([manifest.into_object(kind)]),
                None => defaults.namespaces.extend([(manifest.metadata.name, manifest.metadata.labels)]),
            }
        }
        Ok(defaults)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::rbac::key::ObjectKey;

    #[test]
    fn the_built_in_file_decodes() {
        let defaults = ClusterDefaults::decode(include_str!("defaults.json")).unwrap();
        assert!(defaults.objects.contains_key(&ObjectKey::cluster_role(&"cluster-admin".into())));
    }
}
