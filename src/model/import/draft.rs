//! The resources that an import will print: valid, and under names that are free.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem::take,
};

use serde::Serialize;
use serde_json::{Value, json};

use super::target_cluster::TargetCluster;
use crate::{
    api::{
        API_VERSION, AppRoleSpec, ClusterAppRoleBindingSpec, Kind, Labels, NamespacePattern, NamespaceSet, Placement,
        PolicyRule, RoleKind, RoleRef, Rule, Spec, SubjectKind as NamedKind, SubjectRef, Text,
    },
    model::{
        inputs::{Resource, ResourceMeta},
        messages::Finding,
        rbac::{ObjectKey, RbacObject, ResourceId, RuleSet, Subject, SubjectKind},
    },
};

/// The most names that one namespace set may list.
pub const MOST_NAMESPACES: usize = 5000;
/// Leaves room for a prefix and a number within an object name's 253 characters.
const LONGEST_STEM: usize = 200;

#[derive(Serialize)]
#[serde(rename_all = "camelCase", untagged, rename_all_fields = "camelCase")]
pub enum Document {
    Ours { api_version: &'static str, kind: &'static str, metadata: DocumentMetadata, spec: Box<Spec> },
    Native(Value),
}

#[derive(Serialize)]
pub struct DocumentMetadata {
    name: Text,
    #[serde(skip_serializing_if = "Labels::is_empty")]
    labels: Labels,
}

/// Gives what the API server would refuse in a manifest of this kind.
pub type SchemaCheck<'a> = Box<dyn FnMut(Kind, &Value) -> Vec<Finding> + 'a>;

pub struct ImportDraft<'a> {
    pub cluster: &'a TargetCluster,
    pub findings: Vec<Finding>,
    pub service_accounts: BTreeMap<ObjectKey, Value>,
    prefix: String,
    validate: SchemaCheck<'a>,
    resources: BTreeMap<ResourceId, Document>,
    /// The last number that each name was tried with.
    numbers: BTreeMap<(Kind, String), usize>,
}

/// A grant, before it has a name.
pub struct UnnamedGrant<'a> {
    pub role: RoleRef,
    pub subjects: &'a BTreeSet<Subject>,
    /// `None` is cluster-wide.
    pub namespaces: Option<NamespaceSet>,
}

impl<'a> ImportDraft<'a> {
    pub fn new(cluster: &'a TargetCluster, prefix: Option<String>, validate: SchemaCheck<'a>) -> Self {
        Self {
            cluster,
            findings: Vec::new(),
            service_accounts: BTreeMap::new(),
            prefix: prefix.unwrap_or_default(),
            validate,
            resources: BTreeMap::new(),
            numbers: BTreeMap::new(),
        }
    }

    pub fn add_role(&mut self, name: &str, labels: Labels, spec: AppRoleSpec) -> Result<RoleRef, String> {
        Ok(RoleRef { kind: RoleKind::AppRole, name: self.add(Kind::AppRole, name, labels, Spec::Role(spec))? })
    }

