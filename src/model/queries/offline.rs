//! Planning from files, which cannot tell which namespaces exist, how they are labelled, and which cluster this is.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::absent::{dumped_kinds, unknown_roles};
use crate::{
    api::{ClusterPattern, Labels, NamespaceSet, Reason, Spec, Text},
    model::{
        inputs::{ClusterObjects, Inputs, Resource, Snapshot, is_mistyped_namespace},
        messages::{Finding, count, enumerate},
        planner::Planner,
        rbac::{DEFAULTS, ObjectKey, RbacObject, RbacStore, RuleSet},
    },
};

const ADD_NAMESPACES: &str = "add the Namespaces with -f, as from `kubectl get namespaces -o yaml`";

/// A new cluster to which the files were applied, once the operator has done its work; and what may make that differ
/// from the real one. The namespaces `named` are taken to exist.
pub fn plan_offline(mut snapshot: Snapshot, mut named: BTreeSet<Text>, now: Timestamp) -> (Planner, Vec<Finding>) {
    named.append(&mut named_namespaces(&snapshot));
    let mut own = std::mem::replace(&mut snapshot.objects, ClusterObjects::of_new_cluster());
    if own.resources.is_empty() {
        // A dump of native RBAC alone says nothing of the resources behind it, so it is taken as it stands.
        own.natives.values_mut().for_each(RbacObject::disown);
    }
    own.keep_unread_requests();
    let lists_namespaces = !own.namespaces.is_empty();
    let dumped = dumped_kinds(&own);
    let special = |(_, object): &(&ObjectKey, &RbacObject)| object.is_ours() || object.is_aggregated();
    let written: Vec<_> = own.natives.iter().filter(special).map(|(key, it)| (key.clone(), it.clone())).collect();

    snapshot.objects.described_namespaces = Some(own.namespaces.keys().cloned().collect());
    snapshot.objects.overlay(own);
    let namespaces = &mut snapshot.objects.namespaces;
    namespaces.entry(snapshot.settings.operator_namespace.clone()).or_insert_with(|| Some(Labels::new()));
    named.retain(|name| !namespaces.contains_key(name));
    namespaces.extend(named.iter().map(|name| (name.clone(), Some(Labels::new()))));

    let mut planner = Planner::of_snapshot(snapshot, now, true);
    planner.add_unknowns(unknown_roles(planner.plan(), &dumped));
    let mut findings = unjudged(planner.inputs(), lists_namespaces, &named);
    findings.extend(written.iter().filter_map(|(key, object)| overwritten(key, object, &planner.inputs().live)));
    (planner, findings)
}

/// Tells of an object in the files that would not stay as it is written.
fn overwritten(key: &ObjectKey, written: &RbacObject, live: &RbacStore) -> Option<Finding> {
    let message = match live.get(key) {
        None => "is marked as generated, but no resource in the files asks for it, so it is left out".into(),
        Some(filled) if written.is_aggregated() => {
            let dropped = RuleSet::of(written.rules()).beyond(&RuleSet::of(filled.rules())).to_rules();
            let dropped = count(std::num::NonZero::new(dropped.len())?.get(), "rule");
            format!("is aggregated, so {dropped} that no selected ClusterRole has would be dropped; add those roles")
        }
        Some(_) => return None,
    };
    Some(Finding::new(Reason::Overwritten, message).about(key.reference()))
}

fn clusters(resource: &Resource) -> Option<&Vec<ClusterPattern>> {
    match resource.spec.as_ref()? {
        Spec::Scope(spec) => spec.clusters.as_ref(),
        Spec::User(spec) => spec.clusters.as_ref(),
        Spec::ClusterBinding(spec) => spec.clusters.as_ref(),
        Spec::Entitlement(spec) => spec.clusters.as_ref(),
        Spec::Binding(_) | Spec::Catalog(_) | Spec::Role(_) | Spec::Request(_) | Spec::Decision(_) => None,
    }
}

