//! Subjects, rules and requests in words, the same in every status and command.

use std::collections::BTreeMap;

use super::{
    discovery::qualified_resource,
    request::Request,
    rules::RuleTarget,
    subject::{Subject, SubjectKind},
};
use crate::{
    api::{PolicyRule, Text},
    model::messages::{count, enumerate},
};

/// More namespaces than this are counted, not named; JSON and YAML have them all.
const MOST_NAMESPACES: usize = 8;
const MOST_RULES: usize = 3;

/// `user`, `group` or `service account`, and the name.
pub fn subject(subject: &Subject) -> (&'static str, String) {
    match (subject.kind, &subject.namespace) {
        (SubjectKind::Group, _) => ("group", subject.name.to_string()),
        (_, Some(namespace)) => ("service account", format!("{namespace}/{}", subject.name)),
        (_, None) => ("user", subject.name.to_string()),
    }
}

/// `user ann`.
pub fn who(identity: &Subject, quote: impl Fn(&str) -> String) -> String {
    let (kind, name) = subject(identity);
    format!("{kind} {}", quote(&name))
}

/// `cluster-wide`, or `in a, b and 3 more`.
pub fn place(cluster_wide: bool, namespaces: &[Text], quote: impl Fn(&str) -> String) -> String {
    if cluster_wide {
        return "cluster-wide".into();
    }
    let named = enumerate(namespaces.iter().take(MOST_NAMESPACES).map(|name| quote(name)), MOST_NAMESPACES);
    match namespaces.len().saturating_sub(MOST_NAMESPACES) {
        0 => format!("in {named}"),
        more => format!("in {named} and {more} more"),
    }
}

/// `get pods/log named web in shop`.
pub fn request(request: &Request, place: &str) -> String {
    match &request.target {
        RuleTarget::Url(url) => format!("{} {url}", request.verb),
        RuleTarget::Resource { group, resource, name } => {
            let named = name.as_ref().map(|name| format!(" named {name}")).unwrap_or_default();
            format!("{} {}{named} {place}", request.verb, qualified_resource(group, resource))
        }
    }
}

/// The request with its own namespace.
pub fn request_in_place(asked: &Request) -> String {
    request(asked, &place(asked.namespace.is_none(), asked.namespace.as_slice(), str::to_owned))
}

/// Verbs, and all that they apply to, as `deployments.apps/scale`, `secrets[one-name]` or `/metrics`.
pub fn rights(rules: &[PolicyRule]) -> Vec<(String, Vec<String>)> {
    let mut by_verbs = BTreeMap::<_, Vec<String>>::new();
    for rule in rules {
        let names =
            if rule.resource_names.is_empty() { String::new() } else { format!("[{}]", rule.resource_names.join(",")) };
        let targets = by_verbs.entry((std::cmp::Reverse(rule.verbs.len()), rule.verbs.join(", "))).or_default();
        for group in &rule.api_groups {
            targets.extend(rule.resources.iter().map(|resource| qualified_resource(group, resource) + &names));
        }
        targets.extend(rule.non_resource_urls.iter().map(Text::to_string));
    }
    by_verbs.into_iter().map(|((_, verbs), targets)| (verbs, targets)).collect()
}

/// `get,list on pods, services and 2 more; and 4 more rules`.
pub fn summary(rules: &[PolicyRule]) -> String {
    if rules.is_empty() {
        return "nothing".into();
    }
    let mut parts: Vec<_> = rules.iter().take(MOST_RULES).map(one_rule).collect();
    if let Some(rest @ 1..) = rules.len().checked_sub(MOST_RULES) {
        parts.push(format!("and {}", count(rest, "more rule")));
    }
    // Verbs and resources are users' text, and a condition's message is one line.
    parts.join("; ").replace(char::is_control, " ")
}

fn one_rule(rule: &PolicyRule) -> String {
    let resources = rule
        .api_groups
        .iter()
        .flat_map(|group| rule.resources.iter().map(|resource| qualified_resource(group, resource)));
    let targets = resources.chain(rule.non_resource_urls.iter().map(|url| url.to_string()));
    let named = if rule.resource_names.is_empty() { "" } else { " by name" };
    format!("{} on {}{named}", rule.verbs.join(","), enumerate(targets, 3))
}