    /// One AppRole for all Roles of one name and the same rights, limited to the namespaces that have them.
    pub fn add_namespaced_roles<'k>(
        &mut self,
        roles: impl IntoIterator<Item = (&'k ObjectKey, &'k RbacObject)>,
    ) -> BTreeMap<&'k ObjectKey, Result<RoleRef, String>> {
        let mut alike = BTreeMap::<&Text, BTreeMap<_, Vec<_>>>::new();
        for (key, role) in roles {
            alike
                .entry(&key.name)
                .or_default()
                .entry(RuleSet::of(role.rules()).to_rules())
                .or_default()
                .push((key, role));
        }
        let mut successors = BTreeMap::new();
        for variants in alike.values() {
            for copies in variants.values().flat_map(|copies| copies.chunks(MOST_NAMESPACES)) {
                let (key, role) = copies[0];
                let name = match &key.namespace {
                    Some(namespace) if variants.len() > 1 => format!("{}-{namespace}", key.name),
                    _ => key.name.to_string(),
                };
                let spec = AppRoleSpec {
                    rules: rules(role.rules()),
                    namespaces: Some(exactly(copies.iter().filter_map(|(key, _)| key.namespace.as_ref()))),
                    placement: Placement::Role,
                    ..AppRoleSpec::default()
                };
                let successor = self.add_role(&name, Labels::new(), spec);
                successors.extend(copies.iter().map(|(key, _)| (*key, successor.clone())));
            }
        }
        successors
    }

    pub fn add_grant(&mut self, name: &str, grant: UnnamedGrant<'_>) -> Result<(), String> {
        let spec = ClusterAppRoleBindingSpec {
            subjects_from_namespace: Vec::new(),
            role_ref: grant.role,
            subjects: grant.subjects.iter().map(subject).collect(),
            user_selector: None,
            cluster_wide: grant.namespaces.is_none(),
            namespaces: grant.namespaces,
            scope: None,
            clusters: None,
            not_before: None,
            expires_at: None,
            reason: None,
        };
        self.add(Kind::ClusterAppRoleBinding, name, Labels::new(), Spec::ClusterBinding(spec)).map(drop)
    }

    /// Why the operator may give less than `grant` asks for, if it may.
    pub fn narrowing(&self, grant: &UnnamedGrant<'_>) -> Option<String> {
        if let Some(user) = grant.subjects.iter().find_map(|subject| self.cluster.limiting_user(subject)) {
            return Some(format!("{user} is disabled, expires or has a limit, which will hold for this grant too"));
        }
        let allowed = self.cluster.snapshot.settings.allowed_namespaces.as_ref()?;
        let is_allowed = |name: &NamespacePattern| allowed.names.iter().any(|pattern| pattern.matches(name));
        let is_within = |set: &NamespaceSet| !set.all && set.selector.is_none() && set.names.iter().all(is_allowed);
        (!grant.namespaces.as_ref().is_some_and(is_within))
            .then(|| "the operator grants nothing outside its --allowed-namespaces".into())
    }

    /// Returns the name that the resource got, or why the API server would refuse it.
    fn add(&mut self, kind: Kind, wanted: &str, labels: Labels, spec: Spec) -> Result<Text, String> {
        let stem = format!("{}{}", self.prefix, object_name(wanted));
        let metadata = json!({"name": stem, "labels": labels});
        let json = json!({"apiVersion": API_VERSION, "kind": kind.name(), "metadata": metadata, "spec": spec});
        let meta = ResourceMeta { labels: labels.clone(), ..ResourceMeta::default() };
        let mut resource = Resource::new(ResourceId::cluster(kind, &stem.as_str().into()), meta, &json["spec"]);

        let errors = take(&mut resource.errors).into_iter().map(Finding::from);
        if let Some(refusal) = (self.validate)(kind, &json).into_iter().chain(errors).next() {
            return Err(format!("its {kind} would be refused at {}", refusal.explanation()));
        }
        let number = self.numbers.entry((kind, stem.clone())).or_insert(1);
        while self.resources.contains_key(&resource.id) || !self.cluster.has_room_for(&resource) {
            *number += 1;
            resource.id.name = format!("{stem}-{number}").into();
        }
        let name = resource.id.name.clone();
        let metadata = DocumentMetadata { name: name.clone(), labels };
        let document = Document::Ours { api_version: API_VERSION, kind: kind.name(), metadata, spec: Box::new(spec) };
        self.resources.insert(resource.id, document);
        Ok(name)
    }

    /// How many resources of this kind it has.
    pub fn count(&self, kind: Kind) -> usize {
        self.resources.keys().filter(|id| id.kind == kind).count()
    }

    /// What is referred to comes before what refers to it.
    pub fn into_documents(self) -> Vec<Document> {
        let mut resources: Vec<_> = self.resources.into_iter().collect();
        resources.sort_by_key(|(id, _)| id.kind != Kind::AppRole);
        let accounts = self.service_accounts.into_values().map(Document::Native);
        accounts.chain(resources.into_iter().map(|(_, document)| document)).collect()
    }
}

pub fn exactly<'n>(names: impl IntoIterator<Item = &'n Text>) -> NamespaceSet {
    let names: BTreeSet<_> = names.into_iter().cloned().map(NamespacePattern).collect();
    NamespaceSet { names: names.into_iter().collect(), ..NamespaceSet::default() }
}

pub fn rules(native: &[PolicyRule]) -> Vec<Rule> {
    let rule = |PolicyRule { api_groups, resources, resource_names, non_resource_urls, verbs }| Rule {
        api_groups,
        resources,
        resource_names,
        non_resource_urls,
        verbs,
        resource_name: None,
    };
    native.iter().cloned().map(rule).collect()
}

pub fn subject(native: &Subject) -> SubjectRef {
    let kind = match native.kind {
        SubjectKind::User => NamedKind::User,
        SubjectKind::Group => NamedKind::Group,
        SubjectKind::ServiceAccount => NamedKind::ServiceAccount,
    };
    SubjectRef { kind, name: native.name.clone(), namespace: native.namespace.as_deref().map(Into::into) }
}

/// RBAC takes nearly any text as a name; our kinds take DNS subdomains.
pub fn object_name(native: &str) -> String {
    let lower = native.to_ascii_lowercase();
    let label = |label: &str| {
        let words = label.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join("-")
    };
    let mut name = lower.split('.').map(label).filter(|label| !label.is_empty()).collect::<Vec<_>>().join(".");
    name.truncate(LONGEST_STEM);
    match name.trim_end_matches(['-', '.']) {
        "" => "imported".into(),
        name => name.into(),
    }
}
