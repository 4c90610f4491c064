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
        let targets = by_verbs.entry((std::cmp::Reverse(rule.verbs.len()), rule.verbs.join(", "))).or_default();
        targets.extend(resources(rule));
        targets.extend(rule.non_resource_urls.iter().map(Text::to_string));
    }
    by_verbs.into_iter().map(|((_, verbs), targets)| (verbs, targets)).collect()
}

/// Each resource of `rule` with its group and names. Where that would be many times the rule's own text, they are one
/// entry: `{pods,jobs}.{"",batch}[one,two]`.
fn resources(rule: &PolicyRule) -> Vec<String> {
    const ALWAYS_LISTED_BYTES: usize = 16 * 1024;
    const MOST_GROWTH: usize = 16;
    let PolicyRule { api_groups: groups, resources, resource_names, .. } = rule;
    let names = if resource_names.is_empty() { String::new() } else { format!("[{}]", resource_names.join(",")) };
    let bytes = |values: &[Text]| values.iter().map(|value| value.len() + 1).sum::<usize>();
    let in_each_group = resources.len().saturating_mul(names.len()).saturating_add(bytes(resources));
    let listed =
        groups.len().saturating_mul(in_each_group).saturating_add(bytes(groups).saturating_mul(resources.len()));
    if listed <= ALWAYS_LISTED_BYTES.max(MOST_GROWTH * (bytes(groups) + bytes(resources) + names.len())) {
        return qualified(rule).map(|resource| resource + &names).collect();
    }
    let groups = Vec::from_iter(groups.iter().map(|group| if group.is_empty() { "\"\"" } else { group }));
    vec![format!("{{{}}}.{{{}}}{names}", resources.join(","), groups.join(","))]
}

fn qualified(rule: &PolicyRule) -> impl Iterator<Item = String> {
    rule.api_groups.iter().flat_map(|group| rule.resources.iter().map(|resource| qualified_resource(group, resource)))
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
    const MOST_TARGETS: usize = 3;
    let targets = qualified(rule).chain(rule.non_resource_urls.iter().map(|url| url.to_string()));
    let targets = Vec::from_iter(targets.take(MOST_TARGETS)).join(", ");
    let total = rule.api_groups.len().saturating_mul(rule.resources.len()).saturating_add(rule.non_resource_urls.len());
    let more = if total > MOST_TARGETS { format!(" and {} more", total - MOST_TARGETS) } else { String::new() };
    let named = if rule.resource_names.is_empty() { "" } else { " by name" };
    format!("{} on {targets}{more}{named}", rule.verbs.join(","))
}
