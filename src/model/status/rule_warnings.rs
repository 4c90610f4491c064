//! Rules that probably do not say what their author meant.

use crate::{
    api::{PolicyRule, Reason, Rule, Text},
    model::{
        messages::{Finding, distance, nearest, nearest_is, shorten},
        rbac::{Discovery, RuleSet, qualified_resource},
        roles::{APPLICATION_GROUP_SUFFIX, RoleRights, meant_verbs},
    },
};

/// Suggestions cost a pass over discovery each, and a role that has this many unknown names needs no more of them.
const MOST_SUGGESTIONS: usize = 32;

/// The longest name that an API group can have. A native rule can hold any text, and each warning repeats it.
const LONGEST_GROUP: usize = 253;

/// Warns of each resource that none of its rule's groups has.
pub fn unknown_resources(place: &str, rules: &[Rule], discovery: &Discovery, warnings: &mut Vec<Finding>) {
    for (index, rule) in rules.iter().enumerate() {
        let (place, groups) = (format!("{place}[{index}]"), discovery.distinct_groups(&rule.api_groups));
        let is_for_applications = rule.api_groups.iter().any(|group| group.ends_with(APPLICATION_GROUP_SUFFIX));
        let first_group = shorten(rule.api_groups.first().map(Text::to_string).unwrap_or_default(), LONGEST_GROUP);
        for resource in &rule.resources {
            if resource.ends_with("/*") && !place.contains("except") {
                let message =
                    format!("{resource:?} matches nothing, since RBAC has no such pattern; name each subresource");
                warnings.push(Finding::new(Reason::NotAPattern, message).in_field(&place).for_value(resource));
            } else if !is_for_applications && !groups.iter().any(|group| discovery.is_authorized(group, resource)) {
                let name = qualified_resource(&first_group, resource);
                let hint = if warnings.len() < MOST_SUGGESTIONS {
                    suggestion(&name, resource, discovery)
                } else {
                    String::new()
                };
                let message =
                    format!("the cluster serves no resource {name:?}{hint}; correct the name, or install its CRD");
                warnings.push(Finding::new(Reason::UnknownResource, message).in_field(&place).for_value(&name));
            }
        }
    }
}

/// The same resource in another group, or else a name that is a slip away.
fn suggestion(name: &str, resource: &str, discovery: &Discovery) -> String {
    let paths = discovery.groups.keys().flat_map(|group| discovery.paths(group).map(move |(path, _)| (group, path)));
    let named = paths.map(|(group, path)| (qualified_resource(group, &path), path));
    // A group that is not served at all is more likely yet to come than misspelt.
    let is_served = name
        .split('/')
        .next()
        .and_then(|it| it.split_once('.'))
        .is_none_or(|(_, group)| discovery.groups.contains_key(group));
    let (moved, others): (Vec<_>, Vec<_>) = named.partition(|(_, path)| is_served && **path == *resource);
    match moved.iter().map(|(other, _)| other).min_by_key(|other| distance(name, other)) {
        Some(other) => nearest_is(other),
        None => nearest(name, others.into_iter().map(|(other, _)| other)),
    }
}

/// Warns of each cluster-scoped resource, for rules that are granted in namespaces.
pub fn cluster_scoped_resources(place: &str, rules: &[Rule], discovery: &Discovery, warnings: &mut Vec<Finding>) {
    for (index, rule) in rules.iter().enumerate() {
        let (place, groups) = (format!("{place}[{index}]"), discovery.distinct_groups(&rule.api_groups));
        for resource in &rule.resources {
            let plural = resource.split('/').next().unwrap_or_default();
            // A RoleBinding does reach the Namespace that it is in, and `bind` is asked in the binding's namespace.
            let works_in_a_namespace = ["namespaces", "clusterroles", "approles"].contains(&plural);
            let is_cluster_scoped = |group: &&str| discovery.get(group, plural).is_some_and(|known| !known.namespaced);
            if !works_in_a_namespace && groups.iter().any(is_cluster_scoped) {
                let message = format!(
                    "{resource:?} is cluster-scoped, so a grant in a namespace does not reach it; move it to clusterRules"
                );
                warnings
                    .push(Finding::new(Reason::ClusterScopedResource, message).in_field(&place).for_value(resource));
            }
        }
    }
}

/// Warns of verbs and names that cannot mean what they seem to.
pub fn misleading_words(place: &str, rules: &[Rule], warnings: &mut Vec<Finding>) {
    for (index, rule) in rules.iter().enumerate() {
        let mut warn = |reason, value: &str, message: String| {
            warnings.push(Finding::new(reason, message).in_field(&format!("{place}[{index}]")).for_value(value));
        };
        let has_patterns = rule.resources.iter().any(|it| &**it == "signers");
        for name in rule.resource_names.iter().filter(|name| name.contains('*') && !has_patterns) {
            let message = format!(
                "{name:?} matches only an object of that very name, since resourceNames has no patterns; list each name"
            );
            warn(Reason::NotAPattern, name, message);
        }
        let meant_verbs = meant_verbs(rule);
        for verb in &rule.verbs {
            if let Some(meant) = meant_verbs(verb).filter(|meant| meant != &["*"]) {
                warn(
                    Reason::UnknownVerb,
                    verb,
                    format!("Kubernetes has no verb {verb:?}, so it gives nothing; write {}", meant.join(", ")),
                );
            }
        }
    }
}

/// Warns where `except` takes a verb out, and `left` still has another that does the same.
pub fn verbs_left_by_except(except: &[Rule], left: &RoleRights, warnings: &mut Vec<Finding>) {
    const ALIKE: [&[&str]; 3] = [&["get", "list", "watch"], &["update", "patch"], &["delete", "deletecollection"]];
    for (index, rule) in except.iter().enumerate().filter(|(_, rule)| !rule.resources.is_empty()) {
        // Without `list` and `watch`, `get` still needs a name.
        let is_taken = |verb: &&&str| {
            **verb != "list"
                && **verb != "watch"
                && **verb != "deletecollection"
                && rule.verbs.iter().any(|it| **it == ***verb)
        };
        for verbs in ALIKE {
            let Some(taken) = verbs.iter().find(is_taken) else { continue };
            let is_left = |verb: &&&str| {
                let asked = RuleSet::of([&PolicyRule { verbs: vec![(**verb).into()], ..rule.into() }]);
                left.rules.overlaps(&asked) || left.cluster_rules.overlaps(&asked)
            };
            if let Some(other) = verbs.iter().find(is_left) {
                let message =
                    format!("takes out {taken}, but the role still has {other}, which can do the same; add {other}");
                warnings
                    .push(Finding::new(Reason::IncompleteExcept, message).in_field(&format!("spec.except[{index}]")));
            }
        }
    }
}
