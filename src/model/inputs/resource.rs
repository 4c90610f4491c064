//! Our resources as the planner holds them: decoded once, with what is invalid set aside.

use std::{collections::BTreeMap, sync::Arc};

use jiff::Timestamp;
use serde_json::Value;

use super::{
    namespaces::NAME_LABEL,
    past::{Past, inactive_since},
};
use crate::{
    api::{
        AppCatalogSpec, AppDecisionSpec, AppEntitlementSpec, AppRequestSpec, AppRoleSpec, AppScopeSpec, AppUserSpec,
        ClusterAppRoleBindingSpec, FieldError, Kind, Labels, NamespaceSet, ObjectName, RequestRef, Selector, Spec,
        Text, Validate, Verdict, known_fields,
    },
    model::{
        messages::{NameIndex, nearest},
        rbac::{Metadata, Owner, ResourceId, Subject},
    },
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResourceMeta {
    /// Empty for a resource that comes from a file.
    pub uid: Text,
    pub generation: i64,
    pub created: Option<Timestamp>,
    pub labels: Labels,
    pub is_terminating: bool,
    /// It was written while its admission policy was not in force, so its spec is set aside.
    pub is_unchecked: bool,
}

impl ResourceMeta {
    pub fn of(kind: Kind, metadata: Metadata) -> (ResourceId, Self) {
        let id =
            ResourceId { kind, namespace: metadata.namespace.filter(|_| kind.is_namespaced()), name: metadata.name };
        let meta = Self {
            uid: metadata.uid,
            generation: metadata.generation,
            created: metadata.creation_timestamp,
            // Nothing selects these, and a tenant can add any number.
            labels: metadata.labels.filter(|_| !kind.is_binding() && !kind.is_record()).unwrap_or_default(),
            is_terminating: metadata.deletion_timestamp.is_some(),
            is_unchecked: false,
        };
        (id, meta)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resource {
    pub id: ResourceId,
    pub meta: ResourceMeta,
    /// Without its invalid references, and with an AppRoleBinding's in the cluster kind's shape. `None` when anything
    /// else is invalid: the resource then grants nothing.
    pub spec: Option<Spec>,
    /// For one that is invalid only for its unknown fields: the rest. What that takes away still counts, or a rollback
    /// would give it back.
    pub known_part: Option<Box<Spec>>,
    pub errors: Vec<FieldError>,
    /// An AppUser's subject. It is known for an invalid one too, which then restricts that identity to nothing.
    pub subject: Option<Subject>,
    /// For a binding whose lists were let go to save memory: what they count towards its namespace's quota.
    pub shed_cost: Option<usize>,
    /// What a request's status says has become of it.
    pub past: Option<Box<Past>>,
    /// When an AppUser's status began to say that it gets nothing.
    pub inactive_since: Option<Timestamp>,
}

impl Resource {
    /// Takes the resource's `spec` as it is stored; `Null` when it has none.
    pub fn new(id: ResourceId, meta: ResourceMeta, stored: &Value) -> Self {
        let (spec, errors) = match Spec::decode(id.kind, stored) {
            Ok(spec) => {
                let errors = spec.errors();
                (usable(&id, spec, &errors), errors)
            }
            Err(error) => (None, vec![error]),
        };
        let spec = spec.or_else(|| (id.kind == Kind::AppDecision).then(|| denial(stored)));
        let subject = if id.kind == Kind::AppUser { subject_of(stored) } else { None };
        let can_take = !id.kind.is_namespaced() && !id.kind.is_record();
        let known_part = (spec.is_none() && can_take).then(|| known_part(&id, stored)).flatten();
        Self { id, meta, spec, known_part, errors, subject, shed_cost: None, past: None, inactive_since: None }
    }

    /// As it counts while no one has vouched for it.
    pub fn held(&self) -> Self {
        let meta = ResourceMeta { is_unchecked: true, ..self.meta.clone() };
        Self { meta, spec: None, errors: Vec::new(), ..self.clone() }
    }

    /// Takes from the stored `status` what only the passing of time can show.
    pub fn with_status(mut self, status: &Value) -> Self {
        match self.id.kind {
            Kind::AppRequest => self.past = Past::of(status).map(Box::new),
            Kind::AppUser => self.inactive_since = inactive_since(status, self.meta.generation),
            _ => {}
        }
        self
    }

    pub fn role(&self) -> Option<&AppRoleSpec> {
        if let Some(Spec::Role(spec)) = &self.spec { Some(spec) } else { None }
    }

    pub fn user(&self) -> Option<&AppUserSpec> {
        if let Some(Spec::User(spec)) = &self.spec { Some(spec) } else { None }
    }

    pub fn scope(&self) -> Option<&AppScopeSpec> {
        if let Some(Spec::Scope(spec)) = &self.spec { Some(spec) } else { None }
    }

    pub fn catalog(&self) -> Option<&AppCatalogSpec> {
        if let Some(Spec::Catalog(spec)) = &self.spec { Some(spec) } else { None }
    }

    /// The spec of either binding kind.
    pub fn binding(&self) -> Option<&ClusterAppRoleBindingSpec> {
        if let Some(Spec::ClusterBinding(spec)) = &self.spec { Some(spec) } else { None }
    }

    /// The spec by which it outranks, overrides, off-boards and protects labels, also when it gives nothing.
    pub fn known_spec(&self) -> Option<&Spec> {
        self.spec.as_ref().or(self.known_part.as_deref())
    }

    pub fn known_user(&self) -> Option<&AppUserSpec> {
        if let Some(Spec::User(spec)) = self.known_spec() { Some(spec) } else { None }
    }

    pub fn known_binding(&self) -> Option<&ClusterAppRoleBindingSpec> {
        if let Some(Spec::ClusterBinding(spec)) = self.known_spec() { Some(spec) } else { None }
    }

    pub fn entitlement(&self) -> Option<&AppEntitlementSpec> {
        if let Some(Spec::Entitlement(spec)) = &self.spec { Some(spec) } else { None }
    }

    pub fn request(&self) -> Option<&AppRequestSpec> {
        if let Some(Spec::Request(spec)) = &self.spec { Some(spec) } else { None }
    }

    /// How a decision names this request.
    pub fn request_reference(&self) -> Option<RequestRef> {
        Some(self.request()?.reference(&self.id.name, &self.meta.uid))
    }

    /// One that has `errors` is a Deny, in which what could not be read is empty.
    pub fn decision(&self) -> Option<&AppDecisionSpec> {
        if let Some(Spec::Decision(spec)) = &self.spec { Some(spec) } else { None }
    }

    /// Whatever the cascade mode and whoever's finalizer, a resource stops counting when it is deleted. Only a decision
    /// counts for as long as it exists, so that a Deny is not missed.
    pub fn counts(&self) -> bool {
        !self.meta.is_terminating || self.id.kind == Kind::AppDecision
    }

    pub fn user_selectors(&self) -> impl Iterator<Item = &Selector> {
        let people = self.entitlement().into_iter().flat_map(|spec| [&spec.requesters, &spec.approvers]);
        people.map(|people| &people.user_selector).chain(self.known_binding().map(|spec| &spec.user_selector)).flatten()
    }

    /// For an entitlement: the first time that a request can have. Times are whole seconds, so one of the same second
    /// may have been made for an earlier entitlement of this name.
    pub fn opens_at(&self) -> Option<Timestamp> {
        let created = self.meta.created.filter(|_| self.id.kind == Kind::AppEntitlement)?;
        Some(created.saturating_add(jiff::SignedDuration::from_secs(1)).unwrap_or(Timestamp::MAX))
    }

    /// Where it grants, or the limit that it sets.
    pub fn namespace_set(&self) -> Option<&NamespaceSet> {
        match self.known_spec()? {
            Spec::Role(spec) => spec.namespaces.as_ref(),
            Spec::Scope(spec) => spec.namespaces.as_ref(),
            Spec::User(spec) => spec.namespaces.as_ref(),
            Spec::ClusterBinding(spec) => spec.namespaces.as_ref(),
            Spec::Entitlement(spec) => spec.namespaces.as_ref(),
            Spec::Binding(_) | Spec::Catalog(_) | Spec::Request(_) | Spec::Decision(_) => None,
        }
    }

    /// The keys of the labels of namespaces that it reads.
    pub fn label_keys(&self) -> impl Iterator<Item = &Text> {
        let selector = self.namespace_set().and_then(|set| set.selector.as_ref()).into_iter();
        let selected =
            selector.flat_map(|it| it.match_labels.keys().chain(it.match_expressions.iter().map(|it| &it.key)));
        let naming = self.known_binding().into_iter().flat_map(|spec| &spec.subjects_from_namespace);
        selected.chain(naming.filter_map(|entry| Some(&entry.label.as_ref()?.0))).filter(|key| &***key != NAME_LABEL)
    }

    pub fn expires_at(&self) -> Option<Timestamp> {
        self.known_binding().and_then(|spec| spec.expires_at).or_else(|| self.known_user()?.expires_at)
    }

    pub fn owner(&self) -> Owner {
        Owner { kind: self.id.kind, name: self.id.name.clone(), uid: self.meta.uid.clone() }
    }
}

fn usable(id: &ResourceId, spec: Spec, errors: &[FieldError]) -> Option<Spec> {
    let only_in = |fields: &[&str]| {
        errors.iter().all(|error| fields.iter().any(|field| error.path.starts_with(&format!("spec.{field}"))))
    };
    match spec {
        Spec::Binding(spec) => usable(id, Spec::ClusterBinding(spec.in_namespace(id.namespace.as_ref()?)), errors),
        spec if errors.is_empty() => Some(spec),
        Spec::ClusterBinding(mut spec) if only_in(&["subjects", "subjectsFromNamespace", "userSelector"]) => {
            spec.subjects.retain(Validate::is_valid);
            spec.subjects_from_namespace.retain(|subject| subject.is_valid() && !spec.cluster_wide);
            spec.user_selector = spec.user_selector.filter(Validate::is_valid);
            Some(Spec::ClusterBinding(spec))
        }
        Spec::Role(mut spec) if only_in(&["catalog", "permissions", "includes", "aggregateFrom", "mayGrant"]) => {
            spec.permissions.retain(Validate::is_valid);
            spec.includes.retain(Validate::is_valid);
            spec.aggregate_from.retain(|selector| selector.is_valid() && selector.has_positive_term());
            spec.may_grant.retain(Validate::is_valid);
            Some(Spec::Role(spec))
        }
        _ => None,
    }
}

fn known_part(id: &ResourceId, stored: &Value) -> Option<Box<Spec>> {
    let spec = Spec::decode(id.kind, &known_fields(id.kind, stored)).ok()?;
    let errors = spec.errors();
    // Whatever is wrong with a role's rules, its rank can be read.
    if id.kind == Kind::AppRole { Some(spec) } else { usable(id, spec, &errors) }.map(Box::new)
}

fn denial(spec: &Value) -> Spec {
    let text = |value: &Value| Text::from(value.as_str().unwrap_or_default());
    let [name, uid, author, entitlement] =
        ["name", "uid", "author", "entitlement"].map(|it| text(&spec["request"][it]));
    let request = RequestRef { name: ObjectName(name), uid, author, entitlement: ObjectName(entitlement) };
    let (author, verdict) = (text(&spec["author"]), Verdict::Deny);
    Spec::Decision(AppDecisionSpec { author, group: None, request, verdict, rules_digest: None, comment: None })
}

fn subject_of(spec: &Value) -> Option<Subject> {
    let account = &spec["serviceAccount"];
    match (spec["username"].as_str(), account["namespace"].as_str().zip(account["name"].as_str())) {
        (Some(name), _) => Some(Subject::user(name.into())),
        (None, account) => account.map(|(namespace, name)| Subject::service_account(namespace.into(), name.into())),
    }
}

/// Every resource, by id.
#[derive(Default)]
pub struct Resources {
    by_id: BTreeMap<ResourceId, Arc<Resource>>,
    /// Of the kinds that are referred to by name.
    names: BTreeMap<Kind, NameIndex>,
}

impl Resources {
    pub fn get(&self, id: &ResourceId) -> Option<&Arc<Resource>> {
        self.by_id.get(id)
    }

    pub fn has_any(&self, kind: Kind) -> bool {
        self.of_kind(kind).next().is_some()
    }

    pub fn named(&self, kind: Kind, name: &Text) -> Option<&Arc<Resource>> {
        self.get(&ResourceId::cluster(kind, name))
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Resource>> {
        self.by_id.values()
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Arc<Resource>> {
        self.by_id
            .range(ResourceId::cluster(kind, &Text::default())..)
            .map(|(_, resource)| resource)
            .take_while(move |next| next.id.kind == kind)
    }

    /// The resources of `prefix`'s kind and namespace whose names start with its name.
    pub fn starting_with<'a>(&'a self, prefix: &'a ResourceId) -> impl Iterator<Item = &'a Arc<Resource>> {
        let is_match = |id: &ResourceId| {
            (id.kind, &id.namespace) == (prefix.kind, &prefix.namespace) && id.name.starts_with(&*prefix.name)
        };
        self.by_id.range(prefix..).take_while(move |(id, _)| is_match(id)).map(|(_, resource)| resource)
    }

    /// `AppRole "x" does not exist (the nearest is "y")`.
    pub fn absent(&self, kind: Kind, name: &str) -> String {
        let names = self.names.get(&kind).map(|names| names.near(name)).unwrap_or_default();
        format!("{kind} {name:?} does not exist{}", nearest(name, names))
    }

    /// Whether `name` looks like a typo of one that exists.
    pub fn has_one_like(&self, kind: Kind, name: &str) -> bool {
        self.names.get(&kind).is_some_and(|names| !nearest(name, names.near(name)).is_empty())
    }

    pub fn replace(&mut self, id: &ResourceId, resource: Option<Arc<Resource>>) -> Option<Arc<Resource>> {
        if matches!(id.kind, Kind::AppRole | Kind::AppScope | Kind::AppUser | Kind::AppEntitlement) {
            self.names.entry(id.kind).or_default().set(&id.name, resource.is_some());
        }
        match resource {
            Some(resource) => self.by_id.insert(id.clone(), resource),
            None => self.by_id.remove(id),
        }
    }
}
