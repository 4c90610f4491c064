//! Bindings to roles that the files lack. The cluster may well have them, from a chart or from another folder.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{
    api::{Kind, Reason, RoleKind, SubjectKind as Named, SubjectRef, Text, status::Phase},
    model::{
        inputs::{BoundRoleRef, ClusterObjects, Extent, Resource, Unknown},
        messages::Finding,
        planner::Plan,
        rbac::{DEFAULTS, ObjectKey, ObjectKind, Subject, SubjectKind},
    },
};

/// Only a dump has most of the objects that Kubernetes installs.
pub fn dumped_kinds(files: &ClusterObjects) -> BTreeSet<ObjectKind> {
    let is_dumped = |kind: &ObjectKind| {
        let installed = DEFAULTS.objects.keys().filter(|key| key.kind == *kind);
        let (present, missing): (Vec<_>, Vec<_>) = installed.partition(|key| files.natives.contains_key(key));
        present.len() > missing.len()
    };
    [ObjectKind::ClusterRole, ObjectKind::Role].into_iter().filter(is_dumped).collect()
}

/// The files hold all objects of the kinds `dumped`, so a binding to another gives nothing.
pub fn unknown_roles(plan: &Plan, dumped: &BTreeSet<ObjectKind>) -> Vec<Unknown> {
    let live = &plan.inputs.live;
    let foreign = live.all().filter(|(_, object)| !object.is_ours() && !object.subjects().is_empty());
    let natives = foreign.filter_map(|(key, binding)| {
        let role = binding.role_key(key).filter(|role| !dumped.contains(&role.kind) && live.get(role).is_none())?;
        let finding = not_in_the_files(&role).about(key.reference()).in_field("roleRef");
        let content = (role.clone(), &key.namespace, BTreeSet::from_iter(binding.subjects()));
        let (subjects, namespace) = (binding.subjects().iter().map(as_written).collect(), key.namespace.clone());
        let extent = Extent::Binding {
            subjects: Some(subjects),
            namespace,
            role: Some(BoundRoleRef::Native(role)),
            is_ours: false,
        };
        Some(Unknown::new(finding, extent, content))
    });
    natives
        .chain(
            plan.inputs
                .resources
                .all()
                .filter_map(|it| unjudged_request(it, plan).or_else(|| of_ours(it, plan, dumped))),
        )
        .collect()
}

fn of_ours(binding: &Resource, plan: &Plan, dumped: &BTreeSet<ObjectKind>) -> Option<Unknown> {
    let (spec, state) = (plan.binding(&binding.id)?, plan.grants.get(&binding.id)?);
    if spec.expires_at.is_some_and(|end| end <= plan.inputs.now) {
        return None;
    }
    // Our own resources are taken to be all there. Still, a change that needs another is not known to be none.
    let is_elsewhere = |kind, name: &Text| {
        plan.inputs.resources.named(kind, name).is_none() && !plan.inputs.resources.has_one_like(kind, name)
    };
    let role = &spec.role_ref;
    let (finding, extent) = match (role.kind, &spec.scope) {
        (RoleKind::ClusterRole, _) if state.grant.role.is_none() && !dumped.contains(&ObjectKind::ClusterRole) => {
            let subjects = (spec.user_selector.is_none() && spec.subjects_from_namespace.is_empty())
                .then(|| spec.subjects.clone());
            let (namespace, key) =
                (binding.id.namespace.clone(), BoundRoleRef::Native(ObjectKey::cluster_role(&role.name)));
            (not_in_the_files(role), Extent::Binding { subjects, namespace, role: Some(key), is_ours: false })
        }
        (RoleKind::AppRole, _) if is_elsewhere(Kind::AppRole, &role.name) => (not_in_the_files(role), Extent::Outside),
        (_, Some(scope)) if is_elsewhere(Kind::AppScope, &scope.0) => {
            (not_in_the_files(&format!("AppScope {scope}")), Extent::Outside)
        }
        _ => return None,
    };
    let members: Vec<_> = state.grant.members.iter().map(|member| &member.identity).collect();
    let content = (&binding.id.namespace, in_order(json!(spec)), members);
    Some(Unknown::new(finding.about(binding.id.reference()).in_field("spec"), extent, content))
}

/// A request that is refused for lack of what the files do not give.
fn unjudged_request(request: &Resource, plan: &Plan) -> Option<Unknown> {
    let (spec, inputs) = (request.request()?, &plan.inputs);
    request.past.as_ref().is_none_or(|past| past.ending.is_none()).then_some(())?;
    let state = plan.requests.get(&request.id.name).filter(|state| state.phase == Phase::Refused)?;
    let lacking = match state.reason {
        // Requests stay after their entitlement is deleted, so an input that has entitlements is taken to have all.
        Reason::EntitlementNotFound if !inputs.resources.has_any(Kind::AppEntitlement) => {
            format!("AppEntitlement {}", spec.entitlement)
        }
        Reason::BeyondEntitlement => {
            let entitlement = inputs.resources.named(Kind::AppEntitlement, &spec.entitlement.0)?.entitlement()?;
            let namespace = spec.namespace_names().find(|name| inputs.described(name).is_none());
            match namespace.filter(|_| {
                entitlement.scope.is_some() || entitlement.namespaces.iter().any(|it| it.selector.is_some())
            }) {
                Some(name) => format!("Namespace {name}"),
                None if entitlement.clusters.is_some() && !inputs.knows_cluster_name() => "the cluster's name".into(),
                None => return None,
            }
        }
        _ => return None,
    };
    let finding = Finding::notice(Reason::CannotTell, format!("cannot be judged without {lacking}"))
        .about(request.id.reference());
    let (subjects, role) =
        (vec![as_written(&Subject::user(spec.author.clone()))], BoundRoleRef::Planned(spec.role_ref.clone()));
    let extent = Extent::Binding { subjects: Some(subjects), namespace: None, role: Some(role), is_ours: false };
    Some(Unknown::new(finding, extent, (&request.id, json!(spec))))
}

fn not_in_the_files(what: &dyn std::fmt::Display) -> Finding {
    Finding::notice(
        Reason::CannotTell,
        format!("{what} is not in the files, but may be in the cluster; add it with -f"),
    )
}

fn as_written(Subject { kind, namespace, name }: &Subject) -> SubjectRef {
    let kind = match kind {
        SubjectKind::User => Named::User,
        SubjectKind::Group => Named::Group,
        SubjectKind::ServiceAccount => Named::ServiceAccount,
    };
    SubjectRef { kind, name: name.clone(), namespace: namespace.as_deref().map(Into::into) }
}

/// The order of a list decides nothing in a binding.
fn in_order(mut value: Value) -> Value {
    match &mut value {
        Value::Array(items) => {
            items.iter_mut().for_each(|item| *item = in_order(item.take()));
            items.sort_by_cached_key(Value::to_string);
        }
        Value::Object(fields) => fields.values_mut().for_each(|field| *field = in_order(field.take())),
        _ => {}
    }
    value
}
