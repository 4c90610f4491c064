//! Suggestions as a file to commit: a rule on each line, and comments that say what goes and what stays.

use serde_json::Value;
use serde_saphyr::{FlowMap, FlowSeq};

use super::{
    basis::{Basis, how_often},
    grants::rights_lines,
};
use crate::{
    api::{API_VERSION, PolicyRule},
    cli::{
        error::Error,
        output::{
            escape::printable,
            formats::{json, yaml},
        },
    },
    model::{
        messages::{count, enumerate},
        rbac::{Subject, describe},
        usage::{Cut, SuggestedResource, Suggestion},
    },
};

const MOST_LINES: usize = 6;
/// As people write them. Any other field follows.
const FIELD_ORDER: [&str; 9] = [
    "catalog",
    "permissions",
    "rules",
    "clusterRules",
    "roleRef",
    "subjects",
    "userSelector",
    "subjectsFromNamespace",
    "namespaces",
];

pub fn suggestions_yaml(basis: &Basis, suggestions: &[Suggestion]) -> Result<String, Error> {
    let comment = |lines: Vec<String>| String::from_iter(lines.iter().map(|line| format!("# {}\n", printable(line))));
    let mut text = comment(basis.sentences());
    for suggestion in suggestions {
        let mut heading = vec![format!("{} gives {}.", suggestion.binding, suggestion.role)];
        heading.extend(suggestion.cuts.iter().flat_map(explanation).chain(step_for_native(suggestion)));
        let mut heading = Some(comment(heading));
        for resource in &suggestion.resources {
            text += &format!("---\n{}{}", heading.take().unwrap_or_default(), document(resource)?);
        }
        text.extend(heading.map(|heading| format!("\n{heading}")));
    }
    Ok(text)
}

fn who<'s>(subjects: impl IntoIterator<Item = &'s Subject>, most: usize) -> String {
    enumerate(subjects.into_iter().map(|subject| describe::who(subject, str::to_owned)), most)
}

/// What is left to do about a binding that is not ours.
pub fn step_for_native(suggestion: &Suggestion) -> Option<String> {
    let binding = suggestion.native.as_ref()?;
    let when =
        if suggestion.resources.is_empty() { "Nothing takes its place" } else { "Once its successors are Ready" };
    Some(match suggestion.is_for_all {
        true => format!("{when}: delete {binding}."),
        false => format!("{when}: take {} out of {binding}.", who(&suggestion.subjects, usize::MAX)),
    })
}

fn explanation(cut: &Cut) -> Vec<String> {
    let listed = |rules: &[PolicyRule]| {
        let lines: Vec<_> = rights_lines(rules, 6).map(|line| format!("    {line}")).collect();
        let rest = lines.get(MOST_LINES).map(|_| format!("    and {}", count(lines.len() - MOST_LINES, "more rule")));
        lines.into_iter().take(MOST_LINES).chain(rest)
    };
    let (who, how_often) = (who(&cut.subjects, 5), how_often(cut.count));
    if cut.roles.is_empty() {
        return vec![format!("No longer bound, since the log shows no use: {who}.")];
    }
    let mut lines = vec![format!("For {who} ({how_often}): AppRole {}.", cut.roles.join(" and AppRole "))];
    lines.extend(
        cut.namespaces.as_ref().map(|names| format!("  Used only {}.", describe::place(false, names, str::to_owned))),
    );
    if !cut.taken.is_empty() {
        lines.extend(["  Taken away, but for what is kept:".into()].into_iter().chain(listed(&cut.taken)));
    }
    for kept in &cut.not_judged {
        lines.extend([format!("  Kept, not judged, because {}:", kept.message)].into_iter().chain(listed(&kept.rules)));
    }
    lines
}

fn document(resource: &SuggestedResource) -> Result<String, Error> {
    let (kind, metadata) = (resource.id.kind, flow(&resource.manifest()["metadata"])?);
    let mut fields: Vec<_> = resource.spec.as_object().into_iter().flatten().collect();
    fields.sort_by_key(|(name, _)| FIELD_ORDER.iter().position(|known| known == name).unwrap_or(usize::MAX));
    let mut text = format!(
        "apiVersion: {API_VERSION}\nkind: {kind}\nmetadata: {metadata}\nspec:{}\n",
        if fields.is_empty() { " {}" } else { "" }
    );
    for (name, value) in fields {
        match value.as_array().filter(|items| items.first().is_some_and(Value::is_object) || items.len() > 4) {
            None => text += &format!("  {name}: {}\n", flow(value)?),
            Some(items) => {
                text += &format!("  {name}:\n");
                for item in items {
                    text += &format!("    - {}\n", flow(item)?);
                }
            }
        }
    }
    Ok(text)
}

/// On one line.
fn flow(value: &Value) -> Result<String, Error> {
    let text = match value {
        Value::Object(_) => yaml(&FlowMap(value))?,
        Value::Array(_) => yaml(&FlowSeq(value))?,
        _ => yaml(value)?,
    };
    // Where YAML takes several lines, or would not read back the same, JSON does.
    let is_sound =
        !text.trim_end().contains('\n') && serde_saphyr::from_str::<Value>(&text).is_ok_and(|read| read == *value);
    Ok(if is_sound { text.trim_end().into() } else { json(value)?.lines().map(str::trim_start).collect() })
}