/// The namespaces that are named exactly, and so taken to exist.
pub fn named_namespaces(Snapshot { objects, settings, .. }: &Snapshot) -> BTreeSet<Text> {
    let resources = || objects.resources.values();
    let sets = resources().filter_map(Resource::namespace_set).chain(&settings.allowed_namespaces);
    let in_sets = sets.flat_map(|set| &set.names).filter(|name| name.is_exact()).map(|name| &name.0);
    let of_users = resources().filter_map(|resource| resource.subject.as_ref()?.namespace.as_ref());
    let of_natives = objects.natives.keys().filter_map(|key| key.namespace.as_ref());
    let of_requests = resources().filter_map(Resource::request).flat_map(|request| request.namespace_names());
    in_sets.chain(of_users).chain(of_natives).chain(of_requests).cloned().collect()
}

/// `lists_namespaces` tells whether the files hold any Namespace; `assumed` are those that are only named.
fn unjudged(inputs: &Inputs, lists_namespaces: bool, assumed: &BTreeSet<Text>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut has_told_of_labels = assumed.is_empty();
    for resource in inputs.resources.all() {
        let notice = |field, message: String| {
            Finding::notice(Reason::NotJudged, message).about(resource.id.reference()).in_field(field)
        };
        if inputs.settings.cluster_name.is_none() && clusters(resource).is_some_and(|list| !list.is_empty()) {
            findings.push(notice(
                "spec.clusters",
                "cannot be judged without the cluster's name; pass --cluster-name".into(),
            ));
        }
        let Some(set) = resource.namespace_set() else { continue };
        for (field, name, term) in loose_terms(set) {
            let message = if !lists_namespaces {
                format!("{name} cannot be judged: the files hold no Namespaces; {ADD_NAMESPACES}")
            } else if !term.all && inputs.namespaces.members(&term).next().is_none() {
                format!("{name} matches no namespace in the files; correct it, or {ADD_NAMESPACES}")
            } else {
                continue;
            };
            findings
                .push(Finding { value: term.names.first().map(|pattern| pattern.0.clone()), ..notice(field, message) });
        }
        if lists_namespaces && set.selector.is_some() && !std::mem::replace(&mut has_told_of_labels, true) {
            let message = format!(
                "this and any other selector cannot be judged for {}, which the files only name; {ADD_NAMESPACES}",
                enumerate(assumed, 5)
            );
            findings.push(notice("spec.namespaces.selector", message));
        }
    }
    findings
}

/// The parts of `set` that depend on which namespaces exist: each one's field, its name, and it alone as a set.
fn loose_terms(set: &NamespaceSet) -> impl Iterator<Item = (&'static str, String, NamespaceSet)> {
    let empty = || NamespaceSet { include_system: set.include_system, ..NamespaceSet::default() };
    let patterns = set.names.iter().filter(|name| !name.is_exact()).map(move |pattern| {
        let term = NamespaceSet { names: vec![pattern.clone()], ..empty() };
        ("spec.namespaces.names", format!("the pattern {:?}", &**pattern), term)
    });
    let selector = set.selector.iter().map(move |selector| {
        (
            "spec.namespaces.selector",
            "the selector".into(),
            NamespaceSet { selector: Some(selector.clone()), ..empty() },
        )
    });
    let all = set.all.then(|| ("spec.namespaces.all", "the set".into(), NamespaceSet { all: true, ..empty() }));
    patterns.chain(selector).chain(all)
}

/// Warns of each of `asked` that the files do not have, beside one of nearly that name which they do.
pub fn mistyped_namespaces(snapshot: &Snapshot, asked: &BTreeSet<Text>) -> Vec<Finding> {
    let named = if asked.is_empty() { BTreeSet::new() } else { named_namespaces(snapshot) };
    let known = || named.iter().chain(snapshot.objects.namespaces.keys()).chain(DEFAULTS.namespaces.keys());
    let warning = |name: &Text| {
        let meant = known().find(|known| is_mistyped_namespace(name, known))?;
        Some(Finding::new(
            Reason::NamespaceNotFound,
            format!("nothing in the files names the namespace {name:?}; did you mean {meant:?}?"),
        ))
    };
    asked.iter().filter(|name| known().all(|known| known != *name)).filter_map(warning).collect()
}
