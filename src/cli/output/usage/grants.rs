//! The text of `usage`.

use std::collections::BTreeMap;

use super::{
    basis::{Basis, how_often, moment},
    refusals::by_user,
};
use crate::{
    api::PolicyRule,
    cli::output::{
        escape::printable,
        terminal::{Colour, Palette, wrap},
    },
    model::{
        messages::{count, enumerate},
        rbac::{RuleSet, describe},
        usage::{Count, GrantUsage, Refusals, UsageStatus},
    },
};

/// `get, list on pods, services`, a line for each set of verbs.
pub fn rights_lines(rules: &[PolicyRule], most_targets: usize) -> impl Iterator<Item = String> + use<> {
    describe::rights(rules)
        .into_iter()
        .map(move |(verbs, targets)| format!("{verbs} on {}", enumerate(targets, most_targets)))
}

fn lines(grant: &GrantUsage) -> Vec<(&'static str, Vec<String>, Option<Colour>)> {
    let verdict = &grant.verdict;
    let mut by_target = BTreeMap::<_, (RuleSet, Count)>::new();
    for right in &verdict.used {
        let (rights, total) = by_target.entry(PolicyRule { verbs: Vec::new(), ..right.rule.clone() }).or_default();
        rights.add_rule(&right.rule);
        *total = total.plus(Count { requests: right.requests, last: right.last });
    }
    let used = by_target.into_values().flat_map(|(rights, total)| {
        rights_lines(&rights.to_rules(), 1).map(move |line| format!("{line}: {}", how_often(total)))
    });
    let wrapped = |start: &'static str, rules| {
        describe::rights(rules).into_iter().flat_map(move |(verbs, on)| wrap(&format!("{start}{verbs} on "), &on))
    };
    let unused = wrapped("", &verdict.unused).chain(wrapped("the rest of ", &verdict.wider_than_needed));
    let idle =
        (!grant.idle_namespaces.is_empty()).then(|| describe::place(false, &grant.idle_namespaces, str::to_owned));
    let mut lines = vec![
        ("used", used.collect(), Some(Colour::Green)),
        ("unused", unused.collect(), Some(Colour::Red)),
        ("no use", Vec::from_iter(idle), Some(Colour::Red)),
    ];
    for part in &verdict.not_judged {
        let because = format!("  because {}", part.message);
        lines.push(("not judged", wrapped("", &part.rules).chain([because]).collect(), None));
    }
    lines
}

pub fn usage_text(basis: &Basis, grants: &[&GrantUsage], refused: &Refusals) -> String {
    let (palette, mut text) = (Palette::detect(), String::new());
    let mut add = |line: &str, colour: Option<Colour>| {
        text += &colour.map_or_else(|| printable(line).into(), |colour| palette.paint(colour, line));
        text.push('\n');
    };
    for of_subject in grants.chunk_by(|a, b| a.subject == b.subject) {
        add(&describe::who(&of_subject[0].subject, str::to_owned), None);
        for grant in of_subject {
            let place = describe::place(grant.cluster_wide, &grant.namespaces, str::to_owned);
            let since = grant.granted_at.map(|time| format!(", since {}", moment(time))).unwrap_or_default();
            add(&format!("  {} gives {} {place}{since}: {}", grant.binding, grant.role, grant.verdict.status), None);
            for (label, lines, colour) in lines(grant) {
                for (label, line) in std::iter::once(label).chain(std::iter::repeat("")).zip(lines) {
                    add(&format!("    {label:<12}{line}"), colour);
                }
            }
        }
        add("", None);
    }
    if !refused.is_empty() {
        add("Refused", None);
        for (sentence, details) in by_user(refused, "", str::to_owned) {
            add(&format!("  {sentence}"), Some(Colour::Yellow));
            details.iter().for_each(|line| add(&format!("    {line}"), None));
        }
        add("", None);
    }
    let mut totals = BTreeMap::<UsageStatus, usize>::new();
    grants.iter().for_each(|grant| *totals.entry(grant.verdict.status).or_default() += 1);
    let totals: Vec<_> = totals.iter().map(|(status, total)| format!("{total} {status}")).collect();
    add(
        &format!("{}{}{}.", count(grants.len(), "grant"), if totals.is_empty() { "" } else { ": " }, totals.join(", ")),
        None,
    );
    basis.sentences().iter().for_each(|line| add(line, None));
    text
}
