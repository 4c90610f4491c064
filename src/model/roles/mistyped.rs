//! What a mistyped `except` was meant to keep out. That is kept out too, since a slip must not grant it.

use std::collections::BTreeSet;

use super::{catalog::APPLICATION_GROUP_SUFFIX, limits::MOST_UNSERVED_PAIRS};
use crate::{
    api::{Reason, Rule, Text},
    model::{
        messages::{Finding, is_typo_of},
        rbac::{ApiResource, Discovery, is_built_in_group, is_known_verb, known_verbs, qualified_resource},
    },
};

const READ: &[&str] = &["get", "list", "watch"];
const WRITE: &[&str] = &["create", "update", "patch", "delete", "deletecollection"];
const DELETE: &[&str] = &["delete", "deletecollection"];

/// Everyday words for Kubernetes' verbs.
const SYNONYMS: [(&[&str], &[&str]); 3] = [
    (&["read", "view", "describe"], READ),
    (&["write", "edit", "modify", "apply"], WRITE),
    (&["remove", "destroy"], DELETE),
];

/// Gives the verbs that an unknown verb of `rule` stands for: `*` if there is no telling, and `None` if it is no slip.
pub fn meant_verbs(rule: &Rule) -> impl Fn(&str) -> Option<Vec<&'static str>> + use<> {
    let is_for_applications = rule.api_groups.iter().all(|group| group.ends_with(APPLICATION_GROUP_SUFFIX));
    // A controller may ask about any verb of its own resources, such as `view` or `sync`.
    let is_built_in = rule.api_groups.iter().any(|group| &**group == "*" || is_built_in_group(group));
    move |verb| {
        if is_known_verb(verb) || is_for_applications {
            return None;
        }
        let synonym = SYNONYMS.iter().find(|(words, _)| words.iter().any(|word| word.eq_ignore_ascii_case(verb)));
        let typos: Vec<_> = known_verbs().filter(|known| known.len() > 1 && is_typo_of(verb, known)).collect();
        match synonym {
            Some((_, verbs)) => Some(verbs.to_vec()),
            None if typos.is_empty() => is_built_in.then(|| vec!["*"]),
            None => Some(typos),
        }
    }
}

/// The resources of `rule` that none of its groups has.
fn unserved<'a>(rule: &'a Rule, discovery: &Discovery) -> Vec<&'a Text> {
    let groups = discovery.distinct_groups(&rule.api_groups);
    rule.resources.iter().filter(|it| !groups.iter().any(|group| discovery.is_authorized(group, it))).collect()
}

/// `except` with what its slips were meant to keep out, and a problem for each slip. Fails with the number of pairs of
/// a group and an unserved resource, if those are too many to look into.
pub fn as_meant(except: &[Rule], discovery: &Discovery) -> Result<(Vec<Rule>, Vec<Finding>), usize> {
    let unserved = Vec::from_iter(except.iter().map(|rule| unserved(rule, discovery)));
    let pairs = except.iter().zip(&unserved).map(|(rule, resources)| rule.api_groups.len() * resources.len()).sum();
    if pairs > MOST_UNSERVED_PAIRS {
        return Err(pairs);
    }
    let (mut rules, mut problems) = (Vec::new(), Vec::new());
    for (index, (written, unserved)) in except.iter().zip(unserved).enumerate() {
        let mut tell = |value: &str, cause: String, meant: String| {
            let message = format!("{cause}, so {meant} is taken out in its place; correct it");
            problems.push(
                Finding::new(Reason::MistypedExcept, message)
                    .in_field(&format!("spec.except[{index}]"))
                    .for_value(value),
            );
        };
        let (mut rule, meant_verbs) = (written.clone(), meant_verbs(written));
        for verb in &written.verbs {
            let is_upper_case_method = !written.non_resource_urls.is_empty() && verb.contains(char::is_uppercase);
            let meant: Vec<Text> = match meant_verbs(verb) {
                _ if is_upper_case_method => vec![verb.to_lowercase().into()],
                meant => meant.into_iter().flatten().map(Text::from).collect(),
            };
            if !meant.is_empty() {
                tell(verb, format!("Kubernetes has no verb {verb:?}"), meant.join(", "));
                rule.verbs.extend(meant);
            }
        }
        let mut added = BTreeSet::new();
        for resource in unserved {
            for group in &written.api_groups {
                for (meant_group, meant) in meant_resources(group, resource, discovery) {
                    let cause = format!("the cluster serves no resource {:?}", qualified_resource(group, resource));
                    tell(resource, cause, qualified_resource(&meant_group, &meant));
                    if added.insert((meant_group.clone(), meant.clone())) {
                        let (api_groups, resources, verbs) = (vec![meant_group], vec![meant], rule.verbs.clone());
                        rules.push(Rule { api_groups, resources, verbs, ..Rule::default() });
                    }
                }
            }
        }
        rules.push(rule);
    }
    Ok((rules, problems))
}

/// The served (group, resource) that `resource` plainly stands for. None, if a CRD may yet bring it.
fn meant_resources(group: &str, resource: &str, discovery: &Discovery) -> Vec<(Text, Text)> {
    let (parent, sub) = resource.split_once('/').map_or((resource, None), |(parent, sub)| (parent, Some(sub)));
    // `deployments.apps` is how kubectl spells it.
    let parent = parent.split('.').next().unwrap_or(parent).to_lowercase();
    let without_version = group.split('/').next().unwrap_or(group);
    let is_named = |known: &str| group == "*" || known == without_version;
    let is_mistyped = |known: &str| {
        !discovery.groups.contains_key(without_version)
            && is_built_in_group(known)
            && is_typo_of(without_version, known)
    };
    if parent == "*" {
        let groups = discovery.groups.keys().filter(|known| match without_version {
            "core" | "v1" => known.is_empty(),
            // Only the start of a built-in group's name, such as `rbac`, is without a dot.
            named => {
                is_named(known)
                    || (is_mistyped(known) && !named.ends_with(".k8s.io"))
                    || (is_built_in_group(known) && known.split('.').next() == Some(named))
            }
        });
        return groups.map(|known| (known.clone(), resource.into())).collect();
    }
    // A CRD's group has a dot, and is none of Kubernetes' own.
    let can_come = without_version.contains('.') && !is_built_in_group(without_version);
    let find = |in_group: &dyn Fn(&str) -> bool, allows_typo: bool| -> Vec<_> {
        let is_it = |plural: &str, known: &ApiResource| {
            plural == parent || known.aliases.contains(&*parent) || (allows_typo && is_typo_of(&parent, plural))
        };
        discovery.resources().filter(|(group, plural, known)| in_group(group) && is_it(plural, known)).collect()
    };
    let tries = [
        (&is_named as &dyn Fn(&str) -> bool, false),
        (&|known| !can_come || is_mistyped(known), false),
        (&is_named, true),
    ];
    let found =
        tries.into_iter().map(|(in_group, allows_typo)| find(in_group, allows_typo)).find(|found| !found.is_empty());
    let mut meant = Vec::new();
    for (group, plural, known) in found.into_iter().flatten() {
        let paths: Vec<Text> = match sub {
            None => vec![plural.clone()],
            Some(sub) if sub == "*" || known.subresources.contains(sub) => vec![format!("{plural}/{sub}").into()],
            Some(sub) => known
                .subresources
                .iter()
                .filter(|it| is_typo_of(sub, it))
                .map(|it| format!("{plural}/{it}").into())
                .collect(),
        };
        meant.extend(paths.into_iter().map(|path| (group.clone(), path)));
    }
    meant
}
